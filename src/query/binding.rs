//! Checks that each variable has a value wherever one is needed.

use super::{Body, Definition, with_defaults};
use crate::error::{Error, Result};
use crate::logic::{HeadTerm, Term, Variable, Variables};
use crate::source::quoted;
use crate::value::Value;

/// Checks a definition, and returns the columns of its head that it may leave unbound. The first `ends` must not be.
pub fn check_bindings(definition: &Definition, ends: usize, crossed_ends: &[Variable]) -> Result<Vec<usize>> {
    let Definition { head, body, .. } = definition;
    check_not_step(head.variables())?;
    let possible = body.positive_variables();
    let (bound, undecided) = body.bindings();
    let require = |variable: &Variable, place: &str| {
        if bound.contains(variable) { Ok(()) } else { Err(unbound_error(variable, possible.contains(variable), place)) }
    };
    if let Some(&first) = undecided.first() {
        let comparison = with_defaults(&body.comparisons[first], &(&possible - &bound));
        // In `X = Y + 1` the fault lies with Y. So blame a variable that some edge mentions first, and the left side last.
        let unbound = comparison.variables().filter(|variable| !bound.contains(variable));
        let blamed = unbound
            .min_by_key(|variable| (!possible.contains(variable), comparison.left.as_term() == Some(&variable.term())));
        return Err(match blamed {
            Some(variable) => unbound_error(variable, possible.contains(variable), "a comparison"),
            None => Error::query("`_` has no value to compare", comparison.span),
        });
    }
    let elsewhere: Variables = head.variables().chain(&bound).cloned().collect();
    check_negations(body, &elsewhere, &bound, crossed_ends)?;

    let mut unbound_columns = Vec::new();
    for (column, term) in head.terms.iter().enumerate() {
        let may_be_unbound = column >= ends;
        match term {
            HeadTerm::Plain(Term::Constant(Value::Unbound)) if may_be_unbound => unbound_columns.push(column),
            HeadTerm::Plain(Term::Variable(variable)) if may_be_unbound && possible.contains(variable) => {
                if !bound.contains(variable) {
                    unbound_columns.push(column);
                }
            }
            _ if term.terms().iter().flat_map(Term::leaves).any(holds_unbound_mark) => {
                return Err(Error::query("`_` in a head must be a whole argument after the first two", head.span)
                    .hint("name it, and bind it in the body"));
            }
            HeadTerm::Plain(term) => term.variables().try_for_each(|v| require(v, "this place in a head"))?,
            HeadTerm::Aggregate(_, terms) => {
                terms.iter().flat_map(Term::variables).try_for_each(|v| require(v, "an aggregate"))?;
            }
        }
    }
    Ok(unbound_columns)
}

/// What a negation shares with anything else must be `bound`. So must the ends of a `~` edge.
fn check_negations(body: &Body, elsewhere: &Variables, bound: &Variables, crossed_ends: &[Variable]) -> Result<()> {
    let possible = body.positive_variables();
    for (index, negation) in body.negations.iter().enumerate() {
        let others = body.negations.iter().enumerate().filter(|(other, _)| *other != index);
        let mut shared: Variables = others.flat_map(|(_, other)| other.variables()).collect();
        shared.extend(elsewhere.iter().chain(&possible).cloned());
        let own = negation.positive_variables();
        for variable in negation.mentions().into_iter().filter(|variable| !bound.contains(variable)) {
            let is_crossed_end = own.contains(variable) && crossed_ends.iter().any(|end| is_same_place(end, variable));
            if shared.contains(variable) || is_crossed_end {
                return Err(unbound_error(variable, possible.contains(variable), "a negation"));
            }
        }
        check_negations(negation, &shared, &(bound | &negation.always_bound()), crossed_ends)?;
    }
    Ok(())
}

fn is_same_place(one: &Variable, other: &Variable) -> bool {
    one == other && one.span.start == other.span.start
}

fn holds_unbound_mark(leaf: &Term) -> bool {
    fn holds(value: &Value) -> bool {
        matches!(value, Value::Unbound)
            || matches!(value, Value::Compound(compound) if compound.arguments.iter().any(holds))
    }
    leaf.as_constant().is_some_and(holds)
}

/// The error for a variable without a value in `place`. With `sometimes`, some paths bind it; otherwise nothing does.
pub fn unbound_error(variable: &Variable, sometimes: bool, place: &str) -> Error {
    let name = quoted(&variable.name);
    let (message, hint) = if sometimes {
        (
            format!("`{name}` may be left unbound, so it cannot be used in {place}"),
            "bind it on every path (`+` in place of `*`, in each branch of `|`), or in another item",
        )
    } else {
        (
            format!("nothing binds `{name}`, which is used in {place}"),
            "use it in a positive edge or atom; a constant with a capital letter needs quotes",
        )
    };
    Error::query(message, variable.span).hint(hint)
}

pub fn check_not_step<'v>(variables: impl IntoIterator<Item = &'v Variable>) -> Result<()> {
    let Some(variable) = variables.into_iter().find(|variable| variable.is_step()) else { return Ok(()) };
    let message = format!("the step variable `{}` has a value only inside a label", quoted(&variable.name));
    Err(Error::query(message, variable.span).hint("drop the underscore, or write `_` alone"))
}
