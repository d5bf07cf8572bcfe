//! The words after `:draw`, which are those of `graphlog draw` with the query last.

use std::path::Path;

use graphlog::{DrawOptions, ImageFormat};

use crate::cli::report::{Failure, Outcome};

pub const SUBJECTS: [(&str, Subject); 3] =
    [("query", Subject::Query), ("nfa", Subject::Nfa), ("answers", Subject::Answers)];

#[derive(Clone, Copy, PartialEq)]
pub enum Subject {
    Query,
    Nfa,
    Answers,
}

pub struct Request<'a> {
    pub subject: Subject,
    pub file: Option<&'a Path>,
    pub options: DrawOptions,
    /// Empty for the last query.
    pub query: &'a str,
}

impl<'a> Request<'a> {
    pub fn parse(text: &'a str) -> Outcome<Self> {
        let misuse = || {
            Failure::usage("this is written :draw query|nfa|answers [FILE] [QUERY]")
                .hint("FILE ends in .svg, .png, .pdf or .dot; answers also take --label PROPERTY and --limit N")
        };
        let (name, query) = first_word(text);
        let &(_, subject) = SUBJECTS.iter().find(|(known, _)| *known == name).ok_or_else(misuse)?;
        let mut request = Request { subject, file: None, options: DrawOptions::default(), query };
        loop {
            let (word, after_word) = first_word(request.query);
            let (value, after_value) = first_word(after_word);
            match word {
                "-o" | "--label" | "--limit" if value.is_empty() => return Err(misuse()),
                "-o" => request.file = Some(Path::new(value)),
                "--label" if subject == Subject::Answers => request.options.label = Some(value.to_owned()),
                "--limit" if subject == Subject::Answers => {
                    request.options.limit = Some(value.parse().map_err(|_| misuse())?)
                }
                _ if word.starts_with("--") => return Err(misuse()),
                // A query may begin with a text that looks like a file's name, but an arrow follows that.
                _ if ImageFormat::for_path(word).is_some()
                    && !["-[", "<-["].iter().any(|arrow| after_word.starts_with(arrow)) =>
                {
                    (request.file, request.query) = (Some(Path::new(word)), after_word);
                    continue;
                }
                _ => return Ok(request),
            }
            request.query = after_value;
        }
    }
}

/// The first word, which may be in quotes, and what follows it.
fn first_word(text: &str) -> (&str, &str) {
    let quoted = ['"', '\''].into_iter().find_map(|quote| text.strip_prefix(quote)?.split_once(quote));
    let (word, rest) = quoted.or(text.split_once(char::is_whitespace)).unwrap_or((text, ""));
    (word, rest.trim_start())
}
