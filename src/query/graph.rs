//! The query graph. Its nodes are terms, and two edges meet where their ends are equal.

use std::collections::{BTreeMap, BTreeSet};

use super::names::Names;
use super::path::{Direction, Path, Reads, Step, common, named};
use crate::database::Database;
use crate::error::Warning;
use crate::logic::{
    Aggregate, Atom, Comparison, Dependencies, Expression, Function, Head, HeadTerm, Order, ReplaceLeaf, Signature,
    Term, Use, Variable, Variables, bind_by_equations,
};
use crate::source::Span;
use crate::syntax::ast::{PathKind, Shortest};
use crate::value::{Name, Value};

#[derive(Clone, Debug)]
pub struct Query {
    /// The defines, and the result if that is a bare body or a `show`. One `show` can take several definitions.
    pub definitions: Vec<Definition>,
    /// The heads of the defined relations that are the result.
    pub listed: Vec<Head>,
    /// For the relations of the result that have an `order by`.
    pub orders: Vec<Order>,
    /// The helper relations that hold the matches of optional parts.
    pub optional_parts: BTreeSet<Signature>,
    pub variants: Variants,
    /// The relations of which a Datalog file states facts. Those are not among the definitions.
    pub asserted: BTreeSet<Signature>,
    pub names: Names,
    pub warnings: Vec<Warning>,
}

/// An unbound column matches any value, so the facts of a relation are stored apart by which of their columns are
/// unbound. This gives the name of each such store, by relation and by unbound columns.
///
/// A helper relation may have an entry without stores. The optimiser then leaves it as it is, and it holds the
/// unbound mark as a value like any other.
pub type Variants = BTreeMap<Signature, BTreeMap<Vec<usize>, Name>>;

/// A placeholder for the last column of a helper's head. The translation fills it with a value that tells apart
/// two matches that agree on the other columns, as `sum` and `avg` need.
pub const MATCH: HeadTerm = HeadTerm::Plain(Term::Anonymous);

/// A statement with one head.
#[derive(Clone, Debug, PartialEq)]
pub struct Definition {
    pub role: Role,
    pub head: Head,
    pub body: Body,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Define,
    /// A bare body. Its head adds to no relation.
    Answer,
    /// Its head has no columns.
    Show,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Body {
    pub edges: Vec<Edge>,
    pub lookups: Vec<Lookup>,
    pub comparisons: Vec<Comparison>,
    /// Bodies that must have no match.
    pub negations: Vec<Body>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Edge {
    pub from: Term,
    pub to: Term,
    pub path: Path,
    /// Where the empty path exists besides the nodes. If `path` can be empty, each of its paths
    /// starts and ends at a node or in one of these.
    pub domain: Vec<Column>,
    pub shortest: Option<Shortest>,
    /// Which paths the path variable of `shortest` takes, if it takes more than one. A `trail`, `acyclic` or `simple`
    /// edge has a `shortest` too, with a generated cost variable: that search finds where a path can still lead.
    pub listed: Option<PathKind>,
    /// The direction in which it must be searched, where the other could round a cost differently.
    pub pinned: Option<Direction>,
    pub shown: bool,
    pub span: Span,
}

/// An atom of a body.
#[derive(Clone, Debug, PartialEq)]
pub struct Lookup {
    pub relation: Signature,
    /// The atom as written, then one for each of the relation's variants.
    pub alternatives: Vec<Atom>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Column {
    pub relation: Signature,
    pub position: usize,
}

impl Query {
    pub fn defines(&self) -> impl Iterator<Item = &Definition> + Clone {
        self.definitions.iter().filter(|definition| definition.role == Role::Define)
    }

    pub fn dependencies(&self) -> Dependencies {
        let with_barrier = |used: Use| {
            if self.optional_parts.contains(&used.relation) { Use { barrier: Some("optional"), ..used } } else { used }
        };
        let uses = |define: &Definition| define.body.uses().into_iter().map(with_barrier).collect();
        Dependencies::new(self.defines().map(|define| (&define.head, uses(define))))
    }

    /// Whether the relation holds anything besides what its definitions derive.
    pub fn has_facts(&self, relation: &Signature, data: Option<&Database>) -> bool {
        self.asserted.contains(relation) || data.is_some_and(|data| data.is_loaded(relation))
    }

    /// The relations that the result lists or reads directly.
    pub fn roots(&self) -> Vec<Signature> {
        let results = self.definitions.iter().filter(|definition| definition.role != Role::Define);
        let read = results.flat_map(|definition| definition.body.uses()).map(|used| used.relation);
        self.listed.iter().map(Head::signature).chain(read).collect()
    }

    /// The names under which the facts of `relation` are stored.
    pub fn stores(&self, relation: &Signature) -> Vec<Name> {
        let variants = self.variants.get(relation).into_iter().flat_map(BTreeMap::values);
        std::iter::once(&relation.name).chain(variants).cloned().collect()
    }
}

impl Definition {
    /// Whether two matches with the same head count twice, as they do for `sum` and `avg`.
    pub fn counts_matches(&self) -> bool {
        self.head.has_aggregate(Aggregate::counts_matches) || self.head.terms.last() == Some(&MATCH)
    }

    /// All the variables written in it, step variables too.
    pub fn variables(&self) -> Variables {
        self.head.variables().chain(self.body.mentions()).cloned().collect()
    }
}

impl Body {
    /// Each place where a variable is written, step variables and negations included.
    pub fn mentions(&self) -> Vec<&Variable> {
        let mut mentions: Vec<&Variable> = self.edges.iter().flat_map(Edge::mentions).collect();
        mentions.extend(self.lookups.iter().flat_map(|lookup| lookup.written().variables()));
        mentions.extend(self.comparisons.iter().flat_map(Comparison::variables));
        mentions.extend(self.negations.iter().flat_map(Body::mentions));
        mentions
    }

    /// The named variables, those of negations included.
    pub fn variables(&self) -> Variables {
        named(self.mentions())
    }

    /// The variables that some edge or atom binds in every match.
    pub fn always_bound(&self) -> Variables {
        self.edges
            .iter()
            .flat_map(Edge::always_bound)
            .chain(self.lookups.iter().flat_map(Lookup::always_bound))
            .collect()
    }

    /// The variables that edges and atoms bind in some matches.
    pub fn positive_variables(&self) -> Variables {
        let in_atoms = self.lookups.iter().flat_map(|lookup| lookup.written().variables().cloned());
        self.edges.iter().flat_map(Edge::variables).chain(in_atoms).collect()
    }

    /// The variables that every match binds, also through `=` and `in`, and the positions of the
    /// comparisons that those do not decide.
    pub fn bindings(&self) -> (Variables, Vec<usize>) {
        let bind = |unbound: &Variables| {
            let comparisons: Vec<Comparison> = self.comparisons.iter().map(|it| with_defaults(it, unbound)).collect();
            let mut bound = self.always_bound();
            let undecided = bind_by_equations(&comparisons, &mut bound);
            let is_undecided = |&at: &usize| undecided.iter().any(|&other| std::ptr::eq(other, &comparisons[at]));
            (bound, (0..comparisons.len()).filter(is_undecided).collect())
        };
        // `@default` must wait for a variable that an equation binds, and the first pass finds those.
        let possible = self.positive_variables();
        let (bound, _): (Variables, Vec<usize>) = bind(&(&possible - &self.always_bound()));
        bind(&(&possible - &bound))
    }

    /// The edges, those of negations included.
    pub fn all_edges(&self) -> Vec<&Edge> {
        self.edges.iter().chain(self.negations.iter().flat_map(Body::all_edges)).collect()
    }

    pub fn uses(&self) -> Vec<Use> {
        let negated = self.negations.iter().flat_map(Body::uses).map(|used| Use { barrier: Some("not"), ..used });
        self.edges.iter().flat_map(Edge::uses).chain(self.lookups.iter().map(Lookup::used)).chain(negated).collect()
    }

    /// Changes the edges, those of negations included.
    pub fn for_each_edge(&mut self, change: &mut dyn FnMut(&mut Edge)) {
        self.edges.iter_mut().for_each(&mut *change);
        self.negations.iter_mut().for_each(|negation| negation.for_each_edge(change));
    }

    pub fn replace_leaves(&mut self, replace: &mut ReplaceLeaf<'_>) {
        for edge in &mut self.edges {
            edge.from = edge.from.replace_leaves(replace);
            edge.to = edge.to.replace_leaves(replace);
            edge.path = edge.path.replace_steps(&mut |step| Path::Step(step.replace_leaves(replace)));
        }
        for atom in self.lookups.iter_mut().flat_map(|lookup| &mut lookup.alternatives) {
            *atom = atom.replace_leaves(replace);
        }
        self.comparisons.iter_mut().for_each(|comparison| *comparison = comparison.replace_leaves(replace));
        self.negations.iter_mut().for_each(|negation| negation.replace_leaves(replace));
    }
}

/// The comparison with [`mark_defaulted`] applied to both sides.
pub fn with_defaults(comparison: &Comparison, unbound: &Variables) -> Comparison {
    Comparison {
        left: mark_defaulted(&comparison.left, unbound),
        right: mark_defaulted(&comparison.right, unbound),
        ..*comparison
    }
}

/// Turns `@default(V, Else)` into `@default(@unbound, Else)` for each `V` in `unbound`.
pub fn mark_defaulted(expression: &Expression, unbound: &Variables) -> Expression {
    expression.replace_calls(Function::DEFAULT, &mut |arguments| {
        let is_unbound = unbound.contains(arguments[0].as_term()?.as_variable()?);
        let marked = vec![Term::Constant(Value::Unbound).into(), arguments[1].clone()];
        is_unbound.then_some(Expression::Call(Function::DEFAULT, marked))
    })
}

impl Edge {
    /// An edge that is neither shown nor shortest, and whose empty path exists only at nodes.
    pub fn new(from: Term, path: Path, to: Term, span: Span) -> Edge {
        Edge { from, to, path, domain: Vec::new(), shortest: None, listed: None, pinned: None, shown: false, span }
    }

    /// The same edge, written from its other end.
    pub fn reversed(&self) -> Edge {
        Edge { from: self.to.clone(), to: self.from.clone(), path: self.path.reversed(), ..self.clone() }
    }

    /// Whether its label can be taken apart and joined with others: only its ends and variables matter,
    /// and no step reads an earlier one.
    pub fn is_plain(&self) -> bool {
        !self.has_paths() && !self.path.reads_previous()
    }

    /// Whether its paths are shown, measured or listed.
    pub fn has_paths(&self) -> bool {
        self.shortest.is_some() || self.shown
    }

    /// The word that asks for its cost or its paths.
    pub fn keyword(&self) -> Option<&'static str> {
        self.shortest.as_ref().map(|_| self.listed.map_or("shortest", PathKind::keyword))
    }

    /// The cost and the path of a shortest edge.
    pub fn outputs(&self) -> impl Iterator<Item = &Variable> {
        self.shortest.iter().flat_map(|shortest| std::iter::once(&shortest.cost).chain(&shortest.path))
    }

    pub fn mentions(&self) -> Vec<&Variable> {
        let label = self.path.steps().into_iter().flat_map(Step::mentions);
        self.from.variables().chain(label).chain(self.to.variables()).chain(self.outputs()).collect()
    }

    pub fn variables(&self) -> Variables {
        named(self.mentions())
    }

    pub fn end_variables(&self) -> Variables {
        self.from.variables().chain(self.to.variables()).cloned().collect()
    }

    pub fn always_bound(&self) -> Variables {
        self.end_variables().into_iter().chain(self.path.always_bound()).chain(self.outputs().cloned()).collect()
    }

    pub fn uses(&self) -> Vec<Use> {
        let barrier = self.keyword();
        let steps = self.path.steps().into_iter().filter_map(|step| {
            let barrier = if matches!(step.reads, Reads::Apart { .. }) { Some("~") } else { barrier };
            Some(Use { relation: step.relation()?, barrier, span: step.span })
        });
        let domain = self.domain.iter().filter(|_| self.path.is_nullable());
        steps.chain(domain.map(|column| Use { relation: column.relation.clone(), barrier, span: self.span })).collect()
    }
}

impl Lookup {
    /// A lookup in a relation that has no variants.
    pub fn new(name: Name, terms: Vec<Term>, span: Span) -> Lookup {
        let relation = Signature { name: name.clone(), arity: terms.len() };
        Lookup { relation, alternatives: vec![Atom::named(name, terms, span)] }
    }

    pub fn written(&self) -> &Atom {
        &self.alternatives[0]
    }

    pub fn always_bound(&self) -> Variables {
        common(self.alternatives.iter().map(|atom| atom.variables().cloned().collect()))
    }

    pub fn used(&self) -> Use {
        Use { relation: self.relation.clone(), barrier: None, span: self.written().span }
    }
}

impl Column {
    /// Whether loaded facts may put the values of a property here. Those are no nodes.
    pub fn may_hold_properties(&self, data: Option<&Database>) -> bool {
        let has_properties =
            |data: &Database| data.relations.get(&self.relation).is_some_and(|rows| !rows.properties.is_empty());
        self.relation.arity == 2 && self.position == 1 && data.is_none_or(has_properties)
    }
}
