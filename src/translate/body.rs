//! Translates the rows of one edge table, each to a block of rules and the ways to read its matches.

use std::collections::{BTreeMap, HashMap};

use super::edge::EdgeWriter;
use super::listing::{self, Listing};
use super::mnfa::{self, Extras, Search};
use super::report::EdgeReport;
use super::step::{capturing, conditions, equation, follow, label, renamed_apart, stored_ends};
use super::{Output, re, via};
use crate::automaton::Automaton;
use crate::datalog::{Block, Rule};
use crate::error::Result;
use crate::logic::{Atom, Comparison, Head, Literal, Term, Variable, Variables, name_anonymous};
use crate::plan::{EdgePlan, Item, Method};
use crate::query::{Definition, Edge, Path};
use crate::syntax::ast::PathKind;
use crate::value::Name;

/// Literals whose solutions are matches that bind the same variables.
#[derive(Clone, Debug, Default)]
pub struct Matches {
    pub literals: Vec<Literal>,
    pub bound: Variables,
    /// For a sum: the facts picked, as far as the variables do not tell them.
    pub facts: Vec<Term>,
}

pub struct Translated {
    /// Together, all the row's matches.
    pub matches: Vec<Matches>,
    /// The edge as it was searched, and the search, if its paths are to be shown.
    pub shown: Option<(Edge, Search)>,
    /// Indices into the output's blocks and reports.
    pub block: usize,
    pub report: usize,
}

/// The rows of one definition, translated so far.
pub struct BodyTranslation<'r, 'o> {
    pub output: &'r mut Output<'o>,
    pub plan: &'r [EdgePlan<'r>],
    pub done: Vec<Translated>,
    pub taken: Variables,
    counts_matches: bool,
    /// Those of the definition, which may bound the length of a listed path.
    comparisons: Vec<Comparison>,
    projections: HashMap<(Variable, usize), Literal>,
}

impl<'r, 'o> BodyTranslation<'r, 'o> {
    pub fn translate(output: &'r mut Output<'o>, definition: &Definition, plan: &'r [EdgePlan<'r>]) -> Result<Self> {
        // Step variables are left out: each step has its own, whatever their names.
        let taken = definition.variables().into_iter().filter(|variable| !variable.is_step()).collect();
        let counts_matches = definition.counts_matches();
        let (comparisons, done, projections) = (definition.body.comparisons.clone(), Vec::new(), HashMap::new());
        let mut rows = BodyTranslation { output, plan, done, taken, counts_matches, comparisons, projections };
        for (index, row) in plan.iter().enumerate() {
            let (block, report) = (rows.output.program.blocks.len(), rows.output.edges.len());
            rows.output.edges.push(EdgeReport::new(report + 1, row));
            rows.output.program.blocks.push(Block::default());
            rows.done.push(Translated { matches: Vec::new(), shown: None, block, report });
            rows.done[index].matches = match row.item {
                Item::Edge(edge) if row.method != Method::Subgoal => {
                    rows.search(index, edge).map_err(|error| error.at(edge.span))?
                }
                _ => rows.subgoal(row),
            };
        }
        Ok(rows)
    }

    pub fn number(&self, row: usize) -> usize {
        self.done[row].report + 1
    }

    fn subgoal(&mut self, row: &EdgePlan<'_>) -> Vec<Matches> {
        let is_counted = self.counts_matches && !row.negated;
        let mut all = Vec::new();
        match row.item {
            Item::Lookup(lookup) => {
                for atom in &lookup.alternatives {
                    let mut matches = Matches { bound: atom.variables().cloned().collect(), ..Matches::default() };
                    let mut atom = atom.clone();
                    if is_counted {
                        atom = atom.replace_leaves(&mut name_anonymous("Argument", &mut self.taken));
                        matches.facts.clone_from(&atom.terms);
                    }
                    all.push(Matches { literals: vec![Literal::Positive(atom)], ..matches });
                }
            }
            Item::Edge(edge @ Edge { path: Path::Step(step), from, to, .. }) => {
                let mut matches = Matches { bound: edge.variables(), ..Matches::default() };
                let mut step = renamed_apart(step, &mut self.taken);
                if is_counted {
                    step = capturing(&step, &mut self.taken);
                    matches.facts = stored_ends(&step, from, to).into_iter().chain(label(&step)).collect();
                }
                matches.literals = follow(&step, from, to, false, &mut self.taken);
                matches.literals.extend(conditions(&step));
                all.push(matches);
            }
            Item::Edge(_) => unreachable!("only an edge of one step is planned as a subgoal"),
        }
        all.iter_mut()
            .for_each(|matches| matches.literals.extend(row.filters.iter().cloned().map(Literal::Comparison)));
        all
    }

    fn search(&mut self, index: usize, written: &Edge) -> Result<Vec<Matches>> {
        let row = &self.plan[index];
        let mut guards: BTreeMap<Variable, Vec<Literal>> = BTreeMap::new();
        for (variable, guard) in self.constraints(index)? {
            guards.entry(variable).or_default().push(guard);
        }
        for filter in &row.filters {
            if let Some(variable) = filter.variables().next() {
                guards.entry(variable.clone()).or_default().push(Literal::Comparison(filter.clone()));
            }
        }
        let is_counted = self.counts_matches && !row.negated && !written.has_paths() && written.path.is_one_edge();
        let fact = is_counted.then(|| Variable::fresh("Fact", &mut self.taken));
        let mut kept: Vec<Variable> = Vec::new();
        let in_label = written.path.variables();
        for variable in written.from.variables().chain(written.to.variables()).chain(&in_label) {
            if row.kept.contains(variable) && !kept.contains(variable) {
                kept.push(variable.clone());
            }
        }
        kept.extend(fact.clone());

        let mut edge = if row.reversed { written.reversed() } else { written.clone() };
        let mut taken: Variables = edge.variables().into_iter().chain(fact.clone()).collect();
        edge.from = edge.from.replace_leaves(&mut name_anonymous("Source", &mut taken));
        if edge.has_paths() {
            edge.to = edge.to.replace_leaves(&mut name_anonymous("Sink", &mut taken));
        }
        let most_edges = written
            .outputs()
            .nth(1)
            .filter(|_| !row.negated)
            .and_then(|path| listing::most_edges(path, &self.comparisons));
        let listing =
            written.listed.map(|kind| Listing { kind, most_edges, reversed: row.reversed, columns: kept.len() });
        let cost_bounds =
            [row.cost_bounds.clone(), listing.iter().flat_map(|it| it.cost_bound(written)).collect()].concat();
        if listing.as_ref().is_some_and(|listing| listing.kind != PathKind::AllShortest) {
            // What may be repeated depends on the source, also where the query calls that `_`.
            kept.extend(edge.from.variables().filter(|variable| !written.variables().contains(variable)).cloned());
        }
        let (options, number) = (self.output.options, self.number(index));
        let mut writer = EdgeWriter { guards, kept, ..self.output.edge_writer(number, edge, taken) };
        let (mut automaton, mut search) = (None, Search::default());
        if row.method == Method::Automaton {
            let extras = Extras { factoring: options.factoring, fact, cost_bounds, reversed: row.reversed };
            let automaton = automaton.insert(Automaton::of(&writer.edge.path, options.automaton)?);
            search = mnfa::translate(&mut writer, automaton, extras)?;
        } else {
            re::translate(&mut writer)?;
        }
        let routes = listing.map(|listing| listing::list_paths(&mut writer, &search, listing)).transpose()?;
        let EdgeWriter { rules, edge, ties, .. } = writer;
        self.output.write(self.done[index].block, rules)?;
        let report = &mut self.output.edges[self.done[index].report];
        (report.automaton, report.states) = (automaton, search.relations.clone());
        self.done[index].shown = edge.shown.then_some((edge, search));
        if let Some(routes) = routes {
            let matches = |route: Atom| Matches {
                bound: route.variables().cloned().collect(),
                literals: vec![Literal::Positive(route)],
                facts: Vec::new(),
            };
            return Ok(routes.into_iter().map(matches).collect());
        }
        Ok(ties.into_iter().map(|tie| self.matches_in(tie, written)).collect())
    }

    /// How to read a tie. That of a shortest edge has a further column, for the cost and any path.
    fn matches_in(&mut self, mut tie: Atom, edge: &Edge) -> Matches {
        let bound = tie.variables().chain(edge.outputs()).cloned().collect();
        let mut literals = Vec::new();
        match &edge.outputs().map(Variable::term).collect::<Vec<_>>()[..] {
            [cost, path] => {
                let pair = Variable::fresh("Via", &mut self.taken).term();
                tie.terms.push(pair.clone());
                literals.push(equation(pair, via::pair(cost.clone(), path.clone()), edge.span));
            }
            cost => tie.terms.extend_from_slice(cost),
        }
        literals.insert(0, Literal::Positive(tie));
        Matches { literals, bound, facts: Vec::new() }
    }

    /// A `proj` atom for each of the row's constrained variables.
    fn constraints(&mut self, index: usize) -> Result<Vec<(Variable, Literal)>> {
        let constrained = &self.plan[index].constrained;
        let numbered = constrained.iter().map(|(variable, row)| (variable.clone(), self.number(*row))).collect();
        self.output.edges[self.done[index].report].constrained = numbered;
        constrained.iter().map(|passed| Ok((passed.0.clone(), self.projection(passed)?))).collect()
    }

    /// The values that a row passes for a variable. They are derived only if some search asks.
    fn projection(&mut self, passed: &(Variable, usize)) -> Result<Literal> {
        if let Some(projection) = self.projections.get(passed) {
            return Ok(projection.clone());
        }
        let (variable, index) = (&passed.0, passed.1);
        let span = self.plan[index].item.span();
        // A subgoal has no rules in which its own constraints could have been applied.
        let guards = if self.plan[index].method == Method::Subgoal { self.constraints(index)? } else { Vec::new() };
        let name: Name = self.output.names.fresh(&format!("proj_{}_{variable}", self.number(index)));
        let atom = Atom::named(name, vec![variable.term()], span);
        let rule = |matches: &Matches| {
            let guards = guards.iter().filter(|(guarded, _)| matches.bound.contains(guarded));
            let mut body: Vec<Literal> = guards.map(|(_, guard)| guard).chain(&matches.literals).cloned().collect();
            if !matches.bound.contains(variable) {
                let binding =
                    self.plan[index].bindings.iter().find(|binding| binding.variables().any(|own| own == variable));
                body.extend(binding.cloned().map(Literal::Comparison));
            }
            Rule { head: Head::of(&atom), body, span }
        };
        self.output.write(self.done[index].block, self.done[index].matches.iter().map(rule))?;
        self.output.edges[self.done[index].report].passed.push(variable.clone());
        Ok(self.projections.entry(passed.clone()).or_insert(Literal::Positive(atom)).clone())
    }
}
