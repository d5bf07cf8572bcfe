//! Recognises a rule as a transition of a search.
//!
//! A transition reads one state, keeps its key, and changes its node along edges that depend on nothing
//! but that node and the key. It may add to a cost, and extend a path that is paired with the cost.

use crate::engine::rules::{Arg, Condition, Expr, Relation, Rule, Var};
use crate::logic::{Aggregate, Comparator, Operator};
use crate::value::Id;

/// What the columns of a state mean.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StateColumns {
    /// The column of each part of the key.
    pub key: Vec<usize>,
    /// Without one, the state only says of a key that it got there.
    pub node: Option<usize>,
    pub cost: Option<(usize, Aggregate)>,
}

#[derive(Clone, Debug)]
pub struct Transition {
    pub kind: TransitionKind,
    /// The parts of the key that an edge must agree with.
    pub guards: Vec<usize>,
    pub added: Added,
    /// Upper bounds on the new cost, with `<` or `<=`.
    pub bounds: Vec<(Comparator, Id)>,
    /// The compound's name, if it reads and writes a cost as `via(Cost, Path)`.
    pub pair: Option<Id>,
    pub extension: Option<Extension>,
}

/// How a transition makes a path one step longer. The path's new node is the transition's target.
#[derive(Clone, Debug)]
pub struct Extension {
    pub at_end: bool,
    /// Its variables are positions in an edge's row, counted from the target.
    pub label: Expr,
}

#[derive(Clone, Debug)]
pub enum TransitionKind {
    Stay,
    /// From any node to this one.
    Jump(Id),
    /// The rest of the rule. Its head is the source, the guards, the target, any `Added::Column`, and
    /// what else a path's label is made of.
    Edges(Rule),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Added {
    Nothing,
    Constant(Id),
    Column,
}

impl Transition {
    /// Whether any value may be its cost, since it does nothing with it.
    pub fn passes_cost_on(&self) -> bool {
        self.added == Added::Nothing && self.bounds.is_empty() && self.pair.is_none()
    }

    pub fn edge_rule(&self) -> Option<&Rule> {
        if let TransitionKind::Edges(rule) = &self.kind { Some(rule) } else { None }
    }
}

/// The node of a state that has none.
pub const NOWHERE: Arg = Arg::Constant(0);

/// The relation's only column with `min` or `max`. The outer `None` means that it has several.
pub fn cost_column(relation: &Relation) -> Option<Option<(usize, Aggregate)>> {
    let extrema = relation.extrema().unwrap_or_default();
    let mut columns = (0..extrema.len()).filter_map(|column| Some((column, extrema[column]?)));
    let first = columns.next();
    columns.next().is_none().then_some(first)
}

/// The rule as a transition from its atom number `at`, over the relation `source`, whose columns it also gives.
pub fn as_transition(
    rule: &Rule,
    head: &StateColumns,
    at: usize,
    source: &Relation,
) -> Option<(Transition, StateColumns)> {
    let state = &rule.atoms[at];
    let carried: Vec<Var> = head.key.iter().map(|&column| rule.head[column].var()).collect::<Option<_>>()?;
    let key: Vec<usize> = carried.iter().map(|&var| state.column_of(var)).collect::<Option<_>>()?;
    let cost = cost_column(source)?;
    let is_cost = |column| cost.is_some_and(|(cost, _)| cost == column);
    let nodes: Vec<usize> = (0..source.arity).filter(|&column| !key.contains(&column) && !is_cost(column)).collect();
    let &[node] = &nodes[..] else { return None };
    if source.arity != key.len() + 1 + usize::from(cost.is_some()) || cost.map(|it| it.1) != head.cost.map(|it| it.1) {
        return None;
    }
    let (from, to) = (state.args[node], head.node.map_or(NOWHERE, |column| rule.head[column]));
    let mut rest = rule.clone();
    rest.atoms.remove(at);
    let (guards, bounds, pair, extension) = Default::default();
    let mut step = Transition { kind: TransitionKind::Stay, guards, added: Added::Nothing, bounds, pair, extension };
    let (mut weight, mut costs) = (None, Vec::new());
    if let (Some((old, aggregate)), Some((new, _))) = (cost, head.cost) {
        costs = vec![state.args[old].var()?, rule.head[new].var()?];
        let mut plain_costs = [costs[0], costs[1]];
        if let Some(([old_cost, old_path], [new_cost, new_path])) = take_pairs(&mut rest, plain_costs, &mut step) {
            plain_costs = [old_cost, new_cost];
            costs.extend([old_cost, old_path, new_cost, new_path]);
            if old_path != new_path {
                step.extension = Some(take_extension(&mut rest, old_path, new_path, to)?);
            }
        }
        weight = take_cost(&mut rest, plain_costs[0], plain_costs[1], &mut step)?;
        if aggregate == Aggregate::Max && !step.passes_cost_on() {
            return None;
        }
    }

    // An edge's row from its target on.
    let mut row: Vec<Arg> = [to].into_iter().chain(weight).collect();
    if let Some(extension) = &mut step.extension {
        extension.label.edit(&mut |arg| {
            if arg.var().is_some() {
                if !row.contains(arg) {
                    row.push(*arg);
                }
                *arg = Arg::Var(row.iter().take_while(|&earlier| earlier != arg).count());
            }
        });
    }
    let uses = rest.uses();
    let is_misused = |var: &Var| uses[*var] > 0 || row.contains(&Arg::Var(*var));
    if costs.iter().any(|var| is_misused(var) || carried.contains(var))
        || carried.iter().any(|&var| to == Arg::Var(var))
    {
        return None;
    }
    step.guards = (0..carried.len()).filter(|&part| is_misused(&carried[part])).collect();
    let guards = step.guards.iter().map(|&part| Arg::Var(carried[part]));
    rest.head = [from].into_iter().chain(guards).chain(row).collect();
    let reads_nothing = rest.atoms.is_empty() && rest.negated.is_empty() && rest.conditions.is_empty();
    let is_bare = reads_nothing && weight.is_none() && step.extension.is_none();
    // With one atom that has them all, there are no more edges than that atom has rows.
    let variables: Vec<Var> = rest.head.iter().filter_map(Arg::var).collect();
    let is_covered = rest.atoms.iter().any(|atom| variables.iter().all(|&var| atom.column_of(var).is_some()));
    step.kind = match (from, to) {
        (Arg::Var(_), _) if is_bare && from == to => TransitionKind::Stay,
        (Arg::Any, Arg::Constant(target)) if is_bare => TransitionKind::Jump(target),
        (Arg::Any, _) => return None,
        _ if is_covered || is_bare && variables.is_empty() => TransitionKind::Edges(rest),
        _ => return None,
    };
    Some((step, StateColumns { key, node: Some(node), cost }))
}

/// Takes `Old = via(Cost, Path)` and the same for the new value from the rule, and gives their parts.
fn take_pairs(rule: &mut Rule, [old, new]: [Var; 2], step: &mut Transition) -> Option<([Var; 2], [Var; 2])> {
    let find = |whole: Var| {
        rule.conditions.iter().enumerate().find_map(|(position, condition)| {
            let Condition::Compare(left, Comparator::Equal, right, _) = condition else { return None };
            let Expr::Compound(name, parts) = other_side(left, right, &Expr::Arg(Arg::Var(whole)))? else {
                return None;
            };
            let [Expr::Arg(Arg::Var(cost)), Expr::Arg(Arg::Var(path))] = parts[..] else { return None };
            Some((position, *name, [cost, path]))
        })
    };
    let ((old_position, name, old_parts), (new_position, new_name, new_parts)) = (find(old)?, find(new)?);
    let is_path = |cost: Var| cost == old_parts[1] || cost == new_parts[1];
    if old == new || name != new_name || is_path(old_parts[0]) || is_path(new_parts[0]) {
        return None;
    }

    rule.conditions.remove(old_position.max(new_position));
    rule.conditions.remove(old_position.min(new_position));
    step.pair = Some(name);
    Some((old_parts, new_parts))
}

/// Takes from the rule how path `new` extends path `old` to the node `to`.
fn take_extension(rule: &mut Rule, old: Var, new: Var, to: Arg) -> Option<Extension> {
    let (position, extension) = rule.conditions.iter().enumerate().find_map(|(position, condition)| {
        let Condition::Compare(result, Comparator::Equal, Expr::Extended { at_end, parts }, _) = condition else {
            return None;
        };
        let [shorter, label, node] = &**parts;
        let fits = [result, shorter, node] == [Arg::Var(new), Arg::Var(old), to].map(Expr::Arg).each_ref();
        fits.then(|| (position, Extension { at_end: *at_end, label: label.clone() }))
    })?;
    rule.conditions.remove(position);
    Some(extension)
}

/// Takes from the rule how cost `new` follows from cost `old`, and gives the variable that is added.
fn take_cost(rule: &mut Rule, old: Var, new: Var, step: &mut Transition) -> Option<Option<Arg>> {
    let (old, new) = (Expr::Arg(Arg::Var(old)), Expr::Arg(Arg::Var(new)));
    let mut weight = None;
    if old != new {
        let (position, added) = rule.conditions.iter().enumerate().find_map(|(position, condition)| {
            let Condition::Compare(left, Comparator::Equal, right, _) = condition else { return None };
            let Expr::Arithmetic(Operator::Add, terms) = other_side(left, right, &new)? else { return None };
            if let Expr::Arg(added) = other_side(&terms[0], &terms[1], &old)? { Some((position, *added)) } else { None }
        })?;
        rule.conditions.remove(position);
        // The search itself gives up at a weight that `@weight` would refuse.
        rule.conditions.retain(|condition| !matches!(condition, Condition::Weight(Expr::Arg(arg), _) if *arg == added));
        weight = added.var().map(Arg::Var);
        step.added = added.constant().map_or(Added::Column, Added::Constant);
    }
    rule.conditions.retain(|condition| {
        let Condition::Compare(left, comparator, right, _) = condition else { return true };
        let comparator = if *left == new { *comparator } else { comparator.mirrored() };
        match (other_side(left, right, &new), comparator) {
            (Some(&Expr::Arg(Arg::Constant(bound))), Comparator::Less | Comparator::LessOrEqual) => {
                step.bounds.push((comparator, bound));
                false
            }
            _ => true,
        }
    });
    Some(weight)
}

fn other_side<'e>(left: &'e Expr, right: &'e Expr, side: &Expr) -> Option<&'e Expr> {
    [(left, right), (right, left)].into_iter().find(|(own, _)| *own == side).map(|(_, other)| other)
}
