//! Checks the uses of `@previous` in a label, and marks the parts that are walked in another order than written.

use super::{Direction, Path, Reads, Step};
use crate::error::{Error, Result};
use crate::logic::{Term, Variable, Variables};
use crate::source::{Span, quoted};
use crate::syntax::ast::{Label, LabelKind};

/// The variables whose earlier values the label reads.
pub fn remembered(label: &Label) -> Result<Variables> {
    let mut variables = Variables::new();
    for condition in label.conditions() {
        for argument in condition.previous_arguments() {
            let variable = argument.as_term().and_then(Term::as_variable).filter(|variable| variable.is_step());
            variables.insert(variable.cloned().ok_or_else(|| {
                Error::query("`@previous` takes a step variable", condition.span)
                    .hint("a variable without `_` has one value for the whole path; write pay(_T){_T > @previous(_T)}+")
            })?);
        }
    }
    for part in label.parts() {
        variables.extend(remembered(part)?);
    }
    match (variables.first(), &label.kind) {
        (Some(variable), LabelKind::Complement(_) | LabelKind::Intersection(_)) => {
            Err(Error::query("`@previous` cannot stand under `&` or `~`", variable.span)
                .hint("define that part as an edge of its own"))
        }
        _ => Ok(variables),
    }
}

/// The path for `-R`, from that for R.
pub fn inverse(path: &Path, span: Span) -> Path {
    match most_concerned(path) {
        0 => path.reversed(),
        // With one such step on any path there is no order to turn round.
        1 => without_turns(&path.reversed()),
        _ => {
            let turn = |opens| {
                Path::Step(Step { is_turned: Some(false), ..Step::new(Reads::Turn { opens }, Direction::Stay, span) })
            };
            Path::sequence([turn(true), path.reversed(), turn(false)])
        }
    }
}

/// Checks that some step gives each `remembered` variable a value. If no path has two steps that matter to
/// `@previous`, its conditions always hold, and are dropped.
pub fn finish(path: Path, remembered: &Variables) -> Result<Path> {
    let is_named = |variable: &&Variable| path.steps().iter().any(|step| step.names(variable));
    if let Some(variable) = remembered.iter().find(|variable| !is_named(variable)) {
        let name = quoted(&variable.name);
        return Err(Error::query(
            format!("no step of the label names `{name}`, so it has no previous value"),
            variable.span,
        )
        .hint(format!("make it an argument of a step, as in pay({name}); steps under `&` and `~` do not count")));
    }
    if !remembered.is_empty() && most_concerned(&path) <= 1 {
        return Ok(path.replace_steps(&mut |step| {
            let conditions = step.conditions.iter().filter(|condition| !condition.reads_previous());
            Path::Step(Step { conditions: conditions.cloned().collect(), is_turned: None, ..step.clone() })
        }));
    }
    Ok(without_outer_turn(path))
}

/// How many steps of one path can read `@previous` or give it a value: 0, 1, or 2 for any more than one.
fn most_concerned(path: &Path) -> usize {
    let parts = path.parts().iter().map(most_concerned);
    let most = match path {
        Path::Step(step) => usize::from(step.is_turned.is_some()),
        Path::Choice(_) => parts.max().unwrap_or(0),
        Path::Repeat { max: Some(1), .. } | Path::Sequence(_) => parts.sum(),
        Path::Repeat { .. } => 2 * parts.sum::<usize>(),
    };
    most.min(2)
}

fn without_turns(path: &Path) -> Path {
    path.replace_steps(&mut |step| Path::Step(Step { is_turned: step.is_turned.map(|_| false), ..step.clone() }))
}

/// Drops a pair of `Turn` steps that brackets every step that matters to `@previous`. Their `is_turned` says enough.
fn without_outer_turn(path: Path) -> Path {
    let Path::Sequence(parts) = &path else { return path };
    let is_turn = |part: &Path| matches!(part, Path::Step(Step { reads: Reads::Turn { .. }, .. }));
    let concerned: Vec<&Path> = parts.iter().filter(|part| part.reads_previous()).collect();
    match concerned[..] {
        [first, ref inner @ .., last] if is_turn(first) && is_turn(last) && !inner.iter().any(|part| is_turn(part)) => {
            Path::sequence(parts.iter().filter(|part| !is_turn(part)).cloned())
        }
        _ => path,
    }
}
