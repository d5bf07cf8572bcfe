//! Answers path questions about graphs kept in ordinary files.
//!
//! A [`Query`] is translated to a Datalog [`Program`], which is evaluated on a [`Database`] to give
//! [`Answers`]. A database never changes, so one load serves any number of queries and threads.
//!
//! ```
//! use graphlog::{Database, EvaluateOptions, Query, TranslateOptions};
//!
//! let data = Database::from_facts("calls(main, init). calls(init, log).")?;
//! let query = Query::parse("Caller -[calls+]-> log shortest Depth")?;
//! let program = query.translate(Some(&data), &TranslateOptions::default())?;
//! let answers = program.evaluate(&data, &EvaluateOptions::default())?;
//!
//! let facts: Vec<String> = answers.iter().map(|answer| answer.to_string()).collect();
//! assert_eq!(facts, ["answer(init, 1).", "answer(main, 2)."]);
//! # Ok::<(), graphlog::Error>(())
//! ```
//!
//! | To | Use |
//! | --- | --- |
//! | read CSV, RDF and the other data files | [`Database::load`] |
//! | load rows that are in memory | [`DatabaseBuilder`] |
//! | see what there is to ask | [`Database::schema`] |
//! | see the Datalog, and why it is as it is | `Display` of [`Program`], [`Program::explain`] |
//! | write answers as a table, CSV or JSON | [`Answers::write`] |
//! | keep defines from one query to the next | [`Definitions`] |
//! | save a graph with its history | [`Store`] |
//! | test data against rules | [`Rules`] |
//! | keep answers current while the facts change | [`View`], [`Answers::changes_since`] |
//! | stop work from another thread | [`Cancel`] |
//! | run the program on another engine | [`Program::emit`], [`Program::bundle`] |
//!
//! The library prints nothing. Loading, translating and evaluating each give their [`Warning`]s with
//! their result, and [`Error::render`] shows an error with the text that it marks.
//!
//! Work runs on the current [rayon](https://docs.rs/rayon) pool, which sets the number of threads.

#![warn(missing_docs)]

// So that the command can name the public API as any other program does.
extern crate self as graphlog;

mod api;
mod automaton;
mod cancel;
#[doc(hidden)]
pub mod cli;
mod database;
mod datalog;
mod draw;
mod editor;
mod emit;
mod engine;
mod error;
mod limits;
mod load;
mod logic;
mod options;
mod output;
mod parallel;
mod plan;
mod query;
#[cfg(test)]
mod random;
#[doc(hidden)]
pub mod resources;
mod source;
mod store;
mod syntax;
mod translate;
mod value;
mod violation;

pub use api::{
    Answer, AnswerColumns, Answers, Batch, Bundle, Changes, Definitions, DrawOptions, EvaluateOptions, Library,
    Picture, Program, Query, Rules, Store, StoreOptions, Syntax, Verdict, Version, View,
};
pub use cancel::Cancel;
pub use database::{Database, RelationSchema, Schema};
pub use draw::{AnswerEdge, AnswerGraph, AnswerNode, GraphFormat, ImageFormat};
pub use emit::Target;
pub use error::{Error, ErrorKind, Location, Result, Warning};
pub use load::{Column, DatabaseBuilder, LoadOptions, TableOptions};
pub use options::{AutomatonKind, Constrain, TranslateOptions, Translation};
pub use output::{Format, WriteOptions};
pub use value::{Compound, Name, Number, Value};
pub use violation::Violation;
