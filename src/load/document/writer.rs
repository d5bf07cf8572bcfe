//! From nested values to facts. A reader walks its file, and says of each value in which [`Place`] it stands.

use std::path::Path;

use crate::error::Result;
use crate::load::batch::Batch;
use crate::load::builder::Builder;
use crate::load::input::Input;
use crate::load::options::{Flag, is_same_name};
use crate::value::{Id, Number};

/// The node `object(F, N)`.
#[derive(Clone, Copy)]
pub struct ObjectNode {
    number: i64,
    /// Valid only in the batch with this number.
    ticket: Id,
    batch_number: usize,
}

/// Where a value stands.
#[derive(Clone, Copy)]
pub enum Place<'k> {
    Root,
    /// Under a key, and at a position if that holds an array.
    Member {
        owner: ObjectNode,
        key: &'k str,
        position: Option<i64>,
    },
}

/// The places in an array.
pub struct Items<'k> {
    owner: ObjectNode,
    key: &'k str,
    count: i64,
}

impl ObjectNode {
    pub fn member(self, key: &str) -> Place<'_> {
        Place::Member { owner: self, key, position: None }
    }
}

impl<'k> Items<'k> {
    pub fn next_place(&mut self) -> Place<'k> {
        self.count += 1;
        Place::Member { owner: self.owner, key: self.key, position: Some(self.count - 1) }
    }
}

pub struct DocumentWriter<'w> {
    input: &'w Input,
    builder: &'w mut Builder,
    batch: Batch,
    batch_number: usize,
    objects: i64,
    documents: usize,
}

impl<'w> DocumentWriter<'w> {
    pub fn new(input: &'w Input, builder: &'w mut Builder) -> Self {
        DocumentWriter { input, batch: builder.batch(), builder, batch_number: 0, objects: 0, documents: 0 }
    }

    pub fn object(&mut self, place: Place<'_>) -> Result<ObjectNode> {
        self.add_if_full()?;
        self.objects += 1;
        let ticket = self.new_ticket(self.objects);
        self.link(place, |_| ticket);
        Ok(ObjectNode { number: self.objects, ticket, batch_number: self.batch_number })
    }

    /// The items of an array under a key hang from the key's object. Any other array is a node.
    pub fn array<'k>(&mut self, place: Place<'k>) -> Result<Items<'k>> {
        Ok(match place {
            Place::Member { owner, key, position: None } => Items { owner, key, count: 0 },
            _ => Items { owner: self.object(place)?, key: "item", count: 0 },
        })
    }

    /// `number` is what the format makes of `text`, if that is one.
    pub fn scalar(&mut self, place: Place<'_>, text: &str, mut number: Option<Number>) -> Result<()> {
        self.add_if_full()?;
        if let Place::Member { key, .. } = place
            && let Some(name) = self.input.options.as_text.iter().find(|name| is_same_name(name, key))
        {
            self.builder.applied_flags.insert(Flag::AsText(name.clone()));
            number = None;
        }
        self.link(place, |batch| match number {
            Some(number) => batch.number(number),
            None => batch.text(text),
        });
        Ok(())
    }

    /// Says how the file was understood.
    pub fn finish(self, format: &str) -> Result<String> {
        self.builder.add(self.batch)?;
        Ok(match self.documents {
            1 => format!("a document in {format}, each key an edge"),
            count => format!("{count} documents in {format}, each key an edge"),
        })
    }

    #[inline]
    fn link(&mut self, place: Place<'_>, value: impl FnOnce(&mut Batch) -> Id) {
        let Place::Member { owner, key, position } = place else {
            self.documents += 1;
            let name = Path::new(&self.input.name).file_name().unwrap_or_default().to_string_lossy();
            let (table, row) =
                (self.batch.plain_table("document", false, 2), [self.batch.text(&name), value(&mut self.batch)]);
            return self.batch.push(table, &row);
        };
        let table = self.batch.plain_table(key, false, 2 + usize::from(position.is_some()));
        if !self.batch.wants(table) {
            return;
        }
        let owner = if owner.batch_number == self.batch_number { owner.ticket } else { self.new_ticket(owner.number) };
        let value = value(&mut self.batch);
        match position.map(|position| self.batch.number(position.into())) {
            Some(position) => self.batch.push(table, &[owner, value, position]),
            None => self.batch.push(table, &[owner, value]),
        }
    }

    fn new_ticket(&mut self, number: i64) -> Id {
        let numbers = [self.input.number as i64, number].map(|number| self.batch.number(number.into()));
        self.batch.compound("object", &numbers)
    }

    #[inline]
    fn add_if_full(&mut self) -> Result<()> {
        if Builder::is_full(&self.batch) {
            self.batch_number += 1;
            self.builder.add_if_full(&mut self.batch)?;
        }
        Ok(())
    }
}
