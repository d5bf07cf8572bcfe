//! Where a command's output goes. A file is replaced only once its new content is complete.

use std::fs::{self, File};
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::report::{Failure, Outcome};
use super::supervisor::Job;

/// As many symbolic links as Linux follows.
const LINKS: usize = 40;

/// Shorter output takes one write, and so wakes the reader of a pipe once. It is the size of a pipe on Linux.
const BUFFER_BYTES: usize = 1 << 16;

pub enum Destination {
    StandardOutput,
    /// A device, a pipe or an open descriptor, which can be written but not replaced.
    Stream(PathBuf),
    /// The end of any symbolic links, so that they survive.
    File(PathBuf),
}

impl Destination {
    /// Checks, before any work is spent, that `path` can be written and is none of the files in `inputs`.
    pub fn new(path: Option<&Path>, inputs: &[PathBuf]) -> Outcome<Destination> {
        // Opened anew, standard output would get its own position, and later output would overwrite ours.
        let is_own = |path: &&Path| ["-", "/dev/stdout", "/dev/fd/1"].map(Path::new).contains(path);
        let Some(path) = path.filter(|path| !is_own(path)) else { return Ok(Destination::StandardOutput) };
        if path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator) {
            return Err(Failure::usage(format!("{} is a folder", path.display())).hint("name a file in it"));
        }
        if is_among(path, inputs) {
            let message = format!("{} is also an input, and would be lost", path.display());
            return Err(Failure::usage(message).hint("write to another file, outside any folder of data"));
        }
        let check = || {
            let destination = resolve(path)?;
            if let Destination::File(target) = &destination {
                if target.exists() {
                    // Renaming would also replace a file that is protected against writing.
                    File::options().append(true).open(target)?;
                }
                draft_beside(target)?;
            }
            Ok(destination)
        };
        check().map_err(|cause: io::Error| cannot_write(path, &cause))
    }

    pub fn is_terminal(&self) -> bool {
        matches!(self, Destination::StandardOutput) && io::stdout().is_terminal()
    }

    pub fn write_text(&self, job: &Job, text: &str) -> Outcome {
        let line_break = if text.is_empty() || text.ends_with('\n') { "" } else { "\n" };
        self.write(job, |out| write!(out, "{text}{line_break}"))
    }

    /// Calls `produce` with a writer that fails once the job is stopped.
    pub fn write(&self, job: &Job, produce: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Outcome {
        let fill = |out: &mut dyn Write| {
            let mut out = BufWriter::with_capacity(BUFFER_BYTES, job.stoppable(out));
            produce(&mut out)?;
            out.flush()
        };
        match self {
            Destination::StandardOutput => {
                let written = job.quiet_phase("writing", || fill(&mut io::stdout().lock()));
                written.map_err(|cause| Failure::io("cannot write the output", &cause))
            }
            Destination::Stream(path) => {
                let append = || fill(&mut File::options().append(true).open(path)?);
                job.quiet_phase("writing", append).map_err(|cause| cannot_write(path, &cause))
            }
            Destination::File(path) => {
                let replace = || {
                    let mut draft = job.with_draft(|| draft_beside(path))?;
                    fill(draft.as_file_mut())?;
                    draft.persist(path).map(drop).map_err(io::Error::from)
                };
                job.phase("writing", replace).map_err(|cause| cannot_write(path, &cause))
            }
        }
    }
}

fn cannot_write(path: &Path, cause: &io::Error) -> Failure {
    Failure::io(format_args!("cannot write {}", path.display()), cause)
}

fn resolve(path: &Path) -> io::Result<Destination> {
    if fs::metadata(path).is_ok_and(|found| !found.is_file()) {
        return Ok(Destination::Stream(path.to_owned()));
    }
    let mut target = std::path::absolute(path)?;
    for _ in 0..LINKS {
        let folder = fs::canonicalize(target.parent().unwrap_or(&target))?;
        if folder.starts_with("/proc") || folder == Path::new("/dev/fd") {
            return Ok(Destination::Stream(path.to_owned()));
        }
        if !target.is_symlink() {
            return Ok(Destination::File(target));
        }
        target = folder.join(fs::read_link(&target)?);
    }
    Err(io::Error::other("its symbolic links form a loop"))
}

fn is_among(path: &Path, inputs: &[PathBuf]) -> bool {
    let Some(target) = identity(path) else { return false };
    inputs.iter().any(|input| {
        let input = if input == Path::new("-") { Path::new("/dev/stdin") } else { input };
        identity(input).as_ref() == Some(&target)
    })
}

/// What all the names of one regular file share, through symbolic and hard links.
#[cfg(unix)]
fn identity(path: &Path) -> Option<(u64, u64)> {
    use std::os::unix::fs::MetadataExt;
    fs::metadata(path).ok().filter(fs::Metadata::is_file).map(|file| (file.dev(), file.ino()))
}

#[cfg(not(unix))]
fn identity(path: &Path) -> Option<PathBuf> {
    fs::canonicalize(path).ok().filter(|file| file.is_file())
}

/// A hidden file in `target`'s folder, with the permissions that `target` has or would get.
fn draft_beside(target: &Path) -> io::Result<NamedTempFile> {
    let folder = target.parent().unwrap_or(target);
    let draft = tempfile::Builder::new().prefix(".graphlog-").make_in(folder, |path| File::create_new(path))?;
    if let Ok(old) = fs::metadata(target) {
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, fchown};
            // Only the superuser may give a file away, but others may often keep its group.
            let _ = fchown(&draft, Some(old.uid()), Some(old.gid())).or_else(|_| fchown(&draft, None, Some(old.gid())));
        }
        draft.as_file().set_permissions(old.permissions())?;
    }
    Ok(draft)
}
