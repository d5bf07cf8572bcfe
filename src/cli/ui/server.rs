//! Takes each request of the page to the code that answers it. A request is `POST /api/NAME` with a JSON object.

use std::collections::{BTreeMap, VecDeque};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};

use graphlog::{Database, TranslateOptions, Value};
use serde::Deserialize;
use serde_json::{Value as Json, json};

use super::analysis::Question;
use super::assets;
use super::http::{Head, Response};
use super::runs::Run;
use crate::cli::report::{Failure, Outcome};
use crate::cli::supervisor::{Job, Supervisor, lock};
use crate::database::NodeNames;
use crate::editor::{describe_node, overview, search};
use crate::resources::memory::{self, format_size};

const DEFAULT_TIMEOUT: Duration = Duration::from_secs(60);

/// The runs whose answers are kept, for a few pages at once.
const KEPT_RUNS: usize = 3;

pub struct Server<'a> {
    data: &'a Database,
    supervisor: &'a Supervisor,
    options: TranslateOptions,
    title: String,
    overview: OnceLock<Json>,
    /// The work in progress, by the name that the page gave its run.
    jobs: Mutex<BTreeMap<String, Job>>,
    /// The finished runs with their names, newest first.
    runs: Mutex<VecDeque<(String, Arc<Run<'a>>)>>,
}

/// Each request reads only some of the fields.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Request {
    text: String,
    parameters: BTreeMap<String, String>,
    run: String,
    /// The run that this one takes the place of.
    earlier_run: String,
    position: usize,
    label: Option<String>,
    word: String,
}

impl<'a> Server<'a> {
    pub fn new(data: &'a Database, supervisor: &'a Supervisor, options: TranslateOptions, title: String) -> Self {
        let (overview, jobs, runs) = Default::default();
        Server { data, supervisor, options, title, overview, jobs, runs }
    }

    pub fn respond(&self, head: &Head, body: &[u8]) -> Response {
        let Some(name) = head.path.strip_prefix("/api/").filter(|_| head.method == "POST") else {
            let asset = assets::find(&head.path).filter(|_| head.method == "GET");
            return asset.unwrap_or_else(|| Response::refusal(404, "there is no such page"));
        };
        let Ok(request) = serde_json::from_slice::<Request>(body) else {
            return Response::refusal(400, "this request is malformed");
        };
        let question = Question { text: request.text.clone(), parameters: request.parameters.clone() };
        let response = match name {
            "file" => self
                .with_run(&request, |run, job| run.file(&request.word, request.label.clone(), job))
                .map(|body| Response { status: 200, content_type: "application/octet-stream", body }),
            _ => self.answer(name, &request, &question).map(|json| Response::json(200, &json)),
        };
        response.unwrap_or_else(|failure| {
            let diagnostic = match &failure {
                Failure::Library(_, error) => {
                    question.diagnostic("error", error.message(), error.help(), error.location())
                }
                Failure::Own { message, hint, .. } => question.diagnostic("error", message, hint.as_deref(), None),
                Failure::ClosedPipe => Json::Null,
            };
            Response::json(422, &diagnostic)
        })
    }

    fn answer(&self, name: &str, request: &Request, question: &Question) -> Outcome<Json> {
        let (data, label) = (self.data, request.label.clone());
        match name {
            "outline" => Ok(question.outline()),
            "diagnostics" => Ok(question.diagnostics(data, &self.options)),
            "completions" => Ok(question.completions(&request.word, data)),
            "overview" => self.overview(),
            "search" => self.supervised("", |job| Ok(json!(search(data, &request.word, job.cancel())?))),
            "node" => self.supervised("", |job| self.node(&Value::parse(&request.word)?, label.as_deref(), job)),
            "run" => self.run(request, question),
            "progress" => Ok(self.progress(&request.run)),
            "stop" => Ok(json!(lock(&self.jobs).get(&request.run).inspect(|job| job.cancel().cancel()).is_some())),
            "page" => self.with_run(request, |run, _| run.page(request.position, label.as_deref())),
            "graph" => self.with_run(request, |run, _| run.graph(label)),
            "witness" => self.with_run(request, |run, job| run.witness(request.position, label, job)),
            "plan" => self.with_run(request, |run, _| Ok(run.plan())),
            _ => Err(Failure::usage("there is no such request")),
        }
    }

    /// Does work within the limits. Until it ends, the page can ask about it and stop it by its name.
    fn supervised<T: Send>(&self, name: &str, work: impl FnOnce(&Job) -> Outcome<T> + Send) -> Outcome<T> {
        let job = Job::default();
        lock(&self.jobs).insert(name.to_owned(), job.clone());
        let outcome = self.supervisor.serve(&job, DEFAULT_TIMEOUT, work);
        lock(&self.jobs).remove(name);
        outcome
    }

    fn overview(&self) -> Outcome<Json> {
        if let Some(known) = self.overview.get() {
            return Ok(known.clone());
        }
        let mut described = self.supervised("", |job| Ok(json!(overview(self.data, job.cancel())?)))?;
        self.data.check_damage()?;
        described["title"] = self.title.clone().into();
        Ok(self.overview.get_or_init(|| described).clone())
    }

    fn run(&self, request: &Request, question: &Question) -> Outcome<Json> {
        // Old answers would count towards the memory limit.
        lock(&self.runs).retain(|(name, _)| *name != request.earlier_run);
        let started = Instant::now();
        let run = self.supervised(&request.run, |job| Run::new(question.clone(), self.data, &self.options, job))?;
        let mut summary = run.summary();
        summary["seconds"] = started.elapsed().as_secs_f64().into();

        let mut runs = lock(&self.runs);
        runs.push_front((request.run.clone(), Arc::new(run)));
        runs.truncate(KEPT_RUNS);
        Ok(summary)
    }

    fn progress(&self, run: &str) -> Json {
        json!({ "phase": lock(&self.jobs).get(run).and_then(Job::phase_name), "memory": format_size(memory::in_use().resident) })
    }

    fn with_run<T: Send>(
        &self,
        request: &Request,
        work: impl FnOnce(&Run<'a>, &Job) -> Outcome<T> + Send,
    ) -> Outcome<T> {
        let run = lock(&self.runs).iter().find(|(name, _)| *name == request.run).map(|(_, run)| run.clone());
        let run =
            run.ok_or_else(|| Failure::usage("these answers are no longer kept").hint("ask the question again"))?;
        self.supervised(&request.run, |job| work(&run, job))
    }

    fn node(&self, node: &Value, label: Option<&str>, job: &Job) -> Outcome<Json> {
        let (description, names) =
            (describe_node(self.data, node, job.cancel())?, label.map(|it| NodeNames::new(self.data, it)).transpose()?);
        let end = |node: &Value| {
            let name = names.as_ref().and_then(|names| names.of(node));
            json!({ "term": node.to_string(), "name": name.as_ref().unwrap_or(node).to_plain_text() })
        };
        let edges = description
            .edges
            .iter()
            .map(|(from, to, label)| json!({ "from": end(from), "to": end(to), "label": label }));
        Ok(
            json!({ "properties": description.properties, "edges": edges.collect::<Json>(), "all_edges": description.all_edges }),
        )
    }
}
