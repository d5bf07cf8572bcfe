//! Queries with functions, optional parts, `return`, listed paths, and the labels that need more than an automaton.

use super::Generator;
use super::build::*;
use crate::oracle::case::*;
use crate::oracle::reference::Scope;

const ENDS: [[Name; 2]; 8] =
    [["X", "Y"], ["X", "Y"], ["a", "Y"], ["X", "b"], ["X", "X"], ["_", "Y"], ["X", "_"], ["a", "b"]];

fn call(function: Name, arguments: &[Expression]) -> Expression {
    Expression::Call(function, arguments.to_vec())
}

fn word(word: Name) -> Expression {
    Expression::Term(term(word))
}

fn item(left: Expression, sign: Name, right: Expression) -> Item {
    Item::Compare(Comparison { left, sign, right })
}

impl Generator {
    /// `?L`, `&` and undirected edges.
    pub fn label_forms(&mut self) -> Case {
        (self.named_steps, self.intersections) = (self.random.pick(&[0, 30]), self.random.pick(&[0, 70, 70]));
        self.variable_steps = self.random.pick(&[10, 60]);
        let mut body =
            if self.random.chance(50) { self.body(&[]) } else { vec![Item::Is(Pattern::Chain(self.long_edge()))] };
        for item in &mut body {
            if let Item::Is(Pattern::Chain(chain)) | Item::Not(Pattern::Chain(chain)) = item {
                chain.links.iter_mut().for_each(|link| link.undirected = self.random.chance(30));
            }
        }
        self.case(vec![answer(body)])
    }

    pub fn previous_values(&mut self) -> Case {
        (self.previous_steps, self.variable_steps, self.complements) = (70, 60, false);
        let mut chain = self.long_edge();
        match self.random.below(10) {
            0 => chain.shortest = Some(Shortest { cost: variable("N"), by: None, via: None }),
            1 => chain.listed = Some((PathKind::Trail, variable("P"))),
            _ => {}
        }
        let shows = chain.shortest.is_none() && chain.listed.is_none() && self.random.chance(15);
        let body = vec![Item::Is(Pattern::Chain(chain))];
        self.case(vec![if shows { Statement { kind: Kind::Show, body } } else { answer(body) }])
    }

    pub fn listed_paths(&mut self) -> Case {
        (self.named_steps, self.complements) = (self.random.pick(&[0, 0, 15]), false);
        let kind = self.random.pick(&[PathKind::Trail, PathKind::Acyclic, PathKind::Simple, PathKind::AllShortest]);
        self.weight = (kind == PathKind::AllShortest && self.random.chance(50)).then_some("_W");
        let mut chain = self.long_edge();
        let by = self.weight.take().map(variable).filter(|by| chain.links[0].label.variables().contains(by));
        chain.shortest = (kind == PathKind::AllShortest).then_some(Shortest { cost: variable("N"), by, via: None });
        chain.listed = Some((kind, variable("P")));

        let (mut body, path) = (vec![Item::Is(Pattern::Chain(chain))], [word("P")]);
        match self.random.below(8) {
            0..=2 => body.push(item(
                call("length", &path),
                self.random.pick(&["<=", "<", "=", ">"]),
                word(self.random.pick(&["1", "2", "3"])),
            )),
            3 => body.push(item(word("b"), "not in", call("nodes", &path))),
            4 => body.push(item(Expression::Term(Term::Compound("f", terms(&["M"]))), "in", call("steps", &path))),
            5 => body.push(atom("u", &[self.random.pick(&["X", "Y"])])),
            _ => {}
        }
        let statement = if self.random.chance(30) { self.returning(body, &[]) } else { answer(body) };
        self.case(vec![statement])
    }

    /// Functions, optional parts and `return`, over any body.
    pub fn shaped_results(&mut self) -> Case {
        (self.variable_steps, self.negations, self.comparisons, self.complements) = (45, 5, 5, false);
        let mut body = self.body(&[]);
        let (always, loose) = Scope::new(&[]).variables(&body);
        let mut unsure = loose;
        if !always.is_empty() {
            if self.random.chance(50) {
                body.push(self.function_item(&always));
            }
            for own in [["O", "Q"], ["O2", "Q2"]].into_iter().take(self.random.pick(&[0, 1, 1, 2])) {
                body.push(self.optional_part(&always, own));
                unsure.extend(own.map(variable));
            }
        }
        if !unsure.is_empty() && self.random.chance(35) {
            body.push(item(word("D"), "=", Expression::Default(self.random.pick(&unsure), value("7"))));
            body.extend(self.random.pick(&[
                None,
                Some(Item::Compare(compare("D", "!=", "2"))),
                Some(Item::Not(Pattern::Atom("u", terms(&["D"])))),
            ]));
        }
        let optional: Vec<Variable> =
            ["O", "O2"].map(variable).into_iter().filter(|own| unsure.contains(own)).collect();
        let statement = if self.random.chance(75) { self.returning(body, &optional) } else { answer(body) };
        self.case(vec![statement])
    }

    pub fn recursive_sums(&mut self) -> Case {
        let sum = || head("need", &["Y"]).with(Aggregate::Sum, "Q");
        let parts = self.random.pick(&[
            step("f", &["E"], &[]),
            step("f", &["E"], &[]).or(step("m", &["E"], &[])),
            step("f", &["E"], &[]).then(bare("p").or(bare("q"))),
            step("f", &["E"], &[]).at_least(1),
        ]);
        let mut statements =
            vec![define(sum(), vec![edge(self.random.pick(&["a", "_", "X"]), step("f", &["Q"], &[]), "Y")])];
        for _ in 0..self.random.pick(&[1, 1, 2]) {
            let computed = compute("Q", "N", self.random.pick(&['*', '+']), "E");
            let descends = Item::Compare(compare("X", "<", "Y"));
            statements.push(define(
                sum(),
                vec![atom("need", &["X", "N"]), edge("X", parts.clone(), "Y"), descends, computed],
            ));
        }
        if self.random.chance(30) {
            statements.push(answer(vec![atom("need", &["c", "N"])]));
        }
        self.case(statements)
    }

    fn long_edge(&mut self) -> Chain {
        let steps = 1 + self.random.below(4);
        let mut label = self.label_of(steps, &mut Vec::new());
        if self.random.chance(45) || matches!(label, Label::Complement(_)) {
            label = label.at_least(self.random.pick(&[0, 1, 1, 1]));
        }
        let [from, to] = self.random.pick(&ENDS);
        let mut chain = chain(term(from), label, term(to));
        (chain.links[0].leftward, chain.links[0].undirected) = (self.random.chance(25), self.random.chance(10));
        chain
    }

    fn function_item(&mut self, known: &[Variable]) -> Item {
        let [one, other] = [(); 2].map(|()| Expression::Term(Term::Variable(self.random.pick(known))));
        let (verdict, choices) =
            (self.random.pick(&["holds", "fails"]), Term::Compound("list", terms(&["a", "2", "b", "2", "1"])));
        match self.random.below(7) {
            0 => item(call(self.random.pick(&["is_number", "is_text"]), &[one]), verdict, word("true")),
            1 => item(call(self.random.pick(&["starts_with", "contains"]), &[one, word("a")]), verdict, word("true")),
            2 => item(word("F"), "=", call(self.random.pick(&["upper", "abs", "floor", "round", "length"]), &[one])),
            3 => item(word("F"), "=", call(self.random.pick(&["least", "greatest", "div", "mod"]), &[one, other])),
            4 => item(word("F"), "in", Expression::Term(choices)),
            _ => item(one, self.random.pick(&["in", "not in"]), Expression::Term(choices)),
        }
    }

    /// It binds a number and a node of its own.
    fn optional_part(&mut self, known: &[Variable], [number, node]: [Name; 2]) -> Item {
        let weighted = step("f", &[number], &[]);
        let label = self.random.pick(&[
            weighted.clone(),
            weighted.clone().or(step("m", &[number], &[])),
            weighted.clone().then(bare("p").at_least(0)),
            weighted.inverse().at_least(1),
        ]);
        let mut items =
            vec![Item::Is(Pattern::Chain(chain(Term::Variable(self.random.pick(known)), label, term(node))))];
        match self.random.below(6) {
            0 => items.push(Item::Compare(compare(number, ">", "1"))),
            1 => items.push(item(word(node), "!=", Expression::Term(Term::Variable(self.random.pick(known))))),
            2 => items.push(Item::Not(Pattern::Atom("u", terms(&[node])))),
            3 => items.push(edge(node, bare("q"), "_")),
            _ => {}
        }
        Item::Optional(items)
    }

    /// `numbers` are optional variables that can be summed.
    fn returning(&mut self, body: Vec<Item>, numbers: &[Variable]) -> Statement {
        let (always, loose) = Scope::new(&[]).variables(&body);
        let mut all = [always.clone(), loose].concat();
        if always.is_empty() {
            return answer(body);
        }
        self.random.shuffle(&mut all);
        let plain = all.into_iter().take(self.random.pick(&[0, 1, 1, 2, 3]));
        let mut columns: Vec<Column> = plain.map(|variable| Column::Term(Term::Variable(variable))).collect();

        let mut aggregates =
            [Aggregate::Count, Aggregate::Sum, Aggregate::Avg, Aggregate::Min, Aggregate::Max, Aggregate::Collect];
        self.random.shuffle(&mut aggregates);
        let summable: Vec<Variable> =
            ["M", "F", "U", "N"].map(variable).into_iter().filter(|it| always.contains(it)).collect();
        let wanted = self.random.pick(&[0, 1, 1, 2, 3]).max(usize::from(columns.is_empty()));
        for aggregate in aggregates.into_iter().take(wanted) {
            let is_sum = matches!(aggregate, Aggregate::Sum | Aggregate::Avg);
            let among = [if is_sum { &summable[..] } else { &always }, numbers, numbers].concat();
            columns.push(Column::Aggregate(
                aggregate,
                vec![self.random.pick(if among.is_empty() { &always } else { &among })],
            ));
        }

        let order =
            (0..self.random.below(3)).map(|_| (self.random.below(columns.len()), self.random.chance(50))).collect();
        let limit = self.random.pick(&[None, None, Some(0), Some(1), Some(1), Some(2), Some(3)]);
        let per = (0..self.random.pick(&[0, 0, 1, 2])).map(|_| self.random.below(columns.len())).collect();
        Statement { kind: Kind::Return(Shape { head: Head { name: "answer", columns }, order, limit, per }), body }
    }
}
