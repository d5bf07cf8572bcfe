//! Questions as people first write them, which the optimiser must turn into something else.

use super::Generator;
use super::build::*;
use crate::oracle::case::*;

impl Generator {
    /// A long label whose ends are equal, or bound by another edge.
    pub fn bound_ends(&mut self) -> Case {
        let [first, second, third] = [(); 3].map(|()| self.label_of(1, &mut Vec::new()));
        let label = match self.random.below(4) {
            0 => first.clone().then(first.inverse()),
            1 => first.then(second),
            2 => first.then(second.at_least(self.random.below(2))).then(third),
            _ => first.then(second).then(third),
        };
        let pairs = edge("X", bare(self.random.pick(&["p", "q"])), "Y");
        let body = match self.random.below(4) {
            0 => vec![edge("X", label, "X")],
            1 => vec![pairs, Item::Not(Pattern::Chain(chain(term("Y"), label, term("X"))))],
            _ => vec![pairs, edge("X", label, "Y")],
        };
        self.case(vec![answer(body)])
    }

    /// The least or greatest of what a closure reaches, also through a define.
    pub fn extremes(&mut self) -> Case {
        let aggregate = self.random.pick(&[Aggregate::Min, Aggregate::Max]);
        let closure = self.label().at_least(self.random.below(2));
        let (mut statements, mut value) = (Vec::new(), "Y");
        let mut body = match self.random.below(5) {
            0 => {
                statements.push(define(head("d", &["X", "Y"]), vec![edge("X", closure, "Y"), atom("u", &["X"])]));
                statements.push(define(head("d", &["X", "Y"]), vec![edge("X", bare("q"), "Y")]));
                vec![atom("d", &["X", "Y"])]
            }
            1 => {
                let mut chain = chain(term("Y"), step("f", &["_W"], &[]).at_least(self.random.below(2)), term("X"));
                chain.shortest = Some(Shortest { cost: variable("N"), by: Some(variable("_W")), via: None });
                value = "N";
                vec![Item::Is(Pattern::Chain(chain))]
            }
            2 => vec![edge("X", closure.clone(), "Y"), edge("Y", closure, "X")],
            _ => vec![edge("X", closure, "Y")],
        };
        match self.random.below(6) {
            0 => body.push(atom("u", &["Y"])),
            1 => body.push(edge("X", bare("q").at_least(1), "_")),
            _ => {}
        }
        statements.push(define(head("best", &["X"]).with(aggregate, value), body));
        self.case(statements)
    }

    /// A repetition with a bound that is far off, or that just cuts the paths short.
    pub fn long_repetitions(&mut self) -> Case {
        let least = self.random.below(3);
        let steps = 1 + self.random.below(2);
        let lap = self.label_of(steps, &mut Vec::new());
        let lap = match self.random.below(4) {
            0 => lap.or(bare("q").at_least(self.random.below(2))),
            1 => Label::Repeat(Box::new(lap), 0, Some(1)).then(bare("q").at_least(0)),
            _ => lap,
        };
        let repeated = Label::Repeat(Box::new(lap), least, Some(least + 8 + self.random.below(2)));
        let label = match self.random.below(4) {
            0 => bare("q").at_least(0).then(repeated),
            1 => repeated.then(bare("q")).or(bare("q")),
            _ => repeated,
        };
        let body = match self.random.below(4) {
            0 => vec![atom("u", &["Y"]), Item::Not(Pattern::Chain(chain(term("a"), label, term("Y"))))],
            1 => vec![edge("X", label, "b")],
            _ => vec![edge("a", label, "Y")],
        };

        let mut case = self.case(vec![answer(body)]);
        let node = |index: usize| if index == 0 { value("a") } else { value(&format!("n{index}")) };
        case.graph.facts.extend((0..24).map(|index| Fact::new("p", vec![node(index), node(index + 1)])));
        case
    }
}
