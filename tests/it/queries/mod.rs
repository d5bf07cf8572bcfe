//! Queries through the library: their programs, their answers and their errors.

mod errors;
mod meaning;
mod optimizer;
mod thesis;

use graphlog::{
    Answers, AutomatonKind, Constrain, Database, EvaluateOptions, Program, Query, Result, Syntax, TranslateOptions,
    Translation,
};

/// The translation of sections 4.2 to 4.5 of the thesis, with nothing added.
fn plain() -> TranslateOptions {
    with(TranslateOptions::default(), |options| {
        options.translation = Translation::Mnfa;
        options.optimize = false;
    })
}

fn with(mut options: TranslateOptions, change: impl Fn(&mut TranslateOptions)) -> TranslateOptions {
    change(&mut options);
    options
}

fn every_way() -> Vec<TranslateOptions> {
    let optimized = TranslateOptions::default;
    vec![
        optimized(),
        with(optimized(), |options| options.translation = Translation::Re),
        with(optimized(), |options| options.automaton = AutomatonKind::Dfa),
        plain(),
        with(plain(), |options| options.translation = Translation::Re),
        with(plain(), |options| options.factoring = false),
        with(plain(), |options| options.constrain = Constrain::None),
    ]
}

fn translate(query: &str, options: &TranslateOptions) -> Program {
    Query::parse(query).unwrap().translate(None, options).unwrap()
}

fn run(query: &Query, data: &Database, options: &TranslateOptions) -> Result<Answers> {
    query.translate(Some(data), options)?.evaluate(data, &EvaluateOptions::default())
}

fn facts(answers: &Answers) -> String {
    answers.iter().map(|answer| answer.to_string()).collect::<Vec<_>>().join(" ")
}

/// Checks the answers under every option, and those of each printed program.
#[track_caller]
pub fn assert_answers(data: &str, query: &str, expected: &str) {
    let (data, query) = (Database::from_facts(data).unwrap(), Query::parse(query).unwrap());
    for options in every_way() {
        let printed = query.translate(Some(&data), &options).unwrap().to_string();
        pretty_assertions::assert_eq!(
            facts(&run(&query, &data, &options).unwrap()),
            expected,
            "{options:?}\n{printed}"
        );
        let read_back = Query::parse_as("printed", &printed, Syntax::Datalog).unwrap();
        pretty_assertions::assert_eq!(facts(&run(&read_back, &data, &options).unwrap()), expected, "{printed}");
    }
}
