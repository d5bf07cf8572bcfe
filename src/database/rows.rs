//! Rows of ids in the order in which they were read or derived: a row store, in chunks.
//!
//! Appending a chunk and scanning are all that it does. Look-ups go through a table's indexes.

use super::buffer::Buffer;
use crate::value::Id;

/// Rows of one width, in no order. Equal rows may repeat: finding them would cost more than most
/// queries do, so it is left to the few readers that care.
#[derive(Clone, Debug, Default)]
pub struct Rows {
    arity: usize,
    len: usize,
    /// Each holds whole rows, one after another. Threads fill and read chunks independently.
    chunks: Vec<Buffer>,
}

impl Rows {
    pub fn new(arity: usize) -> Self {
        Rows { arity, ..Rows::default() }
    }

    /// Takes chunks of whole rows. With no columns, each cell stands for one row.
    pub fn from_chunks(arity: usize, mut chunks: Vec<Vec<Id>>) -> Self {
        let len = chunks.iter().map(Vec::len).sum::<usize>() / arity.max(1);
        chunks.retain(|_| arity > 0);
        Rows { arity, len, chunks: chunks.into_iter().map(Buffer::from).collect() }
    }

    pub fn arity(&self) -> usize {
        self.arity
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    pub fn chunks(&self) -> &[Buffer] {
        &self.chunks
    }

    /// Adds whole rows without copying them. The arity must not be zero.
    pub fn push_chunk(&mut self, chunk: Vec<Id>) {
        self.len += chunk.len() / self.arity;
        self.chunks.push(chunk.into());
    }

    pub fn iter(&self) -> impl Iterator<Item = &[Id]> {
        let without_columns = std::iter::repeat_n(&[][..], if self.arity == 0 { self.len } else { 0 });
        self.chunks.iter().flat_map(|chunk| chunk.chunks_exact(self.arity.max(1))).chain(without_columns)
    }
}
