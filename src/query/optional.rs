//! Optional parts, as left outer joins written with helper relations:
//!
//! ```text
//! required(Vars)        { the other items }
//! shared(Shared)        { required(Shared) }
//! found(Shared, Own)    { shared(Shared), the optional items }
//! extended(Shared, Own) { found(Shared, Own) }
//! extended(Shared, _)   { required(Shared), not found(Shared, _) }
//! ```
//!
//! The statement then joins `required` with each part's `extended`. For a sum, each helper has one
//! more column that tells its matches apart.

use super::binding::unbound_error;
use super::builder::Builder;
use super::graph::mark_defaulted;
use super::{Body, Lookup, MATCH};
use crate::error::{Error, Result};
use crate::logic::{Expression, Head, Term, Variable, Variables};
use crate::source::{Span, quoted};
use crate::value::Value;

/// What a statement does with the matches of its body.
pub struct Purpose {
    /// The variables that its heads or its columns read.
    pub needed: Variables,
    pub counts_matches: bool,
    pub is_recursive: bool,
}

/// A body whose optional parts are joined in.
#[derive(Clone)]
pub struct Joined {
    pub body: Body,
    /// The variables that hold the unbound mark where their part has no match.
    pub optional: Variables,
}

/// The helper for the required items, and the variables that they always bind.
struct Required<'p> {
    head: Head,
    bound: Variables,
    purpose: &'p Purpose,
}

impl Builder<'_> {
    pub(super) fn join_optionals(
        &mut self,
        mut body: Body,
        parts: Vec<(Body, Span)>,
        purpose: &Purpose,
        span: Span,
    ) -> Result<Joined> {
        if parts.is_empty() {
            return Ok(Joined { body, optional: Variables::new() });
        }
        let (bound, undecided) = body.bindings();
        let in_parts: Variables = parts.iter().flat_map(|(part, _)| part.variables()).collect();
        let mut late = take_late_items(&mut body, &undecided, &bound);
        let outside = &purpose.needed | &late.variables();
        if let Some(variable) = body.variables().intersection(&in_parts).find(|variable| !bound.contains(variable)) {
            return Err(unbound_error(variable, body.positive_variables().contains(variable), "an optional part"));
        }

        let mut columns = &bound | &body.positive_variables();
        columns.retain(|variable| outside.contains(variable) || in_parts.contains(variable));
        let head = self.helper_head("required", columns.iter().map(Variable::term), purpose, span);
        self.define(head.clone(), body, 0)?;
        let required = Required { head, bound, purpose };
        late.lookups.push(self.read_columns(&required.head, &columns));

        let mut optional = Variables::new();
        for (at, (part, span)) in parts.iter().enumerate() {
            let own = &part.variables() - &required.bound;
            let in_others = parts[..at].iter().flat_map(|(other, _)| other.variables()).collect();
            if let Some(variable) = own.intersection(&in_others).next() {
                let message =
                    format!("two optional parts share `{}`, which no other item binds", quoted(&variable.name));
                return Err(Error::query(message, *span).hint("give each its own variable, or make them one part"));
            }
            late.lookups.push(self.extend(&required, part, &(&own & &outside), *span)?);
            optional.extend(&own & &outside);
        }
        let joined = Joined { body: late, optional };
        for comparison in &joined.body.comparisons {
            let mut read = joined.unguarded(&comparison.left);
            read.extend(joined.unguarded(&comparison.right));
            joined.refuse_optional(&read, "a comparison")?;
        }
        for negation in &joined.body.negations {
            joined.refuse_optional(&negation.variables(), "a negation")?;
        }
        Ok(joined)
    }

    /// Defines the helpers of one part, and gives the atom that reads it. `own` are its variables that are used outside.
    fn extend(&mut self, required: &Required<'_>, part: &Body, own: &Variables, span: Span) -> Result<Lookup> {
        let shared = &part.variables() & &required.bound;
        let mut body = part.clone();
        // `found` is negated below, so it must not depend on a recursive `required`. It can do without `required`
        // if the part binds the shared variables by itself.
        let (bound_alone, undecided) = part.bindings();
        if !(required.purpose.is_recursive && undecided.is_empty() && shared.is_subset(&bound_alone)) {
            let keys = Head::plain(self.names.fresh("shared"), shared.iter().map(Variable::term).collect(), span);
            let lookups = vec![self.read_columns(&required.head, &shared)];
            self.define(keys.clone(), Body { lookups, ..Body::default() }, 0)?;
            body.lookups.insert(0, self.read_columns(&keys, &shared));
        }
        if let Some(variable) = own.difference(&body.bindings().0).next() {
            let is_positive = body.positive_variables().contains(variable);
            return Err(unbound_error(variable, is_positive, "the statement around its optional part"));
        }

        let columns = || shared.iter().chain(own).map(Variable::term);
        let found = self.helper_head("found", columns(), required.purpose, span);
        self.optional_parts.insert(found.signature());
        self.define_with_marks(found.clone(), body, 0)?;

        let mut terms: Vec<Term> = columns().collect();
        if required.purpose.counts_matches {
            terms.push(Variable::fresh("Match", &mut (&shared | own)).term());
        }
        let name = self.names.fresh("extended");
        let matched = Body { lookups: vec![Lookup::new(found.name.clone(), terms.clone(), span)], ..Body::default() };
        self.define_with_marks(Head::plain(name.clone(), terms.clone(), span), matched, 0)?;

        terms[shared.len()..].fill(Term::Constant(Value::Unbound));
        let unmatched = Body {
            lookups: vec![self.read_columns(&required.head, &shared)],
            negations: vec![Body { lookups: vec![self.read_columns(&found, &shared)], ..Body::default() }],
            ..Body::default()
        };
        let head = Head::plain(name, terms, span);
        self.keep_whole(&head);
        self.define_with_marks(head.clone(), unmatched, 0)?;
        Ok(self.read_columns(&Head { name: head.name, ..found }, &(&shared | own)))
    }

    fn helper_head(&mut self, stem: &str, columns: impl Iterator<Item = Term>, purpose: &Purpose, span: Span) -> Head {
        let mut head = Head::plain(self.names.fresh(stem), columns.collect(), span);
        if purpose.counts_matches {
            head.terms.push(MATCH);
        }
        self.keep_whole(&head);
        head
    }

    /// The atom of a helper's head, with `_` for each variable that is not `wanted`.
    fn read_columns(&self, helper: &Head, wanted: &Variables) -> Lookup {
        let kept = |term: &Term| term.as_variable().filter(|variable| wanted.contains(variable)).map(Variable::term);
        let terms = helper.terms.iter().map(|column| kept(&column.terms()[0]).unwrap_or(Term::Anonymous));
        self.read(&helper.name, terms.collect(), helper.span)
    }
}

/// Takes out the comparisons that must wait for the optional parts, and the negations that wait for those.
fn take_late_items(body: &mut Body, undecided: &[usize], bound: &Variables) -> Body {
    let mut late = Body::default();
    for &at in undecided.iter().rev() {
        late.comparisons.insert(0, body.comparisons.remove(at));
    }
    let waiting = &late.variables() - bound;
    late.negations = body.negations.extract_if(.., |negation| !negation.variables().is_disjoint(&waiting)).collect();
    late
}

impl Joined {
    /// The optional variables that the expression reads other than through `@default`.
    pub fn unguarded(&self, expression: &Expression) -> Variables {
        let guarded = mark_defaulted(expression, &self.optional);
        guarded.variables().filter(|variable| self.optional.contains(variable)).cloned().collect()
    }

    pub fn refuse_optional(&self, variables: &Variables, place: &str) -> Result<()> {
        let Some(variable) = variables.iter().find(|variable| self.optional.contains(variable)) else { return Ok(()) };
        let name = quoted(&variable.name);
        let message =
            format!("`{name}` is unbound where its optional part has no match, so it cannot be used in {place}");
        Err(Error::query(message, variable.span)
            .hint(format!("write @default({name}, VALUE), or move this use inside the optional part")))
    }
}
