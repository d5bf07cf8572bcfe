//! Answers path questions about graphs kept in ordinary files.

#![warn(missing_docs)]
#![allow(dead_code, unused_imports)]

mod api;
mod automaton;
mod cancel;
mod database;
mod datalog;
mod draw;
mod emit;
mod engine;
mod error;
mod limits;
mod load;
mod logic;
mod options;
mod output;
mod plan;
mod query;
mod source;
mod syntax;
mod translate;
mod value;

pub use api::{Answer, Answers, Bundle, Definitions, DrawOptions, EvaluateOptions, Picture, Program, Query, Syntax};
pub use cancel::Cancel;
pub use database::{Database, Schema};
pub use draw::ImageFormat;
pub use emit::Target;
pub use error::{Error, ErrorKind, Result, Warning};
pub use load::LoadOptions;
pub use options::{AutomatonKind, Constrain, TranslateOptions, Translation};
pub use output::{Format, WriteOptions};
pub use value::{Compound, Name, Number, Value};
