//! Reads whole entries: with line editing and history at a terminal, or plainly from a script.

use std::io;
use std::path::PathBuf;

use graphlog::Definitions;
use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{CompletionType, Config, Context, Editor, Helper, highlight::Highlighter, hint::Hinter};

use super::commands::{self, Argument};
use super::completion;
use super::draw::Request;
use super::session::Session;
use crate::cli::report::{Failure, Outcome, Status};

const HISTORY_ENTRIES: usize = 1000;

pub enum Prompt {
    Terminal { editor: Box<Editor<Assistant, FileHistory>>, history: Option<PathBuf> },
    Script,
}

/// What the line editor knows of the session.
pub struct Assistant {
    definitions: Definitions,
    labels: Vec<completion::Word>,
}

impl Prompt {
    pub fn new(is_interactive: bool, keeps_history: bool) -> Outcome<Prompt> {
        if !is_interactive {
            return Ok(Prompt::Script);
        }
        let config = Config::builder().completion_type(CompletionType::List).max_history_size(HISTORY_ENTRIES);
        let mut editor = config.and_then(|config| Editor::with_config(config.build())).map_err(unreadable)?;
        let history = keeps_history.then(history_file).flatten();
        if let Some(file) = &history {
            // There is none on the first day, and the shell works without.
            let _ = editor.load_history(file);
        }
        Ok(Prompt::Terminal { editor: Box::new(editor), history })
    }

    /// The next entry, unless the input has ended.
    pub fn read(&mut self, session: &Session<'_>) -> Outcome<Option<String>> {
        let Prompt::Terminal { editor, history } = self else { return read_from_script(session.definitions()) };
        let labels = session.labels().iter().map(completion::Word::label).collect();
        editor.set_helper(Some(Assistant { definitions: session.definitions().clone(), labels }));
        match editor.readline("graphlog> ") {
            Ok(entry) => {
                let _ = editor.add_history_entry(entry.trim_end());
                if let Some(file) = history {
                    let _ = editor.append_history(file);
                }
                Ok(Some(entry))
            }
            Err(ReadlineError::Interrupted) => Ok(Some(String::new())),
            Err(ReadlineError::Eof) => Ok(None),
            // A stray byte must not cost the loaded data.
            Err(ReadlineError::Io(cause)) if cause.kind() == io::ErrorKind::InvalidData => {
                Failure::io("the entry is not UTF-8", &cause).report();
                Ok(Some(String::new()))
            }
            Err(cause) => Err(unreadable(cause)),
        }
    }
}

fn unreadable(cause: ReadlineError) -> Failure {
    Failure::new(Status::Fault, format!("cannot read from the terminal: {cause}"))
}

fn history_file() -> Option<PathBuf> {
    let named = std::env::var_os("XDG_STATE_HOME").map(PathBuf::from).filter(|folder| folder.is_absolute());
    let folder = named.or_else(|| Some(std::env::home_dir()?.join(".local/state")))?.join("graphlog");
    std::fs::create_dir_all(&folder).ok()?;
    Some(folder.join("history"))
}

fn read_from_script(definitions: &Definitions) -> Outcome<Option<String>> {
    let mut lines = Vec::new();
    for line in io::stdin().lines() {
        lines.push(line.map_err(|cause| Failure::io("standard input", &cause))?.replace('\u{feff}', ""));
        if !goes_on(&lines.join("\n"), definitions) {
            break;
        }
    }
    Ok((!lines.is_empty()).then(|| lines.join("\n")))
}

/// Whether another line belongs to the entry. An empty line outside braces ends any entry.
fn goes_on(entry: &str, definitions: &Definitions) -> bool {
    let query = match commands::split(entry) {
        Some((command, rest)) if command.argument == Argument::Query => rest,
        Some((command, rest)) if command.argument == Argument::Picture => {
            Request::parse(rest).map_or("", |request| request.query)
        }
        None if !commands::is_unknown_command(entry) => entry,
        _ => return false,
    };
    let last_line = query.rsplit('\n').next().unwrap_or_default().trim();
    if last_line.is_empty() && query.matches('{').count() <= query.matches('}').count() {
        return false;
    }
    let last_code = query.lines().map(without_comment).rfind(|code| !code.is_empty());
    let is_in_comment = query.rfind("/*") > query.rfind("*/") && definitions.parse("", query).is_err();
    last_code.is_some_and(|code| code.ends_with(',')) || is_in_comment || definitions.is_unfinished(query)
}

fn without_comment(line: &str) -> &str {
    let starts = line.match_indices('%').chain(line.match_indices("//")).map(|(start, _)| start);
    // Inside a quoted text or an IRI, these signs start no comment.
    let comment = starts.filter(|&start| start == 0 || !line[start..].contains(['"', '\'', '>'])).min();
    line[..comment.unwrap_or(line.len())].trim()
}

impl Validator for Assistant {
    fn validate(&self, context: &mut ValidationContext<'_>) -> rustyline::Result<ValidationResult> {
        let goes_on = goes_on(context.input(), &self.definitions);
        Ok(if goes_on { ValidationResult::Incomplete } else { ValidationResult::Valid(None) })
    }
}

impl Completer for Assistant {
    type Candidate = Pair;

    fn complete(&self, line: &str, cursor: usize, _: &Context<'_>) -> rustyline::Result<(usize, Vec<Pair>)> {
        if commands::split(line)
            .is_some_and(|(command, _)| command.argument == Argument::File && cursor > command.name.len())
        {
            return FilenameCompleter::new().complete_path(line, cursor);
        }
        let (start, words) = completion::complete(&line[..cursor], &self.labels);
        Ok((start, words.into_iter().map(|word| Pair { display: word.clone(), replacement: word }).collect()))
    }
}

impl Hinter for Assistant {
    type Hint = String;
}

impl Highlighter for Assistant {}

impl Helper for Assistant {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_entry_goes_on_while_it_is_unfinished() {
        let unfinished =
            ["define p(X) {", "define p(X) {\n", "A -[p]->", "A -[p]-> B, % more", ":explain A -[p", "/* a note"];
        for entry in unfinished {
            assert!(goes_on(entry, &Definitions::default()), "{entry}");
        }
        let whole = [
            "",
            "p(X, Y)",
            "define p(X, Y) { q(X, Y), }",
            "% so,",
            "A -[p]-> B,\n",
            "A -[p]->\n",
            "A ]",
            ":explain",
            ":nonsense",
            "help",
            "p(\"/*\")",
        ];
        for entry in whole {
            assert!(!goes_on(entry, &Definitions::default()), "{entry}");
        }
    }
}
