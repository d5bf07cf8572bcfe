//! The answers as a graph: the edges of a relation, the matches of a body, or the paths of `via`.

use std::collections::{HashMap, HashSet};

use super::canvas::{Canvas, EdgeLabel, Full};
use super::captions::{QueryText, as_written, counted, line_of};
use super::figure::Figure;
use super::graph::AnswerGraph;
use crate::database::Database;
use crate::datalog::Program;
use crate::engine::Evaluation;
use crate::error::{Result, Warning};
use crate::logic::{Builtin, Literal, Predicate, Term, Variable};
use crate::syntax::ast::{Chain, Item, LabelKind, Pattern, StatementKind};
use crate::value::{Name, Value};

/// The result of a run, with the query and the data that gave it.
pub struct Subject<'a> {
    pub written: &'a QueryText,
    pub program: &'a Program,
    pub data: &'a Database,
    pub run: &'a Evaluation,
}

/// Draws answers in their order until there are `limit` edges or lone nodes, and warns if that is not
/// all of them. Nodes are named by their `property`, where they have it.
pub fn draw_answers(subject: &Subject<'_>, property: Option<&str>, limit: usize) -> Result<(Figure, Option<Warning>)> {
    let (canvas, notices, warning) = fill(subject, property, limit)?;
    Ok((canvas.finish(&notices), warning))
}

/// What [`draw_answers`] would draw.
pub fn answer_graph(subject: &Subject<'_>, property: Option<&str>, limit: usize) -> Result<AnswerGraph> {
    let (mut canvas, _, warning) = fill(subject, property, limit)?;
    Ok(AnswerGraph { nodes: canvas.take_nodes(), edges: canvas.edges, warnings: warning.into_iter().collect() })
}

/// The canvas, the lines of its caption, and the warning.
fn fill<'d>(
    subject: &Subject<'d>,
    property: Option<&str>,
    limit: usize,
) -> Result<(Canvas<'d>, Vec<String>, Option<Warning>)> {
    let mut canvas = Canvas::new(subject.data, property, limit)?;
    let (body, has_paths) = (subject.bare_body(), subject.has_paths());
    let total: usize = subject.run.results.iter().map(|result| result.len()).sum();
    let mut drawn = 0;
    'results: for result in &subject.run.results {
        let sorted = result.sorted(&subject.run.dictionary);
        for position in 0..result.len() {
            let mut row = Vec::new();
            sorted.for_each(position..position + 1, |ids| {
                row.extend(ids.iter().map(|&id| subject.run.dictionary.value(id)))
            });
            let added = match &body {
                Some(body) => body.add_match(&mut canvas, &row, has_paths),
                None => add_fact(&mut canvas, &result.output.signature.name, &row, has_paths),
            };
            if added.is_err() {
                break 'results;
            }
            drawn += 1;
        }
    }
    let all = counted(total as u64, "answer");
    let notice = match drawn {
        _ if total == 0 => Some("there are no answers".to_owned()),
        _ if drawn == total => None,
        0 => Some(format!("only a part of the first answer of {} is drawn", indicatif::HumanCount(total as u64))),
        _ => Some(format!("only the first {drawn} of {all} are drawn")),
    };
    let hint = "narrow the query, or draw more edges with --limit";
    let warning = notice.as_ref().filter(|_| total > 0).map(|notice| Warning::new(notice).hint(hint));
    // No arrow carries the name of a relation of one column.
    let relations = subject.run.results.iter().map(|result| &result.output.signature);
    let unary =
        relations.filter(|relation| relation.arity == 1 && body.is_none()).map(|relation| relation.name.to_string());
    Ok((canvas, unary.chain(notice).collect(), warning))
}

impl Subject<'_> {
    /// The last statement, if it is a body alone and no defined relation was selected in its place.
    fn bare_body(&self) -> Option<BareBody<'_>> {
        let last = self.written.statements.last().filter(|last| last.kind == StatementKind::Answer)?;
        let is_result = self.program.goals.iter().all(|goal| goal.head.span.start == last.span.start);
        let returned = last.shape.columns.iter().map(|column| column.formula.as_plain()?.as_term()?.as_variable());
        let columns = if last.shape.columns.is_empty() {
            last.answer_columns().into_iter().map(Some).collect()
        } else {
            returned.collect()
        };
        is_result.then(|| BareBody { source: &self.written.text, items: last.items().collect(), columns })
    }

    /// Whether the program builds paths. If not, a value called `path` is only data.
    fn has_paths(&self) -> bool {
        let mut atoms = self.program.rules().flat_map(|rule| &rule.body).filter_map(Literal::atom);
        atoms.any(|atom| matches!(atom.predicate, Predicate::Builtin(Builtin::Append | Builtin::Prepend)))
    }
}

/// A fact is drawn as the paths that it holds, or else as the edge or the node that it is.
fn add_fact(canvas: &mut Canvas<'_>, relation: &Name, row: &[Value], has_paths: bool) -> Result<(), Full> {
    let paths: Vec<&[Value]> = row.iter().filter_map(as_path).filter(|_| has_paths).collect();
    match row {
        _ if !paths.is_empty() => paths.into_iter().try_for_each(|path| add_path(canvas, path)),
        [] => canvas.add_node(&relation.clone().into()),
        [node] => canvas.add_node(node),
        [from, to, arguments @ ..] => {
            let label = canvas.label_of_fact(relation, arguments);
            canvas.add_edge(from, to, label)
        }
    }
}

/// The nodes of a path, with the label of each edge between them.
fn as_path(value: &Value) -> Option<&[Value]> {
    let Value::Compound(path) = value else { return None };
    (path.name == Name::text("path") && path.arguments.len() % 2 == 1).then_some(&path.arguments)
}

fn add_path(canvas: &mut Canvas<'_>, path: &[Value]) -> Result<(), Full> {
    canvas.mark(&path[0]);
    if let [only] = path {
        return canvas.add_node(only);
    }
    path.windows(3).step_by(2).try_for_each(|step| {
        let (from, label, to) = match &step[1] {
            Value::Compound(label) if label.name == Name::text("inverse") && label.arguments.len() == 1 => {
                (&step[2], &label.arguments[0], &step[0])
            }
            label => (&step[0], label, &step[2]),
        };
        let label = match label {
            Value::Compound(label) => canvas.label_of_fact(&label.name, &label.arguments),
            Value::Text(name) => canvas.label_of_fact(&Name::text(name.clone()), &[]),
            Value::Iri(name) => canvas.label_of_fact(&Name::iri(name.clone()), &[]),
            other => canvas.label_of_fact(&Name::text(other.to_string()), &[]),
        };
        canvas.add_edge(from, to, label)
    })
}

/// A body alone defines no edge, so each answer is drawn as the body with its variables filled in.
struct BareBody<'a> {
    source: &'a str,
    items: Vec<&'a Item>,
    /// The variable in each column, unless that holds something computed.
    columns: Vec<Option<&'a Variable>>,
}

impl BareBody<'_> {
    fn add_match(&self, canvas: &mut Canvas<'_>, row: &[Value], has_paths: bool) -> Result<(), Full> {
        let mut filled = Match { body: self, row, canvas, is_drawn: false };
        let has_via = |item: &&Item| match item {
            Item::Positive(Pattern::Chain(chain)) => {
                chain.path().is_some_and(|path| self.columns.contains(&Some(path)))
            }
            _ => false,
        };
        // Where paths are asked for, the other items only choose their ends.
        let wants_paths = self.items.iter().any(has_via);
        for item in self.items.iter().copied().filter(|item| !wants_paths || has_via(item)) {
            match item {
                Item::Positive(Pattern::Chain(chain)) => filled.chain(item, chain)?,
                Item::Positive(Pattern::Atom(atom)) => {
                    let terms: Vec<Value> = atom.terms.iter().map(|term| filled.value(term)).collect();
                    if let Some(relation) = atom.signature() {
                        filled.atom(&relation.name, &terms, has_paths)?;
                    }
                }
                _ => {}
            }
        }
        if filled.is_drawn { Ok(()) } else { add_fact(canvas, &Name::text("answer"), row, has_paths) }
    }
}

/// One answer of a bare body while it is drawn.
struct Match<'m, 'd> {
    body: &'m BareBody<'m>,
    row: &'m [Value],
    canvas: &'m mut Canvas<'d>,
    is_drawn: bool,
}

impl Match<'_, '_> {
    fn chain(&mut self, item: &Item, chain: &Chain) -> Result<(), Full> {
        let ends: Vec<Option<Value>> = chain.nodes.iter().map(|node| self.node(&node.term)).collect();
        let cost = chain.shortest.as_ref().map(|shortest| {
            let value = self.value(&shortest.cost.term());
            format!("{} = {}", shortest.cost, self.canvas.format(&value))
        });
        let via = chain.path().map(|path| self.value(&path.term()));
        if let Some(path) = via.as_ref().and_then(as_path) {
            self.is_drawn = true;
            add_path(self.canvas, path)?;
            self.canvas.remark(&path[path.len() - 1], cost.unwrap_or_default());
            return Ok(());
        }
        let named: HashSet<_> = self.body.columns.iter().flatten().collect();
        let mut values = HashMap::new();
        let written = item.positive_variables();
        for variable in written.iter().filter(|variable| named.contains(variable)) {
            let value = self.value(&variable.term());
            values.insert(variable.span.start, self.canvas.format(&value));
        }
        for (link, ends) in
            chain.links.iter().zip(ends.windows(2)).filter(|(link, _)| link.label.crossed_out().is_none())
        {
            let (from, to) = if link.backward { (&ends[1], &ends[0]) } else { (&ends[0], &ends[1]) };
            let label = as_written(self.body.source, link.label.span, &values);
            let lines: Vec<String> = std::iter::once(label).chain(cost.clone()).collect();
            let relation = match &link.label.kind {
                LabelKind::Step(step) => Value::from(step.name.clone()).to_plain_text(),
                _ => as_written(self.body.source, link.label.span, &HashMap::new()),
            };
            let in_label = written
                .iter()
                .copied()
                .filter(|it| (link.label.span.start..link.label.span.end).contains(&it.span.start));
            let mut variables: Vec<&Variable> =
                in_label.chain(chain.shortest.iter().map(|it| &it.cost)).filter(|it| named.contains(it)).collect();
            let mut seen = HashSet::new();
            variables.retain(|variable| seen.insert(*variable));
            let arguments = variables.iter().map(|it| (it.name.to_string(), self.value(&it.term()))).collect();
            self.connect(
                from.as_ref(),
                to.as_ref(),
                EdgeLabel { lines, line: line_of(&link.label), relation, arguments },
            )?;
        }
        Ok(())
    }

    fn atom(&mut self, relation: &Name, terms: &[Value], has_paths: bool) -> Result<(), Full> {
        let known = |column: usize| terms.get(column).filter(|&value| *value != Value::Unbound);
        if has_paths && terms.iter().any(|value| as_path(value).is_some()) {
            self.is_drawn = true;
            return add_fact(self.canvas, relation, terms, has_paths);
        }
        let label = self.canvas.label_of_fact(relation, terms.get(2..).unwrap_or_default());
        self.connect(known(0), known(1), label)
    }

    /// An answer does not say what a `_` matched, so an edge that ends at one leaves only its other end.
    fn connect(&mut self, from: Option<&Value>, to: Option<&Value>, label: EdgeLabel) -> Result<(), Full> {
        self.is_drawn |= from.or(to).is_some();
        match (from, to) {
            (Some(from), Some(to)) => self.canvas.add_edge(from, to, label),
            (Some(end), None) | (None, Some(end)) => self.canvas.add_node(end),
            (None, None) => Ok(()),
        }
    }

    fn node(&mut self, term: &Term) -> Option<Value> {
        if let Some(constant) = term.as_constant() {
            self.canvas.mark(constant);
        }
        Some(self.value(term)).filter(|value| *value != Value::Unbound)
    }

    /// The term with the values of this answer, or the unbound mark if the answer does not give all of it.
    fn value(&self, term: &Term) -> Value {
        let filled = term.replace_leaves(&mut |leaf| {
            let column =
                self.body.columns.iter().position(|&column| column.is_some() && column == leaf.as_variable())?;
            Some(Term::Constant(self.row[column].clone()))
        });
        filled.as_constant().cloned().unwrap_or(Value::Unbound)
    }
}
