//! The loaded and defined facts, with a look-up by either end, and the work that is left.

use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::Stop;
use crate::oracle::case::{Fact, Graph, Label, Relation, Value};

pub struct Store {
    pub nodes: BTreeSet<Value>,
    /// What `_` follows.
    pub loaded_edges: Table,
    /// Loaded facts and properties.
    loaded: Vec<Fact>,
    /// Every relation as it stands now, by name.
    tables: BTreeMap<Rc<str>, Table>,
    work_left: Cell<usize>,
}

#[derive(Default)]
pub struct Table {
    facts: BTreeSet<Rc<Fact>>,
    by_end: [BTreeMap<Value, Vec<Rc<Fact>>>; 2],
}

impl Table {
    fn insert(&mut self, fact: Fact) {
        let fact = Rc::new(fact);
        if self.facts.insert(fact.clone()) {
            for (index, end) in self.by_end.iter_mut().zip(&fact.values) {
                index.entry(end.clone()).or_default().push(fact.clone());
            }
        }
    }

    /// The facts with this value in column 0 or 1.
    pub fn with_end(&self, column: usize, value: &Value) -> &[Rc<Fact>] {
        self.by_end[column].get(value).map_or(&[], Vec::as_slice)
    }
}

impl Store {
    pub fn new(graph: &Graph, work: usize) -> Store {
        let mut loaded_edges = Table::default();
        graph.facts.iter().filter(|fact| fact.values.len() >= 2).for_each(|fact| loaded_edges.insert(fact.clone()));
        let mut tables = BTreeMap::<_, Table>::new();
        graph.rows().for_each(|fact| tables.entry(fact.name.clone()).or_default().insert(fact.clone()));
        let loaded = graph.rows().cloned().collect();
        Store { nodes: graph.nodes(), loaded_edges, loaded, tables, work_left: Cell::new(work) }
    }

    pub fn named(&self, name: &str) -> impl Iterator<Item = &Rc<Fact>> {
        self.tables.get(name).into_iter().flat_map(|table| &table.facts)
    }

    pub fn with_end(&self, name: &str, column: usize, value: &Value) -> &[Rc<Fact>] {
        self.tables.get(name).map_or(&[], |table| table.with_end(column, value))
    }

    pub fn facts(&self, (name, arity): Relation) -> BTreeSet<Fact> {
        self.named(name).filter(|fact| fact.values.len() == arity).map(|fact| (**fact).clone()).collect()
    }

    pub fn loaded(&self, relation: Relation) -> BTreeSet<Fact> {
        self.loaded.iter().filter(|fact| (&*fact.name, fact.values.len()) == relation).cloned().collect()
    }

    /// Replaces a relation's facts, and returns whether that changed them.
    pub fn replace(&mut self, relation: Relation, facts: BTreeSet<Fact>) -> bool {
        if self.facts(relation) == facts {
            return false;
        }
        let others = self.named(relation.0).filter(|fact| fact.values.len() != relation.1);
        let mut table = Table::default();
        others.map(|fact| (**fact).clone()).chain(facts).for_each(|fact| table.insert(fact));
        self.tables.insert(relation.0.into(), table);
        true
    }

    /// Where the label's empty path exists. Every longer path starts and ends among these values too.
    pub fn domain(&self, label: &Label) -> BTreeSet<Value> {
        let mut domain = self.nodes.clone();
        for (step, ends) in label.steps() {
            let facts = self.named(step.name).filter(|fact| step.reads(ends, (&fact.name, fact.values.len())));
            domain.extend(facts.flat_map(|fact| &fact.values[..ends]).cloned());
        }
        domain
    }

    pub fn spend(&self, work: usize) -> Result<(), Stop> {
        self.work_left.set(self.work_left.get().checked_sub(work).ok_or(Stop::TooMuchWork)?);
        Ok(())
    }

    pub fn allow(&self, work: usize) {
        self.work_left.set(work);
    }
}
