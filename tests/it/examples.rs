//! Each query in `queries/`, on the data of its folder: its Datalog, its automata and its answers.
//!
//! After a change that is meant, `INSTA_UPDATE=always cargo test examples` rewrites the snapshots.

use std::fs;
use std::path::{Path, PathBuf};

use graphlog::{Database, Query};

fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<PathBuf> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

fn is_query(path: &Path) -> bool {
    path.extension().is_some_and(|extension| ["gl", "gxf", "gdf"].iter().any(|known| extension == *known))
}

#[test]
fn every_example_matches_its_snapshots() {
    let mut examples = 0;
    for folder in entries(Path::new("queries")).iter().filter(|path| path.is_dir() && !path.ends_with("lib")) {
        let data = Database::load([folder], &Default::default()).unwrap();
        for path in entries(folder).iter().filter(|path| is_query(path)) {
            let program = Query::from_file(path).unwrap().translate(Some(&data), &Default::default()).unwrap();
            let answers = program.evaluate(&data, &Default::default()).unwrap();
            assert!(!answers.is_empty(), "{}", path.display());
            assert_eq!([data.warnings(), program.warnings(), answers.warnings()].concat(), []);

            let stages = [
                ("datalog", program.to_string()),
                ("dot", program.draw_automata(None).unwrap().to_string()),
                ("answers", answers.iter().map(|answer| format!("{answer}\n")).collect()),
            ];
            let snapshots = Path::new("snapshots").join(folder.file_name().unwrap());
            insta::with_settings!({ snapshot_path => snapshots, prepend_module_to_snapshot => false, omit_expression => true }, {
                for (stage, text) in stages {
                    insta::assert_snapshot!(format!("{}.{stage}", path.file_stem().unwrap().display()), text);
                }
            });
            examples += 1;
        }
    }
    assert!(examples >= 12, "the thesis alone has twelve queries");
}
