//! From the paths that the user gave to the files to read: folders, archives and manifests are opened up.

use std::collections::HashSet;
use std::fs::File;
use std::path::{Path, PathBuf};

use super::format::{FileName, Format, known_extensions, unknown_format_of};
use super::input::Input;
use super::options::LoadOptions;
use super::{archive, manifest, neo4j};
use crate::error::{Error, ErrorKind, Result, Warning};
use crate::limits::NESTING;
use crate::source::quoted;

/// The files to read, in order and each once.
#[derive(Default)]
pub struct Files {
    pub inputs: Vec<Input>,
    /// Data files in a folder that are not read.
    pub left_out: Vec<PathBuf>,
    pub warnings: Vec<Warning>,
}

/// How the files behind one argument are read.
#[derive(Clone)]
struct Request<'r> {
    relation: Option<String>,
    /// The format of a manifest's entry, which no extension overrides.
    forced_format: Option<Format>,
    partitions: Vec<(String, String)>,
    options: &'r LoadOptions,
}

pub fn list(paths: impl IntoIterator<Item = impl AsRef<Path>>, options: &LoadOptions) -> Result<Files> {
    list_named(paths.into_iter().map(|path| split_relation(path.as_ref())).collect(), options)
}

/// Each path may have the name of its relation.
pub fn list_named(paths: Vec<(Option<String>, PathBuf)>, options: &LoadOptions) -> Result<Files> {
    options.input_format.as_deref().map(Format::named).transpose()?;
    let mut files = Files::default();
    for (relation, path) in paths {
        match manifest::find(&path) {
            Some(manifest) => files.add_manifest(&manifest, relation, options)?,
            None => files.add(&path, &Request { relation, forced_format: None, partitions: Vec::new(), options })?,
        }
    }
    neo4j::join_headers(&mut files.inputs)?;

    let mut seen = HashSet::new();
    files.inputs.retain(|input| seen.insert(identity(input)));
    if files.inputs.iter().filter(|input| input.path.is_none()).count() > 1 {
        return Err(Error::new(ErrorKind::Usage, "standard input can be read only once"));
    }
    Ok(files)
}

/// One file may be read twice, but not in the same way.
fn identity(input: &Input) -> (Option<PathBuf>, Option<String>, String) {
    let path = input.path.as_ref().map(|path| path.canonicalize().unwrap_or_else(|_| path.clone()));
    let way = format!("{:?}", (input.relation(), input.version, &input.options.part, &input.options.table));
    (path, input.member.as_ref().map(|member| member.name.clone()), way)
}

/// Splits `NAME=FILE`, unless a file has just that name.
fn split_relation(path: &Path) -> (Option<String>, PathBuf) {
    match path.to_str().and_then(|text| text.split_once('=')) {
        Some((name, file)) if !name.is_empty() && !name.contains(['/', '\\']) && !path.exists() => {
            (Some(name.to_owned()), file.into())
        }
        _ => (None, path.to_owned()),
    }
}

/// Splits `DB.gldb@N`, unless a file has just that name.
fn split_version(path: &Path) -> Result<(&Path, Option<u64>)> {
    let parts = path.to_str().and_then(|text| text.rsplit_once('@')).filter(|_| !path.exists());
    match parts.map(|(store, version)| (Path::new(store), version)) {
        Some((store, version)) if FileName::of(store).format == Some(Format::Store) => match version.parse() {
            Ok(version) => Ok((store, Some(version))),
            Err(_) => Err(Error::new(ErrorKind::Usage, format!("`{}` is no number of a version", quoted(version)))),
        },
        _ => Ok((path, None)),
    }
}

impl Files {
    fn add_manifest(&mut self, path: &Path, relation: Option<String>, options: &LoadOptions) -> Result<()> {
        self.inputs.push(Input::new(Some(path.to_owned()), String::new(), Format::Settings, options));
        for entry in manifest::read(path, options)? {
            let request = Request {
                relation: entry.relation.or_else(|| relation.clone()),
                forced_format: entry.format,
                partitions: Vec::new(),
                options: &entry.options,
            };
            entry.paths.iter().try_for_each(|path| self.add(path, &request))?;
        }
        Ok(())
    }

    fn add(&mut self, path: &Path, request: &Request<'_>) -> Result<()> {
        if path == Path::new("-") {
            let input = request.input(None, &FileName { stem: "stdin".into(), format: None, is_primary: false })?;
            self.inputs.push(input);
            return Ok(());
        }
        let (path, version) = split_version(path)?;
        if path.metadata().map_err(|cause| Error::io(path, &cause))?.is_dir() {
            return self.add_folder(path, request);
        }
        let name = FileName::of(path);
        if name.format == Some(Format::Zip) {
            return self.add_archive(path, request);
        }
        self.inputs.push(Input { version, ..request.input(Some(path), &name)? });
        Ok(())
    }

    /// A folder such as `edges.parquet`, or one of `key=value` folders, holds the parts of one table.
    fn add_folder(&mut self, path: &Path, request: &Request<'_>) -> Result<()> {
        let is_partition = !request.partitions.is_empty();
        let is_table = is_partition || FileName::of(path).is_primary;
        let (mut data, mut partitions) = (Vec::new(), Vec::new());
        for entry in sorted_entries(path).map_err(|cause| Error::io(path, &cause))? {
            let name = FileName::of(&entry);
            // This comes first, as a value may end like the name of a data file: `site=example.pl`.
            if let Some(partition) = partition(&entry) {
                partitions.push((entry, partition));
            } else if name.is_data()
                && !manifest::is_manifest(&entry)
                && (!entry.is_dir() || (name.is_primary && !is_table))
            {
                data.push(entry);
            }
        }

        let mut left_out = take_secondary(&mut data, |entry| entry);
        if data.iter().any(|entry| FileName::of(entry).is_primary) {
            left_out.extend(partitions.drain(..).map(|(entry, _)| entry));
        }
        self.warn_of_left_out(path, left_out.iter().map(|entry| entry.strip_prefix(path).unwrap_or(entry)));
        self.left_out.extend(left_out);

        let mut request = request.clone();
        if request.relation.is_none() && (is_table || !partitions.is_empty()) {
            request.relation = Some(FileName::of(&path.canonicalize().unwrap_or_else(|_| path.to_owned())).stem);
        }
        for entry in &data {
            self.add(entry, &request)?;
        }

        // A link may lead back to its own folder.
        partitions.retain(|(entry, _)| !entry.is_symlink());
        if !partitions.is_empty() && request.partitions.len() == NESTING {
            let outermost = path.ancestors().nth(NESTING).unwrap_or(path);
            let message = format!("its `key=value` folders are nested more than {NESTING} levels deep");
            return Err(Error::limit(message).in_file(&outermost.to_string_lossy(), None));
        }
        let first_partitioned = self.inputs.len();
        for (entry, partition) in &partitions {
            let mut inner = request.clone();
            inner.partitions.push(partition.clone());
            self.add_folder(entry, &inner)?;
        }
        if is_partition {
            return Ok(());
        }

        if data.is_empty() && partitions.is_empty() {
            return Err(Error::data(format!("the folder {} holds no data file", path.display()))
                .hint(format!("data files end in {}; folders inside it are not searched", known_extensions())));
        }
        if let Some(input) = self.inputs[first_partitioned..].iter().find(|input| input.format != Format::Parquet) {
            let key = quoted(&input.partitions[0].0);
            let warning = Warning::new(format!("the folders `{key}=...` add no column to the files in them"))
                .hint("only Parquet files get columns from `key=value` folders");
            self.warnings.push(warning.in_file(&path.to_string_lossy(), None));
        }
        Ok(())
    }

    fn add_archive(&mut self, path: &Path, request: &Request<'_>) -> Result<()> {
        let in_archive = |error: Error| error.in_file(&path.to_string_lossy(), None);
        let archive = File::open(path).map_err(|cause| Error::io(path, &cause))?;
        let mut members = archive::members(archive).map_err(in_archive)?;
        let mut options = request.options.clone();
        if let Some(part) = options.part.take() {
            let pattern = glob::Pattern::new(&part).unwrap_or_default();
            members.retain(|member| member.name == part || pattern.matches(&member.name));
        } else {
            members.retain(|member| {
                let name = FileName::of(Path::new(&member.name));
                let is_packed = matches!(name.format, Some(Format::Zip | Format::Store));
                name.is_data() && !is_packed && !manifest::is_manifest(Path::new(&member.name))
            });
            let left_out = take_secondary(&mut members, |member| Path::new(&member.name));
            self.warn_of_left_out(path, left_out.iter().map(|member| Path::new(&member.name)));
        }
        if members.is_empty() {
            return Err(in_archive(Error::data(match &request.options.part {
                Some(part) => format!("the archive holds no file `{}`", quoted(part)),
                None => "the archive holds no data file".to_owned(),
            })));
        }

        let request = Request { options: &options, ..request.clone() };
        for member in members {
            let input = request.input(Some(path), &FileName::of(Path::new(&member.name)))?;
            self.inputs.push(Input { name: format!("{}/{}", input.name, member.name), member: Some(member), ..input });
        }
        Ok(())
    }

    fn warn_of_left_out<'p>(&mut self, folder: &Path, names: impl Iterator<Item = &'p Path>) {
        let names: Vec<_> = names.map(Path::to_string_lossy).collect();
        if !names.is_empty() {
            let warning = Warning::new(format!("left out of this folder: {}", quoted(&names.join(", ")))).hint(
                "beside tables and RDF, other formats are read only if you name them, or list them in graphlog.toml",
            );
            self.warnings.push(warning.in_file(&folder.to_string_lossy(), None));
        }
    }
}

impl Request<'_> {
    fn input(&self, path: Option<&Path>, name: &FileName) -> Result<Input> {
        let named = self.options.input_format.as_deref().map(Format::named).transpose()?;
        let format = self.forced_format.or_else(|| name.format_or(named)).ok_or_else(|| unknown_format_of(path))?;
        Ok(Input {
            given_relation: self.relation.clone(),
            partitions: self.partitions.clone(),
            ..Input::new(path.map(Path::to_owned), name.stem.clone(), format, self.options)
        })
    }
}

fn sorted_entries(folder: &Path) -> std::io::Result<Vec<PathBuf>> {
    let mut entries = Vec::new();
    for entry in std::fs::read_dir(folder)? {
        entries.push(entry?.path());
    }
    entries.sort();
    Ok(entries)
}

/// Removes the files of secondary formats, if there are others.
fn take_secondary<T>(files: &mut Vec<T>, path: impl Fn(&T) -> &Path) -> Vec<T> {
    let is_primary = |file: &T| FileName::of(path(file)).is_primary;
    if !files.iter().any(is_primary) {
        return Vec::new();
    }
    files.extract_if(.., |file| !is_primary(file)).collect()
}

/// The column and the cell that a folder named `key=value` stands for, as Hive and DuckDB write them.
fn partition(path: &Path) -> Option<(String, String)> {
    let (key, value) = path.file_name()?.to_str()?.split_once('=').filter(|_| path.is_dir())?;
    let is_null = ["__HIVE_DEFAULT_PARTITION__", "NULL"].contains(&value);
    Some((percent_decoded(key), if is_null { String::new() } else { percent_decoded(value) }))
}

fn percent_decoded(text: &str) -> String {
    percent_encoding::percent_decode_str(text).decode_utf8_lossy().into_owned()
}
