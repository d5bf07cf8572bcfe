//! Describes a translation for people: its rewrites, its edge table, and the work of a run.

use std::collections::BTreeSet;
use std::time::Duration;

use unicode_width::UnicodeWidthStr;

use crate::datalog::{self, strata};
use crate::engine::{Derived, Evaluation, JOIN, RENAMED, Upkeep};
use crate::logic::Signature;
use crate::plan::Method;
use crate::source::printable;
use crate::translate::{EdgeReport, Report};
use crate::value::{Name, Separated};

pub fn explain_query(report: &Report, run: Option<&Evaluation>) -> String {
    let mut lines = Vec::new();
    if !report.rewrites.is_empty() {
        lines.push("Rewrites".to_owned());
        // Several defines may each get the same change.
        let mut seen = BTreeSet::new();
        for rewrite in report.rewrites.iter().filter(|rewrite| seen.insert(&rewrite.change)) {
            lines.push(format!("  {}", rewrite.change));
            lines.push(format!("      because {}", rewrite.reason));
        }
        lines.push(String::new());
    }
    for statement in &report.statements {
        let edges = &report.edges[statement.edges.clone()];
        let mut rows = vec![cells(&["edge", "item", "method", "start", "constrained", "passes"])];
        if run.is_some() {
            rows[0].extend(cells(&WORK));
        }
        for edge in edges {
            let mut row = edge_cells(edge).to_vec();
            if let Some(run) = run {
                row.extend(work(run, &edge.relations));
            }
            rows.push(row);
        }
        if let Some(run) = run.filter(|_| !statement.relations.is_empty()) {
            rows.push([cells(&["", "the join", "", "", "", ""]), work(run, &statement.relations)].concat());
        }
        lines.extend([statement.text.clone(), String::new()]);
        if rows.len() == 1 {
            continue;
        }
        lines.extend(aligned(&rows));
        lines.push(String::new());
        lines.extend(
            edges.iter().flat_map(|edge| edge.reasons.iter().map(|reason| format!("  {}: {reason}", edge.number))),
        );
        lines.push(String::new());
    }
    finish(lines, run)
}

/// A Datalog file has no edges, so its strata take their place.
pub fn explain_datalog(program: &datalog::Program, run: Option<&Evaluation>) -> String {
    let mut rows = vec![cells(&["stratum", "relations", "rules", "recursive"])];
    if run.is_some() {
        rows[0].extend(cells(&WORK));
    }
    for (index, stratum) in strata(program).iter().enumerate() {
        let names: Vec<Name> = stratum.relations.iter().map(|relation| relation.name.clone()).collect();
        let mut row = vec![
            (index + 1).to_string(),
            Separated(&stratum.relations, ", ").to_string(),
            stratum.rules.len().to_string(),
        ];
        row.push(if stratum.is_recursive { "yes" } else { "no" }.to_owned());
        if let Some(run) = run {
            row.extend(work(run, &names));
        }
        rows.push(row);
    }
    finish([aligned(&rows), vec![String::new()]].concat(), run)
}

/// How a view keeps each relation current.
pub fn explain_upkeep(upkeep: &[(Signature, Upkeep)]) -> String {
    let mut rows = vec![cells(&["relation", "kept current by"])];
    rows.extend(upkeep.iter().map(|(relation, how)| vec![relation.to_string(), how.describe()]));
    if upkeep.is_empty() {
        rows.push(cells(&["all", "evaluating them afresh"]));
    }
    finish([vec!["Under changes".to_owned(), String::new()], aligned(&rows), vec![String::new()]].concat(), None)
}

const WORK: [&str; 3] = ["tuples", "ms", "computed by"];

fn edge_cells(edge: &EdgeReport) -> [String; 6] {
    let method = match &edge.automaton {
        Some(automaton) if automaton.states.len() == 1 => format!("{}, 1 state", edge.method.name()),
        Some(automaton) => format!("{}, {} states", edge.method.name(), automaton.states.len()),
        None => edge.method.name().to_owned(),
    };
    let start = match edge.method {
        Method::Subgoal => "",
        _ if edge.reversed => "sink",
        _ => "source",
    };
    let passed = Separated(&edge.passed, ", ").to_string();
    [edge.number.to_string(), edge.text.clone(), method, start.to_owned(), edge.constraints(), passed]
}

fn work(run: &Evaluation, relations: &[Name]) -> Vec<String> {
    let mut derived: Vec<&Derived> =
        run.profile.iter().filter(|derived| relations.contains(&derived.signature.name)).collect();
    // Beside the relation that it renames, a copy would count the same tuples again and hide the method.
    if derived.iter().any(|derived| derived.method != RENAMED) {
        derived.retain(|derived| derived.method != RENAMED);
    }
    let tuples: u64 = derived.iter().map(|derived| derived.tuples).sum();
    let time: Duration = derived.iter().map(|derived| derived.time).sum();
    // Joins only prepare the edges of a search, or read its result.
    let main = derived.iter().max_by_key(|derived| (derived.method != JOIN, derived.tuples));
    vec![tuples.to_string(), format!("{:.2}", time.as_secs_f64() * 1e3), main.map_or("", |main| main.method).to_owned()]
}

fn cells(texts: &[&str]) -> Vec<String> {
    texts.iter().map(ToString::to_string).collect()
}

fn aligned(rows: &[Vec<String>]) -> Vec<String> {
    let width = |column: usize| rows.iter().map(|row| row[column].width()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..rows[0].len()).map(width).collect();
    let padded = |(cell, width): (&String, &usize)| format!("  {cell}{}", " ".repeat(width - cell.width()));
    rows.iter().map(|row| row.iter().zip(&widths).map(padded).collect()).collect()
}

fn finish(mut lines: Vec<String>, run: Option<&Evaluation>) -> String {
    match run {
        Some(run) => {
            let answers: usize = run.results.iter().map(|result| result.len()).sum();
            lines.push(format!("answers: {answers}; derived tuples: {}", run.derived_tuples));
        }
        None => drop(lines.pop()),
    }
    lines.iter().map(|line| printable(line.trim_end()) + "\n").collect()
}
