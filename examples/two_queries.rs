//! Loads a graph once and asks it two questions: `cargo run --example two_queries`

use std::error::Error;
use std::io;

use graphlog::{Answers, Database, EvaluateOptions, Format, LoadOptions, Query, TranslateOptions, WriteOptions};

fn main() -> Result<(), Box<dyn Error>> {
    let flights = concat!(env!("CARGO_MANIFEST_DIR"), "/queries/flights/flight.csv");
    let data = Database::load([flights], &LoadOptions::default())?;

    println!("Reachable from Lisbon:");
    for answer in ask(&data, "'Lisbon' -[flight+]-> City")?.iter() {
        println!("  {}", answer.values[0]);
    }

    println!("\nThe fewest flights to each:");
    let mut options = WriteOptions::default();
    options.format = Format::Table;
    ask(&data, "'Lisbon' -[flight+]-> City shortest Flights")?.write(&mut io::stdout(), &options)?;
    Ok(())
}

fn ask(data: &Database, text: &str) -> graphlog::Result<Answers> {
    let program = Query::parse(text)?.translate(Some(data), &TranslateOptions::default())?;
    let answers = program.evaluate(data, &EvaluateOptions::default())?;
    for warning in program.warnings().iter().chain(answers.warnings()) {
        eprintln!("warning: {warning}");
    }
    Ok(answers)
}
