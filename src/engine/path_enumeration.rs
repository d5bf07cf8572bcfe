//! Lists paths depth-first, for a recursion that does nothing but extend them, as that of `via all` does:
//!
//! ```text
//! paths(Y, P) :- paths(T, P0), arc(T, Y, Step), @append(P0, Step, Y, P).
//! ```
//!
//! A tuple without its path is a *vertex*. Rounds would store every prefix as a value of its own. Here a prefix
//! lies on a stack, and only a path to a vertex that some reader asks for becomes a value. The walk follows the
//! subset construction, so a path that reaches several vertices, or one vertex in several ways, is walked once.
//! It costs a step for each prefix, and the length of each path that is stored.

use std::collections::BTreeMap;

use foldhash::HashMap;

use super::context::Context;
use super::fixpoint::derive;
use super::interner::{LocalInterner, LocalValues};
use super::rules::{Arg, Condition, Definition, Expr, RelationId, Rule, Rules, Stratum};
use crate::database::{Key, Tuples, without_repeats};
use crate::error::Result;
use crate::limits::NESTING;
use crate::logic::Comparator;
use crate::value::{Id, View};

/// A rule that reads a path.
struct Step {
    from: RelationId,
    to: RelationId,
    /// Its head is the old vertex, the new one, and if the path grows, the label and the node.
    arcs: Rule,
    /// `None` if it passes the path on as it is.
    grows_at_end: Option<bool>,
}

#[derive(Default)]
struct Graph {
    numbers: HashMap<(RelationId, Key), usize>,
    vertices: Vec<Vertex>,
}

struct Vertex {
    relation: RelationId,
    cells: Key,
    /// Each a label and a node, and the vertex that they lead to.
    edges: Vec<([Id; 2], usize)>,
    /// The vertices that have all its paths too.
    free_edges: Vec<usize>,
}

/// The vertices that one path reaches.
struct Subset {
    vertices: Vec<usize>,
    /// Found when it is first reached.
    edges: Option<Vec<([Id; 2], usize)>>,
    is_wanted: bool,
    /// The paths that reach it. Only those of a wanted subset are listed.
    count: u64,
    paths: Vec<Id>,
}

struct Walk<'a> {
    graph: &'a Graph,
    is_wanted: Vec<bool>,
    numbers: HashMap<Vec<usize>, usize>,
    subsets: Vec<Subset>,
}

/// Puts the stratum's relations in the catalog, and counts their tuples. `None` if its rules are of another kind.
pub fn compute(stratum: &Stratum, context: &mut Context<'_>) -> Result<Option<Vec<(RelationId, u64)>>> {
    let Some((steps, grows_at_end)) = steps_of(stratum, context.rules) else { return Ok(None) };
    let mut graph = Graph::default();
    let seeds = graph.add_seeds(stratum, context)?;
    for step in &steps {
        graph.add_step(step, context)?;
    }
    if !graph.can_extend(&seeds, context) {
        return Ok(None);
    }

    let is_wanted = wanted_vertices(&graph, stratum, context.rules);
    let mut walk = Walk { graph: &graph, is_wanted, numbers: HashMap::default(), subsets: Vec::new() };
    for (path, vertices) in seeds {
        let start = walk.subset(vertices);
        walk.extend(path, start, grows_at_end, context)?;
    }
    stratum
        .relations
        .iter()
        .map(|&relation| Ok((relation, walk.store(relation, context)?)))
        .collect::<Result<_>>()
        .map(Some)
}

/// The rules that read the stratum, if all are steps that extend paths at the same end, and whether that is the end.
fn steps_of(stratum: &Stratum, rules: &Rules) -> Option<(Vec<Step>, bool)> {
    let mut steps = Vec::new();
    for &head in &stratum.relations {
        let relation = &rules.relations[head];
        if !stratum.is_recursive || relation.extrema().is_some() {
            return None;
        }
        for rule in relation.rules().iter().filter(|rule| reads(rule, stratum)) {
            steps.push(as_step(rule, head, stratum, rules)?);
        }
    }
    let at_end = steps.iter().find_map(|step| step.grows_at_end)?;
    steps.iter().all(|step| step.grows_at_end != Some(!at_end)).then_some((steps, at_end))
}

fn reads(rule: &Rule, stratum: &Stratum) -> bool {
    rule.atoms.iter().any(|atom| stratum.relations.contains(&atom.relation))
}

fn as_step(rule: &Rule, head: RelationId, stratum: &Stratum, rules: &Rules) -> Option<Step> {
    let ([one, other], []) = (&rule.atoms[..], &rule.negated[..]) else { return None };
    let (state, arc) = if stratum.relations.contains(&one.relation) { (one, other) } else { (other, one) };
    // All the arcs are read, which would be too much of a loaded relation for a local question.
    if stratum.relations.contains(&arc.relation)
        || matches!(rules.relations[arc.relation].definition, Definition::Stored(_))
    {
        return None;
    }

    let ((&shorter, from), (&longer, to)) = (state.args.split_last()?, rule.head.split_last()?);
    let mut columns = [from, to].concat();
    let grows_at_end = match &rule.conditions[..] {
        [] if shorter == longer => None,
        [Condition::Compare(Expr::Arg(result), Comparator::Equal, Expr::Extended { at_end, parts }, _)] => {
            let [Expr::Arg(path), Expr::Arg(label), Expr::Arg(node)] = **parts else { return None };
            if (path, *result) != (shorter, longer) || shorter == longer {
                return None;
            }
            columns.extend([label, node]);
            Some(*at_end)
        }
        _ => return None,
    };

    let mentions = rule.mentions();
    let is_in_arc = |arg: &Arg| arg.constant().is_some() || arg.var().is_some_and(|var| arc.column_of(var).is_some());
    if mentions[shorter.var()?] != 2
        || mentions[longer.var()?] != 2
        || columns.is_empty()
        || !columns.iter().all(is_in_arc)
    {
        return None;
    }
    let arcs = Rule { head: columns, atoms: vec![arc.clone()], conditions: Vec::new(), ..rule.clone() };
    Some(Step { from: state.relation, to: head, arcs, grows_at_end })
}

/// For each vertex, whether it has the constants of some reader outside the stratum.
fn wanted_vertices(graph: &Graph, stratum: &Stratum, rules: &Rules) -> Vec<bool> {
    let mut wanted: Vec<(RelationId, Vec<(usize, Id)>)> =
        rules.outputs.iter().map(|output| (output.relation, Vec::new())).collect();
    for (_, reader) in rules.relations.iter().enumerate().filter(|(id, _)| !stratum.relations.contains(id)) {
        if reader.rules().is_empty() {
            wanted.extend(reader.reads().into_iter().map(|read| (read, Vec::new())));
        }
        wanted.extend(reader.rules().iter().flat_map(Rule::all_atoms).map(|atom| (atom.relation, atom.constants())));
    }
    wanted.retain(|(relation, _)| stratum.relations.contains(relation));

    let is_wanted = |vertex: &Vertex| {
        let agrees = |&(column, id): &(usize, Id)| vertex.cells.get(column).is_none_or(|&cell| cell == id);
        wanted.iter().any(|(relation, constants)| *relation == vertex.relation && constants.iter().all(agrees))
    };
    graph.vertices.iter().map(is_wanted).collect()
}

impl Graph {
    fn vertex(&mut self, relation: RelationId, cells: &[Id]) -> usize {
        *self.numbers.entry((relation, cells.into())).or_insert_with(|| {
            self.vertices.push(Vertex { relation, cells: cells.into(), edges: Vec::new(), free_edges: Vec::new() });
            self.vertices.len() - 1
        })
    }

    /// Gives the paths of the rules without recursion, each with its vertices.
    fn add_seeds(&mut self, stratum: &Stratum, context: &mut Context<'_>) -> Result<BTreeMap<Id, Vec<usize>>> {
        let mut seeds: BTreeMap<Id, Vec<usize>> = BTreeMap::new();
        for &id in &stratum.relations {
            let relation = &context.rules.relations[id];
            let rules: Vec<&Rule> = relation.rules().iter().filter(|rule| !reads(rule, stratum)).collect();
            let last = relation.arity - 1;
            derive(&rules, relation.arity, last, context)?
                .for_each_row(|row| seeds.entry(row[last]).or_default().push(self.vertex(id, &row[..last])));
        }
        Ok(seeds)
    }

    fn add_step(&mut self, step: &Step, context: &mut Context<'_>) -> Result<()> {
        let [from_width, to_width] = [step.from, step.to].map(|id| context.rules.relations[id].arity - 1);
        let width = step.arcs.head.len();
        derive(&[&step.arcs], width, width - 1, context)?.for_each_row(|row| {
            let (from, rest) = row.split_at(from_width);
            let (to, added) = rest.split_at(to_width);
            let (from, to) = (self.vertex(step.from, from), self.vertex(step.to, to));
            match added.try_into() {
                Ok(added) => self.vertices[from].edges.push((added, to)),
                Err(_) => self.vertices[from].free_edges.push(to),
            }
        });
        Ok(())
    }

    /// Whether no extension is an error. If one might be, the rounds find out.
    fn can_extend(&self, seeds: &BTreeMap<Id, Vec<usize>>, context: &Context<'_>) -> bool {
        let mut local = LocalValues::default();
        let mut values = LocalInterner::new(&context.dictionary, &mut local);
        let mut added = self.vertices.iter().flat_map(|vertex| &vertex.edges).flat_map(|(added, _)| added);
        seeds.keys().all(|&path| matches!(values.view(path), View::Compound { .. }))
            && added.all(|&id| values.depth(id) < NESTING)
    }
}

impl Walk<'_> {
    /// The number of the subset with these vertices, and those that their free edges lead to.
    fn subset(&mut self, mut vertices: Vec<usize>) -> usize {
        let mut members: foldhash::HashSet<usize> = foldhash::HashSet::default();
        while let Some(vertex) = vertices.pop() {
            if members.insert(vertex) {
                vertices.extend(&self.graph.vertices[vertex].free_edges);
            }
        }
        vertices.extend(members);
        vertices.sort_unstable();

        *self.numbers.entry(vertices).or_insert_with_key(|vertices| {
            let is_wanted = vertices.iter().any(|&vertex| self.is_wanted[vertex]);
            self.subsets.push(Subset {
                vertices: vertices.clone(),
                edges: None,
                is_wanted,
                count: 0,
                paths: Vec::new(),
            });
            self.subsets.len() - 1
        })
    }

    /// The edge at this position among those that leave the subset.
    #[inline]
    fn edge(&mut self, subset: usize, position: usize) -> Option<([Id; 2], usize)> {
        if self.subsets[subset].edges.is_none() {
            let mut targets: BTreeMap<[Id; 2], Vec<usize>> = BTreeMap::new();
            for &vertex in &self.subsets[subset].vertices {
                self.graph.vertices[vertex]
                    .edges
                    .iter()
                    .for_each(|&(added, to)| targets.entry(added).or_default().push(to));
            }
            let edges = targets.into_iter().map(|(added, vertices)| (added, self.subset(vertices))).collect();
            self.subsets[subset].edges = Some(edges);
        }
        self.subsets[subset].edges.as_ref()?.get(position).copied()
    }

    /// Visits a path that reaches `start`, and all that extend it.
    fn extend(&mut self, path: Id, start: usize, at_end: bool, context: &mut Context<'_>) -> Result<()> {
        let View::Compound { name, arguments } = context.dictionary.view(path) else { unreachable!("it was checked") };
        // A path that grows at its front is kept in reverse.
        let (mut grown, mut reversed) = (arguments.to_vec(), Vec::new());
        if !at_end {
            grown.reverse();
        }

        // Each subset on the way, with the number of its edges that were taken.
        let mut stack = vec![(start, 0)];
        while let Some((subset, taken)) = stack.pop() {
            if taken == 0 {
                context.cancel.check()?;
                let reached = &mut self.subsets[subset];
                reached.count += 1;
                if reached.is_wanted {
                    if !at_end {
                        reversed.clear();
                        reversed.extend(grown.iter().rev());
                    }
                    let arguments = if at_end { &grown } else { &reversed };
                    reached.paths.push(context.dictionary.intern_view(View::Compound { name, arguments }));
                }
            }
            match self.edge(subset, taken) {
                Some((added, next)) => {
                    grown.extend(added);
                    stack.extend([(subset, taken + 1), (next, 0)]);
                }
                None => grown.truncate(grown.len().saturating_sub(2)),
            }
        }
        Ok(())
    }

    /// Puts the wanted tuples of the relation in the catalog, and counts all.
    fn store(&self, relation: RelationId, context: &mut Context<'_>) -> Result<u64> {
        let (mut cells, mut count) = (Vec::new(), 0);
        for subset in &self.subsets {
            for &number in subset.vertices.iter().filter(|&&number| self.graph.vertices[number].relation == relation) {
                count += subset.count;
                for &path in subset.paths.iter().filter(|_| self.is_wanted[number]) {
                    cells.extend(self.graph.vertices[number].cells.iter().copied().chain([path]));
                }
            }
        }
        // One seed may extend to another.
        let tuples = Tuples::of_chunks(context.rules.relations[relation].arity, [cells], false);
        context.put(relation, without_repeats(tuples, context.dictionary.len(), context.cancel)?);
        Ok(count)
    }
}
