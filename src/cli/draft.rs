//! The unfinished output file, which must not outlive the process.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

static DRAFT: Mutex<Option<PathBuf>> = Mutex::new(None);

pub fn register(path: &Path) {
    // A failed allocation calls `remove`, so none may happen under the lock.
    let path = path.to_owned();
    *DRAFT.lock().unwrap_or_else(PoisonError::into_inner) = Some(path);
}

/// For a process that ends without unwinding.
pub fn remove() {
    if let Some(path) = DRAFT.lock().unwrap_or_else(PoisonError::into_inner).take() {
        let _ = std::fs::remove_file(path);
    }
}
