//! A body as a flat list of goals: chains are cut into edges, and a crossed-out edge is a negation.

use std::collections::BTreeSet;

use crate::oracle::case::*;

pub struct Body {
    pub kind: Kind,
    pub goals: Vec<Goal>,
}

pub enum Goal {
    Atom(Atom),
    Edge(Edge),
    Not(Vec<Goal>),
    /// An edge whose whole label is under `~`, without that mark. It is the only goal in the list.
    Crossed(Vec<Goal>),
    Compare(Comparison),
    Optional(Vec<Goal>),
}

pub struct Atom {
    /// Unique in the query. The hidden variable of this number holds the picked fact.
    pub id: usize,
    pub name: Name,
    pub terms: Vec<Term>,
}

pub struct Edge {
    /// As for an atom.
    pub id: usize,
    pub source: Term,
    pub sink: Term,
    pub link: Link,
    pub shortest: Option<Shortest>,
    pub listed: Option<(PathKind, Variable)>,
}

pub fn bodies(statements: &[Statement]) -> Vec<Body> {
    let mut ids = Ids(0);
    statements
        .iter()
        .map(|statement| Body { kind: statement.kind.clone(), goals: ids.goals(&statement.body) })
        .collect()
}

pub fn goals(items: &[Item]) -> Vec<Goal> {
    Ids(0).goals(items)
}

struct Ids(usize);

impl Ids {
    fn fresh(&mut self) -> usize {
        self.0 += 1;
        self.0
    }

    fn goals(&mut self, items: &[Item]) -> Vec<Goal> {
        let goals = items.iter().flat_map(|item| match item {
            Item::Is(pattern) => self.pattern(pattern),
            Item::Not(pattern) => vec![Goal::Not(self.pattern(pattern))],
            Item::Compare(comparison) => vec![Goal::Compare(comparison.clone())],
            Item::Optional(items) => vec![Goal::Optional(self.goals(items))],
        });
        goals.collect()
    }

    fn pattern(&mut self, pattern: &Pattern) -> Vec<Goal> {
        let chain = match pattern {
            Pattern::Atom(name, terms) => {
                return vec![Goal::Atom(Atom { id: self.fresh(), name, terms: terms.clone() })];
            }
            Pattern::Chain(chain) => chain,
        };
        let nodes: Vec<Term> = chain.nodes.iter().map(|node| self.without_anonymous(node)).collect();
        let edges = chain.links.iter().zip(nodes.windows(2)).map(|(link, ends)| {
            let link = &match link.undirected {
                true => Link { label: both_ways(&link.label), leftward: false, ..*link },
                false => link.clone(),
            };
            let (source, sink) = (ends[usize::from(link.leftward)].clone(), ends[usize::from(!link.leftward)].clone());
            let mut edge = Edge {
                id: self.fresh(),
                source,
                sink,
                link: link.clone(),
                shortest: chain.shortest,
                listed: chain.listed,
            };
            let Label::Complement(inner) = &link.label else { return Goal::Edge(edge) };
            edge.link.label = (**inner).clone();
            Goal::Crossed(vec![Goal::Edge(edge)])
        });
        edges.collect()
    }

    fn without_anonymous(&mut self, term: &Term) -> Term {
        match term {
            Term::Anonymous => Term::Variable(Variable::Hidden(self.fresh())),
            Term::Compound(name, terms) => {
                Term::Compound(name, terms.iter().map(|term| self.without_anonymous(term)).collect())
            }
            other => other.clone(),
        }
    }
}

/// The label with each step taken in either direction.
fn both_ways(label: &Label) -> Label {
    match label {
        Label::Step(_) | Label::AnyBut(_) | Label::Named(..) => label.clone().or(label.clone().inverse()),
        _ => label.with_parts(&label.parts().into_iter().map(both_ways).collect::<Vec<_>>()),
    }
}

impl Body {
    pub fn heads(&self) -> &[Head] {
        match &self.kind {
            Kind::Define(heads) => heads,
            _ => &[],
        }
    }

    /// All goals, those under a negation too.
    pub fn all(&self) -> impl Iterator<Item = &Goal> {
        self.goals.iter().flat_map(Goal::all)
    }

    /// The edges whose paths a `show` lists.
    pub fn shown(&self) -> Vec<&Edge> {
        let edges = || self.goals.iter().filter_map(Goal::as_edge);
        let has_thick = edges().any(|edge| edge.link.thick);
        edges().filter(|edge| matches!(self.kind, Kind::Show) && (edge.link.thick || !has_thick)).collect()
    }
}

impl Goal {
    pub fn as_edge(&self) -> Option<&Edge> {
        match self {
            Goal::Edge(edge) => Some(edge),
            _ => None,
        }
    }

    pub fn as_comparison(&self) -> Option<&Comparison> {
        match self {
            Goal::Compare(comparison) => Some(comparison),
            _ => None,
        }
    }

    pub fn negated(&self) -> Option<&[Goal]> {
        match self {
            Goal::Not(goals) | Goal::Crossed(goals) => Some(goals),
            _ => None,
        }
    }

    pub fn optional(&self) -> Option<&[Goal]> {
        if let Goal::Optional(goals) = self { Some(goals) } else { None }
    }

    pub fn all(&self) -> Vec<&Goal> {
        [self].into_iter().chain(self.negated().or(self.optional()).into_iter().flatten().flat_map(Goal::all)).collect()
    }

    /// The named and hidden variables that the goal binds or reads, as written and with repeats.
    pub fn variables(&self) -> Vec<Variable> {
        match self {
            Goal::Atom(atom) => atom.terms.iter().flat_map(Term::variables).collect(),
            Goal::Edge(edge) => {
                let results = edge.shortest.into_iter().flat_map(|shortest| [Some(shortest.cost), shortest.via]);
                edge.variables().into_iter().chain(results.flatten()).chain(edge.listed.map(|(_, path)| path)).collect()
            }
            Goal::Not(goals) | Goal::Crossed(goals) | Goal::Optional(goals) => {
                goals.iter().flat_map(Goal::variables).collect()
            }
            Goal::Compare(comparison) => comparison.variables(),
        }
    }

    /// Whether the goal, or one inside it, reads the relation.
    pub fn reads(&self, relation: Relation) -> bool {
        self.all().iter().any(|goal| match goal {
            Goal::Atom(atom) => (atom.name, atom.terms.len()) == relation,
            Goal::Edge(edge) => label_reads(&edge.link.label, relation),
            _ => false,
        })
    }
}

impl Edge {
    /// The variables of the ends and of the label, as written, but for step variables.
    pub fn variables(&self) -> Vec<Variable> {
        let (left, right) = if self.link.leftward { (&self.sink, &self.source) } else { (&self.source, &self.sink) };
        let inner = self.link.label.variables().into_iter().filter(Variable::is_named);
        left.variables().into_iter().chain(inner).chain(right.variables()).collect()
    }
}

pub fn label_reads(label: &Label, relation: Relation) -> bool {
    label.steps().iter().any(|(step, ends)| step.reads(*ends, relation))
}

pub fn positive_variables(goals: &[Goal]) -> BTreeSet<Variable> {
    let positive =
        |goal: &Goal| goal.optional().map_or_else(|| BTreeSet::from_iter(goal.variables()), positive_variables);
    goals.iter().filter(|goal| goal.negated().is_none()).flat_map(positive).collect()
}
