//! Answers that are kept current.

use std::sync::{Mutex, PoisonError};

use graphlog::{Batch, Cancel};
use pyo3::prelude::*;
use pyo3::sync::MutexExt;

use crate::answers::Answers;
use crate::errors::warn;
use crate::graph::Graph;
use crate::program::Question;
use crate::values::Classes;
use crate::work::{self, Limits};

#[pyclass(frozen, module = "graphlog._native")]
pub struct View(Mutex<graphlog::View>);

/// Each the name of a relation, and the values of one row.
type Facts<'py> = Vec<(Bound<'py, PyAny>, Bound<'py, PyAny>)>;

impl View {
    /// The lock is taken before the work goes to the pool, whose threads must never wait for each other.
    fn with<T: Send>(
        &self,
        py: Python<'_>,
        limits: Limits,
        work: impl FnOnce(&mut graphlog::View, &Cancel) -> graphlog::Result<T> + Send,
    ) -> PyResult<T> {
        let view = &mut *self.0.lock_py_attached(py).unwrap_or_else(PoisonError::into_inner);
        work::run(py, limits, |cancel| work(view, cancel))
    }
}

#[pymethods]
impl View {
    #[new]
    fn new(py: Python<'_>, graph: &Graph, question: Question<'_>, limits: Limits) -> PyResult<View> {
        let (text, options) = question.read(py)?;
        let view = work::run(py, limits, |cancel| {
            let mut view = graphlog::View::new(&text.query()?, graph.0.clone(), &options, cancel)?;
            view.prepare(cancel).map(|()| view)
        })?;
        warn(py, view.warnings())?;
        Ok(View(Mutex::new(view)))
    }

    /// Gives the answers that came, and those that went.
    fn apply<'py>(
        &self,
        py: Python<'py>,
        added: Facts<'py>,
        removed: Facts<'py>,
        limits: Limits,
    ) -> PyResult<(Answers, Answers)> {
        let (classes, mut batch) = (Classes::get(py)?, Batch::new());
        for (name, row) in &removed {
            batch.remove(classes.name(name)?, classes.values(row)?);
        }
        for (name, row) in &added {
            batch.add(classes.name(name)?, classes.values(row)?);
        }
        let changes = self.with(py, limits, |view, cancel| view.apply(&batch, cancel))?;
        warn(py, &changes.warnings)?;
        Ok((changes.added.into(), changes.removed.into()))
    }

    fn answers(&self, py: Python<'_>) -> PyResult<Answers> {
        self.with(py, Limits::default(), |view, _| Ok(view.answers().into()))
    }

    fn count(&self, py: Python<'_>) -> usize {
        self.0.lock_py_attached(py).unwrap_or_else(PoisonError::into_inner).len()
    }

    fn explain(&self, py: Python<'_>) -> PyResult<String> {
        self.with(py, Limits::default(), |view, cancel| view.explain(cancel))
    }
}
