//! Adjacency lists, as NetworkX and `git rev-list --parents` write them: a node, and then its successors.

use crate::error::Result;
use crate::load::batch::Role;
use crate::load::blocks::{Blocks, after_last_line};
use crate::load::builder::Builder;
use crate::load::input::Input;
use crate::load::table::{Cell, Field, Kind, NumberReader};
use crate::source::quoted;

/// Edges have no attributes here, so they need not wait in a `GraphWriter`, and all threads can read.
pub fn read(input: &Input, text: &mut Blocks, builder: &mut Builder) -> Result<String> {
    let id = Field::new(0, "id", Kind::Id);
    let is_separator =
        |character: char| input.options.delimiter.map_or(character.is_ascii_whitespace(), |mark| mark == character);
    text.parse(builder, &after_last_line, |block, batch| {
        let mut numbers = NumberReader::default();
        for (_, line) in block.numbered_lines() {
            let cells = line.split(is_separator).map(str::trim_ascii).filter(|cell| !cell.is_empty());
            let mut cells = cells.take_while(|cell| !cell.starts_with('#')).map(|cell| Cell::Spelled(cell.into()));
            let Some(first) = cells.next() else { continue };
            let table = batch.table(input.relation(), Role::Edges, 2, None);
            let from = id.read(&first, &mut numbers, batch)?;
            batch.nodes.push(from);
            for cell in cells {
                let to = id.read(&cell, &mut numbers, batch)?;
                batch.push(table, &[from, to]);
            }
        }
        Ok(())
    })?;
    Ok(format!("an adjacency list, edges named `{}`", quoted(input.relation())))
}
