//! Join ordering: chooses the order of a rule's atoms from the statistics of their relations.
//!
//! Each of the smallest atoms is tried as the outermost one, and the others follow greedily, each
//! time the one that adds the fewest rows. An order costs the rows that pass each atom, and the
//! indexes that it would have to build. That takes time cubic in the atoms of the rule.

use std::sync::Arc;

use super::plan::Target;
use crate::database::ColumnStatistics;
use crate::engine::context::Context;
use crate::engine::rules::{Arg, Atom, Rule, Var};
use crate::error::Result;

/// How many atoms are tried as the outermost one.
const TRIED_DRIVERS: usize = 12;

/// What a relation that is still being computed is taken to have: rows, and distinct values in a column.
const RECURSIVE: (f64, f64) = (1e6, 1e5);

/// Indexing a row costs as much as scanning this many.
const INDEXING: f64 = 4.0;

/// What a member of a set costs if the set is intersected, and not enumerated.
const INTERSECTING: f64 = 0.2;

/// What a result costs if its key differs from that of the one before.
const SCATTERED: f64 = 4.0;

/// The share of rows that is taken to pass a condition, or an atom whose variables are all bound.
const PASSING: f64 = 0.5;

/// The least share that is taken to close a cycle. Real graphs have far more cycles than independent columns would.
const CLOSING: f64 = 0.05;

/// The share of rows that is taken to come before the cutoff of a `limit`.
const BEFORE_CUTOFF: f64 = 0.05;

/// What is known of one atom.
struct Size {
    /// The rows that reading all its matches has to look at, and those that match its constants.
    scanned: f64,
    matching: f64,
    /// For each column that is joined.
    columns: Vec<Option<Arc<ColumnStatistics>>>,
    set_column: Option<usize>,
    /// Whether its indexes serve later queries too, and so cost this one nothing.
    is_kept: bool,
}

/// For each variable that is bound: the column that its values come from, if there is one.
type Bindings<'s> = Vec<Option<Option<&'s ColumnStatistics>>>;

/// The positions of the atoms, starting with the one that reads a delta if there is one.
pub fn order(rule: &Rule, target: Target, context: &Context<'_>) -> Result<Vec<usize>> {
    let driver = target.delta;
    if rule.atoms.len() <= 1 + usize::from(driver.is_some()) {
        return Ok(driver.into_iter().chain((0..rule.atoms.len()).filter(|&at| Some(at) != driver)).collect());
    }
    if let Some(scanned) = filtered_scan(rule, context) {
        return Ok(vec![scanned, 1 - scanned]);
    }
    Ok(cheapest_order(rule, target, context)?.1)
}

/// The work of a rule whose relations are all finished, in rows that it looks at.
pub fn estimated_steps(rule: &Rule, context: &Context<'_>) -> Result<f64> {
    let target = Target { set_column: rule.head.len() - 1, ..Target::default() };
    Ok(cheapest_order(rule, target, context)?.0)
}

fn cheapest_order(rule: &Rule, target: Target, context: &Context<'_>) -> Result<(f64, Vec<usize>)> {
    let uses = rule.uses();
    let sizes = rule.atoms.iter().map(|atom| size(atom, &uses, context)).collect::<Result<Vec<_>>>()?;
    let mut drivers: Vec<usize> = target.delta.map_or_else(|| (0..sizes.len()).collect(), |driver| vec![driver]);
    drivers.sort_by(|&a, &b| sizes[a].matching.total_cmp(&sizes[b].matching));
    let orders = drivers.into_iter().take(TRIED_DRIVERS).map(|driver| greedy(rule, target, &sizes, driver));
    Ok(orders.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default())
}

/// The atom to scan, if the only other one just filters one of its columns. A scan then beats
/// building an index for one use.
fn filtered_scan(rule: &Rule, context: &Context<'_>) -> Option<usize> {
    let [first, second] = &rule.atoms[..] else { return None };
    [(first, second), (second, first)].into_iter().position(|(rows, filter)| {
        let table = context.catalog.table(rows.relation);
        let is_covered = filter.args.len() == 1 && filter.vars().all(|var| rows.column_of(var).is_some());
        is_covered && table.set_column().is_none() && !table.is_kept()
    })
}

fn size(atom: &Atom, uses: &[usize], context: &Context<'_>) -> Result<Size> {
    if !context.catalog.has(atom.relation) {
        let (rows, distinct) = RECURSIVE;
        let columns = vec![Some(Arc::new(ColumnStatistics::uniform(rows, distinct))); atom.args.len()];
        let matching = (rows / distinct.powi(atom.constants().len() as i32)).max(1.0);
        return Ok(Size { scanned: rows, matching, columns, set_column: None, is_kept: false });
    }

    let table = context.catalog.table(atom.relation).select(&atom.constants(), context.cancel)?;
    let scanned = table.len() as f64;
    let mut matching = scanned;
    if !table.is_kept() {
        for (column, id) in atom.constants() {
            matching *= table.statistics(column).selectivity(id);
        }
    }
    let statistics = |(column, arg): (usize, &Arg)| {
        let is_joined = arg.var().is_some_and(|var| uses[var] > 1);
        is_joined.then(|| table.statistics(column))
    };
    let columns = atom.args.iter().enumerate().map(statistics).collect();
    Ok(Size { scanned, matching: matching.max(1.0), columns, set_column: table.set_column(), is_kept: table.is_kept() })
}

/// The matches of the atom for each binding of the bound variables.
fn fan_out(atom: &Atom, size: &Size, bindings: &Bindings<'_>) -> f64 {
    let selectivity = |(arg, column): (&Arg, &Option<Arc<ColumnStatistics>>)| {
        let (source, column) = (bindings[arg.var()?]?, column.as_ref()?);
        Some(source.map_or(1.0 / column.distinct_count(), |source| column.join_selectivity(source)))
    };
    let selectivity: f64 = atom.args.iter().zip(&size.columns).filter_map(selectivity).product();
    let matches = size.matching * selectivity;
    match atom.vars().count() {
        _ if atom.vars().any(|var| bindings[var].is_none()) => matches.max(1.0),
        0 | 1 => PASSING,
        _ => matches.clamp(CLOSING, PASSING),
    }
}

/// What it costs to get the atom ready for look-ups by the bound variables.
fn preparation(atom: &Atom, size: &Size, bindings: &Bindings<'_>) -> f64 {
    let is_key = |(column, arg): (usize, &Arg)| {
        Some(column) == size.set_column || *arg != Arg::Any && arg.var().is_none_or(|var| bindings[var].is_some())
    };
    if size.is_kept || size.set_column.is_some() && atom.args.iter().enumerate().all(is_key) {
        0.0
    } else if atom.vars().count() <= 1 {
        size.scanned
    } else {
        size.scanned * INDEXING
    }
}

/// After the driver, takes each time the atom that adds the fewest rows. Gives the cost too.
fn greedy(rule: &Rule, target: Target, sizes: &[Size], driver: usize) -> (f64, Vec<usize>) {
    let mut bindings: Bindings<'_> = vec![None; rule.variables];
    let mut atoms: Vec<usize> = (0..sizes.len()).collect();
    let mut conditions: Vec<_> = rule.conditions.iter().collect();
    let (mut order, mut rows, mut cost) = (Vec::new(), 1.0, 0.0);
    let (mut next, mut sorted_by, mut held) = (Some(driver), target.sorted_by, None);
    while let Some(chosen) = next {
        let (atom, size) = (&rule.atoms[chosen], &sizes[chosen]);
        cost += if order.is_empty() { size.scanned } else { preparation(atom, size, &bindings) };
        let new: Vec<Var> = atom.vars().filter(|&var| bindings[var].is_none()).collect();
        let intersects = new.is_empty() && held.is_some_and(|var| atom.column_of(var).is_some());
        if intersects {
            // The step before was charged for enumerating the set.
            cost -= rows * (1.0 - INTERSECTING);
        }
        rows *= fan_out(atom, size, &bindings);
        cost += if intersects { rows * INTERSECTING } else { rows };
        held = new.first().copied().filter(|_| new.len() == 1 && !order.is_empty());
        for (arg, column) in atom.args.iter().zip(&size.columns) {
            if let Some(var) = arg.var() {
                bindings[var].get_or_insert(column.as_deref());
            }
        }
        while let Some(ready) = conditions.iter().position(|it| it.is_ready(&|var| bindings[var].is_some())) {
            for var in conditions.swap_remove(ready).vars() {
                bindings[var].get_or_insert(None);
            }
            rows *= PASSING;
        }

        if sorted_by.take_if(|var| bindings[*var].is_some() && conditions.is_empty()).is_some() {
            rows *= BEFORE_CUTOFF;
        }
        order.push(chosen);
        atoms.retain(|&at| at != chosen);
        let rows_left = |at: usize| {
            let is_bound = |var: Var| bindings[var].is_some() || rule.atoms[at].column_of(var).is_some();
            let tests = conditions.iter().filter(|condition| condition.vars().into_iter().all(is_bound)).count();
            let cutoffs = usize::from(sorted_by.is_some_and(|var| bindings[var].is_none() && is_bound(var)));
            fan_out(&rule.atoms[at], &sizes[at], &bindings) * PASSING.powi((tests + cutoffs) as i32)
        };
        let added = atoms.iter().map(|&at| (at, rows_left(at)));
        next = added.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(at, _)| at);
    }

    let mut key = rule
        .head
        .iter()
        .enumerate()
        .filter(|(column, _)| *column != target.set_column)
        .filter_map(|(_, arg)| arg.var());
    let keeps_keys_together = key.all(|var| rule.atoms[driver].column_of(var).is_some());
    (cost + if keeps_keys_together { 0.0 } else { rows * SCATTERED }, order)
}
