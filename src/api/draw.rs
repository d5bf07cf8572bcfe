//! Pictures of a program and of its answers.

use std::fmt;

use super::query::Tree;
use super::{Answers, Program, Query, Syntax};
use crate::cancel::Cancel;
use crate::database::Database;
use crate::draw::{self, AnswerGraph, Figure, ImageFormat, QueryText, Subject};
use crate::error::{Error, ErrorKind, Result, Warning};
use crate::limits::DRAWN_EDGES;
use crate::syntax::gxf_captions;

/// A drawing that has not been laid out yet. `Display` prints it in Graphviz's DOT language.
///
/// ```
/// use graphlog::{Cancel, ImageFormat, Query};
///
/// let program = Query::parse("main -[calls+]-> F")?.translate(None, &Default::default())?;
/// let picture = program.draw_automata(None)?;
/// assert!(picture.to_string().contains("doublecircle"));
/// let svg = picture.render(ImageFormat::Svg, &Cancel::new())?;
/// assert!(svg.starts_with(b"<?xml"));
/// # Ok::<(), graphlog::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Picture {
    figure: Figure,
    warning: Option<Warning>,
}

/// How to draw answers.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct DrawOptions {
    /// The loaded relation of two columns whose values name the nodes, such as `city`.
    pub label: Option<String>,
    /// The most edges to draw, in place of the usual limit. A node on no edge counts as one.
    pub limit: Option<usize>,
}

impl Query {
    pub(super) fn written(&self) -> Result<QueryText> {
        let Tree::GraphLog(statements) = &self.tree else { return Ok(QueryText::default()) };
        let text = &self.source.text;
        let text = if self.syntax == Syntax::Gxf { gxf_captions(text)? } else { text.clone() };
        Ok(QueryText { statements: statements.clone(), text })
    }
}

impl Program {
    /// Draws the query as it was written, with each edge's place in the evaluation order.
    pub fn draw_query(&self) -> Picture {
        let figure = match (self.written_rules(), &self.report) {
            (None, Some(report)) => draw::draw_statements(&self.written, &report.edges),
            (rules, _) => draw::draw_rules(rules.unwrap_or(&self.datalog)),
        };
        Picture { figure, warning: None }
    }

    /// Draws the automaton of each edge. With the answers of a run, it adds the number of tuples
    /// that reached each state.
    pub fn draw_automata(&self, run: Option<&Answers>) -> Result<Picture> {
        let report = self.report.as_ref().filter(|_| self.written_rules().is_none()).ok_or_else(|| {
            Error::new(ErrorKind::Usage, "a Datalog program has no automata").hint("draw its query or its answers")
        })?;
        let figure = draw::draw_automata(report, run.map(|answers| &answers.evaluation));
        Ok(Picture { figure: figure.map_err(|error| error.within(&self.source))?, warning: None })
    }

    /// Draws the `answers` that this program gave on `data` as a graph.
    pub fn draw_answers(&self, answers: &Answers, data: &Database, options: &DrawOptions) -> Result<Picture> {
        let subject = self.subject(answers, data);
        let (figure, warning) =
            draw::draw_answers(&subject, options.label.as_deref(), options.limit.unwrap_or(DRAWN_EDGES))?;
        data.check_damage().map(|()| Picture { figure, warning })
    }

    /// The graph that [`draw_answers`](Program::draw_answers) would draw. Without a `limit`, it has all the answers.
    pub fn answer_graph(&self, answers: &Answers, data: &Database, options: &DrawOptions) -> Result<AnswerGraph> {
        let graph = draw::answer_graph(
            &self.subject(answers, data),
            options.label.as_deref(),
            options.limit.unwrap_or(usize::MAX),
        );
        data.check_damage().and(graph)
    }

    fn subject<'a>(&'a self, answers: &'a Answers, data: &'a Database) -> Subject<'a> {
        let program = self.written_rules().unwrap_or(&self.datalog);
        Subject { written: &self.written, program, data, run: &answers.evaluation }
    }
}

impl Picture {
    /// Says so if the picture shows only a part of the answers.
    pub fn warnings(&self) -> &[Warning] {
        self.warning.as_slice()
    }

    /// The content of an image file. This runs Graphviz's `dot` if that is on the `PATH`.
    pub fn render(&self, format: ImageFormat, cancel: &Cancel) -> Result<Vec<u8>> {
        draw::render(&self.figure, format, cancel)
    }
}

impl fmt::Display for Picture {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.figure.fmt(f)
    }
}
