//! Makes RDF/XML safe to parse. Ontologies abbreviate namespaces with entities, so those that the file
//! spells out are allowed, as long as they stay short.

use std::collections::HashMap;

use quick_xml::events::Event;

use crate::error::{Error, Result};
use crate::limits::XML_ENTITY_BYTES;
use crate::load::decode::count_lines;
use crate::load::input::Input;
use crate::source::quoted;

pub fn checked(input: &Input, mut document: String) -> Result<String> {
    let mut lengths: HashMap<&str, usize> = HashMap::new();
    for (at, keyword) in document.match_indices("<!ENTITY") {
        let declaration = document[at + keyword.len()..].split('<').next().unwrap_or_default();
        let declaration = declaration.trim_start().trim_start_matches('%').trim_start();
        let (name, rest) = declaration.split_once(|next: char| next.is_ascii_whitespace()).unwrap_or((declaration, ""));
        let line = || Some(1 + count_lines(&document.as_bytes()[..at]));
        let rest = rest.trim_start();
        if rest.starts_with("SYSTEM") || rest.starts_with("PUBLIC") {
            return Err(
                input.fault(line(), format!("the entity `{}` lies outside the file, and is never read", quoted(name)))
            );
        }
        let value = rest.split('"').nth(1).unwrap_or_default();
        let references = value.split('&').skip(1).filter_map(|reference| lengths.get(reference.split_once(';')?.0));
        let length = value.len() + references.sum::<usize>();
        if length > XML_ENTITY_BYTES {
            let message = format!("the entity `{}` stands for more than {XML_ENTITY_BYTES} bytes", quoted(name));
            return Err(Error::limit(message).in_file(&input.name, line()));
        }
        lengths.entry(name).and_modify(|longest| *longest = length.max(*longest)).or_insert(length);
    }

    if is_cut_short(&document) {
        return Err(input.fault(Some(document.lines().count()), "the file ends before its elements do"));
    }

    // The text is UTF-8 by now, whatever its declaration says.
    if let Some(end) = document.strip_prefix("<?xml").and_then(|_| document.find("?>")) {
        let line_breaks = "\n".repeat(count_lines(&document.as_bytes()[..end]));
        document.replace_range(..end + 2, &line_breaks);
    }
    Ok(document)
}

/// The RDF parser reports every other fault of the XML, but takes this one for the end.
fn is_cut_short(document: &str) -> bool {
    let (mut reader, mut depth) = (quick_xml::Reader::from_str(document), 0);
    loop {
        match reader.read_event() {
            Ok(Event::Start(_)) => depth += 1,
            Ok(Event::End(_)) => depth -= 1,
            Ok(Event::Eof) => return depth > 0,
            Ok(_) => {}
            Err(_) => return false,
        }
    }
}
