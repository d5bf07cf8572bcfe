//! The tables of one file. A workbook or an SQLite file has several, each a named *part*. Other files are one table.

use super::builder::Builder;
use super::input::Input;
use super::manifest;
use super::table::{self, Layout};
use crate::source::quoted;

/// Which of the parts with these names are to be read.
#[cfg(any(feature = "sqlite", feature = "workbooks"))]
pub fn chosen(input: &Input, mut names: Vec<String>, builder: &mut Builder) -> crate::error::Result<Vec<String>> {
    if let Some(part) = &input.options.part {
        let hint = format!("it has {}", quoted(&names.join(", ")));
        names.retain(|name| super::options::is_same_name(name, part));
        if names.is_empty() {
            return Err(input.fault(None, format!("this file has no part `{}`", quoted(part))).hint(hint));
        }
    }
    if let Some(name) = &input.given_relation
        && names.len() > 1
    {
        let message = format!("`{}=` has no effect, as this file has several tables", quoted(name));
        builder.warn(crate::error::Warning::new(message).in_file(&input.name, None));
    }
    Ok(names)
}

/// Ends a table that is a whole file or the named `part` of one, and says how it was understood.
pub fn end_table(input: &Input, part: Option<&str>, layout: &Layout, builder: &mut Builder) -> String {
    table::end(layout, &input.name_of(part), builder);
    builder.file.entries.extend(manifest::entry_for(input, part, Some(layout)));
    match part {
        Some(part) => format!("`{}`: {}", quoted(part), layout.describe()),
        None => layout.describe(),
    }
}
