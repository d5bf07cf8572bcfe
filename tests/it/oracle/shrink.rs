//! Makes a failing case as small as it can be while it still fails.

use super::case::*;

pub fn shrink(mut case: Case, mut fails: impl FnMut(&Case) -> bool) -> Case {
    loop {
        let before = case.to_string();
        while let Some(query) = queries(&case.query)
            .into_iter()
            .find(|query| fails(&Case { graph: case.graph.clone(), query: query.clone() }))
        {
            case.query = query;
        }
        case = thin(case, |graph| &mut graph.facts, &mut fails);
        case = thin(case, |graph| &mut graph.properties, &mut fails);
        case = thin(case, |graph| &mut graph.listed, &mut fails);
        if case.to_string() == before {
            return case;
        }
    }
}

/// Removes ever shorter runs from one list of the graph.
fn thin<T>(mut case: Case, list: fn(&mut Graph) -> &mut Vec<T>, fails: &mut impl FnMut(&Case) -> bool) -> Case {
    let mut run = list(&mut case.graph).len();
    // A graph that must stay large is not worth a try for each fact.
    while run > list(&mut case.graph).len() / 64 {
        let mut start = 0;
        while start < list(&mut case.graph).len() {
            let mut smaller = case.clone();
            let items = list(&mut smaller.graph);
            items.drain(start..items.len().min(start + run));
            let Graph { listed, properties, .. } = &mut smaller.graph;
            properties.retain(|property| listed.contains(&property.values[0]));
            if fails(&smaller) { case = smaller } else { start += run }
        }
        run /= 2;
    }
    case
}

/// The list without one item, unless that leaves fewer than `fewest`, or with a smaller item in place of one.
fn lists<T: Clone>(list: &[T], fewest: usize, smaller: impl Fn(&T) -> Vec<T>) -> Vec<Vec<T>> {
    let with = |index: usize, middle: &[T]| [&list[..index], middle, &list[index + 1..]].concat();
    let shorter = (0..list.len()).filter(|_| list.len() > fewest).map(|index| with(index, &[]));
    let simpler =
        list.iter().enumerate().flat_map(|(index, item)| smaller(item).into_iter().map(move |item| (index, item)));
    shorter.chain(simpler.map(|(index, item)| with(index, &[item]))).collect()
}

fn queries(query: &Query) -> Vec<Query> {
    let smaller = lists(&query.statements, 1, statements).into_iter();
    let unselected = query.select.map(|_| Query { select: None, ..query.clone() });
    smaller.map(|statements| Query { statements, select: query.select }).chain(unselected).collect()
}

fn statements(statement: &Statement) -> Vec<Statement> {
    let heads = lists(statement.heads(), 1, heads).into_iter();
    let heads = heads.map(|heads| Statement { kind: Kind::Define(heads), body: statement.body.clone() });
    let bodies = lists(&statement.body, 1, items).into_iter();
    bodies.map(|body| Statement { kind: statement.kind.clone(), body }).chain(heads).collect()
}

fn heads(head: &Head) -> Vec<Head> {
    let columns = |column: &Column| match column {
        Column::Term(term) if !term.variables().is_empty() => vec![Column::Term(Term::Constant(Value::text("a")))],
        _ => Vec::new(),
    };
    lists(&head.columns, 1, columns).into_iter().map(|columns| Head { name: head.name, columns }).collect()
}

fn items(item: &Item) -> Vec<Item> {
    match item {
        Item::Is(Pattern::Chain(chain)) => chains(chain).into_iter().map(Pattern::Chain).map(Item::Is).collect(),
        Item::Not(Pattern::Chain(chain)) => chains(chain).into_iter().map(Pattern::Chain).map(Item::Not).collect(),
        Item::Optional(inner) => lists(inner, 1, items).into_iter().map(Item::Optional).collect(),
        _ => Vec::new(),
    }
}

fn chains(chain: &Chain) -> Vec<Chain> {
    let count = chain.links.len();
    let mut smaller = Vec::new();
    for index in (0..count).filter(|_| count > 1) {
        for node in [index, index + 1] {
            let mut shorter = chain.clone();
            shorter.links.remove(index);
            shorter.nodes.remove(node);
            smaller.push(shorter);
        }
    }
    if let Some(shortest) = chain.shortest.filter(|_| chain.listed.is_none()) {
        let plainer = [
            shortest.by.map(|_| Shortest { by: None, ..shortest }),
            shortest.via.map(|_| Shortest { via: None, ..shortest }),
        ];
        let plainer = [None].into_iter().chain(plainer.into_iter().flatten().map(Some));
        smaller.extend(plainer.map(|shortest| Chain { shortest, ..chain.clone() }));
    }
    let links = |link: &Link| labels(&link.label).into_iter().map(|label| Link { label, ..link.clone() }).collect();
    smaller.extend(lists(&chain.links, count, links).into_iter().map(|links| Chain { links, ..chain.clone() }));
    smaller
}

fn labels(label: &Label) -> Vec<Label> {
    let parts: Vec<Label> = label.parts().into_iter().cloned().collect();
    let rebuilt = lists(&parts, parts.len(), labels).into_iter().map(|parts| label.with_parts(&parts));
    let steps = |step: &Step| {
        let step = step.clone();
        lists(&step.conditions, 0, |_| Vec::new())
            .into_iter()
            .map(move |conditions| Step { conditions, ..step.clone() })
    };
    match label {
        Label::Step(step) => steps(step).map(Label::Step).collect(),
        Label::Test(step) => steps(step).map(Label::Test).collect(),
        _ => parts.iter().cloned().chain(rebuilt).collect(),
    }
}
