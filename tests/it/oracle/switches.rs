//! The ways to run a query, none of which may change its answers.

use graphlog::{AutomatonKind, Constrain, TranslateOptions, Translation};

use super::generate::Random;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Switches {
    pub translation: Translation,
    pub automaton: AutomatonKind,
    pub factoring: bool,
    pub constrain: Constrain,
    pub optimize: bool,
    /// Whether the translation sees the data.
    pub with_data: bool,
    /// Whether the program is printed and read again before it runs.
    pub read_back: bool,
    pub threads: usize,
    /// Whether the database was loaded for many queries.
    pub keeps_indexes: bool,
}

pub const SEVERAL_THREADS: usize = 3;

impl Switches {
    pub const DEFAULT: Switches = Switches {
        translation: Translation::Auto,
        automaton: AutomatonKind::Nfa,
        factoring: true,
        constrain: Constrain::All,
        optimize: true,
        with_data: true,
        read_back: false,
        threads: 1,
        keeps_indexes: false,
    };

    /// Every way to translate, each with one way to run.
    pub fn all(random: &mut Random) -> Vec<Switches> {
        let mut all = vec![Switches::DEFAULT];
        let mut vary = |changes: &[fn(Switches) -> Switches]| {
            let changed: Vec<Switches> = changes.iter().flat_map(|change| all.iter().copied().map(change)).collect();
            all.extend(changed);
        };
        vary(&[
            |base| Switches { translation: Translation::Mnfa, ..base },
            |base| Switches { translation: Translation::Re, ..base },
        ]);
        vary(&[|base| Switches { automaton: AutomatonKind::Dfa, ..base }]);
        vary(&[|base| Switches { factoring: false, ..base }]);
        vary(&[
            |base| Switches { constrain: Constrain::Nodes, ..base },
            |base| Switches { constrain: Constrain::None, ..base },
        ]);
        vary(&[|base| Switches { optimize: false, ..base }]);
        vary(&[|base| Switches { with_data: false, ..base }]);
        for switches in &mut all[1..] {
            (switches.read_back, switches.threads) = (random.chance(35), random.pick(&[1, SEVERAL_THREADS]));
            switches.keeps_indexes = random.chance(60);
        }
        all
    }

    /// The default, and others up to this number.
    pub fn some(count: usize, random: &mut Random) -> Vec<Switches> {
        let mut all = Switches::all(random);
        random.shuffle(&mut all[1..]);
        all.truncate(count);
        all
    }

    pub fn options(&self, select: Option<&str>) -> TranslateOptions {
        let mut options = TranslateOptions::default();
        options.translation = self.translation;
        options.automaton = self.automaton;
        options.factoring = self.factoring;
        options.constrain = self.constrain;
        options.optimize = self.optimize;
        options.select = select.map(str::to_owned);
        options
    }
}
