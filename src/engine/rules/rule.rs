//! One rule as the engine runs it: atoms that hold only constants and distinct variables, and conditions on those.

use crate::logic::{Comparator, Function, Operator};
use crate::source::Span;
use crate::value::Id;

/// A position among the program's relations.
pub type RelationId = usize;

/// A variable of one rule, and the register that holds its value.
pub type Var = usize;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Rule {
    /// Never `Any`.
    pub head: Vec<Arg>,
    pub atoms: Vec<Atom>,
    pub negated: Vec<Atom>,
    pub conditions: Vec<Condition>,
    /// One more than the largest variable.
    pub variables: usize,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Atom {
    pub relation: RelationId,
    pub args: Vec<Arg>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arg {
    Var(Var),
    Constant(Id),
    /// Also stands for a variable that occurs nowhere else.
    Any,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Condition {
    Compare(Expr, Comparator, Expr, Span),
    /// `@weight`.
    Weight(Expr, Span),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Expr {
    Arg(Arg),
    /// The name and the arguments.
    Compound(Id, Vec<Expr>),
    Arithmetic(Operator, Box<[Expr; 2]>),
    Call(Function, Vec<Expr>),
    /// A path, a step and a node, as for `@append` or else `@prepend`.
    Extended {
        at_end: bool,
        parts: Box<[Expr; 3]>,
    },
}

impl Rule {
    /// A rule without negations and conditions.
    pub fn new(head: Vec<Arg>, atoms: Vec<Atom>, span: Span) -> Rule {
        let variables = atoms.iter().flat_map(Atom::vars).max().map_or(0, |last| last + 1);
        Rule { head, atoms, negated: Vec::new(), conditions: Vec::new(), variables, span }
    }

    pub fn all_atoms(&self) -> impl Iterator<Item = &Atom> {
        self.atoms.iter().chain(&self.negated)
    }

    /// If the rule only picks columns of one atom: the atom's column for each of the head's.
    pub fn picked_columns(&self) -> Option<Vec<usize>> {
        let ([atom], [], []) = (&self.atoms[..], &self.negated[..], &self.conditions[..]) else { return None };
        self.head.iter().map(|arg| atom.column_of(arg.var()?)).collect()
    }

    /// Whether it says that the two columns of one of its atoms are equal.
    pub fn tests_loops(&self, atom: &Atom) -> bool {
        let [one @ Arg::Var(_), other @ Arg::Var(_)] = atom.args[..] else { return false };
        self.conditions.iter().any(|condition| match condition {
            Condition::Compare(Expr::Arg(left), Comparator::Equal, Expr::Arg(right), _) => {
                [(one, other), (other, one)].contains(&(*left, *right))
            }
            _ => false,
        })
    }

    /// How often each variable occurs in the body and the head.
    pub fn mentions(&self) -> Vec<usize> {
        let mut mentions = self.uses();
        self.head.iter().filter_map(Arg::var).for_each(|var| mentions[var] += 1);
        mentions
    }

    /// How often each variable occurs in the body.
    pub fn uses(&self) -> Vec<usize> {
        let mut uses = vec![0; self.variables];
        let in_atoms = self.all_atoms().flat_map(Atom::vars);
        in_atoms.chain(self.conditions.iter().flat_map(Condition::vars)).for_each(|var| uses[var] += 1);
        uses
    }

    /// The rule with its variables numbered in order of appearance, so that equal rules compare equal.
    pub fn canonical(&self) -> Rule {
        let (mut rule, mut seen) = (self.clone(), Vec::new());
        let mut renumber = |arg: &mut Arg| {
            if let Arg::Var(var) = arg {
                if !seen.contains(var) {
                    seen.push(*var);
                }
                *var = seen.iter().take_while(|&earlier| earlier != var).count();
            }
        };
        let in_atoms = rule.atoms.iter_mut().chain(&mut rule.negated).flat_map(|atom| &mut atom.args);
        in_atoms.chain(&mut rule.head).for_each(&mut renumber);
        for condition in &mut rule.conditions {
            match condition {
                Condition::Compare(left, _, right, _) => {
                    [left, right].into_iter().for_each(|side| side.edit(&mut renumber))
                }
                Condition::Weight(value, _) => value.edit(&mut renumber),
            }
        }
        Rule { variables: seen.len(), ..rule }
    }

    /// Replaces each variable that occurs just once, and in an atom, with `Any`.
    pub fn blank_lone_variables(&mut self) {
        let uses = self.mentions();
        let args = self.atoms.iter_mut().chain(&mut self.negated).flat_map(|atom| &mut atom.args);
        args.filter(|arg| arg.var().is_some_and(|var| uses[var] == 1)).for_each(|arg| *arg = Arg::Any);
    }
}

impl Atom {
    pub fn vars(&self) -> impl Iterator<Item = Var> {
        self.args.iter().filter_map(Arg::var)
    }

    pub fn column_of(&self, var: Var) -> Option<usize> {
        self.args.iter().position(|&arg| arg == Arg::Var(var))
    }

    pub fn constants(&self) -> Vec<(usize, Id)> {
        self.args.iter().enumerate().filter_map(|(column, arg)| Some((column, arg.constant()?))).collect()
    }
}

impl Arg {
    pub fn constant(&self) -> Option<Id> {
        if let Arg::Constant(id) = *self { Some(id) } else { None }
    }

    pub fn var(&self) -> Option<Var> {
        if let Arg::Var(var) = *self { Some(var) } else { None }
    }
}

impl Condition {
    /// With repeats.
    pub fn vars(&self) -> Vec<Var> {
        match self {
            Condition::Compare(left, _, right, _) => left.vars().chain(right.vars()).collect(),
            Condition::Weight(value, _) => value.vars().collect(),
        }
    }

    /// For `=`, `in` and their negations: a side that is a pattern, and the other side, which has a value.
    pub fn pattern_and_value(&self, is_bound: &impl Fn(Var) -> bool) -> Option<(&Expr, &Expr)> {
        let (left, right, choices) = match self {
            Condition::Compare(left, Comparator::Equal | Comparator::NotEqual, right, _) => (left, right, 2),
            Condition::Compare(left, Comparator::In | Comparator::NotIn, right, _) => (left, right, 1),
            _ => return None,
        };
        let is_pattern = |side: &Expr| matches!(side, Expr::Arg(_) | Expr::Compound(..));
        [(left, right), (right, left)]
            .into_iter()
            .take(choices)
            .find(|(pattern, value)| is_pattern(pattern) && value.is_known(is_bound))
    }

    /// Whether it can be decided. All its variables have a value afterwards.
    pub fn is_ready(&self, is_bound: &impl Fn(Var) -> bool) -> bool {
        let binds = matches!(self, Condition::Compare(_, comparator, ..) if comparator.binds());
        self.vars().into_iter().all(is_bound) || binds && self.pattern_and_value(is_bound).is_some()
    }
}

impl Expr {
    pub fn parts(&self) -> &[Expr] {
        match self {
            Expr::Arg(_) => &[],
            Expr::Compound(_, parts) | Expr::Call(_, parts) => parts,
            Expr::Arithmetic(_, parts) => &parts[..],
            Expr::Extended { parts, .. } => &parts[..],
        }
    }

    pub fn has_call(&self) -> bool {
        matches!(self, Expr::Call(..)) || self.parts().iter().any(Expr::has_call)
    }

    pub fn edit(&mut self, edit: &mut impl FnMut(&mut Arg)) {
        let parts = match self {
            Expr::Arg(arg) => return edit(arg),
            Expr::Compound(_, parts) | Expr::Call(_, parts) => &mut parts[..],
            Expr::Arithmetic(_, parts) => &mut parts[..],
            Expr::Extended { parts, .. } => &mut parts[..],
        };
        for part in parts.iter_mut() {
            part.edit(edit);
        }
    }

    fn leaves(&self) -> Vec<Arg> {
        match self {
            Expr::Arg(arg) => vec![*arg],
            _ => self.parts().iter().flat_map(Expr::leaves).collect(),
        }
    }

    pub fn vars(&self) -> impl Iterator<Item = Var> {
        self.leaves().into_iter().filter_map(|arg| arg.var())
    }

    fn is_known(&self, is_bound: &impl Fn(Var) -> bool) -> bool {
        self.leaves().iter().all(|arg| *arg != Arg::Any && arg.var().is_none_or(is_bound))
    }
}
