//! A clingo program. It is stratified, so its one answer set is the result.
//!
//! Text is a string, an IRI is `_iri("...")` and the unbound mark is `_unbound`. Where the built-in
//! engine would stop with an error, or clingo's 32-bit integers would wrap, there is no answer set.

mod body;
mod terms;

use std::collections::HashMap;

use body::Body;
use terms::ABOVE_STRINGS;

use crate::datalog::{Rule, Stratum, strata};
use crate::emit::data::Data;
use crate::emit::kinds::{Inferred, Inputs, Kinds, NUMBER, TEXT, UNBOUND, infer};
use crate::emit::names::{self, Names};
use crate::emit::normal::{AnswerRelation, Normal, numbered};
use crate::emit::refusal::{Refusal, refuse};
use crate::emit::text::{Emitted, comment, joined};
use crate::logic::{Aggregate, Head, HeadTerm, Literal, Signature, Term};
use crate::value::Value;

struct Clingo {
    /// Unknown without data, or if terms nest without bound.
    inferred: Option<Inferred>,
    names: HashMap<Signature, String>,
    /// clingo tells relations apart by arity, as we do.
    taken: HashMap<usize, Names>,
    text: String,
}

pub fn write(normal: &Normal<'_>) -> Result<Emitted, Refusal> {
    normal.refuse_values("fractions", |value| matches!(value, Value::Number(number) if number.as_i64().is_none()))?;
    normal.refuse_values("integers of over 32 bits", is_wide_integer)?;
    let is_known = normal.tables.values().all(|table| table.is_known());
    let inferred = infer(normal, Inputs::Facts).ok().filter(|_| is_known);
    let mut clingo =
        Clingo { inferred, names: HashMap::new(), taken: HashMap::new(), text: comment("%", &normal.program.notes) };
    clingo.text += "% No answer set means a bad weight or summand, an overflow, or data that is not as noted here.\n\n";

    let mut facts = String::new();
    for (signature, table) in &normal.tables {
        let name = clingo.claim(&table.name, signature.arity);
        clingo.text += &format!("#defined {name}/{}.\n", signature.arity);
        if let Data::Bundled(_) = normal.data {
            table.rows().for_each(|row| facts += &(terms::call(&name, row.iter().map(terms::value)) + ".\n"));
        } else if signature.arity > 0 {
            let columns = numbered(signature.arity);
            let is_bare = columns.iter().map(|x| format!("{x}: {} < {x}, {x} < \"\", {x} != _unbound", i32::MAX));
            let atom = terms::call(&name, &columns);
            clingo.text +=
                &format!(":- {atom}, #count {{ {} }} > 0. % Text must be in quotes.\n", joined(is_bare, "; "));
        }
        clingo.names.insert(signature.clone(), name);
    }
    for stratum in strata(&normal.program) {
        clingo.stratum(&stratum, normal)?;
    }

    clingo.text += "\n#show.\n";
    let mut shown: HashMap<usize, Names> = HashMap::new();
    for AnswerRelation { output, holder, .. } in &normal.answers {
        let name = claim_in(&mut shown, names::short(&output.signature.name), holder.arity);
        let [result, rows] = [&name, &clingo.names[holder]].map(|name| terms::call(name, numbered(holder.arity)));
        clingo.text += &format!("#show {result} : {rows}.\n");
    }

    let mut emitted = Emitted { program: clingo.text, ..Emitted::default() };
    if normal.data.is_bundled() {
        emitted.files.insert("data.lp".to_owned(), facts);
    }
    Ok(emitted)
}

fn is_wide_integer(value: &Value) -> bool {
    let Value::Number(number) = value else { return false };
    number.as_i64().is_some_and(|integer| integer.unsigned_abs() > i32::MAX as u64)
}

fn claim_in(taken: &mut HashMap<usize, Names>, wanted: &str, arity: usize) -> String {
    let word = names::word(wanted);
    let prefix = if word.starts_with(|first: char| first.is_ascii_lowercase()) { "" } else { "r_" };
    taken.entry(arity).or_insert_with(|| Names::avoiding("not")).claim(&format!("{prefix}{word}"))
}

impl Clingo {
    fn claim(&mut self, wanted: &str, arity: usize) -> String {
        claim_in(&mut self.taken, wanted, arity)
    }

    /// A grounder cannot drop a value that a better one has beaten. So `min` and `max` derive all
    /// their values and pick afterwards, which ends only if the cycle computes no new ones.
    fn stratum(&mut self, stratum: &Stratum<'_>, normal: &Normal<'_>) -> Result<(), Refusal> {
        let picks = stratum.rules.iter().filter(|rule| rule.head.has_aggregate(body::picks));
        let picks: HashMap<Signature, &Rule> = picks.map(|rule| (rule.head.signature(), *rule)).collect();
        let is_recursive = |rule: &Rule| rule.reads().any(|read| stratum.relations.contains(&read));
        if let Some(rule) = stratum.rules.iter().find(|rule| !picks.is_empty() && is_recursive(rule) && computes(rule))
        {
            return refuse("`shortest`, or arithmetic in a recursion through `min` or `max`", rule.span);
        }
        self.text.push('\n');
        for signature in &stratum.relations {
            let suffix = if picks.contains_key(signature) { "_values" } else { "" };
            let name = self.claim(&format!("{}{suffix}", names::short(&signature.name)), signature.arity);
            self.names.insert(signature.clone(), name);
            self.text += &comment("%", normal.comments.get(signature).into_iter().flatten());
        }
        for rule in &stratum.rules {
            for read in rule.reads() {
                if !self.names.contains_key(&read) {
                    let name = self.claim(names::short(&read.name), read.arity);
                    self.text += &format!("#defined {name}/{}.\n", read.arity);
                    self.names.insert(read, name);
                }
            }
            self.text += &Body::new(rule, &self.names, self.inferred.as_ref()).rule()?;
        }
        stratum.relations.iter().filter_map(|signature| picks.get(signature)).try_for_each(|rule| self.pick(rule))
    }

    fn pick(&mut self, rule: &Rule) -> Result<(), Refusal> {
        let signature = rule.head.signature();
        let aggregates = rule.head.terms.iter().map(HeadTerm::aggregate).enumerate();
        let aggregates: Vec<(usize, Aggregate)> =
            aggregates.filter_map(|(column, aggregate)| Some((column, aggregate?))).collect();
        let name = self.claim(names::short(&signature.name), signature.arity);
        let values = self.names.insert(signature.clone(), name.clone()).expect("the values are named");
        let with = |name: &str, column: usize, value: &str| {
            let mut terms: Vec<String> = numbered(signature.arity).iter().map(ToString::to_string).collect();
            terms[column] = value.to_owned();
            terms::call(name, terms)
        };
        self.text += &match aggregates[..] {
            [(column, aggregate)] if aggregate.is_extremum() => {
                let [head, group, pool] =
                    [(&name, "Best"), (&values, "_"), (&values, "V")].map(|(name, value)| with(name, column, value));
                format!("{head} :- {group}, Best = #{} {{ V: {pool} }}.\n", aggregate.name())
            }
            _ => first_rows(&name, &values, &rule.head),
        };

        for (column, _) in aggregates {
            match self.inferred.as_ref().map(|inferred| inferred.columns(&signature)) {
                Some(Some(kinds)) if !is_ordered_alike(&kinds[column]) => {
                    return refuse("an order among compound terms of different names, or numbers and `_`", rule.span);
                }
                Some(_) => {}
                None => {
                    let pool = with(&values, column, "V");
                    let is_other = format!("{} < V, V < \"\"; 0: V > {ABOVE_STRINGS}", i32::MAX);
                    self.text +=
                        &format!(":- {pool}, #count {{ 0: {is_other} }} > 0. % It must be a number or a text.\n");
                }
            }
        }
        Ok(())
    }
}

/// The rule for a head with a `limit`: a row of `values` is kept if few enough rows of its group come before it.
fn first_rows(name: &str, values: &str, head: &Head) -> String {
    let own: Vec<String> = numbered(head.terms.len()).iter().map(ToString::to_string).collect();
    let (mut other, ranks) = (own.clone(), head.ranks());
    for &(_, column) in &ranks {
        other[column] = format!("Y{}", column + 1);
    }

    // In a descending column, the two rows change sides.
    let side = |ascending: &[String], descending: &[String]| {
        joined(ranks.iter().map(|&(rank, at)| if rank.descending { &descending[at] } else { &ascending[at] }), ", ")
    };
    let comes_before = format!("({},) < ({},)", side(&other, &own), side(&own, &other));
    let earlier = format!("{}: {}, {comes_before}", other.join(", "), terms::call(values, &other));
    let limit = ranks[0].0.limit.min(i32::MAX as u64);
    format!("{} :- {}, #count {{ {earlier} }} < {limit}.\n", terms::call(name, &own), terms::call(values, &own))
}

/// Whether the rule can make values that it did not read.
fn computes(rule: &Rule) -> bool {
    let builds = |term: &Term| matches!(term, Term::Compound(..));
    rule.body.iter().any(Literal::computes)
        || rule.head.terms.iter().any(|term| term.aggregate().is_some() && builds(&term.terms()[0]))
}

/// Whether clingo orders these values as we do. It puts a compound's arity before its name.
fn is_ordered_alike(kinds: &Kinds) -> bool {
    match kinds.compounds.iter().collect::<Vec<_>>().as_slice() {
        [] => !kinds.has(UNBOUND) || !kinds.has(NUMBER),
        [(_, arguments)] => {
            kinds.simple & !(NUMBER | TEXT) == 0 && !arguments.is_empty() && arguments.iter().all(is_ordered_alike)
        }
        _ => false,
    }
}
