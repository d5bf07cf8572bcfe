//! The head of a rule or of a define, and its aggregates.

use std::fmt;

use super::literal::write_call;
use super::{Atom, Predicate, Rank, ReplaceLeaf, Signature, SortKey, Term, Variable};
use crate::source::Span;
use crate::value::{Name, Separated, Value, write_quoted};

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
    /// Only `count` can have more than one term.
    ///
    /// The term `Term::Anonymous`, which is written `@none`, makes its group exist without adding a value. If no
    /// other rule adds one, the group gets 0, `list()` or `_`, depending on the aggregate.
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

    /// The columns that a `limit` ranks the rows by, each with its rank, in the order in which they are compared.
    pub fn ranks(&self) -> Vec<(Rank, usize)> {
        let mut ranks = Vec::new();
        for (column, term) in self.terms.iter().enumerate() {
            if let Some(Aggregate::Top(rank)) = term.aggregate() {
                ranks.push((rank, column));
            }
        }
        ranks.sort_by_key(|(rank, _)| rank.priority);
        ranks
    }

    /// The ` order by ... limit ...` that follows the body, or nothing if the head has no `limit`.
    pub fn limit_clause(&self) -> String {
        let ranks = self.ranks();
        let Some((Rank { limit, .. }, _)) = ranks.first() else { return String::new() };
        let keys = ranks
            .iter()
            .map(|&(rank, column)| SortKey { key: &self.terms[column].terms()[0], descending: rank.descending });
        let mut clause = format!(" order by {} limit {limit}", Separated(keys, ", "));

        let unranked = self.terms.iter().filter(|term| !matches!(term.aggregate(), Some(Aggregate::Top(_))));
        let per: Vec<&Term> = unranked.flat_map(HeadTerm::terms).collect();
        if !per.is_empty() {
            clause += &format!(" per {}", Separated(&per, ", "));
        }
        clause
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

    pub fn replace_leaves(&self, replace: &mut ReplaceLeaf<'_>) -> Head {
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
    if *term == Term::Constant(Value::Unbound) {
        return f.write_str("_");
    }
    let Some((name, arguments)) = term.as_compound() else { return write!(f, "{term}") };
    if !name.is_iri() && Aggregate::from_name(name.as_str()).is_some() {
        write_quoted(f, name.as_str())?;
    } else {
        write!(f, "{name}")?;
    }
    let arguments: Vec<HeadTerm> = arguments.iter().cloned().map(HeadTerm::Plain).collect();
    write!(f, "({})", Separated(&arguments, ", "))
}
