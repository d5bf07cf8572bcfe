//! What the columns and cells of a table mean, whichever format it was saved in.
//!
//! A reader gets a [`Layout`] from the headings, calls [`begin`], hands rows to a [`RowWriter`], and calls [`end`].

mod cell;
mod columns;
mod header;
mod heading;
mod layout;
mod number_reader;
mod report;
mod rows;
mod titles;
pub mod totals;

pub use cell::{Cell, Field, Kind, first_filled, is_bare_cell, is_term_cell};
#[cfg(feature = "parquet")]
pub use columns::Cells;
pub use columns::{BATCH_ROWS, Column, write_columns, write_rows};
#[cfg(any(feature = "parquet", feature = "sqlite", feature = "workbooks"))]
pub use header::SAMPLE_ROWS;
pub use heading::Heading;
pub use layout::{Direction, Layout};
pub use number_reader::{Evidence, NumberReader, Style, Tally};
pub use report::{altered_among_texts, altered_number, begin, end};
pub use rows::RowWriter;
pub use titles::{SampleRow, known_header, plain_header};
