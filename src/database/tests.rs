//! What a database keeps between queries, and that keeping it changes no answer.

use std::sync::Arc;

use super::{Database, IndexKey};
use crate::cancel::Cancel;
use crate::logic::Signature;
use crate::value::Name;

fn ring(nodes: usize) -> Database {
    let edge = |node: usize| format!("next({node}, {}, {}). ", (node + 1) % nodes, node % 2);
    Database::from_facts(&(0..nodes).map(edge).collect::<String>()).unwrap()
}

fn next() -> Signature {
    Signature { name: Name::text("next"), arity: 3 }
}

#[test]
fn an_index_is_built_once_and_shared_by_threads() {
    let data = ring(100);
    let index = || data.table(&next()).index(&IndexKey::new(&[0], &[1]), false, &Cancel::new()).unwrap();
    let first = index();
    let second = std::thread::scope(|scope| scope.spawn(index).join().unwrap());
    assert!(Arc::ptr_eq(&first, &second));
    assert_eq!(first.rows(&[99]), [0]);
}

#[test]
fn constants_are_looked_up_and_leave_nothing_behind_for_each_value() {
    let data = ring(100);
    let select = |node| data.table(&next()).select(&[(1, node)], &Cancel::new()).unwrap().sample(10);
    assert_eq!(select(8), [7, 8, 1]);

    let bytes = data.cache.bytes();
    assert!((0..100).all(|node| select(node).len() == 3));
    assert_eq!(data.cache.bytes(), bytes);
}

#[test]
fn the_least_recently_used_indexes_go_first() {
    let mut data = Database::from_facts("a(1, 2). a(2, 3). b(1, 2). b(2, 3).").unwrap();
    let index = |data: &Database, name: &str| {
        let table = data.table(&Signature { name: Name::text(name), arity: 2 });
        table.index(&IndexKey::new(&[0], &[1]), false, &Cancel::new()).unwrap()
    };
    let (older, newer) = (index(&data, "a"), index(&data, "b"));

    data.keep_indexes_within(newer.bytes());
    assert_eq!(data.cache.bytes(), newer.bytes());
    assert!(Arc::ptr_eq(&index(&data, "b"), &newer));
    assert!(!Arc::ptr_eq(&index(&data, "a"), &older));
}

#[test]
fn a_small_integer_is_a_node_or_a_value_only_where_it_occurs() {
    for is_single_use in [false, true] {
        let mut data = Database::from_facts("e(0, 4, 2).").unwrap();
        data.cache.is_single_use = is_single_use;
        let nodes: Vec<u32> = (0..5).filter(|&id| data.is_node(id, &Cancel::new()).unwrap()).collect();
        let values: Vec<u32> = (0..5).filter(|&id| data.has_value(id)).collect();
        assert_eq!((nodes, values), (vec![0, 4], vec![0, 2, 4]));
    }
}
