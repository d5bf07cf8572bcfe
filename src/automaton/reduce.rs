//! Retransitions the states that lead nowhere, and merges those that behave alike.

use std::collections::{HashMap, VecDeque};

use super::state::{State, Transition};

/// The smallest bisimilar automaton, numbered breadth first. For a DFA that is the minimal one.
pub fn reduce(states: &[State]) -> Vec<State> {
    let classes = bisimilar_classes(states);

    // One state stands for each class.
    let mut order = vec![0];
    let mut numbers = HashMap::from([(classes[0], 0)]);
    let mut visited = 0;
    while let Some(&state) = order.get(visited) {
        let mut moves = states[state].moves.clone();
        moves.sort_unstable();
        for next in moves.iter().filter(|next| classes[next.target].is_some()) {
            numbers.entry(classes[next.target]).or_insert_with(|| {
                order.push(next.target);
                order.len() - 1
            });
        }
        visited += 1;
    }
    let numbering: Vec<Option<usize>> = classes.iter().map(|class| numbers.get(class).copied()).collect();
    order.iter().map(|&state| renumbered(&states[state], &numbering)).collect()
}

/// The class of each state, by Moore's partition refinement. A state that cannot reach an accepting one has none.
fn bisimilar_classes(states: &[State]) -> Vec<Option<usize>> {
    // The first partition is by the distance to an accepting state. Otherwise a chain would need a round for each state.
    let mut classes = distances(states, |state| state.accepts);
    let mut count = 0;
    loop {
        let mut numbers = HashMap::new();
        let refine = |(state, class): (&State, &Option<usize>)| {
            let next = numbers.len();
            Some(*numbers.entry(((*class)?, renumbered(state, &classes))).or_insert(next))
        };
        classes = states.iter().zip(&classes).map(refine).collect();
        if numbers.len() == count {
            return classes;
        }
        count = numbers.len();
    }
}

/// The state with new numbers for its targets. A transition to a state without one is dropped.
fn renumbered(state: &State, numbers: &[Option<usize>]) -> State {
    let moves = state.moves.iter().filter_map(|next| Some(Transition { target: numbers[next.target]?, ..*next }));
    let mut moves: Vec<Transition> = moves.collect();
    moves.sort_unstable();
    moves.dedup();
    State { accepts: state.accepts, moves }
}

/// For each state, the fewest transitions to a goal.
pub fn distances(states: &[State], is_goal: impl Fn(&State) -> bool) -> Vec<Option<usize>> {
    let mut sources = vec![Vec::new(); states.len()];
    for (source, state) in states.iter().enumerate() {
        state.moves.iter().for_each(|next| sources[next.target].push(source));
    }
    let mut distances = vec![None; states.len()];
    let goals = (0..states.len()).filter(|&state| is_goal(&states[state]));
    let mut waiting: VecDeque<(usize, usize)> = goals.map(|state| (state, 0)).collect();
    while let Some((state, distance)) = waiting.pop_front() {
        if distances[state].is_none() {
            distances[state] = Some(distance);
            waiting.extend(sources[state].iter().map(|&source| (source, distance + 1)));
        }
    }
    distances
}
