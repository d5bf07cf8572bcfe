//! Gives each relation of the result a relation that holds its rows, with a column for each key that is computed.

use super::fresh::Fresh;
use crate::datalog::{Output, Program, Rule};
use crate::emit::names;
use crate::logic::{
    Atom, Comparator, Comparison, Expression, Function, Head, Literal, Order, Signature, SortKey, Variable,
};
use crate::source::Span;

pub struct AnswerRelation {
    pub output: Output,
    /// Its first columns are those of the output.
    pub holder: Signature,
    pub order: Option<RowOrder>,
}

pub struct RowOrder {
    /// Columns of the holder. They leave no ties.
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
    let mut taken = order.columns.variables().cloned().collect();
    let mut keys = Vec::new();
    for SortKey { key, descending } in &order.keys {
        let position = columns.iter().position(|column| key.as_term() == Some(column)).unwrap_or(columns.len());
        if position == columns.len() {
            let column = Variable::fresh("Key", &mut taken).term();
            let value = Expression::Call(Function::TRY, vec![key.clone()]);
            body.push(Literal::Comparison(Comparison::new(column.clone(), Comparator::Equal, value, span)));
            columns.push(column);
        }
        keys.push(SortKey { key: position, descending: *descending });
    }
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
