//! The automaton of each query edge, in evaluation order.

use std::collections::BTreeMap;

use super::captions::counted;
use super::figure::{Arrow, Figure, Panel, Shape, Text};
use crate::automaton::Automaton;
use crate::engine::Evaluation;
use crate::error::Result;
use crate::limits::DRAWN_EDGES;
use crate::plan::Method;
use crate::translate::{EdgeReport, Report};
use crate::value::Name;

const PANELS_IN_A_ROW: usize = 3;

/// The steps listed on one arrow. Any others are only counted.
const LISTED_STEPS: usize = 12;

/// With a `run`, each state that has a relation shows the number of its tuples.
pub fn draw_automata(report: &Report, run: Option<&Evaluation>) -> Result<Figure> {
    let panel = |edge: &EdgeReport| {
        let mut panel = Panel { title: title(edge, run), ..Panel::default() };
        match (&edge.automaton, &edge.path) {
            (Some(automaton), _) => add_automaton(&mut panel, automaton, edge, run),
            (None, Some(path)) => {
                let automaton = Automaton::of(path, report.automaton).map_err(|error| error.at(edge.span))?;
                add_automaton(&mut panel, &automaton, edge, run);
            }
            (None, None) => {
                panel.add(Shape::Note, Text::label("an atom has no automaton"));
            }
        }
        Ok(panel)
    };
    let panels: Vec<Panel> = report.edges.iter().map(panel).collect::<Result<_>>()?;
    let caption = Text::title(if panels.is_empty() { "The query has no edges." } else { "" });
    Ok(Figure::new(panels, PANELS_IN_A_ROW, caption))
}

fn title(edge: &EdgeReport, run: Option<&Evaluation>) -> Text {
    let method = match edge.method {
        Method::Automaton => None,
        Method::Subgoal => edge.path.as_ref().map(|_| "one step, looked up without states".to_owned()),
        Method::Expression => Some(match run.and_then(|run| tuples(run, edge.relations.iter())) {
            Some(count) => format!("RE translation, without states: {}", counted(count, "tuple")),
            None => "RE translation, without states".to_owned(),
        }),
    };
    let direction = edge.reversed.then(|| "reversed: searched from the sink".to_owned());
    let heading = format!("Edge {}: {}", edge.number, edge.text);
    [Some(heading), direction, method].iter().flatten().map(|line| Text::title(line)).collect()
}

fn add_automaton(panel: &mut Panel, automaton: &Automaton, edge: &EdgeReport, run: Option<&Evaluation>) {
    let mut steps: BTreeMap<(usize, usize), Vec<usize>> = BTreeMap::new();
    for (from, state) in automaton.states.iter().enumerate() {
        state.moves.iter().for_each(|next| steps.entry((from, next.target)).or_default().push(next.step));
    }
    // Past the limit, the lowest states are drawn with all the arrows between them.
    let mut highest_ends: Vec<usize> = steps.keys().map(|&(from, to)| from.max(to)).collect();
    highest_ends.sort_unstable();
    let drawn = highest_ends.get(DRAWN_EDGES).copied().unwrap_or(automaton.states.len());
    if drawn < automaton.states.len() {
        let notice = format!("only {drawn} of {} are drawn", counted(automaton.states.len() as u64, "state"));
        panel.title = std::mem::take(&mut panel.title).over(Text::title(&notice));
    }

    let start = panel.add(Shape::Start, Text::default());
    let node = |state: usize| start + 1 + state;
    for (number, state) in automaton.states.iter().enumerate().take(drawn) {
        let relations = edge.states.iter().filter(|(own, _)| *own == number).map(|(_, relation)| relation);
        let reached = run.and_then(|run| tuples(run, relations)).map(|count| counted(count, "tuple"));
        let text = Text::label(&number.to_string()).over(Text::label(&reached.unwrap_or_default()));
        panel.add(if state.accepts { Shape::AcceptingState } else { Shape::State }, text);
    }
    panel.arrows.push(Arrow::new(start, node(0), Text::default()));
    for (&(from, to), steps) in steps.iter().filter(|&(&(from, to), _)| from.max(to) < drawn) {
        let listed = steps.iter().take(LISTED_STEPS).map(|&step| automaton.steps[step].to_string());
        let others = (steps.len() > LISTED_STEPS).then(|| format!("and {} more", steps.len() - LISTED_STEPS));
        let text = listed.chain(others).map(|line| Text::label(&line)).collect();
        panel.arrows.push(Arrow::new(node(from), node(to), text));
    }
}

/// The tuples in these relations, if the run had any such relation.
fn tuples<'n>(run: &Evaluation, relations: impl Iterator<Item = &'n Name>) -> Option<u64> {
    let derived = relations.filter_map(|name| run.profile.iter().find(|derived| derived.signature.name == *name));
    derived.map(|derived| derived.tuples).reduce(u64::saturating_add)
}
