//! The command line: one file for each command, and the pieces that they share.
//!
//! It lies in the library only so that the binary and the Python package can both start it. It is no part of the
//! public API, and may change in any release.

#![allow(clippy::field_reassign_with_default, reason = "it fills in options as a program outside the crate must")]

mod allocator;
mod check;
mod common;
mod completion;
mod completions;
mod destination;
mod diff;
mod draft;
mod draw;
mod explain;
mod flags;
mod fmt;
mod input;
mod library;
mod report;
mod run;
mod schema;
mod shell;
mod store;
mod supervisor;
mod translate;
mod ui;
mod watch;

use std::ffi::OsString;

pub use allocator::EndsOnRefusal;
use clap::{CommandFactory, Parser, Subcommand};

/// Answer path queries over graphs kept in ordinary files
#[derive(Parser)]
#[command(
    name = "graphlog",
    version,
    args_override_self = true,
    after_help = "Examples:
  graphlog schema calls.csv
  graphlog run -e 'main -[calls+]-> F' calls.csv

Exit status: 0 done, 1 a fault in the query or the data, 2 wrong usage, 3 a limit was reached."
)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

// Only the chosen command's flags are built, for a quicker start. That happens late, so a doc comment on a struct of
// flags would replace the description here.
#[derive(Subcommand)]
#[command(defer = true)]
enum Command {
    /// Answer a query
    Run(run::Run),
    /// Print the program that a query translates to
    Translate(translate::Translate),
    /// Draw a query, its automata or its answers
    Draw(draw::Draw),
    /// Show how a query would be answered, and why
    Explain(explain::Explain),
    /// List the relations of some data, with their columns, counts and sample rows
    Schema(schema::Schema),
    /// Load data once, and answer query after query
    Shell(shell::Shell),
    /// Draw queries in the browser, and see their answers as a table or a graph
    Ui(ui::Ui),
    /// Print the answers, and then their changes whenever the data changes
    Watch(watch::Watch),
    /// Save a graph in one file, with all its versions
    Store(store::StoreCommand),
    /// Print the answers that came (+) and went (-) between two versions, files or folders
    Diff(diff::Diff),
    /// Test data against rules, and exit with 1 if it breaks any
    Check(check::Check),
    /// List the libraries that a query can bring in with `use`, or print one
    Library(library::Library),
    /// Rewrite query files in the standard layout, with their comments
    Fmt(fmt::Fmt),
    /// Print a script that completes commands and flags in your shell
    Completions(completions::Completions),
}

/// Gives the exit status. The first argument is the name of the program.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let outcome = match Arguments::parse_from(arguments).command {
        Command::Run(command) => command.execute(),
        Command::Translate(command) => command.execute(),
        Command::Draw(command) => command.execute(),
        Command::Explain(command) => command.execute(),
        Command::Schema(command) => command.execute(),
        Command::Shell(command) => command.execute(),
        Command::Ui(command) => command.execute(),
        Command::Watch(command) => command.execute(),
        Command::Store(command) => command.execute(),
        Command::Diff(command) => command.execute(),
        Command::Check(command) => command.execute(),
        Command::Library(command) => command.execute(),
        Command::Fmt(command) => command.execute(),
        Command::Completions(command) => command.execute(Arguments::command()),
    };
    outcome.map_or_else(|failure| failure.report(), |()| 0)
}
