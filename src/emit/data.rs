//! What the caller knows of the data.

use crate::database::Database;

/// What is known of the data, and whether it travels with the program.
#[derive(Clone, Copy)]
pub enum Data<'d> {
    Unknown,
    /// The engine has relations like these already.
    Sample(&'d Database),
    Bundled(&'d Database),
}

impl<'d> Data<'d> {
    pub fn database(self) -> Option<&'d Database> {
        match self {
            Data::Unknown => None,
            Data::Sample(database) | Data::Bundled(database) => Some(database),
        }
    }

    pub(super) fn is_bundled(self) -> bool {
        matches!(self, Data::Bundled(_))
    }
}
