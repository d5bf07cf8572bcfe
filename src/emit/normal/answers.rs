//! Gives each relation of the result a relation that holds its rows, with a column for each key that is computed.

use super::fresh::Fresh;
use crate::datalog::{Output, Program, Rule};
use crate::emit::names;
use crate::logic::{Atom, Head, Literal, Order, Signature, SortKey, key_columns};
use crate::source::Span;

pub struct AnswerRelation {
    pub output: Output,
    /// Its first columns are those of the output.
    pub holder: Signature,
    pub order: Option<RowOrder>,
}

pub struct RowOrder {
    /// Columns of the holder. They include all those of the output, so no two rows tie.
    pub keys: Vec<SortKey<usize>>,
    pub span: Span,
}

/// Adds the rules of the holders to `rules`.
pub fn hold(program: &Program, rules: &mut Vec<Rule>, fresh: &mut Fresh) -> Vec<AnswerRelation> {
    let mut answers = Vec::new();
    for output in program.outputs() {
        let stem = format!("{}_rows", names::short(&output.signature.name));
        let mut holder = fresh.signature(&stem, output.signature.arity);
        for mut goal in program.goals.iter().filter(|goal| goal.head.signature() == output.signature).cloned() {
            goal.head.name = holder.name.clone();
            rules.push(goal);
        }
        let order = program.orders.iter().find(|order| order.columns.signature().as_ref() == Some(&output.signature));
        let order = order.map(|order| by_columns(order, &mut holder, rules, fresh));
        answers.push(AnswerRelation { output, holder, order });
    }
    answers
}

/// If a key is no column, `holder` becomes a wider relation in which it is one.
fn by_columns(order: &Order, holder: &mut Signature, rules: &mut Vec<Rule>, fresh: &mut Fresh) -> RowOrder {
    let (mut columns, span) = (order.columns.terms.clone(), order.columns.span);
    let mut body = vec![Literal::Positive(Atom::named(holder.name.clone(), columns.clone(), span))];
    let (mut keys, equations) = key_columns(&order.keys, &mut columns, span);
    body.extend(equations.into_iter().map(Literal::Comparison));
    for column in 0..holder.arity {
        if keys.iter().all(|sort| sort.key != column) {
            keys.push(SortKey { key: column, descending: false });
        }
    }

    if columns.len() > holder.arity {
        *holder = fresh.signature(&format!("{}_keyed", holder.name.as_str()), columns.len());
        rules.push(Rule { head: Head::plain(holder.name.clone(), columns, span), body, span });
    }
    RowOrder { keys, span }
}
