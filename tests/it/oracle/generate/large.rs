//! Graphs large enough for the engine's fast paths, under queries of the shapes that take them.

use super::Generator;
use super::build::*;
use crate::oracle::case::*;

/// Each makes a case of one shape.
pub const LARGE: [fn(&mut Generator) -> Case; 15] = [
    Generator::with_a_constant_end,
    Generator::along_a_deep_graph,
    Generator::between_constants,
    Generator::within_a_few_steps,
    Generator::one_route,
    Generator::pairs_on_a_cycle,
    Generator::strong_components,
    Generator::between_all_nodes,
    Generator::in_a_dense_region,
    Generator::with_an_edge_variable,
    Generator::cheapest_paths,
    Generator::components,
    Generator::triangles,
    Generator::same_generation,
    Generator::totals,
];

impl Generator {
    fn with_a_constant_end(&mut self) -> Case {
        let [from, to] = self.random.pick(&[["0", "Y"], ["X", "0"]]);
        let label = self.closure();
        self.on_large_graph(700, 2, vec![answer(vec![edge(from, label, to)])])
    }

    fn along_a_deep_graph(&mut self) -> Case {
        let label = self.random.pick(&[bare("p"), bare("p").then(bare("p"))]).at_least(1);
        let link = |index: i32| Fact::new("p", vec![Value::number(index), Value::number(index + 1)]);
        let mut facts: Vec<Fact> = (0..1500).map(link).collect();
        self.random.shuffle(&mut facts);
        large_case(facts, vec![answer(vec![edge("0", label, "Y")])])
    }

    fn between_constants(&mut self) -> Case {
        let label = self.closure();
        self.on_large_graph(300, 2, vec![answer(vec![edge("0", label, "299")])])
    }

    fn within_a_few_steps(&mut self) -> Case {
        let label = Label::Repeat(Box::new(bare("p").or(bare("q"))), 1, Some(5));
        self.on_large_graph(300, 2, vec![answer(vec![edge("0", label, "30")])])
    }

    fn one_route(&mut self) -> Case {
        let mut chain = chain(term("0"), self.closure(), term("299"));
        chain.shortest = Some(Shortest { cost: variable("N"), by: None, via: Some(variable("P")) });
        self.on_large_graph(300, 2, vec![answer(vec![Item::Is(Pattern::Chain(chain))])])
    }

    fn pairs_on_a_cycle(&mut self) -> Case {
        let back = Pattern::Chain(chain(term("Y"), bare("p").at_least(1), term("X")));
        let back = if self.random.chance(50) { Item::Not(back) } else { Item::Is(back) };
        let pairs = edge("X", bare(self.random.pick(&["p", "q"])), "Y");
        self.on_large_graph(150, 2, vec![answer(vec![pairs, back])])
    }

    fn strong_components(&mut self) -> Case {
        let label = self.random.pick(&[bare("p"), bare("p").then(bare("q"))]).at_least(self.random.below(2));
        let body = vec![edge("X", label.clone(), "Y"), edge("Y", label, "X")];
        self.on_large_graph(100, 1, vec![define(head("part", &["X"]).with(Aggregate::Min, "Y"), body)])
    }

    fn between_all_nodes(&mut self) -> Case {
        let label = self.closure();
        self.on_large_graph(150, 1, vec![answer(vec![edge("X", label, "Y")])])
    }

    fn in_a_dense_region(&mut self) -> Case {
        let label = self.random.pick(&[bare("p"), bare("p").then(bare("q"))]).at_least(self.random.below(2));
        self.on_large_graph(100, 5, vec![define(head("out", &["X", "Y"]), vec![edge("X", label, "Y")])])
    }

    fn with_an_edge_variable(&mut self) -> Case {
        let label = step("f", &["U"], &[]).at_least(self.random.below(2));
        self.on_large_graph(130, 3, vec![answer(vec![edge("X", label, "Y")])])
    }

    fn cheapest_paths(&mut self) -> Case {
        let (from, nodes) = self.random.pick(&[("0", 600), ("X", 70)]);
        let mut chain = chain(term(from), step("f", &["_W"], &[]).or(bare("q")).at_least(1), term("Y"));
        let [by, via] =
            [("_W", 70), ("P", 30)].map(|(name, percent)| self.random.chance(percent).then(|| variable(name)));
        chain.shortest = Some(Shortest { cost: variable("N"), by, via });
        self.on_large_graph(nodes, 1, vec![answer(vec![Item::Is(Pattern::Chain(chain))])])
    }

    fn components(&mut self) -> Case {
        let aggregate = self.random.pick(&[Aggregate::Min, Aggregate::Max]);
        let start = define(head("part", &["X"]).with(aggregate, "X"), vec![edge("X", Label::Empty, "X")]);
        let body = vec![atom("part", &["X", "C"]), edge("X", bare("p").or(bare("p").inverse()), "Y")];
        self.on_large_graph(300, 2, vec![start, define(head("part", &["Y"]).with(aggregate, "C"), body)])
    }

    fn triangles(&mut self) -> Case {
        let body =
            [["X", "Y"], ["Y", "Z"], ["X", "Z"]].map(|[from, to]| edge(from, bare(self.random.pick(&["p", "q"])), to));
        self.on_large_graph(700, 7, vec![answer(body.to_vec())])
    }

    fn same_generation(&mut self) -> Case {
        let around = |middle| vec![edge("X", bare("p").inverse().then(middle).then(bare("p")), "Y")];
        let middles = [Label::Empty, self.random.pick(&[bare("d"), bare("d").or(bare("q"))])];
        self.on_large_graph(130, 1, middles.map(|middle| define(head("d", &["X", "Y"]), around(middle))).to_vec())
    }

    fn totals(&mut self) -> Case {
        let head =
            head("total", &["X"]).with(Aggregate::Count, "Z").with(Aggregate::Sum, "V").with(Aggregate::Max, "Y");
        let absent = Item::Not(Pattern::Chain(chain(term("Z"), bare("q"), term("X"))));
        let body = vec![edge("X", bare("p"), "Y"), edge("Y", step("f", &["V"], &[]), "Z"), absent];
        self.on_large_graph(2200, 2, vec![define(head, body)])
    }

    fn closure(&mut self) -> Label {
        let (p, q) = (|| bare("p"), || bare("q"));
        let light = step("f", &["_W"], &[compare("_W", "<", "3")]);
        let repeated = [p(), p(), p().or(q().inverse()), p().then(q()), light, p().then(test("u")).or(q())];
        let closure = self.random.pick(&repeated).at_least(self.random.below(2));
        match self.random.below(5) {
            0 => q().then(closure),
            1 => closure.then(q()),
            _ => closure,
        }
    }

    /// The nodes are numbers from 0. Edges go anywhere, or mostly a short way up, which makes deep graphs.
    fn on_large_graph(&mut self, nodes: usize, degree: usize, statements: Vec<Statement>) -> Case {
        let node = |index: usize| Value::number((index % nodes) as f64);
        let reach = self.random.pick(&[nodes, nodes, nodes / 4]);
        let mut facts = Vec::new();
        for name in ["p", "q", "f"] {
            for index in 0..nodes * degree + nodes / 3 {
                let from = if index < nodes { index } else { self.random.below(nodes) };
                let to = if reach == nodes {
                    self.random.below(nodes)
                } else {
                    (from + self.random.below(reach)).min(nodes - 1)
                };
                let weight = (name == "f").then(|| self.number());
                facts.push(Fact::new(name, [node(from), node(to)].into_iter().chain(weight).collect()));
            }
        }
        facts.extend((0..nodes).filter(|_| self.random.chance(70)).map(|index| Fact::new("u", vec![node(index)])));
        large_case(facts, statements)
    }
}

fn large_case(facts: Vec<Fact>, statements: Vec<Statement>) -> Case {
    Case { graph: Graph { facts, ..Graph::default() }, query: Query { statements, select: None } }
}
