//! What the page is told of a text as it is typed: its outline, its parameters, and its errors and warnings.

use std::collections::BTreeMap;

use graphlog::{Database, Definitions, Location, Query, Syntax, TranslateOptions, Value, Warning};
use serde::Deserialize;
use serde_json::{Value as Json, json};

use crate::cli::completion::{Word, complete_word};
use crate::editor::outline;

/// What messages call the page's text.
pub const SOURCE: &str = "query";

/// A text, with what stands in the field of each parameter.
#[derive(Clone, Deserialize)]
pub struct Question {
    pub text: String,
    #[serde(default)]
    pub parameters: BTreeMap<String, String>,
}

impl Question {
    /// It has no folder, so it can `use` no file.
    pub fn parse(&self) -> graphlog::Result<Query> {
        Definitions::default().parse_or_datalog(SOURCE, &self.text)
    }

    /// The options with the values of just the parameters that `query` has. A field that holds a quoted text, an IRI or
    /// a compound is read as a term, and any other as `--param` reads it.
    pub fn options(&self, query: &Query, usual: &TranslateOptions) -> TranslateOptions {
        let (mut options, used) = (usual.clone(), query.parameters());
        for (name, text) in self.parameters.iter().filter(|(_, text)| !text.is_empty()) {
            let term = Value::parse(text).ok().filter(|_| text.ends_with(['"', '>', ')']));
            options.parameters.insert(name.clone(), term.unwrap_or_else(|| Value::from_cell(text)));
        }
        options.parameters.retain(|name, _| used.contains(name));
        options
    }

    /// An error or a warning for the page. Its `start` and `end` count UTF-16 units, as JavaScript does.
    pub fn diagnostic(
        &self,
        severity: &str,
        message: &str,
        hint: Option<&str>,
        location: Option<Location<'_>>,
    ) -> Json {
        let units = |bytes: usize| self.text.get(..bytes).map(|text| text.encode_utf16().count());
        let own = location.filter(|location| location.source == SOURCE);
        let (line, bytes) = (own.as_ref().and_then(|it| it.line), own.and_then(|it| it.bytes));
        let (start, end) = (bytes.as_ref().and_then(|it| units(it.start)), bytes.and_then(|it| units(it.end)));
        json!({ "severity": severity, "message": message, "hint": hint, "line": line, "start": start, "end": end })
    }

    pub fn warnings(&self, warnings: &[Warning]) -> Vec<Json> {
        warnings.iter().map(|it| self.diagnostic("warning", it.message(), it.help(), it.location())).collect()
    }

    /// This needs no data, so it is quick.
    pub fn outline(&self) -> Json {
        let query = self.parse().ok();
        let is_datalog = query.as_ref().is_some_and(|query| query.syntax() == Syntax::Datalog);
        let mut outline = outline(&self.text);
        if is_datalog {
            outline.statements.clear();
        }
        json!({ "outline": outline, "parameters": query.map(|query| query.parameters()) })
    }

    pub fn diagnostics(&self, data: &Database, usual: &TranslateOptions) -> Json {
        // Checking needs no plan, and so no statistics.
        let mut usual = usual.clone();
        usual.optimize = false;
        let mut lacks_value = false;
        let checked = self.parse().and_then(|query| {
            let options = self.options(&query, &usual);
            lacks_value = options.parameters.len() < query.parameters().len();
            query.translate(Some(data), &options)
        });
        match checked {
            Ok(program) => self.warnings(program.warnings()).into(),
            Err(_) if outline(&self.text).statements.is_empty() && self.parse().is_ok() => json!([]),
            Err(error) if lacks_value => {
                json!([self.diagnostic("error", error.message(), Some("fill in its field"), error.location())])
            }
            Err(error) => json!([self.diagnostic("error", error.message(), error.help(), error.location())]),
        }
    }

    /// How many UTF-16 units at the end of `typed` to replace, and the words that may replace them.
    pub fn completions(&self, typed: &str, data: &Database) -> Json {
        let mut definitions = Definitions::default();
        let defined = self.parse().map(|query| definitions.keep(&query)).unwrap_or_default();
        let labels: Vec<Word> = data.labels().iter().chain(&defined).map(Word::label).collect();
        let (start, mut words) = complete_word(typed, &labels);
        words.truncate(30);
        json!({ "replaced": typed[start..].encode_utf16().count(), "words": words })
    }
}
