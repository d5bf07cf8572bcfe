//! Moves the body of a define that is read only once to the place where it is read, so that the
//! other rewrites, and the order of the edges, see both as one.

use std::collections::HashMap;

use super::rewriter::{Rewrite, Rewriter};
use crate::limits::BODY_ITEMS;
use crate::logic::{Comparator, Comparison, HeadTerm, Signature, Term, Variable};
use crate::plan::Item;
use crate::query::{Body, Definition, Direction, Edge, Path, Query, Reads, Role};

impl Rewriter {
    pub(super) fn unfold(&mut self, query: &mut Query) {
        // Defining a relation counts as a mention, as do reading and listing it.
        let mut mentions: HashMap<Signature, usize> = HashMap::new();
        let read = query.definitions.iter().flat_map(|definition| definition.body.uses()).map(|used| used.relation);
        for relation in
            read.chain(query.defines().map(|define| &define.head).chain(&query.listed).map(|head| head.signature()))
        {
            *mentions.entry(relation).or_default() += 1;
        }
        let can_move = |define: &&Definition| {
            let relation = define.head.signature();
            mentions[&relation] == 2 && self.transparent.contains(&relation) && !define.head.has_aggregate(|_| true)
        };
        let mut movable: HashMap<Signature, Definition> =
            query.defines().filter(can_move).map(|define| (define.head.signature(), define.clone())).collect();
        // Readers come first, so that a chain of defines collapses into its last.
        let mut readers: Vec<&mut Definition> = query.definitions.iter_mut().collect();
        readers.sort_by_key(|reader| (reader.role != Role::Define, self.dependencies.level(&reader.head.signature())));
        for reader in readers.into_iter().rev() {
            let relation = reader.head.signature();
            let is_gone = reader.role == Role::Define && self.opened.contains(&relation);
            if !is_gone && !reader.counts_matches() && !self.dependencies.is_recursive(&relation) {
                while self.unfold_one(reader, &mut movable) {}
            }
        }
        query.definitions.retain(|definition| {
            definition.role != Role::Define || !self.opened.contains(&definition.head.signature())
        });
    }

    fn unfold_one(&mut self, reader: &mut Definition, movable: &mut HashMap<Signature, Definition>) -> bool {
        let body = &reader.body;
        let edges = body.edges.iter().map(as_atom);
        let atoms = body.lookups.iter().map(|lookup| Some((lookup.relation.clone(), lookup.written().terms.clone())));
        let found = edges.chain(atoms).enumerate().find_map(|(place, atom)| {
            let (relation, terms) = atom?;
            let define =
                movable.get(&relation).filter(|define| size(body) + size(&define.body) + terms.len() <= BODY_ITEMS)?;
            Some((place, relation.clone(), instance(define, &terms, reader)?))
        });
        let Some((place, relation, moved)) = found else { return false };
        let body = &mut reader.body;
        // Computed alone, a join can be far larger than the part of it that the reader's other items allow.
        let is_restricted_join = Item::all(&moved).count() > 1 && Item::all(body).count() > 1;
        if place < body.edges.len() {
            body.edges.remove(place);
        } else {
            body.lookups.remove(place - body.edges.len());
        }
        body.edges.extend(moved.edges);
        body.lookups.extend(moved.lookups);
        body.comparisons.extend(moved.comparisons);
        body.negations.extend(moved.negations);
        let rewrite = if is_restricted_join { Rewrite::asymptotic } else { Rewrite::new };
        self.log.push(rewrite(format!("put the body of {relation} where it is read"), "it is read only there"));
        movable.remove(&relation);
        self.opened.insert(relation);
        true
    }
}

fn size(body: &Body) -> usize {
    body.edges.len() + body.lookups.len() + body.comparisons.len() + body.negations.iter().map(size).sum::<usize>()
}

/// The atom that an edge of one plain step stands for.
fn as_atom(edge: &Edge) -> Option<(Signature, Vec<Term>)> {
    let Path::Step(step) = &edge.path else { return None };
    let ends = match step.direction {
        Direction::Forward => [&edge.from, &edge.to],
        Direction::Backward => [&edge.to, &edge.from],
        Direction::Stay => return None,
    };
    let is_plain = edge.is_plain() && step.conditions.is_empty() && !step.mentions().any(Variable::is_step);
    let relation = step.relation().filter(|_| is_plain && matches!(step.reads, Reads::Relation { .. }))?;
    Some((relation, ends.into_iter().chain(&step.arguments).cloned().collect()))
}

/// The define's body with variables that `reader` lacks, and equations that tie its head to `terms`.
fn instance(define: &Definition, terms: &[Term], reader: &Definition) -> Option<Body> {
    let mut taken = reader.variables();
    let named = define.variables().into_iter().filter(|variable| !variable.is_step());
    let fresh: HashMap<Variable, Variable> =
        named.map(|old| (old.clone(), Variable { span: old.span, ..Variable::fresh(&old.name, &mut taken) })).collect();
    let mut rename = |leaf: &Term| fresh.get(leaf.as_variable()?).map(Variable::term);
    let mut body = define.body.clone();
    body.replace_leaves(&mut rename);
    body.for_each_edge(&mut |edge| {
        if let Some(shortest) = &mut edge.shortest {
            std::iter::once(&mut shortest.cost)
                .chain(&mut shortest.path)
                .for_each(|output| *output = fresh[output].clone());
        }
    });
    let mut pairs = Vec::new();
    for (own, read) in define.head.replace_leaves(&mut rename).terms.iter().flat_map(HeadTerm::terms).zip(terms) {
        pair_up(own, read, &mut pairs)?;
    }
    body.comparisons
        .extend(pairs.into_iter().map(|(own, read)| Comparison::new(own, Comparator::Equal, read, define.head.span)));
    Some(body)
}

/// Splits `own = read` into equations between variables and constants, which can then be pushed into
/// the edges. It fails where a variable stands against a pattern.
fn pair_up(own: &Term, read: &Term, pairs: &mut Vec<(Term, Term)>) -> Option<()> {
    match (own, read) {
        (_, Term::Anonymous) => Some(()),
        (Term::Compound(one, ours), Term::Compound(other, theirs)) if one == other && ours.len() == theirs.len() => {
            ours.iter().zip(theirs).try_for_each(|(own, read)| pair_up(own, read, pairs))
        }
        (Term::Compound(..), _) | (_, Term::Compound(..)) => None,
        _ => {
            pairs.push((own.clone(), read.clone()));
            Some(())
        }
    }
}
