//! Defines and prefixes that stay from one query to the next.
//!
//! They are kept as text and put before each query, so every later stage sees one ordinary file.
//! The source remembers where each earlier text ends, so messages still give its own name and line.

use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::extent::{blank, extent, keep_only_defines};
use super::imports::Importer;
use super::query::{Query, Syntax, Tree};
use crate::error::Result;
use crate::source::Source;
use crate::syntax;
use crate::syntax::ast::Statement;
use crate::syntax::lexer::{Dialect, Lexer};
use crate::value::Name;

/// The `define`, `prefix` and `use` statements of earlier queries. `Display` prints them as a query file.
///
/// As in one file, different defines of one relation are united.
///
/// ```
/// use graphlog::{Database, Definitions, Query};
///
/// let data = Database::from_facts("parent(ann, bo). parent(bo, cy).")?;
/// let mut definitions = Definitions::default();
/// definitions.keep(&Query::parse("define X -[ancestor]-> Y { X -[parent+]-> Y }")?);
///
/// let query = definitions.parse("second query", "ann -[ancestor]-> Who")?;
/// let program = query.translate(Some(&data), &Default::default())?;
/// assert_eq!(program.evaluate(&data, &Default::default())?.len(), 2);
/// # Ok::<(), graphlog::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Definitions {
    texts: Vec<Kept>,
    folder: Option<PathBuf>,
}

/// The text of one query, with spaces in place of the statements that do not stay.
#[derive(Clone, Debug)]
struct Kept {
    name: String,
    text: String,
    defines: Vec<(Statement, Range<usize>)>,
    file: Option<PathBuf>,
    /// Where the files that it uses are found from.
    folder: Option<PathBuf>,
}

impl Definitions {
    /// No statements yet. Queries may `use` files, which are found from `folder`.
    pub fn in_folder(folder: impl Into<PathBuf>) -> Self {
        Definitions { texts: Vec::new(), folder: Some(folder.into()) }
    }

    /// Reads a GraphLog query that may use the kept statements. Messages call the text `name`.
    pub fn parse(&self, name: &str, text: &str) -> Result<Query> {
        self.parse_with(Importer::default(), name, text)
    }

    pub(super) fn parse_with(&self, mut importer: Importer, name: &str, text: &str) -> Result<Query> {
        for file in self.texts.iter().filter_map(|kept| kept.file.as_ref()) {
            importer.note(file);
        }
        for kept in &self.texts {
            importer.follow(&kept.name, &kept.text, kept.folder.as_deref())?;
        }
        importer.follow(name, text, self.folder.as_deref())?;
        let mut source = Source::new(name, "");
        let imported = importer.finish(&mut source)?;
        self.texts.iter().for_each(|kept| source.add_earlier(&kept.name, &kept.text));
        source.text += text;
        let statements = syntax::parse_query(&source.text).map_err(|error| error.within(&source))?;
        let (mut earlier, own): (Vec<_>, Vec<_>) =
            statements.into_iter().partition(|statement| statement.span.start < source.own_start());
        // A define that is entered again must not count twice in a sum.
        earlier.retain(|statement| !own.contains(statement));
        earlier.extend(own);
        Ok(Query {
            source: Arc::new(source),
            syntax: Syntax::GraphLog,
            tree: Tree::GraphLog(earlier),
            file: None,
            imported,
        })
    }

    /// Whether `text` is no query yet, but more text could make it one.
    pub fn is_unfinished(&self, text: &str) -> bool {
        self.parse("", text).is_err_and(|error| error.is_unfinished())
    }

    /// Keeps the defines and prefixes of a query in GraphLog text, in place of any that came from a
    /// text of the same name. Gives the head of each of its defines.
    pub fn keep(&mut self, query: &Query) -> Vec<Name> {
        let Query { source, tree: Tree::GraphLog(statements), .. } = query else { return Vec::new() };
        if syntax::parse_query(&source.text).is_err() {
            // Its statements came from a format that is not GraphLog text.
            return Vec::new();
        }
        let offset = source.own_start();
        let own_text = &source.text[offset..];
        let defines = statements.iter().filter(|it| it.span.start >= offset && it.defined_names().next().is_some());
        let kept = Kept {
            name: source.name.clone(),
            text: keep_only_defines(own_text, offset, statements),
            defines: defines.map(|it| (it.clone(), extent(it, it.span.start - offset, own_text))).collect(),
            file: query.file.clone(),
            folder: query.file.as_deref().and_then(Path::parent).map(Path::to_owned).or_else(|| self.folder.clone()),
        };
        self.texts.retain(|earlier| earlier.name != kept.name);
        self.remove(|earlier| kept.defines.iter().any(|(statement, _)| statement == earlier));
        let defined = kept.heads().cloned().collect();
        if Lexer::new(&kept.text, Dialect::GraphLog).next().is_some() {
            self.texts.push(kept);
        }
        defined
    }

    /// Drops every define that has a head of this name, and gives their number.
    pub fn forget(&mut self, relation: &Name) -> usize {
        self.remove(|statement| statement.defined_names().any(|name| name == relation))
    }

    /// The head of each kept define, in the order in which they came.
    pub fn heads(&self) -> impl Iterator<Item = &Name> {
        self.texts.iter().flat_map(Kept::heads)
    }

    fn remove(&mut self, is_unwanted: impl Fn(&Statement) -> bool) -> usize {
        let mut removed = 0;
        for Kept { text, defines, .. } in &mut self.texts {
            for (_, extent) in defines.extract_if(.., |(statement, _)| is_unwanted(statement)) {
                blank(text, extent);
                removed += 1;
            }
        }
        removed
    }
}

impl Kept {
    fn heads(&self) -> impl Iterator<Item = &Name> {
        self.defines.iter().flat_map(|(statement, _)| statement.defined_names())
    }
}

impl Query {
    /// Whether the query asks for something itself, and does not just define relations or prefixes.
    pub fn is_question(&self) -> bool {
        match &self.tree {
            Tree::GraphLog(statements) => statements.last().is_some_and(|last| last.defined_names().next().is_none()),
            Tree::Datalog(_) => true,
        }
    }
}

impl fmt::Display for Definitions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines = self.texts.iter().flat_map(|kept| kept.text.lines()).map(str::trim_end);
        lines.filter(|line| !line.is_empty()).try_for_each(|line| writeln!(f, "{line}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn after(texts: &[&str]) -> Definitions {
        let mut definitions = Definitions::default();
        for (number, text) in texts.iter().enumerate() {
            definitions.keep(&definitions.parse(&format!("entry {number}"), text).unwrap());
        }
        definitions
    }

    #[test]
    fn only_defines_and_prefixes_stay() {
        let definitions = after(&[
            "prefix ex: <http://x.org/>",
            "show { A -[ex:p{2}]-> \"é}\" }\ndefine p(X) { X -[q{1,2}]-> \"}\" }\nA -[p{2}]-> B, p(A).",
            "% A comment alone does not stay.\nA -[ex:p]-> B",
        ]);
        assert_eq!(definitions.to_string(), "prefix ex: <http://x.org/>\ndefine p(X) { X -[q{1,2}]-> \"}\" }\n");
    }

    #[test]
    fn a_define_that_comes_again_stays_once() {
        let definitions = after(&["define p(X) { q(X) }", "define p(X) { r(X) }", "define p(X) {q(X)}"]);
        assert_eq!(definitions.to_string(), "define p(X) { r(X) }\ndefine p(X) {q(X)}\n");
        let query = definitions.parse("again", "define p(X) { r(X) } p(Y)").unwrap();
        assert!(matches!(query.tree, Tree::GraphLog(statements) if statements.len() == 3));
    }

    #[test]
    fn forgetting_a_relation_leaves_the_others() {
        let mut definitions = after(&["define p(X) { q(X) }\ndefine r(X) { p(X) }", "define p(X) { s(X) }"]);
        assert_eq!(definitions.forget(&Name::text("p")), 2);
        assert_eq!(definitions.to_string(), "define r(X) { p(X) }\n");
    }

    #[test]
    fn a_limit_stays_and_goes_with_its_define() {
        let mut definitions = after(&["define p(X) { q(X) } order by X desc limit 2\np(Y) limit 1"]);
        assert_eq!(definitions.to_string(), "define p(X) { q(X) } order by X desc limit 2\n");
        definitions.forget(&Name::text("p"));
        assert_eq!(definitions.to_string(), "");
    }

    #[test]
    fn a_mistake_is_placed_in_its_own_text() {
        let definitions = after(&["define p(X) {\n  q(X)\n} % no line break"]);
        let error = definitions.parse("new", "p(X),\n  ] X").unwrap_err();
        assert!(error.to_string().starts_with("new:2:3: "), "{error}");
    }

    #[test]
    fn a_text_is_unfinished_only_if_more_could_mend_it() {
        let definitions = after(&["prefix ex: <http://x.org/>"]);
        let unfinished =
            ["define p(X) {", "A -[ex:p]->", "A -[p]-> B", "A ]"].map(|text| definitions.is_unfinished(text));
        assert_eq!(unfinished, [true, true, false, false]);
    }
}
