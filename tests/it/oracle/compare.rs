//! Runs one case on the product, and holds the outcome against the reference's.

use std::collections::{BTreeMap, BTreeSet};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use graphlog::{Answers, Database, ErrorKind, EvaluateOptions, Program, Query, Syntax, TranslateOptions};
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::case::{Case, Fact, Value};
use super::reference::{self, Expected, PATH_CHOICE, Stop};
use super::switches::{SEVERAL_THREADS, Switches};

/// Turns an evaluation that never ends into a failure.
const PATIENCE: Duration = Duration::from_secs(60);

thread_local! {
    static POOLS: [ThreadPool; 2] =
        [1, SEVERAL_THREADS].map(|threads| ThreadPoolBuilder::new().num_threads(threads).build().expect("threads"));
}

pub struct Failure {
    /// Shrinking keeps to failures of the same kind.
    pub kind: &'static str,
    pub detail: String,
    /// The first switches of the case, which others are compared with, and those that failed.
    pub switches: Vec<Switches>,
}

type Fault = (&'static str, String);

/// Returns what `explain` says of each run.
pub fn compare(case: &Case, expected: &Result<Expected, Stop>, ways: &[Switches]) -> Result<Vec<String>, Failure> {
    let data = [false, true].map(|keeps| case.graph.load(keeps).unwrap_or_else(|error| panic!("{error}\n{case}")));
    let mut trial = Trial { case, data, expected, is_accepted: None, answers: None, explanations: Vec::new() };
    let turns_on_data = matches!(expected, Err(Stop::Unspecified | Stop::Refused(reference::WRONG_ARITY)));
    for &way in ways {
        let with_data = way.with_data || turns_on_data || !reference::can_do_without_data(case, way.optimize);
        let way = Switches { with_data, ..way };
        let outcome = catch_unwind(AssertUnwindSafe(|| trial.run(way)));
        if let Err((kind, detail)) = outcome.unwrap_or_else(|_| Err(("a panic", String::new()))) {
            let is_relative = kind == DIFFERENT;
            return Err(Failure {
                kind,
                detail,
                switches: is_relative.then_some(ways[0]).into_iter().chain([way]).collect(),
            });
        }
    }
    Ok(trial.explanations)
}

const DIFFERENT: &str = "the switches change the outcome";

struct Trial<'a> {
    case: &'a Case,
    /// Loaded for one query, and for many.
    data: [Database; 2],
    expected: &'a Result<Expected, Stop>,
    /// What the first way to run gave.
    is_accepted: Option<bool>,
    answers: Option<Vec<Fact>>,
    explanations: Vec<String>,
}

impl Trial<'_> {
    fn run(&mut self, way: Switches) -> Result<(), Fault> {
        let options = way.options(self.case.query.select);
        let data = way.with_data.then_some(&self.data[usize::from(way.keeps_indexes)]);
        let translated = Query::parse(&self.case.query.to_string()).and_then(|query| query.translate(data, &options));
        let program = match (translated, self.expected) {
            (Err(error), _) if error.kind() == ErrorKind::Limit => return Err(("a limit", error.to_string())),
            (Ok(_), Err(Stop::Refused(reason))) => return Err(("an error is accepted", (*reason).to_owned())),
            (Err(_), Err(Stop::Refused(_))) => return Ok(()),
            (translated, Err(Stop::Unspecified)) => {
                let is_alike = *self.is_accepted.get_or_insert(translated.is_ok()) == translated.is_ok();
                return if is_alike { Ok(()) } else { Err((DIFFERENT, "it is refused only under some".to_owned())) };
            }
            (Err(error), _) => return Err(("a legal query is refused", error.to_string())),
            (Ok(_), Err(Stop::TooMuchWork)) => return Ok(()),
            (Ok(program), _) => program,
        };
        let with_program = |(kind, detail): Fault| (kind, format!("{detail}\n--- program\n{program}"));
        self.run_program(&program, way).map_err(with_program)
    }

    fn run_program(&mut self, program: &Program, way: Switches) -> Result<(), Fault> {
        let (mut program, data) = (program.clone(), &self.data[usize::from(way.keeps_indexes)]);
        if way.read_back {
            let read = Query::parse_as("program", &program.to_string(), Syntax::Datalog);
            program = read
                .and_then(|query| query.translate(Some(data), &TranslateOptions::default()))
                .map_err(|error| ("the program does not read back", error.to_string()))?;
        }
        let (answers, expected) = match (evaluate(&program, data, way.threads), self.expected) {
            (Ok(answers), Ok(expected)) => (answers, expected),
            (Err(error), expected) if expected.is_ok() || error.kind() != ErrorKind::Query => {
                return Err(("the run fails", error.to_string()));
            }
            _ => return Ok(()),
        };
        self.explanations.push(program.explain(Some(&answers)));
        let rows =
            answers.iter().map(|row| Fact::new(row.relation.as_str(), row.values.iter().map(Value::from).collect()));
        let found: Vec<Fact> = rows.collect();
        if found.len() != answers.len() {
            return Err(("a wrong count", format!("{} for {} rows", answers.len(), found.len())));
        }
        if self.answers.as_ref() == Some(&found) {
            return Ok(());
        }
        check_answers(&found, expected)?;
        let first = self.answers.get_or_insert_with(|| found.clone());
        if *first == found { Ok(()) } else { Err((DIFFERENT, format!("{}\n{}", listed(&*first), listed(&found)))) }
    }
}

fn evaluate(program: &Program, data: &Database, threads: usize) -> graphlog::Result<Answers> {
    let options = EvaluateOptions::default();
    let (done, finished) = mpsc::channel::<()>();
    let mut answers = None;
    POOLS.with(|pools| {
        pools[usize::from(threads > 1)].in_place_scope(|scope| {
            scope.spawn(|_| {
                let _done = done;
                answers = Some(program.evaluate(data, &options));
            });
            if finished.recv_timeout(PATIENCE) == Err(RecvTimeoutError::Timeout) {
                options.cancel.cancel();
            }
        });
    });
    answers.expect("the scope waits for the run")
}

fn check_answers(found: &[Fact], expected: &Expected) -> Result<(), Fault> {
    if expected.answers.iter().all(|row| without(PATH_CHOICE, row) == *row) {
        let found: BTreeSet<Fact> = found.iter().cloned().collect();
        if found != expected.answers {
            let (missing, extra) =
                (listed(expected.answers.difference(&found)), listed(found.difference(&expected.answers)));
            return Err(("wrong answers", format!("missing: {missing}\nextra: {extra}")));
        }
    } else {
        check_choices(found, expected)?;
    }
    if found.len() > expected.answers.len() {
        return Err(("an answer twice, or with two paths", listed(found)));
    }
    if let Some(ordered) = &expected.ordered {
        return if found == ordered { Ok(()) } else { Err(("answers out of order", listed(found))) };
    }
    let is_sorted =
        |pair: &[Fact]| pair[0] < pair[1] || pair[0].name == pair[1].name && pair[0].values < pair[1].values;
    found.windows(2).find(|pair| !is_sorted(pair)).map_or(Ok(()), |pair| Err(("answers out of order", listed(pair))))
}

/// For answers in which `via` leaves a choice of paths.
fn check_choices(found: &[Fact], expected: &Expected) -> Result<(), Fault> {
    // Rows that differ only in their paths are candidates for each other.
    let mut candidates = BTreeMap::<_, Vec<&Fact>>::new();
    expected.answers.iter().for_each(|row| candidates.entry(without(PATH_CHOICE, row)).or_default().push(row));
    let mut missing: BTreeSet<&Fact> = expected.answers.iter().collect();
    let mut extra = Vec::new();
    for row in found {
        let admits =
            |right: &&&Fact| right.values.iter().zip(&row.values).all(|(cell, got)| expected.admits(cell, got));
        let right: Vec<_> = candidates.get(&without("path", row)).into_iter().flatten().filter(admits).collect();
        extra.extend(right.is_empty().then_some(row));
        right.into_iter().for_each(|row| _ = missing.remove(row));
    }
    if !missing.is_empty() || !extra.is_empty() {
        return Err(("wrong answers", format!("missing: {}\nextra: {}", listed(missing), listed(extra))));
    }
    Ok(())
}

/// The row with the compounds of this name blanked.
fn without(name: &str, row: &Fact) -> Fact {
    let blanked = |cell: &Value| if cell.arguments_of(name).is_some() { Value::Unbound } else { cell.clone() };
    Fact::new(&row.name, row.values.iter().map(blanked).collect())
}

fn listed<'a>(rows: impl IntoIterator<Item = &'a Fact>) -> String {
    rows.into_iter().take(20).map(|row| format!("{row}. ")).collect()
}
