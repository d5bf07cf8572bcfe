//! From files to a database, with one reader for each format.
//!
//! `input` finds the files, `decode` makes text of them and `blocks` cuts it up for `parallel`.
//! A reader fills a `batch` from each block, and `builder` joins the batches. The readers of
//! tables leave the meaning of columns and cells to `table`.

mod batch;
mod blocks;
mod builder;
mod decode;
mod delimited;
mod facts;
mod graphml;
mod input;
mod json;
mod memory;
mod parallel;
#[cfg(feature = "parquet")]
mod parquet;
mod rdf;
mod stream;
mod table;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;
use std::fs::File;
use std::path::{Path, PathBuf};

pub use memory::DatabaseBuilder;
pub use table::exact_number;
pub(crate) use table::{is_bare_cell, is_term_cell};

use crate::cancel::Cancel;
use crate::database::{Database, SourceFile};
use crate::error::{Error, ErrorKind, Result, Warning};
use crate::source::quoted;
use crate::value::Name;
use blocks::{Block, Blocks};
use builder::Builder;
use decode::Decoder;
use input::{Format, Input};

/// How to read data files.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LoadOptions {
    /// The format of standard input, and of files whose extension names none, such as `csv`.
    pub input_format: Option<String>,
    /// The separator of delimited files, where it should not be found from the header.
    pub delimiter: Option<char>,
    /// The encoding of text files, by any of its usual labels, such as `latin1`.
    pub encoding: Option<String>,
    /// Whether the first row of `.csv` and `.tsv` files is data.
    pub no_header: bool,
    /// The decimal mark of numbers in delimited files: `.` or `,`.
    pub decimal_mark: Option<char>,
    /// Stops the load when thrown.
    pub cancel: Cancel,
    /// The only relations that will be asked for. The others are listed, but may have no rows, and
    /// their values may be neither nodes nor in the dictionary.
    pub(crate) only: Option<BTreeSet<Name>>,
    /// Whether just one query will be asked, so that it should build no index for later ones.
    pub(crate) is_for_one_query: bool,
}

impl LoadOptions {
    fn check(&self) -> Result<()> {
        let refuse = |message: &str| Err(Error::new(ErrorKind::Usage, message));
        if self.delimiter.is_some_and(|mark| !mark.is_ascii() || mark.is_alphanumeric() || "\"\r\n".contains(mark)) {
            return refuse("the delimiter must be an ASCII sign other than a quote or a line break");
        }
        if self.decimal_mark.is_some_and(|mark| !".,".contains(mark)) {
            return refuse("the decimal mark must be `.` or `,`");
        }
        self.encoding.as_deref().map(decode::encoding_named).transpose().map(drop)
    }
}

impl Database {
    /// Reads files, folders and `NAME=FILE` pairs. The path `-` is standard input.
    ///
    /// Large files are parsed on the current [rayon](https://docs.rs/rayon) pool.
    pub fn load(paths: impl IntoIterator<Item = impl AsRef<Path>>, options: &LoadOptions) -> Result<Database> {
        options.check()?;
        let mut builder = Builder::new(options);
        for input in input::list(paths.into_iter().map(|path| path.as_ref().to_owned()), options)? {
            let tables_before = builder.tables_added;
            let reading = read(&input, &mut builder)?;
            // Soufflé wants a file for each relation, however empty.
            if builder.tables_added == tables_before && input.format != Format::Souffle {
                builder.provenance.warnings.push(Warning::new("the file holds no data").in_file(&input.name, None));
            }
            builder.provenance.files.push(SourceFile { name: input.name, reading });
        }
        builder.finish()
    }

    /// The files that [`load`](Database::load) would read or skip for these arguments, so that a
    /// program can keep from overwriting them. Standard input is `-`.
    pub fn input_files(
        paths: impl IntoIterator<Item = impl AsRef<Path>>,
        options: &LoadOptions,
    ) -> Result<Vec<PathBuf>> {
        let inputs = input::list(paths.into_iter().map(|path| path.as_ref().to_owned()), options)?;
        Ok(inputs.into_iter().map(|input| input.path.unwrap_or_else(|| "-".into())).collect())
    }

    /// Whether the extension of `path` is one that only data files have. A `.dl` or a `.txt` file
    /// may hold a query as well.
    pub fn is_data_file(path: impl AsRef<Path>) -> bool {
        input::is_only_data(path.as_ref())
    }

    /// Reads facts such as `calls(main, init).` from a text.
    pub fn from_facts(text: &str) -> Result<Database> {
        let options = LoadOptions::default();
        let mut builder = Builder::new(&options);
        let mut batch = builder.batch();
        facts::parse("facts", &Block { text: text.to_owned(), first_line: 1, lines: 0 }, &mut batch)?;
        builder.add(batch)?;
        builder.finish()
    }
}

/// Reads one file, and says how it was understood.
fn read(input: &Input, builder: &mut Builder<'_>) -> Result<String> {
    if let (Some(name), Format::Facts | Format::Rdf(_)) = (&input.given_relation, input.format) {
        let message = format!("`{}=` has no effect, as this file names its own relations", quoted(name));
        builder.provenance.warnings.push(Warning::new(message).in_file(&input.name, None));
    }
    let mut read_as_text = |read: &dyn Fn(&Input, &mut Blocks, &mut Builder<'_>) -> Result<String>| {
        let mut text = input.text(builder.options)?;
        let reading = read(input, &mut text, builder)?;
        Ok(builder.with_encoding(reading, text.decoder))
    };
    match input.format {
        Format::Facts => read_as_text(&facts::read),
        Format::Csv | Format::Tsv | Format::Souffle | Format::Snap => read_as_text(&delimited::read),
        Format::Json => read_as_text(&json::read_document),
        Format::GraphMl => read_as_text(&graphml::read),
        Format::Rdf(format) => read_as_text(&|input, text, builder| rdf::read(input, format, text, builder)),
        Format::JsonLines => json::read_lines(input, builder),
        #[cfg(feature = "parquet")]
        Format::Parquet => parquet::read(input, builder),
        #[cfg(not(feature = "parquet"))]
        Format::Parquet => Err(input.fault(None, "this graphlog was built without its `parquet` feature")),
    }
}

/// The text of a query file, in whichever encoding it was saved.
pub fn read_text(path: &Path) -> Result<(String, Vec<Warning>)> {
    let file = File::open(path).map_err(|cause| Error::io(path, &cause))?;
    let mut blocks = Blocks::new(Decoder::new(&path.to_string_lossy(), Box::new(file), None), &Cancel::new());
    let advice = "save the query as UTF-8";
    let text = blocks.whole().map_err(|error| match error.kind() {
        ErrorKind::Data => error.hint(advice),
        _ => error,
    })?;
    Ok((text, blocks.decoder.warning.map(|warning| warning.hint(advice)).into_iter().collect()))
}
