//! The libraries of queries that are built in.

use crate::database::Database;
use crate::error::Warning;
use crate::value::Name;

/// Defines that a query brings in with `use NAME`.
#[derive(Debug, PartialEq, Eq)]
pub struct Library {
    name: &'static str,
    text: &'static str,
    /// Keys at the top of the documents that it reads.
    pub(super) keys: &'static [&'static str],
}

const LIBRARIES: &[Library] = &[
    Library {
        name: "cargo",
        text: include_str!("../../queries/lib/cargo.gl"),
        keys: &["workspace_members", "package"],
    },
    Library { name: "npm", text: include_str!("../../queries/lib/npm.gl"), keys: &["lockfileVersion"] },
    Library { name: "cyclonedx", text: include_str!("../../queries/lib/cyclonedx.gl"), keys: &["bomFormat"] },
    Library { name: "spdx", text: include_str!("../../queries/lib/spdx.gl"), keys: &["spdxVersion"] },
    Library { name: "rdfs", text: include_str!("../../queries/lib/rdfs.gl"), keys: &[] },
];

impl Library {
    /// Every library that is built in.
    pub fn all() -> &'static [Library] {
        LIBRARIES
    }

    /// What follows `use`.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// What it is for, in one line.
    pub fn summary(&self) -> &'static str {
        self.text.lines().next().unwrap_or_default().trim_start_matches("% ").trim_end_matches('.')
    }

    /// Its source, in GraphLog.
    pub fn text(&self) -> &'static str {
        self.text
    }

    /// The key that marks a JSON file as one of its documents.
    pub(crate) fn json_key(&self) -> Option<&'static str> {
        self.keys.first().copied()
    }

    /// A warning if `data` has nothing for it to read.
    pub(crate) fn missing_document(&self, data: &Database) -> Option<Warning> {
        let has = |key: &str| data.named(&Name::text(key)).next().is_some();
        if self.name == "npm" && has("lockfileVersion") && has("document") && !has("packages") {
            let warning = Warning::new("`use npm` does not read version 1 of package-lock.json");
            return Some(warning.hint("`npm install --package-lock-only --lockfile-version 3` rewrites it"));
        }
        if self.keys.is_empty() || (has("document") && self.keys.iter().any(|key| has(key))) {
            return None;
        }
        let warning = Warning::new(format!("`use {}` finds no document to read in the data", self.name));
        Some(warning.hint(format!("it reads {}; give --document if the file was loaded as a table", self.summary())))
    }
}
