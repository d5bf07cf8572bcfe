//! Reads a recursion that counts its hops up to a bound as a bounded repetition:
//!
//! ```text
//! hops(X, Y, 1) :- e(X, Y).
//! hops(X, Z, N) :- hops(X, Y, M), M < 60, e(Y, Z), N = M + 1.
//! near(X, Y) :- hops(X, Y, N), N >= 2.
//! ```
//!
//! Here `near` is `e{2,60}`. As written, a pair is derived once for each length of its paths. As a label it gets
//! all the rewrites of one, and can become a distance.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use super::Rewrite;
use crate::database::Database;
use crate::limits::REPETITION;
use crate::logic::{Comparator, Comparison, Expression, Head, HeadTerm, Operator, Signature, Term, Variable};
use crate::query::{Body, Definition, Direction, Edge, Path, Query, Role, Step};
use crate::value::{Name, Value};

/// A relation of two nodes and the number of hops between them.
struct Counter {
    /// They define the first hop, and each further one.
    first: Definition,
    further: Definition,
    /// Whether further hops come after the first.
    grows_at_end: bool,
    counts: RangeInclusive<i64>,
}

/// The query's bodies must have only atoms, as those of a Datalog file do.
pub fn repetitions_for_counters(query: &mut Query, data: &Database) -> Vec<Rewrite> {
    let relations: BTreeSet<Signature> = query.defines().map(|define| define.head.signature()).collect();
    let mut rewrites = Vec::new();
    for relation in relations.iter().filter(|relation| relation.arity == 3) {
        let Some(mut counter) = Counter::of(relation, query).filter(|_| !query.has_facts(relation, Some(data))) else {
            continue;
        };
        counter.first.head.name = query.names.derived("first_", &relation.name, "");
        counter.further.head.name = query.names.derived("further_", &relation.name, "");

        let known = rewrites.len();
        for reader in query.definitions.iter_mut().filter(|reader| reader.head.signature() != *relation) {
            while let Some(change) = counter.replace_atom(relation, reader) {
                rewrites.push(Rewrite::asymptotic(change, "its last column only counts hops, up to a bound"));
            }
        }
        if rewrites.len() > known {
            query.definitions.extend([counter.first, counter.further]);
        }
    }
    rewrites
}

impl Counter {
    fn of(relation: &Signature, query: &Query) -> Option<Counter> {
        let reads_itself = |define: &&Definition| define.body.uses().iter().any(|used| used.relation == *relation);
        let defines = query.defines().filter(|define| define.head.signature() == *relation);
        let (recursive, base): (Vec<&Definition>, Vec<&Definition>) = defines.partition(reads_itself);
        let ([recursive], [base]) = (&recursive[..], &base[..]) else { return None };
        let [from, to, least] = plain_terms(&base.head)?;
        let (least, first) = (integer(least)?, pairs(from, to, base.body.clone(), base));

        let [from, to, new] = plain_terms(&recursive.head)?;
        let mut hop = recursive.body.clone();
        let path = hop.lookups.remove(hop.lookups.iter().position(|lookup| lookup.relation == *relation)?);
        let [start, end, old] = &path.written().terms[..] else { return None };
        let (old, new) = (old.as_variable()?, new.as_variable()?);
        hop.comparisons.remove(hop.comparisons.iter().position(|comparison| adds_one(comparison, old, new))?);
        let (olds, news) = (take_range(&mut hop, old), take_range(&mut hop, new));
        let most = olds.end().saturating_add(1).min(*news.end()).max(least);

        let grows_at_end = start == from;
        let (carried, further) = match grows_at_end {
            true => (from, pairs(end, to, hop, recursive)),
            false if end == to => (to, pairs(from, start, hop, recursive)),
            false => return None,
        };
        // A hop must be an edge of its own, which knows nothing of the path so far.
        let (mentioned, bound) = (further.variables(), further.body.always_bound());
        let carried = carried.as_variable()?;
        let are_apart = old != new && carried != old && carried != new;
        let is_edge = [carried, old, new].iter().all(|variable| !mentioned.contains(variable))
            && further.head.terms.iter().all(|end| end.terms()[0].as_variable().is_some_and(|end| bound.contains(end)));
        let is_bounded =
            *olds.start() <= least && *news.start() <= least && most.checked_sub(least)? < REPETITION.into();
        let dependencies = query.dependencies();
        let is_only_recursion = [&first, &further]
            .iter()
            .flat_map(|define| define.body.uses())
            .all(|used| dependencies.level(&used.relation) != dependencies.level(relation));
        (are_apart && is_edge && is_bounded && is_only_recursion).then_some(Counter {
            first,
            further,
            grows_at_end,
            counts: least..=most,
        })
    }

    /// Replaces one atom whose count is only compared with numbers, and says what it did.
    fn replace_atom(&self, relation: &Signature, reader: &mut Definition) -> Option<String> {
        let mut positions = (0..reader.body.lookups.len()).filter(|&at| reader.body.lookups[at].relation == *relation);
        let (replaced, change) = positions.find_map(|position| self.with_edge(position, reader))?;
        *reader = replaced;
        Some(change)
    }

    fn with_edge(&self, position: usize, reader: &Definition) -> Option<(Definition, String)> {
        let mut reader = Some(reader).filter(|reader| !reader.counts_matches())?.clone();
        let atom = reader.body.lookups.remove(position).written().clone();
        let wanted = match &atom.terms[2] {
            Term::Anonymous => self.counts.clone(),
            Term::Variable(count) => take_range(&mut reader.body, count),
            constant => integer(constant).map(|count| count..=count)?,
        };
        let in_ends = atom.terms[..2].iter().flat_map(Term::variables);
        let is_read = reader
            .head
            .variables()
            .chain(reader.body.mentions())
            .chain(in_ends)
            .any(|other| other.term() == atom.terms[2]);
        let (least, most) = (*wanted.start().max(self.counts.start()), *wanted.end().min(self.counts.end()));
        if is_read || least > most {
            return None;
        }

        let step = |hop: &Definition| Path::Step(Step::over(&hop.head.name, Direction::Forward, Vec::new(), atom.span));
        let [least, most] = [least, most].map(|count| (count - self.counts.start()) as u32);
        let mut parts = vec![step(&self.first)];
        if most > 0 {
            parts.insert(usize::from(self.grows_at_end), step(&self.further).repeat(least, Some(most)));
        }
        let edge = Edge::new(atom.terms[0].clone(), Path::sequence(parts), atom.terms[1].clone(), atom.span);
        let change = format!("wrote {atom} as {edge}");
        reader.body.edges.push(edge);
        Some((reader, change))
    }
}

/// A define of these pairs, which has yet to get its name.
fn pairs(from: &Term, to: &Term, body: Body, written: &Definition) -> Definition {
    let head = Head::plain(Name::text(""), vec![from.clone(), to.clone()], written.head.span);
    Definition { role: Role::Define, head, body }
}

fn plain_terms(head: &Head) -> Option<[&Term; 3]> {
    let [HeadTerm::Plain(from), HeadTerm::Plain(to), HeadTerm::Plain(count)] = &head.terms[..] else { return None };
    Some([from, to, count])
}

fn integer(term: &Term) -> Option<i64> {
    let Value::Number(number) = term.as_constant()? else { return None };
    number.as_i64()
}

/// Whether it says `new = old + 1`, in any order.
fn adds_one(comparison: &Comparison, old: &Variable, new: &Variable) -> bool {
    let (new, one) = (Expression::from(new.term()), Term::Constant(1.into()));
    let sums = [(old.term(), one.clone()), (one, old.term())]
        .map(|(left, right)| Expression::arithmetic(left, Operator::Add, right));
    let Comparison { left, comparator, right, .. } = comparison;
    *comparator == Comparator::Equal && (*left == new && sums.contains(right) || *right == new && sums.contains(left))
}

/// Takes out the comparisons of an integer variable with integers, and gives the values that pass them all.
fn take_range(body: &mut Body, variable: &Variable) -> RangeInclusive<i64> {
    let (mut least, mut most, variable) = (i64::MIN, i64::MAX, variable.term());
    body.comparisons.retain(|Comparison { left, comparator, right, .. }| {
        let (comparator, bound) = match (left.as_term(), right.as_term()) {
            (Some(left), Some(right)) if *left == variable => (*comparator, integer(right)),
            (Some(left), Some(right)) if *right == variable => (comparator.mirrored(), integer(left)),
            _ => return true,
        };
        match (comparator, bound) {
            (Comparator::Less, Some(bound)) => most = most.min(bound.saturating_sub(1)),
            (Comparator::LessOrEqual, Some(bound)) => most = most.min(bound),
            (Comparator::Greater, Some(bound)) => least = least.max(bound.saturating_add(1)),
            (Comparator::GreaterOrEqual, Some(bound)) => least = least.max(bound),
            (Comparator::Equal, Some(bound)) => (least, most) = (least.max(bound), most.min(bound)),
            _ => return true,
        }
        false
    });
    least..=most
}
