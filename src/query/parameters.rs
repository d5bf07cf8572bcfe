//! Puts values in the places of `$name`s. It works on the tree, so a value is never read as query text.

use crate::logic::{Comparison, Expression, Head, Literal, ReplaceLeaf, SortKey, Term};
use crate::syntax::ast::{
    Arguments, Clause, Column, Formula, Item, Label, LabelKind, Pattern, Statement, StatementKind, Step,
};

/// A part of a tree that holds terms.
pub trait Substitute {
    fn substitute(&mut self, replace: &mut ReplaceLeaf<'_>);
}

impl<T: Substitute> Substitute for Vec<T> {
    fn substitute(&mut self, replace: &mut ReplaceLeaf<'_>) {
        self.iter_mut().for_each(|item| item.substitute(replace));
    }
}

impl<N, T: Substitute> Substitute for (N, T) {
    fn substitute(&mut self, replace: &mut ReplaceLeaf<'_>) {
        self.1.substitute(replace);
    }
}

impl<T: Substitute> Substitute for SortKey<T> {
    fn substitute(&mut self, replace: &mut ReplaceLeaf<'_>) {
        self.key.substitute(replace);
    }
}

macro_rules! by_replacing_leaves {
    ($($type:ty),*) => {$(
        impl Substitute for $type {
            fn substitute(&mut self, replace: &mut ReplaceLeaf<'_>) {
                *self = self.replace_leaves(replace);
            }
        }
    )*};
}

by_replacing_leaves!(Term, Expression, Comparison, Literal, Head);

impl Substitute for Statement {
    fn substitute(&mut self, replace: &mut ReplaceLeaf<'_>) {
        if let StatementKind::Define(heads) = &mut self.kind {
            heads.substitute(replace);
        }
        self.body.substitute(replace);
        self.shape.computed.substitute(replace);
        self.shape.columns.substitute(replace);
        self.shape.order.substitute(replace);
        if let Some(limit) = &mut self.shape.limit {
            limit.rows.substitute(replace);
            limit.per.substitute(replace);
        }
    }
}

impl Substitute for Item {
    fn substitute(&mut self, replace: &mut ReplaceLeaf<'_>) {
        match self {
            Item::Positive(pattern) | Item::Negated(pattern) => match pattern {
                Pattern::Atom(atom) => atom.terms.substitute(replace),
                Pattern::Headed(atom) => atom.columns.substitute(replace),
                Pattern::Chain(chain) => {
                    chain.nodes.iter_mut().for_each(|node| node.term.substitute(replace));
                    chain.links.iter_mut().for_each(|link| link.label.substitute(replace));
                }
            },
            Item::Comparison(comparison) => comparison.substitute(replace),
            Item::Optional(items, _) => items.substitute(replace),
        }
    }
}

impl Substitute for Label {
    fn substitute(&mut self, replace: &mut ReplaceLeaf<'_>) {
        match &mut self.kind {
            LabelKind::Step(step) | LabelKind::Test(step) => step.substitute(replace),
            LabelKind::Variable(step) => {
                step.name.substitute(replace);
                step.substitute(replace);
            }
            LabelKind::Repeat { label, .. } | LabelKind::Inverse(label) | LabelKind::Complement(label) => {
                label.substitute(replace)
            }
            LabelKind::Sequence(parts) | LabelKind::Choice(parts) | LabelKind::Intersection(parts) => {
                parts.substitute(replace)
            }
            LabelKind::Any { .. } | LabelKind::Empty => {}
        }
    }
}

impl<N> Substitute for Step<N> {
    fn substitute(&mut self, replace: &mut ReplaceLeaf<'_>) {
        match &mut self.arguments {
            Arguments::Any => {}
            Arguments::Positional(terms) => terms.substitute(replace),
            Arguments::Named(columns) => columns.substitute(replace),
        }
        self.conditions.substitute(replace);
    }
}

impl Substitute for Column {
    fn substitute(&mut self, replace: &mut ReplaceLeaf<'_>) {
        self.formula.substitute(replace);
    }
}

impl Substitute for Formula {
    fn substitute(&mut self, replace: &mut ReplaceLeaf<'_>) {
        match self {
            Formula::Plain(expression) => expression.substitute(replace),
            Formula::Aggregate(_, arguments) => arguments.substitute(replace),
            Formula::Arithmetic(left, _, right) => {
                left.substitute(replace);
                right.substitute(replace);
            }
            Formula::Call(_, arguments) => arguments.substitute(replace),
        }
    }
}

impl Substitute for Clause {
    fn substitute(&mut self, replace: &mut ReplaceLeaf<'_>) {
        match self {
            Clause::Rule { head, body, .. } | Clause::Goal { head, body, .. } => {
                head.substitute(replace);
                body.substitute(replace);
            }
            Clause::Question { body, .. } => body.substitute(replace),
            Clause::Order(order) => order.keys.substitute(replace),
        }
    }
}
