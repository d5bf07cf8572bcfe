//! Numbers values densely, so that a tuple is a few `u32`s and a set of values can be a bit set.
//!
//! Two ids are equal exactly when their values are. Ids say nothing of order, except that the
//! first ids stand for the integers `0, 1, 2...`, which need no entry.

mod entries;
mod order;
mod pending;
mod positions;
mod saved;
mod view;

use std::cmp::Ordering;
use std::sync::Arc;

pub use pending::Pending;
pub use saved::SavedValues;
pub use view::{Id, View};

use super::owned::{Name, Value};
use entries::Entries;
use positions::{Positions, hash};

/// The values of a database, or those and the ones that a query adds.
#[derive(Clone, Debug, Default)]
pub struct Dictionary {
    /// Ids below this are the integers themselves.
    integers: Id,
    /// This or `saved` holds the ids from `integers` up to `first`.
    base: Option<Arc<Dictionary>>,
    saved: Option<Arc<dyn SavedValues>>,
    first: Id,
    entries: Entries,
    positions: Positions,
}

impl Dictionary {
    /// A dictionary in which each integer in `0..integers` is its own id.
    pub fn with_integers(integers: Id) -> Self {
        Dictionary { integers, first: integers, ..Dictionary::default() }
    }

    /// A dictionary that keeps the ids of `base`, and adds new values without touching it.
    pub fn extending(base: Arc<Dictionary>) -> Self {
        Dictionary { integers: base.integers, first: base.len() as Id, base: Some(base), ..Dictionary::default() }
    }

    /// A dictionary whose ids from `integers` up to `end` lie in a file.
    pub fn of_saved(integers: Id, end: Id, saved: Arc<dyn SavedValues>) -> Self {
        Dictionary { integers, first: end, saved: Some(saved), ..Dictionary::default() }
    }

    /// Like [`extending`](Dictionary::extending), for a base that may be extended again and again. The
    /// values that `base` itself added are copied, so that look-ups never pass through a long chain.
    pub fn continuing(base: &Arc<Dictionary>) -> Self {
        if base.base.is_some() { Dictionary::clone(base) } else { Dictionary::extending(base.clone()) }
    }

    /// The ids below this stand for the same values in both dictionaries.
    pub fn shared_ids(&self, other: &Dictionary) -> Id {
        let is_ours = |theirs: &&Dictionary| self.chain().any(|ours| std::ptr::eq(ours, *theirs));
        other.chain().find(is_ours).map_or(self.integers.min(other.integers), |shared| shared.len() as Id)
    }

    fn chain(&self) -> impl Iterator<Item = &Dictionary> {
        std::iter::successors(Some(self), |dictionary| dictionary.base.as_deref())
    }

    /// Whether some values are read from a file when they are asked for.
    pub fn has_saved_values(&self) -> bool {
        self.chain().any(|dictionary| dictionary.saved.is_some() && dictionary.first > dictionary.integers)
    }

    /// Whether `test` holds for the id, or for that of a part of its value at any depth.
    pub fn any_part(&self, id: Id, test: &impl Fn(Id) -> bool) -> bool {
        test(id)
            || matches!(self.view(id), View::Compound { name, arguments }
                if arguments.iter().chain([&name]).any(|&part| self.any_part(part, test)))
    }

    /// Whether the value is a number that is no integer.
    pub fn is_fraction(&self, id: Id) -> bool {
        matches!(self.view(id), View::Number(number) if number.as_i64().is_none())
    }

    /// One more than the largest id.
    pub fn len(&self) -> usize {
        self.first as usize + self.entries.len()
    }

    /// The number of leading ids that are the integers themselves.
    pub fn integers(&self) -> Id {
        self.integers
    }

    #[inline]
    pub fn view(&self, id: Id) -> View<'_> {
        if id < self.integers {
            return View::Number(i64::from(id).into());
        }
        let mut holder = self;
        while id < holder.first {
            match (&holder.base, &holder.saved) {
                (Some(base), _) => holder = base,
                (None, Some(saved)) => return saved.view(id),
                (None, None) => unreachable!("only the integers lie below the first dictionary"),
            }
        }
        holder.entries.view(id - holder.first)
    }

    pub fn find_view(&self, view: View<'_>) -> Option<Id> {
        self.own_id(view).or_else(|| self.find_listed(hash(view), view))
    }

    pub fn intern_view(&mut self, view: View<'_>) -> Id {
        self.own_id(view).unwrap_or_else(|| self.intern_listed(hash(view), view))
    }

    #[inline]
    fn own_id(&self, view: View<'_>) -> Option<Id> {
        let View::Number(number) = view else { return None };
        Id::try_from(number.as_i64()?).ok().filter(|&id| id < self.integers)
    }

    #[inline(always)]
    fn find_listed(&self, hash: u32, view: View<'_>) -> Option<Id> {
        let mut dictionary = self;
        loop {
            if let Some(position) = dictionary.positions.find(hash, |at| dictionary.entries.holds(at, view)) {
                return Some(dictionary.first + position);
            }
            match &dictionary.base {
                Some(base) => dictionary = base,
                None => return dictionary.saved.as_ref()?.find(view),
            }
        }
    }

    #[inline(always)]
    fn intern_listed(&mut self, hash: u32, view: View<'_>) -> Id {
        self.find_listed(hash, view).unwrap_or_else(|| {
            let position = self.entries.push(view);
            self.positions.insert(hash, position);
            self.first + position
        })
    }

    pub fn find(&self, value: &Value) -> Option<Id> {
        match value {
            Value::Compound(compound) => {
                let name = self.find(&compound.name.clone().into())?;
                let arguments: Option<Vec<Id>> = compound.arguments.iter().map(|part| self.find(part)).collect();
                self.find_view(View::Compound { name, arguments: &arguments? })
            }
            simple => self.find_view(simple_view(simple)),
        }
    }

    pub fn intern(&mut self, value: &Value) -> Id {
        match value {
            Value::Compound(compound) => {
                let name = self.intern(&compound.name.clone().into());
                let arguments: Vec<Id> = compound.arguments.iter().map(|part| self.intern(part)).collect();
                self.intern_view(View::Compound { name, arguments: &arguments })
            }
            simple => self.intern_view(simple_view(simple)),
        }
    }

    pub fn value(&self, id: Id) -> Value {
        match self.view(id) {
            View::Unbound => Value::Unbound,
            View::Number(number) => Value::Number(number),
            View::Text(text) => Value::Text(text.into()),
            View::Iri(iri) => Value::Iri(iri.into()),
            View::Compound { name, arguments } => {
                Value::compound(self.name(name), arguments.iter().map(|&part| self.value(part)).collect())
            }
        }
    }

    /// The name of a compound, given its id.
    pub fn name(&self, id: Id) -> Name {
        match self.view(id) {
            View::Iri(iri) => Name::iri(iri),
            View::Text(text) => Name::text(text),
            other => unreachable!("{other:?} names a compound"),
        }
    }

    /// Compares two values in the order of [`Value`].
    pub fn compare(&self, left: Id, right: Id) -> Ordering {
        if left == right || left.max(right) < self.integers {
            return left.cmp(&right);
        }
        self.view(left).compare(self.view(right), &|left, right| self.compare(left, right))
    }
}

impl View<'_> {
    /// Compares two values in the order of [`Value`], given that order for the ids of their parts.
    #[inline]
    pub fn compare(self, other: View<'_>, parts: &dyn Fn(Id, Id) -> Ordering) -> Ordering {
        match (self, other) {
            (View::Number(a), View::Number(b)) => a.cmp(&b),
            (View::Text(a), View::Text(b)) | (View::Iri(a), View::Iri(b)) => a.cmp(b),
            (View::Compound { name: f, arguments: a }, View::Compound { name: g, arguments: b }) => {
                parts(f, g).then(a.len().cmp(&b.len())).then_with(|| {
                    let difference = a.iter().zip(b).find(|(x, y)| x != y);
                    difference.map_or(Ordering::Equal, |(&x, &y)| parts(x, y))
                })
            }
            (a, b) => kind_rank(a).cmp(&kind_rank(b)),
        }
    }
}

fn simple_view(value: &Value) -> View<'_> {
    match value {
        Value::Unbound => View::Unbound,
        Value::Number(number) => View::Number(*number),
        Value::Text(text) => View::Text(text),
        Value::Iri(iri) => View::Iri(iri),
        Value::Compound(_) => unreachable!("a compound has no view until its parts have ids"),
    }
}

fn kind_rank(view: View<'_>) -> u8 {
    match view {
        View::Unbound => 0,
        View::Number(_) => 1,
        View::Text(_) => 2,
        View::Iri(_) => 3,
        View::Compound { .. } => 4,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_extension_keeps_the_ids_and_the_order_of_its_base() {
        let city = Value::compound(Name::text("city"), vec!["ct".into(), 3.into()]);
        let mut base = Dictionary::with_integers(5);
        let city_id = base.intern(&city);
        let mut extension = Dictionary::extending(Arc::new(base));
        assert_eq!(extension.intern(&city), city_id);
        assert_eq!(extension.intern(&3.into()), 3);

        let values = [Value::Unbound, (-1).into(), 3.into(), 9.into(), "ct".into(), Value::Iri("ct".into()), city];
        let ids = values.each_ref().map(|value| extension.intern(value));
        assert_eq!(ids.map(|id| extension.value(id)), values);
        assert!(ids.is_sorted_by(|&a, &b| extension.compare(a, b).is_lt()));
    }
}
