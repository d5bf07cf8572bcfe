//! From files to a database.
//!
//! `files` finds the inputs, `archive` and `decode` make text of each, and `blocks` cuts that up for
//! `parallel`. A reader fills a `batch` from each block, and `builder` joins the batches.
//!
//! Readers are thin. They leave the meaning of what they read to one of three layers: `table` for
//! rows under headings, `graph` for nodes and edges with attributes, and `document` for nested values.

mod archive;
mod batch;
mod blocks;
mod builder;
mod conflicts;
mod decode;
mod delimited;
mod document;
mod facts;
mod files;
mod format;
mod graph;
#[cfg(any(feature = "parquet", feature = "workbooks"))]
mod guard;
mod input;
mod json;
mod manifest;
mod memory;
mod neo4j;
mod options;
mod parallel;
#[cfg(feature = "parquet")]
mod parquet;
mod rdf;
mod renumber;
#[cfg(feature = "sqlite")]
mod sqlite;
mod table;
#[cfg(test)]
mod tests;
#[cfg(feature = "workbooks")]
mod workbook;
mod xml;

use std::path::{Path, PathBuf};

pub use blocks::read_text;
pub use memory::DatabaseBuilder;
pub use options::{LoadOptions, TableOptions};
pub use table::{Column, exact_number};
pub(crate) use table::{is_bare_cell, is_term_cell};

use crate::database::Database;
use crate::error::{Error, Result, Warning};
use crate::source::quoted;
use crate::store;
use blocks::{Block, Blocks};
use builder::Builder;
use format::Format;
use input::Input;

impl Database {
    /// Reads files, folders, manifests and `NAME=FILE` pairs. The path `-` is standard input.
    ///
    /// Large files are parsed on the current [rayon](https://docs.rs/rayon) pool. `DB.gldb` is the newest version
    /// of a [`Store`](crate::Store), and `DB.gldb@N` an earlier one. A store alone is read only as far as queries need it.
    pub fn load(paths: impl IntoIterator<Item = impl AsRef<Path>>, options: &LoadOptions) -> Result<Database> {
        let builder = DatabaseBuilder::new(options)?;
        let files = files::list(paths, options)?;
        match &files.inputs[..] {
            [only] if only.format == Format::Store && options.flags().next().is_none() => open_store(only),
            _ => builder.listed_files(files)?.finish(),
        }
    }

    /// The files that [`load`](Database::load) would read or skip for these arguments, so that a
    /// program can keep from overwriting them. Standard input is `-`.
    pub fn input_files(
        paths: impl IntoIterator<Item = impl AsRef<Path>>,
        options: &LoadOptions,
    ) -> Result<Vec<PathBuf>> {
        let files = files::list(paths, options)?;
        let mut read: Vec<_> = files.inputs.into_iter().map(|input| input.path.unwrap_or_else(|| "-".into())).collect();
        read.dedup();
        Ok([read, files.left_out].concat())
    }

    /// Whether the extension of `path` is one that only data files have. A `.dl` or a `.txt` file
    /// may hold a query as well.
    pub fn is_data_file(path: impl AsRef<Path>) -> bool {
        format::is_only_data(path.as_ref())
    }

    /// Reads facts such as `calls(main, init).` from a text.
    pub fn from_facts(text: &str) -> Result<Database> {
        let mut builder = Builder::new(&LoadOptions::default());
        let mut batch = builder.batch();
        facts::parse("facts", &Block { text: text.to_owned(), first_line: 1, ..Block::default() }, &mut batch)?;
        builder.add(batch)?;
        builder.finish()
    }
}

type TextReader = fn(&Input, &mut Blocks, &mut Builder) -> Result<String>;

/// Reads one file into the builder, and records how it was understood.
fn add_file(mut input: Input, builder: &mut Builder) -> Result<()> {
    // A store stands for as many files as were saved in it.
    if !matches!(input.format, Format::Settings | Format::Store) {
        builder.provenance.numbering.files += 1;
        builder.provenance.numbering.has_anonymous_nodes |= input.format.has_anonymous_nodes();
        input.number = builder.provenance.numbering.files;
    }
    let input = &input;
    builder.begin_file(&input.options);
    let reading = read(input, builder).map_err(|error| match error.location() {
        None if error.kind() == crate::ErrorKind::Data || error.kind() == crate::ErrorKind::Limit => {
            error.in_file(&input.name, None)
        }
        _ => error,
    })?;

    let names_relations = matches!(
        input.format,
        Format::Facts
            | Format::NTriples
            | Format::NQuads
            | Format::Turtle
            | Format::RdfXml
            | Format::Owl
            | Format::Store
    );
    if let Some(name) = input.given_relation.as_ref().filter(|_| names_relations) {
        let message = format!("`{}=` has no effect, as this file names its own relations", quoted(name));
        builder.warn(Warning::new(message).in_file(&input.name, None));
    }
    // Soufflé wants a file for each relation, however empty.
    if builder.file.is_empty && !matches!(input.format, Format::Souffle | Format::Settings) {
        builder.warn(Warning::new("the file holds no data").in_file(&input.name, None));
    }
    if builder.file.entries.is_empty() && input.format != Format::Settings {
        builder.file.entries.extend(manifest::entry_for(input, None, None));
    }
    builder.end_file(&input.name, reading);
    Ok(())
}

fn read(input: &Input, builder: &mut Builder) -> Result<String> {
    let read_text: TextReader = match input.format {
        Format::Facts => facts::read,
        Format::Csv | Format::Tsv | Format::Souffle => delimited::read,
        Format::Snap | Format::Text => read_edge_list,
        Format::Json => json::read_whole,
        Format::NTriples | Format::NQuads => rdf::read_lines,
        Format::Turtle => rdf::read_turtle,
        Format::RdfXml => rdf::read_xml,
        Format::Owl | Format::Xml => read_by_root,
        Format::GraphMl => graph::read_graphml,
        Format::Gexf => graph::read_gexf,
        Format::Dot => graph::read_dot,
        Format::Gml => graph::read_gml,
        Format::AdjacencyList => graph::read_adjacency_list,
        Format::Yaml => document::read_yaml,
        Format::Toml => document::read_toml,
        Format::JsonLines => return json::read_lines(input, builder),
        Format::Settings => return Ok("says how other files are read".into()),
        Format::Zip => return Err(Error::data("an archive must be a file whose name ends in .zip")),
        Format::Store => {
            let data = open_store(input)?;
            builder.add_database(&data)?;
            return Ok(data.provenance.files[0].reading.clone());
        }
        #[cfg(feature = "parquet")]
        Format::Parquet => return parquet::read(input, builder),
        #[cfg(feature = "sqlite")]
        Format::Sqlite => return sqlite::read(input, builder),
        #[cfg(feature = "workbooks")]
        Format::Xlsx | Format::Ods => return workbook::read(input, builder),
        #[allow(unreachable_patterns, reason = "it depends on the features")]
        _ => return Err(Error::data("this graphlog was built without the cargo feature that reads this format")),
    };
    let mut text = input.text()?;
    let reading = read_text(input, &mut text, builder)?;
    Ok(builder.with_encoding(reading, text.decoder))
}

fn open_store(input: &Input) -> Result<Database> {
    let Some(path) = input.path.as_ref().filter(|_| input.member.is_none()) else {
        return Err(input.fault(None, "a store must be a file of its own"));
    };
    let mut data = store::open(path, input.version)?;
    data.provenance.files[0].entries.extend(manifest::entry_for(input, None, None));
    Ok(data)
}

fn read_edge_list(input: &Input, text: &mut Blocks, builder: &mut Builder) -> Result<String> {
    if graph::has_attribute_dictionaries(text.peek()?) {
        return graph::read_networkx_edges(input, text, builder);
    }
    delimited::read(input, text, builder)
}

fn read_by_root(input: &Input, text: &mut Blocks, builder: &mut Builder) -> Result<String> {
    let read: TextReader = match (xml::root_name(text.fill()?).as_deref(), input.format) {
        (Some("Ontology"), Format::Owl) => {
            return Err(Error::data("this is OWL/XML, which is not RDF")
                .hint("save it as RDF/XML or Turtle, or read it as a document with --input-format xml"));
        }
        (Some("RDF"), _) => rdf::read_xml,
        (_, Format::Owl) => rdf::read_turtle,
        (Some("graphml"), _) => graph::read_graphml,
        (Some("gexf"), _) => graph::read_gexf,
        _ => document::read_xml,
    };
    read(input, text, builder)
}
