//! Groups the matches of all defines of one relation, and aggregates each group.

use std::collections::{BTreeMap, BTreeSet};

use super::Stop;
use super::bindings::Bindings;
use crate::oracle::case::{Aggregate, Column, Fact, Head, Term, Value};

/// For each column, its term's value or the values of its aggregate's variables.
type Cells = Vec<Vec<Value>>;

pub struct Pool {
    aggregates: Vec<Option<Aggregate>>,
    /// The members of each group. A key's aggregated cells are empty.
    groups: BTreeMap<Cells, Vec<Cells>>,
}

impl Pool {
    pub fn new(head: &Head) -> Pool {
        Pool { aggregates: head.aggregates(), groups: BTreeMap::new() }
    }

    pub fn add_fact(&mut self, fact: Fact) {
        self.add(fact.values.into_iter().map(|value| vec![value]).collect());
    }

    pub fn add_matches(&mut self, head: &Head, matches: &BTreeSet<Bindings>) {
        matches.iter().for_each(|bindings| self.add(cells(head, bindings)));
        let has_zeros = head.columns.iter().all(|column| match column {
            Column::Term(term) => term.variables().is_empty(),
            Column::Aggregate(aggregate, _) => {
                matches!(aggregate, Aggregate::Count | Aggregate::Sum | Aggregate::Collect)
            }
        });
        if has_zeros && self.aggregates.iter().any(Option::is_some) {
            self.groups.entry(self.key(&cells(head, &Bindings::default()))).or_default();
        }
    }

    fn add(&mut self, member: Cells) {
        self.groups.entry(self.key(&member)).or_default().push(member);
    }

    fn key(&self, member: &Cells) -> Cells {
        let cells = member.iter().zip(&self.aggregates);
        cells.map(|(cell, aggregate)| if aggregate.is_some() { Vec::new() } else { cell.clone() }).collect()
    }

    pub fn facts(&self, name: &str) -> Result<BTreeSet<Fact>, Stop> {
        let mut facts = BTreeSet::new();
        for (key, members) in &self.groups {
            let cells = self.aggregates.iter().enumerate().map(|(column, aggregate)| match aggregate {
                Some(aggregate) => apply(*aggregate, members.iter().map(|member| &member[column])),
                None => Ok(Some(key[column][0].clone())),
            });
            let cells: Vec<Option<Value>> = cells.collect::<Result<_, _>>()?;
            facts.extend(cells.into_iter().collect::<Option<_>>().map(|values| Fact::new(name, values)));
        }
        Ok(facts)
    }
}

fn cells(head: &Head, bindings: &Bindings) -> Cells {
    let value = |term: &Term| bindings.value(term).unwrap_or(Value::Unbound);
    let cell = |column: &Column| match column {
        Column::Term(term) => vec![value(term)],
        Column::Aggregate(_, variables) => variables.iter().map(|&variable| value(&Term::Variable(variable))).collect(),
    };
    head.columns.iter().map(cell).collect()
}

fn apply<'a>(aggregate: Aggregate, cells: impl Iterator<Item = &'a Vec<Value>>) -> Result<Option<Value>, Stop> {
    // An optional part that has no match adds nothing, but its group has a row.
    let (skipped, cells): (Vec<_>, Vec<_>) = cells.partition(|cell| cell.contains(&Value::Unbound));
    if cells.is_empty() && !skipped.is_empty() && matches!(aggregate, Aggregate::Min | Aggregate::Max | Aggregate::Avg)
    {
        return Ok(Some(Value::Unbound));
    }
    let missing = Value::text("");
    let values: Vec<&Value> = cells.iter().map(|cell| &cell[0]).filter(|value| **value != missing).collect();
    Ok(match aggregate {
        Aggregate::Count => Some(Value::number(BTreeSet::from_iter(cells).len() as f64)),
        Aggregate::Collect => {
            Some(Value::compound("list", BTreeSet::from_iter(cells).into_iter().flatten().cloned().collect()))
        }
        Aggregate::Min => values.into_iter().min().cloned(),
        Aggregate::Max => values.into_iter().max().cloned(),
        Aggregate::Sum => Some(Value::number(divided_sum(&values, 1)?)),
        Aggregate::Avg if values.is_empty() => None,
        Aggregate::Avg => Some(Value::number(divided_sum(&values, values.len())?)),
    })
}

/// Adds in fixed point, which is exact for numbers of the size that cases have, and rounds once.
fn divided_sum(values: &[&Value], divisor: usize) -> Result<f64, Stop> {
    let unit = 2f64.powi(90);
    let fixed = values.iter().map(|value| Ok((value.as_number().ok_or(Stop::Fault)? * unit) as i128));
    Ok((fixed.sum::<Result<i128, Stop>>()? / divisor as i128) as f64 / unit)
}
