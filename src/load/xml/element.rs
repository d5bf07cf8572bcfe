//! What a reader of an XML format is handed.

use crate::error::{Error, Result};
use crate::source::quoted;

pub trait Handler {
    fn start(&mut self, element: &Element<'_>) -> Result<()>;

    /// `text` is all that stands in the element itself, between any children.
    fn end(&mut self, text: &str, has_children: bool) -> Result<()>;
}

pub struct Element<'e> {
    /// Without its prefix.
    pub name: &'e str,
    pub attributes: &'e [(&'e str, &'e str)],
}

impl Element<'_> {
    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|attribute| attribute.0 == name).map(|attribute| attribute.1)
    }

    pub fn required(&self, name: &str) -> Result<&str> {
        let missing = || Error::data(format!("this <{}> has no `{name}`", quoted(self.name)));
        self.attribute(name).filter(|value| !value.is_empty()).ok_or_else(missing)
    }
}

pub fn local_name(name: &str) -> &str {
    name.bytes().position(|byte| byte == b':').map_or(name, |colon| &name[colon + 1..])
}

pub fn malformed(cause: impl std::fmt::Display) -> Error {
    Error::data(format!("this is not valid XML: {}", quoted(&cause.to_string())))
}
