//! Writes the declarations and the rules of a Soufflé program.

use super::clause::{Clause, RESERVED};
use crate::emit::flat::{EXACT, Fault, InputTable, Program, RelationId, Rule, Scalar, Sort};
use crate::emit::names::Names;
use crate::emit::refusal::{Refusal, refuse};
use crate::emit::text::{comment, joined};
use crate::logic::Aggregate;

/// The largest integer, whatever the size of a word.
pub const LARGEST: &str = "(-1 bshru 1)";

pub const SEPARATORS: [char; 3] = ['\t', '\n', '\r'];

pub struct Souffle<'n> {
    pub program: Program<'n>,
    pub names: Vec<String>,
    pub taken: Names,
    pub text: String,
    /// The relation of the failure messages, and the one that stops the run. They are declared when first needed.
    pub failure: Option<(String, String)>,
    pub quoting: Option<Quoting>,
}

/// The relation of the texts to quote, and those that pair each with its spelling as a whole cell and as an argument.
#[derive(Clone)]
pub struct Quoting {
    pub wanted: String,
    pub cell: String,
    pub argument: String,
}

pub fn declaration<'a>(name: &str, columns: impl IntoIterator<Item = (&'a str, Sort)>) -> String {
    let mut names = Names::avoiding(RESERVED);
    let columns = columns.into_iter().map(|(name, sort)| {
        let sort = match sort {
            Sort::Integer => "number",
            Sort::Float => "float",
            Sort::Text => "symbol",
        };
        format!("{}: {sort}", names.claim_word(name))
    });
    format!(".decl {name}({})", joined(columns, ", "))
}

impl Souffle<'_> {
    pub fn input(&self, id: RelationId, stored: &InputTable<'_>, file: &str) -> String {
        let name = &self.names[id];
        let declaration = declaration(name, stored.fields.iter().map(|field| (field.name.as_str(), field.sort)));
        let format = if stored.contains(&SEPARATORS) { ", rfc4180=true, delimiter=\"\\t\"" } else { "" };
        format!("\n{declaration}\n.input {name}(filename=\"{file}\"{format})\n")
    }

    pub fn relation(&mut self, id: RelationId) -> Result<(), Refusal> {
        let relation = &self.program.relations[id];
        let (aggregate, rules) = (relation.aggregate(), relation.rules.clone());
        let declaration =
            declaration(&self.names[id], relation.columns.iter().map(|column| (column.name.as_str(), column.sort)));
        let storage = if aggregate.is_some_and(Aggregate::is_extremum) { " btree_delete" } else { "" };
        self.text += &format!("\n{}{declaration}{storage}\n", comment("//", &relation.comment));
        for rule in &rules {
            match aggregate {
                Some(total) if !total.is_extremum() => self.total(id, total, rule)?,
                _ => self.text += &Clause::of(rule, &self.names).rule(&self.names[id], rule),
            }
            for check in &rule.checks {
                let body = Clause::of(rule, &self.names).failing_body(rule, check);
                self.fail(check.fault.message(), &body);
            }
        }
        if aggregate.is_some_and(Aggregate::is_extremum) {
            self.subsume(id);
        }
        Ok(())
    }

    fn subsume(&mut self, id: RelationId) {
        let relation = &self.program.relations[id];
        let (worse, mut better) = (relation.row(0), relation.row(relation.columns.len()));
        for (position, _) in relation.columns.iter().enumerate().filter(|(_, column)| column.aggregate.is_none()) {
            better[position] = worse[position].clone();
        }
        let names = relation.columns.iter().map(|column| column.name.clone());
        let clause = Clause::naming(names.clone().chain(names.map(|name| format!("best_{name}"))), &self.names);
        let [old, new] = [&worse, &better].map(|row| clause.head(&self.names[id], row));
        self.text += &format!("{old} <= {new} :- {}.\n", clause.condition(&relation.beats(&better, &worse)));
    }

    /// A `count`, `sum` or `avg`. Its groups are listed first, so that each is aggregated only once.
    fn total(&mut self, id: RelationId, total: Aggregate, rule: &Rule) -> Result<(), Refusal> {
        let relation = &self.program.relations[id];
        let aggregated = relation.columns.iter().position(|column| column.aggregate.is_some()).expect("it is a total");
        if matches!(rule.head[aggregated], Scalar::Variable(_, Sort::Float)) {
            return refuse("an exact sum of fractions", rule.span);
        }
        let group = self.taken.claim_word(&format!("{}_group", self.names[id]));
        let (mut keys, mut columns) = (rule.head.clone(), relation.columns.clone());
        let value = keys.remove(aggregated);
        columns.remove(aggregated);
        let listing = Rule { head: keys.clone(), checks: Vec::new(), ..rule.clone() };
        self.text += &declaration(&group, columns.iter().map(|column| (column.name.as_str(), column.sort)));
        self.text += &format!("\n{}", Clause::of(&listing, &self.names).rule(&group, &listing));

        let aggregating = Rule { checks: Vec::new(), ..rule.clone() };
        let clause = Clause::of(&aggregating, &self.names);
        let (group, pool) = (clause.head(&group, &keys), clause.body(&aggregating, &[]));
        let mut head: Vec<String> = rule.head.iter().map(|scalar| clause.scalar(scalar)).collect();
        head[aggregated] = "Total".to_owned();
        let size = clause.scalar(&value.magnitude());
        let (computation, limit) = match total {
            Aggregate::Sum => {
                // In units of 1024, the sum of the magnitudes cannot itself overflow.
                let sizes = format!("({size} / 1024 + 1) : {{ {pool} }}, Total >= {LARGEST} / 1024");
                (format!("sum {}", clause.scalar(&value)), Some((Fault::Overflow, sizes)))
            }
            Aggregate::Avg => {
                let sizes = format!("{size} : {{ {pool} }}, Total >= {EXACT}.0");
                (format!("mean {}", clause.scalar(&value)), Some((Fault::Inexact, sizes)))
            }
            _ => ("count".to_owned(), None),
        };
        self.text +=
            &format!("{}({}) :- {group}, Total = {computation} : {{ {pool} }}.\n", self.names[id], head.join(", "));
        if let Some((fault, too_much)) = limit {
            self.fail(fault.message(), &format!("{group}, Total = sum {too_much}"));
        }
        Ok(())
    }

    /// Stops the run if the body matches. Soufflé cannot raise an error, but `to_number` stops on a text that is no
    /// number and prints that text.
    pub fn fail(&mut self, message: &str, body: &str) {
        let (failure, _) = self.failure.get_or_insert_with(|| {
            let (failure, stop) = (self.taken.claim_word("failure"), self.taken.claim_word("stop"));
            self.text += &format!(
                ".decl {failure}(message: symbol)\n.decl {stop}(code: number)\n\
                 {stop}(to_number(Message)) :- {failure}(Message).\n"
            );
            (failure, stop)
        });
        self.text += &format!("{failure}(\"{message}\") :- {body}.\n");
    }
}
