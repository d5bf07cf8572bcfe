//! A query that is translated for one graph, and its pictures.

use std::collections::BTreeMap;
use std::sync::Arc;

use graphlog::{
    Cancel, Database, Definitions, DrawOptions, EvaluateOptions, ImageFormat, Query, Target, TranslateOptions,
};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::answers::Answers;
use crate::errors::warn;
use crate::graph::{Graph, Text};
use crate::values::Classes;
use crate::work::{self, Limits};

#[pyclass(frozen, module = "graphlog._native")]
pub struct Program {
    program: graphlog::Program,
    data: Arc<Database>,
}

#[pyclass(frozen, module = "graphlog._native")]
pub struct Picture(graphlog::Picture);

/// A query with its parameters, and the relation to select.
#[derive(FromPyObject)]
pub struct Question<'py>(Text, BTreeMap<String, Bound<'py, PyAny>>, Option<String>);

type Object<'py> = Bound<'py, PyAny>;

impl Question<'_> {
    pub fn read(self, py: Python<'_>) -> PyResult<(Text, TranslateOptions)> {
        let Question(text, parameters, select) = self;
        let mut options = TranslateOptions::default();
        options.select = select;
        if !parameters.is_empty() {
            let classes = Classes::get(py)?;
            options.parameters = parameters
                .into_iter()
                .map(|(name, value)| Ok((name, classes.value(&value)?)))
                .collect::<PyResult<_>>()?;
        }
        Ok((text, options))
    }
}

impl Text {
    pub fn query(&self) -> graphlog::Result<Query> {
        match self {
            Text::File(path) => Query::from_file(path),
            Text::Given(name, text) => Definitions::in_folder("").parse_or_datalog(name, text),
        }
    }
}

fn draw_options(label: Option<String>, limit: Option<usize>) -> DrawOptions {
    let mut options = DrawOptions::default();
    (options.label, options.limit) = (label, limit);
    options
}

fn evaluate(program: &graphlog::Program, data: &Database, cancel: &Cancel) -> graphlog::Result<graphlog::Answers> {
    let mut options = EvaluateOptions::default();
    options.cancel = cancel.clone();
    program.evaluate(data, &options)
}

#[pymethods]
impl Program {
    /// Translates, and with `evaluates` also answers, in one hand-over to the threads.
    #[staticmethod]
    fn prepare(
        py: Python<'_>,
        graph: &Graph,
        question: Question<'_>,
        evaluates: bool,
        limits: Limits,
    ) -> PyResult<(Program, Option<Answers>)> {
        let ((text, options), data) = (question.read(py)?, graph.0.clone());
        let (program, answers) = work::run(py, limits, |cancel| {
            let program = text.query()?.translate(Some(&data), &options)?;
            let answers = evaluates.then(|| evaluate(&program, &data, cancel)).transpose()?;
            Ok((program, answers))
        })?;
        warn(py, program.warnings())?;
        answers.iter().try_for_each(|answers| warn(py, answers.warnings()))?;
        Ok((Program { program, data }, answers.map(Answers::from)))
    }

    fn translation(&self, py: Python<'_>, target: &str) -> PyResult<String> {
        let target = match target {
            "datalog" => return work::run(py, Limits::default(), |_| Ok(self.program.to_string())),
            "duckdb" => Target::DuckDb,
            "postgres" | "postgresql" => Target::Postgres,
            "spark" => Target::Spark,
            "souffle" => Target::Souffle,
            "clingo" => Target::Clingo,
            _ => return Err(PyValueError::new_err("a target is datalog, duckdb, postgres, spark, souffle or clingo")),
        };
        work::run(py, Limits::default(), |_| self.program.emit(target, Some(&self.data)))
    }

    fn explain(&self, run: Option<&Answers>) -> String {
        self.program.explain(run.map(|run| &run.answers))
    }

    fn draw(
        &self,
        py: Python<'_>,
        subject: &str,
        run: Option<&Answers>,
        label: Option<String>,
        limit: Option<usize>,
    ) -> PyResult<Picture> {
        let run = run.map(|run| &run.answers);
        let picture = work::run(py, Limits::default(), |_| match (subject, run) {
            ("answers", Some(run)) => self.program.draw_answers(run, &self.data, &draw_options(label, limit)),
            ("nfa", _) => self.program.draw_automata(run),
            _ => Ok(self.program.draw_query()),
        })?;
        warn(py, picture.warnings())?;
        Ok(Picture(picture))
    }

    /// Each node with its name, and each edge with the positions of its ends and its label.
    #[expect(clippy::type_complexity, reason = "Python gives the fields their names")]
    fn graph<'py>(
        &self,
        py: Python<'py>,
        run: &Answers,
        label: Option<String>,
    ) -> PyResult<(Vec<(Object<'py>, String)>, Vec<(usize, usize, String)>)> {
        let options = draw_options(label, Some(usize::MAX));
        let graph =
            work::run(py, Limits::default(), |_| self.program.answer_graph(&run.answers, &self.data, &options))?;
        let classes = Classes::get(py)?;
        let nodes = graph
            .nodes
            .into_iter()
            .map(|node| Ok((classes.object(&node.value)?, node.name)))
            .collect::<PyResult<_>>()?;
        Ok((nodes, graph.edges.into_iter().map(|edge| (edge.from, edge.to, edge.label)).collect()))
    }
}

#[pymethods]
impl Picture {
    /// In the format that the extension of `file` names.
    fn render<'py>(&self, py: Python<'py>, file: &str) -> PyResult<Bound<'py, PyBytes>> {
        let format = ImageFormat::for_path(file)
            .ok_or_else(|| PyValueError::new_err("a picture is a .svg, .png, .pdf or .dot file"))?;
        Ok(PyBytes::new(py, &work::run(py, Limits::default(), |cancel| self.0.render(format, cancel))?))
    }
}
