//! `graphlog ui`: serves the editor's page, and answers its requests about the loaded data.

mod access;
mod analysis;
mod assets;
mod http;
mod runs;
mod server;

use std::io::{self, IsTerminal};
use std::net::{Ipv4Addr, TcpListener};
use std::path::PathBuf;
use std::process::{Command, Stdio};

use clap::Args;

use super::destination::Destination;
use super::flags::{ReadingFlags, TranslationFlags};
use super::input::load;
use super::report::{Failure, Outcome, say};
use super::supervisor::{Job, Limits, Supervisor};
use access::Access;
use server::Server;

#[derive(Args)]
#[command(
    after_help = "The limits hold for the load and for each query. Without --timeout, a query may take 60 seconds.

Examples:
  graphlog ui nodes.csv edges.csv
  graphlog ui Cargo.lock --no-open --port 8080"
)]
pub struct Ui {
    /// Files, folders, NAME=FILE, or - for standard input
    #[arg(required = true)]
    data: Vec<PathBuf>,
    /// The port on 127.0.0.1 to listen on; 0 picks a free one
    #[arg(long, value_name = "N", default_value_t = 0)]
    port: u16,
    /// Only print the address, and do not open a browser
    #[arg(long)]
    no_open: bool,
    #[command(flatten)]
    reading: ReadingFlags,
    #[command(flatten)]
    translation: TranslationFlags,
    #[command(flatten)]
    limits: Limits,
}

impl Ui {
    pub fn execute(&self) -> Outcome {
        let cannot_listen = |cause| {
            Failure::io(format_args!("cannot listen on port {}", self.port), &cause).hint("--port 0 picks a free one")
        };
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, self.port)).map_err(cannot_listen)?;
        let access = Access::new(listener.local_addr().map_err(cannot_listen)?.port())?;

        let supervisor = Supervisor::new(&self.limits)?;
        let mut data = supervisor.run(|job| load(job, &self.data, self.reading.options()))?;
        self.limits.share_with_indexes(&mut data);

        Destination::StandardOutput.write_text(&Job::default(), &access.address())?;
        if io::stderr().is_terminal() {
            say("Ctrl-C stops the editor.");
        }
        if !self.no_open {
            open_browser(&access.address());
        }
        let title = self.data.iter().map(|path| path.display().to_string()).collect::<Vec<_>>().join(" ");
        let server = Server::new(&data, &supervisor, self.translation.options(), title);
        http::serve(&listener, &|head| access.admit(head), &|head, body| server.respond(head, body));
        Ok(())
    }
}

fn open_browser(address: &str) {
    let (program, arguments): (&str, &[&str]) = match std::env::consts::OS {
        "macos" => ("open", &[]),
        "windows" => ("rundll32", &["url.dll,FileProtocolHandler"]),
        _ => ("xdg-open", &[]),
    };
    let mut command = Command::new(program);
    command.args(arguments).arg(address).stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
    // Some openers return only when the browser closes.
    std::thread::spawn(move || {
        if !command.status().is_ok_and(|status| status.success()) {
            say("No browser could be opened. Open the address above yourself.");
        }
    });
}
