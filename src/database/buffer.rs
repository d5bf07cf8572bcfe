//! A flat, immutable array of ids.
//!
//! Rows and indexes lie in buffers. A buffer does not know who owns its memory, which may be a
//! vector or a part of a mapped file, so both are read by the same code. A clone shares the memory.

use std::ops::Deref;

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
