//! SQLite. Each table and view is a table. Neither the file nor its folder is written to.

use std::fs;
use std::path::{Path, PathBuf};

use percent_encoding::{NON_ALPHANUMERIC, percent_encode};
use rusqlite::limits::Limit;
use rusqlite::types::ValueRef;
use rusqlite::{Connection, ErrorCode, OpenFlags, Row, Statement};
use tempfile::TempDir;

use super::builder::Builder;
use super::input::Input;
use super::parts;
use super::table::{self, Cell, Heading, Layout, SAMPLE_ROWS};
use crate::error::{Error, Result, Warning};
use crate::limits::{EXPANDED_BYTES, SQLITE_STEPS_PER_BYTE};
use crate::source::quoted;

/// SQLite's steps between two checks of the budget.
const STEPS: u64 = 10_000;

/// Tables that the user made, without those in which an index of full text keeps its data.
const TABLES: &str = "SELECT name FROM pragma_table_list WHERE schema = 'main' AND type != 'shadow' \
    AND name NOT LIKE 'sqlite\\_%' ESCAPE '\\' ORDER BY name";

pub fn read(input: &Input, builder: &mut Builder) -> Result<String> {
    let content = input.on_disk()?;
    let (connection, _copy) = open(content.path(), input)?;
    let names = connection.prepare(TABLES).and_then(|mut tables| tables.query_map([], |row| row.get(0))?.collect());
    let names = parts::chosen(input, names.map_err(unreadable)?, builder)?;
    let mut readings = Vec::new();
    for name in &names {
        let place = input.name_of(Some(name));
        match connection.prepare(&format!("SELECT * FROM \"{}\"", name.replace('"', "\"\""))) {
            Ok(mut statement) => {
                let relation = input.given_relation.as_ref().filter(|_| names.len() == 1).unwrap_or(name);
                let layout = read_table(&mut statement, relation, input, builder);
                let layout = input.options.cancel.check().and(layout).map_err(|error| error.in_file(&place, None))?;
                readings.push(parts::end_table(input, Some(name), &layout, builder));
            }
            // It needs an extension, or is a view of a table that is gone.
            Err(cause) => builder
                .warn(Warning::new(format!("this was left out: {}", quoted(&cause.to_string()))).in_file(&place, None)),
        }
    }
    Ok(format!("SQLite; {}", readings.join("; ")))
}

fn unreadable(cause: rusqlite::Error) -> Error {
    if cause.sqlite_error_code() == Some(ErrorCode::OperationInterrupted) {
        return Error::limit("this view takes far more work than its tables are large, and may never end")
            .hint("a manifest can name the tables to read, each with `part`");
    }
    Error::data(format!("this cannot be read as SQLite: {}", quoted(&cause.to_string())))
}

/// Recent changes may lie in a journal beside the file. Reading that writes, so it is done on a copy.
fn open(path: &Path, input: &Input) -> Result<(Connection, Option<TempDir>)> {
    let beside = |path: &Path, suffix: &str| {
        let mut name = path.as_os_str().to_owned();
        name.push(suffix);
        PathBuf::from(name)
    };
    let size = |suffix: &str| fs::metadata(beside(path, suffix)).map_or(0, |file| file.len());
    let journals: Vec<&str> = ["-wal", "-journal"].into_iter().filter(|suffix| size(suffix) > 0).collect();
    let (connection, copy) = if journals.is_empty() {
        let address =
            format!("file:{}?immutable=1", percent_encode(path.as_os_str().as_encoded_bytes(), NON_ALPHANUMERIC));
        (Connection::open_with_flags(address, OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI), None)
    } else {
        let folder = TempDir::new().map_err(|cause| input.unreadable(&cause))?;
        let copy = folder.path().join("copy");
        for suffix in journals.into_iter().chain([""]) {
            let copied = fs::File::open(beside(path, suffix))
                .and_then(|mut file| std::io::copy(&mut file, &mut fs::File::create(beside(&copy, suffix))?));
            copied.map_err(|cause| input.unreadable(&cause))?;
        }
        (Connection::open(copy), Some(folder))
    };
    let mut connection = connection.map_err(unreadable)?;
    let bytes = size("") + size("-wal");
    set_limits(&mut connection, bytes, input).map_err(unreadable)?;
    Ok((connection, copy))
}

/// A view is a program from the file, so it gets only so much time and memory.
fn set_limits(connection: &mut Connection, bytes: u64, input: &Input) -> rusqlite::Result<()> {
    connection.execute_batch("PRAGMA trusted_schema = OFF; PRAGMA query_only = ON")?;
    connection.set_limit(Limit::SQLITE_LIMIT_LENGTH, i32::try_from(bytes.max(1 << 20)).unwrap_or(i32::MAX))?;
    let (mut budget, cancel) = ((EXPANDED_BYTES / 4).max(bytes * SQLITE_STEPS_PER_BYTE), input.options.cancel.clone());
    let should_stop = move || {
        budget = budget.saturating_sub(STEPS);
        budget == 0 || cancel.check().is_err()
    };
    connection.progress_handler(STEPS as i32, Some(should_stop))
}

fn read_table(statement: &mut Statement<'_>, relation: &str, input: &Input, builder: &mut Builder) -> Result<Layout> {
    let headings = Heading::parse_all(&statement.column_names().collect::<Vec<_>>());
    let cells =
        |row: &Row<'_>| (0..headings.len()).map(|at| row.get_ref(at).map(cell)).collect::<rusqlite::Result<Vec<_>>>();
    let mut rows = statement.query_map([], cells).map_err(unreadable)?.map(|row| row.map_err(unreadable));
    let sample: Vec<Vec<Cell<'_>>> = rows.by_ref().take(SAMPLE_ROWS).collect::<Result<_>>()?;
    let first_cell = |at: usize| table::first_filled(sample.iter().filter_map(|row| row.get(at)));
    let layout = Layout::of(relation, &headings, &input.options, &first_cell)?;
    if table::begin(&layout, builder)? {
        let rows = sample.into_iter().map(Ok).chain(rows);
        table::write_rows(&layout, &mut (1..).zip(rows).map(|(number, row)| Ok((number, row?))), builder)?;
    }
    Ok(layout)
}

fn cell(value: ValueRef<'_>) -> Cell<'static> {
    match value {
        ValueRef::Null => Cell::EMPTY,
        ValueRef::Integer(integer) => Cell::Number(integer.into()),
        ValueRef::Real(float) => Cell::of_float(float),
        ValueRef::Text(bytes) | ValueRef::Blob(bytes) => Cell::Text(Cell::of_bytes(bytes).text().into_owned().into()),
    }
}
