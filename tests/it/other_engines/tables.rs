//! The cases of tables.txt, whose programs run on a user's own tables and not on a bundle.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use graphlog::{Database, LoadOptions, Syntax, Target};

use super::cases::Case;

/// One query, as a program for one target.
pub struct OnTables {
    pub case: Case,
    /// The program, after any statements that make its tables, and the exports of those tables.
    pub files: BTreeMap<String, String>,
}

pub fn cases(target: Target) -> Vec<OnTables> {
    include_str!("tables.txt").split("\n=== ").skip(1).flat_map(|text| queries(text, target)).collect()
}

fn queries(text: &str, target: Target) -> Vec<OnTables> {
    let mut parts = text.split("\n--- ");
    let name = parts.next().unwrap();
    let sections: BTreeMap<&str, &str> = parts.map(|part| part.split_once('\n').unwrap_or((part, ""))).collect();
    if target == Target::Spark && !sections.contains_key("also on spark") {
        return Vec::new();
    }

    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("sample")).unwrap();
    let exports = sections.iter().filter(|(heading, _)| heading.ends_with(".csv"));
    exports.clone().for_each(|(file, rows)| fs::write(folder.path().join(file), rows).unwrap());
    let load = |prefix: &str| {
        let files = exports.clone().map(|(file, _)| Path::new(file)).filter(|file| file.parent().unwrap() == prefix);
        Database::load(files.map(|file| folder.path().join(file)), &LoadOptions::default()).unwrap()
    };
    let has_own_sample = sections.keys().any(|heading| heading.starts_with("sample/"));
    let sample = load(if has_own_sample { "sample" } else { "" });
    let sample = Some(&sample).filter(|_| !sections.contains_key("no sample"));

    let mut queries = Vec::new();
    for (number, line) in sections["queries"].lines().enumerate() {
        let query = line.strip_prefix("stops: ").unwrap_or(line);
        let mut case = Case::new(&format!("{name} {}", number + 1), query, Syntax::GraphLog, load(""));
        if query != line {
            case.stops.push(target.to_string());
        }
        let program = case.query.translate(sample, &case.options).unwrap().emit(target, sample).unwrap();

        let mut files = BTreeMap::new();
        if target == Target::Spark {
            files.extend(exports.clone().map(|(file, rows)| (file.to_string(), rows.to_string())));
            files.insert("job.py".to_owned(), program);
        } else {
            // The transaction is never committed, so the next case finds an empty database.
            let own = sections.get(target.to_string().as_str()).unwrap_or(&"");
            files.insert("query.sql".to_owned(), format!("BEGIN;\n{own}\n{}\n{program}", sections["sql"]));
        }
        queries.push(OnTables { case, files });
    }
    queries
}
