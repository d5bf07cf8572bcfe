//! What release 0.1.0 promised. If one of these tests fails, mend the product: the tests do not change.
//!
//! They leave free the wording of plans, generated programs, `schema`, pictures, help and messages,
//! and hold only those refusals that can never become a success.

mod command;
mod library;

use std::fs;

use tempfile::TempDir;

const CALLS: &str = "from,to\nmain,init\ninit,log\nmain,exit\n";

const REACHED: &str = "main -[calls+]-> F";

/// `define X -[reaches]-> Y { X -[calls+]-> Y }` in the two older query formats.
const GXF: &str = r#"(GRAPH (NODES (NODE (ID "1") (LABEL "X")) (NODE (ID "2") (LABEL "Y")))
    (EDGES (EDGE (FROM "1") (TO "2") (LABEL "calls+")) (EDGE (FROM "1") (TO "2") (LABEL "reaches") (DISTINGUISHED))))"#;
const GDF: &str = "Nodes 2\nNode: 0 X\nNode: 1 Y\nEdges 1\n0 1\ncalls+\nDistEdges 1\n0 1 reaches(X, Y)\n";

const REACHES: &str = "reaches(init, log).\nreaches(main, exit).\nreaches(main, init).\nreaches(main, log).\n";

/// One value of each kind, and texts that need quoting.
const KINDS: &str = r#"v(1, -2.5). v(2, "7"). v(3, "a,\"b\"\n"). v(4, <http://x.org/a>). v(5, f(x, 1)). v(6, _)."#;

/// A temporary folder with `calls.csv` and these files.
fn folder_with(files: &[(&str, &str)]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("calls.csv"), CALLS).unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    folder
}
