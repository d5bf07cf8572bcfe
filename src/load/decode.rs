//! From bytes to text, piece by piece. Every text file is read through here.

use std::io::Read;

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Error, ErrorKind, Result, Warning};
use crate::source::quoted;

pub type Bytes = Box<dyn Read + Send>;

pub struct Decoder {
    /// The file, as messages call it.
    pub name: String,
    /// Says that the encoding was guessed.
    pub warning: Option<Warning>,
    source: Bytes,
    state: State,
    /// The start of a character that the last read cut in two.
    unfinished: Vec<u8>,
    lines_end_in_returns: bool,
    at_end: bool,
}

enum State {
    /// Nothing is read yet. The user may have named the encoding.
    Start(Option<&'static Encoding>),
    /// All was ASCII so far, so the encoding is still open.
    Ascii,
    Utf8,
    Other(encoding_rs::Decoder),
}

pub fn encoding_named(label: &str) -> Result<&'static Encoding> {
    let spellings = [label.to_owned(), label.replace(['-', '_'], ""), label.replace('_', "-")];
    let known = spellings.iter().find_map(|label| Encoding::for_label_no_replacement(label.as_bytes()));
    known.ok_or_else(|| {
        Error::new(ErrorKind::Usage, format!("there is no encoding `{}`", quoted(label)))
            .hint("some are utf-8, utf-16le, windows-1252, iso-8859-2, macintosh, shift_jis and gbk")
    })
}

pub fn count_lines(text: &[u8]) -> usize {
    memchr::memchr_iter(b'\n', text).count()
}

/// The line of a fault at `offset` in a whole file. One at the end is put on the last line that is not blank.
pub fn line_of_fault(text: &str, offset: usize) -> usize {
    1 + count_lines(&text.as_bytes()[..offset.min(text.trim_end().len())])
}

impl Decoder {
    pub fn new(name: &str, source: Bytes, encoding: Option<&'static Encoding>) -> Self {
        Decoder {
            name: name.to_owned(),
            warning: None,
            source,
            state: State::Start(encoding),
            unfinished: Vec::new(),
            lines_end_in_returns: false,
            at_end: false,
        }
    }

    pub fn at_end(&self) -> bool {
        self.at_end
    }

    /// The encoding, unless it is UTF-8.
    pub fn unusual_encoding(&self) -> Option<&'static str> {
        if let State::Other(decoder) = &self.state { Some(decoder.encoding().name()) } else { None }
    }

    /// Reads about `wanted` more bytes onto the end of `text`, which starts on `first_line`.
    pub fn append(&mut self, text: &mut String, wanted: usize, first_line: usize) -> Result<()> {
        let start = text.len();
        let mut bytes = std::mem::take(text).into_bytes();
        bytes.append(&mut self.unfinished);
        bytes.reserve(wanted);
        let read = self.source.by_ref().take(wanted as u64).read_to_end(&mut bytes).map_err(|cause| {
            let unreadable = || Error::new(ErrorKind::Io, format!("the file cannot be read: {cause}"));
            cause
                .get_ref()
                .and_then(|inner| inner.downcast_ref().cloned())
                .unwrap_or_else(unreadable)
                .in_file(&self.name, None)
        })?;
        self.at_end = read < wanted;

        let is_first = matches!(self.state, State::Start(_));
        if let State::Start(named) = self.state {
            self.state = self.first_state(&mut bytes, named)?;
        }
        *text = self.decode(bytes, start, first_line)?;
        if is_first {
            if text.contains('\0') {
                let hint =
                    "a workbook, a database or a zip archive needs its own extension; --encoding names an encoding";
                return Err(Error::data("this is not a text file").hint(hint).in_file(&self.name, None));
            }
            self.lines_end_in_returns = !text.contains('\n') && text.trim_end_matches('\r').contains('\r');
        }
        if self.lines_end_in_returns {
            *text = text.replace('\r', "\n");
        }
        // DOS ends a text file with Ctrl-Z.
        if self.at_end && text.ends_with('\u{1a}') {
            text.pop();
        }
        Ok(())
    }

    fn first_state(&self, bytes: &mut Vec<u8>, named: Option<&'static Encoding>) -> Result<State> {
        if bytes.starts_with(b"\xff\xfe\0\0") || bytes.starts_with(b"\0\0\xfe\xff") {
            return Err(Error::data("UTF-32 cannot be read").hint("save the file as UTF-8").in_file(&self.name, None));
        }
        let mut marked = None;
        while let Some((encoding, length)) = Encoding::for_bom(bytes) {
            bytes.drain(..length);
            marked = marked.or(Some(encoding));
        }
        Ok(match marked.or(named).or_else(|| unmarked_utf16(bytes)).or_else(|| declared_in_xml(bytes)) {
            None => State::Ascii,
            Some(encoding) if encoding == UTF_8 => State::Utf8,
            Some(encoding) => State::Other(encoding.new_decoder_without_bom_handling()),
        })
    }

    /// The bytes before `start` are text already.
    fn decode(&mut self, mut bytes: Vec<u8>, start: usize, first_line: usize) -> Result<String> {
        if !matches!(self.state, State::Other(_)) {
            let fault = match String::from_utf8(bytes) {
                Ok(text) => return Ok(self.accept_utf8(text, start)),
                Err(fault) => fault,
            };
            let (valid, is_cut) = (fault.utf8_error().valid_up_to(), fault.utf8_error().error_len().is_none());
            bytes = fault.into_bytes();
            if is_cut && !self.at_end {
                self.unfinished = bytes.split_off(valid);
                return Ok(self.accept_utf8(String::from_utf8(bytes).expect("it was just checked"), start));
            }
            let line = Some(first_line + count_lines(&bytes[..valid]));
            if matches!(self.state, State::Utf8) || is_mostly_utf8(&bytes[start..]) {
                return Err(Error::data("this line is not UTF-8, though the text around it is")
                    .hint("mend the line, or name the encoding, as in --encoding windows-1252")
                    .in_file(&self.name, line));
            }
            let warning = Warning::new("the file is not UTF-8, so it was read as Windows-1252");
            self.warning = Some(warning.hint("--encoding names this or another encoding").in_file(&self.name, line));
            self.state = State::Other(WINDOWS_1252.new_decoder_without_bom_handling());
        }

        let State::Other(decoder) = &mut self.state else { unreachable!("UTF-8 has returned") };
        let encoded = bytes.split_off(start);
        let mut text = String::from_utf8(bytes).expect("it was text before");
        text.reserve(decoder.max_utf8_buffer_length_without_replacement(encoded.len()).unwrap_or(0));
        match decoder.decode_to_string_without_replacement(&encoded, &mut text, self.at_end).0 {
            DecoderResult::InputEmpty => Ok(text),
            _ => Err(Error::data(format!("this line is not valid {}", decoder.encoding().name()))
                .hint("--encoding names the right encoding")
                .in_file(&self.name, Some(first_line + count_lines(text.as_bytes())))),
        }
    }

    fn accept_utf8(&mut self, text: String, start: usize) -> String {
        if matches!(self.state, State::Ascii) && !text[start..].is_ascii() {
            self.state = State::Utf8;
        }
        text
    }
}

/// In UTF-16, separators and line ends are half zeros, always on the same side.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = bytes[..bytes.len().min(512)].chunks_exact(2);
    let zeros = |side: usize| pairs.clone().filter(|pair| pair[side] == 0).count();
    let has_most_zeros = |side: usize| zeros(side) > pairs.len() / 8 && zeros(side) > 2 * zeros(1 - side);
    if has_most_zeros(1) {
        Some(UTF_16LE)
    } else if has_most_zeros(0) {
        Some(UTF_16BE)
    } else {
        None
    }
}

/// The encoding in `<?xml version="1.0" encoding="ISO-8859-1"?>`. Two claims are ignored: UTF-16, since
/// this much was read as ASCII, and UTF-8, since editors leave it standing when they save in another encoding.
fn declared_in_xml(bytes: &[u8]) -> Option<&'static Encoding> {
    let declaration = bytes.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let after_name = &declaration[memchr::memmem::find(declaration, b"encoding")?..];
    let label = after_name.split(|byte| b"\"'".contains(byte)).nth(1)?;
    Encoding::for_label_no_replacement(label).filter(|encoding| encoding.output_encoding() != UTF_8)
}

/// Text in a code page forms a UTF-8 character only by rare accident.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let (mut characters, mut faults) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        characters += chunk.valid().chars().filter(|character| !character.is_ascii()).count();
        faults += usize::from(!chunk.invalid().is_empty());
    }
    characters > faults
}
