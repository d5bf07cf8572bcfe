//! GXF, the format in which Hy+ saves a drawing.
//!
//! A `defineGraphLog` or `showGraphLog` blob frames one statement. Any other blob is an edge from
//! its container to each member. What only concerns the layout is skipped.

mod lists;
#[cfg(test)]
mod tests;

use std::collections::HashMap;

use super::ast::{Statement, StatementKind};
use super::hygraph::{Drawing, Edge, Purpose};
use crate::error::{Error, Result};
use crate::source::{Span, quoted};
use lists::List;

/// The text that the spans of the statements point into: that of the file, with the escapes of its values read.
pub fn gxf_captions(text: &str) -> Result<String> {
    Ok(lists::read(text)?.unescaped)
}

/// The blob around one statement.
struct Frame {
    purpose: Purpose,
    container: usize,
    members: Vec<usize>,
    caption: Span,
}

/// Reads the statements of a `.gxf` file: its defines, and then its shows.
pub fn parse_gxf(text: &str) -> Result<Vec<Statement>> {
    let file = lists::read(text)?;
    let graph = match &file.lists[..] {
        [graph] if graph.is("GRAPH") => graph,
        others => {
            let span = others.last().map_or(Span::default(), |list| list.span);
            return Err(Error::query("a GXF file must be one (GRAPH ...)", span));
        }
    };
    let mut drawing = Drawing::new(&file.unescaped);
    for node in entries(graph, "NODE")? {
        let id = node.required("ID")?;
        drawing.add_node(id, node.optional("LABEL")?.unwrap_or(Span::new(id.start, id.start)))?;
    }
    let (frames, nesting) = blobs(graph, &drawing)?;
    let mut edges = Vec::new();
    for edge in entries(graph, "EDGE")? {
        let ends = [drawing.node(edge.required("FROM")?)?, drawing.node(edge.required("TO")?)?];
        edges.push(Edge { ends, caption: edge.required("LABEL")?, distinguished: is_distinguished(edge) });
    }
    edges.extend(&nesting);

    let mut statements = Vec::new();
    if frames.is_empty() {
        statements.push(drawing.statement(Purpose::Define, &edges, graph.span)?);
    } else {
        for (frame, edges) in frames.iter().zip(edges_by_frame(&frames, &nesting, &edges)?) {
            statements.push(drawing.statement(frame.purpose, &edges, frame.caption)?);
        }
    }
    let containers = frames.iter().map(|frame| frame.container);
    drawing.check_all_used(edges.iter().flat_map(|edge| edge.ends).chain(containers))?;
    // A drawing has no order, but a run's result is that of the last statement.
    let (shows, mut defines): (Vec<_>, Vec<_>) =
        statements.into_iter().partition(|statement| statement.kind == StatementKind::Show);
    defines.extend(shows);
    Ok(defines)
}

/// The lists in the section for `kind`, such as each `NODE` in `NODES`.
fn entries<'l, 't>(graph: &'l List<'t>, kind: &str) -> Result<Vec<&'l List<'t>>> {
    let section = format!("{kind}S");
    let entries: Vec<_> = graph.lists.iter().filter(|list| list.is(&section)).flat_map(|list| &list.lists).collect();
    if let Some(stray) = graph.all(kind).next() {
        return Err(Error::query(format!("this {kind} is outside {section}"), stray.span));
    }
    match entries.iter().find(|entry| !entry.is(kind)) {
        Some(other) => Err(Error::query(format!("expected {kind}, found `{}`", quoted(other.name)), other.span)),
        None => Ok(entries),
    }
}

fn is_distinguished(entry: &List<'_>) -> bool {
    entry.all("DISTINGUISHED").next().is_some()
}

/// The frames, and the edges that the other blobs stand for.
fn blobs(graph: &List<'_>, drawing: &Drawing<'_>) -> Result<(Vec<Frame>, Vec<Edge>)> {
    let (mut frames, mut edges) = (Vec::new(), Vec::new());
    for blob in entries(graph, "BLOB")? {
        let (container, caption) = (drawing.node(blob.required("FROM")?)?, blob.required("LABEL")?);
        let members: Vec<usize> = blob.all("TO").map(|to| drawing.node(to.value()?)).collect::<Result<_>>()?;
        if members.is_empty() {
            return Err(blob.lacks("TO"));
        }
        match drawing.text(caption).trim() {
            "defineGraphLog" => frames.push(Frame { purpose: Purpose::Define, container, members, caption }),
            "showGraphLog" => frames.push(Frame { purpose: Purpose::Show, container, members, caption }),
            _ => {
                let distinguished = is_distinguished(blob);
                edges.extend(members.iter().map(|&member| Edge { ends: [container, member], caption, distinguished }));
            }
        }
    }
    Ok((frames, edges))
}

/// Gives each edge to the frame that holds its ends, directly or through the blobs in `nesting`.
fn edges_by_frame(frames: &[Frame], nesting: &[Edge], edges: &[Edge]) -> Result<Vec<Vec<Edge>>> {
    let mut members: HashMap<usize, Vec<usize>> = HashMap::new();
    for &Edge { ends: [container, member], .. } in nesting {
        members.entry(container).or_default().push(member);
    }
    let mut frame_of = HashMap::new();
    for (number, frame) in frames.iter().enumerate() {
        let mut pending = frame.members.clone();
        while let Some(node) = pending.pop() {
            if frame_of.insert(node, number).is_some_and(|earlier| earlier != number) {
                return Err(Error::query("this query shares a node with another", frame.caption)
                    .hint("give each defineGraphLog and showGraphLog blob nodes of its own"));
            }
            pending.extend(members.remove(&node).unwrap_or_default());
        }
    }
    let mut framed = vec![Vec::new(); frames.len()];
    for edge in edges {
        match edge.ends.map(|end| frame_of.get(&end)) {
            [Some(&from), Some(&to)] if from == to => framed[from].push(*edge),
            _ => {
                return Err(Error::query("this edge is not inside one query", edge.caption)
                    .hint("both its ends must be in the same defineGraphLog or showGraphLog blob"));
            }
        }
    }
    Ok(framed)
}
