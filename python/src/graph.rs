//! A loaded graph.

use std::path::PathBuf;
use std::sync::Arc;

use arrow_array::RecordBatch;
use graphlog::{Column, Database, DatabaseBuilder, LoadOptions, Rules, TableOptions, Value};
use pyo3::prelude::*;
use pyo3::types::{PyList, PyTuple};

use crate::arrow_in;
use crate::errors::{violations, warn};
use crate::values::Classes;
use crate::work::{self, Limits};

#[pyclass(frozen, module = "graphlog._native")]
pub struct Graph(pub Arc<Database>);

/// The attributes of `graphlog.Options`.
#[derive(FromPyObject)]
struct Options {
    input_format: Option<String>,
    delimiter: Option<char>,
    encoding: Option<String>,
    no_header: bool,
    decimal_mark: Option<char>,
    ends: Vec<(String, String)>,
    ids: Vec<String>,
    edge_labels: Vec<String>,
    as_text: Vec<String>,
    keep: Vec<String>,
    nulls: Vec<String>,
    undirected: Vec<String>,
    documents: bool,
}

/// The attributes of `graphlog.Table`. Its data is a path, an Arrow stream, or a list of columns.
#[derive(FromPyObject)]
struct Table<'py> {
    data: Bound<'py, PyAny>,
    columns: Option<Vec<String>>,
    ends: Option<(String, String)>,
    id: Option<String>,
    label: Option<String>,
    spaces: Option<(String, String)>,
    space: Option<String>,
    nulls: Vec<String>,
    as_text: Vec<String>,
    keep: Vec<String>,
    undirected: bool,
}

enum Data {
    File(PathBuf),
    Arrow(Vec<String>, Vec<RecordBatch>),
    Columns(Vec<Vec<Value>>),
}

/// A path, or else a name and a text.
#[derive(FromPyObject)]
pub enum Text {
    Given(String, String),
    File(PathBuf),
}

impl Text {
    pub fn rules(&self) -> graphlog::Result<Rules> {
        match self {
            Text::Given(name, text) => Rules::parse(name, text),
            Text::File(path) => Rules::from_file(path),
        }
    }
}

impl From<Options> for LoadOptions {
    fn from(given: Options) -> LoadOptions {
        let mut options = LoadOptions::default();
        options.input_format = given.input_format;
        options.delimiter = given.delimiter;
        options.encoding = given.encoding;
        options.no_header = given.no_header;
        options.decimal_mark = given.decimal_mark;
        options.ends = given.ends;
        options.ids = given.ids;
        options.edge_labels = given.edge_labels;
        options.as_text = given.as_text;
        options.keep = given.keep;
        options.nulls = given.nulls;
        options.undirected = given.undirected;
        options.documents = given.documents;
        options
    }
}

impl Table<'_> {
    fn read(self) -> PyResult<(Data, TableOptions)> {
        let data = if let Ok(columns) = self.data.cast::<PyList>() {
            let classes = Classes::get(self.data.py())?;
            Data::Columns(columns.iter().map(|column| classes.values(&column)).collect::<PyResult<_>>()?)
        } else if let Ok(path) = self.data.extract() {
            Data::File(path)
        } else {
            let (headings, batches) = arrow_in::read(&self.data)?;
            Data::Arrow(headings, batches)
        };
        let mut options = TableOptions::default();
        options.columns = self.columns;
        options.ends = self.ends;
        options.id = self.id;
        options.label = self.label;
        options.spaces = self.spaces;
        options.space = self.space;
        options.nulls = self.nulls;
        options.as_text = self.as_text;
        options.keep = self.keep;
        options.undirected = self.undirected;
        Ok((data, options))
    }
}

fn add(builder: DatabaseBuilder, name: &str, data: Data, options: &TableOptions) -> graphlog::Result<DatabaseBuilder> {
    match data {
        Data::File(path) => builder.file(name, path, options),
        Data::Arrow(headings, batches) => {
            let chunks: Vec<Vec<Column<'_>>> = batches
                .iter()
                .map(|batch| batch.columns().iter().map(|array| arrow_in::column(array)).collect())
                .collect();
            builder.columns(name, &headings, &chunks, options)
        }
        Data::Columns(columns) => {
            let chunk = columns.into_iter().map(Column::Values).collect();
            builder.columns(name, options.columns.as_deref().unwrap_or_default(), &[chunk], options)
        }
    }
}

#[pymethods]
impl Graph {
    #[staticmethod]
    fn load(
        py: Python<'_>,
        paths: Vec<PathBuf>,
        tables: Vec<(String, Table<'_>)>,
        options: Options,
        limits: Limits,
    ) -> PyResult<Graph> {
        let tables = tables.into_iter().map(|(name, table)| Ok((name, table.read()?))).collect::<PyResult<Vec<_>>>()?;
        let mut options = LoadOptions::from(options);
        let data = work::run(py, limits, |cancel| {
            options.cancel = cancel.clone();
            if tables.is_empty() {
                return Database::load(paths, &options);
            }
            let builder = DatabaseBuilder::new(&options)?.files(paths)?;
            tables
                .into_iter()
                .try_fold(builder, |builder, (name, (data, options))| add(builder, &name, data, &options))?
                .finish()
        })?;
        warn(py, data.warnings())?;
        Ok(Graph(Arc::new(data)))
    }

    /// Whether the types of an Arrow table's columns can all be read.
    #[staticmethod]
    fn can_read(table: &Bound<'_, PyAny>) -> bool {
        arrow_in::read(table).is_ok()
    }

    /// The headings of an Arrow table, and each column as the values that loading it would give.
    #[staticmethod]
    fn read_columns<'py>(table: &Bound<'py, PyAny>) -> PyResult<(Vec<String>, Vec<Bound<'py, PyTuple>>)> {
        let (headings, batches) = arrow_in::read(table)?;
        let classes = Classes::get(table.py())?;
        let column = |position: usize| {
            let values: Vec<Value> =
                batches.iter().flat_map(|batch| arrow_in::values(batch.column(position))).collect();
            classes.tuple(&values)
        };
        let columns = (0..headings.len()).map(column).collect::<PyResult<_>>()?;
        Ok((headings, columns))
    }

    /// The name and the headings of each relation that has headings.
    fn headings<'py>(&self, py: Python<'py>) -> PyResult<Vec<(Bound<'py, PyAny>, Vec<String>)>> {
        let classes = Classes::get(py)?;
        self.0.headings().map(|(name, headings)| Ok((classes.object(&name.clone().into())?, headings))).collect()
    }

    /// The schema as text, and for each relation its name, its columns and its numbers of edges and properties.
    #[expect(clippy::type_complexity, reason = "Python gives the fields their names")]
    fn schema(&self, py: Python<'_>) -> PyResult<(String, Vec<(String, Vec<String>, usize, usize)>)> {
        let schema = work::run(py, Limits::default(), |_| {
            let schema = self.0.schema();
            self.0.check_damage().map(|()| schema)
        })?;
        let relations = schema
            .relations()
            .iter()
            .map(|it| (it.name.as_str().to_owned(), it.columns.clone(), it.edges, it.properties));
        Ok((schema.to_string(), relations.collect()))
    }

    fn check<'py>(&self, py: Python<'py>, rules: Text, limits: Limits) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let verdict = work::run(py, limits, |cancel| rules.rules()?.check(&self.0, cancel))?;
        warn(py, &verdict.warnings)?;
        violations(py, &verdict.violations)
    }
}
