//! `graphlog draw`

use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};

use clap::{Args, Subcommand};
use graphlog::{DrawOptions, ImageFormat, Picture, Query};

use super::common::{Common, usage, with_help};
use super::destination::Destination;
use super::input::{Input, evaluate};
use super::report::{Failure, Outcome, warn};
use super::supervisor::Job;

#[derive(Args)]
#[command(after_help = "Examples:
  graphlog draw query callers.gl -o query.svg
  graphlog draw nfa -e 'main -[calls+]-> F'
  graphlog draw answers -e 'show { main -[calls+]-> F }' calls.csv -o calls.png")]
pub struct Draw {
    #[command(subcommand)]
    subject: Subject,
}

#[derive(Subcommand)]
enum Subject {
    /// Draw the query as a graph, with each edge's place in the evaluation order
    #[command(override_usage = usage("draw query"), after_help = "Examples:
  graphlog draw query callers.gl -o query.svg
  graphlog draw query --no-optimize -e 'log <-[calls+]- F -[calls]-> G'")]
    Query(Drawing),
    /// Draw the automaton of each edge; with data, also the tuples that reached each state
    #[command(override_usage = usage("draw nfa"), after_help = "Examples:
  graphlog draw nfa callers.gl -o nfa.svg
  graphlog draw nfa --automaton dfa -e 'main -[calls* . calls]-> F' calls.csv")]
    Nfa(Drawing),
    /// Draw the answers as a graph: defined edges, the edges of a show, or via paths
    #[command(override_usage = usage("draw answers"), after_help = "Examples:
  graphlog draw answers -e 'show { main -[calls+]-> F }' calls.csv -o calls.svg
  graphlog draw answers trips.gl airports.csv routes.csv --label city -o trips.pdf")]
    Answers {
        /// Name each node by this property
        #[arg(long, value_name = "PROPERTY")]
        label: Option<String>,
        /// Draw at most N edges [default: 150]
        #[arg(long, value_name = "N")]
        limit: Option<usize>,
        #[command(flatten)]
        drawing: Drawing,
    },
}

#[derive(Args)]
#[command(mut_arg("output", with_help(OUTPUT_HELP)))]
struct Drawing {
    #[command(flatten)]
    common: Common,
}

const OUTPUT_HELP: &str =
    "Write a .svg, .png, .pdf or .dot file; PNG and PDF need Graphviz [default: DOT on standard output]";

/// Where a picture goes, and as what.
pub struct PictureFile {
    destination: Destination,
    format: ImageFormat,
}

impl Draw {
    pub fn execute(&self) -> Outcome {
        let (Subject::Query(drawing) | Subject::Nfa(drawing) | Subject::Answers { drawing, .. }) = &self.subject;
        let Common { output, input, limits } = &drawing.common;
        limits.supervise(|job| {
            let query = input.query()?;
            let file = PictureFile::new(output.path.as_deref(), &input.files(&query))?;
            file.write(job, &self.picture(job, input, &query)?)
        })
    }

    fn picture(&self, job: &Job, input: &Input, query: &Query) -> Outcome<Picture> {
        if let Subject::Answers { label, limit, .. } = &self.subject {
            // The property may be in a file that the query does not need.
            let data = input.load(job, query, label.is_some())?;
            let program = input.translate(job, query, Some(&data))?;
            let answers = ManuallyDrop::new(evaluate(job, &program, &data, None)?);
            let mut options = DrawOptions::default();
            (options.label, options.limit) = (label.clone(), *limit);
            return Ok(job.phase("drawing", || program.draw_answers(&answers, &data, &options))?);
        }
        let data = input.load_if_named(job, query)?;
        let program = input.translate(job, query, data.as_deref())?;
        if let Subject::Query(_) = self.subject {
            return Ok(program.draw_query());
        }
        // Whatever keeps the automata from being drawn is better known before the run.
        let without_tuples = job.phase("drawing", || program.draw_automata(None))?;
        let Some(data) = &data else { return Ok(without_tuples) };
        let answers = ManuallyDrop::new(evaluate(job, &program, data, None)?);
        Ok(job.phase("drawing", || program.draw_automata(Some(&answers)))?)
    }
}

impl PictureFile {
    /// A name without an extension, such as that of a device, gets DOT.
    pub fn new(path: Option<&Path>, inputs: &[PathBuf]) -> Outcome<PictureFile> {
        let format = match path.and_then(|path| Some((ImageFormat::for_path(path), path.extension()?))) {
            None => ImageFormat::Dot,
            Some((Some(format), _)) => format,
            Some((None, extension)) => {
                let message = format!("a picture cannot be written as .{}", extension.display());
                return Err(Failure::usage(message).hint("use .svg, .png, .pdf or .dot"));
            }
        };
        Ok(PictureFile { destination: Destination::new(path, inputs)?, format })
    }

    pub fn write(&self, job: &Job, picture: &Picture) -> Outcome {
        warn(picture.warnings());
        let image = job.phase("rendering", || picture.render(self.format, job.cancel()))?;
        self.destination.write(job, |out| out.write_all(&image))
    }
}
