//! The shell's commands. A row in `COMMANDS` gives one its help and its completion too.

use std::path::Path;

use clap::ValueEnum;

use super::draw::Request;
use super::session::Session;
use crate::cli::flags::{FormatName, parse_parameter};
use crate::cli::report::{Failure, Outcome};

pub enum Next {
    Continue,
    Quit,
}

/// What follows a command's name.
#[derive(Clone, Copy, PartialEq)]
pub enum Argument {
    None,
    /// A query, or nothing for the last one.
    Query,
    /// What to draw, where to, and then as for `Query`.
    Picture,
    Relation,
    File,
    Format,
    Limit,
    Parameter,
    Facts,
}

pub struct Command {
    pub name: &'static str,
    pub argument: Argument,
    about: &'static str,
    action: fn(&mut Session<'_>, &str) -> Outcome,
}

const fn command(
    name: &'static str,
    argument: Argument,
    about: &'static str,
    action: fn(&mut Session<'_>, &str) -> Outcome,
) -> Command {
    Command { name, argument, about, action }
}

pub const COMMANDS: &[Command] = &[
    command(":schema", Argument::None, "list the loaded relations", |session, _| session.schema()),
    command(":count", Argument::Query, "give only the number of answers", |session, text| session.count(text)),
    command(":explain", Argument::Query, "show the plan", |session, text| session.explain(text, false)),
    command(":analyze", Argument::Query, "show the plan with tuples and times", |session, text| {
        session.explain(text, true)
    }),
    command(":translate", Argument::Query, "show the Datalog", |session, text| session.translate(text)),
    command(":draw", Argument::Picture, "draw the query, nfa or answers; a [QUERY] may follow", |session, text| {
        session.draw(&Request::parse(text)?)
    }),
    command(":defines", Argument::None, "list the defines and prefixes so far", |session, _| session.defines()),
    command(":select", Argument::Relation, "give all of a defined relation", |session, name| session.select(name)),
    command(":forget", Argument::Relation, "drop the defines of a relation", |session, name| session.forget(name)),
    command(":add", Argument::Facts, "add facts such as calls(a, b). until the shell ends", |session, facts| {
        session.change('+', facts)
    }),
    command(":remove", Argument::Facts, "remove facts until the shell ends", |session, facts| {
        session.change('-', facts)
    }),
    command(":read", Argument::File, "answer a query file, and keep its defines", |session, file| {
        session.read(path(file))
    }),
    command(":save", Argument::File, "write all of the last answers to a file", |session, file| {
        session.save(path(file))
    }),
    command(":format", Argument::Format, "show answers as table, facts, csv, tsv, json or jsonl", set_format),
    command(":limit", Argument::Limit, "show only the first N answers", set_limit),
    command(":param", Argument::Parameter, "give $NAME a value, as --param does", set_parameter),
    command(":help", Argument::None, "show this", |session, _| session.print(&help())),
    command(QUIT, Argument::None, "leave, as Ctrl-D does", |_, _| Ok(())),
];

const QUIT: &str = ":quit";

const INTRODUCTION: &str = "\
Enter a query, such as  A -[label+]-> B  or  define A -[near]-> B { A -[label{1,2}]-> B }
It goes on over several lines while it is unfinished or ends in a comma. Defines and prefixes stay.
Tab completes labels and functions. Ctrl-C stops a query and keeps the data. Without QUERY, the last one is meant.
";

impl Argument {
    fn placeholder(self) -> &'static str {
        match self {
            Argument::None => "",
            Argument::Query => "[QUERY]",
            Argument::Picture => "WHAT [FILE]",
            Argument::Relation => "NAME",
            Argument::File => "FILE",
            Argument::Format => "FORMAT",
            Argument::Limit => "N|all",
            Argument::Parameter => "NAME=VALUE",
            Argument::Facts => "FACTS",
        }
    }
}

/// Splits an entry into its command and the rest, if it is no plain query.
pub fn split(entry: &str) -> Option<(&'static Command, &str)> {
    let entry = entry.trim_start();
    let (word, rest) = entry.split_at(entry.find(char::is_whitespace).unwrap_or(entry.len()));
    let name = match word {
        "help" | "?" | ":h" | ":?" if rest.trim().is_empty() => ":help",
        "quit" | "exit" | ":q" | ":exit" if rest.trim().is_empty() => QUIT,
        _ => word,
    };
    COMMANDS.iter().find(|command| command.name == name).map(|command| (command, rest.trim_start()))
}

pub fn obey(session: &mut Session<'_>, entry: &str) -> Outcome<Next> {
    // People who are used to SQL prompts end an entry with a semicolon.
    let entry = entry.trim_end().trim_end_matches(';');
    match split(entry) {
        Some((Command { name: QUIT, .. }, _)) => return Ok(Next::Quit),
        Some((Command { name, argument, action, .. }, rest)) => {
            if !matches!(argument, Argument::Query | Argument::Picture)
                && rest.is_empty() != (*argument == Argument::None)
            {
                return Err(Failure::usage(format!("this is written {name} {}", argument.placeholder()).trim_end()));
            }
            action(session, rest)?;
        }
        None if is_unknown_command(entry) => {
            return Err(Failure::usage("there is no such command").hint(":help lists them"));
        }
        None if entry.trim().is_empty() => {}
        None => session.enter(entry)?,
    }
    Ok(Next::Continue)
}

/// A query may start with a colon too, as in `:a -[:p]-> B`, but then it has brackets or a comparison.
pub fn is_unknown_command(entry: &str) -> bool {
    entry.trim_start().starts_with([':', '.', '\\']) && !entry.contains(['[', '(', '='])
}

fn help() -> String {
    let line = |Command { name, argument, about, .. }: &Command| {
        format!("\n  {:20}{about}", format!("{name} {}", argument.placeholder()))
    };
    INTRODUCTION.to_owned() + &COMMANDS.iter().map(line).collect::<String>()
}

fn path(argument: &str) -> &Path {
    Path::new(argument.trim_matches(['"', '\'']))
}

fn set_format(session: &mut Session<'_>, name: &str) -> Outcome {
    let unknown = |_| Failure::usage("there is no such format").hint("use table, facts, csv, tsv, json or jsonl");
    session.format = Some(FormatName::from_str(name, true).map_err(unknown)?.into());
    Ok(())
}

fn set_parameter(session: &mut Session<'_>, text: &str) -> Outcome {
    let (name, value) = parse_parameter(text).map_err(Failure::usage)?;
    session.set_parameter(name, value);
    Ok(())
}

fn set_limit(session: &mut Session<'_>, limit: &str) -> Outcome {
    let number = (limit != "all").then(|| limit.parse()).transpose();
    session.limit = number.map_err(|_| Failure::usage("a limit is a whole number, or the word all"))?;
    Ok(())
}
