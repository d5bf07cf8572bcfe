//! A saved database.

use std::path::PathBuf;
use std::time::UNIX_EPOCH;

use graphlog::{StoreOptions, Version};
use pyo3::prelude::*;

use crate::errors::{raised, warn};
use crate::graph::{Graph, Text};
use crate::work::{self, Limits};

#[pyclass(frozen, module = "graphlog._native")]
pub struct Store(graphlog::Store);

impl Store {
    /// Gives the number of the new version.
    fn write(
        &self,
        py: Python<'_>,
        message: String,
        write: impl FnOnce(&graphlog::Store, &StoreOptions) -> graphlog::Result<Version> + Send,
    ) -> PyResult<u64> {
        let version = work::run(py, Limits::default(), |cancel| {
            let mut options = StoreOptions::default();
            (options.message, options.cancel) = (message, cancel.clone());
            write(&self.0, &options)
        })?;
        warn(py, &version.warnings).map(|()| version.number)
    }
}

#[pymethods]
impl Store {
    #[new]
    fn new(py: Python<'_>, path: PathBuf) -> PyResult<Store> {
        graphlog::Store::new(path).map(Store).map_err(|error| raised(py, &error))
    }

    fn add(&self, py: Python<'_>, graph: &Graph, message: String) -> PyResult<u64> {
        self.write(py, message, |store, options| store.add(&graph.0, options))
    }

    fn remove(&self, py: Python<'_>, graph: &Graph, message: String) -> PyResult<u64> {
        self.write(py, message, |store, options| store.remove(&graph.0, options))
    }

    fn replace(&self, py: Python<'_>, graph: &Graph, message: String) -> PyResult<u64> {
        self.write(py, message, |store, options| store.replace(&graph.0, options))
    }

    fn set_rules(&self, py: Python<'_>, rules: Text, message: String) -> PyResult<u64> {
        self.write(py, message, |store, options| store.set_rules(&rules.rules()?, options))
    }

    #[expect(clippy::type_complexity, reason = "Python gives the fields their names")]
    fn versions(&self, py: Python<'_>) -> PyResult<Vec<(u64, u64, String, String, u64, u64, u64)>> {
        let fields = |it: Version| {
            let seconds = it.time.duration_since(UNIX_EPOCH).unwrap_or_default().as_secs();
            (it.number, seconds, it.command, it.message, it.facts, it.added, it.removed)
        };
        Ok(work::run(py, Limits::default(), |_| self.0.versions())?.into_iter().map(fields).collect())
    }

    fn verify(&self, py: Python<'_>) -> PyResult<usize> {
        work::run(py, Limits::default(), |cancel| self.0.verify(cancel))
    }

    fn compact(&self, py: Python<'_>, dropped: Vec<u64>) -> PyResult<()> {
        let dropped: Vec<_> = dropped.into_iter().map(|number| number..=number).collect();
        work::run(py, Limits::default(), |cancel| self.0.compact(&dropped, cancel))
    }
}
