//! Answers that are kept current while the data changes.
//!
//! The facts are a database and the edits since it was made. A batch is applied incrementally for as long as that
//! is cheaper than a fresh evaluation. Otherwise the edits go into a new database, and the query is translated and
//! evaluated on that. So every failure of the incremental way has one remedy, and costs at most a fresh run more.
//!
//! The state for incremental updates is lost then, and building it takes several runs. So that no batch waits for
//! that, it is built in the background, and then catches up on the edits that it has missed.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::background::Preparation;
use super::explain::explain_upkeep;
use super::{Answers, Batch, Changes, EvaluateOptions, Program, Query};
use crate::cancel::Cancel;
use crate::database::{Database, Edit};
use crate::engine::{self, Difference, Evaluation, Maintained, Prepared, Upkeep};
use crate::error::{ErrorKind, Result, Warning};
use crate::logic::Signature;
use crate::options::TranslateOptions;
use crate::value::Value;

/// A batch is large if it has more than one change for this many facts, and more than `FEW` in all.
const FACTS_PER_CHANGE: usize = 256;
const FEW: usize = 256;

/// Edits go into a new database once there is one for this many facts.
const FACTS_PER_EDIT: usize = 128;

/// The dictionary is built anew once it has grown by this many values, and by half of the facts.
const SPARE_VALUES: usize = 1 << 16;

/// About the least time that a fresh run takes to load a fact, and about what comparing one takes.
const LOADING: Duration = Duration::from_nanos(10);
const COMPARING: Duration = Duration::from_nanos(200);

/// An incremental update may always take this long.
const PATIENCE: Duration = Duration::from_millis(10);

/// The answers to one query, kept current under changes to the facts.
///
/// After each batch they are those that a fresh evaluation would give. A batch that fails is not applied at all.
///
/// ```
/// use graphlog::{Batch, Cancel, Database, Query, View};
///
/// let (query, cancel) = (Query::parse("main -[calls+]-> F")?, Cancel::new());
/// let data = Database::from_facts("calls(main, init). calls(init, log).")?;
/// let mut view = View::new(&query, data, &Default::default(), &cancel)?;
/// view.prepare(&cancel)?;
///
/// let changes = view.apply(Batch::new().remove("calls", ["init".into(), "log".into()]), &cancel)?;
/// assert_eq!(changes.removed.iter().next().unwrap().to_string(), "answer(log).");
/// assert_eq!(view.len(), 1);
/// # Ok::<(), graphlog::Error>(())
/// ```
pub struct View {
    query: Query,
    options: TranslateOptions,
    data: Arc<Database>,
    /// The edits since `data` was made.
    edits: Vec<Edit>,
    program: Program,
    state: State,
    upkeep: Vec<(Signature, Upkeep)>,
    len: usize,
    /// What the last fresh evaluation took.
    fresh_time: Duration,
    /// What the last preparation took that a caller waited for.
    prepare_time: Duration,
    /// Whether a batch was applied incrementally since the last fresh evaluation.
    has_updated: bool,
    /// A batch of more edits counts as large.
    most_edits: usize,
    /// The size of the dictionary when it last held no unused values.
    values: usize,
    warnings: Vec<Warning>,
}

enum State {
    /// Only the answers are kept.
    Answered {
        evaluation: Box<Evaluation>,
        next: Next,
    },
    Maintained(Box<Maintained>),
}

/// How a view that has only its answers gets ready for incremental updates.
enum Next {
    /// That would not pay.
    Never,
    WhenNeeded,
    Background(Preparation),
}

impl View {
    /// Answers the query. A database that was loaded [only for it](crate::LoadOptions::only_for) will do.
    pub fn new(
        query: &Query,
        data: impl Into<Arc<Database>>,
        options: &TranslateOptions,
        cancel: &Cancel,
    ) -> Result<View> {
        let (data, started) = (data.into(), Instant::now());
        let (program, answers) = answer(query, &data, options, cancel)?;
        Ok(View {
            query: query.clone(),
            options: options.clone(),
            edits: Vec::new(),
            upkeep: Vec::new(),
            len: answers.len(),
            fresh_time: started.elapsed(),
            prepare_time: Duration::ZERO,
            has_updated: false,
            most_edits: usize::MAX,
            values: data.dictionary.len(),
            warnings: [program.warnings(), answers.warnings()].concat(),
            state: State::Answered { evaluation: Box::new(answers.evaluation), next: Next::WhenNeeded },
            program,
            data,
        })
    }

    /// The current answers.
    pub fn answers(&self) -> Answers {
        match &self.state {
            State::Answered { evaluation, .. } => Answers { evaluation: Evaluation::clone(evaluation) },
            State::Maintained(maintained) => Answers { evaluation: maintained.answers() },
        }
    }

    /// The number of current answers.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether nothing matches now.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// What has looked wrong in the query or its runs so far, each thing once.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Builds the indexes and the bookkeeping that make small batches fast, unless they are there or would not pay.
    /// That takes a few times as long as an evaluation. [`apply`](View::apply) does it when it must, so call this
    /// only to spend the time while no batch is waiting.
    ///
    /// After a batch that was evaluated afresh, a large view builds them again on a thread of its own. This waits for it.
    pub fn prepare(&mut self, cancel: &Cancel) -> Result<()> {
        while let State::Answered { next: Next::Background(preparation), .. } = &mut self.state {
            let prepared = preparation.wait(cancel)?;
            self.take_over(prepared, cancel)?;
        }
        self.prepare_unless_waiting(cancel)
    }

    /// Like `prepare`, but leaves work in the background to go on.
    fn prepare_unless_waiting(&mut self, cancel: &Cancel) -> Result<()> {
        let prepared = match &mut self.state {
            State::Answered { evaluation, next: Next::WhenNeeded } => {
                let started = Instant::now();
                let prepared = engine::prepare(&self.program.datalog, &self.data, evaluation, cancel);
                self.prepare_time = started.elapsed();
                Some(prepared)
            }
            State::Answered { next: Next::Background(preparation), .. } => preparation.poll(),
            _ => None,
        };
        prepared.map_or(Ok(()), |prepared| self.take_over(prepared, cancel))
    }

    /// Goes over to incremental updates, if the prepared state can catch up on the edits that it has missed.
    fn take_over(&mut self, prepared: Result<Prepared>, cancel: &Cancel) -> Result<()> {
        let deadline = Instant::now() + self.allowance();
        let State::Answered { next, .. } = &mut self.state else { return Ok(()) };
        let missed = match std::mem::replace(next, Next::WhenNeeded) {
            Next::Background(mut preparation) => std::mem::take(&mut preparation.missed),
            _ => Vec::new(),
        };
        match prepared {
            Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
            Ok(Prepared { maintained: Some(mut maintained), upkeep }) => {
                if missed.is_empty() || maintained.apply(&missed, deadline, cancel).is_ok() {
                    (self.state, self.upkeep) = (State::Maintained(Box::new(maintained)), upkeep);
                } else {
                    drop(maintained);
                    self.prepare_in_background();
                }
            }
            Ok(Prepared { maintained: None, upkeep }) => (*next, self.upkeep) = (Next::Never, upkeep),
            // A part that the evaluation could skip has a fault.
            Err(_) => (*next, self.upkeep) = (Next::Never, Vec::new()),
        }
        self.data.check_damage()
    }

    /// Starts the preparation that is due, unless it is so quick that the next batch may as well wait for it.
    fn prepare_in_background(&mut self) {
        let is_slow = self.prepare_time > self.allowance();
        if let State::Answered { evaluation, next: next @ Next::WhenNeeded } = &mut self.state
            && is_slow
            && let Some(preparation) =
                Preparation::start(self.program.datalog.clone(), self.data.clone(), evaluation.outline())
        {
            *next = Next::Background(preparation);
        }
    }

    /// How long an incremental update may take: about half of a fresh run from files.
    fn allowance(&self) -> Duration {
        PATIENCE.max((self.fresh_time + LOADING.mul_f64(self.data.all_rows() as f64)) / 2)
    }

    /// The plan, as [`Program::explain`] has it, and how each relation is kept current.
    pub fn explain(&mut self, cancel: &Cancel) -> Result<String> {
        self.prepare(cancel)?;
        Ok(format!("{}\n{}", self.program.explain(None), explain_upkeep(&self.upkeep)))
    }

    /// Applies the changes to the facts, and gives those of the answers.
    pub fn apply(&mut self, batch: &Batch, cancel: &Cancel) -> Result<Changes> {
        let warnings = batch.arity_warnings(&self.data);
        let mut changes = self.edit(batch.edits(&self.data), cancel)?;
        changes.warnings.extend(self.record_new(warnings));
        Ok(changes)
    }

    /// Takes `data` in place of all the facts, and gives the changes of the answers.
    pub fn replace(&mut self, data: impl Into<Arc<Database>>, cancel: &Cancel) -> Result<Changes> {
        let data = data.into();
        let comparing_pays = self.fresh_time > PATIENCE.max(COMPARING.mul_f64(data.all_rows() as f64));
        if comparing_pays && let Some(edits) = self.data.edited(&self.edits, cancel)?.edits_towards(&data, cancel)? {
            return self.edit(edits, cancel);
        }
        let values = data.dictionary.len();
        self.drop_state();
        let changes = self.evaluate_afresh(data, cancel)?;
        if comparing_pays {
            self.expect_small_batches();
        }
        self.values = values;
        Ok(changes)
    }

    fn edit(&mut self, mut edits: Vec<Edit>, cancel: &Cancel) -> Result<Changes> {
        if let Some(names) = &self.program.reads {
            edits.retain(|edit| edit.set.relation().is_some_and(|relation| names.contains(&relation.name)));
        }
        let facts = self.data.all_rows();
        let is_small = edits.len() <= FEW.max(self.most_edits.min(facts / FACTS_PER_CHANGE));
        let may_be_incremental =
            is_small && !self.is_bloated() && !edits.iter().any(|edit| self.may_change_program(edit));
        if !may_be_incremental {
            // A preparation that is under way could not catch up on these edits.
            self.drop_state();
            return self.edit_afresh(edits, is_small, cancel);
        }

        self.prepare_unless_waiting(cancel)?;
        let is_first_update = matches!(self.state, State::Maintained(_)) && !self.has_updated;
        let Some(changes) = self.edit_incrementally(&edits, cancel)? else {
            if is_first_update && edits.len() > FEW {
                // Preparing did not pay, and would not for the next batch of this size.
                self.most_edits = edits.len() / 2;
                return self.edit_afresh(edits, false, cancel);
            }
            return self.edit_afresh(edits, true, cancel);
        };
        self.has_updated = true;
        self.edits.append(&mut edits);
        // The batch is applied, so a failure here only leaves the edits for later.
        if self.edits.len() > FEW.max(facts / FACTS_PER_EDIT)
            && let Ok(data) = self.data.edited(&self.edits, cancel)
        {
            (self.data, self.edits) = (Arc::new(data), Vec::new());
        }
        Ok(changes)
    }

    fn spare_values(&self) -> usize {
        SPARE_VALUES.max(self.data.all_rows() / 2)
    }

    /// Whether the dictionary may hold many values that no fact has any longer.
    fn is_bloated(&self) -> bool {
        let spare_values = self.spare_values();
        self.data.dictionary.len() > self.values + spare_values
            || matches!(&self.state, State::Maintained(maintained) if maintained.later_values() > spare_values)
    }

    fn edit_afresh(&mut self, mut edits: Vec<Edit>, is_small: bool, cancel: &Cancel) -> Result<Changes> {
        let preparation = self.drop_state();
        let mut data = self.data.edited(self.edits.iter().chain(&edits), cancel)?;
        if data.dictionary.len() > self.values + self.spare_values() {
            data = data.without_unused_values(cancel)?;
            self.values = data.dictionary.len();
        }
        let changes = self.evaluate_afresh(Arc::new(data), cancel)?;

        match (preparation, &mut self.state) {
            (Some(mut preparation), State::Answered { next, .. }) => {
                preparation.missed.append(&mut edits);
                *next = Next::Background(preparation);
            }
            _ if is_small => self.expect_small_batches(),
            _ => {}
        }
        Ok(changes)
    }

    fn expect_small_batches(&mut self) {
        if let State::Answered { next, .. } = &mut self.state {
            *next = Next::WhenNeeded;
        }
        self.prepare_in_background();
    }

    /// The translation rests on which sets have facts, and on which columns hold only integers.
    fn may_change_program(&self, Edit { set, row, is_present }: &Edit) -> bool {
        let is_fraction = |column: &usize| matches!(row[*column], Value::Number(number) if number.as_i64().is_none());
        let brings_fraction =
            |relation| (0..row.len()).filter(is_fraction).any(|column| !self.data.has_fractions(relation, column));
        *is_present
            && (self.data.rows_of(set).is_none_or(|rows| rows.is_empty())
                || set.relation().is_some_and(brings_fraction))
    }

    /// `None` if a fresh evaluation must do it.
    fn edit_incrementally(&mut self, edits: &[Edit], cancel: &Cancel) -> Result<Option<Changes>> {
        let deadline = Instant::now() + self.allowance();
        let State::Maintained(maintained) = &mut self.state else { return Ok(None) };
        let applied = maintained.apply(edits, deadline, cancel);
        match applied.and_then(|applied| self.data.check_damage().map(|()| applied)) {
            Ok((difference, warnings)) => Ok(Some(self.changes(difference, warnings))),
            Err(error) => {
                self.drop_state();
                if error.kind() == ErrorKind::Cancelled { Err(error) } else { Ok(None) }
            }
        }
    }

    /// Keeps only the answers. Gives any preparation that is under way, which ends unless it is put back.
    fn drop_state(&mut self) -> Option<Preparation> {
        match &mut self.state {
            State::Maintained(maintained) => {
                self.state = State::Answered { evaluation: Box::new(maintained.answers()), next: Next::Never };
                None
            }
            State::Answered { next, .. } => match std::mem::replace(next, Next::Never) {
                Next::Background(preparation) => Some(preparation),
                _ => None,
            },
        }
    }

    /// The state must have been dropped.
    fn evaluate_afresh(&mut self, data: Arc<Database>, cancel: &Cancel) -> Result<Changes> {
        let started = Instant::now();
        let (program, answers) = answer(&self.query, &data, &self.options, cancel)?;
        let fresh_time = started.elapsed();
        let difference = engine::difference(&self.answers().evaluation, &answers.evaluation, cancel)?;

        let warnings = [program.warnings(), answers.warnings()].concat();
        self.state = State::Answered { evaluation: Box::new(answers.evaluation), next: Next::Never };
        (self.data, self.edits, self.program, self.fresh_time) = (data, Vec::new(), program, fresh_time);
        self.has_updated = false;
        Ok(self.changes(difference, warnings))
    }

    /// Keeps and returns the warnings that were not given before.
    fn record_new(&mut self, warnings: Vec<Warning>) -> Vec<Warning> {
        let is_new = |warning: &Warning| self.warnings.iter().all(|said| said.message() != warning.message());
        let new: Vec<Warning> = warnings.into_iter().filter(is_new).map(|it| it.within(&self.program.source)).collect();
        self.warnings.extend_from_slice(&new);
        new
    }

    fn changes(&mut self, difference: Difference, warnings: Vec<Warning>) -> Changes {
        let changes = Changes::of(difference, self.record_new(warnings));
        self.len = self.len + changes.added.len() - changes.removed.len();
        changes
    }
}

fn answer(query: &Query, data: &Database, options: &TranslateOptions, cancel: &Cancel) -> Result<(Program, Answers)> {
    let program = query.translate(Some(data), options)?;
    let answers = program.evaluate(data, &EvaluateOptions { cancel: cancel.clone(), limit: None })?;
    Ok((program, answers))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    fn printed(answers: &Answers) -> Vec<String> {
        answers.iter().map(|answer| answer.to_string()).collect()
    }

    #[test]
    fn a_view_that_prepares_in_the_background_catches_up_on_what_it_missed() {
        let (query, cancel) = (Query::parse("0 -[e+]-> Y shortest N").unwrap(), Cancel::new());
        let mut data = Database::from_facts("e(0, 1). e(1, 2).").unwrap();
        let mut view =
            View::new(&query, Database::from_facts("e(0, 1). e(1, 2).").unwrap(), &Default::default(), &cancel)
                .unwrap();
        let (mut random, mut takeovers) = (Random::new(1), 0);
        for round in 0..200 {
            if round % 10 == 0 {
                view.drop_state();
                view.prepare_time = Duration::MAX;
            }
            let (mut batch, edge) = (Batch::new(), [0, 0].map(|_| Value::from(random.below(8) as i64)));
            if random.one_in(2) {
                batch.add("e", edge)
            } else {
                batch.remove("e", edge)
            };
            data = data.with_changes(&batch, &cancel).unwrap();

            if (1..5).contains(&(round % 10)) {
                // The way that a batch takes while the preparation is still running.
                view.edit_afresh(batch.edits(&view.data), true, &cancel).unwrap();
            } else {
                view.apply(&batch, &cancel).unwrap();
            }
            if round % 10 == 5 {
                view.prepare(&cancel).unwrap();
            }
            takeovers += usize::from(round % 10 == 5 && matches!(view.state, State::Maintained(_)));

            let (_, fresh) = answer(&query, &data, &Default::default(), &cancel).unwrap();
            assert_eq!(printed(&view.answers()), printed(&fresh), "round {round}");
            assert_eq!(view.len(), fresh.len());
        }
        assert!(takeovers > 10, "{takeovers}");
    }
}
