//! `graphlog shell`: loads once, then takes entry after entry from a terminal or a script.

mod commands;
mod completion;
mod draw;
mod prompt;
mod session;

use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::time::Instant;

use clap::Args;

use super::flags::{ReadingFlags, TranslationFlags};
use super::input::{data_files, is_standard_input, load};
use super::report::{Failure, Outcome, say};
use super::supervisor::{Limits, Supervisor};
use commands::Next;
use prompt::Prompt;
use session::Session;

#[derive(Args)]
#[command(after_help = "The limits hold for the load and for each query. Enter :help at the prompt for its commands.

Examples:
  graphlog shell nodes.csv edges.csv
  graphlog shell calls.csv < questions.txt")]
pub struct Shell {
    /// Files, folders, or NAME=FILE
    data: Vec<PathBuf>,
    /// Do not read or write the history file
    #[arg(long)]
    no_history: bool,
    #[command(flatten)]
    reading: ReadingFlags,
    #[command(flatten)]
    translation: TranslationFlags,
    #[command(flatten)]
    limits: Limits,
}

impl Shell {
    pub fn execute(&self) -> Outcome {
        if self.data.iter().any(|path| is_standard_input(path)) {
            return Err(Failure::usage("the shell reads its queries from standard input").hint("name a data file"));
        }
        let supervisor = Supervisor::new(&self.limits)?;
        supervisor.enter(|| self.converse(&supervisor))
    }

    fn converse(&self, supervisor: &Supervisor) -> Outcome {
        let started = Instant::now();
        let mut data = supervisor.run(|job| load(job, &self.data, self.reading.options()))?;
        self.limits.share_with_indexes(&mut data);
        let is_interactive = io::stdin().is_terminal();
        if is_interactive {
            let (labels, seconds) = (data.labels().len(), started.elapsed().as_secs_f64());
            let noun = if labels == 1 { "label" } else { "labels" };
            say(format_args!("Loaded {labels} {noun} in {seconds:.3} s. Enter a query, :schema or :help."));
        }
        let mut inputs = data_files(&self.data, &self.reading);
        // Standard input may be a file of queries.
        inputs.push("-".into());
        let mut session = Session::new(supervisor, data, inputs, self.translation.options(), is_interactive);
        let mut prompt = Prompt::new(is_interactive, !self.no_history)?;
        while let Some(entry) = prompt.read(&session)? {
            match commands::obey(&mut session, &entry) {
                Ok(Next::Continue) => {}
                Ok(Next::Quit) => break,
                // What follows in a script may rest on what failed.
                Err(failure) if !is_interactive => return Err(failure),
                Err(failure) => drop(failure.report()),
            }
        }
        Ok(())
    }
}
