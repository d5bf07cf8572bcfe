//! `graphlog.toml`, which says file by file how data is read.

mod read;
mod write;

pub use read::{find, is_manifest, read};
pub use write::entry_for;
