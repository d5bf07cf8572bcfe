//! Answers that are kept current while the data changes.
//!
//! The facts are a database and the edits since it was made. A batch is applied incrementally for as long as that
//! is cheaper than a fresh evaluation. Otherwise the edits go into a new database, and the query is translated and
//! evaluated on that. So every failure of the incremental way has one remedy, and costs at most a fresh run more.

use std::sync::Arc;
use std::time::{Duration, Instant};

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
    /// The size of the dictionary when it last held no unused values.
    values: usize,
    warnings: Vec<Warning>,
}

enum State {
    /// Only the answers are kept.
    Answered {
        evaluation: Box<Evaluation>,
        can_prepare: bool,
    },
    Maintained(Box<Maintained>),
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
            values: data.dictionary.len(),
            warnings: [program.warnings(), answers.warnings()].concat(),
            state: State::Answered { evaluation: Box::new(answers.evaluation), can_prepare: true },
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
    pub fn prepare(&mut self, cancel: &Cancel) -> Result<()> {
        let State::Answered { evaluation, can_prepare: can_prepare @ true } = &mut self.state else { return Ok(()) };
        match engine::prepare(&self.program.datalog, &self.data, evaluation, cancel) {
            Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
            Ok(Prepared { maintained: Some(maintained), upkeep }) => {
                (self.state, self.upkeep) = (State::Maintained(Box::new(maintained)), upkeep);
            }
            Ok(Prepared { maintained: None, upkeep }) => (*can_prepare, self.upkeep) = (false, upkeep),
            // A part that the evaluation could skip has a fault.
            Err(_) => (*can_prepare, self.upkeep) = (false, Vec::new()),
        }
        self.data.check_damage()
    }

    /// The plan, as [`Program::explain`] has it, and how each relation is kept current.
    pub fn explain(&mut self, cancel: &Cancel) -> Result<String> {
        self.prepare(cancel)?;
        Ok(format!("{}\n{}", self.program.explain(None), explain_upkeep(&self.upkeep)))
    }

    /// Applies the changes to the facts, and gives those of the answers.
    pub fn apply(&mut self, batch: &Batch, cancel: &Cancel) -> Result<Changes> {
        self.edit(batch.edits(&self.data), cancel)
    }

    /// Takes `data` in place of all the facts, and gives the changes of the answers.
    pub fn replace(&mut self, data: impl Into<Arc<Database>>, cancel: &Cancel) -> Result<Changes> {
        let data = data.into();
        let comparing_pays = self.fresh_time > PATIENCE.max(COMPARING.mul_f64(data.all_rows() as f64));
        if comparing_pays && let Some(edits) = self.data.edited(&self.edits, cancel)?.edits_towards(&data, cancel)? {
            return self.edit(edits, cancel);
        }
        let values = data.dictionary.len();
        let changes = self.evaluate_afresh(data, comparing_pays, cancel)?;
        self.values = values;
        Ok(changes)
    }

    fn edit(&mut self, mut edits: Vec<Edit>, cancel: &Cancel) -> Result<Changes> {
        if let Some(names) = &self.program.reads {
            edits.retain(|edit| edit.set.relation().is_some_and(|relation| names.contains(&relation.name)));
        }
        let facts = self.data.all_rows();
        let is_small = edits.len() <= FEW.max(facts / FACTS_PER_CHANGE);
        let spare_values = SPARE_VALUES.max(facts / 2);
        let is_bloated = self.data.dictionary.len() > self.values + spare_values
            || matches!(&self.state, State::Maintained(maintained) if maintained.later_values() > spare_values);

        if is_small && !is_bloated && !edits.iter().any(|edit| self.may_change_program(edit)) {
            self.prepare(cancel)?;
            if let Some(changes) = self.edit_incrementally(&edits, cancel)? {
                self.edits.append(&mut edits);
                // The batch is applied, so a failure here only leaves the edits for later.
                if self.edits.len() > FEW.max(facts / FACTS_PER_EDIT)
                    && let Ok(data) = self.data.edited(&self.edits, cancel)
                {
                    (self.data, self.edits) = (Arc::new(data), Vec::new());
                }
                return Ok(changes);
            }
        }

        let mut data = self.data.edited(self.edits.iter().chain(&edits), cancel)?;
        if is_bloated {
            data = data.without_unused_values(cancel)?;
            self.values = data.dictionary.len();
        }
        self.evaluate_afresh(Arc::new(data), is_small, cancel)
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
        let State::Maintained(maintained) = &mut self.state else { return Ok(None) };
        let allowance = PATIENCE.max(self.fresh_time + LOADING.mul_f64(self.data.all_rows() as f64));
        let applied = maintained.apply(edits, Instant::now() + allowance, cancel);
        match applied.and_then(|applied| self.data.check_damage().map(|()| applied)) {
            Ok((difference, warnings)) => Ok(Some(self.changes(difference, warnings))),
            Err(error) => {
                self.drop_state();
                if error.kind() == ErrorKind::Cancelled { Err(error) } else { Ok(None) }
            }
        }
    }

    /// Keeps only the answers.
    fn drop_state(&mut self) {
        if let State::Maintained(maintained) = &self.state {
            self.state = State::Answered { evaluation: Box::new(maintained.answers()), can_prepare: false };
        }
    }

    fn evaluate_afresh(&mut self, data: Arc<Database>, can_prepare: bool, cancel: &Cancel) -> Result<Changes> {
        self.drop_state();
        let started = Instant::now();
        let (program, answers) = answer(&self.query, &data, &self.options, cancel)?;
        let fresh_time = started.elapsed();
        let difference = engine::difference(&self.answers().evaluation, &answers.evaluation, cancel)?;

        let warnings = [program.warnings(), answers.warnings()].concat();
        self.state = State::Answered { evaluation: Box::new(answers.evaluation), can_prepare };
        (self.data, self.edits, self.program, self.fresh_time) = (data, Vec::new(), program, fresh_time);
        Ok(self.changes(difference, warnings))
    }

    fn changes(&mut self, difference: Difference, warnings: Vec<Warning>) -> Changes {
        let is_new = |warning: &Warning| self.warnings.iter().all(|said| said.message() != warning.message());
        let new: Vec<Warning> = warnings.into_iter().filter(is_new).map(|it| it.within(&self.program.source)).collect();
        self.warnings.extend_from_slice(&new);
        let changes = Changes::of(difference, new);
        self.len = self.len + changes.added.len() - changes.removed.len();
        changes
    }
}

fn answer(query: &Query, data: &Database, options: &TranslateOptions, cancel: &Cancel) -> Result<(Program, Answers)> {
    let program = query.translate(Some(data), options)?;
    let answers = program.evaluate(data, &EvaluateOptions { cancel: cancel.clone(), limit: None })?;
    Ok((program, answers))
}
