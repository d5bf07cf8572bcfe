//! Writes a figure in Graphviz's DOT language.
//!
//! Nodes are known by their numbers, so users' text appears only in quoted labels.

use std::fmt::{self, Display, Formatter};

use super::figure::{
    Arrow, CROSS, CROSS_SIZE, FONT, FONT_SIZE, FRAME, Figure, Heads, INK, Line, Node, Panel, RED, Shape, Text,
};

impl Display for Figure {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let font = format!("fontname={FONT}, fontsize={FONT_SIZE}");
        writeln!(f, "digraph graphlog {{")?;
        if self.is_spread {
            writeln!(f, "  graph [layout=neato, overlap=false, sep=\"+12\", splines=true];")?;
            writeln!(f, "  edge [len=2];")?;
        } else {
            let inches = self.panels.iter().map(Panel::column_gap).fold(0.0, f64::max) / 72.0;
            writeln!(f, "  rankdir=LR;")?;
            writeln!(f, "  graph [nodesep=0.25, ranksep={inches:.2}];")?;
            // Visible arrows outweigh those that only put the panels in order, and so stay straight.
            writeln!(f, "  edge [weight=10];")?;
        }
        writeln!(f, "  graph [{font}, labeljust=l, labelloc=t, pad=0.1];")?;
        writeln!(f, "  node [{font}, color=\"{INK}\", width=0.4, height=0.35];")?;
        writeln!(f, "  edge [{font}, color=\"{INK}\", arrowsize=0.8];")?;
        for (index, panel) in self.panels.iter().enumerate() {
            write_panel(f, index + 1, panel)?;
        }
        self.write_order(f)?;
        if !self.caption.is_empty() {
            writeln!(f, "  label={};", flush_left(&self.caption))?;
        }
        writeln!(f, "}}")
    }
}

impl Figure {
    /// Graphviz places clusters as it likes unless edges join them. Invisible ones lead from a common
    /// origin to the first panel of each row, and from there along the row.
    fn write_order(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let has_rows = self.panels.len() > self.columns;
        if has_rows {
            writeln!(f, "  origin [shape=point, width=0, height=0, style=invis];")?;
        }
        for (index, panel) in self.panels.iter().enumerate() {
            let is_source = |&node: &usize| panel.arrows.iter().all(|arrow| arrow.to != node || arrow.from == node);
            let first = (0..panel.nodes.len()).find(is_source).unwrap_or(0);
            if index % self.columns > 0 {
                let last = self.panels[index - 1].nodes.len() - 1;
                writeln!(f, "  n{index}_{last} -> n{}_{first} [style=invis, weight=1];", index + 1)?;
            } else if has_rows {
                writeln!(f, "  origin -> n{}_{first} [style=invis, weight=1];", index + 1)?;
            }
        }
        Ok(())
    }
}

fn write_panel(f: &mut Formatter<'_>, number: usize, panel: &Panel) -> fmt::Result {
    let is_framed = !panel.title.is_empty();
    let indent = if is_framed { "    " } else { "  " };
    if is_framed {
        writeln!(f, "  subgraph cluster_{number} {{")?;
        writeln!(f, "    label={};", flush_left(&panel.title))?;
        writeln!(f, "    color=\"{FRAME}\";")?;
    }
    for (index, node) in panel.nodes.iter().enumerate() {
        writeln!(f, "{indent}n{number}_{index} [{}];", node_attributes(node))?;
    }
    for arrow @ Arrow { from, to, .. } in &panel.arrows {
        writeln!(f, "{indent}n{number}_{from} -> n{number}_{to}{};", arrow_attributes(arrow))?;
    }
    if is_framed { writeln!(f, "  }}") } else { Ok(()) }
}

fn node_attributes(Node { shape, text }: &Node) -> String {
    let fill = shape.fill();
    let look = match shape {
        Shape::Start => return "shape=point, width=0.08, height=0.08".to_owned(),
        Shape::Cross => {
            let font = format!("fontsize={CROSS_SIZE}, fontcolor=\"{RED}\"");
            return format!("label=\"{CROSS}\", shape=none, fixedsize=shape, width=0.01, height=0.01, {font}");
        }
        Shape::State => "shape=circle, margin=0.02".to_owned(),
        Shape::AcceptingState => "shape=doublecircle, margin=0.02".to_owned(),
        Shape::Variable => "shape=ellipse, margin=0.04".to_owned(),
        Shape::Constant => format!("shape=box, style=filled, fillcolor=\"{fill}\""),
        Shape::Value => format!("shape=box, style=\"rounded,filled\", fillcolor=\"{fill}\""),
        Shape::Note => "shape=none, margin=0.04, height=0.2".to_owned(),
        Shape::Head => "shape=box, style=rounded, penwidth=3".to_owned(),
    };
    format!("label={}, {look}", centred(text))
}

fn arrow_attributes(arrow: &Arrow) -> String {
    let mut attributes = Vec::new();
    if !arrow.text.is_empty() {
        attributes.push(format!("label={}", centred(&arrow.text)));
    }
    match arrow.line {
        Line::Solid => {}
        Line::Dashed => attributes.push("style=dashed".to_owned()),
        Line::Dotted => attributes.push("style=dotted".to_owned()),
    }
    if arrow.is_thick {
        attributes.push("penwidth=3".to_owned());
    }
    match arrow.heads {
        Heads::None => attributes.push("dir=none".to_owned()),
        Heads::One => {}
        Heads::Both => attributes.push("dir=both".to_owned()),
    }
    if arrow.color() != INK {
        attributes.push(format!("color=\"{}\"", arrow.color()));
    }
    if attributes.is_empty() { String::new() } else { format!(" [{}]", attributes.join(", ")) }
}

fn centred(text: &Text) -> String {
    format!("\"{}\"", text.lines().iter().map(|line| escaped(line)).collect::<Vec<_>>().join("\\n"))
}

fn flush_left(text: &Text) -> String {
    format!("\"{}\"", text.lines().iter().map(|line| escaped(line) + "\\l").collect::<String>())
}

/// In a label, Graphviz expands backslash sequences such as `\N`, and also HTML entities.
fn escaped(line: &str) -> String {
    line.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}
