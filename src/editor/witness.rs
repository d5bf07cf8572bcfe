//! The query that gives the paths behind one answer.

use super::outline::{Item, outline};

/// The last body of `text`, with a shortest path asked of each edge. `columns` are the headings of the answer,
/// whose value in column `i` must be given as the parameter `witness_i`.
pub fn witness_query(text: &str, columns: &[String]) -> Option<String> {
    let statement = outline(text).statements.pop()?;
    let (mut items, mut fresh) = (Vec::new(), 0..);
    let mut variable = || format!("Witness{}", fresh.next().unwrap_or_default());
    for item in statement.items.iter().filter(|item| item.optional.is_none()) {
        if item.is_negated
            || item.links.is_empty()
            || item.links.iter().any(|link| link.label.text.trim().starts_with('~'))
        {
            items.push(item.whole.text.clone());
        } else if !item.suffix.is_empty() {
            let has_path =
                !item.suffix.starts_with("shortest") || item.suffix.split_whitespace().any(|word| word == "via");
            items.push(if has_path {
                item.whole.text.clone()
            } else {
                format!("{} via {}", item.whole.text, variable())
            });
        } else {
            items.extend(with_paths(item, &mut variable));
        }
    }

    let words: Vec<&str> =
        items.iter().flat_map(|item| item.split(|it: char| !it.is_alphanumeric() && it != '_')).collect();
    let bound = columns.iter().enumerate().filter(|(_, column)| words.contains(&column.as_str()));
    let equalities: Vec<String> = bound.map(|(at, column)| format!("{column} = $witness_{at}")).collect();

    // The statement stays if it is a define, since its body may read it.
    let kept = if statement.kind == "define" { statement.whole.end } else { statement.whole.start };
    let earlier = String::from_utf16_lossy(&text.encode_utf16().take(kept).collect::<Vec<_>>());
    (statement.kind != "show").then(|| format!("{earlier}\n{} limit 1", [items, equalities].concat().join(", ")))
}

fn with_paths(chain: &Item, variable: &mut impl FnMut() -> String) -> Vec<String> {
    let nodes: Vec<String> =
        chain.nodes.iter().map(|node| if node.text == "_" { variable() } else { node.text.clone() }).collect();
    let edges = chain.links.iter().zip(nodes.windows(2)).map(|(link, ends)| {
        format!(
            "{} {}{}{} {} shortest {} via {}",
            ends[0],
            link.open,
            link.label.text,
            link.close,
            ends[1],
            variable(),
            variable()
        )
    });
    edges.collect()
}
