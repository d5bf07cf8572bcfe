//! Notices when data files have been saved.
//!
//! It polls their sizes, times and identities. Unlike the system's notifications, that works alike for renames,
//! symbolic links, network disks, and files that a folder or a manifest gains.

use std::collections::BTreeSet;
use std::fs::Metadata;
use std::path::PathBuf;
use std::time::{Duration, Instant, SystemTime};

use crate::cli::input::{Input, data_files};

/// The time between two looks. A file counts as saved once two looks in a row find it the same.
const PAUSE: Duration = Duration::from_millis(100);

pub struct Follower<'a> {
    input: &'a Input,
    seen: Vec<Stamp>,
}

#[derive(PartialEq)]
struct Stamp {
    path: PathBuf,
    length: u64,
    modified: Option<SystemTime>,
    /// What differs after a rename, or after a write that sets the time back.
    identity: (u64, i64, i64),
}

impl<'a> Follower<'a> {
    pub fn new(input: &'a Input) -> Self {
        Follower { input, seen: stamps(input) }
    }

    /// Returns once the files have changed, and are at rest.
    pub fn wait_for_change(&mut self) {
        let mut has_changed = false;
        loop {
            let started = Instant::now();
            let now = stamps(self.input);
            let is_at_rest = now == self.seen;
            if has_changed && is_at_rest && !is_being_written(&now) {
                return;
            }
            (has_changed, self.seen) = (has_changed || !is_at_rest, now);
            // With very many files, looking must not take up a core.
            std::thread::sleep(PAUSE.max(10 * started.elapsed()));
        }
    }

    /// Whether the files are still as they were before they were loaded.
    pub fn accepts_load(&self) -> bool {
        stamps(self.input) == self.seen
    }
}

fn stamps(input: &Input) -> Vec<Stamp> {
    let stamp = |path: PathBuf| {
        let file = path.metadata().ok()?;
        Some(Stamp { path, length: file.len(), modified: file.modified().ok(), identity: identity(&file) })
    };
    data_files(input.data_paths(), &input.reading).into_iter().filter_map(stamp).collect()
}

#[cfg(unix)]
fn identity(file: &Metadata) -> (u64, i64, i64) {
    use std::os::unix::fs::MetadataExt;
    (file.ino(), file.ctime(), file.ctime_nsec())
}

#[cfg(not(unix))]
fn identity(_: &Metadata) -> (u64, i64, i64) {
    (0, 0, 0)
}

/// Whether a process has one of the files open to rewrite it, and so may only have paused. A process that appends
/// to a log never closes it, so it does not count. Only Linux tells, and only of this user's processes.
fn is_being_written(files: &[Stamp]) -> bool {
    const WRITE_ONLY: u32 = 0o1;
    const ACCESS_AND_APPEND: u32 = 0o2003;

    let paths: BTreeSet<PathBuf> = files.iter().filter_map(|file| file.path.canonicalize().ok()).collect();
    let entries = |folder: PathBuf| std::fs::read_dir(folder).into_iter().flatten().flatten();
    entries("/proc".into()).any(|process| {
        let is_ours = |open: &std::fs::DirEntry| open.path().read_link().is_ok_and(|target| paths.contains(&target));
        entries(process.path().join("fd")).filter(is_ours).any(|open| {
            let info =
                std::fs::read_to_string(process.path().join("fdinfo").join(open.file_name())).unwrap_or_default();
            let flags = info.lines().find_map(|line| u32::from_str_radix(line.strip_prefix("flags:")?.trim(), 8).ok());
            flags.is_some_and(|flags| flags & ACCESS_AND_APPEND == WRITE_ONLY)
        })
    })
}
