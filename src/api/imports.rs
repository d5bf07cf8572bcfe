//! Finds the texts that `use` statements name, and puts them before the query.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::extent::keep_only_defines;
use super::library::Library;
use crate::error::{Error, Result, Warning};
use crate::limits::USED_FILES;
use crate::load::read_text;
use crate::source::{Source, nearest, quoted};
use crate::syntax::{self, ast::Import};

/// What a query has brought in.
#[derive(Clone, Debug, Default)]
pub struct Imported {
    pub libraries: Vec<&'static Library>,
    /// Where their texts end in the query's source, which starts with them.
    pub libraries_end: usize,
    /// The query's own file, if it has one, and then those that it uses.
    pub files: Vec<PathBuf>,
    /// About the encodings of the files.
    pub warnings: Vec<Warning>,
}

#[derive(Default)]
pub struct Importer {
    imported: Imported,
    seen: BTreeSet<PathBuf>,
    /// The name and the text of each file, after those that it uses.
    texts: Vec<(String, String)>,
}

impl Importer {
    /// Notes that a file is in the query from now on, and says whether it is new.
    pub fn note(&mut self, path: &Path) -> bool {
        let is_new = self.seen.insert(path.canonicalize().unwrap_or_else(|_| path.to_owned()));
        if is_new {
            self.imported.files.push(path.to_owned());
        }
        is_new
    }

    /// Follows the `use` statements of a text. Without a `folder`, it may name no file.
    pub fn follow(&mut self, name: &str, text: &str, folder: Option<&Path>) -> Result<()> {
        let placed = |error: Error| error.within(&Source::new(name, text));
        for import in syntax::imports(text).map_err(placed)? {
            let followed = if import.is_file { self.file(&import, folder) } else { self.library(&import) };
            followed.map_err(placed)?;
        }
        Ok(())
    }

    fn library(&mut self, import: &Import) -> Result<()> {
        let Some(library) = Library::all().iter().find(|library| library.name() == import.name) else {
            let names: Vec<&str> = Library::all().iter().map(Library::name).collect();
            let hint = match nearest(&import.name, names.iter().copied()) {
                Some(name) => format!("did you mean `{name}`?"),
                None => format!("there are {}; the name of a file goes in quotes", names.join(", ")),
            };
            return Err(Error::query(format!("no library is named `{}`", quoted(&import.name)), import.span).hint(hint));
        };
        if !self.imported.libraries.contains(&library) {
            self.imported.libraries.push(library);
        }
        Ok(())
    }

    fn file(&mut self, import: &Import, folder: Option<&Path>) -> Result<()> {
        let refusal = |message: String| Error::query(message, import.span);
        let folder = folder.ok_or_else(|| refusal("this query has no folder, so it cannot use a file".into()))?;
        let path = folder.join(&import.name);
        // A pipe or a device might never end.
        if !path.is_file() {
            return Err(refusal(format!("there is no file `{}`", quoted(&path.to_string_lossy()))));
        }
        if !self.note(&path) {
            return Ok(());
        }
        if self.seen.len() > USED_FILES {
            return Err(Error::limit(format!("a query may use at most {USED_FILES} files")).at(import.span));
        }
        let (name, (text, warnings)) = (path.to_string_lossy().into_owned(), read_text(&path)?);
        self.imported.warnings.extend(warnings);
        self.follow(&name, &text, path.parent())?;
        self.texts.push((name, text));
        Ok(())
    }

    /// Starts `source` with all that was found.
    pub fn finish(mut self, source: &mut Source) -> Result<Imported> {
        for library in &self.imported.libraries {
            source.add_earlier(&format!("the library {}", library.name()), library.text());
        }
        self.imported.libraries_end = source.text.len();
        for (name, text) in &self.texts {
            let start = source.text.len();
            let mut whole = source.clone();
            whole.add_earlier(name, text);
            let statements = syntax::parse_query(&whole.text).map_err(|error| error.within(&whole))?;
            source.add_earlier(name, &keep_only_defines(text, start, &statements));
        }
        Ok(self.imported)
    }
}
