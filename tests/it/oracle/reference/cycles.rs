//! The order of the defined relations, and what a recursion may pass through.

use std::collections::{BTreeMap, BTreeSet};

use super::Stop;
use super::goal::{Body, Goal, label_reads};
use super::rules::require;
use crate::oracle::case::*;

/// Relations that all depend on each other.
pub struct Component {
    pub relations: Vec<Relation>,
    pub is_recursive: bool,
}

pub fn defines(bodies: &[Body], relation: Relation) -> impl Iterator<Item = (&Head, &Body)> {
    let heads = bodies.iter().flat_map(|body| body.heads().iter().map(move |head| (head, body)));
    heads.filter(move |(head, _)| head.relation() == relation)
}

/// Each comes after those that it reads.
pub fn components(bodies: &[Body]) -> Vec<Component> {
    let defined: BTreeSet<Relation> = bodies.iter().flat_map(Body::heads).map(Head::relation).collect();
    let reads = |reader, read| defines(bodies, reader).any(|(_, body)| body.goals.iter().any(|goal| goal.reads(read)));
    let read_by = |reader| defined.iter().copied().filter(|&read| reads(reader, read)).collect();
    let mut needs: BTreeMap<Relation, BTreeSet<Relation>> = defined.iter().map(|&one| (one, read_by(one))).collect();
    for middle in &defined {
        let onward = needs[middle].clone();
        needs.values_mut().filter(|needed| needed.contains(middle)).for_each(|needed| needed.extend(&onward));
    }
    // The members of a component need the same relations, and a later component needs more.
    let mut groups = BTreeMap::<_, Vec<Relation>>::new();
    for (&relation, needed) in &needs {
        let with_itself: BTreeSet<Relation> = needed.iter().copied().chain([relation]).collect();
        groups.entry((with_itself.len(), with_itself)).or_default().push(relation);
    }
    let component =
        |relations: Vec<Relation>| Component { is_recursive: needs[&relations[0]].contains(&relations[0]), relations };
    groups.into_values().map(component).collect()
}

pub fn check(bodies: &[Body]) -> Result<(), Stop> {
    for Component { relations, .. } in components(bodies).iter().filter(|component| component.is_recursive) {
        let cycle: Vec<_> = relations.iter().flat_map(|relation| defines(bodies, *relation)).collect();
        let mut ranked = Ranked::new();
        if cycle.iter().any(|(head, _)| head.aggregates().contains(&Some(Aggregate::Sum))) {
            let is_plain = relations.len() == 1 && cycle.iter().all(|(head, body)| is_bill_of_materials(head, body));
            return if is_plain { Ok(()) } else { Err(Stop::Unspecified) };
        }
        for (head, body) in &cycle {
            let is_through = |goal| relations.iter().any(|relation| needs_all_of(goal, *relation));
            require(!body.goals.iter().any(is_through), "recursion through not, ~ or shortest")?;
            for (column, aggregate) in head.aggregates().into_iter().enumerate() {
                require(aggregate.is_none_or(Aggregate::keeps_best), "recursion through count or avg")?;
                ranked.extend(aggregate.map(|aggregate| ((head.relation(), column), aggregate)));
            }
        }
        loop {
            let before = ranked.len();
            cycle.iter().try_for_each(|(head, body)| pass_on(head, body, &mut ranked))?;
            if ranked.len() == before {
                break;
            }
        }
    }
    Ok(())
}

/// Whether the define has the one form of a recursive sum that the reference vouches for: it reads a
/// smaller key's sum, and only computes the summed value from that.
fn is_bill_of_materials(head: &Head, body: &Body) -> bool {
    let [Column::Term(key), Column::Aggregate(Aggregate::Sum, summed)] = &head.columns[..] else { return false };
    let mentions =
        |variable: &Variable| body.goals.iter().flat_map(Goal::variables).filter(|it| it == variable).count();
    let comparisons = || body.goals.iter().filter_map(Goal::as_comparison);
    let result = Expression::Term(Term::Variable(summed[0]));
    body.goals.iter().filter(|goal| goal.reads(head.relation())).all(|goal| {
        let Goal::Atom(atom) = goal else { return false };
        let [smaller, Term::Variable(value)] = &atom.terms[..] else { return false };
        let descends =
            Comparison { left: Expression::Term(smaller.clone()), sign: "<", right: Expression::Term(key.clone()) };
        let computes = |it: &Comparison| it.left == result && it.sign == "=" && it.right.variables().contains(value);
        comparisons().any(|it| *it == descends)
            && comparisons().any(computes)
            && mentions(value) == 2
            && mentions(&summed[0]) == 1
    })
}

fn needs_all_of(goal: &Goal, relation: Relation) -> bool {
    match goal {
        Goal::Edge(edge) if edge.shortest.is_none() => {
            edge.link.label.all().iter().any(|part| matches!(part, Label::Complement(_)) && label_reads(part, relation))
        }
        Goal::Atom(_) => false,
        _ => goal.reads(relation),
    }
}

/// The columns of a cycle whose values a better one may replace, with the aggregate that says which is better.
type Ranked = BTreeMap<(Relation, usize), Aggregate>;

const UNDONE: Stop = Stop::Refused("a use that a better value could undo");

/// Checks how one define uses ranked values, and ranks the columns of its head that get them.
fn pass_on(head: &Head, body: &Body, ranked: &mut Ranked) -> Result<(), Stop> {
    let mut variables = ranked_variables(body, ranked)?;
    let mut open: Vec<&Comparison> = body.goals.iter().filter_map(Goal::as_comparison).collect();
    while let Some(index) = open.iter().position(|open| open.variables().iter().any(|v| variables.contains_key(v))) {
        let Comparison { left, sign, right } = open.swap_remove(index);
        match (rank(left, &variables)?, *sign, rank(right, &variables)?, left) {
            (Some(Aggregate::Min), "<" | "<=", None, _) | (Some(Aggregate::Max), ">" | ">=", None, _) => {}
            (None, ">" | ">=", Some(Aggregate::Min), _) | (None, "<" | "<=", Some(Aggregate::Max), _) => {}
            (None, "=", Some(aggregate), Expression::Term(Term::Variable(result))) => {
                if patterns_with(body, *result) > 0 {
                    return Err(UNDONE);
                }
                variables.insert(*result, aggregate);
            }
            (Some(_), _, Some(_), _) | (Some(_), "=", ..) => return Err(Stop::Unspecified),
            _ => return Err(UNDONE),
        }
    }
    let is_plain = head.aggregates().iter().all(Option::is_none);
    for (index, column) in head.columns.iter().enumerate() {
        let Some(&rank) = column.variables().iter().find_map(|variable| variables.get(variable)) else { continue };
        match column {
            Column::Aggregate(aggregate, _) if *aggregate == rank => {}
            Column::Aggregate(..) => return Err(UNDONE),
            Column::Term(Term::Variable(_)) if is_plain => drop(ranked.insert((head.relation(), index), rank)),
            Column::Term(_) => return Err(Stop::Unspecified),
        }
    }
    Ok(())
}

/// The variables that take their value straight from a ranked column.
fn ranked_variables(body: &Body, ranked: &Ranked) -> Result<BTreeMap<Variable, Aggregate>, Stop> {
    let mut variables = BTreeMap::new();
    for (&(relation, column), &aggregate) in ranked {
        for goal in body.goals.iter().filter(|goal| goal.reads(relation)) {
            let term = match goal {
                Goal::Atom(atom) => &atom.terms[column],
                Goal::Edge(edge) => match &edge.link.label {
                    Label::Step(Step { arguments: Some(terms), conditions, .. })
                        if column >= 2 && conditions.is_empty() =>
                    {
                        &terms[column - 2]
                    }
                    _ => return Err(Stop::Unspecified),
                },
                _ => return Err(Stop::Unspecified),
            };
            match term {
                Term::Anonymous => {}
                Term::Variable(variable) if patterns_with(body, *variable) == 1 => {
                    variables.insert(*variable, aggregate);
                }
                // A label's own variable, whose uses are not counted here.
                Term::Variable(variable) if patterns_with(body, *variable) == 0 => return Err(Stop::Unspecified),
                _ => return Err(UNDONE),
            }
        }
    }
    Ok(variables)
}

/// How often the variable stands outside comparisons.
fn patterns_with(body: &Body, variable: Variable) -> usize {
    let patterns = body.goals.iter().filter(|goal| goal.as_comparison().is_none());
    patterns.flat_map(Goal::variables).filter(|other| *other == variable).count()
}

fn rank(expression: &Expression, variables: &BTreeMap<Variable, Aggregate>) -> Result<Option<Aggregate>, Stop> {
    match expression {
        _ if !expression.variables().iter().any(|variable| variables.contains_key(variable)) => Ok(None),
        Expression::Call(..) => Err(Stop::Unspecified),
        Expression::Term(Term::Variable(variable)) => Ok(Some(variables[variable])),
        Expression::Arithmetic(left, '+', right) => match (rank(left, variables)?, rank(right, variables)?) {
            (Some(left), Some(right)) if left != right => Err(UNDONE),
            (left, right) => Ok(left.or(right)),
        },
        Expression::Arithmetic(left, '-', _) if rank(left, variables)?.is_none() => Err(UNDONE),
        _ => Err(Stop::Unspecified),
    }
}
