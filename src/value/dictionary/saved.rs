//! Values that lie in a file.

use std::fmt::Debug;
use std::panic::RefUnwindSafe;

use super::view::{Id, View};

/// The listed values of a saved dictionary, which are read when they are asked for.
///
/// Reading cannot fail. A damaged value reads as the empty text, and its file remembers the damage.
pub trait SavedValues: Debug + Send + Sync + RefUnwindSafe {
    fn view(&self, id: Id) -> View<'_>;

    fn find(&self, view: View<'_>) -> Option<Id>;
}
