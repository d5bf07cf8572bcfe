//! The program as the engine runs it: relations and variables are numbers, constants are ids, and
//! an atom holds only constants and distinct variables.
//!
//! Every relation has a column: one without any gets the unbound mark as its only value.

mod asked;
mod body;
mod builder;
mod components;
mod fact_sets;
mod independent;
mod lower;
mod matches;
mod rename;
mod rule;
mod slice;
mod strata;
mod sums;

pub use fact_sets::over_fact_sets;
pub use lower::lower;
pub use rule::{Arg, Atom, Condition, Expr, RelationId, Rule, Var};
pub use slice::{Slicing, slice_result};
pub use strata::{Stratum, strata};

use crate::database::FactSet;
use crate::logic::{Aggregate, Signature, SortKey};
use crate::source::Span;
use crate::value::Id;

#[derive(Debug)]
pub struct Rules {
    pub relations: Vec<Relation>,
    /// One for each of the program's outputs.
    pub outputs: Vec<Renamed>,
    /// For each output, the columns that it is sorted by first. They may lie past those that are shown.
    pub orders: Vec<Vec<SortKey<usize>>>,
    /// The relations that have rules in the program.
    pub defined: Vec<(Signature, RelationId)>,
    /// Each a closure, and the components that some reader takes in its place.
    pub stand_ins: Vec<(RelationId, RelationId)>,
}

#[derive(Debug)]
pub struct Relation {
    pub arity: usize,
    pub definition: Definition,
    /// Whether its tuples count as derived. Those of the engine's own helpers do not.
    pub is_counted: bool,
    /// If not empty, its readers only test whether it has these tuples, so it may lack any other.
    pub asked: Vec<Asked>,
    /// If its only reader takes just its first rows, it may lack any other.
    pub limit: Option<Limit>,
}

/// Tuples that a reader tests a relation for.
#[derive(Clone, Debug)]
pub enum Asked {
    /// One for each match of other `atoms` in the same body, which has `columns[i]` in the relation's
    /// column `i`. A column with `min` or `max` is read and not tested, so it has no variable.
    Matches { atoms: Vec<Atom>, columns: Vec<Option<Var>>, span: Span },
    /// Those whose two columns are equal.
    Loops,
}

#[derive(Debug)]
pub enum Definition {
    Stored(Stored),
    /// The union of the rules. Of a column with `min` or `max`, only each group's best value.
    Rules {
        rules: Vec<Rule>,
        extrema: Vec<Option<Aggregate>>,
    },
    Aggregation(Aggregation),
    Top(Top),
    Components(Components),
    RecursiveSum(RecursiveSum),
    /// Nothing reads such a relation: its readers read the other one.
    Renamed(Renamed),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Stored {
    Loaded(Signature),
    /// The edges or the properties of a loaded relation, or the listed nodes.
    Set(FactSet),
    Nodes,
    /// `@node` as far as this one value goes.
    Node(Id),
    /// `@edge`, with three or four columns.
    Edges,
    /// Facts written in the program.
    Facts(Vec<Id>),
    /// The values of a [`Slicing`]. It is empty until a slice is chosen.
    Slice,
}

/// A relation whose column `i` is column `columns[i]` of another.
#[derive(Clone, Debug)]
pub struct Renamed {
    pub relation: RelationId,
    pub columns: Vec<usize>,
}

/// Nodes, each with one node that stands for its strongly connected component.
#[derive(Debug)]
pub struct Components {
    /// Each head is a source and a target.
    pub edges: Vec<Rule>,
    /// The heads of these rules are listed.
    pub nodes: Vec<Rule>,
    /// Whether each node that lies on a cycle is listed too.
    pub lists_cycles: bool,
    /// Whether the least or the greatest listed node must stand for a component. Otherwise any may.
    pub named_by: Option<Aggregate>,
}

/// The tuples of all the relations in one cycle through `sum` that hold sums, or values computed from them.
#[derive(Debug)]
pub struct RecursiveSum {
    pub relations: Vec<Summed>,
    pub rules: Vec<SumRule>,
    /// A row has the position of its relation, the key, the values, and padding up to this.
    pub arity: usize,
    pub span: Span,
}

#[derive(Debug)]
pub struct Summed {
    pub signature: Signature,
    /// The other columns are its key.
    pub value_columns: Vec<usize>,
    /// Whether it adds its values up, and does not just pass them on.
    pub is_sum: bool,
    pub span: Span,
}

#[derive(Debug)]
pub struct SumRule {
    /// A row has the key of the head, the key of each read, and the other variables.
    pub matches: Renamed,
    /// Positions among the cycle's relations.
    pub head: usize,
    pub reads: Vec<usize>,
    /// Computes the head's values. Its atoms only say where the variables go: the other variables, then each read's values.
    pub values: Rule,
}

impl Asked {
    pub fn atoms(&self) -> &[Atom] {
        match self {
            Asked::Matches { atoms, .. } => atoms,
            Asked::Loops => &[],
        }
    }

    /// Whether it takes a join to list the tuples, which may cost more than it saves.
    pub fn needs_join(&self) -> bool {
        self.atoms().len() > 1
    }
}

impl Summed {
    pub fn key_width(&self) -> usize {
        self.signature.arity - self.value_columns.len()
    }
}

/// The first rows of each group of another relation.
#[derive(Debug)]
pub struct Top {
    pub input: Renamed,
    pub limit: Limit,
    pub span: Span,
}

/// Which rows of a relation are the first.
#[derive(Clone, Debug)]
pub struct Limit {
    /// For each group.
    pub rows: usize,
    pub groups: Vec<usize>,
    /// All the other columns.
    pub keys: Vec<SortKey<usize>>,
}

/// A relation with `count`, `sum`, `avg` or `@collect`, or with `@none` in an aggregate.
#[derive(Debug)]
pub struct Aggregation {
    /// `None` for a column to group by.
    pub columns: Vec<Option<AggregatedColumn>>,
    /// The groups that give zeros if nothing matches.
    pub constant_groups: Vec<Vec<Id>>,
    /// The groups of the rules with `@none`, each of which has a row even without values.
    pub kept_groups: Vec<Renamed>,
    pub span: Span,
}

#[derive(Debug)]
pub struct AggregatedColumn {
    pub aggregate: Aggregate,
    /// Each row has the group, then the aggregated terms, then whatever tells two matches apart.
    pub inputs: Vec<Renamed>,
}

impl Rules {
    pub fn add(&mut self, relation: Relation) -> RelationId {
        self.relations.push(relation);
        self.relations.len() - 1
    }

    /// Whether `reader` is `read`, or reads it through any number of other relations.
    pub fn depends_on(&self, reader: RelationId, read: RelationId) -> bool {
        let (mut pending, mut is_seen) = (vec![reader], vec![false; self.relations.len()]);
        while let Some(relation) = pending.pop() {
            if relation == read {
                return true;
            }
            if !std::mem::replace(&mut is_seen[relation], true) {
                pending.extend(self.relations[relation].reads());
            }
        }
        false
    }
}

impl Relation {
    pub fn new(arity: usize, definition: Definition, is_counted: bool) -> Relation {
        Relation { arity: arity.max(1), definition, is_counted, asked: Vec::new(), limit: None }
    }

    pub fn rules(&self) -> &[Rule] {
        match &self.definition {
            Definition::Rules { rules, .. } => rules,
            _ => &[],
        }
    }

    /// The aggregate of each column, if any column has `min` or `max`.
    pub fn extrema(&self) -> Option<&[Option<Aggregate>]> {
        match &self.definition {
            Definition::Rules { extrema, .. } if extrema.iter().any(Option::is_some) => Some(extrema),
            _ => None,
        }
    }

    /// The relations that must be computed before it, with repeats.
    pub fn reads(&self) -> Vec<RelationId> {
        let read_by = |rules: &[Rule]| rules.iter().flat_map(Rule::all_atoms).map(|atom| atom.relation).collect();
        let mut reads: Vec<RelationId> = match &self.definition {
            Definition::Aggregation(aggregation) => {
                let inputs = aggregation.columns.iter().flatten().flat_map(|column| &column.inputs);
                inputs.chain(&aggregation.kept_groups).map(|input| input.relation).collect()
            }
            Definition::Top(top) => vec![top.input.relation],
            Definition::RecursiveSum(cycle) => cycle.rules.iter().map(|rule| rule.matches.relation).collect(),
            Definition::Components(components) => [read_by(&components.edges), read_by(&components.nodes)].concat(),
            _ => read_by(self.rules()),
        };
        reads.extend(self.asked.iter().flat_map(Asked::atoms).map(|atom| atom.relation));
        reads
    }

    /// The part of the user's text to blame for it.
    pub fn span(&self) -> Option<Span> {
        match &self.definition {
            Definition::Aggregation(aggregation) => Some(aggregation.span),
            Definition::Top(top) => Some(top.span),
            Definition::Components(components) => components.edges.last().map(|rule| rule.span),
            Definition::RecursiveSum(cycle) => Some(cycle.span),
            _ => self.rules().last().map(|rule| rule.span),
        }
    }
}
