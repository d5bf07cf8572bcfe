//! The answers of a run: as tuples, as columns, and as an Arrow stream.

use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use arrow_array::{RecordBatch, RecordBatchIterator, RecordBatchOptions};
use arrow_schema::{Field, Schema};
use graphlog::AnswerColumns;
use pyo3::exceptions::{PyIndexError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyCapsule, PyList, PyTuple};
use rayon::prelude::*;

use crate::arrow_out::{Kind, array};
use crate::values::Classes;
use crate::work::{self, Limits};

/// Each method takes the position of a relation of the result.
#[pyclass(frozen, module = "graphlog._native")]
pub struct Answers {
    pub answers: graphlog::Answers,
    /// Made at first use, since a count needs no order.
    columns: OnceLock<Vec<AnswerColumns>>,
}

impl From<graphlog::Answers> for Answers {
    fn from(answers: graphlog::Answers) -> Self {
        Answers { answers, columns: OnceLock::new() }
    }
}

impl Answers {
    fn columns(&self, py: Python<'_>, relation: usize) -> PyResult<&AnswerColumns> {
        let all = match self.columns.get() {
            Some(all) => all,
            None => {
                let all = work::run(py, Limits::default(), |_| Ok(self.answers.columns()))?;
                self.columns.get_or_init(|| all)
            }
        };
        all.get(relation).ok_or_else(|| PyIndexError::new_err("there is no such relation"))
    }
}

#[pymethods]
impl Answers {
    /// The name, the headings and the number of rows of each.
    fn relations(&self) -> Vec<(String, Vec<String>, usize)> {
        let relations = self.answers.relations().zip(self.answers.lengths());
        relations.map(|((name, headings), rows)| (name.as_str().to_owned(), headings.to_vec(), rows)).collect()
    }

    fn rows<'py>(
        &self,
        py: Python<'py>,
        relation: usize,
        start: usize,
        end: usize,
    ) -> PyResult<Vec<Bound<'py, PyTuple>>> {
        let (AnswerColumns { values, cells, rows, .. }, classes) = (self.columns(py, relation)?, Classes::get(py)?);
        let row = |row: usize| {
            let objects = cells.iter().map(|column| classes.object(&values[column[row] as usize]));
            PyTuple::new(py, objects.collect::<PyResult<Vec<_>>>()?)
        };
        (start..end.min(*rows)).map(row).collect()
    }

    /// Equal values share one object.
    fn column<'py>(&self, py: Python<'py>, relation: usize, column: usize) -> PyResult<Bound<'py, PyList>> {
        let (AnswerColumns { values, cells, .. }, classes) = (self.columns(py, relation)?, Classes::get(py)?);
        let objects = values.iter().map(|value| classes.object(value)).collect::<PyResult<Vec<_>>>()?;
        PyList::new(py, cells.get(column).map_or(&[][..], Vec::as_slice).iter().map(|&cell| &objects[cell as usize]))
    }

    /// For each column, whether Arrow has a type for its values as they are.
    fn are_plain(&self, py: Python<'_>, relation: usize) -> PyResult<Vec<bool>> {
        let AnswerColumns { values, cells, .. } = self.columns(py, relation)?;
        Ok(py.detach(|| cells.iter().map(|cells| Kind::of(cells, values) != Kind::Terms).collect()))
    }

    fn arrow_stream<'py>(&self, py: Python<'py>, relation: usize) -> PyResult<Bound<'py, PyCapsule>> {
        let AnswerColumns { values, cells, rows, .. } = self.columns(py, relation)?;
        let headings = self.answers.relations().nth(relation).map_or(&[][..], |(_, headings)| headings);
        let convert = |(cells, heading): (&Vec<u32>, &String)| {
            let kind = Kind::of(cells, values);
            let array = array(cells, values, kind);
            let mut field = Field::new(heading, array.data_type().clone(), true);
            if kind == Kind::Terms {
                field.set_metadata(HashMap::from([("graphlog".to_owned(), "term".to_owned())]));
            }
            (field, array)
        };
        let (fields, arrays): (Vec<_>, Vec<_>) =
            work::run(py, Limits::default(), |_| Ok(cells.par_iter().zip(headings).map(convert).unzip()))?;

        let (schema, options) = (Arc::new(Schema::new(fields)), RecordBatchOptions::new().with_row_count(Some(*rows)));
        let batch = RecordBatch::try_new_with_options(schema.clone(), arrays, &options)
            .map_err(|cause| PyValueError::new_err(cause.to_string()))?;
        let stream = FFI_ArrowArrayStream::new(Box::new(RecordBatchIterator::new([Ok(batch)], schema)));
        PyCapsule::new_with_value(py, stream, c"arrow_array_stream")
    }
}
