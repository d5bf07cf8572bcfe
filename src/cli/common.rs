//! The arguments that every command with a query takes.

use std::path::PathBuf;

use clap::{Arg, Args};
use graphlog::Query;

use super::destination::Destination;
use super::input::Input;
use super::report::Outcome;
use super::supervisor::Limits;

#[derive(Args)]
pub struct Common {
    #[command(flatten)]
    pub output: OutputFlag,
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub limits: Limits,
}

#[derive(Args)]
pub struct OutputFlag {
    /// Write to this file, which is replaced only once its new content is complete
    #[arg(id = "output", short, long, value_name = "FILE", help_heading = "Output")]
    pub path: Option<PathBuf>,
}

impl Common {
    /// Where `-o` sends the output, which is none of the files behind `query` and the data.
    pub fn destination(&self, query: &Query) -> Outcome<Destination> {
        match &self.output.path {
            Some(path) => Destination::new(Some(path), &self.input.files(query)),
            None => Ok(Destination::StandardOutput),
        }
    }
}

/// Gives `-o` the help of one command, through `mut_arg`.
pub fn with_help(help: &'static str) -> impl FnOnce(Arg) -> Arg {
    move |output| output.help(help)
}

/// The two ways to call a command that takes a query.
pub fn usage(command: &str) -> String {
    format!("graphlog {command} [OPTIONS] QUERY [DATA]...\n       graphlog {command} [OPTIONS] -e TEXT [DATA]...")
}
