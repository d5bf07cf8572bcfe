//! Tests of the `.gl` and `.dl` parsers, and what the tests of the other formats share with them.

mod datalog;
mod queries;
mod refusals;

use std::fmt::Debug;

use crate::error::{Error, Result};
use crate::source::Source;

#[track_caller]
fn fault<T: Debug>(parse: fn(&str) -> Result<T>, text: &str) -> Error {
    parse(text).expect_err(text).within(&Source::new("q", text))
}

/// The place and the message with which `parse` refuses `text`.
#[track_caller]
pub fn refusal<T: Debug>(parse: fn(&str) -> Result<T>, text: &str) -> String {
    let error = fault(parse, text);
    format!("{} {}", error.to_string().split(' ').next().unwrap(), error.message())
}
