//! Answers as JSON objects keyed by heading, in which every kind of value has its own shape.

use std::io::{self, Write};

use super::lines::{self, Punctuation};
use super::part::{Part, SIGN_HEADING, is_mixed};
use crate::value::{Dictionary, Id, View};

pub fn write_lines(parts: &[Part<'_>], out: &mut dyn Write) -> io::Result<()> {
    write_objects(parts, "", "\n", out)
}

pub fn write_array(parts: &[Part<'_>], out: &mut dyn Write) -> io::Result<()> {
    out.write_all(b"[")?;
    let mut elements = WithoutFirstByte { out, skipped: false };
    write_objects(parts, ",\n  ", "", &mut elements)?;
    let end = if elements.skipped { "\n]\n" } else { "]\n" };
    out.write_all(end.as_bytes())
}

fn write_objects(parts: &[Part<'_>], before: &str, after: &str, out: &mut dyn Write) -> io::Result<()> {
    if let [only] = parts
        && let Some(truth) = only.truth()
    {
        return write!(out, "{before}{{{}:{truth}}}{after}", string(only.name()));
    }
    parts.iter().try_for_each(|part| {
        let mut start = format!("{before}{{");
        if let Some(sign) = part.sign {
            start += &format!("\"{SIGN_HEADING}\":\"{sign}\"");
            if is_mixed(parts) || !part.headings().is_empty() {
                start.push(',');
            }
        }
        if is_mixed(parts) {
            let name = &part.result.output.signature.name;
            let spelled = string(name.as_str());
            start += "\"relation\":";
            if name.is_iri() {
                start += &format!("{{\"iri\":{spelled}}}");
            } else {
                start += &spelled;
            }
            if !part.headings().is_empty() {
                start.push(',');
            }
        }
        let mut punctuation = Punctuation::separated(part.headings().len(), &start, ",", &format!("}}{after}"));
        for (before, heading) in punctuation.before.iter_mut().zip(part.headings()) {
            *before += &format!("{}:", string(heading));
        }
        lines::write(part, &punctuation, &format_value, out)
    })
}

fn string(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

fn format_value(dictionary: &Dictionary, id: Id, text: &mut Vec<u8>) {
    let push_string = |string: &str, text: &mut Vec<u8>| {
        serde_json::to_writer(text, string).expect("writing to memory cannot fail");
    };
    match dictionary.view(id) {
        View::Unbound => text.extend_from_slice(b"null"),
        View::Number(_) => lines::format_term(dictionary, id, text),
        View::Text(string) => push_string(string, text),
        View::Iri(iri) => {
            text.extend_from_slice(b"{\"iri\":");
            push_string(iri, text);
            text.push(b'}');
        }
        View::Compound { name, arguments } => {
            text.extend_from_slice(b"{\"name\":");
            format_value(dictionary, name, text);
            text.extend_from_slice(b",\"arguments\":[");
            for (position, &argument) in arguments.iter().enumerate() {
                if position > 0 {
                    text.push(b',');
                }
                format_value(dictionary, argument, text);
            }
            text.extend_from_slice(b"]}");
        }
    }
}

/// Drops the comma before an array's first element, so that all elements can be rendered alike.
struct WithoutFirstByte<'a> {
    out: &'a mut dyn Write,
    skipped: bool,
}

impl Write for WithoutFirstByte<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.skipped || bytes.is_empty() {
            return self.out.write(bytes);
        }
        self.skipped = true;
        Ok(1)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
