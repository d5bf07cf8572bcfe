//! Errors and warnings on standard error, and the exit status that goes with each error.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};

use clap::builder::styling::{AnsiColor, Style};
use graphlog::{ErrorKind, Warning};

pub type Outcome<T = ()> = Result<T, Failure>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Status {
    Fault = 1,
    Usage = 2,
    Limit = 3,
    /// What a shell reports for a process that Ctrl-C ended.
    Interrupted = 130,
}

/// Why a command ends early.
#[derive(Debug)]
pub enum Failure {
    Library(Status, graphlog::Error),
    Own {
        status: Status,
        message: String,
        hint: Option<String>,
    },
    /// Whoever read the output has seen enough, which is no error.
    ClosedPipe,
}

impl Failure {
    pub fn new(status: Status, message: impl Into<String>) -> Failure {
        Failure::Own { status, message: message.into(), hint: None }
    }

    pub fn usage(message: impl Into<String>) -> Failure {
        Failure::new(Status::Usage, message)
    }

    /// A failure to read or write `name`.
    pub fn io(name: impl Display, cause: &io::Error) -> Failure {
        match cause.kind() {
            io::ErrorKind::BrokenPipe => Failure::ClosedPipe,
            _ => Failure::new(Status::Fault, format!("{name}: {cause}")),
        }
    }

    pub fn hint(mut self, text: impl Into<String>) -> Failure {
        if let Failure::Own { hint, .. } = &mut self {
            *hint = Some(text.into());
        }
        self
    }

    /// Moves the failure to the place that `error` marks.
    pub fn at(self, error: graphlog::Error) -> Failure {
        match self {
            Failure::Own { status, message, hint } => {
                let hints: Vec<&str> = error.help().into_iter().chain(hint.as_deref()).collect();
                let hint = (!hints.is_empty()).then(|| hints.join("; "));
                Failure::Library(status, error.reworded(&message, hint.as_deref()))
            }
            other => other,
        }
    }

    /// Prints the failure, and gives the exit status.
    pub fn report(&self) -> u8 {
        match self {
            Failure::Library(status, error) => {
                say(error.render(use_color()));
                *status as u8
            }
            Failure::Own { status, message, hint } => {
                let style = if use_color() { AnsiColor::BrightRed.on_default().bold() } else { Style::new() };
                say(format_args!("{style}error{style:#}: {}", harmless(message)));
                hint.iter().for_each(|hint| say(format_args!("  = help: {}", harmless(hint))));
                *status as u8
            }
            Failure::ClosedPipe => 0,
        }
    }
}

impl From<graphlog::Error> for Failure {
    fn from(error: graphlog::Error) -> Failure {
        let status = match error.kind() {
            ErrorKind::Usage => Status::Usage,
            ErrorKind::Limit | ErrorKind::Cancelled => Status::Limit,
            _ => Status::Fault,
        };
        Failure::Library(status, error)
    }
}

pub fn warn(warnings: &[Warning]) {
    warnings.iter().for_each(|warning| say(warning.render(use_color())));
}

/// Prints a line on standard error. Unlike `eprintln!`, it does not panic if that is closed.
pub fn say(line: impl Display) {
    let _ = io::stderr().write_all(format!("{line}\n").as_bytes());
}

/// Whether standard error is a terminal that can do more than print.
pub fn has_terminal() -> bool {
    io::stderr().is_terminal() && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

fn use_color() -> bool {
    has_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

/// Escapes the control characters that a file's name may hold.
pub fn harmless(text: &str) -> String {
    let escape = |character: char| {
        if character.is_control() { character.escape_default().to_string() } else { character.to_string() }
    };
    text.chars().map(escape).collect()
}
