//! A start for someone who knows nothing of the data: its schema as a graph, and some queries that work on it.
//!
//! The data names no kinds of nodes. So two ends of relations count as one kind if many of the nodes in a sample
//! of one also occur in the other.

use petgraph::unionfind::UnionFind;
use serde::Serialize;

use crate::api::Library;
use crate::cancel::Cancel;
use crate::database::{Database, IndexKey, NodeNames, RelationSchema, last_part};
use crate::error::Result;
use crate::logic::Signature;
use crate::query::Names;
use crate::syntax::print;
use crate::value::{Id, Name, Value};

const DRAWN_RELATIONS: usize = 8;
const SAMPLED_ROWS: usize = 64;

/// The properties that are likely to name nodes, the likeliest first.
const NAMES: [&str; 7] = ["name", "label", "title", "city", "code", "prefLabel", "desc"];

#[derive(Serialize)]
pub struct Overview {
    relations: Vec<RelationOverview>,
    /// Some members of each kind of node.
    kinds: Vec<Vec<String>>,
    /// The relations that may name nodes, and the likeliest one.
    properties: Vec<String>,
    label: Option<String>,
    examples: Vec<Example>,
}

#[derive(Serialize)]
struct RelationOverview {
    name: String,
    /// As a query spells it.
    term: String,
    columns: Vec<String>,
    rows: usize,
    is_property: bool,
    samples: Vec<Vec<String>>,
    /// The kinds of its two ends, if it is drawn.
    ends: Option<[usize; 2]>,
}

#[derive(Serialize)]
struct Example {
    title: String,
    text: String,
}

pub fn overview(data: &Database, cancel: &Cancel) -> Result<Overview> {
    let with_edges = data.relations.iter().filter(|(signature, it)| signature.arity > 1 && !it.edges.is_empty());
    let mut drawn: Vec<&Signature> = with_edges.map(|(signature, _)| signature).collect();
    drawn.sort_by_key(|signature| std::cmp::Reverse(data.rows_in(signature)));
    drawn.truncate(DRAWN_RELATIONS);

    let properties: Vec<&Name> = data.relations.keys().filter(|it| it.arity == 2).map(|it| &it.name).collect();
    // A `label` is often the class of a node, which tells few of them apart.
    let tells_apart = |name: &Name| {
        let signature = Signature { name: name.clone(), arity: 2 };
        2.0 * data.statistics(&signature, 1).distinct_count() >= data.rows_in(&signature) as f64
    };
    let is_called = |name: &Name, likely: &str| last_part(name.as_str()).eq_ignore_ascii_case(likely);
    let label =
        NAMES.iter().find_map(|likely| properties.iter().find(|name| is_called(name, likely) && tells_apart(name)));
    let label = label.map(|name| name.as_str().to_owned());
    let names = label.as_deref().map(|label| NodeNames::new(data, label)).transpose()?;
    let shown = |id: Id| {
        let node = data.dictionary.value(id);
        names.as_ref().and_then(|names| names.of(&node)).unwrap_or(node).to_plain_text()
    };

    let (kind_of_end, members) = kinds(data, &drawn, cancel)?;
    let describe = |summary: &RelationSchema| {
        let position = drawn.iter().position(|it| it.name == summary.name && it.arity == summary.columns.len());
        RelationOverview {
            name: last_part_if_iri(&summary.name),
            term: summary.name.to_string(),
            columns: summary.columns.clone(),
            rows: summary.edges + summary.properties,
            is_property: summary.edges == 0 && summary.properties > 0,
            samples: summary.samples.iter().map(|row| row.iter().map(Value::to_plain_text).collect()).collect(),
            ends: position.map(|at| [kind_of_end[2 * at], kind_of_end[2 * at + 1]]),
        }
    };
    let mut examples = library_examples(data);
    if let Some(largest) = drawn.first().filter(|_| examples.is_empty()) {
        examples = edge_examples(data, largest, kind_of_end[0] == kind_of_end[1], shown);
    }
    Ok(Overview {
        relations: data.schema().relations().iter().map(describe).collect(),
        kinds: members.into_iter().map(|ids| ids.into_iter().map(shown).collect()).collect(),
        properties: properties.iter().map(|name| name.as_str().to_owned()).collect(),
        examples,
        label,
    })
}

fn last_part_if_iri(name: &Name) -> String {
    if name.is_iri() { last_part(name.as_str()) } else { name.as_str() }.to_owned()
}

/// The kind of each end of each relation, and a few members of each kind.
fn kinds(data: &Database, relations: &[&Signature], cancel: &Cancel) -> Result<(Vec<usize>, Vec<Vec<Id>>)> {
    let mut ends = Vec::new();
    for (relation, end) in relations.iter().flat_map(|relation| [(relation, 0), (relation, 1)]) {
        let table = data.table(relation);
        let sample: Vec<Id> = table.sample(SAMPLED_ROWS).chunks_exact(relation.arity).map(|row| row[end]).collect();
        ends.push((sample, table.column(&IndexKey::new(&[], &[end]), cancel)?));
    }
    let mut alike = UnionFind::new(ends.len());
    for (one, (sample, _)) in ends.iter().enumerate() {
        for (other, (_, all)) in ends.iter().enumerate() {
            if 4 * sample.iter().filter(|&&id| all.get(&[]).contains(id)).count() >= sample.len() {
                alike.union(one, other);
            }
        }
    }

    let roots = alike.into_labeling();
    let firsts: Vec<usize> = (0..roots.len()).filter(|&end| !roots[..end].contains(&roots[end])).collect();
    let members = firsts.iter().map(|&end| {
        let mut sample = ends[end].0.clone();
        sample.dedup();
        sample.into_iter().step_by(ends[end].0.len().div_ceil(8).max(1)).take(3).collect()
    });
    let kind_of = |root: &usize| firsts.iter().position(|&first| roots[first] == *root).unwrap_or_default();
    Ok((roots.iter().map(kind_of).collect(), members.collect()))
}

/// Questions about one node in the middle of the relation. With `can_repeat`, its edges can follow each other.
fn edge_examples(
    data: &Database,
    relation: &Signature,
    can_repeat: bool,
    shown: impl Fn(Id) -> String,
) -> Vec<Example> {
    let sample = data.table(relation).sample(SAMPLED_ROWS);
    let Some(&start) = sample.get(sample.len() / relation.arity / 2 * relation.arity) else { return Vec::new() };
    let (name, short) = (&relation.name, last_part_if_iri(&relation.name));
    let (node, shown) = (print::constant(data.dictionary.value(start)), shown(start));
    let example = |title: String, text: String| Example { title, text };
    let mut examples = vec![example(format!("The {short} edges of {shown}"), format!("{node} -[{name}]-> To"))];
    if can_repeat {
        examples.push(example(
            format!("All that {shown} reaches, the nearest first"),
            format!("{node} -[{name}+]-> To shortest Steps\norder by Steps"),
        ));
    }
    let incoming = Names::avoiding(data.labels()).fresh("incoming");
    let busiest = format!(
        "define {incoming}(Node, count(From)) {{ From -[{name}]-> Node }}\n{incoming}(Node, Edges)\norder by Edges desc\nlimit 10"
    );
    examples.push(example(format!("The ten with the most {short} edges into them"), busiest));
    examples
}

/// For a lock file or a bill of materials, whose raw keys are of little interest.
fn library_examples(data: &Database) -> Vec<Example> {
    let reads_it = |library: &&Library| library.json_key().is_some() && library.missing_document(data).is_none();
    let Some(library) = Library::all().iter().find(reads_it) else { return Vec::new() };
    let example =
        |title: &str, text: &str| Example { title: title.to_owned(), text: format!("use {}\n{text}", library.name()) };
    vec![
        example("What the project needs directly", "Project -[depends]-> Package, not _ -[depends]-> Project"),
        example(
            "Why each package is there",
            "not _ -[depends]-> Project,\nProject -[depends+]-> Package shortest Steps via Way",
        ),
        example(
            "The ten packages that most others need",
            "define needed(Package, count(Other)) { Other -[depends+]-> Package }\nneeded(Package, By)\norder by By desc\nlimit 10",
        ),
    ]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::api::Query;

    #[test]
    fn the_examples_translate_whatever_the_data_calls_its_nodes_and_relations() {
        for facts in ["road(via, show).", "incoming(a, b)."] {
            let data = Database::from_facts(facts).unwrap();
            let examples = overview(&data, &Cancel::new()).unwrap().examples;
            assert!(!examples.is_empty());
            for Example { text, .. } in examples {
                Query::parse(&text).and_then(|query| query.translate(Some(&data), &Default::default())).expect(&text);
            }
        }
    }
}
