//! Cuts a stream of changes into batches.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use graphlog::Batch;

use crate::cli::report::{Failure, Outcome, Status};

/// A longer line is taken for input without end.
const LINE_BYTES: u64 = 1 << 28;

pub struct Stream {
    name: String,
    reader: BufReader<Box<dyn Read>>,
    lines_read: usize,
}

/// The lines of one batch.
pub struct Lines<'s> {
    name: &'s str,
    first_number: usize,
    bytes: Vec<u8>,
}

impl Stream {
    pub fn open(path: &Path) -> Outcome<Stream> {
        let (name, source): (_, Box<dyn Read>) = if path == Path::new("-") {
            ("standard input".to_owned(), Box::new(io::stdin()))
        } else {
            (
                path.display().to_string(),
                Box::new(File::open(path).map_err(|cause| Failure::io(path.display(), &cause))?),
            )
        };
        Ok(Stream { name, reader: BufReader::new(source), lines_read: 0 })
    }

    /// Waits for an empty line, or for the end of the input after some change.
    pub fn next_batch(&mut self) -> Outcome<Option<Lines<'_>>> {
        let (first_number, mut bytes, mut has_change) = (self.lines_read + 1, Vec::new(), false);
        loop {
            let start = bytes.len();
            let read = self.reader.by_ref().take(LINE_BYTES).read_until(b'\n', &mut bytes);
            let length = read.map_err(|cause| Failure::io(&self.name, &cause))?;
            if length == 0 && !has_change {
                return Ok(None);
            }
            self.lines_read += usize::from(length > 0);
            if length as u64 == LINE_BYTES {
                let message = format!("{}:{}: this line is longer than {LINE_BYTES} bytes", self.name, self.lines_read);
                return Err(Failure::new(Status::Limit, message));
            }

            let line = bytes[start..].trim_ascii();
            if line.is_empty() {
                return Ok(Some(Lines { name: &self.name, first_number, bytes }));
            }
            has_change |= !line.starts_with(b"%") && !line.starts_with(b"//");
        }
    }
}

impl Lines<'_> {
    pub fn parse(&self) -> graphlog::Result<Batch> {
        let mut batch = Batch::new();
        for (number, line) in (self.first_number..).zip(self.bytes.split(|&byte| byte == b'\n')) {
            batch.read_line(self.name, number, line.trim_ascii_end())?;
        }
        Ok(batch)
    }
}
