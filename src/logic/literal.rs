//! Atoms, the literals of a rule's body, and heads.

use std::fmt;

use super::{Comparison, Rank, SortKey, Term, Variable, Variables};
use crate::source::Span;
use crate::value::{Name, Separated, Value, write_quoted};

/// What a relation is known by.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Signature {
    pub name: Name,
    pub arity: usize,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Atom {
    pub predicate: Predicate,
    pub terms: Vec<Term>,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Predicate {
    /// Its loaded facts and what its rules derive. With neither, it is empty.
    Named(Name),
    Builtin(Builtin),
}

/// The relations spelled with `@`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Builtin {
    /// `@node(X)`: the nodes of the loaded graph.
    Node,
    /// `@edge(From, To, Name)`: the loaded edges. A fourth column holds the whole label, such as
    /// `route(809)`, or just the name if the edge has no arguments.
    Edge,
    /// `@weight(W)` reads `W`. It holds for a number that is not negative, and stops the run with
    /// an error for any other value.
    Weight,
    /// `@append(P, Step, Node, Q)`: `Q` is the compound `P` with two more arguments at its end.
    Append,
    /// `@prepend(P, Step, Node, Q)`: `Q` is the compound `P` with `Node, Step` at its start.
    Prepend,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Literal {
    Positive(Atom),
    /// Variables that occur nowhere else in the rule are local to it, as `_` is.
    Negative(Atom),
    Comparison(Comparison),
}

/// In a head, `_` is the constant `Value::Unbound`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Head {
    pub name: Name,
    pub terms: Vec<HeadTerm>,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum HeadTerm {
    Plain(Term),
    /// Only `count` has more than one term. `Term::Anonymous`, which is spelled `@none`, adds no value
    /// to its group, but gives the group a row: with 0, `list()`, or `_` if no other rule adds one.
    Aggregate(Aggregate, Vec<Term>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Aggregate {
    Count,
    Sum,
    Avg,
    Min,
    Max,
    /// The `list` of the distinct values, in order.
    Collect,
    /// A column of a head with a `limit`, which keeps the first rows of each group.
    Top(Rank),
}

impl Atom {
    pub fn named(name: Name, terms: Vec<Term>, span: Span) -> Atom {
        Atom { predicate: Predicate::Named(name), terms, span }
    }

    pub fn builtin(builtin: Builtin, terms: Vec<Term>, span: Span) -> Atom {
        Atom { predicate: Predicate::Builtin(builtin), terms, span }
    }

    /// The relation that it reads, unless that is built in.
    pub fn signature(&self) -> Option<Signature> {
        match &self.predicate {
            Predicate::Named(name) => Some(Signature { name: name.clone(), arity: self.terms.len() }),
            Predicate::Builtin(_) => None,
        }
    }

    /// The leading terms that must have values before the atom can be matched.
    pub fn inputs(&self) -> &[Term] {
        match self.predicate {
            Predicate::Builtin(Builtin::Weight) => &self.terms,
            Predicate::Builtin(Builtin::Append | Builtin::Prepend) => &self.terms[..3],
            _ => &[],
        }
    }

    pub fn variables(&self) -> impl Iterator<Item = &Variable> {
        self.terms.iter().flat_map(Term::variables)
    }

    pub fn replace_leaves(&self, replace: &mut impl FnMut(&Term) -> Option<Term>) -> Atom {
        let terms = self.terms.iter().map(|term| term.replace_leaves(replace)).collect();
        Atom { predicate: self.predicate.clone(), terms, span: self.span }
    }
}

impl Builtin {
    pub const ALL: [Builtin; 5] = [Builtin::Node, Builtin::Edge, Builtin::Weight, Builtin::Append, Builtin::Prepend];

    pub fn name(self) -> &'static str {
        match self {
            Builtin::Node => "@node",
            Builtin::Edge => "@edge",
            Builtin::Weight => "@weight",
            Builtin::Append => "@append",
            Builtin::Prepend => "@prepend",
        }
    }

    pub fn arities(self) -> &'static [usize] {
        match self {
            Builtin::Node | Builtin::Weight => &[1],
            Builtin::Edge => &[3, 4],
            Builtin::Append | Builtin::Prepend => &[4],
        }
    }
}

impl Literal {
    /// The atom of a positive or a negative literal.
    pub fn atom(&self) -> Option<&Atom> {
        match self {
            Literal::Positive(atom) | Literal::Negative(atom) => Some(atom),
            Literal::Comparison(_) => None,
        }
    }

    pub fn variables(&self) -> Vec<&Variable> {
        match self {
            Literal::Positive(atom) | Literal::Negative(atom) => atom.variables().collect(),
            Literal::Comparison(comparison) => comparison.variables().collect(),
        }
    }

    /// Whether it can be decided, and bind its other variables, once `bound` have values.
    pub fn is_ready(&self, bound: &Variables) -> bool {
        match self {
            Literal::Positive(atom) => atom.inputs().iter().all(|term| term.is_bound_by(bound)),
            Literal::Negative(atom) => atom.variables().all(|variable| bound.contains(variable)),
            Literal::Comparison(comparison) => comparison.is_ready(bound),
        }
    }

    pub fn span(&self) -> Span {
        match self {
            Literal::Positive(atom) | Literal::Negative(atom) => atom.span,
            Literal::Comparison(comparison) => comparison.span,
        }
    }

    pub fn replace_leaves(&self, replace: &mut impl FnMut(&Term) -> Option<Term>) -> Literal {
        match self {
            Literal::Positive(atom) => Literal::Positive(atom.replace_leaves(replace)),
            Literal::Negative(atom) => Literal::Negative(atom.replace_leaves(replace)),
            Literal::Comparison(comparison) => Literal::Comparison(comparison.replace_leaves(replace)),
        }
    }
}

impl Head {
    /// A head without aggregates.
    pub fn plain(name: Name, terms: Vec<Term>, span: Span) -> Head {
        Head { name, terms: terms.into_iter().map(HeadTerm::Plain).collect(), span }
    }

    /// The head that keeps the first `limit` rows for each value of the columns `per`. `keys` are
    /// positions, and the other columns break ties.
    pub fn limited(atom: &Atom, keys: &[SortKey<usize>], limit: u64, per: &[usize]) -> Head {
        let mut head = Head::of(atom);
        let ties = (0..head.terms.len()).map(|key| SortKey { key, descending: false });
        let mut priority = 0;
        for SortKey { key, descending } in keys.iter().cloned().chain(ties) {
            if !per.contains(&key) && head.terms[key].aggregate().is_none() {
                let rank = Rank { priority, descending, limit };
                head.terms[key] = HeadTerm::Aggregate(Aggregate::Top(rank), vec![atom.terms[key].clone()]);
                priority += 1;
            }
        }
        head
    }

    /// The words after the body that give this head its `limit`, each after a space.
    pub fn limit_clause(&self) -> String {
        let mut ranked: Vec<(Rank, &Term)> = Vec::new();
        let mut per: Vec<&Term> = Vec::new();
        for term in &self.terms {
            match term {
                HeadTerm::Aggregate(Aggregate::Top(rank), terms) => ranked.push((*rank, &terms[0])),
                other => per.extend(other.terms()),
            }
        }
        ranked.sort_by_key(|(rank, _)| rank.priority);
        let Some((Rank { limit, .. }, _)) = ranked.first() else { return String::new() };
        let keys = ranked.iter().map(|&(rank, key)| SortKey { key, descending: rank.descending });
        let groups = if per.is_empty() { String::new() } else { format!(" per {}", Separated(&per, ", ")) };
        format!(" order by {} limit {limit}{groups}", Separated(keys, ", "))
    }

    /// The head that derives an atom of a named relation.
    pub fn of(atom: &Atom) -> Head {
        let Predicate::Named(name) = &atom.predicate else { unreachable!("no rule derives a built-in relation") };
        Head::plain(name.clone(), atom.terms.clone(), atom.span)
    }

    pub fn signature(&self) -> Signature {
        Signature { name: self.name.clone(), arity: self.terms.len() }
    }

    /// The aggregate of each column, if it has one.
    pub fn aggregates(&self) -> Vec<Option<Aggregate>> {
        self.terms.iter().map(HeadTerm::aggregate).collect()
    }

    pub fn has_aggregate(&self, wanted: impl Fn(Aggregate) -> bool) -> bool {
        self.terms.iter().filter_map(HeadTerm::aggregate).any(wanted)
    }

    pub fn variables(&self) -> impl Iterator<Item = &Variable> {
        self.terms.iter().flat_map(HeadTerm::terms).flat_map(Term::variables)
    }

    pub fn replace_leaves(&self, replace: &mut impl FnMut(&Term) -> Option<Term>) -> Head {
        let terms = self.terms.iter().map(|term| match term {
            HeadTerm::Plain(term) => HeadTerm::Plain(term.replace_leaves(replace)),
            HeadTerm::Aggregate(aggregate, terms) => {
                HeadTerm::Aggregate(*aggregate, terms.iter().map(|term| term.replace_leaves(replace)).collect())
            }
        });
        Head { name: self.name.clone(), terms: terms.collect(), span: self.span }
    }
}

impl HeadTerm {
    pub fn aggregate(&self) -> Option<Aggregate> {
        match self {
            HeadTerm::Plain(_) => None,
            HeadTerm::Aggregate(aggregate, _) => Some(*aggregate),
        }
    }

    /// Whether it is an aggregate of `@none`.
    pub fn adds_no_value(&self) -> bool {
        self.terms() == [Term::Anonymous]
    }

    /// The plain term, or those under the aggregate.
    pub fn terms(&self) -> &[Term] {
        match self {
            HeadTerm::Plain(term) => std::slice::from_ref(term),
            HeadTerm::Aggregate(_, terms) => terms,
        }
    }
}

impl Aggregate {
    pub fn from_name(name: &str) -> Option<Aggregate> {
        use Aggregate::*;
        [Count, Sum, Avg, Min, Max, Collect].into_iter().find(|aggregate| aggregate.name() == name)
    }

    pub fn name(self) -> &'static str {
        match self {
            Aggregate::Count => "count",
            Aggregate::Sum => "sum",
            Aggregate::Avg => "avg",
            Aggregate::Min => "min",
            Aggregate::Max => "max",
            Aggregate::Collect => "@collect",
            Aggregate::Top(_) => "limit",
        }
    }

    /// `min` and `max`, which pick one of their values and so may be recursive.
    pub fn is_extremum(self) -> bool {
        matches!(self, Aggregate::Min | Aggregate::Max)
    }

    /// `count`, `sum` and `@collect`, which have a value for a group without matches.
    pub fn has_empty_value(self) -> bool {
        matches!(self, Aggregate::Count | Aggregate::Sum | Aggregate::Collect)
    }

    /// `sum` and `avg`, which take each match once where the others take each value once.
    pub fn counts_matches(self) -> bool {
        matches!(self, Aggregate::Sum | Aggregate::Avg)
    }
}

impl fmt::Display for Signature {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.name, self.arity)
    }
}

impl fmt::Display for Atom {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.predicate {
            Predicate::Named(name) => write_call(f, name, &self.terms),
            Predicate::Builtin(builtin) => write_call(f, builtin.name(), &self.terms),
        }
    }
}

impl fmt::Display for Literal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Literal::Positive(atom) => atom.fmt(f),
            Literal::Negative(atom) => write!(f, "not {atom}"),
            Literal::Comparison(comparison) => comparison.fmt(f),
        }
    }
}

impl fmt::Display for Head {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_call(f, &self.name, &self.terms)
    }
}

impl fmt::Display for HeadTerm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            HeadTerm::Plain(term) => write_in_head(f, term),
            HeadTerm::Aggregate(Aggregate::Top(_), terms) => write_in_head(f, &terms[0]),
            HeadTerm::Aggregate(aggregate, _) if self.adds_no_value() => write!(f, "{}(@none)", aggregate.name()),
            HeadTerm::Aggregate(aggregate, terms) => write_call(f, aggregate.name(), terms),
        }
    }
}

/// In a head, a compound that is named like an aggregate must be quoted.
fn write_in_head(f: &mut fmt::Formatter<'_>, term: &Term) -> fmt::Result {
    let (name, arguments) = match term {
        Term::Constant(Value::Unbound) => return f.write_str("_"),
        Term::Compound(name, arguments) => (name, arguments.clone()),
        Term::Constant(Value::Compound(compound)) => {
            (&compound.name, compound.arguments.iter().cloned().map(Term::Constant).collect())
        }
        simple => return write!(f, "{simple}"),
    };
    if !name.is_iri() && Aggregate::from_name(name.as_str()).is_some() {
        write_quoted(f, name.as_str())?;
    } else {
        write!(f, "{name}")?;
    }
    let arguments: Vec<HeadTerm> = arguments.into_iter().map(HeadTerm::Plain).collect();
    write!(f, "({})", Separated(&arguments, ", "))
}

fn write_call(f: &mut fmt::Formatter<'_>, name: impl fmt::Display, terms: &[impl fmt::Display]) -> fmt::Result {
    if terms.is_empty() { name.fmt(f) } else { write!(f, "{name}({})", Separated(terms, ", ")) }
}
