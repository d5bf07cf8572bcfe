//! `-o`, and output that cannot be delivered.

use std::io::Read;

use pretty_assertions::assert_eq;

use super::{BINARY, CALLS, Folder, chain};

const CALLED: &str = "init -[calls]-> F";

#[test]
fn the_extension_chooses_the_format() {
    let folder = Folder::with(&[CALLS, ("a.csv", "old")]);
    for (file, text) in [("a.csv", "F\nlog\n"), ("a.JSONL", "{\"F\":\"log\"}\n"), ("a.dl", "answer(log).\n")] {
        assert_eq!(folder.run(&["run", "-e", CALLED, "calls.csv", "-o", file]).quiet(), "");
        assert_eq!(folder.read(file), text);
    }
    folder.run(&["run", "-e", CALLED, "calls.csv", "-o", "a.xlsx"]).fails(2, &["cannot be written as .xlsx"]);
    assert_eq!(folder.names(), ["a.JSONL", "a.csv", "a.dl", "calls.csv"]);
}

#[test]
fn a_run_that_fails_or_is_stopped_leaves_the_old_file() {
    let folder = Folder::with(&[("next.csv", &chain(20_000)), ("out.tsv", "old")]);
    folder.run(&["run", "-e", "X -[next", "next.csv", "-o", "out.tsv"]).fails(1, &[]);
    folder
        .run(&["run", "-e", "X -[next+]-> Y", "next.csv", "-o", "out.tsv", "--timeout=0.3"])
        .fails(3, &["time limit"]);
    assert_eq!(folder.read("out.tsv"), "old");
    assert_eq!(folder.names(), ["next.csv", "out.tsv"]);
}

#[test]
fn an_input_is_never_replaced() {
    let folder = Folder::with(&[CALLS]);
    for data in ["calls.csv", "calls=./calls.csv", "."] {
        folder.run(&["run", "-e", CALLED, data, "-o", "calls.csv"]).fails(2, &["also an input"]);
    }
    assert_eq!(folder.read("calls.csv"), CALLS.1);
}

#[test]
fn no_command_replaces_a_file_of_a_folder_whether_it_is_read_or_skipped() {
    let files = [("e.tab", "from\tto\na\tb\n"), ("unused.csv", "from,to\nx,y\n"), ("q.gl", "a -[e+]-> Y")];
    let folder = Folder::with(&files);
    for (name, text) in files {
        for command in ["run", "explain", "translate"] {
            folder.run(&[command, "q.gl", ".", "-o", name]).fails(2, &["also an input"]);
        }
        folder.feed(&["shell", "."], &format!(":read q.gl\n:save {name}\n")).fails(2, &["also an input"]);
        assert_eq!(folder.read(name), text);
    }
    folder.run(&["schema", ".", "-o", "e.tab"]).fails(2, &["also an input"]);
}

#[cfg(unix)]
#[test]
fn an_input_is_known_through_links() {
    let (data, outside) = (Folder::with(&[]), Folder::with(&[CALLS]));
    std::os::unix::fs::symlink(outside.path("calls.csv"), data.path("calls.csv")).unwrap();
    std::fs::hard_link(outside.path("calls.csv"), outside.path("same.csv")).unwrap();
    for name in ["calls.csv", "same.csv"] {
        data.run(&["run", "-e", CALLED, ".", "-o", outside.path(name).to_str().unwrap()]).fails(2, &["also an input"]);
    }
}

#[test]
fn a_missing_folder_is_reported_before_the_load() {
    Folder::with(&[])
        .run(&["run", "-e", CALLED, "absent.csv", "-o", "no/out.csv"])
        .fails(1, &["cannot write no/out.csv"]);
}

#[cfg(unix)]
#[test]
fn a_link_and_the_permissions_survive() {
    use std::fs;
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = Folder::with(&[CALLS, ("real.tsv", "old")]);
    fs::set_permissions(folder.path("real.tsv"), fs::Permissions::from_mode(0o640)).unwrap();
    symlink("real.tsv", folder.path("link.tsv")).unwrap();
    folder.run(&["run", "-e", CALLED, "calls.csv", "-o", "link.tsv"]).quiet();
    assert_eq!(folder.read("real.tsv"), "F\nlog\n");
    assert_eq!(fs::metadata(folder.path("real.tsv")).unwrap().permissions().mode() & 0o777, 0o640);
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let folder = Folder::with(&[("next.csv", &chain(600))]);
    let mut child = folder.command(BINARY, &["run", "-e", "X -[next+]-> Y", "next.csv"]).spawn().unwrap();
    let mut header = [0; 4];
    child.stdout.take().unwrap().read_exact(&mut header).unwrap();
    let done = child.wait_with_output().unwrap();
    assert_eq!((&header, done.status.code(), done.stderr), (b"X\tY\n", Some(0), Vec::new()));
}
