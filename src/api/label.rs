//! Answers in which nodes go by their names.

use foldhash::HashMap;

use super::{Answers, Program};
use crate::database::{Database, NodeNames};
use crate::datalog::node_columns;
use crate::engine::Evaluation;
use crate::error::Result;
use crate::logic::Signature;
use crate::syntax::ast::{Item, LabelKind, Link, Node, Pattern, Statement, StatementKind};
use crate::value::{Name, Value};

impl Program {
    /// Shows each node of this program's `answers` as its `property`, where it has one, also in paths and lists.
    ///
    /// The answers keep their number and their order, so two may then look alike.
    ///
    /// ```
    /// use graphlog::{Database, Query};
    ///
    /// let data = Database::from_facts("road(1, 2). city(1, bern). city(2, thun).")?;
    /// let program = Query::parse("X -[road+]-> Y shortest N")?.translate(Some(&data), &Default::default())?;
    /// let mut answers = program.evaluate(&data, &Default::default())?;
    /// program.label_answers(&mut answers, &data, "city")?;
    /// assert_eq!(answers.iter().next().unwrap().to_string(), "answer(bern, thun, 1).");
    /// # Ok::<(), graphlog::Error>(())
    /// ```
    pub fn label_answers(&self, answers: &mut Answers, data: &Database, property: &str) -> Result<()> {
        let names = NodeNames::new(data, property)?;
        let loaded_ends = |signature: &Signature| match data.relations.get(signature) {
            Some(relation) if relation.edges.is_empty() => signature.arity.min(1),
            Some(_) => signature.arity.min(2),
            None => 0,
        };
        let node_columns = node_columns(&self.datalog, loaded_ends);

        let Evaluation { dictionary, results, .. } = &mut answers.evaluation;
        for result in results {
            result.shown_as.clear();
            let columns = (0..result.output.columns.len()).map(|column| {
                let holds_nodes = node_columns.contains(&(result.output.signature.clone(), column))
                    || self.has_end(&result.output.columns[column], data);
                let mut shown_as = HashMap::default();
                for id in result.values_in(column) {
                    let value = labelled(dictionary.value(id), holds_nodes, &names);
                    shown_as.insert(id, dictionary.intern(&value));
                }
                shown_as
            });
            result.shown_as = columns.collect();
        }
        data.check_damage()
    }

    /// Whether this variable is an end of an edge in a bare body. After `X = 3`, the rules have 3 there instead.
    fn has_end(&self, variable: &str, data: &Database) -> bool {
        let bare = self.written.statements.last().filter(|last| last.kind == StatementKind::Answer);
        let mut patterns = bare.into_iter().flat_map(Statement::items).filter_map(Item::pattern);
        let is_it = |node: &Node| node.term.as_variable().is_some_and(|own| *own.name == *variable);
        let is_property = |link: &Link| match &link.label.kind {
            LabelKind::Step(step) => data.named(&step.name).any(|(_, relation)| !relation.properties.is_empty()),
            _ => false,
        };
        let has_it = |(link, ends): (&Link, &[Node])| {
            let (from, to) = if link.backward { (&ends[1], &ends[0]) } else { (&ends[0], &ends[1]) };
            is_it(from) || (is_it(to) && !is_property(link))
        };
        patterns.any(|pattern| match pattern {
            Pattern::Chain(chain) => chain.links.iter().zip(chain.nodes.windows(2)).any(has_it),
            _ => false,
        })
    }
}

/// A number is taken for a node only where `is_node` says so.
fn labelled(value: Value, is_node: bool, names: &NodeNames<'_>) -> Value {
    if let Some(name) = names.of(&value).filter(|_| is_node || !matches!(value, Value::Number(_))) {
        return name;
    }
    let Value::Compound(compound) = &value else { return value };
    let mut parts = compound.arguments.clone();
    if compound.name == Name::text("path") && parts.len() % 2 == 1 {
        parts.iter_mut().step_by(2).for_each(|node| *node = labelled(node.clone(), true, names));
    } else if compound.name == Name::text("list") {
        parts.iter_mut().for_each(|item| *item = labelled(item.clone(), is_node, names));
    }
    Value::compound(compound.name.clone(), parts)
}
