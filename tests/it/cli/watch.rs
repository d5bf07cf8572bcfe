//! `watch`, and the shell's `:add` and `:remove`.

use std::fs;
use std::io::{BufRead, BufReader};

use super::{BINARY, CALLS, Done, Folder};

const REACHED: &str = "main -[calls+]-> F";

fn watch(query: &str, flags: &[&str], changes: &str) -> Done {
    Folder::with(&[CALLS]).feed(&[&["watch", "-e", query, "calls.csv", "--changes", "-"], flags].concat(), changes)
}

#[test]
fn each_batch_prints_its_net_changes_and_an_empty_line() {
    let changes = "- calls(main, exit).\n+ calls(log, write).\n\n+ calls(a, b).\n- calls(a, b).\n+ calls(main, init).\n\n- calls(main, init).";
    let facts = "+ answer(exit).\n+ answer(init).\n+ answer(log).\n\n- answer(exit).\n+ answer(write).\n\n\n\
                 - answer(init).\n- answer(log).\n- answer(write).\n\n";
    assert_eq!(watch(REACHED, &["--format", "facts"], changes).quiet(), facts);
    assert!(watch(REACHED, &[], changes).quiet().starts_with("change\tF\n+\texit\n+\tinit\n+\tlog\n\n-\texit\n"));
    assert_eq!(watch(REACHED, &["--count"], changes).quiet(), "3\n\n3\n\n3\n\n0\n\n");
    let stats = watch(REACHED, &["--stats=json"], changes).err;
    assert_eq!(stats.lines().filter(|line| line.contains("\"update_seconds\":")).count(), 4);
}

#[test]
fn a_change_may_bring_a_relation_and_a_node_goes_with_its_last_edge() {
    let changes = "+ uses(log, disk, 2).\n\n- calls(main, exit).\n\n- uses(log, disk, 2).\n";
    let out = watch("X -[_*]-> X", &["--format", "facts"], changes).quiet();
    assert!(out.ends_with("\n\n+ answer(disk).\n\n- answer(exit).\n\n- answer(disk).\n\n"), "{out}");
}

#[test]
fn a_relation_that_only_an_unused_rule_names_still_brings_nodes() {
    let program = "unused(X) :- f(X, _). node(X) :- @node(X). ?- node(X).";
    let folder = Folder::with(&[("nodes.dl", program), ("data.dl", "e(a, b). f(b, c). f(b, d).")]);
    folder.feed(&["explain", "--watch", "nodes.dl", "data.dl"], "").quiet();
    let arguments = ["watch", "nodes.dl", "data.dl", "--changes", "-", "--count"];
    assert_eq!(folder.feed(&arguments, "- f(b, d).\n\n+ f(x, y).\n").quiet(), "4\n\n3\n\n5\n\n");
}

#[test]
fn a_faulty_batch_is_left_out_whole() {
    let done = watch(
        REACHED,
        &["--count"],
        "+ calls(log, a).\n\n+ calls(log, b).\ncalls(log, c).\n\n+ calls(log, X).\n\n+ calls(log, d).\n",
    );
    done.fails(1, &["standard input:4:1", "standard input:6:", "2 batches"]);
    assert_eq!(done.out, "3\n\n4\n\n4\n\n4\n\n5\n\n");

    let folder = Folder::with(&[("e.dl", "e(a, b, 1).")]);
    let arguments = ["watch", "-e", "a -[e(_W)+]-> Y shortest N by _W", "e.dl", "--changes", "-", "--format", "facts"];
    let done = folder.feed(&arguments, "+ e(b, c, 1).\n+ e(b, d, -1).\n\n+ e(b, f, 0.5).\n");
    done.fails(1, &["negative"]);
    assert_eq!(done.out, "+ answer(b, 1).\n\n\n+ answer(f, 1.5).\n\n");
}

#[test]
fn text_with_a_dash_is_told_to_be_quoted() {
    for change in ["+ calls(x-ray, b).", "+ calls(f(x-ray), b)."] {
        let done = watch(REACHED, &[], change);
        done.fails(1, &["written in quotes"]);
        assert!(!done.err.contains("variable"), "{}", done.err);
    }
}

#[test]
fn a_change_with_other_columns_is_accepted_with_one_warning() {
    let changes = "- calls(log, a, 1).\n\n+ calls(log, a, 1).\n+ calls(log, b, 2).\n\n+ calls(log, c, 3).\n";
    let done = watch(REACHED, &["--count"], changes);
    assert_eq!(done.status, Some(0));
    assert_eq!(done.err.matches("`calls` has 3 columns, but the data has 2").count(), 1, "{}", done.err);
}

#[test]
fn files_are_followed_through_renames_and_faults() {
    let folder = Folder::with(&[CALLS]);
    let mut child =
        folder.command(BINARY, &["watch", "-e", REACHED, "calls.csv", "--format", "facts"]).spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    let mut batch = || lines.by_ref().take_while(|line| !line.is_empty()).collect::<Vec<_>>();
    let mut messages = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert_eq!(batch().len(), 3);

    fs::write(folder.path("calls.csv"), "from,to\nmain,\"init\n").unwrap();
    assert!(messages.any(|line| line.contains("stay as they were")));
    fs::write(folder.path("new"), "from,to\nmain,init\ninit,log\nlog,write\n").unwrap();
    fs::rename(folder.path("new"), folder.path("calls.csv")).unwrap();
    assert_eq!(batch(), ["- answer(exit).", "+ answer(write)."]);
    child.kill().and_then(|()| child.wait()).unwrap();
}

#[test]
fn explain_says_what_is_evaluated_afresh() {
    let explain = |query| Folder::with(&[CALLS]).run(&["explain", "--watch", "-e", query, "calls.csv"]).quiet();
    assert!(explain(REACHED).contains("levels of support"));
    assert!(explain("X -[calls+]-> Y, Y -[calls+]-> X").contains("afresh, because of components"));
    // This closure is so small that the run lists all of it, where a larger one would be asked only for some pairs.
    assert!(explain("X -[calls]-> Y, Y -[calls]-> Z, Z -[calls+]-> X").contains("levels of support"));
}

#[test]
fn the_shell_adds_and_removes_facts() {
    let script =
        ":count main -[calls+]-> F\n:add calls(log, a). calls(log, b).\n:count\n:remove calls(main, init)\n:count\n";
    assert_eq!(Folder::with(&[CALLS]).feed(&["shell", "calls.csv"], script).quiet(), "3\n5\n1\n");
}
