//! Loads a data file, an archive or a manifest, in the format that `GRAPHLOG_FUZZ_FORMAT` names.

#![no_main]

use graphlog_fuzz::{FORMAT, check_message, load};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // A manifest must not name the machine's own files. A backslash could spell a slash.
    if FORMAT.ends_with("graphlog.toml") && bytes.iter().any(|byte| b"/\\".contains(byte)) {
        return;
    }
    match load(bytes) {
        Ok(data) => drop(data.schema().to_string()),
        Err(error) => check_message(&error),
    }
});
