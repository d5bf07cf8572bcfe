//! The RE translation of one edge (the thesis, section 2.5): a relation for each operator of its
//! label and each set of variables that the operator may bind.
//!
//! These relations hold only paths of at least one step. The operator above allows for the empty
//! path, which spares a pass over all nodes for each `*` and `?`.

use std::collections::{BTreeMap, HashMap};

use super::edge::EdgeWriter;
use super::step::{conditions, equation, follow, renamed_apart};
use crate::error::Result;
use crate::logic::{Atom, Literal, Term, Variable, Variables};
use crate::query::{Direction, Path, Step};
use crate::value::Name;

/// The pairs of nodes that some paths join, all of which bind the same variables.
#[derive(Clone)]
struct Pairs {
    source: Source,
    bound: Variables,
}

#[derive(Clone)]
enum Source {
    /// With whether the step opens the label, and so can be limited to the listed sources.
    Step(Step, bool),
    Relation(Name),
}

struct Translation<'t, 'w> {
    writer: &'t mut EdgeWriter<'w>,
    /// The relation of the nodes at which paths start, if those are known.
    start: Option<Name>,
    done: HashMap<(Path, bool), Vec<Pairs>>,
    operators: usize,
    nodes: [Term; 3],
}

/// The relations of one operator, by the variables that they bind.
struct Operator {
    kind: &'static str,
    number: usize,
    relations: BTreeMap<Variables, Name>,
}

pub fn translate(writer: &mut EdgeWriter<'_>) -> Result<()> {
    let edge = writer.edge.clone();
    let start = writer.has_listed_source().then(|| writer.name("start", [""; 0]));
    if let Some(start) = &start {
        writer.derive(&writer.atom(start, vec![edge.from.clone()]), writer.guards_of(edge.from.variables()))?;
    }
    let nodes = writer.node_variables(["X", "T", "Y"], edge.path.variables());
    let mut translation = Translation { writer, done: HashMap::new(), operators: 0, nodes, start };
    let ends = edge.end_variables();
    for pairs in translation.pairs(&edge.path, translation.start.is_some())? {
        let mut body = translation.literals(&pairs, &edge.from, &edge.to, &mut translation.writer.taken.clone())?;
        body.extend(translation.writer.guards_of(&ends));
        let tie = translation.writer.tie(&(&pairs.bound | &ends));
        translation.writer.derive(&tie, body)?;
    }
    if edge.path.is_nullable() {
        let stays = vec![writer.source_in_domain()?, equation(edge.to, edge.from, edge.span)];
        let tie = writer.tie(&ends);
        writer.derive(&tie, [stays, writer.guards_of(&ends)].concat())?;
    }
    Ok(())
}

impl Translation<'_, '_> {
    /// The non-empty paths that match. With `opens`, only those from the listed sources are needed.
    fn pairs(&mut self, path: &Path, opens: bool) -> Result<Vec<Pairs>> {
        let key = (path.clone(), opens);
        if let Some(pairs) = self.done.get(&key) {
            return Ok(pairs.clone());
        }
        let pairs = match path {
            Path::Step(step) => {
                let bound = step.mentions().filter(|variable| !variable.is_step()).cloned().collect();
                vec![Pairs { source: Source::Step(step.clone(), opens), bound }]
            }
            Path::Sequence(parts) => self.concatenation(parts, opens)?,
            Path::Choice(parts) => {
                let branches: Vec<_> = parts.iter().map(|part| self.pairs(part, opens)).collect::<Result<_>>()?;
                let mut operator = self.operator("alter");
                branches.iter().flatten().try_for_each(|branch| self.rule(&mut operator, branch, None))?;
                operator.pairs()
            }
            Path::Repeat { path, min: 0, max: Some(1) } => self.pairs(path, opens)?,
            Path::Repeat { path, min: 0 | 1, max: None } => self.closure(path, opens)?,
            Path::Repeat { path, min, max } => {
                let (required, rest) = match max {
                    Some(max) => (*min, vec![(**path).clone().repeat(0, Some(1)); (max - min) as usize]),
                    None => (min - 1, vec![(**path).clone().repeat(1, None)]),
                };
                self.concatenation(&[vec![(**path).clone(); required as usize], rest].concat(), opens)?
            }
        };
        Ok(self.done.entry(key).or_insert(pairs).clone())
    }

    fn concatenation(&mut self, parts: &[Path], opens: bool) -> Result<Vec<Pairs>> {
        let Some((first, rest)) = parts.split_first() else { return Ok(Vec::new()) };
        let (mut so_far, mut may_be_empty) = (self.pairs(first, opens)?, first.is_nullable());
        for part in rest {
            let mut alone = if may_be_empty { self.pairs(part, opens)? } else { Vec::new() };
            alone.extend(so_far.iter().filter(|_| part.is_nullable()).cloned());
            let following = self.pairs(part, false)?;
            let mut operator = self.operator("conc");
            for before in &so_far {
                following.iter().try_for_each(|after| self.rule(&mut operator, before, Some(after)))?;
            }
            alone.iter().try_for_each(|pairs| self.rule(&mut operator, pairs, None))?;
            so_far = operator.pairs();
            may_be_empty &= part.is_nullable();
        }
        Ok(so_far)
    }

    fn closure(&mut self, path: &Path, opens: bool) -> Result<Vec<Pairs>> {
        let (first, following) = (self.pairs(path, opens)?, self.pairs(path, false)?);
        let mut operator = self.operator("tc");
        first.iter().try_for_each(|pairs| self.rule(&mut operator, pairs, None))?;
        let mut extended = Vec::new();
        while let Some(before) = operator.pairs().into_iter().find(|pairs| !extended.contains(&pairs.bound)) {
            following.iter().try_for_each(|after| self.rule(&mut operator, &before, Some(after)))?;
            extended.push(before.bound);
        }
        Ok(operator.pairs())
    }

    fn operator(&mut self, kind: &'static str) -> Operator {
        self.operators += 1;
        Operator { kind, number: self.operators, relations: BTreeMap::new() }
    }

    /// Adds to `operator` the paths of `first`, each followed by one of `second` if there is that.
    fn rule(&mut self, operator: &mut Operator, first: &Pairs, second: Option<&Pairs>) -> Result<()> {
        let [from, middle, to] = self.nodes.clone();
        let mut taken = self.writer.taken.clone();
        let mut body = self.literals(first, &from, if second.is_some() { &middle } else { &to }, &mut taken)?;
        let mut bound = first.bound.clone();
        if let Some(second) = second {
            body.extend(self.literals(second, &middle, &to, &mut taken)?);
            bound.extend(second.bound.iter().cloned());
        }
        let name = operator.relations.entry(bound.clone()).or_insert_with(|| {
            let parts = std::iter::once(operator.number.to_string()).chain(bound.iter().map(ToString::to_string));
            self.writer.name(operator.kind, parts)
        });
        self.writer.derive(&self.atom(name, &from, &to, &bound), body)
    }

    fn literals(&mut self, pairs: &Pairs, from: &Term, to: &Term, taken: &mut Variables) -> Result<Vec<Literal>> {
        let (step, opens) = match &pairs.source {
            Source::Relation(name) => return Ok(vec![Literal::Positive(self.atom(name, from, to, &pairs.bound))]),
            Source::Step(step, opens) => (renamed_apart(step, taken), *opens),
        };
        let start = self.start.iter().filter(|_| opens).map(|start| self.writer.atom(start, vec![from.clone()]));
        let mut literals: Vec<Literal> = start.map(Literal::Positive).collect();
        literals.extend(follow(&step, from, to, opens, taken));
        for variable in pairs.bound.difference(&step.binds()) {
            literals.push(self.writer.guess(variable)?);
        }
        literals.extend(conditions(&step).chain(self.writer.guards_of(&pairs.bound)));
        if step.direction == Direction::Stay {
            literals.push(equation(to.clone(), from.clone(), step.span));
        }
        Ok(literals)
    }

    fn atom(&self, name: &Name, from: &Term, to: &Term, bound: &Variables) -> Atom {
        self.writer.atom(name, [from.clone(), to.clone()].into_iter().chain(bound.iter().map(Variable::term)).collect())
    }
}

impl Operator {
    fn pairs(&self) -> Vec<Pairs> {
        let pairs =
            |(bound, name): (&Variables, &Name)| Pairs { source: Source::Relation(name.clone()), bound: bound.clone() };
        self.relations.iter().map(pairs).collect()
    }
}
