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

#[derive(Subcommand)]
enum Command {
    Run(run::Run),
    Translate(translate::Translate),
    Draw(draw::Draw),
    Explain(explain::Explain),
    Schema(schema::Schema),
    Shell(shell::Shell),
    Ui(ui::Ui),
    Watch(watch::Watch),
    Store(store::StoreCommand),
    Diff(diff::Diff),
    Check(check::Check),
    Library(library::Library),
    Fmt(fmt::Fmt),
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
