//! Functions on `list(X, ...)`, and on `path(Node, Label, Node, ...)`.

use super::call::{Call, Fault, Ids, Outcome, Output};
use crate::value::{Id, View};

fn list<'a>(call: &Call<'a>) -> Result<&'a [Id], Fault> {
    call.parts(call.arguments[0], "list").ok_or(Fault::Unfit)
}

fn path<'a>(call: &Call<'a>) -> Result<&'a [Id], Fault> {
    call.parts(call.arguments[0], "path").filter(|parts| parts.len() % 2 == 1).ok_or(Fault::Unfit)
}

pub fn length(call: &Call<'_>) -> Outcome {
    let length = match call.arguments[0] {
        View::Text(text) => text.chars().count(),
        _ => path(call).map(|parts| parts.len() / 2).or_else(|_| list(call).map(<[Id]>::len))?,
    };
    Ok(Output::integer(length as i64))
}

pub fn item(call: &Call<'_>) -> Outcome {
    let position = call.optional_integer(1)?.and_then(|position| usize::try_from(position).ok()?.checked_sub(1));
    list(call)?.get(position.ok_or(Fault::Unfit)?).map(|&id| Output::Part(id)).ok_or(Fault::NoValue)
}

pub fn nodes(call: &Call<'_>) -> Outcome {
    Ok(Output::List(path(call)?.iter().step_by(2).copied().collect()))
}

pub fn steps(call: &Call<'_>) -> Outcome {
    Ok(Output::List(path(call)?.iter().skip(1).step_by(2).copied().collect()))
}

pub fn numbered(call: &Call<'_>) -> Outcome {
    Ok(Output::Numbered(list(call)?.into()))
}

pub fn arguments(call: &Call<'_>) -> Outcome {
    match call.arguments[0] {
        View::Compound { arguments, .. } => Ok(Output::List(arguments.into())),
        _ => Ok(Output::List(Ids::new())),
    }
}

pub fn uses(call: &Call<'_>) -> Outcome {
    let (from, label, to) = (call.arguments[1], call.arguments[2], call.arguments[3]);
    let is = |id: Id, value: View<'_>| (call.view)(id) == value;
    let is_inverse = |step: Id| matches!(call.parts((call.view)(step), "inverse"), Some(&[inner]) if is(inner, label));
    let takes_it = |hop: &[Id]| {
        (is(hop[0], from) && is(hop[2], to) && is(hop[1], label))
            || (is(hop[0], to) && is(hop[2], from) && is_inverse(hop[1]))
    };
    Ok(Output::Truth(path(call)?.windows(3).step_by(2).any(takes_it)))
}
