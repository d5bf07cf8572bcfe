//! A program under construction, one definition after another.

use std::collections::{BTreeMap, BTreeSet};

use super::demand::{Demand, Part};
use super::edge::{EdgeWriter, too_many_rules};
use super::report::{EdgeReport, StatementReport};
use super::rows::{Matches, Rows};
use crate::database::Database;
use crate::datalog::{Block, Program, Rule};
use crate::error::Result;
use crate::limits::RULES;
use crate::logic::{Signature, Variables};
use crate::options::TranslateOptions;
use crate::plan::Planner;
use crate::query::{Definition, Edge, Names, Query, Role};
use crate::value::Name;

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

    /// Translates a definition, or only `part` of its relation. Returns the relations that its rules read.
    pub fn definition(
        &mut self,
        whole: &Definition,
        part: Option<&Part>,
        planner: &mut Planner<'_>,
    ) -> Result<BTreeSet<Signature>> {
        let restricted = part.map(|part| self.demand.restrict(whole, part, &mut self.names, planner));
        let definition = restricted.as_ref().unwrap_or(whole);
        let (first_block, first_edge, first_goal) =
            (self.program.blocks.len(), self.edges.len(), self.program.goals.len());
        let table = planner.table(definition, &whole.head.signature());
        let span = definition.head.span;

        let mut rows = Rows::translate(self, definition, &table.rows)?;
        let mut rules = Vec::new();
        let matches = rows.matches(&table.join, vec![Matches::default()], span, &mut rules)?;
        let (heads, goals) = match definition.role {
            Role::Define => (rows.distinguished(definition, matches, &mut rules), Vec::new()),
            Role::Answer => (Vec::new(), rows.distinguished(definition, matches, &mut rules)),
            Role::Show => rows.show(&matches, span)?,
        };
        self.program.blocks.push(Block { comment: vec![definition.to_string()], rules: Vec::new() });
        self.write(self.program.blocks.len() - 1, rules.into_iter().chain(heads))?;
        self.program.goals.extend(goals);

        self.ask_for_parts(first_block, first_goal, planner);
        let blocks = &mut self.program.blocks[first_block..];
        for (block, edge) in blocks.iter_mut().zip(&mut self.edges[first_edge..]) {
            (block.comment, edge.relations) = (edge.comment(), derived_by(block));
        }
        let relations = blocks.last().map(derived_by).unwrap_or_default();
        self.statements.push(StatementReport {
            text: definition.to_string(),
            edges: first_edge..self.edges.len(),
            relations,
        });
        let written = blocks.iter().flat_map(|block| &block.rules).chain(&self.program.goals[first_goal..]);
        Ok(written.flat_map(Rule::reads).collect())
    }

    /// Puts before each of the newest rules those that ask for the parts which it reads.
    fn ask_for_parts(&mut self, first_block: usize, first_goal: usize, planner: &Planner<'_>) {
        let Program { blocks, goals, .. } = &mut self.program;
        for block in &mut blocks[first_block..] {
            for mut rule in std::mem::take(&mut block.rules) {
                block.rules.extend(self.demand.redirect(&mut rule, &mut self.names, planner));
                block.rules.push(rule);
            }
        }
        let asking =
            goals[first_goal..].iter_mut().flat_map(|goal| self.demand.redirect(goal, &mut self.names, planner));
        blocks.last_mut().into_iter().zip([asking]).for_each(|(block, asking)| block.rules.extend(asking));
    }
}

fn derived_by(block: &Block) -> Vec<Name> {
    let names: BTreeSet<&Name> = block.rules.iter().map(|rule| &rule.head.name).collect();
    names.into_iter().cloned().collect()
}
