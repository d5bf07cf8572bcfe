//! A flat, immutable array of ids.
//!
//! Rows and indexes lie in buffers. A buffer does not know who owns its memory, which may be a
//! vector or a part of a mapped file, so both are read by the same code. A clone shares the memory.

use std::ops::{Deref, Range};

use bytes::Bytes;

use crate::value::Id;

/// Invariant: the bytes are aligned for ids, and hold a whole number of them.
#[derive(Clone, Debug)]
pub struct Buffer(Bytes);

struct Owned(Vec<Id>);

impl AsRef<[u8]> for Owned {
    fn as_ref(&self) -> &[u8] {
        bytemuck::cast_slice(&self.0)
    }
}

impl Buffer {
    /// `None` unless the bytes are aligned for ids, and hold a whole number of them.
    pub fn of_bytes(bytes: Bytes) -> Option<Buffer> {
        bytemuck::try_cast_slice::<u8, Id>(&bytes).is_ok().then_some(Buffer(bytes))
    }

    /// The ids at these positions, in the same memory.
    pub fn slice(&self, positions: Range<usize>) -> Buffer {
        if positions.is_empty() {
            return Buffer::default();
        }
        Buffer(self.0.slice(positions.start * size_of::<Id>()..positions.end * size_of::<Id>()))
    }
}

impl Default for Buffer {
    fn default() -> Buffer {
        static NO_IDS: [Id; 0] = [];
        Buffer(Bytes::from_static(bytemuck::cast_slice(&NO_IDS)))
    }
}

impl From<Vec<Id>> for Buffer {
    fn from(ids: Vec<Id>) -> Buffer {
        Buffer(Bytes::from_owner(Owned(ids)))
    }
}

impl Deref for Buffer {
    type Target = [Id];

    #[inline(always)]
    fn deref(&self) -> &[Id] {
        bytemuck::cast_slice(&self.0)
    }
}
