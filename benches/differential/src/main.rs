//! The peer of `graphlog watch`: `differential-peer reach|shortest START EDGES.csv CHANGES`.
//!
//! It keeps the nodes that START reaches, or their distances by the third column, on one worker. After the first
//! answers and after each batch of CHANGES, it prints the seconds taken and the number of answers.

use std::cell::Cell;
use std::fs::File;
use std::io::{BufRead, BufReader};
use std::rc::Rc;
use std::time::Instant;

use differential_dataflow::input::Input;
use differential_dataflow::operators::*;
use timely::dataflow::operators::probe::Handle;

/// The source, the target and the weight in a line, whatever stands between them.
fn edge(line: &str) -> (u32, (u32, u32)) {
    let mut numbers = line.split(|it: char| !it.is_ascii_digit()).filter_map(|digits| digits.parse().ok());
    let mut next = || numbers.next().unwrap_or(0);
    (next(), (next(), next()))
}

fn lines(path: &str) -> impl Iterator<Item = String> + use<> {
    BufReader::new(File::open(path).expect("a readable file")).lines().map(|line| line.expect("text"))
}

fn main() {
    let arguments: Vec<String> = std::env::args().collect();
    let (wants_distances, start): (bool, u32) = (arguments[1] == "shortest", arguments[2].parse().expect("a node"));
    timely::execute_directly(move |worker| {
        let (probe, answers) = (Handle::new(), Rc::new(Cell::new(0)));
        let counted = answers.clone();
        let mut input = worker.dataflow::<u32, _, _>(|scope| {
            let (input, edges) = scope.new_collection::<(u32, (u32, u32)), isize>();
            let first = edges.clone().filter(move |(from, _)| *from == start).map(|(_, step)| step);
            let reached = if wants_distances {
                let distances = first.clone().iterate(|scope, known| {
                    let further = known.join_map(edges.enter(scope), |_, distance, (to, weight)| (*to, distance + weight));
                    further.concat(first.enter(scope)).reduce(|_, offers, best| best.push((*offers[0].0, 1)))
                });
                distances.map(|(node, _)| node)
            } else {
                let (first, edges) = (first.map(|(node, _)| node), edges.map(|(from, (to, _))| (from, to)));
                first.clone().iterate(|scope, known| edges.enter(scope).semijoin(known).map(|(_, to)| to).concat(first.enter(scope)).distinct())
            };
            reached.inspect(move |(_, _, change)| counted.set(counted.get() + change)).probe_with(&probe);
            input
        });

        let mut started = Instant::now();
        lines(&arguments[3]).skip(1).for_each(|line| input.insert(edge(&line)));
        for line in std::iter::once(String::new()).chain(lines(&arguments[4])) {
            if !line.is_empty() {
                input.update(edge(&line), if line.starts_with('+') { 1 } else { -1 });
                continue;
            }
            input.advance_to(input.time() + 1);
            input.flush();
            worker.step_while(|| probe.less_than(input.time()));
            println!("{} {}", started.elapsed().as_secs_f64(), answers.get());
            started = Instant::now();
        }
        std::process::exit(0)
    });
}
