//! The `graphlog` command, run as its users run it.

mod commands;
mod draw;
mod fmt;
mod formats;
mod label;
mod libraries;
mod limits;
mod output_files;
mod reading;
mod shell;
mod store;
mod watch;

use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use tempfile::TempDir;

const BINARY: &str = env!("CARGO_BIN_EXE_graphlog");

const CALLS: (&str, &str) = ("calls.csv", "from,to\nmain,init\ninit,log\nmain,exit\n");

/// A temporary folder to run commands in.
struct Folder(TempDir);

struct Done {
    status: Option<i32>,
    out: String,
    err: String,
}

impl Folder {
    fn with(files: &[(&str, &str)]) -> Folder {
        let folder = Folder(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| fs::write(folder.path(name), text).unwrap());
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<String> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    fn command(&self, program: &str, arguments: &[&str]) -> Command {
        let mut command = Command::new(program);
        command.args(arguments).current_dir(self.0.path());
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    fn run(&self, arguments: &[&str]) -> Done {
        self.feed(arguments, "")
    }

    fn feed(&self, arguments: &[&str], input: &str) -> Done {
        Done::of(self.command(BINARY, arguments), input)
    }
}

impl Done {
    fn of(mut command: Command, input: &str) -> Done {
        let mut child = command.spawn().unwrap();
        // A command that refuses its arguments ends without reading.
        let _ = child.stdin.take().unwrap().write_all(input.as_bytes());
        let done = child.wait_with_output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Done { status: done.status.code(), out: text(done.stdout), err: text(done.stderr) }
    }

    /// The output of a run that succeeded without a warning.
    #[track_caller]
    fn quiet(self) -> String {
        assert_eq!((self.status, self.err.as_str()), (Some(0), ""));
        self.out
    }

    #[track_caller]
    fn fails(&self, status: i32, words: &[&str]) {
        assert_eq!(self.status, Some(status), "{}", self.err);
        words.iter().for_each(|word| assert!(self.err.contains(word), "no `{word}` in: {}", self.err));
    }
}

/// A file of edges from 0 to 1 and on to `length`.
fn chain(length: usize) -> String {
    (0..length).fold("from,to\n".to_owned(), |text, node| text + &format!("{node},{}\n", node + 1))
}
