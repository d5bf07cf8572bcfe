//! Neo4j's header files: `roles_header.csv` holds only the header of `roles.csv` or `roles-part1.csv`.

use std::path::Path;

use super::delimited::first_rows;
use super::format::Format;
use super::input::Input;
use super::table::Heading;
use crate::error::Result;

const SEPARATORS: [char; 3] = ['_', '-', '.'];

/// Gives each header file's headings to its data files. Only files that are loaded anyway are looked at.
pub fn join_headers(inputs: &mut [Input]) -> Result<()> {
    for at in 0..inputs.len() {
        let Some(base) = header_base(&inputs[at]).map(str::to_owned) else { continue };
        let (delimiter, rows) = first_rows(&inputs[at])?;
        let [header] = &rows[..] else { continue };
        if !is_neo4j(header) {
            continue;
        }

        let folder = Path::new(&inputs[at].name).parent().map(Path::to_owned);
        let mut is_joined = false;
        for input in inputs.iter_mut() {
            let is_beside = Path::new(&input.name).parent() == folder.as_deref();
            let is_part = is_beside && is_table(input) && is_part_of(&input.stem, &base);
            if is_part && !first_rows(input)?.1.first().is_some_and(|first| is_neo4j(first)) {
                input.stem.clone_from(&base);
                input.options.table.columns = Some(header.clone());
                input.options.no_header = true;
                input.options.delimiter = delimiter;
                is_joined = true;
            }
        }
        if is_joined {
            inputs[at].format = Format::Settings;
        }
    }
    Ok(())
}

fn is_table(input: &Input) -> bool {
    let is_file = input.path.as_ref().is_some_and(|path| path.is_file());
    is_file && matches!(input.format, Format::Csv | Format::Tsv) && input.options.table.columns.is_none()
}

fn header_base(input: &Input) -> Option<&str> {
    let stem = input.stem.strip_suffix('s').unwrap_or(&input.stem);
    stem.strip_suffix("header")?.strip_suffix(SEPARATORS).filter(|_| is_table(input))
}

fn is_neo4j(row: &[String]) -> bool {
    Heading::parse_all(row).iter().any(|heading| [":id", ":start_id"].contains(&heading.key.as_str()))
}

/// Whether `stem` is `base`, or that with a suffix such as `-part2`, `_data` or `1`.
fn is_part_of(stem: &str, base: &str) -> bool {
    let Some(suffix) = stem.strip_prefix(base) else { return false };
    let word = suffix.trim_matches(|next: char| next.is_ascii_digit() || SEPARATORS.contains(&next));
    ["", "part", "data"].contains(&word)
}
