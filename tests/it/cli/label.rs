//! `graphlog run --label`

use super::Folder;

/// The ids are also the lengths, the counts and the sizes, which must stay numbers.
fn labelled(query: &str) -> String {
    let folder = Folder::with(&[
        ("city.csv", "id,name,size\n1,zug,2\n2,bern,3\n3,bern,1\n4,,1\n"),
        ("road.csv", "from,to,km\n1,2,3\n1,3,2\n3,4,1\n"),
    ]);
    let done = folder.run(&["run", "-e", query, ".", "--label", "name", "--format", "facts"]);
    assert_eq!(done.err, "");
    done.out.replace("answer", "").replace('\n', " ")
}

#[test]
fn answers_keep_their_number_and_their_order() {
    assert_eq!(labelled("X -[road]-> Y"), "(zug, bern). (zug, bern). (bern, 4). ");
}

#[test]
fn only_nodes_are_named() {
    assert_eq!(labelled("3 <-[road(Km)]- X -[size]-> S"), "(2, zug, 2). ");
    assert_eq!(labelled("X = 3, X -[road]-> Y"), "(bern, 4). ");
    assert_eq!(labelled("define answer(X, count(Y), min(Y)) { X -[road]-> Y }"), "(zug, 2, bern). (bern, 1, 4). ");
    assert_eq!(labelled("1 -[road+]-> 4 shortest N via P"), "(2, path(zug, road(2), bern, road(1), 4)). ");
    assert_eq!(
        labelled("1 -[road+]-> 4 shortest N via P, L = @nodes(P)").split("list").nth(1),
        Some("(zug, bern, 4)). ")
    );
    assert_eq!(
        labelled("define answer(@collect(Y), @collect(K)) { 1 -[road(K)]-> Y }"),
        "(list(bern, bern), list(2, 3)). "
    );
}

#[test]
fn an_unknown_property_is_refused() {
    let done = Folder::with(&[super::CALLS]).run(&["run", "-e", "X -[calls]-> Y", "calls.csv", "--label", "call"]);
    assert_eq!((done.status, done.out.as_str()), (Some(2), ""));
    assert!(done.err.contains("the nearest name is `calls`"), "{}", done.err);
}
