//! Dense graphs over one vocabulary.
//!
//! `p`, `q` and `r` are plain edges. `f` has a weight, `g` any value, `h` two numbers, and `m` one
//! number or none. `road` has named columns, `u` has one column, and `city` and `size` are properties.

use super::Generator;
use super::build::value;
use crate::oracle::case::{Fact, Graph, Value};

const PLAIN_NODES: [&str; 6] = ["a", "b", "c", "d", "2", "e"];

impl Generator {
    pub fn graph(&mut self) -> Graph {
        let mut plain: Vec<Value> = PLAIN_NODES[..3 + self.random.below(4)].iter().copied().map(value).collect();
        plain.extend((0..self.more_nodes).map(|index| Value::number(10.0 + index as f64)));
        let mut nodes = plain.clone();
        if self.random.chance(60) {
            nodes.extend(["a", "x"].map(|inner| Value::compound("k", vec![value(inner)])));
        }
        if self.random.chance(10) {
            nodes.extend([Value::compound("k", vec![value("a"), value("b")]), Value::Iri("urn:a".into())]);
        }
        let mut graph = Graph::default();
        let most = 1 + nodes.len() * self.random.pick(&[2, 3, 4]) / 2;
        for (name, numbers) in [("p", 0), ("q", 0), ("r", 0), ("f", 1), ("g", 0), ("h", 2), ("m", 0), ("m", 1)] {
            for _ in 0..2 + self.more_nodes + self.random.below(most) {
                let mut values = vec![self.random.pick(&nodes), self.random.pick(&nodes)];
                values.extend((0..numbers).map(|_| self.number()));
                values.extend((name == "g").then(|| self.argument()));
                graph.facts.push(Fact::new(name, values));
            }
        }
        for _ in 0..2 + self.more_nodes + self.random.below(3) {
            let member = if self.random.chance(15) { value("lonely") } else { self.random.pick(&nodes) };
            graph.facts.push(Fact::new("u", vec![member]));
            let ends = [self.random.pick(&plain), self.random.pick(&plain)];
            let arguments = [self.number(), value(self.random.pick(&["a", "x"]))];
            graph.facts.push(Fact::new("road", [ends, arguments].concat()));
        }
        if self.random.chance(15) {
            self.add_facts_to_a_define(&mut graph, &nodes);
        }
        if self.property_steps > 0 || self.random.chance(20) {
            self.add_node_table(&mut graph, plain);
        }
        graph
    }

    fn add_facts_to_a_define(&mut self, graph: &mut Graph, nodes: &[Value]) {
        let Some(&(name, arity)) = self.defined.first() else { return };
        for _ in 0..2 {
            let values = (0..arity).map(|column| if column < 2 { self.random.pick(nodes) } else { self.number() });
            graph.facts.push(Fact::new(name, values.collect()));
        }
    }

    /// Some values of `city` are nodes too, and `r` may be a property as well as an edge.
    fn add_node_table(&mut self, graph: &mut Graph, nodes: Vec<Value>) {
        graph.listed = nodes.into_iter().chain([value("island")]).collect();
        let texts: &[&str] = if self.random.chance(20) { &["city", "r"] } else { &["city"] };
        for node in &graph.listed {
            for name in texts {
                let text = value(self.random.pick(&["x", "x", "y", "a"]));
                graph.properties.extend(self.random.chance(70).then(|| Fact::new(name, vec![node.clone(), text])));
            }
            let size = Fact::new("size", vec![node.clone(), self.number()]);
            graph.properties.extend(self.random.chance(70).then_some(size));
        }
    }

    pub(super) fn number(&mut self) -> Value {
        Value::number(self.random.pick(&[1.0, 1.0, 1.0, 2.0, 2.0, 2.0, 3.0, 3.0, 0.0, 0.5, 2.5]))
    }

    pub(super) fn argument(&mut self) -> Value {
        let dated =
            |year, datatype: &str| Value::compound("literal", vec![Value::text(year), Value::Iri(datatype.into())]);
        match self.random.below(24) {
            0..=3 => value(self.random.pick(&["a", "b", "x"])),
            4..=6 => Value::compound("k", vec![value(self.random.pick(&["a", "1", "2"]))]),
            7 => self.random.pick(&[value(""), value("-1"), Value::text("2")]),
            8 => dated(self.random.pick(&["1995", "2014"]), self.random.pick(&["urn:year", "urn:year", "urn:code"])),
            _ => self.number(),
        }
    }
}
