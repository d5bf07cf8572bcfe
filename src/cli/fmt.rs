//! `graphlog fmt`

use std::path::{Path, PathBuf};
use std::{fs, io};

use clap::Args;
use graphlog::{Query, Syntax};

use super::destination::Destination;
use super::input::parse;
use super::report::{Failure, Outcome, Status};
use super::supervisor::{Job, Limits};

#[derive(Args)]
#[command(
    after_help = "Standard input is formatted to standard output, and so is a .gxf or .gdf drawing, as GraphLog text.

Examples:
  graphlog fmt callers.gl rules.dl
  graphlog fmt --check queries/*.gl"
)]
pub struct Fmt {
    /// Query files, or - for standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Change nothing; name the files that would change, and end with status 1 if there are any
    #[arg(long)]
    check: bool,
    #[command(flatten)]
    limits: Limits,
}

impl Fmt {
    pub fn execute(&self) -> Outcome {
        self.limits.supervise(|job| {
            // A fault in one file is no reason to leave the others.
            let mut last_failure: Option<Failure> = None;
            for path in &self.files {
                if let Err(failure) = self.format(job, path)
                    && let Some(earlier) = last_failure.replace(failure)
                {
                    earlier.report();
                }
            }
            last_failure.map_or(Ok(()), Err)
        })
    }

    fn format(&self, job: &Job, path: &Path) -> Outcome {
        let is_piped = path == Path::new("-");
        let (old, query) = if is_piped {
            let text = io::read_to_string(io::stdin()).map_err(|cause| Failure::io("standard input", &cause))?;
            (text.clone().into_bytes(), parse(&text)?)
        } else {
            let query = Query::from_file(path)?;
            (fs::read(path).map_err(|cause| Failure::io(path.display(), &cause))?, query)
        };
        let new = query.formatted()?;

        let is_drawing = !matches!(query.syntax(), Syntax::GraphLog | Syntax::Datalog);
        if self.check && !is_drawing && old != new.as_bytes() {
            let name = if is_piped { "standard input".to_owned() } else { path.display().to_string() };
            return Err(Failure::new(Status::Fault, format!("{name} is not formatted")));
        }
        if self.check {
            return Ok(());
        }
        if is_piped || is_drawing {
            return Destination::StandardOutput.write_text(job, &new);
        }
        if old == new.as_bytes() {
            return Ok(());
        }
        // The encoding of any other file is a guess, and a wrong one would be written down for good.
        if str::from_utf8(&old).is_err() {
            let message = format!("{} is not in UTF-8, and is left as it is", path.display());
            return Err(Failure::new(Status::Fault, message).hint("save it as UTF-8"));
        }
        Destination::new(Some(path), &[])?.write_text(job, &new)
    }
}
