//! Writes the manifest that would read the loaded files in the same way again.

use std::fmt::Write;
use std::path::Path;

use crate::database::{Database, ManifestEntry};
use crate::load::format::FileName;
use crate::load::input::Input;
use crate::load::options::{Flag, LoadOptions};
use crate::load::table::{Field, Layout};

/// The entry that reads `input`, or one table of it, as it was read. What was guessed is there as comments.
pub fn entry_for(input: &Input, part: Option<&str>, layout: Option<&Layout>) -> Option<ManifestEntry> {
    let path = input.path.as_ref()?;
    let (options, mut settings) = (&input.options, Settings::default());
    settings.set("part", input.member.as_ref().map(|member| member.name.as_str()).or(part));
    settings.set("name", input.given_relation.as_deref());
    let is_secondary = !FileName::of(path).is_primary && input.member.is_none();
    settings.set("format", options.input_format.as_deref().filter(|_| is_secondary));
    settings.set("encoding", options.encoding.as_deref());
    settings.set("delimiter", options.delimiter.map(String::from));
    settings.set("decimal_mark", options.decimal_mark.map(String::from));
    settings.set("quotes", options.is_unquoted.then_some(false));
    settings.set("document", options.documents.then_some(true));
    settings.set("header", (options.no_header || options.has_header).then_some(options.has_header));
    settings.set("columns", options.table.columns.as_ref());
    settings.set_list("null", &options.nulls);
    let relation = layout.map_or(input.relation(), |layout| &layout.relation);
    settings.set("undirected", options.is_undirected(relation).then_some(true));
    match layout {
        Some(layout) => settings.set_layout(layout, options),
        None => {
            settings.set("label", options.edge_labels.first());
            settings.set_list("as_text", &options.as_text);
            settings.set_list("keep", &options.keep);
        }
    }
    // A file in `key=value` folders gets its columns from them, so the entry names the folder above those.
    let levels_up = if input.partitions.is_empty() { 0 } else { input.partitions.len() + 1 };
    let path = path.ancestors().nth(levels_up)?;
    Some(ManifestEntry { path: path.to_string_lossy().into_owned(), settings: settings.0 })
}

#[derive(Default)]
struct Settings(String);

impl Settings {
    /// JSON's texts, lists and truth values are TOML's too.
    fn set(&mut self, key: &str, value: Option<impl serde::Serialize>) {
        if let Some(value) = value.and_then(|value| serde_json::to_string(&value).ok()) {
            let _ = writeln!(self.0, "{key} = {}", value.replace('\u{7f}', "\\u007f"));
        }
    }

    fn set_list(&mut self, key: &str, items: &[String]) {
        if !items.is_empty() {
            self.set(key, Some(items));
        }
    }

    fn set_layout(&mut self, layout: &Layout, options: &LoadOptions) {
        let (mut as_text, mut keep, mut labels) = (Vec::new(), Vec::new(), Vec::new());
        for flag in &layout.applied_flags {
            match flag {
                Flag::AsText(column) => as_text.push(column.clone()),
                Flag::Keep(column) => keep.push(column.clone()),
                Flag::EdgeLabel(column) => labels.push(column),
                _ => {}
            }
        }
        self.set_list("as_text", &as_text);
        self.set_list("keep", &keep);
        self.set("label", labels.first());
        self.set("spaces", options.table.spaces.as_ref());
        self.set("space", options.table.space.as_ref());

        let mark = if layout.is_chosen { "" } else { "# " };
        let heading = |field: &Field| layout.headings[field.at].clone();
        if let Some([from, to, ..]) = layout.edges.as_ref().map(|edges| &edges.fields[..]) {
            self.set(&format!("{mark}ends"), Some([heading(from), heading(to)]));
        }
        self.set(&format!("{mark}id"), layout.nodes.as_ref().map(|nodes| heading(&nodes.id)));
        if options.table.columns.is_none() {
            self.set("# columns", Some(&layout.headings[..layout.headings.len().min(50)]));
        }
    }
}

impl Database {
    /// A `graphlog.toml` for `folder` that stands for the files that were loaded, and says how each was read.
    pub fn manifest(&self, folder: impl AsRef<Path>) -> String {
        let tables = self.provenance.files.iter().flat_map(|file| &file.entries).map(|entry| {
            let mut file = Settings::default();
            file.set("file", Some(glob::Pattern::escape(&seen_from(folder.as_ref(), &entry.path)).as_str()));
            format!("[[table]]\n{}{}", file.0, entry.settings)
        });
        let mut tables: Vec<String> = tables.collect();
        // Each file of a partitioned table gives the entry of the whole folder.
        tables.dedup();
        tables.join("\n")
    }
}

/// A path that leads from `folder` to the same file.
fn seen_from(folder: &Path, path: &str) -> String {
    let whole = |path: &Path| Path::new(".").join(path).canonicalize().unwrap_or_else(|_| path.to_owned());
    let path = Path::new(path);
    // A link keeps its own name, which names the relation.
    let file = whole(path.parent().unwrap_or(path)).join(path.file_name().unwrap_or_default());
    file.strip_prefix(whole(folder)).unwrap_or(&file).to_string_lossy().into_owned()
}
