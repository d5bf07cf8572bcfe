//! `graphlog fmt`

use std::fs;

use super::Folder;

const UNTIDY: &str = "main-[calls+]->F % reached\n";
const TIDY: &str = "main -[calls+]-> F % reached\n";

#[test]
fn files_are_rewritten_and_a_faulty_one_is_left_alone() {
    let folder = Folder::with(&[("bad.gl", "a -[p"), ("q.gl", UNTIDY), ("r.dl", "p(X):-q(X).")]);
    let done = folder.run(&["fmt", "bad.gl", "q.gl", "r.dl"]);
    assert_eq!((done.status, done.out.as_str()), (Some(1), ""));
    assert!(done.err.contains("bad.gl:1:"), "{}", done.err);
    assert_eq!(["bad.gl", "q.gl", "r.dl"].map(|name| folder.read(name)), ["a -[p", TIDY, "p(X) :- q(X).\n"]);
}

#[test]
fn a_check_names_each_untidy_file_and_changes_none() {
    let folder = Folder::with(&[("a.gl", UNTIDY), ("b.gl", TIDY), ("c.gl", UNTIDY)]);
    let done = folder.run(&["fmt", "--check", "a.gl", "b.gl", "c.gl"]);
    assert_eq!(done.status, Some(1));
    assert_eq!(done.err, "error: a.gl is not formatted\nerror: c.gl is not formatted\n");
    assert_eq!(folder.read("a.gl"), UNTIDY);
    assert_eq!(folder.run(&["fmt", "--check", "b.gl"]).status, Some(0));
}

#[test]
fn standard_input_goes_to_standard_output() {
    assert_eq!(Folder::with(&[]).feed(&["fmt", "-"], UNTIDY).out, TIDY);
}

#[test]
fn a_file_in_another_encoding_is_left_alone() {
    let (folder, text) = (Folder::with(&[]), b"X-[p]->'caf\xe9'");
    fs::write(folder.path("q.gl"), text).unwrap();
    assert_eq!(folder.run(&["fmt", "q.gl"]).status, Some(1));
    assert_eq!(fs::read(folder.path("q.gl")).unwrap(), text);
}
