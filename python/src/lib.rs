//! The native half of the Python package. It only converts values; the public classes are in `graphlog/`.

mod answers;
mod arrow_in;
mod arrow_out;
mod errors;
mod graph;
mod program;
mod store;
mod values;
mod view;
mod work;

use pyo3::prelude::*;

/// Runs the `graphlog` command, and gives its exit status.
#[pyfunction]
fn main(py: Python<'_>, arguments: Vec<std::ffi::OsString>) -> u8 {
    py.detach(|| graphlog::cli::main(arguments))
}

/// The bytes of a size such as `512M`, as `--max-memory` reads it.
#[pyfunction]
fn parse_size(text: &str) -> Option<u64> {
    graphlog::resources::memory::parse_size(text).ok()
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{
        answers::Answers,
        graph::Graph,
        main, parse_size,
        program::{Picture, Program},
        store::Store,
        view::View,
    };
}
