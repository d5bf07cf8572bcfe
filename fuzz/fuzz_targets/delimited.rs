//! Checks the loader's CSV scanners against the csv crate. They are private, so their files are included.

#![no_main]

#[path = "../../src/load/delimited/naturals.rs"]
mod naturals;
#[path = "../../src/load/delimited/split.rs"]
mod split;

use split::{Dialect, Splitter};

type Rows = Vec<Vec<String>>;

fn without_empty(mut rows: Rows) -> Rows {
    rows.retain(|row| row.iter().any(|cell| !cell.is_empty()));
    rows
}

fn by_library(text: &str) -> Rows {
    // After a line break, the library does not take the first character for a byte-order mark.
    let text = format!("\n{text}");
    let reader = csv::ReaderBuilder::new().has_headers(false).flexible(true).from_reader(text.as_bytes());
    without_empty(reader.into_records().map(|row| row.unwrap().iter().map(str::to_owned).collect()).collect())
}

fn by_splitter(text: &str, dialect: Dialect) -> Option<Rows> {
    let (mut splitter, mut rows) = (Splitter::new(text, dialect), Vec::new());
    while !splitter.is_finished() {
        let mut row = Vec::new();
        splitter.row(|cell| row.push(cell.into_owned())).ok()?;
        rows.push(row);
    }
    Some(without_empty(rows))
}

libfuzzer_sys::fuzz_target!(|input: (u8, &str)| {
    let (choice, text) = (usize::from(input.0), input.1);

    // Only the splitter drops padding, and only it refuses a stray quote.
    let unpadded = text.replace([' ', '\t'], "_");
    match by_splitter(&unpadded, Dialect::Quoted(b',')) {
        Some(rows) => assert_eq!(rows, by_library(&unpadded)),
        None => assert!(text.contains('"')),
    }

    for dialect in [Dialect::Quoted(b','), Dialect::MaybeQuoted(b'\t'), Dialect::Verbatim(b'\t'), Dialect::Blanks] {
        let (before, after) =
            text.split_at(dialect.after_last_row(&text[..text.floor_char_boundary(choice)]).unwrap_or(0));
        let in_two = by_splitter(before, dialect).zip(by_splitter(after, dialect)).map(|(a, b)| [a, b].concat());
        assert_eq!(in_two, by_splitter(text, dialect));
    }

    let (width, mut cells) = (1 + choice % 3, Vec::new());
    let progress = naturals::read(text.as_bytes(), 0, b',', width, &mut cells);
    assert!(cells.iter().all(|&cell| cell <= progress.largest));
    let rows: Rows = cells.chunks(width).map(|row| row.iter().map(u32::to_string).collect()).collect();
    assert_eq!(rows, by_library(&text[..progress.at]));
});
