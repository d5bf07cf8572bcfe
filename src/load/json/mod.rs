//! JSON and JSON Lines. This file tells `tables`, `graphs` and documents apart.

mod file;
mod graphs;
mod record;
mod scanner;
mod shape;
mod tables;

use super::blocks::{Block, Blocks, after_last_line};
use super::builder::Builder;
use super::document::{DocumentWriter, Place};
use super::input::Input;
use super::numbers;
use super::table::{Heading, Layout};
use crate::database::Trigger;
use crate::error::{Result, Warning};
use crate::source::quoted;
use crate::value::Name;
use file::JsonFile;
use record::Object;
use scanner::{Scalar, Scanner};

pub fn read_lines(input: &Input, builder: &mut Builder) -> Result<String> {
    let content = input.on_disk()?;
    let mut text = input.text_of(Box::new(input.open(&content)?))?;
    let first = text.peek()?.trim_ascii_start().lines().next().unwrap_or_default();
    let reading = if first.starts_with('[') && !first.trim_ascii_end().ends_with(']') {
        // One array over several lines, under the wrong extension.
        read_whole(input, &mut text, builder)?
    } else if input.options.documents {
        let mut writer = DocumentWriter::new(input, builder);
        for_each_line(input, &mut text, |scanner| write_value(scanner, Place::Root, &mut writer))?;
        writer.finish("JSON")?
    } else if graphs::is_apoc(&Object::of(first)) {
        let mut reader = graphs::Reader::new(input, builder);
        for_each_line(input, &mut text, |scanner| reader.apoc(scanner))?;
        reader.finish("APOC's JSON", true)?
    } else {
        return tables::read_lines(input, &content, builder);
    };
    Ok(builder.with_encoding(reading, text.decoder))
}

fn for_each_line(input: &Input, text: &mut Blocks, mut take: impl FnMut(&mut Scanner<'_>) -> Result<()>) -> Result<()> {
    let mut block = Block::default();
    while !text.is_finished() {
        text.next(&mut block, &after_last_line)?;
        for (number, line) in block.numbered_lines() {
            let mut scanner = Scanner::new(line);
            take(&mut scanner)
                .and_then(|()| scanner.end())
                .map_err(|error| error.in_file(&input.name, Some(number)))?;
        }
    }
    Ok(())
}

pub fn read_whole(input: &Input, text: &mut Blocks, builder: &mut Builder) -> Result<String> {
    let text = text.whole()?;
    let file = JsonFile { input, text: &text };
    if input.options.documents {
        return file.documents(builder);
    }
    let mut scanner = Scanner::new(&text);
    let mut outline = Outline::default();
    outline.take(&mut scanner).map_err(|error| file.placed(error, &text[scanner.at..]))?;
    match outline {
        Outline { values, object: Some(object), .. } if values.len() == 1 => file.object(values[0], &object, builder),
        Outline { values, items: Some(items), .. } if values.len() == 1 => file.array(&items, builder),
        // JSON Lines, under the wrong extension.
        Outline { values, .. } => file.array(&values, builder),
    }
}

/// The values of a file, and the parts of the first one.
#[derive(Default)]
struct Outline<'t> {
    values: Vec<&'t str>,
    object: Option<Object<'t>>,
    items: Option<Vec<&'t str>>,
}

impl<'t> Outline<'t> {
    fn take(&mut self, scanner: &mut Scanner<'t>) -> Result<()> {
        while let Some(first) = scanner.peek() {
            let start = scanner.at;
            match first {
                b'{' if self.values.is_empty() => self.object = Some(Object::take(scanner)?),
                b'[' if self.values.is_empty() => {
                    let items = self.items.insert(Vec::new());
                    scanner.items(|scanner| scanner.skip().map(|item| items.push(item)))?;
                }
                _ => drop(scanner.skip()?),
            }
            self.values.push(scanner.since(start));
        }
        Ok(())
    }
}

impl<'t> JsonFile<'t> {
    fn array(&self, items: &[&'t str], builder: &mut Builder) -> Result<String> {
        match self.graph_of_items(items, builder)? {
            Some(reading) => Ok(reading),
            None => self.records(items, builder),
        }
    }

    fn object(&self, text: &'t str, object: &Object<'t>, builder: &mut Builder) -> Result<String> {
        let options = &self.input.options;
        if options.document_keys.iter().any(|key| object.get(key).is_some()) {
            return self.documents(builder);
        }
        if let Some(reading) = self.graph_of_object(text, object, builder)? {
            return Ok(reading);
        }
        if let Some(links) = object.array("links").or_else(|| object.array("edges")) {
            return self.node_link(object, links, builder);
        }
        if let Some(reading) = self.frame(object, builder)? {
            return Ok(reading);
        }
        let holds_records = |value: &str| record::first_item(value).is_some_and(|item| item.starts_with(['{', '[']));
        let tables: Vec<_> = object.0.iter().filter(|(_, value)| holds_records(value)).collect();
        let headings = Heading::parse_all(&object.0.iter().map(|(key, _)| key).collect::<Vec<_>>());
        match tables[..] {
            _ if Layout::names_ends(&headings, options) => self.records(&[text], builder),
            [(key, records)] => {
                let reading = self.array(&record::items(records), builder)?;
                self.caution_about_rest(object, key, builder);
                Ok(format!("`{}`: {reading}", quoted(key)))
            }
            [] if Layout::names_id(&headings, options) => self.records(&[text], builder),
            _ => self.documents(builder),
        }
    }

    /// Cautions about the objects and arrays beside the table under `table_key`.
    fn caution_about_rest(&self, object: &Object<'_>, table_key: &str, builder: &mut Builder) {
        let is_filled = |value: &str| value.strip_prefix(['{', '[']).is_some_and(|rest| rest.trim_ascii().len() > 1);
        let rest: Vec<&str> = object
            .0
            .iter()
            .filter(|(key, value)| key != table_key && is_filled(value))
            .map(|(key, _)| &**key)
            .collect();
        let Some(first) = rest.first() else { return };
        let message = format!("only the table `{}` was read, and not `{}` beside it", quoted(table_key), quoted(first));
        let warning = Warning::new(message).hint("--document reads all of the file").in_file(&self.input.name, None);
        builder.caution(Trigger::Read, warning.clone());
        let keys = rest.into_iter().chain([table_key, "document"]);
        builder.caution_about(keys.map(Name::text), Trigger::Name, warning);
    }

    fn documents(&self, builder: &mut Builder) -> Result<String> {
        let (mut scanner, mut writer) = (Scanner::new(self.text), DocumentWriter::new(self.input, builder));
        while scanner.peek().is_some() {
            let written = write_value(&mut scanner, Place::Root, &mut writer);
            written.map_err(|error| self.placed(error, &self.text[scanner.at..]))?;
        }
        writer.finish("JSON")
    }
}

fn write_value(scanner: &mut Scanner<'_>, place: Place<'_>, writer: &mut DocumentWriter<'_>) -> Result<()> {
    match scanner.peek() {
        Some(b'{') => {
            let object = writer.object(place)?;
            scanner.members(|scanner, key| write_value(scanner, object.member(&key), writer))
        }
        Some(b'[') => {
            let mut items = writer.array(place)?;
            scanner.items(|scanner| write_value(scanner, items.next_place(), writer))
        }
        _ => match scanner.scalar()? {
            Scalar::Text(text) => writer.scalar(place, &text, None),
            Scalar::Word(word) => writer.scalar(place, word, numbers::plain(word)),
            Scalar::Null => Ok(()),
        },
    }
}
