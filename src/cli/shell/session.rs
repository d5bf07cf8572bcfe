//! What the shell remembers between entries, and what its commands do.

use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};
use std::time::Instant;

use graphlog::{
    Answers, Batch, Database, Definitions, Format, Name, Program, Query, TranslateOptions, Value, WriteOptions,
};

use super::draw::{Request, Subject};
use crate::cli::destination::Destination;
use crate::cli::draw::PictureFile;
use crate::cli::flags::{format_of_file, usual_format};
use crate::cli::input::{evaluate, translate};
use crate::cli::report::{Failure, Outcome, Status, say};
use crate::cli::supervisor::{Job, Supervisor};

/// The answers shown at a prompt, until `:limit` says otherwise.
const SCREENFUL: usize = 40;

pub struct Session<'a> {
    supervisor: &'a Supervisor,
    /// The job that the steps of the current entry share, if they do.
    job: Option<Job>,
    /// Ending the process frees it faster than dropping it would.
    data: ManuallyDrop<Database>,
    /// The files behind `data` and the queries so far, which `:save` must not replace.
    inputs: Vec<PathBuf>,
    options: TranslateOptions,
    is_interactive: bool,
    definitions: Definitions,
    /// How many texts have been read. Messages call each by its number.
    entries: usize,
    last_program: Option<Program>,
    /// With the relation that was selected.
    last_query: Option<(Query, Option<String>)>,
    last_answers: Option<Answers>,
    /// The program of the last answers, if it stopped at the limit.
    cut_short: Option<Program>,
    pub format: Option<Format>,
    pub limit: Option<usize>,
}

impl<'a> Session<'a> {
    pub fn new(
        supervisor: &'a Supervisor,
        data: ManuallyDrop<Database>,
        inputs: Vec<PathBuf>,
        options: TranslateOptions,
        is_interactive: bool,
    ) -> Self {
        Session {
            supervisor,
            job: None,
            data,
            inputs,
            options,
            is_interactive,
            definitions: Definitions::in_folder(""),
            entries: 0,
            last_program: None,
            last_query: None,
            last_answers: None,
            cut_short: None,
            format: None,
            limit: (is_interactive && Destination::StandardOutput.is_terminal()).then_some(SCREENFUL),
        }
    }

    pub fn definitions(&self) -> &Definitions {
        &self.definitions
    }

    /// The names of the loaded and the defined relations.
    pub fn labels(&self) -> Vec<Name> {
        self.data.labels().into_iter().chain(self.definitions.heads().cloned()).collect()
    }

    /// Keeps the defines of `text`, and answers it if it asks for something. A define alone is only
    /// checked, because all of it may be far more than later queries need.
    pub fn enter(&mut self, text: &str) -> Outcome {
        self.as_one_job(|session| session.enter_in_steps(text))
    }

    fn enter_in_steps(&mut self, text: &str) -> Outcome {
        let started = Instant::now();
        let query = self.parse(text)?;
        let mut definitions = self.definitions.clone();
        let defined = self.run(|_| Ok(definitions.keep(&query)))?;
        if query.is_question() || !defined.is_empty() {
            self.prepare(&query, None)?;
        }
        self.definitions = definitions;
        self.announce(defined, query.is_question());
        if query.is_question() { self.answer(started) } else { Ok(()) }
    }

    /// Answers a file as `run` would, so it does not see the defines so far.
    pub fn read(&mut self, path: &Path) -> Outcome {
        let started = Instant::now();
        let query = self.run(|_| Ok(Query::from_file(path)?))?;
        self.inputs.extend_from_slice(query.files());
        self.prepare(&query, None)?;
        let mut definitions = self.definitions.clone();
        let defined = self.run(|_| Ok(definitions.keep(&query)))?;
        self.definitions = definitions;
        self.announce(defined, true);
        self.answer(started)
    }

    pub fn select(&mut self, name: &str) -> Outcome {
        let started = Instant::now();
        let relation = self.defined(name)?;
        let query = self.parse("")?;
        self.prepare(&query, Some(relation.as_str()))?;
        self.answer(started)
    }

    pub fn forget(&mut self, name: &str) -> Outcome {
        let relation = self.defined(name)?;
        self.definitions.forget(&relation);
        Ok(())
    }

    pub fn defines(&self) -> Outcome {
        self.print(&self.definitions.to_string())
    }

    pub fn schema(&self) -> Outcome {
        let schema = self.run(|job| Ok(job.phase("describing", || self.data.schema())))?;
        self.data.check_damage()?;
        self.print(&schema.to_string())
    }

    /// Adds (`+`) or removes (`-`) facts. The files stay as they are.
    pub fn change(&mut self, sign: char, facts: &str) -> Outcome {
        self.entries += 1;
        let line = format!("{sign} {facts}{}", if facts.ends_with(')') { "." } else { "" });
        let changed = self.run(|job| {
            let mut batch = Batch::new();
            batch.read_line(&format!("entry {}", self.entries), 1, &line)?;
            Ok(self.data.with_changes(&batch, job.cancel())?)
        })?;
        // The last program was made for the old facts.
        (*self.data, self.last_program, self.last_answers, self.cut_short) = (changed, None, None, None);
        Ok(())
    }

    pub fn set_parameter(&mut self, name: String, value: Value) {
        self.options.parameters.insert(name, value);
        // The last program has the old value built in.
        self.last_program = None;
    }

    pub fn count(&mut self, text: &str) -> Outcome {
        let started = Instant::now();
        self.as_one_job(|session| {
            session.prepare_text(text)?;
            let count = session.evaluate(None)?.len();
            session.print(&count.to_string())
        })?;
        self.tell_time(started);
        Ok(())
    }

    pub fn explain(&mut self, text: &str, analyze: bool) -> Outcome {
        self.prepare_text(text)?;
        if analyze {
            self.evaluate(None)?;
        }
        let (program, answers) = (self.program()?, self.last_answers.as_ref().filter(|_| analyze));
        self.print(&self.run(|_| Ok(program.explain(answers)))?)
    }

    pub fn translate(&mut self, text: &str) -> Outcome {
        self.prepare_text(text)?;
        let program = self.program()?;
        self.print(&self.run(|_| Ok(program.to_string()))?)
    }

    pub fn draw(&mut self, request: &Request<'_>) -> Outcome {
        let file = PictureFile::new(request.file, &self.inputs)?;
        self.prepare_text(request.query)?;
        if request.subject != Subject::Query {
            self.evaluate(None)?;
        }
        let program = self.program()?;
        self.run(|job| {
            let picture = match (request.subject, &self.last_answers) {
                (Subject::Answers, Some(answers)) => program.draw_answers(answers, &self.data, &request.options)?,
                (Subject::Nfa, answers) => program.draw_automata(answers.as_ref())?,
                _ => program.draw_query(),
            };
            file.write(job, &picture)
        })
    }

    pub fn save(&mut self, path: &Path) -> Outcome {
        if let Some(program) = self.cut_short.clone() {
            self.evaluate_program(&program, None)?;
        }
        let Some(answers) = &self.last_answers else { return Err(Failure::usage("there are no answers to save")) };
        let destination = Destination::new(Some(path), &self.inputs)?;
        self.write(answers, &destination, format_of_file(path)?.or(self.format), None)
    }

    pub fn print(&self, text: &str) -> Outcome {
        Destination::StandardOutput.write_text(&Job::default(), text)
    }

    /// Does one step within the limits, on a thread whose stack has room for any query.
    fn run<T: Send>(&self, step: impl FnOnce(&Job) -> Outcome<T> + Send) -> Outcome<T> {
        match &self.job {
            Some(job) if job.cancel().is_cancelled() => Err(Failure::new(Status::Interrupted, "stopped")),
            Some(job) => step(job),
            None => supervise(self.supervisor, self.is_interactive, step),
        }
    }

    /// Does several steps on one thread, since handing a step over takes as long as a small query.
    fn as_one_job(&mut self, steps: impl FnOnce(&mut Self) -> Outcome + Send) -> Outcome {
        supervise(self.supervisor, self.is_interactive, |job| {
            self.job = Some(job.clone());
            let outcome = steps(self);
            self.job = None;
            outcome
        })
    }

    fn parse(&mut self, text: &str) -> Outcome<Query> {
        self.entries += 1;
        let query = self.run(|_| Ok(self.definitions.parse(&format!("entry {}", self.entries), text)?))?;
        self.inputs.extend_from_slice(query.files());
        Ok(query)
    }

    /// Makes `query` the last one.
    fn prepare(&mut self, query: &Query, select: Option<&str>) -> Outcome {
        let mut options = self.options.clone();
        // Values stay for later queries, so one that this query does not use is no slip.
        let used = self.run(|_| Ok(query.parameters()))?;
        options.parameters.retain(|name, _| used.contains(name));
        options.select = select.map(str::to_owned);
        self.last_program = Some(self.run(|job| translate(job, query, Some(&self.data), &options))?);
        self.last_query = Some((query.clone(), options.select));
        Ok(())
    }

    /// Makes `text` the last query. An empty text keeps the last one, and translates it again if its program is stale.
    fn prepare_text(&mut self, text: &str) -> Outcome {
        if text.is_empty() {
            if self.last_program.is_none()
                && let Some((query, select)) = self.last_query.clone()
            {
                self.prepare(&query, select.as_deref())?;
            }
            return Ok(());
        }
        let query = self.parse(text)?;
        self.prepare(&query, None)
    }

    fn program(&self) -> Outcome<&Program> {
        self.last_program
            .as_ref()
            .ok_or_else(|| Failure::usage("there is no query yet").hint("write one after the command"))
    }

    fn evaluate(&mut self, limit: Option<usize>) -> Outcome<&Answers> {
        let program = self.program()?.clone();
        self.evaluate_program(&program, limit)
    }

    fn evaluate_program(&mut self, program: &Program, limit: Option<usize>) -> Outcome<&Answers> {
        // The old answers would count towards the memory limit.
        (self.last_answers, self.cut_short) = (None, None);
        let answers = self.run(|job| evaluate(job, program, &self.data, limit))?;
        self.cut_short = (!answers.is_complete()).then(|| program.clone());
        Ok(self.last_answers.insert(answers))
    }

    fn answer(&mut self, started: Instant) -> Outcome {
        self.evaluate(self.limit)?;
        let answers = self.last_answers.as_ref().expect("they were just evaluated");
        self.write(answers, &Destination::StandardOutput, self.format, self.limit)?;
        if let Some(limit) = self.limit.filter(|&limit| self.is_interactive && limit < answers.len()) {
            let rest = if answers.is_complete() { (answers.len() - limit).to_string() } else { "there are".to_owned() };
            say(format_args!("{rest} more: use :limit all, or :save FILE"));
        }
        self.tell_time(started);
        Ok(())
    }

    fn write(&self, answers: &Answers, to: &Destination, format: Option<Format>, limit: Option<usize>) -> Outcome {
        let mut options = WriteOptions::default();
        options.format = format.unwrap_or_else(|| usual_format(answers, to));
        options.limit = limit;
        self.run(|job| to.write(job, |out| answers.write(out, &options)))
    }

    fn defined(&self, name: &str) -> Outcome<Name> {
        let found = self.definitions.heads().find(|head| head.as_str() == name || head.to_string() == name);
        found.cloned().ok_or_else(|| Failure::usage("no define has that name").hint(":defines lists them"))
    }

    fn announce(&self, mut defined: Vec<Name>, is_answered: bool) {
        defined.sort();
        defined.dedup();
        for name in defined.iter().filter(|_| self.is_interactive) {
            match self.definitions.heads().filter(|&head| head == name).count() {
                1 if is_answered => {}
                1 => say(format_args!("{name} is defined; :select {name} gives all of it")),
                defines => say(format_args!("{name} now unites {defines} defines; :forget {name} drops them")),
            }
        }
    }

    fn tell_time(&self, started: Instant) {
        if self.is_interactive {
            say(format_args!("time: {:.3} s", started.elapsed().as_secs_f64()));
        }
    }
}

fn supervise<T: Send>(
    supervisor: &Supervisor,
    is_interactive: bool,
    work: impl FnOnce(&Job) -> Outcome<T> + Send,
) -> Outcome<T> {
    if is_interactive { supervisor.run_patiently(work) } else { supervisor.run(work) }
}
