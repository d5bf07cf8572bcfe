//! Values as Python objects, and back.

use graphlog::{Name, Number, Value};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyFloat, PyInt, PyString, PyTuple};

/// As deep as a term may be written in a query.
const NESTING: usize = 200;

/// The classes and helpers of `graphlog._values`.
pub struct Classes<'py> {
    py: Python<'py>,
    iri: Bound<'py, PyAny>,
    compound: Bound<'py, PyAny>,
    make_compound: Bound<'py, PyAny>,
    simplified: Bound<'py, PyAny>,
}

impl<'py> Classes<'py> {
    pub fn get(py: Python<'py>) -> PyResult<Self> {
        let module = py.import("graphlog._values")?;
        Ok(Classes {
            py,
            iri: module.getattr("Iri")?,
            compound: module.getattr("Compound")?,
            make_compound: module.getattr("make_compound")?,
            simplified: module.getattr("simplified")?,
        })
    }

    pub fn object(&self, value: &Value) -> PyResult<Bound<'py, PyAny>> {
        Ok(match value {
            Value::Number(number) => match number.as_i64() {
                Some(integer) => PyInt::new(self.py, integer).into_any(),
                None => PyFloat::new(self.py, number.as_f64()).into_any(),
            },
            Value::Text(text) => PyString::new(self.py, text).into_any(),
            Value::Iri(iri) => self.iri.call1((&**iri,))?,
            Value::Compound(compound) => self
                .make_compound
                .call1((self.object(&compound.name().clone().into())?, self.tuple(compound.arguments())?))?,
            _ => self.py.None().into_bound(self.py),
        })
    }

    pub fn tuple(&self, values: &[Value]) -> PyResult<Bound<'py, PyTuple>> {
        PyTuple::new(self.py, values.iter().map(|value| self.object(value)).collect::<PyResult<Vec<_>>>()?)
    }

    pub fn value(&self, object: &Bound<'py, PyAny>) -> PyResult<Value> {
        self.value_within(object, NESTING)
    }

    pub fn values(&self, objects: &Bound<'py, PyAny>) -> PyResult<Vec<Value>> {
        objects.try_iter()?.map(|object| self.value(&object?)).collect()
    }

    pub fn name(&self, object: &Bound<'py, PyAny>) -> PyResult<Name> {
        match self.value_within(object, 2)? {
            Value::Text(text) => Ok(Name::from(&*text)),
            Value::Iri(iri) => Ok(Name::iri(iri)),
            _ => Err(PyValueError::new_err("a name is a str or an Iri")),
        }
    }

    fn value_within(&self, object: &Bound<'py, PyAny>, levels: usize) -> PyResult<Value> {
        let Some(levels) = levels.checked_sub(1) else {
            return Err(PyValueError::new_err("this value is nested too deeply"));
        };
        if let Ok(text) = object.cast::<PyString>() {
            Ok(Value::from(&*text.to_cow()?))
        } else if let Ok(truth) = object.cast::<PyBool>() {
            Ok(Value::from(if truth.is_true() { "true" } else { "false" }))
        } else if object.is_instance_of::<PyInt>() {
            // As in a file, an integer of more than 64 bits keeps its digits as a text.
            object.extract::<i64>().map(Value::from).or_else(|_| Ok(Value::from(&*object.str()?.to_cow()?)))
        } else if let Ok(float) = object.cast::<PyFloat>() {
            Ok(of_float(float.value()))
        } else if object.is_none() {
            Ok(Value::Unbound)
        } else if object.is_instance(&self.iri)? {
            Ok(Value::Iri(object.getattr("text")?.extract::<String>()?.into()))
        } else if object.is_instance(&self.compound)? {
            let arguments =
                object.getattr("arguments")?.try_iter()?.map(|argument| self.value_within(&argument?, levels));
            Ok(Value::compound(self.name(&object.getattr("name")?)?, arguments.collect::<PyResult<_>>()?))
        } else {
            self.value_within(&self.simplified.call1((object,))?, levels)
        }
    }
}

/// NaN is a missing value, and an infinity is a text.
pub fn of_float(float: f64) -> Value {
    match Number::from_f64(float) {
        Some(number) => Value::Number(number),
        None if float.is_nan() => Value::Unbound,
        None => Value::from(float.to_string().as_str()),
    }
}
