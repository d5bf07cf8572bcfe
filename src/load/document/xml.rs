//! XML that is no graph format.

use foldhash::HashMap;

use super::writer::{DocumentWriter, ObjectNode, Place};
use crate::error::Result;
use crate::load::blocks::Blocks;
use crate::load::builder::Builder;
use crate::load::input::Input;
use crate::load::numbers;
use crate::load::xml::{self, Element, Handler};

/// The file, or an element that has begun.
#[derive(Default)]
struct Open {
    name: String,
    /// Among the elements of that name in its parent.
    position: i64,
    /// An element is no object until it shows an attribute or a child.
    object: Option<ObjectNode>,
    /// How many children have each name.
    counts: HashMap<String, i64>,
}

struct Reader<'w> {
    writer: DocumentWriter<'w>,
    /// Those past `depth` have ended, and are kept for their memory.
    open: Vec<Open>,
    depth: usize,
    key: String,
}

pub fn read(input: &Input, text: &mut Blocks, builder: &mut Builder) -> Result<String> {
    let mut reader = Reader {
        writer: DocumentWriter::new(input, builder),
        open: vec![Open::default()],
        depth: 0,
        key: String::new(),
    };
    xml::parse(input, text, &mut reader)?;
    reader.writer.finish("XML")
}

/// The place of the last of `open`.
fn place(open: &[Open]) -> Place<'_> {
    match open {
        [.., Open { object: Some(owner), .. }, element] => {
            Place::Member { owner: *owner, key: &element.name, position: Some(element.position) }
        }
        _ => Place::Root,
    }
}

impl Reader<'_> {
    fn object(&mut self) -> Result<ObjectNode> {
        let object = match self.open[self.depth].object {
            Some(object) => object,
            None => self.writer.object(place(&self.open[..=self.depth]))?,
        };
        Ok(*self.open[self.depth].object.insert(object))
    }
}

/// XML has no types, so a text is a number only if that prints the same. The version `1.10` stays as it is.
impl Handler for Reader<'_> {
    fn start(&mut self, element: &Element<'_>) -> Result<()> {
        self.object()?;
        let counts = &mut self.open[self.depth].counts;
        let position = match counts.get_mut(element.name) {
            Some(count) => {
                *count += 1;
                *count - 1
            }
            None => {
                counts.insert(element.name.to_owned(), 1);
                0
            }
        };

        self.depth += 1;
        self.open.resize_with(self.open.len().max(self.depth + 1), Open::default);
        let open = &mut self.open[self.depth];
        (open.position, open.object) = (position, None);
        element.name.clone_into(&mut open.name);
        if open.counts.len() > 64 {
            open.counts = HashMap::default();
        }
        open.counts.values_mut().for_each(|count| *count = 0);
        for (name, value) in
            element.attributes.iter().filter(|(name, _)| *name != "xmlns" && !name.starts_with("xmlns:"))
        {
            let object = self.object()?;
            self.key.clear();
            self.key.extend(["@", xml::local_name(name)]);
            self.writer.scalar(object.member(&self.key), value, numbers::exact(value))?;
        }
        Ok(())
    }

    fn end(&mut self, text: &str, _: bool) -> Result<()> {
        let (open, text) = (&self.open[..=self.depth], text.trim_ascii());
        self.depth -= 1;
        match open[open.len() - 1].object {
            Some(_) if text.is_empty() => Ok(()),
            Some(object) => self.writer.scalar(object.member("#text"), text, numbers::exact(text)),
            None => self.writer.scalar(place(open), text, numbers::exact(text)),
        }
    }
}
