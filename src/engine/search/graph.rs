//! The data of a region: its seeds by key, and an adjacency array for each move.

use std::sync::Arc;

use super::moves::{Move, Way};
use super::region::Region;
use crate::engine::context::Context;
use crate::engine::fixpoint::derive;
use crate::engine::parallel;
use crate::engine::rules::{RelationId, Rule};
use crate::engine::store::{Index, Shape, Table};
use crate::error::Result;
use crate::value::Id;

/// Up to this many edges of a node are filtered by their guards one by one. More are searched.
const FILTERED_EDGES: usize = if cfg!(test) { 2 } else { 32 };

/// The rows of a seed or of a move's edges, before they are indexed.
#[derive(Clone)]
pub struct Source {
    pub table: Table,
    pub shape: Shape,
    /// The relation whose table it is, so that the index can be shared.
    pub relation: Option<RelationId>,
}

pub struct Sources {
    /// Each with its state.
    pub seeds: Vec<(usize, Source)>,
    /// One for each move, if it has edges.
    pub edges: Vec<Option<Source>>,
}

pub struct Graph<'r> {
    pub region: &'r Region,
    /// Above every node.
    pub universe: usize,
    seeds: Vec<(usize, Arc<Index>)>,
    /// Each key once, as the first seed that has it and its slot there.
    keys: Vec<(u32, u32)>,
    /// The arcs that leave each state.
    pub arcs: Vec<Vec<Transition<'r>>>,
}

/// A move with its data.
pub struct Transition<'r> {
    pub to: usize,
    pub step: &'r Move,
    /// By source. A row is the guards, the target, and any weight.
    pub edges: Option<Arc<Index>>,
    pub is_sorted: bool,
}

impl Source {
    /// The heads of `rule`, by their first columns. A rule that only picks columns costs nothing.
    fn of(rule: &Rule, key_width: usize, context: &mut Context<'_>) -> Result<Source> {
        let shape = |constants, columns: &[usize]| Shape {
            constants,
            key: columns[..key_width].to_vec(),
            values: columns[key_width..].to_vec(),
        };
        if let ([atom], [], []) = (&rule.atoms[..], &rule.negated[..], &rule.conditions[..])
            && let Some(columns) = rule.head.iter().map(|arg| atom.column_of(arg.var()?)).collect::<Option<Vec<_>>>()
            && key_width > 0
        {
            let table = context.catalog.table(atom.relation).clone();
            return Ok(Source { table, shape: shape(atom.constants(), &columns), relation: Some(atom.relation) });
        }
        let table = derive(&[rule], rule.head.len(), rule.head.len() - 1, context)?;
        Ok(Source { table, shape: shape(Vec::new(), &Vec::from_iter(0..rule.head.len())), relation: None })
    }

    pub fn is_same(&self, other: &Source) -> bool {
        self.shape == other.shape && self.table.is_same(&other.table)
    }

    fn index(&self, sorted: bool, context: &mut Context<'_>) -> Result<Arc<Index>> {
        if let Some(relation) = self.relation {
            return context.catalog.index(relation, &self.shape, sorted);
        }
        let mut index = Index::build(&self.table, &self.shape, context.dictionary.len(), context.cancel)?;
        if sorted {
            index.sort(|id| id, context.cancel)?;
        }
        Ok(Arc::new(index))
    }
}

impl Sources {
    /// `None` if joins will do better: without recursion, they unite dense sets a word at a time.
    pub fn of(region: &Region, context: &mut Context<'_>) -> Result<Option<Sources>> {
        let rules =
            region.moves.iter().map(|(.., step)| if let Way::Edges(rule) = &step.way { Some(rule) } else { None });
        let mut atoms = rules.clone().flatten().flat_map(|rule| &rule.atoms).filter(|atom| atom.args.len() > 1);
        if !region.is_recursive && atoms.any(|atom| context.catalog.table(atom.relation).set_column().is_some()) {
            return Ok(None);
        }
        let seed = |(state, rule): &(usize, Rule)| Ok((*state, Source::of(rule, region.key_width(), context)?));
        let seeds = region.seeds.iter().map(seed).collect::<Result<_>>()?;
        // The moves of a repeated step differ only in their states.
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
    pub fn index(region: &'r Region, sources: Sources, context: &mut Context<'_>) -> Result<Graph<'r>> {
        let mut arcs: Vec<Vec<Transition<'_>>> = region.states.iter().map(|_| Vec::new()).collect();
        let mut built: Vec<(&Source, Arc<Index>, bool)> = Vec::new();
        for ((from, to, step), source) in region.moves.iter().zip(&sources.edges) {
            let mut arc = Transition { to: *to, step, edges: None, is_sorted: false };
            if let Some(source) = source {
                let same = built.iter().find(|(other, ..)| other.is_same(source));
                let (mut index, mut is_sorted) = match same {
                    Some((_, index, is_sorted)) => (index.clone(), *is_sorted),
                    None => (source.index(false, context)?, false),
                };
                if !is_sorted && !step.guards.is_empty() && index.longest_slot() > FILTERED_EDGES {
                    (index, is_sorted) = (source.index(true, context)?, true);
                }
                built.extend(same.is_none().then(|| (source, index.clone(), is_sorted)));
                (arc.edges, arc.is_sorted) = (Some(index), is_sorted);
            }
            arcs[*from].push(arc);
        }
        let seeds = sources.seeds.iter().map(|(state, source)| Ok((*state, source.index(false, context)?)));
        let seeds: Vec<(usize, Arc<Index>)> = seeds.collect::<Result<_>>()?;
        let mut keys = Vec::new();
        for (number, (_, index)) in seeds.iter().enumerate() {
            let is_first =
                |&slot: &usize| seeds[..number].iter().all(|(_, earlier)| earlier.rows(&index.key(slot)).is_empty());
            let slots = (0..index.slots()).filter(|&slot| !index.rows_at(slot).is_empty()).filter(is_first);
            keys.extend(slots.map(|slot| (number as u32, slot as u32)));
        }
        Ok(Graph { region, universe: context.dictionary.len().max(1), seeds, keys, arcs })
    }

    pub fn keys(&self) -> usize {
        self.keys.len()
    }

    #[inline]
    pub fn key(&self, number: usize) -> smallvec::SmallVec<[Id; 4]> {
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
    pub fn tasks(&self, multiple: usize) -> (usize, Vec<std::ops::Range<usize>>) {
        let threads = parallel::threads_for(self.keys().saturating_mul(self.edges().min(1 << 16) / 16 + 1));
        let step = parallel::share_of(self.keys(), threads).min(4096).next_multiple_of(multiple);
        let tasks: Vec<_> = (0..self.keys()).step_by(step).map(|start| start..self.keys().min(start + step)).collect();
        (threads.min(tasks.len()).max(1), tasks)
    }
}

impl Transition<'_> {
    /// Visits the rows, without their guards, of the edges that `key` may take from `node`.
    #[inline]
    pub fn for_each_edge(&self, key: &[Id], node: Id, mut visit: impl FnMut(&[Id])) {
        let index = match (&self.edges, &self.step.way) {
            (Some(index), _) => index,
            (None, Way::Jump(target)) => return visit(&[*target]),
            (None, _) => return visit(&[node]),
        };
        let (width, guards) = (index.width(), &self.step.guards[..]);
        let mut rows = index.rows(&[node]);
        if self.is_sorted && rows.len() > FILTERED_EDGES * width && !guards.is_empty() {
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
