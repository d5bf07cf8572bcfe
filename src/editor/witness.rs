//! The query that gives the paths behind one answer.

use super::outline::{Item, outline};

/// The last body of `text`, with a shortest path asked of each edge. `columns` are the headings of the answer,
/// whose value in column `i` must be given as the parameter `witness_i`. A column that is `None` is left open.
pub fn witness_query(text: &str, columns: &[Option<&str>]) -> Option<String> {
    let statement = outline(text).statements.pop()?;
    if statement.kind == "show" {
        return None;
    }
    let mut count = 0;
    let mut variable = || {
        count += 1;
        format!("Witness{}", count - 1)
    };

    let mut items = Vec::new();
    for item in statement.items.iter().filter(|item| item.optional.is_none()) {
        let is_crossed_out = item.links.iter().any(|link| link.label.text.trim().starts_with('~'));
        let can_have_paths = !item.links.is_empty() && !item.is_negated && !is_crossed_out;
        let lacks_via =
            item.suffix.starts_with("shortest") && !item.suffix.split_whitespace().any(|word| word == "via");
        if can_have_paths && item.suffix.is_empty() {
            items.extend(with_paths(item, &mut variable));
        } else if can_have_paths && lacks_via {
            items.push(format!("{} via {}", item.whole.text, variable()));
        } else {
            items.push(item.whole.text.clone());
        }
    }

    let words: Vec<&str> =
        items.iter().flat_map(|item| item.split(|it: char| !it.is_alphanumeric() && it != '_')).collect();
    let mut equalities = Vec::new();
    for (at, heading) in columns.iter().enumerate() {
        let Some(heading) = *heading else { continue };
        // After `return`, a heading may be spelled like a variable that the column does not hold.
        let held = statement.returned.get(at).map_or(heading, String::as_str);
        if words.contains(&held) {
            equalities.push(format!("{held} = $witness_{at}"));
        }
    }

    // The statement stays if it is a define, since its body may read it.
    let kept = if statement.kind == "define" { statement.whole.end } else { statement.whole.start };
    let earlier = String::from_utf16_lossy(&text.encode_utf16().take(kept).collect::<Vec<_>>());
    Some(format!("{earlier}\n{} limit 1", [items, equalities].concat().join(", ")))
}

/// Each edge of the chain as an item of its own, with `shortest ... via ...`.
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_column_binds_the_variable_that_it_holds_whatever_its_heading() {
        let witness = |text, columns| witness_query(text, columns).unwrap();
        assert_eq!(witness("p(X, Y)", &[Some("X"), None]), "\np(X, Y), X = $witness_0 limit 1");
        assert_eq!(witness("p(X, Y) return Y as X", &[Some("X")]), "\np(X, Y), Y = $witness_0 limit 1");
        assert_eq!(
            witness("p(X, Y) return count(X, Y) as X, Y order by Y", &[Some("X"), Some("Y")]),
            "\np(X, Y), Y = $witness_1 limit 1"
        );
    }
}
