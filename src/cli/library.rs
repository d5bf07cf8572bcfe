//! `graphlog library`

use std::io::{self, Write};

use clap::Args;
use clap::builder::PossibleValuesParser;

use super::report::{Failure, Outcome};

#[derive(Args)]
#[command(after_help = "Examples:
  graphlog library cargo
  graphlog run -e 'use cargo  project(P), P -[depends+]-> package(libc, _)' Cargo.lock")]
pub struct Library {
    /// The library to print
    #[arg(value_parser = PossibleValuesParser::new(graphlog::Library::all().iter().map(graphlog::Library::name)))]
    name: Option<String>,
}

impl Library {
    pub fn execute(&self) -> Outcome {
        let libraries = graphlog::Library::all().iter();
        let text: String = match &self.name {
            Some(name) => libraries.filter(|library| library.name() == name).map(graphlog::Library::text).collect(),
            None => libraries.map(|library| format!("{:<11}{}\n", library.name(), library.summary())).collect(),
        };
        io::stdout().write_all(text.as_bytes()).map_err(|cause| Failure::io("standard output", &cause))
    }
}
