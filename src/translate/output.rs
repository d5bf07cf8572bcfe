//! A program under construction, one definition after another.

use std::collections::BTreeMap;

use super::demand::Demand;
use super::edge::{EdgeWriter, too_many_rules};
use super::report::{EdgeReport, StatementReport};
use crate::database::Database;
use crate::datalog::{Program, Rule};
use crate::error::Result;
use crate::limits::RULES;
use crate::logic::Variables;
use crate::options::TranslateOptions;
use crate::query::{Edge, Names, Query};

pub struct Output<'o> {
    pub query: &'o Query,
    pub data: Option<&'o Database>,
    pub options: &'o TranslateOptions,
    pub names: Names,
    pub demand: Demand,
    pub program: Program,
    pub statements: Vec<StatementReport>,
    pub edges: Vec<EdgeReport>,
    rules: usize,
}

impl<'o> Output<'o> {
    pub fn new(query: &'o Query, data: Option<&'o Database>, options: &'o TranslateOptions, demand: Demand) -> Self {
        let (program, statements, edges, rules) = Default::default();
        Output { query, data, options, names: query.names.clone(), demand, program, statements, edges, rules }
    }

    /// The rules that may still be written.
    pub fn room(&self) -> usize {
        RULES.saturating_sub(self.rules)
    }

    pub fn write(&mut self, block: usize, rules: impl IntoIterator<Item = Rule>) -> Result<()> {
        for rule in rules {
            if self.room() == 0 {
                return Err(too_many_rules().at(rule.span));
            }
            self.rules += 1;
            self.program.blocks[block].rules.push(rule);
        }
        Ok(())
    }

    pub fn edge_writer(&mut self, number: usize, edge: Edge, taken: Variables) -> EdgeWriter<'_> {
        EdgeWriter {
            room: self.room(),
            query: self.query,
            names: &mut self.names,
            number,
            edge,
            guards: BTreeMap::new(),
            kept: Vec::new(),
            taken,
            rules: Vec::new(),
            ties: Vec::new(),
            guesses: BTreeMap::new(),
        }
    }
}
