//! One write to a store, which either happens whole or not at all.
//!
//! Writers take turns through a lock on the file, which readers ignore. New arrays go past the end of the
//! newest version, and count only once a commit slot points to them. A whole new file, as the first write
//! and `compact` make one, is written as a *draft* beside the store and then renamed.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use same_file::Handle;

use super::array::StoreFile;
use super::header::{Commit, HEADER_BYTES, Header, SLOT_OFFSETS, open_regular, read_header};
use super::output::Output;
use super::records::Extent;
use crate::cancel::Cancel;
use crate::error::{Error, Result};

/// The time between two tries of a lock.
const PAUSE: Duration = Duration::from_millis(10);

/// Dropped without a commit, it takes back what it wrote.
pub struct Transaction {
    pub output: Output,
    /// The store as it was, unless there was none.
    pub before: Option<Arc<StoreFile>>,
    path: PathBuf,
    undo: Undo,
    /// The store that a draft will replace. It is held for its lock.
    replaced: Option<File>,
}

enum Undo {
    Nothing,
    CutAt(u64),
    RemoveDraft(PathBuf),
}

impl Transaction {
    /// Waits for its turn to add to the store. It starts a new one if there is none and that is allowed.
    pub fn appending(path: &Path, may_create: bool, cancel: &Cancel) -> Result<Transaction> {
        if may_create && !path.exists() {
            let transaction = Transaction::draft(path, cancel)?;
            // Another writer may have made the store in the meantime.
            if !path.exists() {
                return Ok(transaction);
            }
        }

        let file = lock(path, cancel, || open_regular(path, true))?;
        let (header, commit) = read_header(&file, path)?;
        let before = StoreFile::map(&file, path, commit)?;
        let output = Output::new(file, path, commit.end, cancel);
        // A commit that was cut short left the slots unequal. Both must be whole before either is written again.
        for (slot, offset) in header.slots.into_iter().zip(SLOT_OFFSETS) {
            if slot != Some(commit) {
                output.write_at(offset as u64, &commit.to_bytes())?;
                output.sync()?;
            }
        }
        let undo = Undo::CutAt(commit.end);
        Ok(Transaction { output, before: Some(before), path: path.to_owned(), undo, replaced: None })
    }

    /// Waits for its turn to write the store anew.
    pub fn replacing(path: &Path, cancel: &Cancel) -> Result<Transaction> {
        let old = lock(path, cancel, || open_regular(path, true))?;
        let before = StoreFile::map(&old, path, read_header(&old, path)?.1)?;
        let mut transaction = Transaction::draft(path, cancel)?;
        copy_access(&old, &transaction.output.file).map_err(|cause| Error::io(path, &cause))?;
        (transaction.before, transaction.replaced) = (Some(before), Some(old));
        Ok(transaction)
    }

    /// The draft has a fixed name, so the next one takes the place of any that a killed writer left.
    fn draft(path: &Path, cancel: &Cancel) -> Result<Transaction> {
        let target = real_path(path);
        let draft = target.with_file_name(format!(".{}.draft", target.file_name().unwrap_or_default().display()));
        let open = || {
            if draft.is_symlink() {
                return Err(Error::io(&draft, &io::Error::other("a symbolic link is in the way")));
            }
            let opened = File::options().read(true).write(true).create(true).truncate(false).open(&draft);
            opened.map_err(|cause| Error::io(path, &cause))
        };
        let output = Output::new(lock(&draft, cancel, open)?, path, HEADER_BYTES as u64, cancel);
        let undo = Undo::RemoveDraft(draft);
        let transaction = Transaction { output, before: None, path: path.to_owned(), undo, replaced: None };
        transaction.output.set_length(0)?;
        transaction.output.write_at(0, &Header::blank())?;
        Ok(transaction)
    }

    /// The store as it will be if `version` is committed.
    pub fn preview(&mut self, version: Extent) -> Result<Arc<StoreFile>> {
        self.output.flush()?;
        StoreFile::map(&self.output.file, &self.path, Commit { version, end: self.output.end() })
    }

    /// Makes the record at `version` that of the newest version.
    pub fn commit(mut self, version: Extent) -> Result<()> {
        // What was read from a damaged file may be wrong, and must not get fresh checksums.
        if let Some(before) = &self.before {
            before.damage.check()?;
        }
        self.output.flush()?;
        let (output, end) = (&self.output, self.output.end());
        let write_slot = |slot: usize| output.write_at(SLOT_OFFSETS[slot] as u64, &Commit { version, end }.to_bytes());

        if let Undo::RemoveDraft(draft) = &self.undo {
            write_slot(0)?;
            write_slot(1)?;
            output.sync()?;
            let target = real_path(&self.path);
            fs::rename(draft, &target).map_err(|cause| Error::io(&self.path, &cause))?;
            self.undo = Undo::Nothing;
            sync_folder(&target);
            return Ok(());
        }

        // While the file is longer than its newest version, `verify` knows that a slot may be half written.
        output.set_length(end + 1)?;
        output.sync()?;
        self.undo = Undo::Nothing;
        write_slot(0)
            .and_then(|()| output.sync())
            .map_err(|error| error.hint("`graphlog store log` shows whether the version was saved"))?;
        // The version is saved. If these steps fail, the next writer makes up for them.
        _ = write_slot(1).and_then(|()| output.sync()).and_then(|()| output.set_length(end));
        Ok(())
    }
}

impl Drop for Transaction {
    fn drop(&mut self) {
        match &self.undo {
            Undo::Nothing => {}
            Undo::CutAt(end) => _ = self.output.set_length(*end),
            Undo::RemoveDraft(draft) => _ = fs::remove_file(draft),
        }
        // A map of the file may outlive the transaction, and would keep the lock.
        for file in self.replaced.iter().chain([&self.output.file]) {
            _ = file.unlock();
        }
    }
}

/// Locks the file that `open` gives. If `path` names another file by then, it starts again.
fn lock(path: &Path, cancel: &Cancel, open: impl Fn() -> Result<File>) -> Result<File> {
    let failed = |cause: io::Error| Error::io(path, &cause);
    loop {
        let file = open()?;
        while let Err(refusal) = file.try_lock() {
            if let TryLockError::Error(cause) = refusal {
                return Err(failed(cause));
            }
            cancel.check().map_err(|stopped| stopped.hint("another process is writing to the store"))?;
            std::thread::sleep(PAUSE);
        }
        let locked = file.try_clone().and_then(Handle::from_file).map_err(failed)?;
        if Handle::from_path(path).is_ok_and(|named| named == locked) {
            return Ok(file);
        }
    }
}

/// The end of any symbolic links, so that a rename leaves them as they are.
fn real_path(path: &Path) -> PathBuf {
    let beside = |target| path.parent().unwrap_or(path).join::<PathBuf>(target);
    path.canonicalize().or_else(|_| fs::read_link(path).map(beside)).unwrap_or_else(|_| path.to_owned())
}

fn copy_access(from: &File, to: &File) -> io::Result<()> {
    let old = from.metadata()?;
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        // Only the superuser may give a file away, but others may often keep its group.
        _ = fchown(to, Some(old.uid()), Some(old.gid())).or_else(|_| fchown(to, None, Some(old.gid())));
    }
    to.set_permissions(old.permissions())
}

/// Makes a rename last through a loss of power, on the systems that can.
fn sync_folder(file: &Path) {
    if let Some(folder) = std::path::absolute(file).ok().as_deref().and_then(Path::parent) {
        _ = File::open(folder).and_then(|folder| folder.sync_all());
    }
}
