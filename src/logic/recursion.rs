//! Which relations depend on which, and the cycles that have no meaning.

use std::collections::{HashMap, HashSet};

use petgraph::algo::astar;
use petgraph::graph::{DiGraph, NodeIndex};

use super::{Aggregate, Head, Signature, stratify};
use crate::error::{Error, Result};
use crate::source::{Span, quoted};

/// One relation's use of another.
#[derive(Clone, Debug)]
pub struct Use {
    pub relation: Signature,
    /// The construct, such as `not`, that needs the relation to be complete first.
    pub barrier: Option<&'static str>,
    pub span: Span,
}

#[derive(Debug, Default)]
pub struct Dependencies {
    graph: DiGraph<Signature, Use>,
    nodes: HashMap<Signature, NodeIndex>,
    /// For each node, the number of its stratum.
    strata: Vec<usize>,
}

impl Dependencies {
    /// From the head of each rule, and what its body uses.
    pub fn new<'h>(rules: impl IntoIterator<Item = (&'h Head, Vec<Use>)>) -> Self {
        let mut this = Dependencies::default();
        for (head, uses) in rules {
            this.add_rule(head, uses);
        }
        this.number_strata();
        this
    }

    fn add_rule(&mut self, head: &Head, uses: Vec<Use>) {
        let user = self.node(&head.signature());
        let may_recurse = |aggregate: &Aggregate| aggregate.is_extremum() || *aggregate == Aggregate::Sum;
        let blocking = head.aggregates().into_iter().flatten().find(|aggregate| !may_recurse(aggregate));
        for used in uses {
            let node = self.node(&used.relation);
            self.graph.add_edge(user, node, Use { barrier: used.barrier.or(blocking.map(Aggregate::name)), ..used });
        }
    }

    fn number_strata(&mut self) {
        self.strata = vec![0; self.graph.node_count()];
        for (number, stratum) in stratify(&self.graph).iter().enumerate() {
            for relation in &stratum.relations {
                self.strata[self.nodes[relation].index()] = number;
            }
        }
    }

    fn node(&mut self, relation: &Signature) -> NodeIndex {
        *self.nodes.entry(relation.clone()).or_insert_with(|| self.graph.add_node(relation.clone()))
    }

    /// The number of the relation's stratum. It is the same within a cycle, and otherwise larger than those of the
    /// relations that it uses.
    pub fn level(&self, relation: &Signature) -> Option<usize> {
        self.nodes.get(relation).map(|node| self.strata[node.index()])
    }

    pub fn is_recursive(&self, relation: &Signature) -> bool {
        self.nodes.get(relation).is_some_and(|&node| {
            self.graph.neighbors(node).any(|used| self.strata[used.index()] == self.strata[node.index()])
        })
    }

    /// `roots`, and all that they use, directly or not.
    pub fn reached_from(&self, roots: impl IntoIterator<Item = Signature>) -> HashSet<Signature> {
        let mut reached = HashSet::new();
        let mut waiting: Vec<Signature> = roots.into_iter().collect();
        while let Some(relation) = waiting.pop() {
            let node = self.nodes.get(&relation);
            if reached.insert(relation)
                && let Some(&node) = node
            {
                waiting.extend(self.graph.neighbors(node).map(|used| self.graph[used].clone()));
            }
        }
        reached
    }

    /// Refuses a cycle through a barrier. The message lists those of its relations that are `shown`.
    pub fn check_stratified(&self, shown: impl Fn(&Signature) -> bool) -> Result<()> {
        for edge in self.graph.raw_edges() {
            let (user, used) = (edge.source(), edge.target());
            let Some(barrier) = edge.weight.barrier else { continue };
            if self.strata[user.index()] != self.strata[used.index()] {
                continue;
            }
            let (_, back) = astar(&self.graph, used, |node| node == user, |_| 1, |_| 0).unwrap_or_default();
            let relations = back.iter().map(|&node| &self.graph[node]).filter(|relation| shown(relation));
            let mut cycle: Vec<String> = relations.map(|relation| relation.name.to_string()).collect();
            if let Some(last) = cycle.last().cloned() {
                cycle.insert(0, last);
            }
            let message = format!("recursion through `{barrier}`: {}", quoted(&cycle.join(" -> ")));
            return Err(Error::query(message, edge.weight.span)
                .hint(format!("what `{barrier}` reads must be complete first; define that part under another name")));
        }
        Ok(())
    }
}

/// Checks that all the heads of a relation aggregate the same columns in the same way.
///
/// Each head comes with whether it is a plain fact. Only `min` and `max` may have such facts, or loaded ones, which
/// `is_loaded` tells of.
pub fn check_aggregates<'h>(
    heads: impl Iterator<Item = (&'h Head, bool)> + Clone,
    is_loaded: impl Fn(&Signature) -> bool,
) -> Result<()> {
    let mut models: HashMap<Signature, &Head> = HashMap::new();
    let mut widths: HashMap<(Signature, usize), usize> = HashMap::new();
    for (head, _) in heads.clone().filter(|(head, _)| head.has_aggregate(|_| true)) {
        models.entry(head.signature()).or_insert(head);
    }
    let mut has_usual_widths = |head: &Head| {
        let mut columns = head.terms.iter().enumerate().filter(|(_, term)| !term.adds_no_value());
        columns
            .all(|(at, term)| *widths.entry((head.signature(), at)).or_insert(term.terms().len()) == term.terms().len())
    };
    for (head, is_fact) in heads {
        let Some(model) = models.get(&head.signature()) else { continue };
        let name = quoted(&head.name.to_string());
        let total = model.aggregates().into_iter().flatten().find(|aggregate| !aggregate.is_extremum());
        if let Some(total) = total.filter(|_| is_fact || is_loaded(&head.signature())) {
            let message = format!("`{name}` has plain facts, which cannot join a `{}`", total.name());
            return Err(Error::query(message, head.span).hint("give the aggregate another name"));
        }
        if !is_fact && (head.aggregates() != model.aggregates() || !has_usual_widths(head)) {
            return Err(Error::query(format!("`{name}` is aggregated in two ways"), head.span)
                .hint(format!("aggregate the same columns as `{}` does", quoted(&model.to_string()))));
        }
    }
    Ok(())
}
