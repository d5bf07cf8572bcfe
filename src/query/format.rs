//! Formats a checked query much as it would be written.

use std::fmt::{self, Display, Formatter};

use super::{Body, Definition, Direction, Edge, Path, Reads, Role, Step};
use crate::logic::Term;
use crate::syntax::ast::{PathKind, repetition_suffix};
use crate::value::Separated;

impl Display for Definition {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self.role {
            Role::Define => write!(f, "define {} {{ {} }}{}", self.head, self.body, self.head.limit_clause()),
            Role::Show => write!(f, "show {{ {} }}", self.body),
            Role::Answer => self.body.fmt(f),
        }
    }
}

impl Display for Body {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let mut items: Vec<String> = self.edges.iter().map(ToString::to_string).collect();
        items.extend(self.lookups.iter().map(|lookup| lookup.written().to_string()));
        items.extend(self.comparisons.iter().map(ToString::to_string));
        items.extend(self.negations.iter().map(|negation| format!("not ({negation})")));
        Separated(&items, ", ").fmt(f)
    }
}

impl Display for Edge {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let line = if self.shown { '=' } else { '-' };
        write!(f, "{} {line}[{}]{line}> {}", self.from, self.path, self.to)?;
        let Some(shortest) = &self.shortest else { return Ok(()) };
        if self.listed.is_none_or(|kind| kind == PathKind::AllShortest) {
            write!(f, " shortest {}", shortest.cost)?;
        }
        if let Some(weight) = &shortest.weight {
            write!(f, " by {weight}")?;
        }
        if let Some(path) = &shortest.path {
            write!(f, " {} {path}", self.listed.map_or("via", PathKind::keyword))?;
        }
        Ok(())
    }
}

impl Path {
    fn precedence(&self) -> u8 {
        match self {
            Path::Choice(_) => 0,
            Path::Sequence(parts) if !parts.is_empty() => 1,
            _ => 2,
        }
    }

    fn operands(&self, weakest: u8) -> Vec<String> {
        let format = |part: &Path| if part.precedence() < weakest { format!("({part})") } else { part.to_string() };
        self.parts().iter().map(format).collect()
    }
}

impl Display for Path {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Path::Step(step) => step.fmt(f),
            Path::Sequence(parts) if parts.is_empty() => f.write_str("()"),
            Path::Sequence(_) => f.write_str(&self.operands(1).join(" . ")),
            Path::Choice(_) => f.write_str(&self.operands(0).join(" | ")),
            Path::Repeat { min, max, .. } => {
                f.write_str(&self.operands(2).concat())?;
                f.write_str(&repetition_suffix(*min, *max))
            }
        }
    }
}

impl Display for Step {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let mut text = match &self.reads {
            Reads::Relation { store, .. } => store.to_string(),
            Reads::AnyEdge { except } => match except.as_slice() {
                [] => "_".to_owned(),
                [only] => format!("!{only}"),
                several => format!("!({})", Separated(several, " | ")),
            },
            Reads::NamedEdge { .. } => format!("?{}", self.arguments[0]),
            Reads::Apart { written, .. } => format!("~({written})"),
            Reads::Turn { opens: true } => "turn".to_owned(),
            Reads::Turn { opens: false } => "turn back".to_owned(),
            Reads::Node => "@node".to_owned(),
            Reads::Shape(pattern) => format!("= {pattern}"),
        };
        if let Reads::NamedEdge { has_arguments } = self.reads {
            if has_arguments {
                text += &format!("({})", Separated(&self.arguments[2..], ", "));
            }
        } else if self.arguments.iter().any(|argument| *argument != Term::Anonymous) {
            text += &format!("({})", Separated(&self.arguments, ", "));
        }
        if !self.conditions.is_empty() {
            text += &format!("{{{}}}", Separated(&self.conditions, ", "));
        }
        match self.direction {
            Direction::Forward => f.write_str(&text),
            Direction::Backward => write!(f, "-{text}"),
            Direction::Stay => write!(f, "[{text}]"),
        }
    }
}
