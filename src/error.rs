//! Errors and warnings, and how they are shown.
//!
//! A stage that sees only trees gives a [`Span`]; whoever holds the text turns that into a place
//! with `within`.

use std::fmt;
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use crate::source::{Place, Source, Span, printable};
use crate::violation::Violation;

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What an [`Error`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A fault in the query, found before or while it runs.
    Query,
    /// A fault in a data file.
    Data,
    /// A file could not be read or written.
    Io,
    /// The options do not fit each other or the query.
    Usage,
    /// A limit on size, time or memory was reached.
    Limit,
    /// The caller asked for the work to stop.
    Cancelled,
}

/// Why a query could not be read, translated or answered.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{report}")]
pub struct Error {
    kind: ErrorKind,
    /// Whether more text could mend it.
    is_unfinished: bool,
    report: Box<Report>,
}

/// Something that is probably a mistake, but does not stop the work.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    report: Box<Report>,
}

/// Where an [`Error`] or a [`Warning`] points.
///
/// ```
/// let error = graphlog::Query::parse("a -[knows]-> B,\n  B == 3").unwrap_err();
/// let location = error.location().unwrap();
/// assert_eq!((location.source, location.line, location.column), ("query", Some(2), Some(6)));
/// assert_eq!(location.bytes, Some(21..22));
/// assert_eq!(error.help(), Some("equality is written with one `=`"));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Location<'a> {
    /// The name of the query or of the data file.
    pub source: &'a str,
    /// Counted from 1.
    pub line: Option<usize>,
    /// Counted in characters, from 1.
    pub column: Option<usize>,
    /// The marked part of that source's text, if the whole text is at hand.
    pub bytes: Option<Range<usize>>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Report {
    message: String,
    span: Option<Span>,
    place: Option<Place>,
    hint: Option<String>,
    violations: Vec<Violation>,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Error { kind, is_unfinished: false, report: Report::new(message.into()) }
    }

    pub(crate) fn query(message: impl Into<String>, span: Span) -> Self {
        Error::new(ErrorKind::Query, message).at(span)
    }

    /// The error of a text that stops at `span`, in the middle of a statement.
    pub(crate) fn unfinished(span: Span) -> Self {
        Error { is_unfinished: true, ..Error::query("the text ends too early", span) }
    }

    pub(crate) fn is_unfinished(&self) -> bool {
        self.is_unfinished
    }

    pub(crate) fn data(message: impl Into<String>) -> Self {
        Error::new(ErrorKind::Data, message)
    }

    pub(crate) fn limit(message: impl Into<String>) -> Self {
        Error::new(ErrorKind::Limit, message)
    }

    pub(crate) fn too_deep() -> Self {
        Error::limit(format!("this is nested more than {} levels deep", crate::limits::NESTING))
    }

    pub(crate) fn io(path: &std::path::Path, cause: &std::io::Error) -> Self {
        Error::new(ErrorKind::Io, format!("{}: {cause}", path.display()))
    }

    /// The refusal of a write whose facts would break these rules.
    pub(crate) fn broken_rules(violations: Vec<Violation>) -> Self {
        let rules = if violations.len() == 1 { "a rule".to_owned() } else { format!("{} rules", violations.len()) };
        let mut error = Error::data(format!("nothing was saved, as the new version would break {rules}"));
        error.report.violations = violations;
        error
    }

    /// If a [`Store`](crate::Store) refused a write, the rules that it would have broken.
    pub fn violations(&self) -> &[Violation] {
        &self.report.violations
    }

    /// For a fault in a text that is just line `number` of some data.
    pub(crate) fn in_data_line(mut self, number: usize) -> Self {
        if let Some(place) = &mut self.report.place {
            place.line = Some(number);
        }
        if self.kind == ErrorKind::Query { self.with_kind(ErrorKind::Data) } else { self }
    }

    pub(crate) fn with_kind(self, kind: ErrorKind) -> Self {
        Error { kind, ..self }
    }

    /// What the error is about.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The same place under other words, for a caller that knows more, such as why it cancelled the work.
    pub fn reworded(mut self, message: &str, hint: Option<&str>) -> Self {
        self.report.message = printable(message);
        self.report.hint = hint.map(printable);
        self
    }

    /// The whole message for a terminal, with the marked text and the hint.
    pub fn render(&self, color: bool) -> String {
        self.report.render(Level::ERROR, color)
    }
}

impl Warning {
    /// The marked part of the query.
    pub(crate) fn span(&self) -> Option<Span> {
        self.report.span
    }

    pub(crate) fn new(message: impl Into<String>) -> Self {
        Warning { report: Report::new(message.into()) }
    }

    /// The whole message for a terminal, with the marked text and the hint.
    pub fn render(&self, color: bool) -> String {
        self.report.render(Level::WARNING, color)
    }
}

macro_rules! report_methods {
    ($type:ty) => {
        impl $type {
            /// What is wrong, in one line and without its place.
            pub fn message(&self) -> &str {
                &self.report.message
            }

            /// Where it is, if it has a place in a query or a data file.
            pub fn location(&self) -> Option<Location<'_>> {
                let Place { file, line, column, excerpt } = self.report.place.as_ref()?;
                let bytes = excerpt.as_ref().map(|excerpt| excerpt.in_source.clone());
                Some(Location { source: file, line: *line, column: *column, bytes })
            }

            /// The hint that says how to put it right, if there is one.
            pub fn help(&self) -> Option<&str> {
                self.report.hint.as_deref()
            }

            /// Marks a part of the query, unless a narrower one is marked already.
            pub(crate) fn at(mut self, span: Span) -> Self {
                self.report.span.get_or_insert(span);
                self
            }

            /// Names a data file, and a line of it, unless the place is known already.
            pub(crate) fn in_file(mut self, file: &str, line: Option<usize>) -> Self {
                let place = Place { file: file.to_owned(), line, column: None, excerpt: None };
                self.report.place.get_or_insert(place);
                self
            }

            /// Turns the marked span into a place in `source`.
            pub(crate) fn within(mut self, source: &Source) -> Self {
                if let (Some(span), None) = (self.report.span, &self.report.place) {
                    self.report.place = Some(source.place(span));
                }
                self
            }

            /// Says how to put it right.
            pub(crate) fn hint(mut self, hint: impl Into<String>) -> Self {
                self.report.hint = Some(printable(&hint.into()));
                self
            }
        }
    };
}

report_methods!(Error);
report_methods!(Warning);

impl Report {
    fn new(message: String) -> Box<Report> {
        Box::new(Report { message: printable(&message), span: None, place: None, hint: None, violations: Vec::new() })
    }

    fn render(&self, level: Level<'_>, color: bool) -> String {
        let mut group = Group::with_title(level.primary_title(&self.message));
        if let Some(place) = &self.place {
            // The renderer would count columns in the excerpt, which may be cut.
            group = group.element(Origin::path(place.to_string()));
            if let Some(excerpt) = &place.excerpt {
                let mark = AnnotationKind::Primary.span(excerpt.marked.clone());
                let line = place.line.unwrap_or(1);
                group = group.element(Snippet::source(&excerpt.text).line_start(line).annotation(mark));
            }
        }
        if let Some(hint) = &self.hint {
            group = group.element(Level::HELP.message(hint));
        }
        let renderer = if color { Renderer::styled() } else { Renderer::plain() };
        // Under a place of our own, the renderer leaves a line for the excerpt's place, which is empty.
        let is_empty_place = |line: &str| line.contains(":::") && !line.contains(['|', '=']);
        let rendered = renderer.render(&[group]);
        let lines = rendered.lines().enumerate().filter(|&(number, line)| number < 2 || !is_empty_place(line));
        lines.map(|(_, line)| line).collect::<Vec<_>>().join("\n")
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(place) = &self.place {
            write!(f, "{place}: ")?;
        }
        f.write_str(&self.message)?;
        self.hint.iter().try_for_each(|hint| write!(f, " ({hint})"))
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.report.fmt(f)
    }
}
