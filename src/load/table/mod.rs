//! What the columns and cells of a table mean, whichever format it was saved in.

mod cell;
mod heading;
mod layout;
pub mod numbers;
mod rows;

pub use cell::{Cell, Field, Kind, is_bare_cell, is_term_cell};
pub use heading::Heading;
pub use layout::Layout;
pub use numbers::exact as exact_number;
pub use rows::RowWriter;
