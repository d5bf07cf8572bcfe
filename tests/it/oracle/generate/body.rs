//! Bodies, and heads that fit them.

use super::Generator;
use super::build::*;
use super::labels::SIGNS;
use crate::oracle::case::*;
use crate::oracle::reference::Scope;

const NODE_VARIABLES: [Name; 4] = ["X", "Y", "Z", "T"];
const VALUE_VARIABLES: [Name; 5] = ["U", "V", "N", "M", "E"];

impl Generator {
    /// `before` holds the statements so far, which decide what a defined relation always binds.
    pub(super) fn body(&mut self, before: &[Statement]) -> Vec<Item> {
        let mut nodes = Vec::new();
        let mut items = vec![Item::Is(Pattern::Chain(self.chain(&mut nodes)))];
        for _ in 0..self.random.pick(&[0, 0, 1, 1, 2]) {
            items.push(Item::Is(self.pattern(&mut nodes)));
        }
        if self.random.chance(self.shortest_edges) {
            items.truncate(self.random.below(3));
            items.push(self.shortest_edge(&mut nodes, None));
        }
        self.restricted(items, before)
    }

    /// Adds comparisons and negations to positive items.
    pub(super) fn restricted(&mut self, mut items: Vec<Item>, before: &[Statement]) -> Vec<Item> {
        let scope = Scope::new(before);
        while self.random.chance(self.comparisons) {
            let (always, loose) = scope.variables(&items);
            items.extend(self.comparison(always, loose).map(Item::Compare));
        }
        for local in ["L", "K"] {
            if self.random.chance(self.negations) {
                let (always, loose) = scope.variables(&items);
                let known = self.readable(always, &loose);
                items.push(self.negated(&known, &loose, local));
            }
        }
        if self.random.chance(40) {
            self.random.shuffle(&mut items);
        }
        items
    }

    /// The variables that may be read, and now and then one that may not.
    fn readable(&mut self, mut always: Vec<Variable>, loose: &[Variable]) -> Vec<Variable> {
        always.retain(|known| *known != variable("P"));
        if self.random.chance(4) {
            always.extend(loose.iter().copied().chain([variable(self.random.pick(&["Free", "_S"]))]));
        }
        always
    }

    /// A node that is likely to be in `used` if `joins`, and likely to be new if not.
    fn node(&mut self, used: &mut Vec<Name>, joins: bool) -> Term {
        if self.random.chance(self.constants) {
            return self.constant_node();
        }
        let is_old = !used.is_empty() && self.random.chance(if joins { 90 } else { 20 });
        match self.random.below(30) {
            0..=2 if !is_old => Term::Anonymous,
            3 | 4 => Term::Compound("k", vec![term(self.random.pick(&["W", "W", "_", "X"]))]),
            5 => term("U"),
            _ if is_old => term(self.random.pick(used)),
            _ => {
                used.push(NODE_VARIABLES[used.len() % NODE_VARIABLES.len()]);
                term(used[used.len() - 1])
            }
        }
    }

    pub(super) fn constant_node(&mut self) -> Term {
        match self.random.below(12) {
            0 => Term::Compound("k", vec![term("a")]),
            1 | 2 => term(self.random.pick(&["x", "x", "1", "2", "nobody", "island"])),
            _ => term(self.random.pick(&["a", "b", "c"])),
        }
    }

    fn pattern(&mut self, used: &mut Vec<Name>) -> Pattern {
        if self.random.chance(70) {
            return Pattern::Chain(self.chain(used));
        }
        let (name, arity) = if !self.defined.is_empty() && self.random.chance(70) {
            self.random.pick(&self.defined)
        } else {
            self.random.pick(&[("u", 1), ("u", 1), ("p", 2), ("f", 3), ("g", 3), ("city", 2), ("size", 2), ("h", 4)])
        };
        let terms = (0..arity).map(|column| match column {
            1 if name == "size" => term("V"),
            0 | 1 => self.node(used, column == 0),
            _ => term(self.random.pick(&["U", "U", "V", "V", "_", "2"])),
        });
        Pattern::Atom(name, terms.collect())
    }

    fn chain(&mut self, used: &mut Vec<Name>) -> Chain {
        let mut chain = Chain { nodes: vec![self.node(used, true)], links: Vec::new(), shortest: None, listed: None };
        for _ in 0..self.random.pick(&[1, 1, 1, 2]) {
            let label = self.label();
            // A whole label under `~` is a negation, which `negated` gives the ends that it needs.
            let label = if matches!(label, Label::Complement(_)) { label.then(Label::Empty) } else { label };
            chain.links.push(Link { label, leftward: self.random.chance(25), thick: false, undirected: false });
            chain.nodes.push(self.node(used, false));
        }
        chain
    }

    pub(super) fn shortest_edge(&mut self, used: &mut Vec<Name>, via: Option<Name>) -> Item {
        self.weight = self.random.chance(55).then_some("_W");
        let mut label = self.label();
        if self.random.chance(50) {
            label = label.at_least(self.random.pick(&[0, 1, 1]));
        }
        let by = self.weight.take().map(variable).filter(|by| label.variables().contains(by) || self.random.chance(10));
        let mut chain = chain(self.node(used, true), label, self.node(used, false));
        chain.links[0].leftward = self.random.chance(25);
        let cost = variable(self.random.pick(&["N", "N", "N", "M", "V"]));
        chain.shortest = Some(Shortest { cost, by, via: via.map(variable) });
        Item::Is(Pattern::Chain(chain))
    }

    fn comparison(&mut self, always: Vec<Variable>, loose: Vec<Variable>) -> Option<Comparison> {
        let known = self.readable(always, &loose);
        if known.is_empty() {
            return None;
        }
        let values = preferring(&known, &VALUE_VARIABLES);
        let [one, other, value] = [&known, &known, &values].map(|among| Term::Variable(self.random.pick(among)));
        let target = Term::Variable(self.random.pick(&[loose, vec![variable("E")]].concat()));
        let pattern = |inner| Term::Compound("k", vec![inner]);
        let plain = |left, sign, right| (left, sign, Expression::Term(right));
        let (left, sign, right) = match self.random.below(16) {
            0 | 1 => plain(one, "=", other),
            2 | 3 => plain(one, "=", self.constant_node()),
            4..=6 => plain(one, self.random.pick(&SIGNS), other),
            7 => plain(one, "=", pattern(self.random.pick(&[term("W"), Term::Anonymous, target]))),
            8 => plain(one, "!=", pattern(self.random.pick(&[Term::Anonymous, other]))),
            9 => plain(target, "=", self.random.pick(&[pattern(one.clone()), one])),
            10 => plain(target, "=", Term::Constant(self.number())),
            11 | 12 => (target, "=", self.arithmetic(&values)),
            _ => (value, self.random.pick(&SIGNS), self.operand(&values)),
        };
        let left = Expression::Term(left);
        let (left, right) = if self.random.chance(25) { (right, left) } else { (left, right) };
        Some(Comparison { left, sign, right })
    }

    fn negated(&mut self, known: &[Variable], loose: &[Variable], local: Name) -> Item {
        let (mut pattern, is_crossed) = (self.pattern(&mut Vec::new()), self.random.chance(30));
        let ends = match &mut pattern {
            Pattern::Atom(_, terms) => terms.iter_mut().take(2),
            Pattern::Chain(chain) => chain.nodes.iter_mut().take(3),
        };
        let nodes = preferring(known, &NODE_VARIABLES);
        for end in ends.filter(|end| !end.variables().is_empty()) {
            *end = match self.random.below(10) {
                0 if !is_crossed || self.random.chance(30) => term(local),
                1 => Term::Compound("k", vec![Term::Anonymous]),
                _ if nodes.is_empty() => Term::Anonymous,
                _ => Term::Variable(self.random.pick(&nodes)),
            };
        }
        match pattern {
            Pattern::Chain(Chain { ref links, .. })
                if links.iter().flat_map(|link| link.label.variables()).any(|used| loose.contains(&used))
                    && self.random.chance(80) =>
            {
                self.negated(known, loose, local)
            }
            Pattern::Chain(mut chain) if is_crossed => {
                chain.links[0].label = Label::Complement(Box::new(chain.links[0].label.clone()));
                Item::Is(Pattern::Chain(chain))
            }
            pattern => Item::Not(pattern),
        }
    }

    /// A head whose last columns hold these aggregates.
    pub(super) fn head(
        &mut self,
        (name, arity): Relation,
        aggregates: &[Aggregate],
        body: &[Item],
        before: &[Statement],
    ) -> Head {
        let (always, loose) = Scope::new(before).variables(body);
        let known = self.readable(always, &loose);
        let known = if known.is_empty() && !aggregates.is_empty() { vec![variable("X")] } else { known };
        let (mut nodes, values) = (preferring(&known, &NODE_VARIABLES), preferring(&known, &VALUE_VARIABLES));
        self.random.shuffle(&mut nodes);
        let mut columns = Vec::new();
        for column in 0..arity - aggregates.len() {
            columns.push(Column::Term(match self.random.below(20) {
                0..=14 if column >= 2 && !loose.is_empty() => Term::Variable(self.random.pick(&loose)),
                _ if known.is_empty() => self.constant_node(),
                0 => self.constant_node(),
                1 => Term::Compound("k", vec![Term::Variable(self.random.pick(&known))]),
                2 | 3 => Term::Variable(self.random.pick(&known)),
                _ if column >= 2 => Term::Variable(self.random.pick(&values)),
                _ => Term::Variable(nodes[column % nodes.len()]),
            }));
        }
        for &aggregate in aggregates {
            let among = if matches!(aggregate, Aggregate::Sum | Aggregate::Avg) { &values } else { &known };
            let count = if aggregate == Aggregate::Count { self.random.pick(&[1, 1, 2]) } else { 1 };
            columns.push(Column::Aggregate(aggregate, (0..count).map(|_| self.random.pick(among)).collect()));
        }
        Head { name, columns }
    }
}

/// The variables with these names, or all of them if none has one.
fn preferring(variables: &[Variable], names: &[Name]) -> Vec<Variable> {
    let preferred: Vec<Variable> = names.iter().copied().map(variable).filter(|one| variables.contains(one)).collect();
    if preferred.is_empty() { variables.to_vec() } else { preferred }
}
