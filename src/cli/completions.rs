//! `graphlog completions`

use clap::{Args, Command};
use clap_complete::Shell;

use super::destination::Destination;
use super::report::Outcome;
use super::supervisor::Job;

#[derive(Args)]
#[command(after_help = "Examples:
  source <(graphlog completions bash)
  graphlog completions fish > ~/.config/fish/completions/graphlog.fish")]
pub struct Completions {
    /// The shell to write the script for
    shell: Shell,
}

impl Completions {
    pub fn execute(&self, mut graphlog: Command) -> Outcome {
        // The generator would panic at a closed pipe.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut graphlog, "graphlog", &mut script);
        Destination::StandardOutput.write(&Job::default(), |out| out.write_all(&script))
    }
}
