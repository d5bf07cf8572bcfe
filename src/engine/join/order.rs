//! Chooses the order of a rule's atoms from the sizes of their relations.

use crate::engine::catalog::Catalog;
use crate::engine::rules::{Arg, Atom, Rule};
use crate::error::Result;

/// How many atoms are tried as the outermost one.
const TRIED_DRIVERS: usize = 12;

/// What a relation that still grows is taken to have: rows, and distinct values in a column.
const GROWING: (f64, f64) = (1e6, 1e5);

/// Indexing a row costs as much as scanning this many.
const INDEXING: f64 = 4.0;

/// What a result costs if its key differs from that of the one before.
const SCATTERED: f64 = 4.0;

struct Size {
    rows: f64,
    /// The distinct values of each column that is joined or given.
    variety: Vec<f64>,
    set_column: Option<usize>,
}

/// The positions of the atoms, starting with `driver` if there is one.
pub fn order(rule: &Rule, set_column: usize, driver: Option<usize>, catalog: &mut Catalog<'_>) -> Result<Vec<usize>> {
    if rule.atoms.len() <= 1 + usize::from(driver.is_some()) {
        return Ok(driver.into_iter().chain((0..rule.atoms.len()).filter(|&at| Some(at) != driver)).collect());
    }
    // To filter rows by one of their columns, a scan beats building any index.
    if let [first, second] = &rule.atoms[..]
        && let Some((scanned, ..)) = [(0, first, second), (1, second, first)].into_iter().find(|(_, rows, filter)| {
            let is_covered = filter.args.len() == 1 && filter.vars().all(|var| rows.column_of(var).is_some());
            is_covered && catalog.table(rows.relation).set_column().is_none()
        })
    {
        return Ok(vec![scanned, 1 - scanned]);
    }
    let uses = rule.uses();
    let sizes = rule.atoms.iter().map(|atom| size(atom, &uses, catalog)).collect::<Result<Vec<_>>>()?;
    let mut drivers: Vec<usize> = driver.map_or_else(|| (0..sizes.len()).collect(), |driver| vec![driver]);
    let rows = |at: usize| fan_out(&rule.atoms[at], &sizes[at], &|_| false);
    drivers.sort_by(|&a, &b| rows(a).total_cmp(&rows(b)));
    let orders = drivers.into_iter().take(TRIED_DRIVERS).map(|driver| greedy(rule, set_column, &sizes, driver));
    Ok(orders.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, order)| order).unwrap_or_default())
}

fn size(atom: &Atom, uses: &[usize], catalog: &mut Catalog<'_>) -> Result<Size> {
    if !catalog.has(atom.relation) {
        return Ok(Size { rows: GROWING.0, variety: vec![GROWING.1; atom.args.len()], set_column: None });
    }
    let variety = |(column, arg): (usize, &Arg)| match arg {
        Arg::Any => Ok(1.0),
        Arg::Var(var) if uses[*var] == 1 => Ok(1.0),
        _ => Ok(catalog.variety(atom.relation, column)?.max(1) as f64),
    };
    let variety = atom.args.iter().enumerate().map(variety).collect::<Result<_>>()?;
    let table = catalog.table(atom.relation);
    Ok(Size { rows: table.len() as f64, variety, set_column: table.set_column() })
}

/// The matches of the atom for each binding of the bound variables.
fn fan_out(atom: &Atom, size: &Size, is_bound: &impl Fn(usize) -> bool) -> f64 {
    if atom.vars().all(is_bound) {
        return 0.5;
    }
    let is_given = |arg: &Arg| *arg != Arg::Any && arg.var().is_none_or(is_bound);
    let keys: f64 =
        atom.args.iter().zip(&size.variety).filter(|(arg, _)| is_given(arg)).map(|(_, variety)| variety).product();
    (size.rows / keys).max(1.0)
}

/// After the driver, takes each time the atom that adds the fewest rows. Gives the cost too.
fn greedy(rule: &Rule, set_column: usize, sizes: &[Size], driver: usize) -> (f64, Vec<usize>) {
    let mut bound = vec![false; rule.variables];
    let mut atoms: Vec<usize> = (0..sizes.len()).collect();
    let mut conditions: Vec<_> = rule.conditions.iter().collect();
    let (mut order, mut rows, mut cost) = (Vec::new(), 1.0, 0.0);
    let mut next = Some(driver);
    while let Some(chosen) = next {
        let (atom, size) = (&rule.atoms[chosen], &sizes[chosen]);
        let is_key = |(column, arg): (usize, &Arg)| {
            Some(column) == size.set_column || *arg != Arg::Any && arg.var().is_none_or(|var| bound[var])
        };
        cost += match size.set_column {
            _ if order.is_empty() => size.rows,
            Some(_) if atom.args.iter().enumerate().all(is_key) => 0.0,
            _ if atom.vars().count() <= 1 => size.rows,
            _ => size.rows * INDEXING,
        };
        rows *= fan_out(atom, size, &|var| bound[var]);
        cost += rows;
        atom.vars().for_each(|var| bound[var] = true);
        while let Some(ready) = conditions.iter().position(|condition| condition.is_ready(&|var| bound[var])) {
            conditions.swap_remove(ready).vars().into_iter().for_each(|var| bound[var] = true);
            rows *= 0.5;
        }
        order.push(chosen);
        atoms.retain(|&at| at != chosen);
        let added = |at: usize| fan_out(&rule.atoms[at], &sizes[at], &|var| bound[var]);
        next = atoms.iter().copied().min_by(|&a, &b| added(a).total_cmp(&added(b)));
    }
    let mut key =
        rule.head.iter().enumerate().filter(|(column, _)| *column != set_column).filter_map(|(_, arg)| arg.var());
    let keeps_keys_together = key.all(|var| rule.atoms[driver].column_of(var).is_some());
    (cost + if keeps_keys_together { 0.0 } else { rows * SCATTERED }, order)
}
