//! Places the nodes and arrows of a panel with layout-rs, for when there is no Graphviz.
//!
//! That library is given only boxes and plain arrows between them: each label is a box on the way of
//! its arrow. It has no frames or loops to speak of, so those are left to the SVG writer.

use layout::adt::dag::{DAG, NodeHandle};
use layout::core::base::Orientation;
use layout::core::geometry::{Point, Position};
use layout::core::style::StyleAttr;
use layout::std_shapes::shapes::{self, Element, ShapeKind};
use layout::topo::layout::VisualGraph;
use layout::topo::placer::Placer;
use petgraph::graph::DiGraph;
use unicode_width::UnicodeWidthStr;

use super::figure::{Arrow, FONT_SIZE, Node, Panel, Shape, Text};
use crate::error::{Error, Result};
use crate::limits::LAID_OUT_POINTS;

pub const INSTALL_GRAPHVIZ: &str =
    "install Graphviz (`apt install graphviz`, `brew install graphviz` or `winget install graphviz`)";

pub const LINE_HEIGHT: f64 = FONT_SIZE * 1.25;

/// How far a loop rises above its node.
pub const LOOP_HEIGHT: f64 = 22.0;

/// The library's search for fewer crossings takes cubic time, so it is kept to this many points.
const UNTANGLED_POINTS: usize = 150;

/// Beyond that, this many quick sweeps in each direction take its place.
const SWEEPS: usize = 4;

pub struct Placement {
    pub size: Point,
    /// The centre of each node.
    pub nodes: Vec<Point>,
    /// One for each arrow. That of a loop is empty.
    pub routes: Vec<Route>,
}

#[derive(Clone, Default)]
pub struct Route {
    /// What the arrow passes through between its ends, in its own direction.
    pub points: Vec<Point>,
    /// The middle of the stretch that runs under its label.
    pub label: Option<Point>,
}

/// An estimate that is generous for Helvetica, since the viewer chooses the font.
pub fn text_size(text: &Text) -> Point {
    let width = |line: &String| line.width() as f64 * 0.56 + line.matches(char::is_uppercase).count() as f64 * 0.16;
    Point::new(text.lines().iter().map(width).fold(0.0, f64::max) * FONT_SIZE, text.lines().len() as f64 * LINE_HEIGHT)
}

pub fn node_size(Node { shape, text }: &Node) -> Point {
    let text = text_size(text);
    match shape {
        Shape::Start => Point::splat(6.0),
        Shape::Cross => Point::splat(1.0),
        Shape::State => Point::splat(text.length() + 12.0),
        Shape::AcceptingState => Point::splat(text.length() + 20.0),
        Shape::Variable => Point::new(text.x * 1.2 + 22.0, text.y * 1.4 + 8.0),
        Shape::Note => text.add(Point::splat(6.0)),
        Shape::Constant | Shape::Value | Shape::Head => text.add(Point::new(16.0, 10.0)),
    }
}

pub fn lay_out(panel: &Panel) -> Result<Placement> {
    let places = places(panel);
    // The arrows are added from left to right, so that none ends at a box that has successors already.
    // The library's test for cycles would otherwise take exponential time.
    let mut stretches: Vec<Stretch> =
        panel.arrows.iter().enumerate().filter_map(|(at, arrow)| Stretch::of(at, arrow, &places)).collect();
    stretches.sort_by_key(|stretch| places[stretch.left]);
    let points = count_points(panel, &stretches);
    if points > LAID_OUT_POINTS {
        return Err(Error::limit("the picture is too large to lay out without Graphviz")
            .hint(format!("draw less, or {INSTALL_GRAPHVIZ}")));
    }

    let mut graph = VisualGraph::new(Orientation::LeftToRight);
    graph.dag.set_validate(false);
    let gap = panel.column_gap() * 1.5;
    let nodes: Vec<_> = (0..panel.nodes.len()).map(|node| graph.add_node(room_for_node(panel, node, gap))).collect();
    let mut labels = Vec::new();
    for stretch in &stretches {
        let size = text_size(&panel.arrows[stretch.arrow].text).add(Point::splat(2.0));
        let label = graph.add_node(room(size, size.y / 2.0, Point::new(16.0, 10.0)));
        graph.add_edge(shapes::Arrow::default(), nodes[stretch.left], label);
        graph.add_edge(shapes::Arrow::default(), label, nodes[stretch.right]);
        labels.push(label);
    }
    place(&mut graph, points <= UNTANGLED_POINTS);

    let corners: Vec<(Point, Point)> = graph.iter_nodes().map(|node| graph.pos(node).bbox(false)).collect();
    let extreme = |pick: fn(f64, f64) -> f64| {
        let all = corners.iter().flat_map(|&(first, last)| [first, last]);
        all.reduce(|a, b| Point::new(pick(a.x, b.x), pick(a.y, b.y))).unwrap_or(Point::zero())
    };
    let origin = extreme(f64::min);
    let mut routes = vec![Route::default(); panel.arrows.len()];
    for (stretch, label) in stretches.iter().zip(labels) {
        let (middle, reach) = (graph.pos(label).center(), Point::new(graph.pos(label).size(false).x / 2.0, 0.0));
        let (before, after) = (bends(&graph, label, DAG::single_pred), bends(&graph, label, DAG::single_succ));
        let points = before.into_iter().rev().chain([middle.sub(reach), middle.add(reach)]).chain(after);
        let mut points: Vec<Point> = points.map(|point| point.sub(origin)).collect();
        if panel.arrows[stretch.arrow].from != stretch.left {
            points.reverse();
        }
        routes[stretch.arrow] = Route { points, label: Some(middle.sub(origin)) };
    }
    let nodes = nodes.iter().map(|&node| graph.pos(node).center().sub(origin)).collect();
    Ok(Placement { size: extreme(f64::max).sub(origin), nodes, routes })
}

/// An arrow between two different nodes, seen from the left.
struct Stretch {
    arrow: usize,
    left: usize,
    right: usize,
}

impl Stretch {
    fn of(index: usize, &Arrow { from, to, .. }: &Arrow, places: &[usize]) -> Option<Stretch> {
        let (left, right) = if places[from] < places[to] { (from, to) } else { (to, from) };
        (from != to).then_some(Stretch { arrow: index, left, right })
    }
}

/// Each node's place in an order in which only arrows on cycles point backwards.
fn places(panel: &Panel) -> Vec<usize> {
    let mut graph: DiGraph<(), (), usize> = DiGraph::default();
    for _ in &panel.nodes {
        graph.add_node(());
    }
    graph.extend_with_edges(panel.arrows.iter().map(|arrow| (arrow.from, arrow.to)));
    let mut components = petgraph::algo::kosaraju_scc(&graph);
    components.iter_mut().for_each(|component| component.sort_unstable());
    let mut places = vec![0; panel.nodes.len()];
    for (place, node) in components.iter().rev().flatten().enumerate() {
        places[node.index()] = place;
    }
    places
}

/// The boxes that the library will place: an arrow needs one in each column that it passes.
fn count_points(panel: &Panel, stretches: &[Stretch]) -> usize {
    let mut columns = vec![0; panel.nodes.len()];
    for &Stretch { left, right, .. } in stretches {
        columns[right] = columns[right].max(columns[left] + 2);
    }
    panel.nodes.len()
        + stretches.iter().map(|stretch| columns[stretch.right] - columns[stretch.left] - 1).sum::<usize>()
}

/// A node with its loops and their labels, which are stacked above it.
fn room_for_node(panel: &Panel, node: usize, gap: f64) -> Element {
    let own = node_size(&panel.nodes[node]);
    let loops =
        panel.arrows.iter().filter(|arrow| arrow.from == node && arrow.to == node).map(|arrow| text_size(&arrow.text));
    let size = loops.fold(own, |size, label| Point::new(size.x.max(label.x), size.y + LOOP_HEIGHT + label.y));
    room(size, (size.y - own.y) / 2.0, Point::new(gap, 14.0))
}

/// A box whose arrows meet `drop` below its middle, with `gaps` to its neighbours.
fn room(size: Point, drop: f64, gaps: Point) -> Element {
    let element = Element::create(ShapeKind::new_box(""), StyleAttr::simple(), Orientation::TopToBottom, size);
    Element { pos: Position::new(Point::zero(), size, Point::new(0.0, drop), gaps), ..element }
}

/// Lays the graph out. With `is_small`, the library also looks for the fewest crossings.
fn place(graph: &mut VisualGraph, is_small: bool) {
    graph.to_valid_dag();
    graph.split_long_edges(!is_small);
    if !is_small {
        untangle(&mut graph.dag);
    }
    Placer::new(graph).layout(false);
}

/// Sweeps back and forth over the columns, sorting each by the mean height of its boxes' neighbours in the
/// column before. This is the barycentre heuristic for fewer crossings.
fn untangle(dag: &mut DAG) {
    let (columns, mut heights) = (dag.num_levels(), vec![0.0; dag.len()]);
    for is_forward in [true, false].repeat(SWEEPS).into_iter().chain([true]) {
        for column in (0..columns).map(|step| if is_forward { step } else { columns - 1 - step }) {
            let mut boxes = dag.row(column).clone();
            let size = boxes.len() as f64;
            for (place, &node) in boxes.iter().enumerate() {
                let neighbours = if is_forward { dag.predecessors(node) } else { dag.successors(node) };
                let sum: f64 = neighbours.iter().map(|neighbour| heights[neighbour.get_index()]).sum();
                heights[node.get_index()] =
                    if neighbours.is_empty() { place as f64 / size } else { sum / neighbours.len() as f64 };
            }
            boxes.sort_by(|a, b| f64::total_cmp(&heights[a.get_index()], &heights[b.get_index()]));
            boxes.iter().enumerate().for_each(|(place, node)| heights[node.get_index()] = place as f64 / size);
            *dag.row_mut(column) = boxes;
        }
    }
}

/// The bends that the library put between a label and one end of its arrow, from the label on.
fn bends(graph: &VisualGraph, label: NodeHandle, next: fn(&DAG, NodeHandle) -> Option<NodeHandle>) -> Vec<Point> {
    let way = std::iter::successors(next(&graph.dag, label), |&node| next(&graph.dag, node));
    way.take_while(|&node| graph.is_connector(node)).map(|node| graph.pos(node).center()).collect()
}
