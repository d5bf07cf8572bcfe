//! Sorts ids in the order of their values.
//!
//! To compare two texts is to miss the cache four times. So texts are sorted as in a radix sort from
//! the most significant digit: a *digit* of twelve bytes is read once from each text, the digits are
//! sorted as integers, and only texts with equal digits are read again.

use rayon::prelude::*;
use smallvec::SmallVec;

use super::view::{Id, View};
use super::{Dictionary, kind_rank};

/// The bytes of a digit. With an id, they fill a `u128`.
const DIGIT: usize = 12;

/// This many values are just compared.
const FEW: usize = if cfg!(test) { 2 } else { 32 };

/// Texts that agree in this many digits are just compared, which bounds the recursion.
const MOST_DIGITS: usize = 8;

/// Texts that a thread reads at a time: few enough to stay in its cache.
const BLOCK: usize = 1024;

impl Dictionary {
    /// Sorts the ids as [`compare`](Dictionary::compare) orders them. It is fastest if they come in ascending order.
    pub fn sort(&self, ids: &mut [Id]) {
        let kind = |id: Id| kind_rank(self.view(id));
        ids.sort_by_key(|&id| kind(id));
        let mut rest = ids;
        while let Some(&first) = rest.first() {
            let (of_one_kind, later) = rest.split_at_mut(rest.partition_point(|&id| kind(id) == kind(first)));
            match self.view(first) {
                View::Text(_) | View::Iri(_) => self.sort_texts(of_one_kind, 0, MOST_DIGITS),
                View::Number(_) if of_one_kind.iter().any(|&id| id >= self.integers) => self.sort_numbers(of_one_kind),
                _ => self.sort_by_comparing(of_one_kind),
            }
            rest = later;
        }
    }

    /// Reads the values into the cache. Such reads overlap, while those of a loop that does more would not.
    pub fn prefetch(&self, ids: &[Id]) {
        let positions: SmallVec<[u32; 64]> = ids.iter().filter_map(|id| id.checked_sub(self.first)).collect();
        self.entries.prefetch(&positions);
        if let Some(base) = &self.base {
            base.prefetch(ids);
        }
    }

    fn sort_by_comparing(&self, ids: &mut [Id]) {
        ids.par_sort_unstable_by(|&a, &b| self.compare(a, b));
    }

    fn sort_numbers(&self, ids: &mut [Id]) {
        let with_number = |&id: &Id| if let View::Number(number) = self.view(id) { Some((number, id)) } else { None };
        let mut numbers: Vec<_> = ids.iter().filter_map(with_number).collect();
        numbers.par_sort_unstable_by_key(|&(number, _)| number);
        ids.iter_mut().zip(numbers).for_each(|(place, (_, id))| *place = id);
    }

    /// The texts agree in their first `known` bytes, where one that has ended counts as zeros.
    fn sort_texts(&self, ids: &mut [Id], known: usize, digits_left: usize) {
        if ids.len() <= FEW || digits_left == 0 {
            return self.sort_by_comparing(ids);
        }

        let rest = |id: Id| self.bytes(id).get(known..).unwrap_or_default();
        let mut prefix = rest(ids[0]);
        for &id in ids.iter() {
            if !rest(id).starts_with(prefix) {
                prefix = &prefix[..prefix.iter().zip(rest(id)).take_while(|(a, b)| a == b).count()];
            }
            if prefix.is_empty() {
                break;
            }
        }

        let mut entries = vec![0; ids.len()];
        entries.par_chunks_mut(BLOCK).zip(ids.par_chunks(BLOCK)).for_each(|(entries, ids)| {
            self.prefetch(ids);
            for (entry, &id) in entries.iter_mut().zip(ids) {
                *entry = digit(&rest(id)[prefix.len()..]) | u128::from(id);
            }
        });
        entries.par_sort_unstable();
        ids.iter_mut().zip(&entries).for_each(|(id, &entry)| *id = entry as Id);

        let (mut ties, mut later) = (Vec::new(), ids);
        for equal in entries.chunk_by(|a, b| a >> Id::BITS == b >> Id::BITS) {
            let tied = later.split_off_mut(..equal.len()).expect("there is an id for each entry");
            if tied.len() > 1 {
                ties.push(tied);
            }
        }
        drop(entries);
        ties.into_par_iter().for_each(|tied| self.sort_texts(tied, known + prefix.len() + DIGIT, digits_left - 1));
    }

    /// Those of a text or an IRI. Other values have none.
    #[inline]
    fn bytes(&self, id: Id) -> &[u8] {
        match self.view(id) {
            View::Text(text) | View::Iri(text) => text.as_bytes(),
            _ => &[],
        }
    }
}

/// The first bytes of a text, filled up with zeros, in the high bits.
#[inline]
fn digit(text: &[u8]) -> u128 {
    let mut bytes = [0; size_of::<u128>()];
    let length = text.len().min(DIGIT);
    bytes[..length].copy_from_slice(&text[..length]);
    u128::from_be_bytes(bytes)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::TestRunner;

    use super::*;
    use crate::value::{Name, Number, Value};

    #[test]
    fn ids_are_sorted_in_the_order_of_values() {
        // Few letters and long repeats make ties in every digit. A zero byte looks like the end of a text.
        let text = || "(a{13}|a{60}|b{11})?[\\x00aé]{0,3}(a{12}){0,9}[\\x00b]{0,2}";
        let value = prop_oneof![
            6 => text().prop_map(|text| Value::from(text.as_str())),
            2 => text().prop_map(|text| Value::Iri(text.into())),
            1 => (-9..9_i64).prop_map(Value::from),
            1 => (-9.0..9.0).prop_map(|float| Value::Number(Number::from_f64(float).unwrap())),
            1 => (0..3_i64).prop_map(|number| Value::compound(Name::text("f"), vec![number.into()])),
            1 => Just(Value::Unbound),
        ];
        let outcome = TestRunner::deterministic().run(&prop::collection::vec(value, 0..120), |mut values| {
            let mut dictionary = Dictionary::with_integers(4);
            let mut ids: Vec<Id> = values.iter().map(|value| dictionary.intern(value)).collect();
            dictionary.sort(&mut ids);
            values.sort();
            prop_assert_eq!(ids.iter().map(|&id| dictionary.value(id)).collect::<Vec<_>>(), values);
            Ok(())
        });
        outcome.unwrap();
    }
}
