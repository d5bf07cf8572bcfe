//! What a search remembers for `@previous`, as further columns of its states.
//!
//! A part of a path is summed up by a [`Frame`]: the latest value of each variable, and the conditions
//! that still wait for an earlier value. Walking a label as written carries the values. Walking it
//! backwards carries the conditions, with what their own steps bound. A part that `-` turns round within
//! the label gets a frame of its own, which is joined to the one around it when the part ends.

use std::collections::BTreeMap;

use super::edge::EdgeWriter;
use super::step::{conditions, follow};
use crate::error::Result;
use crate::logic::{Comparator, Comparison, Expression, Function, Literal, Term, Variable, Variables};
use crate::query::{Reads, Step};

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Memory {
    pub whole: Frame,
    /// The turned parts that the search is in, outermost first.
    pub turned: Vec<Frame>,
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Frame {
    /// For the stand-in of each `@previous(_T)`, the variable that holds the latest value.
    pub latest: BTreeMap<Variable, Variable>,
    /// They hold if the path has no earlier value.
    pub waiting: Vec<Comparison>,
}

/// One way to take a step.
pub struct Recalled {
    pub memory: Memory,
    pub literals: Vec<Literal>,
    /// For each of the memory's columns, the variable of this rule that gives it its value.
    pub sources: BTreeMap<Variable, Variable>,
}

/// What the steps of one label share.
pub struct Recorder {
    /// The variables that `@previous` reads.
    remembered: Variables,
    /// The names of the columns. Memories that hold the same things must be equal, so each uses them in order.
    columns: Vec<Variable>,
}

/// Takes the conditions that read `@previous` out of the step, and puts a stand-in for each call.
pub fn take_conditions(step: &mut Step) -> Vec<Comparison> {
    let reading = step.conditions.extract_if(.., |condition| !condition.previous_arguments().is_empty());
    let mut replace =
        |arguments: &[_]| Some(stand_in(Expression::as_term(&arguments[0])?.as_variable()?).term().into());
    reading.map(|condition| condition.replace_calls(Function::PREVIOUS, &mut replace)).collect()
}

/// No text can spell this name.
fn stand_in(variable: &Variable) -> Variable {
    Variable::new(format!("_@{variable}"))
}

fn is_stand_in(variable: &Variable) -> bool {
    variable.name.starts_with("_@")
}

impl Recorder {
    pub fn new(steps: &[Step]) -> Recorder {
        let read = steps.iter().flat_map(|step| &step.conditions).flat_map(Comparison::previous_arguments);
        Recorder { remembered: read.flat_map(Expression::variables).cloned().collect(), columns: Vec::new() }
    }

    /// The ways to take `step`, whose conditions on earlier values are `reading`.
    pub fn take(
        &mut self,
        memory: &Memory,
        step: &Step,
        reading: Vec<Comparison>,
        writer: &mut EdgeWriter<'_>,
    ) -> Result<Vec<Recalled>> {
        let mut memory = memory.clone();
        let unchanged = |memory| Ok(vec![Recalled { memory, literals: Vec::new(), sources: BTreeMap::new() }]);
        let Some(is_turned) = step.is_turned else { return unchanged(memory) };
        let parts = match step.reads {
            Reads::Turn { opens: true } => {
                memory.turned.push(Frame::default());
                return unchanged(memory);
            }
            Reads::Turn { opens: false } => vec![(memory.turned.pop().unwrap_or_default(), Vec::new())],
            _ => self.frames_of(step, reading, &memory, writer)?,
        };

        let mut ways = Vec::new();
        for (part, mut literals) in parts {
            let mut memory = memory.clone();
            let is_whole = memory.turned.is_empty();
            let frame = memory.turned.last_mut().unwrap_or(&mut memory.whole);
            let walked = std::mem::take(frame);
            *frame = if is_turned { part.then(walked, &mut literals) } else { walked.then(part, &mut literals) };
            // Nothing comes before the start of the label, or after its end.
            match (is_whole, is_turned) {
                (true, false) => frame.waiting.clear(),
                (true, true) => frame.latest.clear(),
                _ => {}
            }
            let sources = self.rename(&mut memory, writer);
            ways.push(Recalled { memory, literals, sources });
        }
        Ok(ways)
    }

    /// The frame of one step, with the literals that it needs.
    ///
    /// A step that reads a variable without naming it could add a waiting condition each time that it is
    /// repeated. From its second time on it guesses the earlier value instead, or else that there is none.
    fn frames_of(
        &self,
        step: &Step,
        reading: Vec<Comparison>,
        memory: &Memory,
        writer: &mut EdgeWriter<'_>,
    ) -> Result<Vec<(Frame, Vec<Literal>)>> {
        let is_waiting = |condition: &Comparison| {
            memory.frames().flat_map(|frame| &frame.waiting).any(|it| it.span.start == condition.span.start)
        };
        let repeated: Variables =
            reading.iter().filter(|it| is_waiting(it)).flat_map(Comparison::variables).cloned().collect();
        let (named, others): (Vec<&Variable>, _) = self.remembered.iter().partition(|variable| step.names(variable));
        let latest = named.into_iter().map(|variable| (stand_in(variable), variable.clone())).collect();

        let mut frames = vec![(Frame { latest, waiting: reading }, Vec::new())];
        for variable in others.into_iter().filter(|variable| repeated.contains(&stand_in(variable))) {
            let (earlier, guess) = (stand_in(variable), Variable::fresh("_Guess", &mut writer.taken));
            let values = possible_values(variable, writer)?.replace_leaves(&mut |_| Some(guess.term()));
            for (mut frame, mut literals) in std::mem::take(&mut frames) {
                let mut none = frame.clone();
                none.waiting.retain(|condition| condition.variables().all(|read| *read != earlier));
                none.waiting.push(Comparison::new(earlier.term(), Comparator::NotEqual, earlier.term(), step.span));
                frames.push((none, literals.clone()));

                literals.push(values.clone());
                let guessed = Frame { latest: BTreeMap::from([(earlier.clone(), guess.clone())]), waiting: Vec::new() };
                frame = guessed.then(frame, &mut literals);
                frame.waiting.push(Comparison::new(guess.term(), Comparator::Equal, earlier.term(), step.span));
                frames.push((frame, literals));
            }
        }
        Ok(frames)
    }

    /// Gives the memory's variables the names of columns, and returns the old name of each.
    fn rename(&mut self, memory: &mut Memory, writer: &mut EdgeWriter<'_>) -> BTreeMap<Variable, Variable> {
        let held = memory.columns();
        while self.columns.len() < held.len() {
            self.columns.push(Variable::fresh("_Kept", &mut writer.taken));
        }
        let names: BTreeMap<Variable, Variable> = held.iter().cloned().zip(self.columns.iter().cloned()).collect();
        for frame in std::iter::once(&mut memory.whole).chain(&mut memory.turned) {
            frame.latest.values_mut().for_each(|variable| *variable = names[variable].clone());
            for condition in frame.waiting.iter_mut() {
                *condition = renamed(condition, &names);
            }
        }
        names.into_iter().map(|(old, new)| (new, old)).collect()
    }
}

impl Memory {
    fn frames(&self) -> impl Iterator<Item = &Frame> {
        std::iter::once(&self.whole).chain(&self.turned)
    }

    /// The variables that a state must keep, each once.
    pub fn columns(&self) -> Vec<Variable> {
        let mut seen = Variables::new();
        let held = self
            .frames()
            .flat_map(|frame| frame.latest.values().chain(frame.waiting.iter().flat_map(Comparison::variables)));
        held.filter(|variable| !is_stand_in(variable) && seen.insert((*variable).clone())).cloned().collect()
    }
}

impl Frame {
    /// The frame of this part followed by `later`, as written. Adds the conditions that this decides to `literals`.
    fn then(mut self, later: Frame, literals: &mut Vec<Literal>) -> Frame {
        for condition in later.waiting.iter().map(|condition| renamed(condition, &self.latest)) {
            if !condition.variables().any(is_stand_in) {
                literals.push(Literal::Comparison(condition));
            } else if !self.waiting.contains(&condition) {
                self.waiting.push(condition);
            }
        }
        self.latest.extend(later.latest);
        self
    }
}

fn renamed(condition: &Comparison, names: &BTreeMap<Variable, Variable>) -> Comparison {
    condition.replace_leaves(&mut |leaf| names.get(leaf.as_variable()?).map(Variable::term))
}

/// The atom that gives a step variable each value that a step could.
fn possible_values(variable: &Variable, writer: &mut EdgeWriter<'_>) -> Result<Literal> {
    if let Some(values) = writer.guesses.get(variable) {
        return Ok(values.clone());
    }
    let name = writer.name("values", [variable]);
    let head = writer.atom(&name, vec![variable.term()]);
    let naming: Vec<Step> = writer.edge.path.steps().into_iter().filter(|step| step.names(variable)).cloned().collect();
    for mut step in naming {
        take_conditions(&mut step);
        let mut body = follow(&step, &Term::Anonymous, &Term::Anonymous, false, &mut writer.taken.clone());
        for read in step.mentions().filter(|read| !read.is_step() && !step.binds().contains(read)) {
            body.push(writer.guess(read)?);
        }
        body.extend(conditions(&step));
        writer.derive(&head, body)?;
    }
    Ok(writer.guesses.entry(variable.clone()).or_insert(Literal::Positive(head)).clone())
}
