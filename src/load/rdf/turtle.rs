//! Turtle and TriG. Plain statements are read in place, and any other goes to the parser.

use foldhash::HashMap;
use memchr::{memchr, memchr2, memchr3};
use oxttl::TriGParser;
use oxttl::trig::LowLevelTriGParser;

use super::terms::{Term, Terms, syntax_error};
use crate::error::Result;
use crate::load::batch::Batch;
use crate::load::blocks::{Block, Blocks};
use crate::load::builder::Builder;
use crate::load::decode::count_lines;
use crate::load::input::Input;

const RDF_TYPE: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#type";
const XSD_INTEGER: &str = "http://www.w3.org/2001/XMLSchema#integer";

struct Reader<'r> {
    input: &'r Input,
    terms: Terms,
    parser: LowLevelTriGParser,
    /// The line breaks that the parser has been given.
    parsed_lines: usize,
    /// As the parser last reported them.
    prefixes: HashMap<String, String>,
    /// Once a named graph has begun, the parser must see every statement.
    has_graphs: bool,
    /// For the IRIs of one triple.
    buffers: [String; 3],
}

pub fn read(input: &Input, text: &mut Blocks, builder: &mut Builder) -> Result<String> {
    let mut reader = Reader {
        input,
        terms: Terms::renaming_unlabelled(input.number),
        parser: TriGParser::new().lenient().low_level(),
        parsed_lines: 0,
        prefixes: HashMap::default(),
        has_graphs: false,
        buffers: Default::default(),
    };
    let (mut block, mut batch) = (Block::default(), builder.batch());
    // The parser gets whole statements, as it would scan a long token again for each piece of it.
    while !text.is_finished() {
        text.next(&mut block, &|text| Statements::of(text).last())?;
        reader.block(&block, &mut batch)?;
        builder.add_if_full(&mut batch)?;
    }
    builder.add(batch)?;
    Ok("Turtle, each triple an edge".into())
}

impl Reader<'_> {
    fn block(&mut self, block: &Block, batch: &mut Batch) -> Result<()> {
        let (mut rest, mut line, mut counted) = (block.text.as_str(), block.first_line, 0);
        while !rest.is_empty() {
            if let Some(after) = self.plain_statement(rest, batch) {
                rest = after;
                continue;
            }
            let mut statements = Statements::of(rest);
            let statement = &rest[..statements.next().filter(|_| !self.has_graphs).unwrap_or(rest.len())];
            self.has_graphs |= statements.has_brace;
            let start = block.text.len() - rest.len();
            line += count_lines(&block.text.as_bytes()[counted..start]);
            counted = start;
            rest = &rest[statement.len()..];
            self.parse(statement, line, block.is_last && rest.is_empty(), batch)?;
        }
        Ok(())
    }

    fn parse(&mut self, text: &str, first_line: usize, is_last: bool, batch: &mut Batch) -> Result<()> {
        self.parser.extend_from_slice(text.as_bytes());
        if is_last {
            self.parser.end();
        }
        while let Some(quad) = self.parser.parse_next() {
            let quad = quad.map_err(|cause| {
                let line = first_line + (cause.location().start.line as usize).saturating_sub(self.parsed_lines);
                syntax_error(&cause).in_file(&self.input.name, Some(line))
            })?;
            let line = || first_line + count_lines(&text.as_bytes()[..text.len() - text.trim_ascii_start().len()]);
            self.terms
                .add_triple(&quad.into(), batch)
                .map_err(|error| error.in_file(&self.input.name, Some(line())))?;
        }
        self.parsed_lines += count_lines(text.as_bytes());
        // The statement may have given a prefix a new meaning.
        if text.as_bytes().windows(6).any(|word| word.eq_ignore_ascii_case(b"prefix")) {
            self.prefixes.clear();
        }
        Ok(())
    }

    /// Reads a statement without brackets, escapes or rare literals, and returns what follows. If it gives
    /// up, the parser reads the same triples again, which does no harm.
    fn plain_statement<'t>(&mut self, text: &'t str, batch: &mut Batch) -> Option<&'t str> {
        if self.has_graphs {
            return None;
        }
        let mut scanner = Scanner { rest: text, parser: &self.parser, prefixes: &mut self.prefixes };
        let [subject_iri, predicate_iri, object_iri] = &mut self.buffers;
        scanner.skip_blanks();
        let subject = scanner.node(subject_iri)?;
        loop {
            let predicate = scanner.predicate(predicate_iri)?;
            loop {
                let object = scanner.object(object_iri)?;
                if !matches!(scanner.rest.as_bytes(), [b',' | b';', ..] | [b'.', b' ' | b'\n' | b'\r' | b'\t', ..]) {
                    return None;
                }
                self.terms.add(subject, predicate, object, batch);
                if !scanner.take(',') {
                    break;
                }
            }
            scanner.take(';');
            if let [b'.', b' ' | b'\n' | b'\r' | b'\t', ..] = scanner.rest.as_bytes() {
                return Some(&scanner.rest[2..]);
            }
        }
    }
}

fn is_in_name(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'-'
}

struct Scanner<'t, 'p> {
    rest: &'t str,
    parser: &'p LowLevelTriGParser,
    prefixes: &'p mut HashMap<String, String>,
}

impl<'t> Scanner<'t, '_> {
    #[inline]
    fn skip_blanks(&mut self) {
        self.rest = self.rest.trim_ascii_start();
        while self.rest.starts_with('#') {
            self.rest =
                self.rest[memchr2(b'\n', b'\r', self.rest.as_bytes()).unwrap_or(self.rest.len())..].trim_ascii_start();
        }
    }

    #[inline]
    fn take(&mut self, mark: char) -> bool {
        let Some(rest) = self.rest.strip_prefix(mark) else { return false };
        self.rest = rest;
        self.skip_blanks();
        true
    }

    /// Takes bytes that a blank, a comma or a semicolon follows, and that do not start with a hyphen.
    #[inline]
    fn word(&mut self, keep: impl Fn(u8) -> bool) -> Option<&'t str> {
        let (word, rest) = self.rest.split_at(self.rest.bytes().take_while(|&byte| keep(byte)).count());
        self.rest = rest;
        self.skip_blanks();
        (rest.starts_with([' ', '\n', '\r', '\t', ',', ';']) && !word.starts_with('-')).then_some(word)
    }

    #[inline]
    fn iri<'b>(&mut self, buffer: &'b mut String) -> Option<&'b str>
    where
        't: 'b,
    {
        if let Some(inside) = self.rest.strip_prefix('<') {
            let (iri, rest) = inside.split_at(memchr3(b'>', b'\\', b'\n', inside.as_bytes())?);
            self.rest = rest;
            let is_absolute = iri.starts_with("http://") || iri.starts_with("https://");
            let is_resolved = self.parser.base_iri().is_none() || (is_absolute && !iri.contains("/."));
            return (self.take('>') && is_resolved && memchr(b'<', iri.as_bytes()).is_none()).then_some(iri);
        }
        let (prefix, rest) = self.rest.split_at(self.rest.bytes().take_while(|&byte| is_in_name(byte)).count());
        self.rest = rest.strip_prefix(':')?;
        let local = self.word(is_in_name)?;
        match self.prefixes.get(prefix) {
            Some(namespace) => namespace.clone_into(buffer),
            None => {
                self.parser.prefixes().find(|&(name, _)| name == prefix)?.1.clone_into(buffer);
                self.prefixes.insert(prefix.to_owned(), buffer.clone());
            }
        }
        buffer.push_str(local);
        Some(buffer)
    }

    fn node<'b>(&mut self, buffer: &'b mut String) -> Option<Term<'b>>
    where
        't: 'b,
    {
        let Some(label) = self.rest.strip_prefix("_:") else { return self.iri(buffer).map(Term::Iri) };
        self.rest = label;
        self.word(is_in_name).filter(|label| !label.is_empty()).map(Term::Blank)
    }

    fn predicate<'b>(&mut self, buffer: &'b mut String) -> Option<&'b str>
    where
        't: 'b,
    {
        if self.rest.starts_with("a ") && self.take('a') { Some(RDF_TYPE) } else { self.iri(buffer) }
    }

    fn object<'b>(&mut self, buffer: &'b mut String) -> Option<Term<'b>>
    where
        't: 'b,
    {
        if self.rest.starts_with(|first: char| first.is_ascii_digit()) {
            return self.word(|byte| byte.is_ascii_digit()).map(|text| Term::Typed { text, datatype: XSD_INTEGER });
        }
        let Some(inside) = self.rest.strip_prefix('"') else { return self.node(buffer) };
        let (text, rest) = inside.split_at(memchr3(b'"', b'\\', b'\n', inside.as_bytes())?);
        self.rest = rest.strip_prefix('"')?;
        if let Some(tag) = self.rest.strip_prefix('@') {
            self.rest = tag;
            let language = self.word(|byte| byte.is_ascii_lowercase()).filter(|language| !language.is_empty())?;
            return Some(Term::Tagged { text, language });
        }
        if let Some(datatype) = self.rest.strip_prefix("^^") {
            self.rest = datatype;
            return self.iri(buffer).map(|datatype| Term::Typed { text, datatype });
        }
        self.skip_blanks();
        Some(Term::Text(text))
    }
}

/// The offsets at which statements end: after a dot and a blank, outside texts, IRIs and comments.
struct Statements<'t> {
    bytes: &'t [u8],
    at: usize,
    has_brace: bool,
}

impl<'t> Statements<'t> {
    fn of(text: &'t str) -> Self {
        Statements { bytes: text.as_bytes(), at: 0, has_brace: false }
    }

    /// The length of the text in quotes that `rest` starts with.
    fn quoted(rest: &[u8]) -> Option<usize> {
        let quotes = if rest.starts_with(&[rest[0]; 3]) { &rest[..3] } else { &rest[..1] };
        let mut at = quotes.len();
        loop {
            at += memchr2(rest[0], b'\\', rest.get(at..)?)?;
            if rest[at..].starts_with(quotes) {
                return Some(at + quotes.len());
            }
            at += if rest[at] == b'\\' { 2 } else { 1 };
        }
    }
}

impl Iterator for Statements<'_> {
    type Item = usize;

    fn next(&mut self) -> Option<usize> {
        loop {
            let is_special = |byte: &u8| matches!(byte, b'.' | b'<' | b'"' | b'\'' | b'#' | b'\\' | b'{');
            self.at += self.bytes.get(self.at..)?.iter().position(is_special)?;
            let rest = &self.bytes[self.at..];
            self.has_brace |= rest[0] == b'{';
            self.at += match rest {
                [b'.', blank, ..] if blank.is_ascii_whitespace() => {
                    self.at += 2;
                    return Some(self.at);
                }
                [b'<', ..] => memchr(b'>', rest)?,
                [b'#', ..] => memchr2(b'\n', b'\r', rest)?,
                [b'"' | b'\'', ..] => Statements::quoted(rest)?,
                [b'\\', ..] => 2,
                _ => 1,
            };
        }
    }
}
