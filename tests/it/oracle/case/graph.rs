//! The data of a case, and the files that hold it.

use std::collections::{BTreeMap, BTreeSet};

use graphlog::{Database, LoadOptions};

use super::{Fact, Name, Value};

/// The arguments of `road`, the one relation that is loaded from a table with a header.
pub const ROAD_COLUMNS: [Name; 2] = ["km", "kind"];

#[derive(Clone, Debug, Default)]
pub struct Graph {
    /// Edges, and the rows of one-column relations.
    pub facts: Vec<Fact>,
    /// The ids of the node table.
    pub listed: Vec<Value>,
    /// The cells of the node table: at most one for each name and listed node.
    pub properties: Vec<Fact>,
}

impl Graph {
    pub fn nodes(&self) -> BTreeSet<Value> {
        self.facts.iter().flat_map(|fact| fact.values.iter().take(2)).chain(&self.listed).cloned().collect()
    }

    pub fn rows(&self) -> impl Iterator<Item = &Fact> {
        self.facts.iter().chain(&self.properties)
    }

    pub fn arities(&self, name: &str) -> BTreeSet<usize> {
        self.rows().filter(|fact| *fact.name == *name).map(|fact| fact.values.len()).collect()
    }

    /// The name and the text of each file. The first is the fact file.
    pub fn files(&self) -> Vec<(Name, String)> {
        let (roads, facts): (Vec<&Fact>, Vec<&Fact>) = self.facts.iter().partition(|fact| &*fact.name == "road");
        let mut files = vec![("data.dl", facts.iter().map(|fact| format!("{fact}. ")).collect::<String>() + "\n")];
        if !roads.is_empty() {
            let rows = roads.iter().map(|road| line(road.values.iter().map(Value::to_string)));
            files.push(("road.csv", format!("from,to,{}\n{}", ROAD_COLUMNS.join(","), rows.collect::<String>())));
        }
        if !self.listed.is_empty() {
            files.push(("nodes.csv", self.node_table()));
        }
        files
    }

    fn node_table(&self) -> String {
        let columns: BTreeSet<&str> = self.properties.iter().map(|fact| &*fact.name).collect();
        let cells: BTreeMap<_, _> =
            self.properties.iter().map(|fact| ((&*fact.name, &fact.values[0]), fact.values[1].to_string())).collect();
        let mut table = line(["id"].iter().chain(&columns).map(ToString::to_string));
        for node in &self.listed {
            let cell = |column: &&str| cells.get(&(*column, node)).cloned().unwrap_or_default();
            table += &line([node.to_string()].into_iter().chain(columns.iter().map(cell)));
        }
        table
    }

    /// A database that does not keep its indexes is evaluated by other methods.
    pub fn load(&self, keeps_indexes: bool) -> graphlog::Result<Database> {
        let (files, mut options) = (self.files(), LoadOptions::default());
        if !keeps_indexes {
            options.only_for(&graphlog::Query::parse("X -[_*]-> Y")?);
        } else if let [(_, facts)] = &files[..] {
            return Database::from_facts(facts);
        }
        let folder = tempfile::tempdir().expect("a temporary folder");
        for (name, text) in &files {
            std::fs::write(folder.path().join(name), text).expect("a writable folder");
        }
        Database::load(files.iter().map(|(name, _)| folder.path().join(name)), &options)
    }
}

fn line(cells: impl Iterator<Item = String>) -> String {
    cells.collect::<Vec<_>>().join(",") + "\n"
}
