//! `store`, `diff` and `check`.

use std::fs;
use std::time::Duration;

use super::{BINARY, CALLS, Folder, chain};

const REACHED: &str = "main -[calls+]-> F";

const RULES: (&str, &str) = (
    "rules.gl",
    "define part(X) { weight(X, _) }\ndeclare part -[holds(integer)]-> part\nforbid \"a part holds itself\" { X -[holds+]-> X }\n",
);

#[test]
fn versions_are_written_read_compared_and_dropped() {
    let folder =
        Folder::with(&[CALLS, ("more.dl", "calls(log, write)."), ("less.dl", "calls(main, exit). calls(a, b).")]);
    let write = |command, file| folder.run(&["store", command, "db.gldb", file, "-m", "a\u{1b}note"]).quiet();
    assert_eq!([write("add", "calls.csv"), write("add", "more.dl"), write("remove", "less.dl")], ["1\n", "2\n", "3\n"]);

    assert_eq!(folder.run(&["run", "-e", REACHED, "db.gldb"]).quiet(), "F\ninit\nlog\nwrite\n");
    assert_eq!(folder.run(&["run", "-e", REACHED, "db.gldb@1", "more.dl"]).quiet(), "F\nexit\ninit\nlog\nwrite\n");
    let diff = |format| folder.run(&["diff", "-e", REACHED, "db.gldb@1", "db.gldb", "--format", format]).quiet();
    assert_eq!(diff("facts"), "- answer(exit).\n+ answer(write).\n");
    assert_eq!(diff("csv"), "change,F\n-,exit\n+,write\n");
    assert_eq!(diff("jsonl"), "{\"change\":\"-\",\"F\":\"exit\"}\n{\"change\":\"+\",\"F\":\"write\"}\n");
    assert!(
        folder.run(&["store", "log", "db.gldb"]).quiet().ends_with("remove   3      0      1        a\\u{1b}note\n")
    );

    folder.run(&["store", "compact", "db.gldb", "--drop", "3"]).fails(2, &["newest"]);
    folder.run(&["store", "compact", "db.gldb", "--keep-last", "1"]).quiet();
    folder.run(&["run", "-e", REACHED, "db.gldb@2"]).fails(1, &["no version 2"]);
    assert!(!String::from_utf8_lossy(&fs::read(folder.path("db.gldb")).unwrap()).contains("exit"));
    assert_eq!(folder.names(), ["calls.csv", "db.gldb", "less.dl", "more.dl"]);
}

#[test]
fn a_store_answers_and_warns_as_its_files_do() {
    let files = [
        ("pay.csv", "txid,payer,payee\n1,ann,bo\n2,bo,cy\n"),
        ("road.csv", "from,to,km,toll\na,b,2,7\na,b,2,7\nb,c,0.5,1\n"),
        ("nodes.csv", "id,name\na,Aarau\nlone,\n"),
    ];
    let folder = Folder::with(&files);
    let names = files.map(|(name, _)| name);
    names.iter().for_each(|name| drop(folder.run(&["store", "add", "db.gldb", name]).quiet()));
    let queries = [
        "X -[pay]-> Y",
        "define t(sum(K)) { _ -[road(km = K)]-> _ }",
        "X -[_*]-> X",
        "X -[name]-> N",
        "zug -[road]-> Y",
    ];
    for query in queries {
        let (saved, loaded) =
            (folder.run(&["run", "-e", query, "db.gldb"]), folder.run(&[&["run", "-e", query], &names[..]].concat()));
        assert_eq!((saved.out, saved.err.lines().count()), (loaded.out, loaded.err.lines().count()), "{query}");
    }

    fs::write(folder.path("road.csv"), "from,to,toll,km\nc,d,9,4\n").unwrap();
    folder.run(&["store", "add", "db.gldb", "road.csv"]).quiet();
    assert_eq!(folder.run(&["run", "-e", "c -[road(km = K)]-> _", "db.gldb"]).quiet(), "K\n4\n");
}

#[test]
fn blank_nodes_of_separate_adds_stay_apart() {
    let folder = Folder::with(&[("g.nt", "_:a <x:p> _:b .\n")]);
    let count = |data: &[&str]| folder.run(&[&["run", "--count", "-e", "X -[_]-> Y"], data].concat()).quiet();
    let write = |command| folder.run(&["store", command, "db.gldb", "g.nt"]).quiet();
    assert_eq!([write("add"), write("add")], ["1\n", "2\n"]);
    assert_eq!([count(&["db.gldb"]), count(&["g.nt", "db.gldb"]), count(&["db.gldb", "g.nt"])], ["2\n", "3\n", "3\n"]);
    write("remove");
    assert_eq!(count(&["db.gldb"]), "1\n");
}

#[test]
fn broken_rules_are_printed_and_refuse_a_write() {
    let parts = ("parts.dl", "weight(bike, 9). weight(wheel, 1). holds(bike, wheel, 2).");
    let folder = Folder::with(&[RULES, parts, ("bad.dl", "holds(wheel, bike, two). holds(bike, bell, 1).")]);
    assert_eq!(folder.run(&["check", "rules.gl", "parts.dl"]).quiet(), "");
    assert_eq!(folder.run(&["fmt", "--check", "rules.gl"]).quiet(), "");
    folder.run(&["run", "rules.gl", "parts.dl"]).fails(1, &["graphlog check"]);
    let broken = folder.run(&["check", "rules.gl", "parts.dl", "bad.dl"]);
    broken.fails(1, &["3 rules"]);
    assert_eq!(
        broken.out,
        "rules.gl:2:1: `to` of `holds` must be of the type `part`\n  from = bike, to = bell, column 3 = 1\n\
         rules.gl:2:1: `column 3` of `holds` must be of the type `integer`\n  from = wheel, to = bike, column 3 = two\n\
         rules.gl:3:1: a part holds itself\n  X = bike\n  X = wheel\n"
    );

    folder.run(&["store", "add", "db.gldb", "parts.dl"]).quiet();
    assert_eq!(folder.run(&["store", "rules", "db.gldb", "rules.gl"]).quiet(), "2\n");
    let before = fs::read(folder.path("db.gldb")).unwrap();
    let refused = folder.run(&["store", "add", "db.gldb", "bad.dl"]);
    refused.fails(1, &["nothing was saved"]);
    assert_eq!(refused.out, broken.out);
    assert_eq!(fs::read(folder.path("db.gldb")).unwrap(), before);
}

#[test]
fn other_files_are_neither_read_as_stores_nor_overwritten() {
    let folder = Folder::with(&[CALLS, ("notes.gldb", "my notes")]);
    folder.run(&["store", "add", "notes.gldb", "calls.csv"]).fails(1, &["not a graphlog store"]);
    folder.run(&["store", "add", "calls.csv", "calls.csv"]).fails(2, &[".gldb"]);
    assert_eq!(folder.read("notes.gldb"), "my notes");

    let mut newer = b"\x89GLDB\r\n\x1a\x02\0\0\0".to_vec();
    newer.extend(crc32fast::hash(&newer).to_le_bytes());
    fs::write(folder.path("newer.gldb"), newer).unwrap();
    folder.run(&["schema", "newer.gldb"]).fails(1, &["newer format 2"]);
}

#[test]
fn writers_take_turns_and_may_be_killed() {
    let folder = Folder::with(&[CALLS, ("e.csv", &chain(20_000))]);
    let start = |data: &str| folder.command(BINARY, &["store", "add", "db.gldb", data]).spawn().unwrap();
    let writers: Vec<_> = (0..4).map(|_| start("calls.csv")).collect();
    let mut numbers: Vec<Vec<u8>> =
        writers.into_iter().map(|writer| writer.wait_with_output().unwrap().stdout).collect();
    numbers.sort();
    assert_eq!(numbers.concat(), b"1\n2\n3\n4\n");

    for round in 0..12 {
        let mut writer = start(&format!("e{round}=e.csv"));
        std::thread::sleep(Duration::from_millis(round * round));
        writer.kill().and_then(|()| writer.wait()).unwrap();
        folder.run(&["store", "verify", "db.gldb"]).quiet();
        let count = folder.run(&["run", "--count", "-e", &format!("e{round}(X, Y)"), "db.gldb"]).out;
        assert!(count == "0\n" || count == "20000\n", "{count}");
    }
}

/// The file was written by the first release that had stores. It must never be written again.
#[test]
fn a_store_of_format_1_opens_whole() {
    let folder = Folder::with(&[("loop.dl", "road(zug, zug, 1).")]);
    fs::copy(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/format-1.gldb"), folder.path("db.gldb")).unwrap();
    let ask = |query, version| folder.run(&["run", "--format", "facts", "-e", query, version]);
    assert_eq!(folder.run(&["store", "verify", "db.gldb"]).quiet(), "no damage in 4 versions\n");
    assert_eq!(ask("bern -[road(km = K)]-> Y", "db.gldb@1").quiet(), "answer(28, thun).\nanswer(35.5, biel).\n");
    assert_eq!(ask("bern -[road(km = K)]-> Y", "db.gldb").quiet(), "answer(28, thun).\n");
    assert_eq!(ask("X -[name]-> N, not X -[road]- _", "db.gldb").quiet(), "answer(sion, \"Sion é\").\n");
    assert_eq!(ask("open, kinds(A, B, C, D)", "db.gldb").quiet(), "answer(-5000000000, <x:y>, f(g(1), \"\"), 2.5).\n");
    assert_eq!(ask("X -[next{2}]-> 200", "db.gldb").quiet(), "answer(198).\n");
    assert!(ask("X -[pay]-> Y", "db.gldb").err.contains("txid"));
    folder.run(&["store", "add", "db.gldb", "loop.dl"]).fails(1, &["nothing was saved"]);
    assert_eq!(folder.run(&["store", "remove", "db.gldb", "loop.dl"]).quiet(), "5\n");
}
