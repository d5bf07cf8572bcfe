//! Values, their order and format, and the dictionary that numbers them.

mod dictionary;
mod format;
mod number;
mod owned;

pub(crate) use dictionary::{Dictionary, Id, Pending, SavedValues, View};
pub(crate) use format::{Separated, write_quoted};
pub use number::Number;
pub use owned::{Compound, Name, Value};
