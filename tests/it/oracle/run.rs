//! Runs a series of seeded cases, and counts what they covered.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

use super::case::Case;
use super::changes;
use super::compare::{Failure, compare};
use super::generate::{Generator, Random};
use super::reference::{self, Stop};
use super::shrink::shrink;
use super::switches::Switches;

/// How long to spend on making a failing case smaller.
const SHRINKING: Duration = Duration::from_secs(30);

pub struct Series {
    pub cases: usize,
    /// The ways in which each case is run.
    pub ways: usize,
    /// The steps that the reference may take for a case.
    pub work: usize,
}

#[derive(Debug, Default)]
pub struct Tally {
    pub cases: usize,
    pub with_answers: usize,
    pub without_answers: usize,
    pub refused: usize,
    /// The phrases that no `explain` held.
    pub unseen: Vec<&'static str>,
}

fn setting(name: &str) -> Option<u64> {
    std::env::var(name).ok().map(|text| text.parse().unwrap_or_else(|_| panic!("{name} must be a number")))
}

impl Series {
    /// Panics at the first case that fails, with a smaller one that fails in the same way.
    pub fn run(&self, generate: impl Fn(&mut Generator, usize) -> Case, phrases: &[&'static str]) -> Tally {
        let cases = self.cases * setting("GRAPHLOG_ORACLE_SCALE").unwrap_or(1) as usize;
        let seed = setting("GRAPHLOG_ORACLE_SEED").unwrap_or(0);
        let mut random = Random::new(seed);
        let mut tally = Tally { cases, unseen: phrases.to_vec(), ..Tally::default() };
        for index in 0..cases {
            // Most cases without answers are passed over, since they can show little.
            let (case, expected) = loop {
                let case = generate(&mut Generator::new(random.next()), index);
                let expected = reference::evaluate(&case, self.work);
                let kept = match &expected {
                    Ok(expected) if !expected.answers.is_empty() => 100,
                    Err(Stop::Refused(_)) => 30,
                    _ => 8,
                };
                if random.chance(kept) {
                    break (case, expected);
                }
            };
            match &expected {
                Ok(expected) if expected.answers.is_empty() => tally.without_answers += 1,
                Ok(_) => tally.with_answers += 1,
                Err(stop) => tally.refused += usize::from(matches!(stop, Stop::Refused(_))),
            }
            match compare(&case, &expected, &Switches::some(self.ways, &mut random)) {
                Ok(explanations) => {
                    tally.unseen.retain(|phrase| !explanations.iter().any(|text| text.contains(phrase)))
                }
                Err(failure) => panic!("case {index} of seed {seed}: {}", self.describe(case, failure)),
            }
            // Such a case may have more paths than any engine could list.
            if matches!(expected, Err(Stop::TooMuchWork)) {
                continue;
            }
            let outcome = catch_unwind(AssertUnwindSafe(|| changes::check(&case, seed ^ index as u64)));
            match outcome.unwrap_or_else(|_| Err("a panic".to_owned())) {
                Ok(explanation) => tally.unseen.retain(|phrase| !explanation.contains(phrase)),
                Err(difference) => panic!("case {index} of seed {seed}:\n{case}\n{difference}"),
            }
        }
        println!("{tally:?}");
        tally
    }

    fn describe(&self, case: Case, mut failure: Failure) -> String {
        let started = Instant::now();
        let case = shrink(case, |smaller| {
            let outcome = || compare(smaller, &reference::evaluate(smaller, self.work), &failure.switches);
            let again = (started.elapsed() < SHRINKING).then(outcome).and_then(Result::err);
            again.filter(|again| again.kind == failure.kind).map(|again| failure = again).is_some()
        });
        format!("{}\n{case}\n--- under\n{:?}\n--- outcome\n{}", failure.kind, failure.switches, failure.detail)
    }
}
