//! The literals that take one step of a label.

use crate::logic::{
    Atom, Builtin, Comparator, Comparison, Expression, Function, Literal, Term, Variable, Variables, name_anonymous,
};
use crate::query::{Direction, Reads, Step};
use crate::source::Span;
use crate::value::{Name, Value};

/// The literals that lead from `from` to `to`, without the step's conditions. A test ignores `to`.
/// `is_bound` says whether other literals of the rule give `from` its value.
pub fn follow(step: &Step, from: &Term, to: &Term, is_bound: bool, taken: &mut Variables) -> Vec<Literal> {
    let span = step.span;
    let node = |term: &Term| Literal::Positive(Atom::builtin(Builtin::Node, vec![term.clone()], span));
    let ends = stored_ends(step, from, to);
    match &step.reads {
        Reads::Relation { store, .. } => {
            vec![Literal::Positive(Atom::named(store.clone(), [ends, step.arguments.clone()].concat(), span))]
        }
        Reads::AnyEdge { except } => {
            let name = if except.is_empty() { Term::Anonymous } else { Variable::fresh("Name", taken).term() };
            let edge = Atom::builtin(Builtin::Edge, [ends, vec![name.clone()], step.arguments.clone()].concat(), span);
            let differs = |excepted: &Name| {
                let excepted = Term::Constant(excepted.clone().into());
                Literal::Comparison(Comparison::new(name.clone(), Comparator::NotEqual, excepted, span))
            };
            std::iter::once(Literal::Positive(edge)).chain(except.iter().map(differs)).collect()
        }
        Reads::NamedEdge { has_arguments } => {
            let (name, mut label, arguments) = (&step.arguments[0], step.arguments[1].clone(), &step.arguments[2..]);
            if *has_arguments {
                label = label.replace_leaves(&mut name_anonymous("Label", taken));
            }
            let mut terms = [ends, vec![name.clone()]].concat();
            if label != Term::Anonymous {
                terms.push(label.clone());
            }
            let mut literals = vec![Literal::Positive(Atom::builtin(Builtin::Edge, terms, span))];
            if *has_arguments {
                let pattern = Term::compound(Name::text("list"), arguments.to_vec());
                literals.push(equation(pattern, Expression::Call(Function::ARGUMENTS, vec![label.into()]), span));
            }
            literals
        }
        Reads::Apart { joined, .. } => {
            let [from, to] = [from, to].map(|end| end.replace_leaves(&mut name_anonymous("Node", taken)));
            let joined = Atom::named(joined.clone(), stored_ends(step, &from, &to), span);
            vec![node(&from), node(&to), Literal::Negative(joined)]
        }
        Reads::Turn { .. } => Vec::new(),
        Reads::Node => vec![node(from)],
        Reads::Shape(pattern) => {
            let has_shape = equation(from.clone(), pattern.clone(), span);
            if is_bound { vec![has_shape] } else { vec![node(from), has_shape] }
        }
    }
}

/// The first columns of the fact that the step picks.
pub fn stored_ends(step: &Step, from: &Term, to: &Term) -> Vec<Term> {
    match step.direction {
        Direction::Forward => vec![from.clone(), to.clone()],
        Direction::Backward => vec![to.clone(), from.clone()],
        Direction::Stay => vec![from.clone()],
    }
}

/// The step with a variable for each part of its edge's label, so that [`label`] can spell that.
pub fn capturing(step: &Step, taken: &mut Variables) -> Step {
    let mut step = step.clone();
    match step.reads {
        Reads::AnyEdge { .. } => step.arguments = vec![Variable::fresh("Label", taken).term()],
        Reads::NamedEdge { .. } => step.arguments[1] = Variable::fresh("Label", taken).term(),
        _ if step.direction == Direction::Stay => {}
        _ => {
            let mut name = name_anonymous("Argument", taken);
            for argument in step.arguments.iter_mut() {
                *argument = argument.replace_leaves(&mut name);
            }
        }
    }
    step
}

/// The label of the edge that a capturing step follows, such as `route(809)`. A test follows none.
pub fn label(step: &Step) -> Option<Term> {
    match &step.reads {
        _ if step.direction == Direction::Stay => None,
        Reads::Relation { name, .. } if step.arguments.is_empty() => Some(Term::Constant(Value::from(name.clone()))),
        Reads::Relation { name, .. } => Some(Term::compound(name.clone(), step.arguments.clone())),
        Reads::NamedEdge { .. } => Some(step.arguments[1].clone()),
        _ => step.arguments.first().cloned(),
    }
}

/// The step with fresh step variables, so that it can share a rule with other steps.
pub fn renamed_apart(step: &Step, taken: &mut Variables) -> Step {
    let own: Variables = step.mentions().filter(|variable| variable.is_step()).cloned().collect();
    let renamed: Vec<(Term, Term)> =
        own.iter().map(|old| (old.term(), Variable::fresh(&old.name, taken).term())).collect();
    step.replace_leaves(&mut |leaf| renamed.iter().find(|(old, _)| old == leaf).map(|(_, new)| new.clone()))
}

pub fn conditions(step: &Step) -> impl Iterator<Item = Literal> {
    step.conditions.iter().cloned().map(Literal::Comparison)
}

pub fn equation(left: Term, right: impl Into<Expression>, span: Span) -> Literal {
    Literal::Comparison(Comparison::new(left, Comparator::Equal, right, span))
}
