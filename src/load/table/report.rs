//! Opens and closes a table in the builder, with the warnings that its layout calls for.

use super::cell::Field;
use super::layout::Layout;
use super::number_reader::{Evidence, Style, Suspect};
use super::rows::RowWriter;
use crate::database::Trigger;
use crate::error::{Result, Warning};
use crate::load::batch::Gaps;
use crate::load::builder::Builder;
use crate::load::numbers::plain;
use crate::source::quoted;
use crate::value::Name;

/// Makes the relations that the header names, also if no row follows. Says whether any row is wanted.
pub fn begin(layout: &Layout, builder: &mut Builder) -> Result<bool> {
    builder.file.relations.clear();
    builder.file.gaps = Gaps::default();
    builder.applied_flags.extend(layout.applied_flags.iter().cloned());
    let mut batch = builder.batch();
    let is_wanted = RowWriter::new(layout, Style::Plain, &mut batch).declare();
    builder.add(batch)?;
    Ok(is_wanted)
}

/// `file` is what messages call the table.
pub fn end(layout: &Layout, file: &str, builder: &mut Builder) {
    let Some(edges) = &layout.edges else { return };
    let Gaps { rows: gaps, first_place } = builder.file.gaps;
    let heading = |at: usize| quoted(&layout.headings[at]);
    let [from, to, ..] = &edges.fields[..] else { return };
    let (from, to) = (heading(from.at), heading(to.at));
    let placed = |message: String, hint: String| Warning::new(message).hint(hint).in_file(file, None);

    if edges.has_named_ends && gaps > 0 {
        let rows = if gaps == 1 { "1 row has".to_owned() } else { format!("{gaps} rows have") };
        let warning = Warning::new(format!("{rows} nothing under `{from}` or `{to}`, and so no edge"));
        builder.warn(warning.hint("the other end is still a node").in_file(file, first_place));
    }
    if !edges.has_named_ends && layout.has_header && (edges.fields.len() > 2 || gaps > 0) {
        let with_gaps = if gaps > 0 { ", also where a cell is empty" } else { "" };
        let message = format!("the header names no ends, so edges were taken to go from `{from}` to `{to}`{with_gaps}");
        let hint = format!("--ends {from},{to} confirms that, and two other headings choose others");
        builder.caution(Trigger::Walk, placed(message, hint));
    }
    if let Some((other_from, other_to)) = layout.other_ends.map(|(from, to)| (heading(from), heading(to))) {
        let message =
            format!("edges go from `{from}` to `{to}`, but `{other_from}` and `{other_to}` could be the ends");
        let hint = format!("--ends {from},{to} or --ends {other_from},{other_to} settles it");
        builder.caution(Trigger::Read, placed(message, hint));
    }
    let own_name = Name::text(layout.relation.as_str());
    if let Some(label) = edges.label.as_ref().filter(|_| !builder.file.relations.contains(&own_name)) {
        let names: Vec<String> = builder.file.relations.iter().take(3).map(ToString::to_string).collect();
        let (name, label) = (quoted(&layout.relation), heading(label.at));
        let message = format!(
            "no edge is named `{name}`: the column `{label}` gave them names such as {}",
            quoted(&names.join(", "))
        );
        let hint = format!("with --ends {from},{to} they are all `{name}`, and `{label}` is an argument");
        if !names.is_empty() {
            builder.caution_about([own_name], Trigger::Name, placed(message, hint));
        }
    }
}

/// The first cell such as `1.10` that lost its spelling as a number, in a column that also has texts. A few words
/// such as `n/a` among many numbers do not count as texts.
pub fn altered_among_texts<'e>(
    evidence: impl Iterator<Item = &'e Evidence> + Clone,
    field: &Field,
) -> Option<&'e Suspect> {
    let tallies = || evidence.clone().filter_map(|evidence| evidence.columns.get(field.at));
    let first_text = tallies().find_map(|tally| tally.first_odd.as_ref())?;
    let (numbers, texts) = tallies().fold((0, 0), |sums, tally| (sums.0 + tally.numbers, sums.1 + tally.texts));
    let is_textual = numbers < 2 * texts || first_text.cell.starts_with(|first: char| first.is_ascii_digit());
    tallies().find_map(|tally| tally.first_altered.as_ref()).filter(|_| is_textual)
}

/// Cautions the queries that read `field` about a number among texts that does not print as its cell.
/// `position` is its column among those of the edges. A property has none.
pub fn altered_number(field: &Field, position: Option<usize>, cell: &Suspect, file: &str, builder: &mut Builder) {
    let column = if field.name.is_empty() { (field.at + 1).to_string() } else { quoted(&field.name) };
    let number = plain(&cell.cell).map(|number| number.to_string()).unwrap_or_default();
    let warning =
        Warning::new(format!("`{}` was read as the number {number}, though `{column}` also has texts", cell.cell))
            .hint(format!("--as-text {column} keeps each cell as it is written"))
            .in_file(file, Some(cell.place).filter(|&line| line > 0));
    match position {
        Some(position) => builder.caution(Trigger::Column { position, heading: field.name.clone() }, warning),
        None => builder.caution_about([Name::text(field.name.as_str())], Trigger::Read, warning),
    }
}
