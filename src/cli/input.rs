//! The query and the data that a command names, and the steps from them to answers.
//!
//! Each step shows its progress and prints its warnings.

use std::io;
use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};

use clap::Args;
use graphlog::{Answers, Database, Definitions, EvaluateOptions, LoadOptions, Program, Query, TranslateOptions};

use super::flags::{ReadingFlags, TranslationFlags};
use super::report::{Failure, Outcome, warn};
use super::supervisor::Job;

// `QUERY DATA...` or `-e TEXT DATA...`, with the flags for reading and translating them.
#[derive(Args)]
#[command(next_help_heading = None)]
pub struct Input {
    /// The query file (.gl, .dl, .gxf or .gdf) unless -e is given, then the data: files, folders, NAME=FILE, or -
    #[arg(value_name = "QUERY|DATA", required_unless_present = "text")]
    paths: Vec<PathBuf>,
    /// The query itself, in place of a query file
    #[arg(short = 'e', long = "query", value_name = "TEXT", allow_hyphen_values = true)]
    text: Option<String>,
    /// Give this defined relation, not the result of the last statement
    #[arg(long, value_name = "NAME")]
    select: Option<String>,
    #[command(flatten)]
    pub reading: ReadingFlags,
    #[command(flatten)]
    translation: TranslationFlags,
}

impl Input {
    /// Every file behind `query` and the data.
    pub fn files(&self, query: &Query) -> Vec<PathBuf> {
        let mut files = data_files(self.data_paths(), &self.reading);
        files.extend_from_slice(query.files());
        if self.text.is_none() {
            // A query from standard input does not know its path.
            files.push(self.paths[0].clone());
        }
        files
    }

    pub fn has_data(&self) -> bool {
        !self.data_paths().is_empty()
    }

    pub fn reads_standard_input(&self) -> bool {
        self.paths.iter().any(|path| is_standard_input(path))
    }

    pub fn data_paths(&self) -> &[PathBuf] {
        &self.paths[usize::from(self.text.is_none())..]
    }

    pub fn query(&self) -> Outcome<Query> {
        if let Some(text) = &self.text {
            return Ok(parse(text)?);
        }
        let path = &self.paths[0];
        if path == Path::new("-") {
            if self.data_paths().iter().any(|path| is_standard_input(path)) {
                return Err(Failure::usage("standard input cannot hold both the query and the data"));
            }
            let text = io::read_to_string(io::stdin()).map_err(|cause| Failure::io("standard input", &cause))?;
            return Ok(parse(&text)?);
        }
        let hint = "name a query file first, or give the query itself with -e 'A -[label]-> B'";
        if path.is_dir() || Database::is_data_file(path) {
            return Err(Failure::usage(format!("{} is data, not a query", path.display())).hint(hint));
        }
        if !path.exists() && path.to_string_lossy().contains("-[") {
            return Err(Failure::usage("the first argument is a query, not the name of a file").hint(hint));
        }
        Ok(Query::from_file(path)?)
    }

    /// Loads what `query` needs, or with `is_whole` all of the data.
    pub fn load(&self, job: &Job, query: &Query, is_whole: bool) -> Outcome<ManuallyDrop<Database>> {
        if !is_whole {
            return load_for(job, self.data_paths(), &self.reading, query);
        }
        let mut options = self.reading.options();
        options.for_query(query);
        load(job, self.data_paths(), options)
    }

    /// Like [`load`](Input::load), for commands that can do without data.
    pub fn load_if_named(&self, job: &Job, query: &Query) -> Outcome<Option<ManuallyDrop<Database>>> {
        self.has_data().then(|| self.load(job, query, false)).transpose()
    }

    pub fn translate(&self, job: &Job, query: &Query, data: Option<&Database>) -> Outcome<Program> {
        translate(job, query, data, &self.translate_options())
    }

    pub fn translate_options(&self) -> TranslateOptions {
        let mut options = self.translation.options();
        options.select.clone_from(&self.select);
        options
    }
}

/// Whether a data argument is `-` or `NAME=-`.
pub fn is_standard_input(argument: &Path) -> bool {
    argument == Path::new("-") || (argument.to_string_lossy().ends_with("=-") && !argument.exists())
}

/// Reads a query that has no file name to tell its syntax.
pub fn parse(text: &str) -> graphlog::Result<Query> {
    Definitions::in_folder("").parse_or_datalog("query", text)
}

/// The files that `paths` stand for. If they cannot be listed, loading them fails before anything is written.
pub fn data_files(paths: &[PathBuf], flags: &ReadingFlags) -> Vec<PathBuf> {
    Database::input_files(paths, &flags.options()).unwrap_or_default()
}

/// Loads only what one query needs.
pub fn load_for(job: &Job, paths: &[PathBuf], flags: &ReadingFlags, query: &Query) -> Outcome<ManuallyDrop<Database>> {
    let mut options = flags.options();
    options.only_for(query);
    load(job, paths, options)
}

/// The database is not dropped, because ending the process frees it faster.
pub fn load(job: &Job, paths: &[PathBuf], mut options: LoadOptions) -> Outcome<ManuallyDrop<Database>> {
    options.cancel = job.cancel().clone();
    let data = job.phase("loading", || Database::load(paths, &options))?;
    warn(data.warnings());
    Ok(ManuallyDrop::new(data))
}

pub fn translate(job: &Job, query: &Query, data: Option<&Database>, options: &TranslateOptions) -> Outcome<Program> {
    let program = job.phase("translating", || query.translate(data, options))?;
    warn(program.warnings());
    Ok(program)
}

/// With a `limit`, later answers may be missing.
pub fn evaluate(job: &Job, program: &Program, data: &Database, limit: Option<usize>) -> Outcome<Answers> {
    let mut options = EvaluateOptions::default();
    options.limit = limit;
    options.cancel = job.cancel().clone();
    let answers = job.phase("evaluating", || program.evaluate(data, &options))?;
    warn(answers.warnings());
    Ok(answers)
}
