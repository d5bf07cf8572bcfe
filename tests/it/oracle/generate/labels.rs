//! Labels of every form.

use super::Generator;
use super::build::*;
use crate::oracle::case::*;

const BOUNDS: [(usize, Option<usize>); 7] =
    [(2, Some(2)), (1, Some(3)), (2, None), (0, Some(2)), (1, Some(1)), (0, Some(0)), (2, Some(3))];
pub const SIGNS: [Name; 7] = ["<", "<=", ">", ">=", "!=", "!=", "="];

impl Generator {
    pub(super) fn label(&mut self) -> Label {
        let steps = self.random.pick(&[1, 1, 1, 1, 2, 2, 2, 3, 3, 4]);
        self.label_of(steps, &mut Vec::new())
    }

    /// `earlier` holds variables that a condition is likely to be allowed to read.
    pub(super) fn label_of(&mut self, steps: usize, earlier: &mut Vec<Variable>) -> Label {
        let known = earlier.len();
        let mut label = if steps == 1 {
            self.single(earlier)
        } else {
            let (split, is_sequence) = (1 + self.random.below(steps - 1), self.random.chance(60));
            let first = self.label_of(split, earlier);
            if is_sequence {
                first.then(self.label_of(steps - split, earlier))
            } else {
                self.forget(earlier, known);
                let choice = first.or(self.label_of(steps - split, earlier));
                self.forget(earlier, known);
                match choice {
                    Label::Choice(first, second) if self.now_and_then(self.intersections) => Label::Both(first, second),
                    choice => choice,
                }
            }
        };
        while self.random.chance(35) {
            label = self.wrapped(label);
            if matches!(label, Label::Repeat(_, 0, _)) {
                self.forget(earlier, known);
            }
        }
        label
    }

    /// Draws nothing at a weight of zero, so that a new weight leaves the cases of other themes as they are.
    fn now_and_then(&mut self, percent: usize) -> bool {
        percent > 0 && self.random.chance(percent)
    }

    fn named_step(&mut self) -> Label {
        let name = variable(self.random.pick(&["L", "L", "K", "_L", "_L"]));
        let arguments = self.random.pick(&[None, None, Some(&[][..]), Some(&["U"]), Some(&["_", "_S"])]).map(terms);
        let (left, labels) = (Expression::Term(Term::Variable(name)), Term::Compound("list", terms(&["p", "f", "g"])));
        let conditions = match self.random.below(5) {
            0 => vec![Comparison { left, sign: "!=", right: Expression::Term(term("p")) }],
            1 => vec![Comparison { left, sign: self.random.pick(&["in", "not in"]), right: Expression::Term(labels) }],
            _ => Vec::new(),
        };
        Label::Named(name, Step { name: "", arguments, by_column: false, conditions })
    }

    /// It may name `_A` and `_B`, and read the earlier values of either, or of both at once.
    fn step_with_previous(&mut self, earlier: &[Variable]) -> Label {
        let (name, own): (Name, &[Name]) = self.random.pick(&[
            ("f", &["_A"][..]),
            ("f", &["_A"]),
            ("m", &["_A"]),
            ("f", &["_S"]),
            ("g", &["_A"]),
            ("h", &["_A", "_B"]),
            ("h", &["_S", "_A"]),
        ]);
        let mut right = Expression::Previous(variable(self.random.pick(&["_A", "_A", "_A", "_A", "_B"])));
        let added = match self.random.below(8) {
            0 => Some(Expression::Previous(variable("_A"))),
            1 => Some(Expression::Term(term("1"))),
            2 | 3 if !earlier.is_empty() => Some(Expression::Term(Term::Variable(self.random.pick(earlier)))),
            _ => None,
        };
        if let Some(added) = added {
            right = Expression::Arithmetic(Box::new(right), self.random.pick(&['+', '-']), Box::new(added));
        }
        let condition = Comparison { left: Expression::Term(term(own[0])), sign: self.random.pick(&SIGNS), right };
        step(name, own, &Vec::from_iter(self.random.chance(75).then_some(condition)))
    }

    fn forget(&mut self, earlier: &mut Vec<Variable>, known: usize) {
        if self.random.chance(95) {
            earlier.truncate(known);
        }
    }

    fn wrapped(&mut self, label: Label) -> Label {
        let may_cross =
            self.complements && (!label.variables().iter().any(Variable::is_named) || self.random.chance(5));
        let (least, most) = match self.random.below(13) {
            0..=2 => return label.inverse(),
            3 | 4 if may_cross => return Label::Complement(Box::new(label)),
            3..=6 => (1, None),
            7..=9 => (0, None),
            10 => (0, Some(1)),
            _ => self.random.pick(&BOUNDS),
        };
        Label::Repeat(Box::new(label), least, most)
    }

    fn single(&mut self, earlier: &mut Vec<Variable>) -> Label {
        if self.now_and_then(self.named_steps) {
            return self.named_step();
        }
        if self.now_and_then(self.previous_steps) {
            return self.step_with_previous(earlier);
        }
        let has_variables = self.random.chance(self.variable_steps) || self.weight.is_some() && self.random.chance(60);
        let (name, arity) = if !self.defined.is_empty() && self.random.chance(self.defined_steps) {
            self.random.pick(&self.defined)
        } else if self.random.chance(self.property_steps) {
            (self.random.pick(&["city", "city", "size"]), 2)
        } else if has_variables {
            self.random.pick(&[("f", 3), ("f", 3), ("f", 3), ("g", 3), ("g", 3), ("h", 4), ("m", 3), ("road", 4)])
        } else {
            match self.random.below(40) {
                0 | 1 => return Label::AnyBut(self.random.pick(&[vec![], vec!["p"], vec!["q", "m", "f"], vec!["g"]])),
                2 => return Label::Empty,
                3..=5 => ("u", 1),
                6 | 7 => return bare(self.random.pick(&["f", "m", "m", "road", "missing"])),
                8 => (self.random.pick(&["m", "m", "m", "m", "m", "f"]), 2),
                _ => (self.random.pick(&["p", "p", "q", "q", "r"]), 2),
            }
        };
        let is_test = arity == 1 || self.random.chance(8);
        let count = arity - if is_test { 1 } else { 2 };
        let is_bare = self.random.chance(if count == 0 && name != "m" { 90 } else { 10 });
        let arguments = (!is_bare).then(|| (0..count).map(|index| self.step_argument(name, index, is_test)).collect());
        let by_column = name == "road" && !is_test && self.random.chance(60);
        let mut step = Step { name, arguments, by_column, conditions: Vec::new() };
        let own = step.variables();
        while !own.is_empty() && self.random.chance(if own.iter().all(Variable::is_named) { 20 } else { 45 }) {
            step.conditions.push(self.condition(&own, earlier));
        }
        if own.is_empty() && !earlier.is_empty() && !is_bare && self.random.chance(30) {
            step.conditions.push(self.condition(earlier, earlier));
        }
        earlier.extend(own.into_iter().filter(Variable::is_named));
        if is_test { Label::Test(step) } else { Label::Step(step) }
    }

    fn step_argument(&mut self, name: Name, index: usize, is_test: bool) -> Term {
        let is_weight = ["f", "h", "m", "road"].contains(&name) && index == usize::from(is_test);
        match (self.weight, self.random.below(20)) {
            (Some(weight), 0..=15) if is_weight => term(weight),
            (_, 0..=9) => term(self.random.pick(&["U", "U", "V"])),
            (_, 10..=12) => term(self.random.pick(&["_S", "_S", "_T"])),
            (_, 13) => term(self.random.pick(&["1", "2"])),
            (_, 14) if name == "g" || self.defined.iter().any(|defined| defined.0 == name) => {
                Term::Compound("k", vec![term(self.random.pick(&["U", "_", "_S", "X"]))])
            }
            (_, 15) => term(self.random.pick(&["X", "Y", "W"])),
            _ => Term::Anonymous,
        }
    }

    fn condition(&mut self, own: &[Variable], earlier: &[Variable]) -> Comparison {
        let known = [own, earlier].concat();
        let right = if !earlier.is_empty() && self.random.chance(70) {
            Expression::Term(Term::Variable(self.random.pick(earlier)))
        } else {
            self.operand(&known)
        };
        Comparison {
            left: Expression::Term(Term::Variable(self.random.pick(own))),
            sign: self.random.pick(&SIGNS),
            right,
        }
    }

    /// Something to compare with.
    pub(super) fn operand(&mut self, known: &[Variable]) -> Expression {
        match self.random.below(10) {
            0 | 1 => self.arithmetic(known),
            2 | 3 => Expression::Term(Term::Variable(self.random.pick(known))),
            4 => Expression::Term(Term::Constant(self.argument())),
            _ => Expression::Term(Term::Constant(self.number())),
        }
    }

    pub(super) fn arithmetic(&mut self, known: &[Variable]) -> Expression {
        let mut sides = [Expression::Term(Term::Variable(self.random.pick(known))), self.operand(known)];
        self.random.shuffle(&mut sides);
        let [left, right] = sides.map(Box::new);
        Expression::Arithmetic(left, self.random.pick(&['+', '+', '-', '*', '/']), right)
    }
}
