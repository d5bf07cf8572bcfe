//! Translates one definition: plans its body, writes the rules of its edges, and joins them.

use std::collections::BTreeSet;

use super::body::{BodyTranslation, Matches};
use super::demand::Adornment;
use super::output::Output;
use super::report::StatementReport;
use crate::datalog::{Block, Program, Rule};
use crate::error::Result;
use crate::logic::Signature;
use crate::plan::Planner;
use crate::query::{Definition, Role};
use crate::value::Name;

impl Output<'_> {
    /// Translates a definition, or only the adorned part of its relation. Returns the relations that its rules read.
    pub fn definition(
        &mut self,
        whole: &Definition,
        adornment: Option<&Adornment>,
        planner: &mut Planner<'_>,
    ) -> Result<BTreeSet<Signature>> {
        let restricted = adornment.map(|adornment| self.demand.restrict(whole, adornment, &mut self.names, planner));
        let definition = restricted.as_ref().unwrap_or(whole);
        let (first_block, first_edge, first_goal) =
            (self.program.blocks.len(), self.edges.len(), self.program.goals.len());
        let table = planner.body_plan(definition, &whole.head.signature());
        let span = definition.head.span;

        let mut rows = BodyTranslation::translate(self, definition, &table.rows)?;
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

        self.add_demand_rules(first_block, first_goal, planner);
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
    fn add_demand_rules(&mut self, first_block: usize, first_goal: usize, planner: &Planner<'_>) {
        let Program { blocks, goals, .. } = &mut self.program;
        for block in &mut blocks[first_block..] {
            for mut rule in std::mem::take(&mut block.rules) {
                block.rules.extend(self.demand.redirect(&mut rule, &mut self.names, planner));
                block.rules.push(rule);
            }
        }
        let asking =
            goals[first_goal..].iter_mut().flat_map(|goal| self.demand.redirect(goal, &mut self.names, planner));
        if let Some(block) = blocks.last_mut() {
            block.rules.extend(asking);
        }
    }
}

fn derived_by(block: &Block) -> Vec<Name> {
    let names: BTreeSet<&Name> = block.rules.iter().map(|rule| &rule.head.name).collect();
    names.into_iter().cloned().collect()
}
