//! Finds the strata that can be evaluated as a search in the product of an automaton and the graph.
//!
//! Such a search is a last stratum together with the earlier ones that feed nothing else. It grows
//! backwards from that last stratum for as long as every rule that reads a state is a transition. The
//! earlier states need not be stored at all.

use std::collections::{BTreeMap, BTreeSet};

use super::transition::{NOWHERE, StateColumns, Transition, as_transition, cost_column};
use super::{FROM_BOTH_ENDS, LOOK_UPS};
use crate::engine::rules::{Asked, RelationId, Rule, Rules, Stratum};

#[derive(Debug)]
pub struct ProductSearch {
    /// Positions in the list of strata, ascending.
    pub strata: Vec<usize>,
    pub(super) states: Vec<State>,
    /// Each from a state to a state.
    pub(super) transitions: Vec<(usize, usize, Transition)>,
    /// The other rules, each with its state. A head is the key, the node, and any cost.
    pub(super) seeds: Vec<(usize, Rule)>,
    pub(super) is_recursive: bool,
    /// Whether the only output, state 0, can have just one tuple for each key.
    pub(super) stops_early: bool,
}

#[derive(Debug)]
pub(super) struct State {
    pub relation: RelationId,
    pub stratum: usize,
    pub columns: StateColumns,
    /// Whether anything outside the product reads it. The other states are only counted.
    pub is_output: bool,
}

impl ProductSearch {
    /// Whether it may leave out many tuples that nothing asks for. A search with one key has few in any case.
    /// `method` is that of a run, and tells whether goals that need a join were worth listing.
    pub fn may_skip_much(&self, rules: &Rules, method: &str) -> bool {
        let mut asked = self.states.iter().flat_map(|state| &rules.relations[state.relation].asked);
        let is_asked = asked.any(|asked| !asked.needs_join() || [FROM_BOTH_ENDS, LOOK_UPS].contains(&method));
        (self.stops_early || is_asked) && self.key_width() > 0
    }

    pub(super) fn has_costs(&self) -> bool {
        self.states[0].columns.cost.is_some()
    }

    pub(super) fn key_width(&self) -> usize {
        self.states[0].columns.key.len()
    }
}

/// A rule, by its head and its position among that relation's rules.
type RuleId = (RelationId, usize);

/// What searches are assembled from.
struct Program<'a> {
    rules: &'a Rules,
    strata: &'a [Stratum],
    stratum_of: Vec<usize>,
    /// Where each relation is read. `None` stands for an output, an aggregate or a negation.
    readers: Vec<Vec<Option<(RuleId, usize)>>>,
}

/// What one stratum, or several, bring to a product.
#[derive(Default)]
struct Draft {
    strata: Vec<usize>,
    state_columns: BTreeMap<RelationId, StateColumns>,
    /// With the relation that each leaves.
    transitions: BTreeMap<RuleId, (RelationId, Transition)>,
}

/// The searches, by the position of their last stratum.
pub fn searches(rules: &Rules, strata: &[Stratum]) -> BTreeMap<usize, ProductSearch> {
    let program = Program::new(rules, strata);
    let (mut searches, mut taken) = (BTreeMap::new(), vec![false; strata.len()]);
    for last in (0..strata.len()).rev() {
        let drafts = program
            .state_columns(last)
            .into_iter()
            .filter(|_| !taken[last])
            .filter_map(|columns| program.grow(last, columns));
        let Some(draft) = drafts.max_by_key(|draft| draft.strata.len()).filter(|draft| draft.follows_paths(strata))
        else {
            continue;
        };
        for &position in draft.strata.iter() {
            taken[position] = true;
        }
        searches.insert(last, program.finish(draft));
    }
    searches
}

impl Draft {
    /// Rules that only copy or drop a column are quicker as joins, unless they recurse.
    fn follows_paths(&self, strata: &[Stratum]) -> bool {
        let is_recursive = self.strata.iter().any(|&position| strata[position].is_recursive);
        self.transitions.values().any(|(_, step)| is_recursive || step.edge_rule().is_some())
    }
}

impl<'a> Program<'a> {
    fn new(rules: &'a Rules, strata: &'a [Stratum]) -> Self {
        let mut stratum_of = vec![0; rules.relations.len()];
        let mut readers = vec![Vec::new(); rules.relations.len()];
        for output in rules.outputs.iter() {
            readers[output.relation].push(None);
        }
        for (position, stratum) in strata.iter().enumerate() {
            for &head in &stratum.relations {
                stratum_of[head] = position;
                let relation = &rules.relations[head];
                // A search must end at a relation that is asked for some tuples, to make use of that.
                if !relation.asked.is_empty() {
                    readers[head].push(None);
                }
                for atom in relation.asked.iter().flat_map(Asked::atoms) {
                    readers[atom.relation].push(None);
                }
                if relation.rules().is_empty() {
                    for read in relation.reads() {
                        readers[read].push(None);
                    }
                }
                for (number, rule) in relation.rules().iter().enumerate() {
                    for atom in rule.negated.iter() {
                        readers[atom.relation].push(None);
                    }
                    let atoms = rule.atoms.iter().enumerate();
                    atoms.for_each(|(at, atom)| readers[atom.relation].push(Some(((head, number), at))));
                }
            }
        }
        Program { rules, strata, stratum_of, readers }
    }

    fn rule(&self, (head, number): RuleId) -> &'a Rule {
        &self.rules.relations[head].rules()[number]
    }

    /// The ways to read the stratum's first relation, the likeliest last.
    fn state_columns(&self, position: usize) -> Vec<StateColumns> {
        let stratum = &self.strata[position];
        let relation = &self.rules.relations[stratum.relations[0]];
        let Some(cost) = cost_column(relation).filter(|_| !relation.rules().is_empty()) else { return Vec::new() };
        let columns = || (0..relation.arity).filter(|&column| cost.is_none_or(|(cost, _)| cost != column));
        let nodes = (!stratum.is_recursive).then_some(None).into_iter().chain(columns().map(Some));
        nodes
            .map(|node| StateColumns { key: columns().filter(|&column| Some(column) != node).collect(), node, cost })
            .collect()
    }

    fn grow(&self, last: usize, columns: StateColumns) -> Option<Draft> {
        let state_columns = BTreeMap::from([(self.strata[last].relations[0], columns)]);
        let mut part = Some(self.close(last, Draft { state_columns, ..Draft::default() })?);
        let (mut draft, mut candidates) = (Draft::default(), BTreeSet::new());
        loop {
            if let Some(part) = part {
                let read = part.state_columns.keys().flat_map(|&relation| self.rules.relations[relation].reads());
                candidates.extend(read.map(|relation| self.stratum_of[relation]).filter(|&at| at < part.strata[0]));
                draft.strata.extend(part.strata);
                draft.state_columns.extend(part.state_columns);
                draft.transitions.extend(part.transitions);
            }
            let Some(position) = candidates.pop_last() else { return Some(draft) };
            part = self.feed(position, &draft).and_then(|part| self.close(position, part));
        }
    }

    /// The transitions from an earlier stratum into the draft, if that is all that reads it.
    fn feed(&self, position: usize, draft: &Draft) -> Option<Draft> {
        let mut part = Draft::default();
        for &relation in &self.strata[position].relations {
            self.rules.relations[relation].rules().first()?;
            for reader in &self.readers[relation] {
                let (rule, at) = (*reader)?;
                if self.stratum_of[rule.0] != position {
                    let head = draft.state_columns.get(&rule.0).filter(|_| !draft.transitions.contains_key(&rule))?;
                    self.add_transition(&mut part, rule, head, at)?;
                }
            }
        }
        Some(part)
    }

    /// Adds the stratum's recursive rules, which must all be transitions, starting from the states whose columns are known.
    fn close(&self, position: usize, mut part: Draft) -> Option<Draft> {
        let mut pending: Vec<RelationId> = part.state_columns.keys().copied().collect();
        while let Some(head) = pending.pop() {
            let columns = part.state_columns[&head].clone();
            for (number, rule) in self.rules.relations[head].rules().iter().enumerate() {
                for (at, atom) in
                    rule.atoms.iter().enumerate().filter(|(_, atom)| self.stratum_of[atom.relation] == position)
                {
                    if !part.state_columns.contains_key(&atom.relation) {
                        pending.push(atom.relation);
                    }
                    self.add_transition(&mut part, (head, number), &columns, at)?;
                }
            }
        }
        part.strata.push(position);
        Some(part)
    }

    /// Fails for a rule that is a transition already, since a transition reads just one state.
    fn add_transition(&self, part: &mut Draft, rule: RuleId, head: &StateColumns, at: usize) -> Option<()> {
        let source = self.rule(rule).atoms[at].relation;
        let (step, columns) = as_transition(self.rule(rule), head, at, &self.rules.relations[source])?;
        let fits = *part.state_columns.entry(source).or_insert_with(|| columns.clone()) == columns;
        (fits && part.transitions.insert(rule, (source, step)).is_none()).then_some(())
    }

    fn finish(&self, draft: Draft) -> ProductSearch {
        let Draft { mut strata, state_columns, mut transitions } = draft;
        let last = &self.strata[strata[0]];
        let relations: Vec<RelationId> = strata.iter().flat_map(|&at| &self.strata[at].relations).copied().collect();
        let numbers: BTreeMap<RelationId, usize> = relations.iter().copied().zip(0..).collect();
        let first_rules = self.rules.relations[relations[0]].rules();
        let has_one_node = state_columns[&relations[0]].node.is_none_or(|column| {
            first_rules
                .iter()
                .all(|rule| rule.head[column].constant().is_some() && rule.head[column] == first_rules[0].head[column])
        });
        let is_recursive = strata.iter().any(|&at| self.strata[at].is_recursive);
        strata.reverse();
        let stops_early = has_one_node && !last.is_recursive;
        let mut product = ProductSearch {
            strata,
            states: Vec::new(),
            transitions: Vec::new(),
            seeds: Vec::new(),
            is_recursive,
            stops_early,
        };
        for (state, relation) in relations.into_iter().enumerate() {
            let columns = state_columns[&relation].clone();
            for (number, rule) in self.rules.relations[relation].rules().iter().enumerate() {
                if let Some((source, step)) = transitions.remove(&(relation, number)) {
                    product.transitions.push((numbers[&source], state, step));
                    continue;
                }
                let node = columns.node.map_or(NOWHERE, |column| rule.head[column]);
                let key = columns.key.iter().map(|&column| rule.head[column]);
                let head = key.chain([node]).chain(columns.cost.map(|(column, _)| rule.head[column])).collect();
                product.seeds.push((state, Rule { head, ..rule.clone() }));
            }
            let is_output = self.readers[relation]
                .iter()
                .any(|reader| reader.is_none_or(|((head, _), _)| !numbers.contains_key(&head)));
            product.states.push(State { relation, stratum: self.stratum_of[relation], columns, is_output });
        }
        product
    }
}
