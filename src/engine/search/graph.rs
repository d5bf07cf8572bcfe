//! The product graph of a search: its seeds by key, and an adjacency array for each transition.
//!
//! A vertex is a state and a node. The graph is never written out: a transition's edges are looked up
//! in an index of the relation that it follows, which the database may keep from an earlier query.
//! Only edges that need a condition or a join are computed first.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use smallvec::SmallVec;

use super::product::ProductSearch;
use super::transition::{Transition, TransitionKind};
use crate::cancel::Cancel;
use crate::database::{Index, IndexKey, Table};
use crate::engine::context::Context;
use crate::engine::fixpoint::derive;
use crate::engine::rules::Rule;
use crate::error::Result;
use crate::parallel;
use crate::value::Id;

/// Up to this many edges of a node are filtered by their guards one by one. More are searched.
const FILTERED_EDGES: usize = if cfg!(test) { 2 } else { 32 };

/// The rows of a seed or of a transition's edges, before they are indexed.
#[derive(Clone)]
pub struct Source {
    pub table: Table,
    pub index_key: IndexKey,
}

pub struct Sources {
    /// Each with its state.
    pub seeds: Vec<(usize, Source)>,
    /// One for each transition, if it has edges.
    pub edges: Vec<Option<Source>>,
}

pub struct Graph<'r> {
    pub product: &'r ProductSearch,
    /// Above every node.
    pub universe: usize,
    seeds: Vec<(usize, Arc<Index>)>,
    /// Each key once, as the first seed that has it and its slot there.
    keys: Vec<(u32, u32)>,
    /// The transitions that leave each state.
    pub arcs: Vec<Vec<IndexedTransition<'r>>>,
    /// The edges of each of the product's transitions, if it has any.
    pub sources: Vec<Option<Source>>,
    /// The sampled number of edges that one key's search follows. It is cached, since several methods need it.
    pub sampled_work: OnceLock<usize>,
}

/// A transition with its data.
pub struct IndexedTransition<'r> {
    pub to: usize,
    pub step: &'r Transition,
    /// By source. A row is the guards, the target, and whatever else the transition reads.
    pub edges: Option<Arc<Index>>,
    /// Whether a node can have so many edges that those of a key are found by binary search.
    pub is_searched: bool,
}

impl Source {
    /// The heads of `rule`, by their first columns. A rule that only picks columns costs nothing.
    pub fn of(rule: &Rule, key_width: usize, context: &mut Context<'_>) -> Result<Source> {
        if let Some(columns) = rule.picked_columns().filter(|_| key_width > 0) {
            let (atom, (key, values)) = (&rule.atoms[0], columns.split_at(key_width));
            let index_key = IndexKey { constants: atom.constants(), ..IndexKey::new(key, values) };
            return Ok(Source { table: context.catalog.table(atom.relation).clone(), index_key });
        }

        let tuples = derive(&[rule], rule.head.len(), rule.head.len() - 1, context)?;
        let columns = Vec::from_iter(0..rule.head.len());
        let (key, values) = columns.split_at(key_width);
        Ok(Source { table: context.table_of(tuples), index_key: IndexKey::new(key, values) })
    }

    /// The same edges by their targets. A row has this many guards before its target.
    pub fn reversed(&self, guards: usize) -> Source {
        let mut reversed = self.clone();
        let IndexKey { columns, values, .. } = &mut reversed.index_key;
        std::mem::swap(&mut columns[0], &mut values[guards]);
        values.truncate(guards + 1);
        reversed
    }

    pub fn is_same(&self, other: &Source) -> bool {
        self.index_key == other.index_key && self.table.is_same(&other.table)
    }

    pub fn index(&self, sorted: bool, cancel: &Cancel) -> Result<Arc<Index>> {
        self.table.index(&self.index_key, sorted, cancel)
    }
}

impl Sources {
    /// `None` if joins will do better: without recursion, they unite dense sets a word at a time.
    pub fn of(product: &ProductSearch, context: &mut Context<'_>) -> Result<Option<Sources>> {
        let rules = product.transitions.iter().map(|(.., step)| step.edge_rule());
        let mut atoms = rules.clone().flatten().flat_map(|rule| &rule.atoms).filter(|atom| atom.args.len() > 1);
        if !product.is_recursive && atoms.any(|atom| context.catalog.table(atom.relation).set_column().is_some()) {
            return Ok(None);
        }

        let seed = |(state, rule): &(usize, Rule)| Ok((*state, Source::of(rule, product.key_width(), context)?));
        let seeds = product.seeds.iter().map(seed).collect::<Result<_>>()?;

        // The transitions of a repeated step differ only in their states.
        let mut known: foldhash::HashMap<Rule, Source> = foldhash::HashMap::default();
        let edges = rules.map(|rule| {
            let Some(rule) = rule.map(Rule::canonical) else { return Ok(None) };
            if !known.contains_key(&rule) {
                let source = Source::of(&rule, 1, context)?;
                known.insert(rule.clone(), source);
            }
            Ok(known.get(&rule).cloned())
        });
        Ok(Some(Sources { seeds, edges: edges.collect::<Result<_>>()? }))
    }
}

impl<'r> Graph<'r> {
    pub fn index(product: &'r ProductSearch, sources: &Sources, context: &Context<'_>) -> Result<Graph<'r>> {
        let mut arcs: Vec<Vec<IndexedTransition<'_>>> = product.states.iter().map(|_| Vec::new()).collect();
        for ((from, to, step), source) in product.transitions.iter().zip(&sources.edges) {
            arcs[*from].push(IndexedTransition::new(*to, step, source.as_ref(), context.cancel)?);
        }

        let seeds = sources.seeds.iter().map(|(state, source)| Ok((*state, source.index(false, context.cancel)?)));
        let seeds: Vec<(usize, Arc<Index>)> = seeds.collect::<Result<_>>()?;
        let mut keys = Vec::new();
        for (number, (_, index)) in seeds.iter().enumerate() {
            let is_first =
                |&slot: &usize| seeds[..number].iter().all(|(_, earlier)| earlier.rows(&index.key(slot)).is_empty());
            let slots = (0..index.slots()).filter(|&slot| !index.rows_at(slot).is_empty()).filter(is_first);
            keys.extend(slots.map(|slot| (number as u32, slot as u32)));
        }
        Ok(Graph {
            product,
            universe: context.dictionary.len().max(1),
            seeds,
            keys,
            arcs,
            sources: sources.edges.clone(),
            sampled_work: OnceLock::new(),
        })
    }

    pub fn keys(&self) -> usize {
        self.keys.len()
    }

    #[inline]
    pub fn key(&self, number: usize) -> SmallVec<[Id; 4]> {
        let (seed, slot) = self.keys[number];
        self.seeds[seed as usize].1.key(slot as usize)
    }

    /// The states in which a key starts, each with its rows: a node, and any cost.
    #[inline]
    pub fn starts<'g>(&'g self, number: usize, key: &'g [Id]) -> impl Iterator<Item = (usize, &'g [Id])> {
        let (seed, slot) = self.keys[number];
        let (state, index) = &self.seeds[seed as usize];
        let later = self.seeds[seed as usize + 1..].iter().map(move |(state, index)| (*state, index.rows(key)));
        std::iter::once((*state, index.rows_at(slot as usize))).chain(later)
    }

    pub fn edges(&self) -> usize {
        self.arcs.iter().flatten().filter_map(|arc| arc.edges.as_ref()).map(|index| index.len()).sum()
    }

    /// The number of threads for the keys, and ranges of keys to hand them.
    pub fn tasks(&self, multiple: usize) -> (usize, Vec<Range<usize>>) {
        let threads = parallel::threads_for(self.keys().saturating_mul(self.edges().min(1 << 16) / 16 + 1));
        let step = parallel::share_of(self.keys(), threads).min(4096).next_multiple_of(multiple);
        let tasks: Vec<_> = (0..self.keys()).step_by(step).map(|start| start..self.keys().min(start + step)).collect();
        (threads.min(tasks.len()).max(1), tasks)
    }
}

impl<'r> IndexedTransition<'r> {
    pub fn new(to: usize, step: &'r Transition, source: Option<&Source>, cancel: &Cancel) -> Result<Self> {
        let Some(source) = source else { return Ok(IndexedTransition { to, step, edges: None, is_searched: false }) };
        let mut index = source.index(false, cancel)?;
        let is_searched = !step.guards.is_empty() && index.longest_slot() > FILTERED_EDGES;
        if is_searched {
            index = source.index(true, cancel)?;
        }
        Ok(IndexedTransition { to, step, edges: Some(index), is_searched })
    }

    /// The number of the node's edges, for all keys together.
    #[inline]
    pub fn degree(&self, node: Id) -> usize {
        self.edges.as_ref().map_or(1, |index| index.rows(&[node]).len() / index.width())
    }

    /// Visits the rows, without their guards, of the edges that `key` may take from `node`.
    #[inline]
    pub fn for_each_edge(&self, key: &[Id], node: Id, mut visit: impl FnMut(&[Id])) {
        match (&self.edges, &self.step.kind) {
            (Some(_), _) => self.for_each_row(key, node, visit),
            (None, TransitionKind::Jump(target)) => visit(&[*target]),
            (None, _) => visit(&[node]),
        }
    }

    /// The same for the edges of an index alone, whose rows last as long as it does.
    #[inline]
    pub fn for_each_row<'s>(&'s self, key: &[Id], node: Id, mut visit: impl FnMut(&'s [Id])) {
        let Some(index) = &self.edges else { return };
        let (width, guards) = (index.width(), &self.step.guards[..]);
        let mut rows = index.rows(&[node]);
        if self.is_searched && rows.len() > FILTERED_EDGES * width {
            let order = |row: usize| {
                rows[row * width..].iter().copied().take(guards.len()).cmp(guards.iter().map(|&part| key[part]))
            };
            let start = partition_point(rows.len() / width, |row| order(row).is_lt());
            let end = partition_point(rows.len() / width, |row| order(row).is_le());
            rows = &rows[start * width..end * width];
        }

        while let Some((row, rest)) = rows.split_at_checked(width) {
            if guards.iter().zip(row).all(|(&part, &id)| key[part] == id) {
                visit(&row[guards.len()..]);
            }
            rows = rest;
        }
    }
}

/// The first number below `end` that is not `before`.
fn partition_point(mut end: usize, before: impl Fn(usize) -> bool) -> usize {
    let mut start = 0;
    while start < end {
        let middle = start.midpoint(end);
        if before(middle) { start = middle + 1 } else { end = middle }
    }
    start
}
