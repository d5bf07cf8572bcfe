//! The query as it was written, in the manner of Hy+: a box for each statement, whose nodes are terms.

use std::collections::HashMap;

use super::captions::{QueryText, applied, as_written, counted, line_of};
use super::figure::{Arrow, Figure, Heads, Line, Panel, Shape, Text};
use crate::datalog::{Program, Rule};
use crate::logic::{Atom, Comparison, Expression, Head, HeadTerm, Literal, Term, Variable};
use crate::query::Path;
use crate::source::Span;
use crate::syntax::ast::{self, Chain, Item, Pattern, Statement, StatementKind};
use crate::translate::EdgeReport;
use crate::value::Separated;

/// Each edge and atom carries the numbers of the `edges` that evaluate it.
pub fn draw_statements(QueryText { statements, text: source }: &QueryText, edges: &[EdgeReport]) -> Figure {
    let panel = |(index, statement): (usize, &Statement)| {
        let end = statements.get(index + 1).map_or(source.len(), |next| next.span.start);
        let numbers = EdgeNumbers { edges, statement: Span::new(statement.span.start, end) };
        Sketch { source, numbers, ..Sketch::default() }.statement(statement)
    };
    Figure::new(statements.iter().enumerate().map(panel).collect(), 1, Text::default())
}

/// A Datalog rule is drawn as the define that says the same. Facts are left out.
pub fn draw_rules(program: &Program) -> Figure {
    let item = |literal: &Literal| match literal.clone() {
        Literal::Positive(atom) => Item::Positive(Pattern::Atom(atom)),
        Literal::Negative(atom) => Item::Negated(Pattern::Atom(atom)),
        Literal::Comparison(comparison) => Item::Comparison(comparison),
    };
    let panel = |(rule, role): (&Rule, &str)| {
        let kind = StatementKind::Define(vec![rule.head.clone()]);
        let body = rule.body.iter().map(item).collect();
        let panel = Sketch::default().statement(&Statement { kind, body, shape: Default::default(), span: rule.span });
        Panel { title: Text::title(&format!("{role} {}", rule.head.name)), ..panel }
    };
    let rules = program.rules().map(|rule| (rule, "rule for")).chain(program.goals.iter().map(|goal| (goal, "goal")));
    let (facts, rules): (Vec<_>, Vec<_>) = rules.partition(|(rule, _)| rule.body.is_empty());
    let notice = format!("Not drawn: {}.", counted(facts.len() as u64, "fact"));
    let caption = Text::title(if facts.is_empty() { "" } else { &notice });
    Figure::new(rules.into_iter().map(panel).collect(), 1, caption)
}

/// Finds the evaluated edges behind the written ones of a statement.
#[derive(Default)]
struct EdgeNumbers<'a> {
    edges: &'a [EdgeReport],
    statement: Span,
}

impl EdgeNumbers<'_> {
    /// Puts before `text` the numbers of the item at `whole`, whose steps are within `label`.
    ///
    /// Steps keep their places through merging and inlining. An item whose steps were all replaced by
    /// a define's is known by its own place, or by that of the edge that it was merged into.
    fn numbered(&self, text: &str, label: Span, whole: Span) -> Text {
        let holds = |outer: Span, inner: Span| outer.start <= inner.start && inner.end <= outer.end;
        let tests: [&dyn Fn(&EdgeReport) -> bool; 3] = [
            &|edge| step_spans(edge).any(|step| holds(label, step)),
            &|edge| holds(edge.span, whole) && holds(whole, edge.span),
            &|edge| {
                holds(edge.span, whole)
                    && holds(self.statement, edge.span)
                    && step_spans(edge).any(|step| !holds(edge.span, step))
            },
        ];
        let numbers = |test: &dyn Fn(&EdgeReport) -> bool| -> Vec<usize> {
            self.edges.iter().filter(|edge| test(edge)).map(|edge| edge.number).collect()
        };
        match tests.into_iter().map(numbers).find(|numbers| !numbers.is_empty()) {
            Some(numbers) => Text::label(&format!("{}: {text}", Separated(&numbers, ", "))),
            None => Text::label(text),
        }
    }
}

/// One statement's panel while it is drawn.
#[derive(Default)]
struct Sketch<'a> {
    source: &'a str,
    numbers: EdgeNumbers<'a>,
    panel: Panel,
    nodes: HashMap<Term, usize>,
    /// For each variable, the node that is that variable, or else the first that holds it.
    homes: HashMap<Variable, usize>,
    /// How many negations of several edges there have been.
    joint_negations: usize,
    /// What to say of each item, while those of an optional part are drawn.
    remark: Option<String>,
}

impl Sketch<'_> {
    fn statement(mut self, statement: &Statement) -> Panel {
        let shows_all = statement.shows_all();
        self.items(&statement.body, shows_all);
        let optionals = statement.body.iter().filter_map(|item| match item {
            Item::Optional(items, _) => Some(items),
            _ => None,
        });
        for (number, items) in optionals.enumerate() {
            self.remark = Some(format!("(optional part {})", number + 1));
            self.items(items, shows_all);
        }
        self.remark = None;
        self.shape(&statement.shape);
        let title = match &statement.kind {
            StatementKind::Define(heads) => {
                heads.iter().for_each(|head| self.head(head));
                format!("define {}", Separated(heads.iter().map(|head| &head.name), ", "))
            }
            StatementKind::Show => "show".to_owned(),
            StatementKind::Declare(..) | StatementKind::Forbid(_) => "rule".to_owned(),
            StatementKind::Answer if !statement.shape.columns.is_empty() => "answer".to_owned(),
            StatementKind::Answer => applied("answer", &statement.answer_columns()),
        };
        if self.panel.nodes.is_empty() {
            self.panel.add(Shape::Note, Text::label("always"));
        }
        Panel { title: Text::title(&title), ..self.panel }
    }

    /// Chains come first, so that their nodes are there for the other items to be tied to.
    fn items(&mut self, items: &[Item], shows_all: bool) {
        for item in items {
            if let Some(Pattern::Chain(chain)) = item.pattern() {
                self.chain(chain, matches!(item, Item::Negated(_)), shows_all);
            }
        }
        for item in items {
            match item.pattern() {
                Some(Pattern::Atom(atom)) => self.atom(atom, matches!(item, Item::Negated(_))),
                Some(Pattern::Headed(atom)) => {
                    let text = as_written(self.source, atom.span, &HashMap::new());
                    let text = self.remarked(self.numbers.numbered(&text, atom.span, atom.span));
                    let variables = atom.columns.iter().flat_map(|(_, term)| term.variables());
                    self.note(Shape::Note, text, variables, matches!(item, Item::Negated(_)));
                }
                _ => {}
            }
        }
        for item in items {
            if let Item::Comparison(comparison) = item {
                self.comparison(comparison);
            }
        }
    }

    /// `return`, `order by` and `limit`, one under the other.
    fn shape(&mut self, shape: &ast::Shape) {
        let mut lines = Vec::new();
        if !shape.columns.is_empty() {
            lines.push(format!("return {}", Separated(&shape.columns, ", ")));
        }
        if !shape.order.is_empty() {
            lines.push(format!("order by {}", Separated(&shape.order, ", ")));
        }
        lines.extend(shape.limit.iter().map(ToString::to_string));
        let Some((first, others)) = lines.split_first() else { return };
        let text = Text::label(first).over(others.iter().map(|line| Text::label(line)).collect());
        let expressions = shape.columns.iter().flat_map(|column| column.formula.expressions());
        self.note(Shape::Head, text, expressions.flat_map(Expression::variables), false);
    }

    fn remarked(&self, text: Text) -> Text {
        text.over(self.remark.iter().map(|remark| Text::label(remark)).collect())
    }

    fn chain(&mut self, chain: &Chain, is_negated: bool, shows_all: bool) {
        let caption = |span| as_written(self.source, span, &HashMap::new());
        let captions: Vec<String> = chain.nodes.iter().map(|node| caption(node.span)).collect();
        let nodes: Vec<usize> =
            chain.nodes.iter().zip(captions).map(|(node, text)| self.node(&node.term, text)).collect();
        let is_joint = is_negated && chain.links.len() > 1;
        self.joint_negations += usize::from(is_joint);
        for (at, link) in chain.links.iter().enumerate() {
            let (label, is_negated) = match link.label.crossed_out() {
                Some(inner) if !is_negated => (inner, true),
                _ => (&link.label, is_negated),
            };
            let whole = chain.nodes[at].span.cover(chain.nodes[at + 1].span);
            let text =
                self.numbers.numbered(&as_written(self.source, label.span, &HashMap::new()), link.label.span, whole);
            let joint = is_joint.then(|| format!("(part of negation {})", self.joint_negations));
            let remarks = chain.suffix().into_iter().chain(joint).chain(self.remark.clone());
            let text = text.over(remarks.map(|remark| Text::label(&remark)).collect());
            let (from, to) = if link.backward { (nodes[at + 1], nodes[at]) } else { (nodes[at], nodes[at + 1]) };
            let is_thick = link.thick || (shows_all && !is_negated);
            let arrow = Arrow { line: line_of(label), is_thick, is_negated, ..Arrow::new(from, to, text) };
            self.connect(if link.undirected { Arrow { heads: Heads::None, ..arrow } } else { arrow });
        }
    }

    /// As a fact is, an atom of two or more columns is an edge between the first two.
    fn atom(&mut self, atom: &Atom, is_negated: bool) {
        let numbered = |text: &str| self.remarked(self.numbers.numbered(text, atom.span, atom.span));
        if let (Some(relation), [from, to, arguments @ ..]) = (atom.signature(), atom.terms.as_slice()) {
            let text = numbered(&applied(&relation.name, arguments));
            let [from, to] = [from, to].map(|end| self.node(end, end.to_string()));
            self.connect(Arrow { is_negated, ..Arrow::new(from, to, text) });
        } else {
            // With no node to be tied to, it has no line that could be crossed out.
            let says_not = is_negated && !atom.variables().any(|variable| self.homes.contains_key(variable));
            let text = numbered(&format!("{}{atom}", if says_not { "not " } else { "" }));
            self.note(Shape::Note, text, atom.variables(), is_negated);
        }
    }

    fn comparison(&mut self, comparison: &Comparison) {
        let [left, right] = [&comparison.left, &comparison.right].map(|side| self.nodes.get(side.as_term()?).copied());
        let text = self.remarked(Text::label(&comparison.to_string()));
        match left.zip(right) {
            Some((from, to)) => self.connect(tie(from, to, text)),
            None => self.note(Shape::Note, text, comparison.variables(), false),
        }
    }

    fn head(&mut self, head: &Head) {
        if let [HeadTerm::Plain(from), HeadTerm::Plain(to), arguments @ ..] = head.terms.as_slice() {
            let [from, to] = [from, to].map(|end| self.node(end, end.to_string()));
            self.connect(Arrow {
                is_thick: true,
                ..Arrow::new(from, to, Text::label(&applied(&head.name, arguments)))
            });
        } else {
            self.note(Shape::Head, Text::label(&head.to_string()), head.variables(), false);
        }
    }

    /// Equal terms are one node, but each `_` stands for a value of its own. A drawn query may leave
    /// a node's `text` blank.
    fn node(&mut self, term: &Term, text: String) -> usize {
        if let Some(&node) = self.nodes.get(term) {
            return node;
        }
        let shape = if term.as_constant().is_some() { Shape::Constant } else { Shape::Variable };
        let node = self.panel.add(shape, Text::label(if text.is_empty() { "_" } else { &text }));
        if !term.has_anonymous() {
            self.nodes.insert(term.clone(), node);
        }
        for variable in term.variables() {
            let home = self.homes.entry(variable.clone()).or_insert(node);
            if term.as_variable().is_some() {
                *home = node;
            }
        }
        node
    }

    /// Words that are no edge, tied to the nodes of their variables.
    fn note<'v>(&mut self, shape: Shape, text: Text, variables: impl Iterator<Item = &'v Variable>, is_negated: bool) {
        let mut homes: Vec<usize> = variables.filter_map(|variable| self.homes.get(variable)).copied().collect();
        homes.sort_unstable();
        homes.dedup();
        let note = self.panel.add(shape, text);
        homes.into_iter().for_each(|home| self.connect(Arrow { is_negated, ..tie(home, note, Text::default()) }));
    }

    /// A negated arrow is drawn in two halves, with a cross between them.
    fn connect(&mut self, arrow: Arrow) {
        if !arrow.is_negated {
            return self.panel.arrows.push(arrow);
        }
        let cross = self.panel.add(Shape::Cross, Text::default());
        let second_half = Arrow { from: cross, text: Text::default(), ..arrow.clone() };
        self.panel.arrows.extend([Arrow { to: cross, heads: Heads::None, ..arrow }, second_half]);
    }
}

fn step_spans(edge: &EdgeReport) -> impl Iterator<Item = Span> {
    edge.path.iter().flat_map(Path::steps).map(|step| step.span)
}

fn tie(from: usize, to: usize, text: Text) -> Arrow {
    Arrow { line: Line::Dotted, heads: Heads::None, ..Arrow::new(from, to, text) }
}
