//! Computes the values in a cycle through `sum`, such as a bill of materials.
//!
//! Its keys and matches are known already. They form a graph in which a key points to those that its
//! matches read. Each key is computed once, after those: so the time is linear in the matches, however deep
//! the recursion goes. A cycle of keys that holds a sum has no value, and is an error.

use foldhash::HashSet;
use petgraph::graph::{DiGraph, NodeIndex};
use smallvec::SmallVec;

use super::arithmetic::Sum;
use super::context::Context;
use super::interner::{LocalInterner, LocalValues};
use super::join::{Evaluator, Test};
use super::rules::{Arg, RecursiveSum, Rule, Summed};
use crate::cancel::Cancel;
use crate::database::{Keys, Tuples};
use crate::error::{Error, Result};
use crate::logic::stratify;
use crate::source::quoted;
use crate::value::{Dictionary, Id, Separated, Value, View};

type Values = SmallVec<[Id; 2]>;

/// One key of one relation.
struct Node {
    relation: usize,
    slot: usize,
    matches: Vec<Match>,
    /// A sum has one tuple at most. A plain relation may have any number for a key.
    tuples: SmallVec<[Values; 1]>,
}

struct Match {
    rule: usize,
    reads: SmallVec<[usize; 2]>,
    variables: SmallVec<[Id; 4]>,
}

struct Graph {
    /// For each relation: its keys, and the node of each.
    keys: Vec<(Keys, Vec<usize>)>,
    nodes: Vec<Node>,
}

struct Solver<'a> {
    cycle: &'a RecursiveSum,
    /// For each rule, its equations in an order in which they can be computed.
    tests: Vec<Vec<Test>>,
    evaluator: Evaluator<'a>,
    cancel: &'a Cancel,
    /// The tuples of plain relations so far, each with its node.
    seen: HashSet<(usize, Values)>,
}

pub fn compute(cycle: &RecursiveSum, context: &mut Context<'_>) -> Result<Tuples> {
    let mut graph = Graph::new(cycle, context)?;
    let mut local = LocalValues::default();
    let registers = vec![0; cycle.rules.iter().map(|rule| rule.values.variables).max().unwrap_or(0)];
    let interner = LocalInterner::new(&context.dictionary, &mut local);
    let mut solver = Solver {
        cycle,
        tests: cycle.rules.iter().map(|rule| ordered_tests(&rule.values)).collect(),
        evaluator: Evaluator { registers, interner, failures: &mut context.failures },
        cancel: context.cancel,
        seen: HashSet::default(),
    };
    for component in stratify(&graph.dependencies()) {
        let is_sum = |node: &&usize| cycle.relations[graph.nodes[**node].relation].is_sum;
        if component.is_recursive && component.relations.iter().any(|node| is_sum(&node)) {
            let sums = component.relations.iter().filter(is_sum).copied();
            return Err(graph.depends_on_itself(sums, cycle, &context.dictionary));
        }
        // Plain relations may pass values round a cycle, until no new one comes.
        loop {
            let mut has_grown = false;
            for &node in &component.relations {
                has_grown |= solver.solve(node, &mut graph.nodes)?;
            }
            if !has_grown || !component.is_recursive {
                break;
            }
        }
    }

    let merged = local.merge(context.dictionary.len(), &mut context.dictionary);
    let mut cells = Vec::new();
    for node in &graph.nodes {
        let tag = context.dictionary.intern(&(node.relation as i64).into());
        for values in &node.tuples {
            let end = cells.len() + cycle.arity;
            cells.push(tag);
            cells.extend_from_slice(graph.key(node));
            cells.extend(values.iter().map(|&id| merged.as_ref().map_or(id, |merged| merged.id(id))));
            cells.resize(end, tag);
        }
    }
    Ok(Tuples::of_chunks(cycle.arity, [cells], true))
}

fn ordered_tests(rule: &Rule) -> Vec<Test> {
    let mut bound: Vec<usize> = rule.atoms.iter().flat_map(|atom| atom.vars()).collect();
    let (mut waiting, mut tests): (Vec<_>, _) = (rule.conditions.iter().collect(), Vec::new());
    while let Some(ready) = waiting.iter().position(|condition| condition.is_ready(&|var| bound.contains(&var))) {
        let condition = waiting.remove(ready);
        tests.push(Test::of(condition, &|var| bound.contains(&var)));
        bound.extend(condition.vars());
    }
    tests
}

impl Graph {
    fn new(cycle: &RecursiveSum, context: &Context<'_>) -> Result<Graph> {
        let keys = cycle.relations.iter().map(|relation| (Keys::new(relation.key_width()), Vec::new())).collect();
        let mut graph = Graph { keys, nodes: Vec::new() };
        for (number, rule) in cycle.rules.iter().enumerate() {
            let table = context.catalog.table(rule.matches.relation).distinct(context.cancel)?;
            for morsel in table.morsels(table.weight().max(1)) {
                table.for_each_row_of(&morsel, |row| {
                    let mut cells = rule.matches.columns.iter().map(|&column| row[column]);
                    let head = graph.node(rule.head, &mut cells);
                    let reads = rule.reads.iter().map(|&read| graph.node(read, &mut cells)).collect();
                    graph.nodes[head].matches.push(Match { rule: number, reads, variables: cells.collect() });
                });
            }
        }
        Ok(graph)
    }

    /// The node of the key that comes next in `cells`.
    fn node(&mut self, relation: usize, cells: &mut impl Iterator<Item = Id>) -> usize {
        let (keys, nodes) = &mut self.keys[relation];
        let key: SmallVec<[Id; 4]> = cells.take(keys.width()).collect();
        let slot = keys.insert(&key);
        if slot == nodes.len() {
            nodes.push(self.nodes.len());
            self.nodes.push(Node { relation, slot, matches: Vec::new(), tuples: SmallVec::new() });
        }
        nodes[slot]
    }

    fn key(&self, node: &Node) -> &[Id] {
        self.keys[node.relation].0.key(node.slot)
    }

    fn dependencies(&self) -> DiGraph<usize, ()> {
        let mut graph = DiGraph::new();
        for node in 0..self.nodes.len() {
            graph.add_node(node);
        }
        for (reader, node) in self.nodes.iter().enumerate() {
            for &read in node.matches.iter().flat_map(|found| &found.reads) {
                graph.add_edge(NodeIndex::new(reader), NodeIndex::new(read), ());
            }
        }
        graph
    }

    /// The error that names the least of these groups.
    fn depends_on_itself(
        &self,
        sums: impl Iterator<Item = usize>,
        cycle: &RecursiveSum,
        dictionary: &Dictionary,
    ) -> Error {
        let group = |node: usize| {
            let node = &self.nodes[node];
            let mut columns: Vec<Value> = self.key(node).iter().map(|&id| dictionary.value(id)).collect();
            cycle.relations[node.relation]
                .value_columns
                .iter()
                .for_each(|&column| columns.insert(column, Value::Unbound));
            (node.relation, columns)
        };
        let (relation, columns) = sums.map(group).min().unwrap_or_default();
        let Summed { signature, span, .. } = &cycle.relations[relation];
        let group = format!("{}({})", signature.name, Separated(&columns, ", "));
        Error::query(format!("the sum of `{}` depends on itself", quoted(&group)), *span)
            .hint("the data has a cycle here; `X -[LABEL+]-> X simple P` lists the cycles of a label")
    }
}

impl Solver<'_> {
    /// Adds the node's tuples, and tells whether any is new.
    fn solve(&mut self, node: usize, nodes: &mut [Node]) -> Result<bool> {
        self.cancel.check()?;
        let mut derived = Vec::new();
        for found in &nodes[node].matches {
            self.load(&self.cycle.rules[found.rule].values.atoms[0].args, &found.variables);
            self.derive(found, 0, nodes, &mut derived)?;
        }
        let relation = &self.cycle.relations[nodes[node].relation];
        if relation.is_sum {
            nodes[node].tuples.extend(self.add_up(&derived, relation)?);
            return Ok(true);
        }
        derived.retain(|values| self.seen.insert((node, values.clone())));
        let has_grown = !derived.is_empty();
        nodes[node].tuples.extend(derived);
        Ok(has_grown)
    }

    /// Adds the head's values for each choice of tuples from the reads from `next` on.
    fn derive(&mut self, found: &Match, next: usize, nodes: &[Node], derived: &mut Vec<Values>) -> Result<()> {
        let rule = &self.cycle.rules[found.rule].values;
        if let Some(&read) = found.reads.get(next) {
            for values in &nodes[read].tuples {
                self.load(&rule.atoms[next + 1].args, values);
                self.derive(found, next + 1, nodes, derived)?;
            }
            return Ok(());
        }
        for test in &self.tests[found.rule] {
            if !self.evaluator.passes(test)? {
                return Ok(());
            }
        }
        derived.push(rule.head.iter().map(|&arg| self.evaluator.id(arg)).collect());
        Ok(())
    }

    fn load(&mut self, args: &[Arg], values: &[Id]) {
        for (var, &id) in args.iter().zip(values).filter_map(|(arg, id)| Some((arg.var()?, id))) {
            self.evaluator.registers[var] = id;
        }
    }

    /// `None` if there is nothing to add up but empty cells.
    fn add_up(&mut self, derived: &[Values], relation: &Summed) -> Result<Option<Values>> {
        let interner = &mut self.evaluator.interner;
        let mut sums = vec![Sum::default(); relation.value_columns.len()];
        for values in derived {
            for (sum, &id) in sums.iter_mut().zip(values) {
                match interner.view(id) {
                    View::Number(number) => sum.add(number),
                    View::Text("") => {}
                    _ => {
                        let message = format!("`sum` met {}, which is not a number", interner.format(id));
                        return Err(Error::query(message, relation.span));
                    }
                }
            }
        }
        if sums.iter().all(Sum::is_empty) {
            return Ok(None);
        }
        sums.iter().map(|sum| Ok(interner.number(sum.total(relation.span)?))).collect::<Result<_>>().map(Some)
    }
}
