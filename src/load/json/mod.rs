//! JSON Lines, arrays of records, and node-link documents.

mod document;
mod record;
mod shape;

use std::io::Seek;

pub use document::read as read_document;

use super::blocks::{Block, after_last_line};
use super::builder::Builder;
use super::input::Input;
use super::table::RowWriter;
use super::table::numbers::Style;
use crate::error::Result;
use record::Member;
use shape::Shape;

pub fn read_lines(input: &Input, builder: &mut Builder<'_>) -> Result<String> {
    let options = builder.options;
    let file = input.seekable(options)?;
    let from_start = || {
        let file = file.try_clone().and_then(|mut file| file.rewind().map(|()| file));
        input.text_of(Box::new(file.map_err(|cause| input.unreadable(&cause))?), options)
    };
    let in_file = |error: crate::error::Error| error.in_file(&input.name, None);

    let shapes = from_start()?.parse(builder, &after_last_line, |block, _| {
        let mut shape = Shape::default();
        for_each_record(input, block, |members| shape.learn(members)).map(|()| shape)
    })?;
    let mut shape = Shape::default();
    shapes.into_iter().try_for_each(|later| shape.extend(later)).map_err(in_file)?;
    let layout = shape.layout(input.relation(), &shape.headings()).map_err(in_file)?;
    if layout.width == 0 {
        return Ok("empty".into());
    }

    let mut text = from_start()?;
    text.parse(builder, &after_last_line, |block, batch| {
        let (mut writer, mut row) = (RowWriter::new(&layout, Style::Plain, batch), Vec::new());
        for_each_record(input, block, |members| shape.arrange(members, &mut row).and_then(|()| writer.write(&row)))
    })?;
    Ok(builder.with_encoding(layout.describe(), text.decoder))
}

fn for_each_record<'t>(
    input: &Input,
    block: &'t Block,
    mut visit: impl FnMut(&mut Vec<Member<'t>>) -> Result<()>,
) -> Result<()> {
    let mut members = Vec::new();
    for (number, line) in block.numbered_lines() {
        let visited = record::members(line, &mut members).and_then(|()| visit(&mut members));
        visited.map_err(|error| error.in_file(&input.name, Some(number)))?;
    }
    Ok(())
}
