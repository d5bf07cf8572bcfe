//! One run of a query, and all that the page shows of it.

use graphlog::{
    AnswerGraph, Answers, Database, DrawOptions, EvaluateOptions, Format, GraphFormat, ImageFormat, Program,
    TranslateOptions, Value, WriteOptions,
};
use serde_json::{Value as Json, json};

use super::analysis::Question;
use crate::cli::report::{Failure, Outcome};
use crate::cli::supervisor::Job;
use crate::draw::spread;
use crate::editor::witness_query;

const PAGE_ROWS: usize = 100;

/// Past this many edges, the page draws only a part of the answers.
const GRAPH_EDGES: usize = 2000;

pub struct Run<'d> {
    data: &'d Database,
    question: Question,
    options: TranslateOptions,
    program: Program,
    answers: Answers,
}

impl<'d> Run<'d> {
    pub fn new(question: Question, data: &'d Database, usual: &TranslateOptions, job: &Job) -> Outcome<Run<'d>> {
        let query = question.parse()?;
        let options = question.options(&query, usual);
        let program = job.quiet_phase("translating", || query.translate(Some(data), &options))?;
        let mut evaluation = EvaluateOptions::default();
        evaluation.cancel = job.cancel().clone();
        let answers = job.quiet_phase("evaluating", || program.evaluate(data, &evaluation))?;
        Ok(Run { data, question, options, program, answers })
    }

    pub fn summary(&self) -> Json {
        let relations = self.answers.relations().zip(self.answers.lengths());
        let relations: Vec<Json> = relations
            .map(|((name, columns), rows)| json!({ "name": name.as_str(), "columns": columns, "rows": rows }))
            .collect();
        json!({ "relations": relations, "page_rows": PAGE_ROWS, "warnings": self.question.warnings(self.answers.warnings()) })
    }

    /// The rows from `start` on. With `label`, nodes go by that property.
    pub fn page(&self, start: usize, label: Option<&str>) -> Outcome<Json> {
        let mut page = self.answers.slice(start..start.saturating_add(PAGE_ROWS));
        if let Some(property) = label {
            self.program.label_answers(&mut page, self.data, property)?;
        }
        Ok(page.iter().map(|answer| answer.values.iter().map(Value::to_plain_text).collect::<Json>()).collect())
    }

    pub fn graph(&self, label: Option<String>) -> Outcome<Json> {
        Ok(placed(&self.answer_graph(label, GRAPH_EDGES)?))
    }

    fn answer_graph(&self, label: Option<String>, limit: usize) -> Outcome<AnswerGraph> {
        let mut options = DrawOptions::default();
        (options.label, options.limit) = (label, Some(limit));
        Ok(self.program.answer_graph(&self.answers, self.data, &options)?)
    }

    /// The paths that make the answer at this position one.
    pub fn witness(&self, position: usize, label: Option<String>, job: &Job) -> Outcome<Json> {
        let only = self.answers.slice(position..position.saturating_add(1));
        let none = || Failure::usage("no path can be shown for this answer");
        let answer = only.iter().next().ok_or_else(none)?;
        let (_, columns) = only
            .relations()
            .find(|(name, columns)| **name == answer.relation && columns.len() == answer.values.len())
            .ok_or_else(none)?;

        // A column that an optional part or an aggregate fills would rule out every match.
        let columns: Vec<Option<&str>> = columns
            .iter()
            .zip(&answer.values)
            .map(|(name, value)| (*value != Value::Unbound).then_some(name.as_str()))
            .collect();
        let mut options = self.options.clone();
        options
            .parameters
            .extend(answer.values.into_iter().enumerate().map(|(at, value)| (format!("witness_{at}"), value)));
        let graph = match witness_query(&self.question.text, &columns) {
            Some(text) => Run::new(Question { text, parameters: Default::default() }, self.data, &options, job).ok(),
            None => None,
        };
        let graph = graph
            .map(|run| run.answer_graph(label.clone(), GRAPH_EDGES))
            .transpose()?
            .filter(|graph| !graph.nodes.is_empty());

        // Failing that, the answer is shown by itself.
        let mut options = DrawOptions::default();
        options.label = label;
        Ok(placed(&graph.map_or_else(|| self.program.answer_graph(&only, self.data, &options), Ok)?))
    }

    pub fn plan(&self) -> Json {
        json!({ "explain": self.program.explain(Some(&self.answers)), "datalog": self.program.to_string() })
    }

    /// The answers in a format of `run`, or else one of the pictures as SVG.
    pub fn file(&self, what: &str, label: Option<String>, job: &Job) -> Outcome<Vec<u8>> {
        let (mut bytes, mut options) = (Vec::new(), WriteOptions::default());
        let graph_format = match what {
            "graphml" => Some(GraphFormat::GraphMl),
            "gexf" => Some(GraphFormat::Gexf),
            "dot" => Some(GraphFormat::Dot),
            _ => None,
        };
        let mut drawing = DrawOptions::default();
        drawing.label.clone_from(&label);
        let picture = match what {
            "query.svg" => Some(self.program.draw_query()),
            "nfa.svg" => Some(self.program.draw_automata(Some(&self.answers))?),
            "answers.svg" => Some(self.program.draw_answers(&self.answers, self.data, &drawing)?),
            _ => None,
        };
        if let Some(picture) = picture {
            return Ok(picture.render(ImageFormat::Svg, job.cancel())?);
        }

        let mut out = job.stoppable(&mut bytes);
        let written = if let Some(format) = graph_format {
            self.answer_graph(label, usize::MAX)?.write(&mut out, format)
        } else {
            let format = if what == "txt" { Some(Format::Table) } else { Format::for_path(format!("answers.{what}")) };
            options.format = format.ok_or_else(|| Failure::usage("there is no such format"))?;
            self.answers.write(&mut out, &options)
        };
        drop(out);
        written.map_err(|cause| Failure::io("cannot write the answers", &cause))?;
        Ok(bytes)
    }
}

fn placed(graph: &AnswerGraph) -> Json {
    let places = spread(graph.nodes.len(), graph.edges.iter().map(|edge| (edge.from, edge.to)));
    let nodes = graph.nodes.iter().zip(places);
    json!({
        "nodes": nodes.map(|(node, [x, y])| json!({ "term": node.value.to_string(), "name": node.name, "is_marked": node.is_marked, "x": x, "y": y })).collect::<Json>(),
        "edges": graph.edges.iter().map(|edge| json!({ "from": edge.from, "to": edge.to, "label": edge.label })).collect::<Json>(),
        "notice": graph.warnings.first().map(|warning| warning.message()),
    })
}
