//! Errors as exceptions, and warnings as Python's own.

use graphlog::{Error, ErrorKind, Location, Violation, Warning};
use pyo3::prelude::*;

use crate::values::Classes;

const MODULE: &str = "graphlog._errors";

type Place = Option<(String, Option<usize>, Option<usize>)>;

fn place(location: Option<Location<'_>>) -> Place {
    location.map(|it| (it.source.to_owned(), it.line, it.column))
}

pub fn raised(py: Python<'_>, error: &Error) -> PyErr {
    let class = match error.kind() {
        ErrorKind::Query => "QueryError",
        ErrorKind::Io => "FileError",
        ErrorKind::Usage => "UsageError",
        ErrorKind::Limit | ErrorKind::Cancelled => "LimitError",
        _ => "DataError",
    };
    let exception = || {
        let arguments = (
            error.render(false),
            error.message(),
            error.help(),
            place(error.location()),
            violations(py, error.violations())?,
        );
        py.import(MODULE)?.call_method1(class, arguments)
    };
    exception().map_or_else(|failure| failure, PyErr::from_value)
}

pub fn warn(py: Python<'_>, warnings: &[Warning]) -> PyResult<()> {
    warnings.iter().try_for_each(|warning| py.import(MODULE)?.call_method1("warn", (warning.render(false),)).map(drop))
}

pub fn violations<'py>(py: Python<'py>, violations: &[Violation]) -> PyResult<Vec<Bound<'py, PyAny>>> {
    let convert = |it: &Violation| {
        let classes = Classes::get(py)?;
        let witnesses = it.witnesses.iter().map(|row| classes.tuple(row)).collect::<PyResult<Vec<_>>>()?;
        py.import(MODULE)?
            .call_method1("Violation", (&it.message, &it.place, &it.columns, witnesses, it.has_more, it.to_string()))
    };
    violations.iter().map(convert).collect()
}
