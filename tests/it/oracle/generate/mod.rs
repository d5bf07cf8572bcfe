//! Makes cases from seeds. Most are legal and have answers; a few break a rule on purpose.

mod body;
mod build;
mod graphs;
mod labels;
mod large;
mod random;
mod recursion;
mod shaped;
mod spellings;
mod themes;

pub use large::LARGE;
pub use random::Random;

use super::case::{Name, Relation};

/// Its weights say how often each part of the language turns up.
pub struct Generator {
    random: Random,
    /// The defined relations that a body may read.
    defined: Vec<Relation>,
    /// Of each hundred steps, how many read a defined relation, have variables, or read a property.
    defined_steps: usize,
    variable_steps: usize,
    property_steps: usize,
    /// Of each hundred bodies, how many get a negation, a comparison or a shortest edge.
    negations: usize,
    comparisons: usize,
    shortest_edges: usize,
    /// Of each hundred nodes, how many are constants.
    constants: usize,
    /// The nodes that a graph has beyond those which queries name.
    more_nodes: usize,
    /// Whether labels may hold `~`.
    complements: bool,
    /// Of each hundred steps, how many have a variable for their name, or read `@previous`.
    named_steps: usize,
    previous_steps: usize,
    /// Of each hundred choices between labels, how many are `&` instead.
    intersections: usize,
    /// The step variable that steps over numbers should name.
    weight: Option<Name>,
}

impl Generator {
    pub fn new(seed: u64) -> Generator {
        let mut random = Random::new(seed);
        Generator {
            defined: Vec::new(),
            defined_steps: 45,
            variable_steps: random.pick(&[0, 10, 30]),
            property_steps: random.pick(&[0, 0, 10, 25]),
            negations: 12,
            comparisons: 20,
            shortest_edges: 4,
            constants: random.pick(&[5, 15, 30]),
            complements: random.chance(20),
            named_steps: 0,
            previous_steps: 0,
            intersections: 0,
            weight: None,
            more_nodes: 0,
            random,
        }
    }

    pub fn with_more_nodes(&mut self, count: usize) -> &mut Generator {
        self.more_nodes = count;
        self
    }
}
