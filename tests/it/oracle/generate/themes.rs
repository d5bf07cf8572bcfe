//! Whole queries without recursion, each kind leaning on one part of the language or of the optimiser.

use super::Generator;
use super::build::*;
use crate::oracle::case::*;

/// Some are names that a translation might want for itself.
const DEFINED: [Name; 4] = ["d", "node", "tie_1", "t_1_0"];
const AGGREGATES: [Aggregate; 5] = [Aggregate::Count, Aggregate::Sum, Aggregate::Avg, Aggregate::Min, Aggregate::Max];

impl Generator {
    pub fn any_theme(&mut self) -> Case {
        let themes = [
            Generator::labels,
            Generator::variables,
            Generator::negation,
            Generator::defines,
            Generator::aggregates,
            Generator::shortest,
            Generator::show,
            Generator::merging,
            Generator::demand,
            Generator::recursion,
            Generator::closures,
            Generator::best,
            Generator::bound_ends,
            Generator::extremes,
            Generator::long_repetitions,
            Generator::label_forms,
            Generator::previous_values,
            Generator::listed_paths,
            Generator::shaped_results,
        ];
        self.random.pick(&themes)(self)
    }

    /// One long label.
    pub fn labels(&mut self) -> Case {
        let steps = 2 + self.random.below(5);
        let label = self.label_of(steps, &mut Vec::new());
        let ends = [["X", "Y"], ["X", "Y"], ["a", "Y"], ["X", "b"], ["X", "X"], ["_", "Y"], ["X", "_"], ["a", "b"]];
        let [from, to] = self.random.pick(&ends);
        self.case(vec![answer(vec![edge(from, label, to)])])
    }

    /// Edge variables, step variables and conditions.
    pub fn variables(&mut self) -> Case {
        (self.variable_steps, self.comparisons) = (70, 35);
        self.layers(&[0, 0, 1, 2], &[3, 3, 4])
    }

    pub fn negation(&mut self) -> Case {
        (self.negations, self.complements) = (55, self.random.chance(50));
        self.layers(&[0, 1, 2], &[1, 2, 2, 3])
    }

    pub fn defines(&mut self) -> Case {
        self.layers(&[1, 2, 3], &[1, 2, 2, 2, 3, 3])
    }

    pub fn aggregates(&mut self) -> Case {
        self.variable_steps = 50;
        let mut statements = self.some_defines(&[0, 0, 1], &[2, 3]);
        let aggregates: Vec<_> = (0..self.random.pick(&[1, 1, 2])).map(|_| self.random.pick(&AGGREGATES)).collect();
        let relation = ("total", aggregates.len() + self.random.pick(&[0, 1, 1, 2, 2, 3]));
        for _ in 0..self.random.pick(&[1, 1, 2]) {
            let mut body = self.body(&statements);
            if aggregates.iter().any(|aggregate| matches!(aggregate, Aggregate::Sum | Aggregate::Avg)) {
                body.truncate(self.random.below(4));
                body.push(self.payment());
            }
            let mut aggregates = aggregates.clone();
            if self.random.chance(3) {
                aggregates[0] = self.random.pick(&AGGREGATES);
            }
            statements.push(define(self.head(relation, &aggregates, &body, &statements), body));
        }
        self.defined.insert(0, relation);
        if self.random.chance(40) {
            statements.push(self.last(&statements));
        }
        self.case(statements)
    }

    /// An item that binds `V` to a number, through facts or paths that may or may not count apart.
    fn payment(&mut self) -> Item {
        let amounts = [step("f", &["V"], &[]), step("h", &["V", "_"], &[]), step("h", &["_S", "V"], &[])];
        let (one, other) = (self.random.pick(&amounts), self.random.pick(&amounts));
        let label = match self.random.below(8) {
            0 => return atom("h", &[self.random.pick(&["X", "_"]), "_", "V", "_"]),
            1 => one.or(other),
            2 => one.or(other.inverse()),
            3 => one.then(self.random.pick(&[test("u"), test("p"), test("u").at_least(0), Label::Empty])),
            4 => one.then(self.label_of(1, &mut Vec::new())),
            5 => Label::Repeat(Box::new(one), 1, self.random.pick(&[None, Some(1), Some(2)])),
            _ => one,
        };
        edge(self.random.pick(&["X", "X", "_"]), label, self.random.pick(&["Y", "Z", "_"]))
    }

    pub fn shortest(&mut self) -> Case {
        self.complements = self.random.chance(5);
        if self.random.chance(40) {
            self.shortest_edges = 80;
            return self.layers(&[0, 1, 2], &[2, 3]);
        }
        let mut statements = self.some_defines(&[0, 0, 1], &[2, 2, 3]);
        let mut nodes = Vec::new();
        let mut body = vec![self.shortest_edge(&mut nodes, Some("P"))];
        if self.random.chance(40) {
            body.insert(0, edge(self.random.pick(&["a", "Z"]), self.label(), self.random.pick(&["X", "Y"])));
        }
        let mut body = self.restricted(body, &statements);
        if self.random.chance(30) {
            let mut head = self.head(("route", 3), &[], &body, &statements);
            head.columns.push(Column::Term(term("P")));
            statements.push(define(head, body));
            body = vec![atom("route", &[self.random.pick(&["X", "a"]), self.random.pick(&["Y", "b"]), "N", "P"])];
        }
        statements.push(answer(body));
        self.case(statements)
    }

    pub fn show(&mut self) -> Case {
        let mut statements = self.some_defines(&[0, 0, 1, 2], &[2, 2, 3]);
        self.complements &= self.random.chance(30);
        let mut body = self.body(&statements);
        for item in &mut body {
            if let Item::Is(Pattern::Chain(chain)) = item {
                let plain = chain.links.iter_mut().filter(|link| !matches!(link.label, Label::Complement(_)));
                plain.for_each(|link| link.thick = self.random.chance(35));
            }
        }
        statements.push(Statement { kind: Kind::Show, body });
        self.case(statements)
    }

    /// Edges that meet at private nodes, and defines that are one label: what merging and inlining look for.
    pub fn merging(&mut self) -> Case {
        (self.property_steps, self.variable_steps) = (self.random.pick(&[0, 25, 40]), self.random.pick(&[0, 0, 20]));
        (self.comparisons, self.negations) = (8, 6);
        let mut statements = Vec::new();
        for name in DEFINED.into_iter().take(self.random.below(3)) {
            for _ in 0..self.random.pick(&[1, 1, 1, 2]) {
                statements.push(self.path_define(name, &statements));
            }
            self.defined.push((name, 2));
        }
        let ends = ["X", "Y"].map(|end| match self.random.below(8) {
            0 => Term::Anonymous,
            1 | 2 => self.constant_node(),
            3 => term(self.random.pick(&["X", "Unused"])),
            _ => term(end),
        });
        let columns =
            ends.iter().map(|end| if *end == term("X") || *end == term("Y") { end.clone() } else { term("a") });
        let head = Head { name: "out", columns: columns.map(Column::Term).collect() };
        let body = self.path(ends, &statements);
        statements.push(define(head, body));
        self.case(statements)
    }

    /// A define whose head joins the ends of its body.
    pub(super) fn path_define(&mut self, name: Name, before: &[Statement]) -> Statement {
        let ends = ["X", "Y"].map(|end| self.shaped(end));
        let mut columns = ends.to_vec();
        match self.random.below(12) {
            0 | 1 => columns.reverse(),
            2 => columns = terms(&["X", "Y"]),
            3 => columns[1] = Term::Compound("k", vec![term("Y")]),
            _ => {}
        }
        define(Head { name, columns: columns.into_iter().map(Column::Term).collect() }, self.path(ends, before))
    }

    fn shaped(&mut self, name: Name) -> Term {
        if self.random.chance(10) { Term::Compound("k", vec![term(name)]) } else { term(name) }
    }

    fn path(&mut self, [from, to]: [Term; 2], before: &[Statement]) -> Vec<Item> {
        let mut nodes = vec![from];
        nodes.extend(["Z", "T"].into_iter().take(self.random.pick(&[0, 0, 1, 1, 2])).map(|name| self.shaped(name)));
        nodes.push(to);
        let edges = nodes.windows(2).map(|ends| {
            let steps = self.random.pick(&[1, 1, 2]);
            let mut label = self.label_of(steps, &mut Vec::new());
            if self.random.chance(20) || matches!(label, Label::Complement(_)) {
                label = Label::Repeat(Box::new(label), 0, self.random.pick(&[None, Some(1)]));
            }
            let mut chain = chain(ends[0].clone(), label, ends[1].clone());
            chain.links[0].leftward = self.random.chance(20);
            Item::Is(Pattern::Chain(chain))
        });
        let edges = edges.collect();
        self.restricted(edges, before)
    }

    /// Defined relations of every kind, read several times from constants.
    pub fn demand(&mut self) -> Case {
        (self.constants, self.negations, self.shortest_edges, self.defined_steps) = (3, 25, 10, 60);
        let mut statements = self.some_defines(&[1, 2], &[2, 2, 3]);
        if self.random.chance(50) {
            let (relation, body) = (("total", self.random.pick(&[2, 3])), self.body(&statements));
            let aggregate = self.random.pick(&[Aggregate::Count, Aggregate::Min, Aggregate::Max]);
            statements.push(define(self.head(relation, &[aggregate], &body, &statements), body));
            self.defined.push(relation);
        }
        statements.push(self.question(&statements));
        self.case(statements)
    }

    /// A bare body that reads the defined relations from a constant.
    pub(super) fn question(&mut self, before: &[Statement]) -> Statement {
        (self.defined_steps, self.negations) = (80, 30);
        let mut body = vec![Item::Is(Pattern::Chain(chain(self.constant_node(), self.label(), term("X"))))];
        for _ in 0..self.random.below(3) {
            let (name, arity) = self.random.pick(&self.defined);
            let words = self.random.pick(&[["X", "Y", "U", "V"], ["Y", "X", "V", "_"], ["X", "Z", "2", "V"]]);
            body.push(atom(name, &words[..arity.min(4)]));
        }
        answer(self.restricted(body, before))
    }

    fn layers(&mut self, counts: &[usize], arities: &[usize]) -> Case {
        let mut statements = self.some_defines(counts, arities);
        statements.push(self.last(&statements));
        self.case(statements)
    }

    fn some_defines(&mut self, counts: &[usize], arities: &[usize]) -> Vec<Statement> {
        let mut statements = Vec::new();
        for name in DEFINED.into_iter().take(self.random.pick(counts)) {
            let name = if self.random.chance(8) { self.random.pick(&["d", "m", "answer"]) } else { name };
            let relation = (name, self.random.pick(arities));
            for _ in 0..self.random.pick(&[1, 1, 1, 2]) {
                statements.push(self.define(relation, &statements));
            }
            self.defined.push(relation);
        }
        statements
    }

    pub(super) fn define(&mut self, relation: Relation, before: &[Statement]) -> Statement {
        let body = self.body(before);
        let mut heads = vec![self.head(relation, &[], &body, before)];
        if self.random.chance(10) {
            let second = self.random.pick(&[relation, ("extra", 1), ("extra", 3)]);
            heads.push(self.head(second, &[], &body, before));
        }
        Statement { kind: Kind::Define(heads), body }
    }

    pub(super) fn last(&mut self, before: &[Statement]) -> Statement {
        let arity = 1 + self.random.below(4);
        if self.random.chance(50) { answer(self.body(before)) } else { self.define(("out", arity), before) }
    }

    /// Adds a graph, and may select a relation or put the earlier statements in another order.
    pub(super) fn case(&mut self, mut statements: Vec<Statement>) -> Case {
        let select = (!self.defined.is_empty() && self.random.chance(8)).then(|| self.random.pick(&self.defined).0);
        if self.random.chance(20) {
            let last = statements.len() - 1;
            self.random.shuffle(&mut statements[..last]);
        }
        Case { graph: self.graph(), query: Query { statements, select } }
    }
}
