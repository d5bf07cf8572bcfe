//! Walks over JSON text and checks it, without building a tree.

use std::borrow::Cow;

use crate::error::{Error, Result};
use crate::limits::NESTING;
use crate::source::quoted;

pub struct Scanner<'t> {
    text: &'t str,
    /// The offset of the next byte, or of the fault after an error.
    pub at: usize,
    depth: usize,
}

/// A value that holds no others.
pub enum Scalar<'t> {
    Text(Cow<'t, str>),
    /// A number or a truth value, as it is written.
    Word(&'t str),
    Null,
}

impl<'t> Scanner<'t> {
    pub fn new(text: &'t str) -> Self {
        Scanner { text, at: 0, depth: 0 }
    }

    /// The next byte that is not white space.
    #[inline]
    pub fn peek(&mut self) -> Option<u8> {
        loop {
            match *self.text.as_bytes().get(self.at)? {
                b' ' | b'\n' | b'\t' | b'\r' => self.at += 1,
                byte => return Some(byte),
            }
        }
    }

    /// What has been taken since `start`.
    pub fn since(&self, start: usize) -> &'t str {
        &self.text[start..self.at]
    }

    pub fn end(&mut self) -> Result<()> {
        if self.peek().is_some() {
            return Err(self.expected("the end of the record"));
        }
        Ok(())
    }

    /// Calls `visit` with each key of the object that comes next. It must take the value.
    #[inline]
    pub fn members(&mut self, mut visit: impl FnMut(&mut Self, Cow<'t, str>) -> Result<()>) -> Result<()> {
        self.sequence(b'{', b'}', |scanner| {
            if scanner.peek() != Some(b'"') {
                return Err(scanner.expected("a key in double quotes"));
            }
            let key = scanner.string()?;
            if !scanner.take(b':') {
                return Err(scanner.expected("`:`"));
            }
            visit(scanner, key)
        })
    }

    /// Takes an object that has just these keys, spelled so and in this order, and no value that holds others. It
    /// gives `visit` each value, and says whether the text was that. No key may need an escape.
    #[inline]
    pub fn flat_object<'k>(&mut self, keys: impl Iterator<Item = &'k str>, mut visit: impl FnMut(Scalar<'t>)) -> bool {
        let mut before = b'{';
        for key in keys {
            if !(self.take(before) && self.take_key(key) && self.take(b':')) {
                return false;
            }
            if let Some(b'{' | b'[') = self.peek() {
                return false;
            }
            let Ok(value) = self.scalar() else { return false };
            visit(value);
            before = b',';
        }
        before == b',' && self.take(b'}') && self.peek().is_none()
    }

    #[inline]
    fn take_key(&mut self, key: &str) -> bool {
        if !self.take(b'"') {
            return false;
        }
        // For so few bytes, a loop beats the call of `memcmp`.
        let rest = &self.text.as_bytes()[self.at..];
        let is_next = rest.get(key.len()) == Some(&b'"') && key.bytes().zip(rest).all(|(own, &byte)| own == byte);
        if is_next {
            self.at += key.len() + 1;
        }
        is_next
    }

    /// Calls `visit` at each item of the array that comes next. It must take the item.
    #[inline]
    pub fn items(&mut self, visit: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        self.sequence(b'[', b']', visit)
    }

    /// Takes any value, and returns its text.
    pub fn skip(&mut self) -> Result<&'t str> {
        let first = self.peek();
        let start = self.at;
        match first {
            Some(b'{') => self.members(|scanner, _| scanner.skip().map(drop))?,
            Some(b'[') => self.items(|scanner| scanner.skip().map(drop))?,
            _ => drop(self.scalar()?),
        }
        Ok(self.since(start))
    }

    #[inline]
    pub fn scalar(&mut self) -> Result<Scalar<'t>> {
        if self.peek() == Some(b'"') {
            return self.string().map(Scalar::Text);
        }
        let rest = &self.text[self.at..];
        let is_in_word = |byte: &u8| byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'+' | b'.');
        let word = &rest[..rest.bytes().take_while(is_in_word).count()];
        // Python writes `NaN` and `Infinity`, though JSON has neither.
        if !is_number(word.as_bytes()) && !matches!(word, "true" | "false" | "null" | "NaN" | "Infinity" | "-Infinity")
        {
            return Err(self.expected("a value"));
        }
        self.at += word.len();
        Ok(if matches!(word, "null" | "NaN") { Scalar::Null } else { Scalar::Word(word) })
    }

    #[inline]
    fn take(&mut self, byte: u8) -> bool {
        let is_next = self.peek() == Some(byte);
        self.at += usize::from(is_next);
        is_next
    }

    #[inline]
    fn sequence(&mut self, open: u8, close: u8, mut visit: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        if !self.take(open) {
            return Err(self.expected(if open == b'{' { "an object" } else { "an array" }));
        }
        if self.depth == NESTING {
            return Err(Error::too_deep());
        }
        if self.take(close) {
            return Ok(());
        }
        self.depth += 1;
        loop {
            visit(self)?;
            if self.take(close) {
                self.depth -= 1;
                return Ok(());
            }
            if !self.take(b',') {
                return Err(self.expected(&format!("`,` or `{}`", char::from(close))));
            }
        }
    }

    #[inline]
    fn string(&mut self) -> Result<Cow<'t, str>> {
        let inside = &self.text[self.at + 1..];
        let plain = inside.bytes().take_while(|&byte| !needs_escape(byte)).count();
        if inside.as_bytes().get(plain) == Some(&b'"') {
            self.at += plain + 2;
            return Ok(Cow::Borrowed(&inside[..plain]));
        }
        self.escaped_string().map(Cow::Owned)
    }

    fn escaped_string(&mut self) -> Result<String> {
        let mut values = serde_json::Deserializer::from_str(&self.text[self.at..]).into_iter::<String>();
        match values.next().expect("a quote is next") {
            Ok(text) => {
                self.at += values.byte_offset();
                Ok(text)
            }
            Err(cause) => {
                let message = cause.to_string();
                Err(invalid(message.rsplit_once(" at line ").map_or(&message, |(message, _)| message), cause.is_eof()))
            }
        }
    }

    #[cold]
    fn expected(&self, what: &str) -> Error {
        match self.text[self.at..].chars().next() {
            Some(found) => invalid(&format!("expected {what}, not `{}`", quoted(&found.to_string())), false),
            None => invalid(&format!("it ends where {what} should be"), true),
        }
    }
}

#[inline]
pub fn needs_escape(byte: u8) -> bool {
    byte == b'"' || byte == b'\\' || byte < b' '
}

fn invalid(why: &str, is_at_end: bool) -> Error {
    let hint = if is_at_end {
        "the file may be cut short; in a .jsonl file, each record is on one line"
    } else {
        "JSON has no comments and no comma after the last item, and its text is in double quotes"
    };
    Error::data(format!("this is not valid JSON: {why}")).hint(hint)
}

#[inline]
fn is_number(word: &[u8]) -> bool {
    fn after_digits(bytes: &[u8]) -> Option<&[u8]> {
        let count = bytes.iter().take_while(|byte| byte.is_ascii_digit()).count();
        (count > 0).then(|| &bytes[count..])
    }
    let after_whole = match word.strip_prefix(b"-").unwrap_or(word) {
        [b'0', rest @ ..] => Some(rest),
        digits => after_digits(digits),
    };
    let after_fraction = after_whole.and_then(|rest| rest.strip_prefix(b".").map_or(Some(rest), after_digits));
    match after_fraction {
        Some([]) => true,
        Some([b'e' | b'E', b'+' | b'-', exponent @ ..] | [b'e' | b'E', exponent @ ..]) => {
            after_digits(exponent).is_some_and(<[u8]>::is_empty)
        }
        _ => false,
    }
}
