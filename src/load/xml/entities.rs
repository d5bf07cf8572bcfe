//! The entities that an XML file spells out, as ontologies do to abbreviate namespaces. They must stay short.

use foldhash::HashMap;
use quick_xml::escape::{escape, resolve_xml_entity, unescape_with};

use super::element::malformed;
use crate::error::{Error, Result};
use crate::limits::XML_ENTITY_BYTES;
use crate::source::quoted;

#[derive(Default)]
pub struct Entities(HashMap<String, Entity>);

enum Entity {
    Text {
        plain: String,
        escaped: String,
    },
    /// Why it is not expanded.
    Refused(&'static str),
}

impl Entities {
    /// Reads the declarations in a `<!DOCTYPE>`.
    pub fn declare(&mut self, mut rest: &str) -> Result<()> {
        while let Some((_, markup)) = rest.split_once("<!") {
            rest = markup;
            if markup.starts_with("--") {
                rest = markup.split_once("-->").map_or("", |(_, rest)| rest);
            }
            let Some(declaration) = markup.strip_prefix("ENTITY").map(str::trim_start) else { continue };
            let (name, value) = declaration.split_once(char::is_whitespace).unwrap_or((declaration, ""));
            let value = value.trim_start();
            let quote = value.chars().next().filter(|quote| "\"'".contains(*quote));
            let entity = match quote.and_then(|quote| value[1..].split_once(quote)) {
                Some((value, after)) => {
                    rest = after;
                    self.entity(name, value)?
                }
                None => Entity::Refused("lies outside the file, and is never read"),
            };
            self.0.entry(name.to_owned()).or_insert(entity);
        }
        Ok(())
    }

    fn entity(&self, name: &str, value: &str) -> Result<Entity> {
        if value.contains('<') {
            return Ok(Entity::Refused("holds elements, and is not expanded"));
        }
        let too_long =
            || Error::limit(format!("the entity `{}` stands for more than {XML_ENTITY_BYTES} bytes", quoted(name)));
        if value.len() > XML_ENTITY_BYTES {
            return Err(too_long());
        }
        let plain = unescape_with(value, |inner| self.text(inner).ok())
            .map_err(|cause| self.explained(value, malformed(cause)))?;
        if plain.len() > XML_ENTITY_BYTES {
            return Err(too_long());
        }
        Ok(Entity::Text { escaped: escape(&*plain).into_owned(), plain: plain.into_owned() })
    }

    pub fn text(&self, name: &str) -> Result<&str> {
        let why = match (resolve_xml_entity(name), self.0.get(name)) {
            (Some(text), _) => return Ok(text),
            (_, Some(Entity::Text { plain, .. })) => return Ok(plain),
            (_, Some(Entity::Refused(why))) => why,
            (_, None) => "is not declared in the file",
        };
        Err(Error::data(format!("the entity `&{};` {why}", quoted(name))).hint("write its text in its place"))
    }

    /// The text of an entity, for a place where it is parsed again.
    pub fn escaped(&self, name: &str) -> Option<&str> {
        match self.0.get(name) {
            Some(Entity::Text { escaped, .. }) => Some(escaped),
            _ => resolve_xml_entity(name),
        }
    }

    /// Why an entity in `text` is not expanded, or else `error`.
    pub fn explained(&self, text: &str, error: Error) -> Error {
        let names = text.split('&').skip(1).filter_map(|part| Some(part.split_once(';')?.0));
        names.filter(|name| !name.starts_with('#')).find_map(|name| self.text(name).err()).unwrap_or(error)
    }

    /// Appends `markup` with the file's own entities written out.
    pub fn expand(&self, markup: &str, expanded: &mut String) -> Result<()> {
        let mut parts = markup.split('&');
        expanded.extend(parts.next());
        for part in parts {
            match part.split_once(';') {
                Some((name, rest)) if self.0.contains_key(name) && resolve_xml_entity(name).is_none() => {
                    expanded.extend([&*escape(self.text(name)?), rest]);
                }
                _ => expanded.extend(["&", part]),
            }
        }
        Ok(())
    }
}
