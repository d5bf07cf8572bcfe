//! Writes a figure as SVG without Graphviz, with the same frames, shapes and lines.

use layout::core::geometry::Point;
use quick_xml::escape::escape;

use super::figure::{Arrow, FONT, FONT_SIZE, FRAME, Figure, Heads, INK, Line, Node, Panel, RED, Shape, Text};
use super::layout::{LINE_HEIGHT, LOOP_HEIGHT, Placement, lay_out, node_size, text_size};
use crate::cancel::Cancel;
use crate::error::Result;

/// The space around a panel's content, and between panels.
const MARGIN: f64 = 12.0;

pub fn write(figure: &Figure, cancel: &Cancel) -> Result<String> {
    let mut svg = Svg::default();
    svg.text(&figure.caption, Point::splat(MARGIN), "start");
    let Point { x: mut width, y: mut top } = text_size(&figure.caption).add(Point::new(2.0 * MARGIN, MARGIN));
    for row in figure.panels.chunks(figure.columns) {
        let (mut left, mut height) = (MARGIN, 0.0_f64);
        for panel in row {
            cancel.check()?;
            let size = svg.panel(panel, &lay_out(panel)?, Point::new(left, top));
            (left, height) = (left + size.x + MARGIN, height.max(size.y));
        }
        (width, top) = (width.max(left), top + height + MARGIN);
    }
    let height = top + if figure.panels.is_empty() { MARGIN } else { 0.0 };
    Ok(format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n\
         <svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width:.0}pt\" height=\"{height:.0}pt\" \
         viewBox=\"0 0 {width:.0} {height:.0}\" font-family=\"{FONT}, Arial, sans-serif\" font-size=\"{FONT_SIZE}\">\n\
         <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n{}\n</svg>\n",
        svg.elements.join("\n")
    ))
}

#[derive(Default)]
struct Svg {
    elements: Vec<String>,
}

impl Svg {
    /// Draws the panel with its top left at `corner`, and gives its size.
    fn panel(&mut self, panel: &Panel, layout: &Placement, corner: Point) -> Point {
        let title = text_size(&panel.title);
        let above = if panel.title.is_empty() { 0.0 } else { title.y + MARGIN };
        let size = Point::new(layout.size.x.max(title.x), layout.size.y + above).add(Point::splat(2.0 * MARGIN));
        if !panel.title.is_empty() {
            self.rectangle(corner.add(size.scale(0.5)), size, &format!("fill=\"none\" stroke=\"{FRAME}\""));
            self.text(&panel.title, corner.add(Point::splat(MARGIN * 0.75)), "start");
        }
        let origin = corner.add(Point::new((size.x - layout.size.x) / 2.0, MARGIN + above));
        self.elements.push(format!("<g transform=\"translate({})\">", coordinates(origin)));
        self.arrows(panel, layout);
        panel.nodes.iter().zip(&layout.nodes).for_each(|(node, &centre)| self.node(node, centre));
        self.elements.push("</g>".to_owned());
        size
    }

    fn arrows(&mut self, panel: &Panel, layout: &Placement) {
        let border = |node: usize, towards| border(&panel.nodes[node], layout.nodes[node], towards);
        // How far the loops so far reach above each node's centre.
        let mut stacked: Vec<f64> = panel.nodes.iter().map(|node| node_size(node).y / 2.0).collect();
        for (arrow, route) in panel.arrows.iter().zip(&layout.routes) {
            let label = text_size(&arrow.text);
            let base = match route.label {
                Some(base) => {
                    let (first, last) = (route.points[0], route.points[route.points.len() - 1]);
                    let (from, to) = (layout.nodes[arrow.from], layout.nodes[arrow.to]);
                    // Arrows leave and enter at the sides, where no neighbour is in the way.
                    let aim = |node: usize, centre: Point, next: Point| {
                        let size = node_size(&panel.nodes[node]);
                        let slope = ((next.y - centre.y) / ((next.x - centre.x).abs() + 1.0)).clamp(-0.8, 0.8);
                        border(node, Point::new((next.x - centre.x).signum() * size.x, slope * size.y))
                    };
                    let (start, end) = (aim(arrow.from, from, first), aim(arrow.to, to, last));
                    self.curve(arrow, &[&[start][..], &route.points, &[end]].concat());
                    base
                }
                None => {
                    let top = layout.nodes[arrow.from].sub(Point::new(0.0, stacked[arrow.from] + LOOP_HEIGHT));
                    stacked[arrow.from] += LOOP_HEIGHT + label.y;
                    let [start, end] = [-0.5, 0.5].map(|side| border(arrow.from, Point::new(side, -1.0)));
                    let pull = |end: Point, side: f64| Point::new(end.x + side, end.y + (top.y - end.y) * 4.0 / 3.0);
                    self.line(arrow, &[start, pull(start, -12.0), pull(end, 12.0), end]);
                    top
                }
            };
            self.text(&arrow.text, base.sub(Point::new(0.0, label.y + 2.0)), "middle");
        }
    }

    /// A smooth line that is level at each of its inner points.
    fn curve(&mut self, arrow: &Arrow, points: &[Point]) {
        let mut controls = vec![points[0]];
        for (index, pair) in points.windows(2).enumerate() {
            let (half, third) = (Point::new((pair[1].x - pair[0].x) / 2.0, 0.0), pair[1].sub(pair[0]).scale(0.3));
            controls.push(pair[0].add(if index == 0 { third } else { half }));
            controls.push(pair[1].sub(if index + 2 == points.len() { third } else { half }));
            controls.push(pair[1]);
        }
        self.line(arrow, &controls);
    }

    /// An arrow along cubic Bézier curves: a first point, then two controls and an end for each.
    fn line(&mut self, arrow: &Arrow, points: &[Point]) {
        let rest: Vec<String> = points[1..].iter().copied().map(coordinates).collect();
        let path = format!("M{} C{}", coordinates(points[0]), rest.join(" "));
        let dashes = match arrow.line {
            Line::Solid => "",
            Line::Dashed => " stroke-dasharray=\"5,3\"",
            Line::Dotted => " stroke-dasharray=\"1,3\"",
        };
        let (color, width) = (arrow.color(), if arrow.is_thick { 3 } else { 1 });
        let stroke = format!("stroke=\"{color}\" stroke-width=\"{width}\"");
        self.elements.push(format!("<path d=\"{path}\" fill=\"none\" {stroke}{dashes}/>"));
        let last = points.len() - 1;
        let ends = [
            (points[last], points[last - 1], arrow.heads != Heads::None),
            (points[0], points[1], arrow.heads == Heads::Both),
        ];
        for (tip, behind, _) in ends.into_iter().filter(|&(_, _, has_head)| has_head) {
            let back = behind.sub(tip).scale(9.0 / behind.distance_to(tip).max(0.01));
            let corners = [tip, tip.add(back.rotate(0.35)), tip.add(back.rotate(-0.35))].map(coordinates).join(" ");
            self.elements.push(format!("<polygon points=\"{corners}\" fill=\"{color}\" {stroke}/>"));
        }
    }

    fn node(&mut self, node: &Node, centre: Point) {
        let (size, paint) = (node_size(node), format!("fill=\"{}\" stroke=\"{INK}\"", node.shape.fill()));
        match node.shape {
            Shape::Start | Shape::State | Shape::Variable => self.ellipse(centre, size, &paint),
            Shape::AcceptingState => {
                self.ellipse(centre, size, &paint);
                self.ellipse(centre, size.sub(Point::splat(8.0)), &paint);
            }
            Shape::Constant => self.rectangle(centre, size, &paint),
            Shape::Value => self.rectangle(centre, size, &format!("rx=\"8\" {paint}")),
            Shape::Head => self.rectangle(centre, size, &format!("rx=\"8\" stroke-width=\"3\" {paint}")),
            Shape::Cross => self.elements.push(format!(
                "<path d=\"M{} m-7,-7 l14,14 m0,-14 l-14,14\" stroke=\"{RED}\" stroke-width=\"2.5\"/>",
                coordinates(centre)
            )),
            Shape::Note => {}
        }
        self.text(&node.text, centre.sub(Point::new(0.0, text_size(&node.text).y / 2.0)), "middle");
    }

    fn ellipse(&mut self, Point { x, y }: Point, size: Point, paint: &str) {
        let Point { x: across, y: down } = size.scale(0.5);
        self.elements
            .push(format!("<ellipse cx=\"{x:.1}\" cy=\"{y:.1}\" rx=\"{across:.1}\" ry=\"{down:.1}\" {paint}/>"));
    }

    fn rectangle(&mut self, centre: Point, size: Point, paint: &str) {
        let (Point { x, y }, Point { x: width, y: height }) = (centre.sub(size.scale(0.5)), size);
        self.elements
            .push(format!("<rect x=\"{x:.1}\" y=\"{y:.1}\" width=\"{width:.1}\" height=\"{height:.1}\" {paint}/>"));
    }

    fn text(&mut self, text: &Text, top: Point, anchor: &str) {
        for (index, line) in text.lines().iter().enumerate() {
            let (x, y) = (top.x, top.y + (index as f64 + 0.78) * LINE_HEIGHT);
            self.elements
                .push(format!("<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"{anchor}\">{}</text>", escape(line)));
        }
    }
}

/// Where a ray from the node's `centre` in `direction` leaves its outline.
fn border(node: &Node, centre: Point, direction: Point) -> Point {
    let half = node_size(node).scale(0.5);
    let (across, down) = (direction.x / half.x, direction.y / half.y);
    let is_box = matches!(node.shape, Shape::Constant | Shape::Value | Shape::Head | Shape::Note);
    let reach = if is_box { across.abs().max(down.abs()) } else { across.hypot(down) };
    centre.add(direction.scale(1.0 / reach))
}

fn coordinates(Point { x, y }: Point) -> String {
    format!("{x:.1},{y:.1}")
}
