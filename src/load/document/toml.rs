//! TOML.

use toml::de::{DeTable, DeValue};

use super::{DocumentWriter, Place};
use crate::error::Result;
use crate::load::blocks::Blocks;
use crate::load::builder::Builder;
use crate::load::decode::count_lines;
use crate::load::input::Input;
use crate::load::table::numbers;
use crate::source::quoted;

pub fn read(input: &Input, text: &mut Blocks, builder: &mut Builder) -> Result<String> {
    let text = text.whole()?;
    // The parser bounds the nesting.
    let root = DeTable::parse(&text).map_err(|cause| {
        let line = cause.span().map(|span| 1 + count_lines(&text.as_bytes()[..span.start.min(text.len())]));
        input.fault(line, format!("this is not valid TOML: {}", quoted(cause.message())))
    })?;
    let mut writer = DocumentWriter::new(input, builder);
    if !root.get_ref().is_empty() {
        write_table(root.get_ref(), Place::Root, &mut writer)?;
    }
    writer.finish("TOML")
}

fn write_table(table: &DeTable<'_>, place: Place<'_>, writer: &mut DocumentWriter<'_>) -> Result<()> {
    let object = writer.object(place)?;
    let mut members: Vec<_> = table.iter().collect();
    members.sort_by_key(|(key, _)| key.span().start);
    members.into_iter().try_for_each(|(key, value)| write(value.get_ref(), object.member(key.get_ref()), writer))
}

fn write(value: &DeValue<'_>, place: Place<'_>, writer: &mut DocumentWriter<'_>) -> Result<()> {
    match value {
        DeValue::Table(table) => write_table(table, place, writer),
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
