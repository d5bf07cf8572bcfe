//! How tuples are held: sets of ids, sets grouped under keys, finished tables and their indexes.

mod cluster;
mod gather;
mod groups;
mod index;
mod keys;
mod set;
mod table;

pub use gather::{Gather, Marks};
pub use groups::Groups;
pub use index::{Index, Shape};
pub use keys::Keys;
pub use set::{IdSet, Set, for_each_bit};
pub use table::{Form, Piece, Table};
