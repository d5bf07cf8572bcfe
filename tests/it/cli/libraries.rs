//! `use`, and the libraries that are built in.

use std::collections::BTreeSet;
use std::process::Command;

use super::Folder;

fn answers(files: &[(&str, &str)], query: &str) -> String {
    let done = Folder::with(files).run(&["run", "-e", query, files[0].0, "--format", "facts"]);
    assert_eq!(done.err, "");
    done.out.replace("answer", "").replace('\n', " ")
}

#[test]
fn cargo_agrees_with_cargo_on_this_project() {
    let root = env!("CARGO_MANIFEST_DIR");
    let arguments = ["tree", "--offline", "--locked", "--prefix", "depth", "--format", " {p}"];
    let tree =
        String::from_utf8(Command::new(env!("CARGO")).args(arguments).current_dir(root).output().unwrap().stdout)
            .unwrap();
    let (mut above, mut expected) = (Vec::new(), BTreeSet::new());
    for line in tree.lines() {
        let [depth, name, version, ..] = line.split(' ').collect::<Vec<_>>()[..] else { panic!("{line}") };
        above.truncate(depth.parse().unwrap());
        let package = format!("{name}\t{}", &version[1..]);
        expected.extend(above.last().map(|parent| format!("{parent}\t{package}")));
        above.push(package);
    }
    let query = "use cargo project(P), P -[depends*]-> package(A, V) -[depends]-> package(B, W) return A, V, B, W";
    let found = Folder::with(&[]).run(&["run", "-e", query, &format!("{root}/Cargo.lock")]).out;
    // The lock file also has what other systems and features need.
    let missing: Vec<_> = expected.iter().filter(|edge| !found.lines().any(|line| line == *edge)).collect();
    assert!(expected.len() > 100 && missing.is_empty(), "{missing:?}");
}

#[test]
fn cargo_reads_its_metadata() {
    let metadata = r#"{"packages": [{"id": "1", "name": "a", "version": "1"}, {"id": "2", "name": "b", "version": "2"}],
        "workspace_members": ["1"], "resolve": {"nodes": [{"id": "1", "dependencies": ["2"]}]}}"#;
    assert_eq!(
        answers(&[("m.json", metadata)], "use cargo project(P), P -[depends]-> package(N, _) return N"),
        "(b). "
    );
}

#[test]
fn npm_follows_links_and_takes_the_nearest_copy() {
    let lock = r#"{"lockfileVersion": 3, "packages": {
        "": {"name": "root", "devDependencies": {"c": "2", "w": "*"}},
        "node_modules/w": {"link": true, "resolved": "packages/w"},
        "packages/w": {"version": "1", "dependencies": {"c": "1"}, "peerDependencies": {"absent": "*"}},
        "packages/w/node_modules/c": {"version": "1"},
        "node_modules/c": {"version": "2"}}}"#;
    assert_eq!(
        answers(
            &[("package-lock.json", lock)],
            "use npm project(package(A, V)), package(A, V) -[depends]-> package(B, W) return A, B, W"
        ),
        r#"(root, c, "2"). (root, w, "1"). (w, c, "1"). "#
    );
}

#[test]
fn bills_of_materials_have_the_same_relations() {
    let cyclonedx = r#"{"bomFormat": "CycloneDX", "metadata": {"component": {"bom-ref": "1", "name": "a", "version": "1"}},
        "components": [{"bom-ref": "2", "group": "@s", "name": "b"}], "dependencies": [{"ref": "1", "dependsOn": ["2"]}]}"#;
    let spdx = r#"{"spdxVersion": "SPDX-2.3", "documentDescribes": ["1"],
        "packages": [{"SPDXID": "1", "name": "a", "versionInfo": "1"}, {"SPDXID": "2", "name": "@s/b"}],
        "relationships": [{"spdxElementId": "2", "relationshipType": "DEV_DEPENDENCY_OF", "relatedSpdxElement": "1"}]}"#;
    for (library, bill) in [("cyclonedx", cyclonedx), ("spdx", spdx)] {
        let query = format!("use {library} project(P), P -[depends]-> D");
        assert_eq!(answers(&[("bill.json", bill)], &query), r#"(package(a, "1"), package("@s/b", "")). "#);
    }
}

#[test]
fn rdfs_climbs_both_hierarchies() {
    let data = [(
        "d.ttl",
        "@prefix : <x://> . @prefix s: <http://www.w3.org/2000/01/rdf-schema#> .
         :a a :b ; :p :d . :b s:subClassOf :c . :p s:subPropertyOf :q .",
    )];
    assert_eq!(answers(&data, "use rdfs <x://a> -[instance_of]-> C"), "(<x://b>). (<x://c>). ");
    assert_eq!(answers(&data, "use rdfs holds(_, <x://d>, P)"), "(<x://p>). (<x://q>). ");
}

#[test]
fn a_used_file_gives_its_defines_and_prefixes_once() {
    let files = [
        ("d.dl", "n(a, 1). n(b, 2)."),
        ("one.gl", "use \"two.gl\"\ndefine total(sum(N)) { n(_, N) }\nn(Ignored, $too)"),
        ("two.gl", "use \"one.gl\"\nprefix x: <x://>"),
    ];
    assert_eq!(answers(&files, "use \"one.gl\" use \"./two.gl\" total(T), I = x:i"), "(3, <x://i>). ");
}

#[test]
fn mistakes_are_placed_in_their_own_file() {
    let folder = Folder::with(&[("d.dl", "p(a)."), ("bad.gl", "\ndefine q(X) { p(X }")]);
    let said = |query: &str| folder.run(&["run", "-e", query, "d.dl"]).err;
    assert!(said("use \"bad.gl\" p(X)").contains("bad.gl:2"));
    assert!(said("use \"none.gl\" p(X)").contains("no file `none.gl`"));
    assert!(said("use carg p(X)").contains("`cargo`"));
    assert!(said("use npm p(X)").contains("--document"));
}

#[test]
fn the_libraries_are_listed_and_printed() {
    let folder = Folder::with(&[]);
    assert_eq!(folder.run(&["library"]).out.lines().count(), 5);
    assert_eq!(folder.run(&["library", "rdfs"]).out, include_str!("../../../queries/lib/rdfs.gl"));
}

#[test]
fn edges_that_an_equation_ties_are_not_merged_through_their_hub() {
    let package = |n| format!("[[package]]\nname = 'p{n}'\nversion = '1'\ndependencies = ['p{}']\n", n + 1);
    let folder = Folder::with(&[("Cargo.lock", &(0..500).map(package).collect::<String>())]);
    let query = "use cargo A -[depends]-> B -[depends*]-> package(p400, _)";
    let done = folder.run(&["run", "-e", query, "Cargo.lock", "--count", "--stats=json"]);
    let stats: serde_json::Value = serde_json::from_str(&done.err).unwrap();
    assert!(done.out == "400\n" && stats["derived_tuples"].as_u64().unwrap() < 50 * 500, "{stats}");
}
