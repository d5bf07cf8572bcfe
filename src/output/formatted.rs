//! The values of a result, each formatted once, to be copied into line after line.

use rayon::prelude::*;

use crate::value::{Dictionary, Id};

/// Appends a value as text.
pub type FormatValue<'a> = &'a (dyn Fn(&Dictionary, Id, &mut Vec<u8>) + Sync);

/// Values that one thread formats at a time: few enough to stay in its cache.
const BLOCK: usize = 1024;

/// Values up to this long are copied as one piece of this size, which needs no call to `memcpy`.
const SHORT: usize = 32;

/// This many values stay in the cache anyway.
const CACHED: usize = if cfg!(test) { 4 } else { 1 << 14 };

pub struct FormattedValues {
    /// The values in the order of their ranks, then `SHORT` bytes of padding.
    text: Vec<u8>,
    starts: Vec<usize>,
}

impl FormattedValues {
    /// `ids` has the id of each rank.
    pub fn of(ids: &[Id], dictionary: &Dictionary, format_value: FormatValue<'_>) -> FormattedValues {
        let format_block = |ids: &[Id]| {
            dictionary.prefetch(ids);
            let (mut text, mut ends) = (Vec::new(), Vec::with_capacity(ids.len()));
            for &id in ids {
                format_value(dictionary, id, &mut text);
                ends.push(text.len());
            }
            (text, ends)
        };

        let mut formatted = FormattedValues { text: Vec::new(), starts: vec![0] };
        for ids in ids.chunks(64 * BLOCK) {
            for (text, ends) in ids.par_chunks(BLOCK).map(format_block).collect::<Vec<_>>() {
                formatted.starts.extend(ends.iter().map(|end| formatted.text.len() + end));
                formatted.text.extend_from_slice(&text);
            }
        }
        formatted.text.extend([0; SHORT]);
        formatted
    }

    pub fn is_cached(&self) -> bool {
        self.starts.len() <= CACHED
    }

    /// Reads the values of these ranks into the cache, in a loop whose reads overlap.
    pub fn prefetch(&self, ranks: &[Id]) {
        let starts: Vec<usize> = ranks.iter().map(|&rank| self.starts[rank as usize]).collect();
        let ends = starts.iter().map(|&start| self.text[start] ^ self.text[start + SHORT - 1]);
        std::hint::black_box(ends.fold(0, |all, byte| all ^ byte));
    }

    #[inline]
    pub fn push(&self, rank: Id, text: &mut Vec<u8>) {
        let (start, end) = (self.starts[rank as usize], self.starts[rank as usize + 1]);
        if end - start > SHORT {
            return text.extend_from_slice(&self.text[start..end]);
        }
        let length = text.len() + end - start;
        text.extend_from_slice(&self.text[start..start + SHORT]);
        text.truncate(length);
    }
}
