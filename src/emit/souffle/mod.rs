//! A Soufflé program. Its `min` and `max` are subsumption rules, which may be recursive.

mod answers;
mod clause;
mod writer;

use clause::RESERVED;
use writer::{LARGEST, SEPARATORS, Souffle};

use crate::emit::data::Data;
use crate::emit::flat::{self, Fault, Program, Rule};
use crate::emit::kinds::Inputs;
use crate::emit::names::Names;
use crate::emit::normal::{Normal, text_of};
use crate::emit::refusal::Refusal;
use crate::emit::text::{Emitted, comment};
use crate::value::Value;

/// Soufflé must compile a program that has a relation with more columns.
const WIDEST_INTERPRETED: usize = 22;

pub fn write(normal: &Normal<'_>) -> Result<Emitted, Refusal> {
    let program = flat::lower(normal, Inputs::Facts)?;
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
    let has_separator = |value: &Value| text_of(value).is_some_and(|text| text.contains(SEPARATORS));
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
    let is_wide = |value: &Value| match value {
        Value::Number(number) => number.as_i64().is_none_or(|integer| i32::try_from(integer).is_err()),
        _ => false,
    };
    let mut rules = program.strata.iter().flatten().flat_map(|&id| &program.relations[id].rules);
    let makes_floats = |rule: &Rule| rule.checks.iter().any(|check| check.fault == Fault::Inexact);
    normal.find_value(is_wide).is_some() || rules.any(makes_floats)
}
