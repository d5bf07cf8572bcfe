//! TOML.

use std::ops::Range;

use rayon::prelude::*;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::writer::{DocumentWriter, ObjectNode, Place};
use crate::error::{Error, Result};
use crate::limits::TOML_NESTING;
use crate::load::blocks::Blocks;
use crate::load::builder::Builder;
use crate::load::decode::count_lines;
use crate::load::input::Input;
use crate::load::numbers;
use crate::source::quoted;

/// A piece and the tree that is parsed from it fit in a core's cache.
const PIECE_BYTES: usize = 1 << 15;

pub fn read(input: &Input, text: &mut Blocks, builder: &mut Builder) -> Result<String> {
    let text = text.whole()?;
    // The parser bounds the nesting.
    let parse = |piece: &Range<usize>| {
        DeTable::parse(&text[piece.clone()]).map(Spanned::into_inner).map_err(|cause| {
            let line =
                cause.span().map(|span| 1 + count_lines(&text.as_bytes()[..piece.end.min(piece.start + span.start)]));
            // The parser's errors have no kinds, so only their words tell.
            if ["recursion limit", "max recursion depth"].iter().any(|words| cause.message().contains(words)) {
                let message = format!("this is nested more than {TOML_NESTING} levels deep");
                return Error::limit(message).in_file(&input.name, line);
            }
            input.fault(line, format!("this is not valid TOML: {}", quoted(cause.message())))
        })
    };
    let mut writer = DocumentWriter::new(input, builder);
    // An array can be parsed in pieces only if nothing before it uses its key.
    let mut split = None;
    if let Some((key, pieces)) = last_array(&text) {
        let head = parse(&(0..pieces[0].start))?;
        if !head.contains_key(key) {
            split = Some((head, key, pieces));
        }
    }
    let Some((head, key, pieces)) = split else {
        let table = parse(&(0..text.len()))?;
        if !table.is_empty() {
            write_table(&table, Place::Root, &mut writer)?;
        }
        return writer.finish("TOML");
    };

    let root = write_table(&head, Place::Root, &mut writer)?;
    let mut items = writer.array(root.member(key))?;
    let mut parsed = Vec::new();
    // While some pieces are parsed, those before them are written. The last round only writes.
    for next in pieces.chunks(8).chain([&[][..]]) {
        let ready: Vec<Result<DeTable<'_>>> = std::mem::take(&mut parsed);
        let write_ready = || {
            ready.into_iter().try_for_each(|table| {
                let table = table?;
                let mut tables = table.values().filter_map(|value| value.get_ref().as_array()).flatten();
                tables.try_for_each(|table| write(table.get_ref(), items.next_place(), &mut writer))
            })
        };
        let written;
        (written, parsed) = rayon::join(write_ready, || next.par_iter().map(parse).collect());
        written?;
    }
    writer.finish("TOML")
}

/// A large file is mostly one array of tables. If the text ends in one, this is its key, and pieces of
/// whole tables that can be parsed apart.
fn last_array(text: &str) -> Option<(&str, Vec<Range<usize>>)> {
    // A line in a text or in an array of values must not be taken for a header.
    if text.contains("\"\"\"") || text.contains("'''") {
        return None;
    }
    let start = if text.starts_with("[[") { 0 } else { text.find("\n[[")? + 1 };
    let (key, _) = text[start..].strip_prefix("[[")?.split_once("]]")?;
    if !key.bytes().all(|byte| byte.is_ascii_alphabetic() || byte == b'_')
        || ["true", "false", "inf", "nan"].contains(&key)
    {
        return None;
    }
    let (mut starts, mut at) = (vec![start], start);
    for line in text[start..].split_inclusive('\n') {
        if let Some(header) = line.trim_ascii_start().strip_prefix('[') {
            match header.strip_prefix('[').unwrap_or(header).strip_prefix(key)? {
                inner if inner.starts_with('.') => {}
                end if end.starts_with("]]") => {
                    if at - starts[starts.len() - 1] > PIECE_BYTES {
                        starts.push(at);
                    }
                }
                _ => return None,
            }
        }
        at += line.len();
    }
    starts.push(text.len());
    Some((key, starts.windows(2).map(|pair| pair[0]..pair[1]).collect()))
}

fn write_table(table: &DeTable<'_>, place: Place<'_>, writer: &mut DocumentWriter<'_>) -> Result<ObjectNode> {
    let object = writer.object(place)?;
    let mut members: Vec<_> = table.iter().collect();
    members.sort_by_key(|(key, _)| key.span().start);
    members.into_iter().try_for_each(|(key, value)| write(value.get_ref(), object.member(key.get_ref()), writer))?;
    Ok(object)
}

fn write(value: &DeValue<'_>, place: Place<'_>, writer: &mut DocumentWriter<'_>) -> Result<()> {
    match value {
        DeValue::Table(table) => write_table(table, place, writer).map(drop),
        DeValue::Array(values) => {
            let mut items = writer.array(place)?;
            values.iter().try_for_each(|value| write(value.get_ref(), items.next_place(), writer))
        }
        DeValue::String(text) => writer.scalar(place, text, None),
        DeValue::Integer(integer) => {
            let number = i64::from_str_radix(integer.as_str(), integer.radix()).ok();
            writer.scalar(place, &integer.to_string(), number.map(Into::into))
        }
        DeValue::Float(float) => writer.scalar(place, float.as_str(), numbers::declared(float.as_str())),
        DeValue::Boolean(truth) => writer.scalar(place, &truth.to_string(), None),
        DeValue::Datetime(time) => writer.scalar(place, &time.to_string(), None),
    }
}
