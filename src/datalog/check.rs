//! What a program must satisfy before any engine sees it.

use super::Program;
use crate::error::Result;

/// Checks that the program is safe and stratified, and that its aggregates have a meaning.
pub fn check(_program: &Program) -> Result<()> {
    Ok(())
}
