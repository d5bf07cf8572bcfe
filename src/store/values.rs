//! The dictionary of a store, as *segments* that each list the values of a range of ids.
//!
//! An id never changes, so a new version adds a segment for its new values. Each segment has a hash table of
//! its own, so that finding a value reads only a few blocks of it.

use std::ops::Range;
use std::sync::Arc;

use super::array::{Array, StoreFile};
use super::layers::merge_count;
use super::output::Output;
use super::records::{SegmentRecord, State};
use crate::error::{Error, Result};
use crate::limits::{DATA_VALUES, NESTING};
use crate::value::{Dictionary, Id, Number, SavedValues, View};

/// A value's first word has its kind in the low byte. Above that are a text's bytes of padding, or a compound's depth.
const UNBOUND: u32 = 0;
const INTEGER: u32 = 1;
const FLOAT: u32 = 2;
const TEXT: u32 = 3;
const IRI: u32 = 4;
const COMPOUND: u32 = 5;

/// The greatest depth of a saved term. It is above the limit for files, since an id space wraps a term once more.
const DEEPEST: u32 = NESTING as u32 + 8;

#[derive(Debug)]
struct Segment {
    ids: Range<Id>,
    starts: Array,
    words: Array,
    buckets: Array,
    members: Array,
}

#[derive(Debug)]
struct Values {
    integers: Id,
    segments: Vec<Segment>,
}

pub fn open_dictionary(file: &Arc<StoreFile>, state: &State) -> Result<Dictionary> {
    let (mut segments, mut end) = (Vec::new(), state.integers);
    for record in &state.values {
        let (starts, buckets, members) =
            (file.array(record.starts)?, file.array(record.buckets)?, file.array(record.members)?);
        let count = members.len();
        if starts.len() != count + 1 || buckets.len() < 2 || (end - state.integers) as usize + count > DATA_VALUES {
            return Err(file.fault("the arrays of its values do not fit each other"));
        }
        let ids = end..end.saturating_add(count as Id);
        end = ids.end;
        segments.push(Segment { ids, starts, words: file.array(record.words)?, buckets, members });
    }
    if !(1..=1 << 30).contains(&state.integers) {
        return Err(file.fault("it has an impossible number of integers"));
    }
    Ok(Dictionary::of_saved(state.integers, end, Arc::new(Values { integers: state.integers, segments })))
}

/// Adds the values of `dictionary` that `segments` lack, and merges the last segments if that is due.
pub fn write_values(dictionary: &Dictionary, segments: &mut Vec<SegmentRecord>, output: &mut Output) -> Result<()> {
    let sizes: Vec<u64> = segments.iter().map(|segment| segment.members.1).collect();
    let end_of = |segments: usize| dictionary.integers() + sizes[..segments].iter().sum::<u64>() as Id;
    let new = dictionary.len() as Id - end_of(sizes.len());
    if new > 0 {
        segments.truncate(sizes.len() - merge_count(&sizes, new.into()));
        segments.push(write_segment(dictionary, end_of(segments.len())..dictionary.len() as Id, output)?);
    }
    Ok(())
}

fn write_segment(dictionary: &Dictionary, ids: Range<Id>, output: &mut Output) -> Result<SegmentRecord> {
    let bucket_count = ids.len().div_ceil(2);
    let (mut starts, mut words, mut homes) = (vec![0], Vec::new(), Vec::with_capacity(ids.len()));
    for id in ids.clone() {
        let start = words.len();
        let depth = depth(dictionary, id);
        if depth > DEEPEST {
            return Err(Error::limit(format!("a term that is nested more than {DEEPEST} levels deep cannot be saved")));
        }
        encode(dictionary.view(id), depth, &mut words);
        homes.push(bucket(&words[start..], bucket_count) as u32);
        let too_long = |_| Error::limit("the values of one write take more than 16 GiB");
        starts.push(u32::try_from(words.len()).map_err(too_long)?);
    }

    // A counting sort by bucket.
    let mut buckets = vec![0; bucket_count + 1];
    for &home in &homes {
        buckets[home as usize] += 1;
    }
    for bucket in 1..=bucket_count {
        buckets[bucket] += buckets[bucket - 1];
    }
    let mut members = vec![0; ids.len()];
    for (id, &home) in ids.zip(&homes).rev() {
        buckets[home as usize] -= 1;
        members[buckets[home as usize] as usize] = id;
    }
    Ok(SegmentRecord {
        starts: output.array(&starts)?,
        words: output.array(&words)?,
        buckets: output.array(&buckets)?,
        members: output.array(&members)?,
    })
}

fn depth(dictionary: &Dictionary, id: Id) -> u32 {
    let View::Compound { arguments, .. } = dictionary.view(id) else { return 0 };
    1 + arguments.iter().map(|&argument| depth(dictionary, argument)).max().unwrap_or(0)
}

fn encode(view: View<'_>, depth: u32, words: &mut Vec<u32>) {
    match view {
        View::Unbound => words.push(UNBOUND),
        View::Number(number) => {
            let (kind, bits) = number.as_i64().map_or((FLOAT, number.as_f64().to_bits()), |it| (INTEGER, it as u64));
            words.extend([kind, bits as u32, (bits >> 32) as u32]);
        }
        View::Text(text) | View::Iri(text) => {
            let kind = if matches!(view, View::Text(_)) { TEXT } else { IRI };
            words.push(kind | ((text.len().next_multiple_of(4) - text.len()) as u32) << 8);
            let start = words.len();
            words.resize(start + text.len().div_ceil(4), 0);
            bytemuck::cast_slice_mut(&mut words[start..])[..text.len()].copy_from_slice(text.as_bytes());
        }
        View::Compound { name, arguments } => {
            words.extend([COMPOUND | depth << 8, name]);
            words.extend_from_slice(arguments);
        }
    }
}

/// The first word is left out, since whoever looks for a compound does not know its depth.
fn bucket(encoded: &[u32], buckets: usize) -> usize {
    crc32fast::hash(bytemuck::cast_slice(&encoded[1..])) as usize % buckets
}

impl Values {
    #[inline]
    fn segment(&self, id: Id) -> Option<&Segment> {
        self.segments.iter().find(|segment| segment.ids.contains(&id))
    }

    /// The first word of a value.
    fn tag(&self, id: Id) -> Option<u32> {
        if id < self.integers { Some(INTEGER) } else { self.segment(id)?.encoded(id)?.first().copied() }
    }

    /// `None` unless the words are a value. Depths fall from a compound to its parts, which bounds every walk.
    #[inline]
    fn decode<'v>(&self, encoded: &'v [u32]) -> Option<View<'v>> {
        let (&tag, rest) = encoded.split_first()?;
        let text = || {
            let bytes: &[u8] = bytemuck::cast_slice(rest);
            str::from_utf8(&bytes[..bytes.len().checked_sub(tag as usize >> 8)?]).ok()
        };
        let depth = |tag: u32| if tag & 0xff == COMPOUND { tag >> 8 } else { 0 };
        match (tag & 0xff, rest) {
            (TEXT, _) => text().map(View::Text),
            (IRI, _) => text().map(View::Iri),
            (UNBOUND, []) => Some(View::Unbound),
            (INTEGER, &[low, high]) => Some(View::Number((i64::from(high) << 32 | i64::from(low)).into())),
            (FLOAT, &[low, high]) => {
                Number::from_f64(f64::from_bits(u64::from(high) << 32 | u64::from(low))).map(View::Number)
            }
            (COMPOUND, &[name, ref arguments @ ..]) => {
                let is_shallower = |&part: &Id| self.tag(part).is_some_and(|part| depth(part) < depth(tag));
                let is_named = matches!(self.tag(name)? & 0xff, TEXT | IRI);
                let fits = is_named && depth(tag) <= DEEPEST && arguments.iter().all(is_shallower);
                fits.then_some(View::Compound { name, arguments })
            }
            _ => None,
        }
    }
}

impl Segment {
    #[inline]
    fn encoded(&self, id: Id) -> Option<&[u32]> {
        let position = (id - self.ids.start) as usize;
        let ends = self.starts.get(position..position + 2)?;
        self.words.get(ends[0] as usize..ends[1] as usize)
    }

    fn candidates(&self, encoded: &[u32]) -> Option<&[Id]> {
        let bucket = bucket(encoded, self.buckets.len() - 1);
        let ends = self.buckets.get(bucket..bucket + 2)?;
        self.members.get(ends[0] as usize..ends[1] as usize)
    }
}

impl SavedValues for Values {
    fn view(&self, id: Id) -> View<'_> {
        let view = self.segment(id).and_then(|segment| {
            self.decode(segment.encoded(id)?).or_else(|| segment.words.reject("it holds what is no value"))
        });
        view.unwrap_or(View::Text(""))
    }

    fn find(&self, view: View<'_>) -> Option<Id> {
        if self.segments.is_empty() {
            return None;
        }
        let mut encoded = Vec::new();
        encode(view, 0, &mut encoded);
        self.segments.iter().find_map(|segment| {
            segment.candidates(&encoded)?.iter().copied().find(|&id| segment.ids.contains(&id) && self.view(id) == view)
        })
    }
}
