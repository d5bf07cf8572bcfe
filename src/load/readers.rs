//! Chooses the reader for a file by its format, and runs it.

use super::blocks::Blocks;
use super::builder::Builder;
use super::format::Format;
use super::input::Input;
#[cfg(feature = "parquet")]
use super::parquet;
#[cfg(feature = "sqlite")]
use super::sqlite;
#[cfg(feature = "workbooks")]
use super::workbook;
use super::{delimited, document, facts, graph, json, manifest, rdf, xml};
use crate::database::Database;
use crate::error::{Error, ErrorKind, Result, Warning};
use crate::source::quoted;
use crate::store;

/// Reads a text into the builder, and returns the description of the file that `schema` prints.
type TextReader = fn(&Input, &mut Blocks, &mut Builder) -> Result<String>;

/// Reads one file into the builder, and records how it was understood.
pub fn add_file(mut input: Input, builder: &mut Builder) -> Result<()> {
    // A store stands for as many files as were saved in it.
    if !matches!(input.format, Format::Settings | Format::Store) {
        builder.provenance.numbering.files += 1;
        builder.provenance.numbering.has_anonymous_nodes |= input.format.has_anonymous_nodes();
        input.number = builder.provenance.numbering.files;
    }
    let input = &input;
    builder.begin_file(&input.options);
    let reading = read(input, builder).map_err(|error| match error.location() {
        None if matches!(error.kind(), ErrorKind::Data | ErrorKind::Limit) => error.in_file(&input.name, None),
        _ => error,
    })?;

    if let Some(name) = &input.given_relation
        && input.format.names_its_relations()
    {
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

pub fn open_store(input: &Input) -> Result<Database> {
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
