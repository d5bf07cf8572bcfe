//! The matches of a body: a path for each edge and a fact for each atom, which agree on their variables.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::Stop;
use super::bindings::Bindings;
use super::goal::{Atom, Body, Edge, Goal};
use super::store::Store;
use super::walk::{Cost, Purpose, Walk, Walker, keep_cheaper};
use crate::oracle::case::{Comparison, Fact, Label, PathKind, Value, Variable};

/// Names the compound that stands for any cheapest path. Its arguments are the edge's id, the cost,
/// and the values of the edge's named variables.
pub const PATH_CHOICE: &str = "one_of_the_paths";

/// The items that record their fact in their hidden variable.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Picking {
    Nothing,
    /// Atoms, and labels whose paths all have one edge: what tells the matches of a sum apart.
    SingleFacts,
    /// This edge, for any one fact on its path.
    Edge(usize),
}

/// A known end of an edge, and whether it is the sink.
type Start = Option<(Value, bool)>;

pub fn matches(goals: &[Goal], picking: Picking, store: &Store) -> Result<BTreeSet<Bindings>, Stop> {
    Matcher { store, picking, walked: BTreeMap::new() }.extend(goals, Bindings::default())
}

struct Matcher<'a> {
    store: &'a Store,
    picking: Picking,
    walked: BTreeMap<(usize, Start), Rc<[Bindings]>>,
}

impl Matcher<'_> {
    fn extend(&mut self, goals: &[Goal], known: Bindings) -> Result<BTreeSet<Bindings>, Stop> {
        let mut rows = BTreeSet::from([known]);
        for goal in goals {
            let mut joined = BTreeSet::new();
            for row in &rows {
                let alone = match goal {
                    Goal::Atom(atom) => self.atom(atom, row),
                    Goal::Edge(edge) => self.edge(edge, row)?,
                    _ => Rc::from([Bindings::default()]),
                };
                self.store.spend(1 + alone.len())?;
                joined.extend(alone.iter().filter_map(|bindings| row.union(bindings)));
            }
            rows = joined;
        }
        // The comparisons come before the optional parts, but for those that read `@default` and what that binds.
        let mut open: Vec<(usize, &Comparison)> = goals.iter().filter_map(Goal::as_comparison).enumerate().collect();
        let mut rows = self.compared(rows, &mut open, false);
        for optional in goals.iter().filter_map(Goal::optional) {
            let mut extended = BTreeSet::new();
            for row in rows {
                let found = self.extend(optional, row.clone())?;
                extended.extend(if found.is_empty() { BTreeSet::from([row]) } else { found });
            }
            rows = extended;
        }
        let mut kept = BTreeSet::new();
        'rows: for row in self.compared(rows, &mut open, true) {
            for negated in goals.iter().filter_map(Goal::negated) {
                if !self.extend(negated, row.clone())?.is_empty() {
                    continue 'rows;
                }
            }
            kept.insert(row);
        }
        Ok(kept)
    }

    /// The rows that pass the comparisons which all of them can decide, with what those bind.
    fn compared(
        &self,
        mut rows: BTreeSet<Bindings>,
        open: &mut Vec<(usize, &Comparison)>,
        is_last: bool,
    ) -> BTreeSet<Bindings> {
        let is_ready = |comparison: &Comparison, rows: &BTreeSet<Bindings>| {
            (is_last || !comparison.has_default()) && rows.iter().all(|row| row.can_decide(comparison))
        };
        while let Some(next) = open.iter().position(|(_, comparison)| is_ready(comparison, &rows)) {
            let (number, comparison) = open.remove(next);
            let decide = |mut row: Bindings| match comparison.sign {
                "in" => {
                    let placed = |(position, mut row): (usize, Bindings)| {
                        // Ids count up from one, so these are free. No case has `in` inside an optional part.
                        row.bind(Variable::Hidden(usize::MAX - number), &Value::number(position as f64));
                        row
                    };
                    let items = row.items(comparison).into_iter().flatten();
                    items.map(|item| if self.picking == Picking::SingleFacts { placed(item) } else { item.1 }).collect()
                }
                _ => Vec::from_iter(row.satisfy(comparison).then_some(row)),
            };
            rows = rows.into_iter().flat_map(decide).collect();
        }
        assert!(!is_last || open.is_empty(), "a checked body decides every comparison");
        rows
    }

    fn atom(&self, atom: &Atom, row: &Bindings) -> Rc<[Bindings]> {
        let matched = |fact: &Rc<Fact>| {
            let mut bindings = Bindings::default();
            if self.picking == Picking::SingleFacts {
                bindings.bind(Variable::Hidden(atom.id), &Value::Compound(fact.clone()));
            }
            bindings.unify_all(&atom.terms, &fact.values).then_some(bindings)
        };
        match row.value(&atom.terms[0]) {
            Some(first) => self.store.with_end(atom.name, 0, &first).iter().filter_map(matched).collect(),
            None => self.store.named(atom.name).filter_map(matched).collect(),
        }
    }

    /// The edge's own matches. The row only saves the walks from other ends than those it has.
    fn edge(&mut self, edge: &Edge, row: &Bindings) -> Result<Rc<[Bindings]>, Stop> {
        let source = row.value(&edge.source).map(|source| (source, false));
        let sink = row.value(&edge.sink).map(|sink| (sink, true)).filter(|_| !goes_forwards(edge));
        let key = (edge.id, source.or(sink));
        if !self.walked.contains_key(&key) {
            let found = self.walk(edge, &key.1)?;
            self.walked.insert(key.clone(), found);
        }
        Ok(self.walked[&key].clone())
    }

    fn walk(&self, edge: &Edge, start: &Start) -> Result<Rc<[Bindings]>, Stop> {
        let label = &edge.link.label;
        let picks = self.picking == Picking::Edge(edge.id)
            || self.picking == Picking::SingleFacts
                && edge.shortest.is_none()
                && edge.listed.is_none()
                && lengths(label) == (1, 1);
        let purpose = if picks { Purpose::PickEdge } else { Purpose::Reach };
        let walker = Walker { store: self.store, purpose, cost: cost_of(edge), goes_forwards: goes_forwards(edge) };
        let (starts, backwards) = match start {
            Some((value, backwards)) if self.store.nodes.contains(value) => (vec![value.clone()], *backwards),
            Some((value, backwards)) => (Vec::from_iter(self.store.domain(label).take(value)), *backwards),
            None => (Vec::from_iter(self.store.domain(label)), false),
        };
        if let Some((kind @ (PathKind::Trail | PathKind::Acyclic | PathKind::Simple), _)) = edge.listed {
            return self.list(edge, &starts, Purpose::List(kind, f64::INFINITY), |_, _| true);
        }
        let mut cheapest = BTreeMap::new();
        for start in &starts {
            for (walk, cost) in walker.paths(label, start, backwards)? {
                if walk.picked.is_some() == picks
                    && let Some(bindings) = with_ends(edge, start, walk, backwards)
                {
                    keep_cheaper(&mut cheapest, bindings, cost);
                }
            }
        }
        if edge.listed.is_some() {
            let purpose = Purpose::List(PathKind::AllShortest, cheapest.values().copied().fold(0.0, f64::max));
            return self.list(edge, &starts, purpose, |bindings, cost| cheapest.get(bindings) == Some(&cost));
        }
        let found = cheapest.into_iter().filter_map(|(mut bindings, cost)| {
            let Some(shortest) = edge.shortest else { return Some(bindings) };
            let choice = path_choice(edge, cost, &bindings);
            shortest.via.map(|path| bindings.bind(path, &Value::compound(PATH_CHOICE, choice)));
            bindings.bind(shortest.cost, &Value::number(cost)).then_some(bindings)
        });
        Ok(found.collect())
    }

    /// The matches of a listed edge whose bindings and cost are `wanted`.
    fn list(
        &self,
        edge: &Edge,
        starts: &[Value],
        purpose: Purpose,
        wanted: impl Fn(&Bindings, f64) -> bool,
    ) -> Result<Rc<[Bindings]>, Stop> {
        let walker = Walker { store: self.store, purpose, cost: cost_of(edge), goes_forwards: true };
        let mut found = Vec::new();
        for start in starts {
            for (walk, cost) in walker.paths(&edge.link.label, start, false)? {
                let path = Value::compound("path", walk.path.clone());
                let Some(mut bindings) = with_ends(edge, start, walk, false).filter(|it| wanted(it, cost)) else {
                    continue;
                };
                if edge.listed.is_some_and(|(_, variable)| bindings.bind(variable, &path))
                    && edge.shortest.is_none_or(|shortest| bindings.bind(shortest.cost, &Value::number(cost)))
                {
                    found.push(bindings);
                }
            }
        }
        Ok(found.into())
    }
}

fn goes_forwards(edge: &Edge) -> bool {
    edge.listed.is_some() || !edge.link.label.remembered().is_empty()
}

/// What a path binds, if its ends match the edge's.
fn with_ends(edge: &Edge, start: &Value, walk: Walk, backwards: bool) -> Option<Bindings> {
    let Walk { at, mut bindings, picked, .. } = walk;
    let (source, sink) = if backwards { (&at, start) } else { (start, &at) };
    (bindings.unify(&edge.source, source) && bindings.unify(&edge.sink, sink)).then_some(())?;
    if let Some(fact) = picked {
        bindings.bind(Variable::Hidden(edge.id), &Value::Compound(fact));
    }
    if edge.shortest.is_some() || edge.listed.is_some() {
        bindings.keep(Variable::is_named);
    }
    Some(bindings)
}

fn cost_of(edge: &Edge) -> Cost {
    edge.shortest.map_or(Cost::Nothing, |shortest| shortest.by.map_or(Cost::Edges, Cost::Weight))
}

fn path_choice(edge: &Edge, cost: f64, bindings: &Bindings) -> Vec<Value> {
    [Value::number(edge.id as f64), Value::number(cost)].into_iter().chain(bindings.values().cloned()).collect()
}

/// Whether `path` lies in the graph, matches the edge, and has the cost and the bindings of `choice`.
pub fn is_among(path: &Value, choice: &[Value], bodies: &[Body], store: &Store) -> bool {
    let mut edges = bodies.iter().flat_map(Body::all).filter_map(Goal::as_edge);
    let edge = edges.find(|edge| Value::number(edge.id as f64) == choice[0]).expect("the edge that made the choice");
    let Some(path @ [start, ..]) = path.arguments_of("path") else { return false };
    let walker = Walker { store, purpose: Purpose::Retrace(path), cost: cost_of(edge), goes_forwards: false };
    let mut walks = walker.paths(&edge.link.label, start, false).into_iter().flatten();
    store.domain(&edge.link.label).contains(start)
        && walks.any(|(walk, cost)| {
            2 * walk.length + 1 == path.len()
                && with_ends(edge, start, walk, false).is_some_and(|bound| path_choice(edge, cost, &bound) == choice)
        })
}

/// The fewest and the most edges on the label's paths, where 2 stands for any number above 1.
fn lengths(label: &Label) -> (usize, usize) {
    let (fewest, most) = match label {
        Label::Step(_) | Label::AnyBut(_) | Label::Named(..) => (1, 1),
        Label::Test(_) | Label::Empty => (0, 0),
        Label::Complement(_) | Label::Both(..) => (0, 2),
        Label::Inverse(inner) => lengths(inner),
        Label::Repeat(inner, least, most) => (lengths(inner).0 * least, lengths(inner).1 * most.unwrap_or(2)),
        Label::Sequence(a, b) => (lengths(a).0 + lengths(b).0, lengths(a).1 + lengths(b).1),
        Label::Choice(a, b) => (lengths(a).0.min(lengths(b).0), lengths(a).1.max(lengths(b).1)),
    };
    (fewest.min(2), most.min(2))
}
