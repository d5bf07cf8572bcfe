//! Compiles a label with regex-automata, by spelling each of its distinct steps as a symbol.

use std::collections::{HashMap, HashSet};

use regex_automata::dfa::{Automaton as _, StartKind, dense};
use regex_automata::nfa::thompson::{self, NFA, WhichCaptures};
use regex_automata::util::{primitives::StateID, start};
use regex_automata::{Anchored, MatchKind};
use regex_syntax::hir::{Hir, Repetition};

use super::state::{State, Transition};
use crate::error::{Error, Result};
use crate::limits::{AUTOMATON_STATES, AUTOMATON_TRANSITIONS};
use crate::options::AutomatonKind;
use crate::query::{Path, Step};

/// The memory that regex-automata may use for one label.
const BYTES: usize = 16 << 20;

/// Whether a state accepts, and the symbol and the target of each of its transitions.
type Description = (bool, Vec<(usize, StateID)>);

pub fn compile(path: &Path, kind: AutomatonKind) -> Result<(Vec<Step>, Vec<State>)> {
    let alphabet = Alphabet::of(path);
    let config = thompson::Config::new().utf8(false).which_captures(WhichCaptures::None).nfa_size_limit(Some(BYTES));
    let nfa =
        thompson::Compiler::new().configure(config).build_from_hir(&alphabet.hir(path)).map_err(|_| too_large())?;
    let states = match kind {
        AutomatonKind::Nfa => without_epsilon(&nfa, &alphabet),
        AutomatonKind::Dfa => determinized(&nfa, &alphabet),
    }?;
    Ok((alphabet.steps.into_iter().cloned().collect(), states))
}

struct Alphabet<'p> {
    steps: Vec<&'p Step>,
    symbols: HashMap<&'p Step, usize>,
}

impl<'p> Alphabet<'p> {
    fn of(path: &'p Path) -> Self {
        let mut alphabet = Alphabet { steps: Vec::new(), symbols: HashMap::new() };
        for step in path.steps() {
            alphabet.symbols.entry(step).or_insert_with(|| {
                alphabet.steps.push(step);
                alphabet.steps.len() - 1
            });
        }
        alphabet
    }

    /// The bytes in each symbol.
    fn width(&self) -> usize {
        if self.steps.len() > 256 { 2 } else { 1 }
    }

    fn bytes(&self, symbol: usize) -> Vec<u8> {
        (symbol as u16).to_be_bytes()[2 - self.width()..].to_vec()
    }

    fn hir(&self, path: &Path) -> Hir {
        let parts = || path.parts().iter().map(|part| self.hir(part)).collect();
        match path {
            Path::Step(step) => Hir::literal(self.bytes(self.symbols[step])),
            Path::Sequence(_) => Hir::concat(parts()),
            Path::Choice(_) => Hir::alternation(parts()),
            Path::Repeat { path, min, max } => {
                Hir::repetition(Repetition { min: *min, max: *max, greedy: true, sub: Box::new(self.hir(path)) })
            }
        }
    }
}

fn without_epsilon(nfa: &NFA, alphabet: &Alphabet<'_>) -> Result<Vec<State>> {
    explore(nfa.start_anchored(), &|state| {
        let mut moves = vec![(0, state)];
        for _ in 0..alphabet.width() {
            let read = |(prefix, state): (usize, StateID)| {
                epsilon_closure(nfa, state)
                    .1
                    .into_iter()
                    .map(move |(byte, next)| (prefix << 8 | usize::from(byte), next))
            };
            moves = moves.into_iter().flat_map(read).collect();
        }
        (epsilon_closure(nfa, state).0, moves)
    })
}

/// Whether ε-transitions lead from `start` to a match, and the transitions on a byte that they lead to.
fn epsilon_closure(nfa: &NFA, start: StateID) -> (bool, Vec<(u8, StateID)>) {
    let (mut accepts, mut ranges) = (false, Vec::new());
    let (mut waiting, mut seen) = (vec![start], HashSet::new());
    while let Some(state) = waiting.pop() {
        if !seen.insert(state) {
            continue;
        }
        match nfa.state(state) {
            thompson::State::ByteRange { trans } => ranges.push(*trans),
            thompson::State::Sparse(sparse) => ranges.extend_from_slice(&sparse.transitions),
            thompson::State::Union { alternates } => waiting.extend(alternates.iter().rev()),
            thompson::State::BinaryUnion { alt1, alt2 } => waiting.extend([alt2, alt1]),
            thompson::State::Match { .. } => accepts = true,
            // The compiler writes no dense states, and labels have no captures or assertions.
            _ => {}
        }
    }
    (accepts, ranges.iter().flat_map(|range| (range.start..=range.end).map(|byte| (byte, range.next))).collect())
}

fn determinized(nfa: &NFA, alphabet: &Alphabet<'_>) -> Result<Vec<State>> {
    // The default kind of match would drop `a . b` from `a | a . b`.
    let config = dense::Config::new().match_kind(MatchKind::All).start_kind(StartKind::Anchored).accelerate(false);
    let config = config.dfa_size_limit(Some(BYTES / 4)).determinize_size_limit(Some(BYTES));
    let dfa = dense::Builder::new().configure(config).build_from_nfa(nfa).map_err(|_| too_large())?;
    let start = dfa.start_state(&start::Config::new().anchored(Anchored::Yes)).map_err(|_| too_large())?;
    let symbols: Vec<Vec<u8>> = (0..alphabet.steps.len()).map(|symbol| alphabet.bytes(symbol)).collect();
    explore(start, &|state| {
        let after = |bytes: &Vec<u8>| bytes.iter().fold(state, |state, &byte| dfa.next_state(state, byte));
        let moves = symbols.iter().map(after).enumerate().filter(|&(_, next)| !dfa.is_dead_state(next));
        // regex-automata reports a match one byte late, so feed it the end of the input first.
        (dfa.is_match_state(dfa.next_eoi_state(state)), moves.collect())
    })
}

/// Numbers the states that `start` leads to.
fn explore(start: StateID, describe: &dyn Fn(StateID) -> Description) -> Result<Vec<State>> {
    let (mut found, mut numbers) = (vec![start], HashMap::from([(start, 0)]));
    let (mut states, mut transitions) = (Vec::new(), 0);
    while let Some(&state) = found.get(states.len()) {
        let (accepts, moves) = describe(state);
        let number = |(step, next)| {
            let target = *numbers.entry(next).or_insert_with(|| {
                found.push(next);
                found.len() - 1
            });
            Transition { step, target }
        };
        let moves: Vec<Transition> = moves.into_iter().map(number).collect();
        transitions += moves.len();
        // The start, and a DFA's state after its last match, come on top of one for each step.
        if found.len() > AUTOMATON_STATES + 2 || transitions > AUTOMATON_TRANSITIONS {
            return Err(too_large());
        }
        states.push(State { accepts, moves });
    }
    Ok(states)
}

fn too_large() -> Error {
    Error::limit(format!(
        "the automaton of this label would pass {AUTOMATON_STATES} states or {AUTOMATON_TRANSITIONS} transitions"
    ))
    .hint("optional repetitions multiply the transitions, and a DFA can be exponential; move a part of the label to a define")
}
