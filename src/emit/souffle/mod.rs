//! A Soufflé program. Its `min` and `max` are subsumption rules, which may be recursive.

mod answers;
mod clause;

use clause::Clause;

use super::flat::{self, EXACT, Fault, Mixtures, Program, RelationId, Rule, Scalar, Sort, Stored};
use super::names::Names;
use super::normal::{Normal, text_of};
use super::{Data, Emitted, Refusal, comment, joined, refuse};
use crate::logic::Aggregate;
use crate::value::Value;

/// Soufflé's keywords, and the macros of the C preprocessor that it runs first.
const RESERVED: &str = "acos acosh as asin asinh atan atanh autoinc band bnot bor brie bshl bshr bshru btree btree_delete
    bxor cat choice contains cos cosh count debug_delta defined eqrel exp false float frange i386 inline input land linux
    lnot log lor lxor magic match max mean min nil no_inline no_magic number ord output overridable printsize range
    recursive_iteration_cnt sin sinh stateful strlen substr sum symbol tan tanh to_float to_number to_string to_unsigned
    true unix unsigned urange RAM_DOMAIN_SIZE";

/// The largest integer, whatever the size of a word.
const LARGEST: &str = "(-1 bshru 1)";

/// Soufflé must compile a program that has a relation with more columns.
const WIDEST_INTERPRETED: usize = 22;

const SEPARATORS: [char; 3] = ['\t', '\n', '\r'];

struct Souffle<'n> {
    program: Program<'n>,
    names: Vec<String>,
    taken: Names,
    text: String,
    /// The relations that are declared when first needed.
    failure: Option<(String, String)>,
    quoting: Option<answers::Quoting>,
}

pub fn write(normal: &Normal<'_>) -> Result<Emitted, Refusal> {
    let program = flat::lower(normal, Mixtures::Spread)?;
    let mut taken = Names::avoiding(RESERVED);
    let outputs: Vec<String> = program.answers.iter().map(|answer| taken.claim_word(&answer.name)).collect();
    let names = program.relations.iter().map(|relation| taken.claim_word(&relation.name)).collect();
    let text = comment("//", &normal.program.notes);
    let mut souffle = Souffle { program, names, taken, text, failure: None, quoting: None };
    if let Data::Unknown = normal.data {
        souffle.text += "// No data was given, so the types of the inputs are guesses.\n";
    }

    let mut emitted = Emitted::default();
    let mut files = Names::ignoring_case();
    let mut inputs = String::new();
    for (id, stored) in souffle.program.tables() {
        let file = format!("{}.facts", files.claim_word(&stored.table.name));
        inputs += &souffle.input(id, stored, &file);
        if normal.data.is_bundled() {
            let is_quoted = stored.contains(&SEPARATORS);
            let cell =
                |text: &str| if is_quoted { format!("\"{}\"", text.replace('"', "\"\"")) } else { text.to_owned() };
            emitted.files.insert(file, stored.lines("\t", |text, _| cell(text)));
        }
    }
    souffle.text += &inputs;
    for id in souffle.program.strata.concat() {
        souffle.relation(id)?;
    }
    if needs_wide_words(normal, &souffle.program) {
        souffle.fail("graphlog: this program needs a Souffle with 64-bit words", &format!("{LARGEST} = {}", i32::MAX));
    }
    let has_separator = |value: &_| text_of(value).is_some_and(|text| text.contains(SEPARATORS));
    let is_quoted = normal.find_value(has_separator).is_some();
    for (position, name) in outputs.iter().enumerate() {
        souffle.output(position, name)?;
        let format = if is_quoted { "(rfc4180=true, delimiter=\"\\t\")" } else { "" };
        souffle.text += &format!(".output {name}{format}\n");
    }
    let declarations = souffle.text.lines().filter(|line| line.starts_with(".decl"));
    if declarations.map(|line| line.matches(':').count()).any(|columns| columns > WIDEST_INTERPRETED) {
        souffle.text += "\n// Run this with `souffle -c`. A relation is too wide for the interpreter.\n";
        emitted.command = Some("souffle -c -D- query.dl");
    }
    Ok(Emitted { program: souffle.text, ..emitted })
}

/// With 32-bit words, Soufflé's floats are of single precision.
fn needs_wide_words(normal: &Normal<'_>, program: &Program<'_>) -> bool {
    let is_wide = |value: &Value| matches!(value, Value::Number(own) if own.as_i64().is_none_or(|own| i32::try_from(own).is_err()));
    let mut rules = program.strata.iter().flatten().flat_map(|&id| &program.relations[id].rules);
    let makes_floats = |rule: &Rule| rule.checks.iter().any(|check| check.fault == Fault::Inexact);
    normal.find_value(is_wide).is_some() || rules.any(makes_floats)
}

fn declaration<'a>(name: &str, columns: impl IntoIterator<Item = (&'a str, Sort)>) -> String {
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
    fn input(&self, id: RelationId, stored: &Stored<'_>, file: &str) -> String {
        let name = &self.names[id];
        let declaration = declaration(name, stored.fields.iter().map(|field| (field.name.as_str(), field.sort)));
        let format = if stored.contains(&SEPARATORS) { ", rfc4180=true, delimiter=\"\\t\"" } else { "" };
        format!("\n{declaration}\n.input {name}(filename=\"{file}\"{format})\n")
    }

    fn relation(&mut self, id: RelationId) -> Result<(), Refusal> {
        let relation = &self.program.relations[id];
        let (fold, rules) = (relation.fold(), relation.rules.clone());
        let declaration =
            declaration(&self.names[id], relation.columns.iter().map(|column| (column.name.as_str(), column.sort)));
        let storage = if fold.is_some_and(Aggregate::is_extremum) { " btree_delete" } else { "" };
        self.text += &format!("\n{}{declaration}{storage}\n", comment("//", &relation.comment));
        for rule in &rules {
            match fold {
                Some(total) if !total.is_extremum() => self.total(id, total, rule)?,
                _ => self.text += &Clause::of(rule, &self.names).rule(&self.names[id], rule),
            }
            for check in &rule.checks {
                let body = Clause::of(rule, &self.names).failing_body(rule, check);
                self.fail(check.fault.message(), &body);
            }
        }
        if fold.is_some_and(Aggregate::is_extremum) {
            self.subsume(id);
        }
        Ok(())
    }

    fn subsume(&mut self, id: RelationId) {
        let relation = &self.program.relations[id];
        let (worse, mut better) = (relation.row(0), relation.row(relation.columns.len()));
        for (position, _) in relation.columns.iter().enumerate().filter(|(_, column)| column.fold.is_none()) {
            better[position] = worse[position].clone();
        }
        let names = relation.columns.iter().map(|column| column.name.clone());
        let clause = Clause::naming(names.clone().chain(names.map(|name| format!("best_{name}"))), &self.names);
        let [old, new] = [&worse, &better].map(|row| clause.head(&self.names[id], row));
        self.text += &format!("{old} <= {new} :- {}.\n", clause.condition(&relation.beats(&better, &worse)));
    }

    /// A `count`, `sum` or `avg`. Its groups are listed first, so that each is folded only once.
    fn total(&mut self, id: RelationId, total: Aggregate, rule: &Rule) -> Result<(), Refusal> {
        let relation = &self.program.relations[id];
        let folded = relation.columns.iter().position(|column| column.fold.is_some()).expect("it is a total");
        if matches!(rule.head[folded], Scalar::Variable(_, Sort::Float)) {
            return refuse("an exact sum of fractions", rule.span);
        }
        let group = self.taken.claim_word(&format!("{}_group", self.names[id]));
        let (mut keys, mut columns) = (rule.head.clone(), relation.columns.clone());
        let value = keys.remove(folded);
        columns.remove(folded);
        let listing = Rule { head: keys.clone(), checks: Vec::new(), ..rule.clone() };
        self.text += &declaration(&group, columns.iter().map(|column| (column.name.as_str(), column.sort)));
        self.text += &format!("\n{}", Clause::of(&listing, &self.names).rule(&group, &listing));

        let folding = Rule { checks: Vec::new(), ..rule.clone() };
        let clause = Clause::of(&folding, &self.names);
        let (group, pool) = (clause.head(&group, &keys), clause.body(&folding, &[]));
        let mut head: Vec<String> = rule.head.iter().map(|scalar| clause.scalar(scalar)).collect();
        head[folded] = "Total".to_owned();
        let size = clause.scalar(&value.magnitude());
        let (fold, limit) = match total {
            Aggregate::Sum => {
                let kibis = format!("({size} / 1024 + 1) : {{ {pool} }}, Total >= {LARGEST} / 1024");
                (format!("sum {}", clause.scalar(&value)), Some((Fault::Overflow, kibis)))
            }
            Aggregate::Avg => {
                let sizes = format!("{size} : {{ {pool} }}, Total >= {EXACT}.0");
                (format!("mean {}", clause.scalar(&value)), Some((Fault::Inexact, sizes)))
            }
            _ => ("count".to_owned(), None),
        };
        self.text += &format!("{}({}) :- {group}, Total = {fold} : {{ {pool} }}.\n", self.names[id], head.join(", "));
        if let Some((fault, too_much)) = limit {
            self.fail(fault.message(), &format!("{group}, Total = sum {too_much}"));
        }
        Ok(())
    }

    /// Stops the run if the body matches. Soufflé has no errors, but it prints a text that is no number.
    fn fail(&mut self, message: &str, body: &str) {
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
