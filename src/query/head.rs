//! Heads that hold expressions, or that aggregate the variables of optional parts.

use super::Body;
use super::binding::check_not_step;
use super::builder::Builder;
use super::optional::Joined;
use crate::error::Result;
use crate::logic::{Comparator, Comparison, Expression, Head, HeadTerm, Term, Variable, Variables};
use crate::source::Span;
use crate::syntax::ast::Statement;
use crate::value::Value;

/// A head with a variable in place of each expression.
#[derive(Clone)]
pub struct ComputedHead {
    pub head: Head,
    /// `VARIABLE = EXPRESSION` for each of those.
    pub equations: Vec<Comparison>,
}

impl ComputedHead {
    pub fn new(head: Head) -> Self {
        ComputedHead { head, equations: Vec::new() }
    }

    /// The heads of a statement, if it is a define.
    pub fn all_of(statement: &Statement) -> Vec<ComputedHead> {
        let mut taken = statement.mentions().into_iter().cloned().collect();
        statement
            .heads()
            .iter()
            .map(|head| ComputedHead::written(head, &statement.shape.computed, &mut taken))
            .collect()
    }

    /// From the head of a define and the expressions that its stand-ins mean.
    fn written(head: &Head, computed: &[(Variable, Expression)], taken: &mut Variables) -> Self {
        let mut this = ComputedHead::new(head.clone());
        this.head = head.replace_leaves(&mut |leaf| {
            let variable = leaf.as_variable()?;
            let (_, expression) = computed.iter().find(|(stand_in, _)| stand_in == variable)?;
            Some(this.term_for(expression, variable.span, taken))
        });
        this
    }

    /// The expression itself if it is a term, or else a new variable that is equal to it.
    pub fn term_for(&mut self, expression: &Expression, span: Span, taken: &mut Variables) -> Term {
        if let Some(term) = expression.as_term() {
            return term.clone();
        }
        let variable = Variable { span, ..Variable::fresh(&stem(expression), taken) };
        self.equations.push(Comparison::new(variable.term(), Comparator::Equal, expression.clone(), span));
        variable.term()
    }

    /// What a term of the head was written as.
    pub fn expression_of(&self, term: &Term) -> Expression {
        let equation = self.equations.iter().find(|equation| equation.left.as_term() == Some(term));
        equation.map_or_else(|| term.clone().into(), |equation| equation.right.clone())
    }

    /// The variables of the body that it reads.
    pub fn reads(&self) -> Variables {
        let terms = self.head.terms.iter().flat_map(HeadTerm::terms);
        terms.flat_map(|term| self.expression_of(term).variables().cloned().collect::<Vec<_>>()).collect()
    }

    /// A stored `_` would match anything, so a define may not take one from an optional part.
    pub fn check_stored(&self, joined: &Joined) -> Result<()> {
        let gives_mark = |column: &&HeadTerm| column.aggregate().is_none_or(|aggregate| !aggregate.has_empty_value());
        let mut columns = self.head.terms.iter().filter(gives_mark);
        columns.try_for_each(|column| joined.refuse_optional(&self.optional_reads(column, joined), "a define's head"))
    }

    /// The heads and bodies that together derive it. An aggregate skips the matches that leave its
    /// variables unbound, so such a column has a rule of its own, and the first rule keeps every group.
    pub fn rules(&self, joined: &Joined) -> Result<Vec<(Head, Body)>> {
        for equation in &self.equations {
            check_not_step(equation.variables())?;
            equation.refuse_previous()?;
        }
        let mut skipping = Vec::new();
        for (position, column) in self.head.terms.iter().enumerate() {
            let optional = self.optional_reads(column, joined);
            match column {
                HeadTerm::Aggregate(..) if !optional.is_empty() => skipping.push((position, optional)),
                HeadTerm::Plain(term) if self.expression_of(term).as_term().and_then(Term::as_variable).is_none() => {
                    joined.refuse_optional(&optional, "an expression")?;
                }
                _ => {}
            }
        }

        let mut rules = vec![self.rule(joined, |column| skipping.iter().all(|(other, _)| *other != column))];
        for (position, optional) in &skipping {
            let (head, mut body) = self.rule(joined, |column| column == *position);
            let is_bound = |variable: &Variable| {
                Comparison::new(variable.term(), Comparator::NotEqual, Term::Constant(Value::Unbound), head.span)
            };
            body.comparisons.splice(0..0, optional.iter().map(is_bound));
            rules.push((head, body));
        }
        Ok(rules)
    }

    /// The rule in which only the `wanted` aggregates get values.
    fn rule(&self, joined: &Joined, wanted: impl Fn(usize) -> bool) -> (Head, Body) {
        let mut head = self.head.clone();
        for (position, column) in head.terms.iter_mut().enumerate() {
            if let (HeadTerm::Aggregate(_, terms), false) = (column, wanted(position)) {
                *terms = vec![Term::Anonymous];
            }
        }
        let is_read = |equation: &&Comparison| head.variables().any(|it| equation.left.as_term() == Some(&it.term()));
        let mut body = joined.body.clone();
        body.comparisons.extend(self.equations.iter().filter(is_read).cloned());
        (head, body)
    }

    /// The variables of optional parts that the column reads other than through `@default`.
    fn optional_reads(&self, column: &HeadTerm, joined: &Joined) -> Variables {
        column.terms().iter().flat_map(|term| joined.unguarded(&self.expression_of(term))).collect()
    }
}

impl Builder<'_> {
    /// Adds the defines that derive a head that the user wrote.
    pub(super) fn define_rules(&mut self, head: &ComputedHead, joined: &Joined) -> Result<()> {
        for (head, body) in head.rules(joined)? {
            self.define(head, body, 2)?;
        }
        Ok(())
    }
}

/// What to call a column that has no name.
pub fn stem(expression: &Expression) -> String {
    match expression {
        Expression::Call(function, _) => Variable::stem_of(function.name()),
        _ => expression.as_term().and_then(|term| term.variables().next()).map_or("Value".into(), ToString::to_string),
    }
}
