//! Prints a program as a `.dl` file that reads back as the same rules.

use std::fmt;

use super::{Program, Rule};
use crate::logic::{Atom, HeadTerm, Literal};
use crate::source::printable;
use crate::value::Separated;

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.notes.is_empty() {
            write_comment(f, &self.notes)?;
            writeln!(f)?;
        }
        for block in &self.blocks {
            write_comment(f, &block.comment)?;
            block.rules.iter().try_for_each(|rule| writeln!(f, "{rule}"))?;
            writeln!(f)?;
        }
        self.goals.iter().try_for_each(|goal| match goal.body.as_slice() {
            [Literal::Positive(atom)] if repeats_its_body(goal, atom) => writeln!(f, "?- {atom}."),
            _ => writeln!(f, "?- {goal}"),
        })?;
        self.orders.iter().try_for_each(|order| writeln!(f, "{order}."))
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.body.is_empty() {
            return write!(f, "{}.", self.head);
        }
        write!(f, "{} :- {}{}.", self.head, Separated(&self.body, ", "), self.head.limit_clause())
    }
}

fn repeats_its_body(goal: &Rule, atom: &Atom) -> bool {
    atom.signature() == Some(goal.head.signature()) && goal.head.terms.iter().flat_map(HeadTerm::terms).eq(&atom.terms)
}

fn write_comment(f: &mut fmt::Formatter<'_>, lines: &[String]) -> fmt::Result {
    lines.iter().try_for_each(|line| writeln!(f, "% {}", printable(line)))
}
