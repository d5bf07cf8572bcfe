//! Reads and writes a store in which some bytes were changed, and the checksums made right again.
//!
//! Random bytes would hardly ever get past a checksum. `docs/store-format.md` describes the file.

#![no_main]

use std::ops::Range;
use std::sync::LazyLock;

use graphlog::{Cancel, Database, Store, StoreOptions};
use graphlog_fuzz::answers;

const FIXTURE: &[u8] = include_bytes!("../../tests/fixtures/format-1.gldb");
const HEADER_BYTES: usize = 8220;

/// Between them, these scan every relation, follow one from both ends, and look up a value.
const QUERIES: [&str; 4] = ["X -[?Label]-> Y", "0 -[next+]-> Y", "X -[next+]-> 9", "X -[pay]-> ann"];

/// The fixture's arrays. Each is a single block, so it ends at the first word that is its checksum.
static ARRAYS: LazyLock<Vec<Range<usize>>> = LazyLock::new(|| {
    let (mut arrays, mut start) = (Vec::new(), HEADER_BYTES);
    for end in (HEADER_BYTES..FIXTURE.len()).step_by(4) {
        if end > start && FIXTURE[end..end + 4] == checksum(FIXTURE, start..end) {
            arrays.push(start..end);
            start = end + 4;
        }
    }
    assert_eq!(start, FIXTURE.len());
    arrays
});

fn checksum(file: &[u8], block: Range<usize>) -> [u8; 4] {
    let mut hasher = crc32fast::Hasher::new_with_initial(block.start as u32);
    hasher.update(&file[block]);
    hasher.finalize().to_le_bytes()
}

/// Each three bytes of `edits` are a position among the arrays and the byte to put there.
fn edited(edits: &[u8]) -> Vec<u8> {
    let mut file = FIXTURE.to_vec();
    for &[low, high, byte] in edits.as_chunks().0 {
        let position = usize::from(u16::from_le_bytes([low, high])) % (FIXTURE.len() - HEADER_BYTES);
        file[HEADER_BYTES + position] = byte;
    }
    for array in ARRAYS.iter() {
        let checksum = checksum(&file, array.clone());
        file[array.end..array.end + 4].copy_from_slice(&checksum);
    }
    file
}

libfuzzer_sys::fuzz_target!(|edits: &[u8]| {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("fuzz.gldb");
    std::fs::write(&path, edited(edits)).unwrap();
    let store = Store::new(path).unwrap();

    // Any of these may fail, but none may panic or hang.
    _ = store.verify(&Cancel::new());
    _ = store.rules(None);
    for data in [Some(1), None].into_iter().filter_map(|version| store.open(version).ok()) {
        _ = data.schema().to_string();
        for query in QUERIES {
            _ = answers(query, &data);
        }
    }
    _ = store.add(&Database::from_facts("next(7, new).").unwrap(), &StoreOptions::default());
    _ = store.compact(&[], &Cancel::new());
});
