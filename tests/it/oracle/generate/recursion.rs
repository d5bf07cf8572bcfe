//! Queries whose defines read themselves or each other.

use super::Generator;
use super::build::*;
use crate::oracle::case::*;

impl Generator {
    /// Any bodies at all, over relations that all may read.
    pub fn recursion(&mut self) -> Case {
        (self.negations, self.shortest_edges, self.complements) = (4, 1, self.random.chance(5));
        let arities = [1, 2, 2, 2, 3];
        let relations = [("d", self.random.pick(&arities)), ("e", self.random.pick(&arities))];
        let relations = &relations[..self.random.pick(&[1, 1, 2])];
        let mut statements: Vec<Statement> = relations.iter().map(|relation| self.define(*relation, &[])).collect();
        self.defined = relations.to_vec();
        for relation in relations {
            statements.push(self.define(*relation, &statements));
        }
        self.finish(statements)
    }

    /// Linear, double and mutual recursion, most of which is a closure in disguise.
    pub fn closures(&mut self) -> Case {
        (self.variable_steps, self.comparisons, self.negations) = (0, 5, 3);
        let mut statements = vec![self.path_define("d", &[])];
        let other = if self.random.chance(25) { "e" } else { "d" };
        for (name, read) in [("d", other), (other, "d")].into_iter().take(self.random.pick(&[1, 2, 2])) {
            let mut parts = match self.random.below(8) {
                0 | 1 => vec![bare(read), self.label()],
                2 | 3 => vec![self.label(), bare(read)],
                4 => vec![bare(read), bare(read)],
                5 => vec![self.label(), bare(read), self.label()],
                6 => vec![bare(read).inverse()],
                _ => vec![bare(read).at_least(self.random.below(2)), self.label()],
            };
            if self.random.chance(50) {
                parts = Vec::from_iter(parts.into_iter().reduce(Label::then));
            }
            let nodes = [&["X", "Z", "T"][..parts.len()], &["Y"]].concat();
            let edges = parts.into_iter().zip(nodes.windows(2)).map(|(label, ends)| edge(ends[0], label, ends[1]));
            statements.push(define(head(name, &["X", "Y"]), self.restricted(edges.collect(), &statements)));
            self.defined.push((name, 2));
        }
        self.finish(statements)
    }

    /// Recursion through `min` or `max`, from one source or from each.
    pub fn best(&mut self) -> Case {
        (self.variable_steps, self.complements) = (0, false);
        let aggregate = self.random.pick(&[Aggregate::Min, Aggregate::Min, Aggregate::Max]);
        let carried: &[Name] = if self.random.chance(40) { &["S"] } else { &[] };
        let row = |rest: &[Name]| [carried, rest].concat();
        let best = |node, value| head("best", &row(&[node])).with(aggregate, value);
        let source = carried.first().copied().unwrap_or(self.random.pick(&["a", "b", "_"]));
        let start = match self.random.below(4) {
            0 => vec![edge(source, self.label(), "Y"), Item::Compare(compare("D", "=", self.random.pick(&["0", "Y"])))],
            1 => vec![edge(source, step("g", &["D"], &[]), "Y")],
            _ => vec![edge(source, step("f", &["D"], &[]), "Y")],
        };
        let mut statements = vec![define(best("Y", "D"), start)];
        for _ in 0..self.random.pick(&[1, 1, 2]) {
            let mut body = vec![atom("best", &row(&["X", "C"]))];
            body.extend(self.extension(aggregate, !carried.is_empty()));
            self.random.shuffle(&mut body);
            if self.random.chance(30) {
                statements.push(define(head("offer", &row(&["Y", "D"])), body));
                body = vec![atom("offer", &row(&["Y", "D"]))];
                self.defined.push(("offer", carried.len() + 2));
            }
            statements.push(define(best("Y", "D"), body));
        }
        self.defined.insert(0, ("best", carried.len() + 2));
        self.finish(statements)
    }

    /// Items that lead from `X` with the value `C` to `Y` with the value `D`.
    fn extension(&mut self, aggregate: Aggregate, has_source: bool) -> Vec<Item> {
        // Under `max`, only a falling value or a path that cannot turn back comes to an end.
        let is_min = aggregate == Aggregate::Min;
        let mut items = match self.random.below(7) {
            0 | 1 => vec![edge("X", self.label(), "Y"), Item::Compare(compare("D", "=", "C"))],
            2 => vec![edge("X", self.label(), "Y"), compute("D", "C", '+', if is_min { "1" } else { "-1" })],
            3 if has_source && is_min => vec![edge("X", step("best", &["W"], &[]), "Y"), compute("D", "C", '+', "W")],
            4 => vec![atom("g", &["X", "Y", "W"]), compute("D", "W", '+', "C"), Item::Compare(compare("X", "<", "Y"))],
            _ => {
                let weighted = step("f", &["W"], &[]);
                let label = self.random.pick(&[weighted.clone().then(bare("p").at_least(0)), weighted]);
                let onward = (!is_min).then(|| Item::Compare(compare("X", "<", "Y")));
                [edge("X", label, "Y"), compute("D", "C", '+', "W")].into_iter().chain(onward).collect()
            }
        };
        let value = self.random.pick(&["C", "D"]);
        match self.random.below(20) {
            0..=3 => items.push(Item::Compare(compare(value, if is_min { "<" } else { ">=" }, "3"))),
            4 => items.push(Item::Compare(compare(value, self.random.pick(&["<=", ">", "!="]), "2"))),
            5 => items.push(atom("f", &["_", "_", value])),
            6 => items.push(Item::Not(Pattern::Atom("u", terms(&[self.random.pick(&["Y", "Y", value])])))),
            _ => {}
        }
        items
    }

    /// Leaves the recursion as the result, or asks about it.
    fn finish(&mut self, mut statements: Vec<Statement>) -> Case {
        match self.random.below(5) {
            0 | 1 => statements.push(self.question(&statements)),
            2 => statements.push(self.last(&statements)),
            _ => {}
        }
        self.case(statements)
    }
}
