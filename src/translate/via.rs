//! The path of a `shortest ... via` edge, which each state keeps beside its cost as `via(Cost, Path)`.
//!
//! The least such pair has the least cost, and among the cheapest paths the least in the order of
//! values. So the path depends neither on the automaton nor on the direction of the search.

use super::edge::EdgeWriter;
use super::step::{equation, label};
use crate::logic::{Atom, Builtin, Literal, Term};
use crate::query::{Direction, Step};
use crate::value::Name;

/// The variables with which a rule extends a path.
pub struct Via {
    /// The pair before a step.
    pub pair: Term,
    shorter: Term,
    longer: Term,
    /// Whether the search starts at the end of the path.
    reversed: bool,
}

pub fn pair(cost: Term, path: Term) -> Term {
    Term::compound(Name::text("via"), vec![cost, path])
}

/// The pair of the path without a step.
pub fn at_start(node: Term) -> Term {
    pair(Term::Constant(0.into()), Term::compound(Name::text("path"), vec![node]))
}

impl Via {
    pub fn new(writer: &mut EdgeWriter<'_>, reversed: bool) -> Via {
        let [pair, shorter, longer] = ["Via", "P0", "P"].map(|stem| writer.variable(stem));
        Via { pair, shorter, longer, reversed }
    }

    /// Adds the literals that take the pair apart and extend its path by `step`. Returns the new pair.
    pub fn extend(&self, step: &Step, to: &Term, [spent, total]: [Term; 2], literals: &mut Vec<Literal>) -> Term {
        literals.insert(0, equation(self.pair.clone(), pair(spent, self.shorter.clone()), step.span));
        let Some(mut label) = label(step) else { return pair(total, self.shorter.clone()) };
        if (step.direction == Direction::Backward) != self.reversed {
            label = Term::compound(Name::text("inverse"), vec![label]);
        }

        let extend = if self.reversed { Builtin::Prepend } else { Builtin::Append };
        let terms = vec![self.shorter.clone(), label, to.clone(), self.longer.clone()];
        literals.push(Literal::Positive(Atom::builtin(extend, terms, step.span)));
        pair(total, self.longer.clone())
    }
}
