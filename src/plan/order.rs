//! Orders the items of a body: greedily by their estimated work or, without data, by what a constant restricts.

use super::cost::Known;
use super::depth_first::depth_first;
use super::join_cost::shared_variables;
use super::{Item, Planner};
use crate::logic::{Comparison, Variables};
use crate::query::Body;

/// An order that starts with a dearer item is taken only if it looks this much cheaper as a whole.
const OTHER_START_GAIN: f64 = 8.0;

/// In a larger body, comparing whole plans would take longer than most queries do.
pub const MOST_ITEMS: usize = 12;

/// An item, with what is known before it and why it comes there.
type Placed<'q> = (Item<'q>, Known, String);

impl Planner<'_> {
    /// The items in evaluation order. `known` gains what they tell, if the body has a negation that could use it.
    pub(super) fn order<'q>(&self, body: &'q Body, needed: &Variables, known: &mut Known) -> Vec<Placed<'q>> {
        let edges = depth_first(&body.edges).into_iter().map(Item::Edge);
        let items: Vec<Item<'q>> = edges.chain(body.lookups.iter().map(Item::Lookup)).collect();
        let kept = &shared_variables(body) | needed;

        let mut order = self.greedy_order(body, items.clone(), None, known, &kept);
        if let Some(better) = self.with_other_start(body, &items, &order, &kept) {
            order = better;
        }
        // Estimates cost a sample of the data, so make none that nothing would read.
        if let Some((last, before, _)) = order.last().filter(|_| !body.negations.is_empty()) {
            *known = before.clone();
            self.learn(*last, &self.bindings(*last, body), known);
        }
        order
    }

    /// Those of the item's [bindings](Item::bindings) that another item could start from.
    pub(super) fn bindings(&self, item: Item<'_>, body: &Body) -> Vec<Comparison> {
        if !self.options.optimize || body.comparisons.is_empty() {
            return Vec::new();
        }
        let elsewhere = &body.always_bound() - &item.variables();
        let mut bindings = item.bindings(&body.comparisons);
        bindings.retain(|binding| binding.variables().any(|variable| elsewhere.contains(variable)));
        bindings
    }

    /// Takes the item at the position `first`, if there is one, and then always the best that is left.
    fn greedy_order<'q>(
        &self,
        body: &Body,
        mut waiting: Vec<Item<'q>>,
        mut first: Option<usize>,
        known: &Known,
        kept: &Variables,
    ) -> Vec<Placed<'q>> {
        let (mut order, mut known) = (Vec::new(), known.clone());
        while !waiting.is_empty() {
            let (next, reason) = match first.take() {
                Some(position) => (position, String::new()),
                None => self.choose_next(&waiting, &known, kept),
            };
            let item = waiting.remove(next);
            order.push((item, known.clone(), reason));
            if !waiting.is_empty() {
                self.learn(item, &self.bindings(item, body), &mut known);
            }
        }
        order
    }

    /// The cheapest item may restrict nothing, where a dearer one would spare a later search most of its work.
    fn with_other_start<'q>(
        &self,
        body: &Body,
        items: &[Item<'q>],
        greedy: &[Placed<'q>],
        kept: &Variables,
    ) -> Option<Vec<Placed<'q>>> {
        if !self.options.optimize || !(2..=MOST_ITEMS).contains(&items.len()) {
            return None;
        }
        let statistics = self.statistics.as_ref()?;
        let total = |order: &[Placed<'_>]| -> f64 {
            order.iter().map(|(item, known, _)| self.cost(statistics, *item, known, kept)).sum()
        };
        let (usual, known) = (total(greedy), &greedy[0].1);
        let pays = |cost: f64| cost * OTHER_START_GAIN < usual;

        let starts = (0..items.len()).filter(|&first| pays(self.cost(statistics, items[first], known, kept)));
        let orders = starts.map(|first| self.greedy_order(body, items.to_vec(), Some(first), known, kept));
        let (cost, mut order) =
            orders.map(|order| (total(&order), order)).min_by(|one, other| one.0.total_cmp(&other.0))?;
        order[0].2 = format!(
            "comes first, since the body then takes an estimated {cost:.0} steps, against {usual:.0} from its cheapest item"
        );
        pays(cost).then_some(order)
    }

    /// Ties go to the first of `waiting`, which is in depth-first order.
    fn choose_next(&self, waiting: &[Item<'_>], known: &Known, kept: &Variables) -> (usize, String) {
        let cheapest = |cost: &dyn Fn(Item<'_>) -> f64| {
            let costs = waiting.iter().map(|&item| cost(item)).enumerate();
            costs.min_by(|(_, one), (_, other)| one.total_cmp(other)).unwrap_or_default()
        };
        if !self.options.optimize || waiting.len() == 1 {
            return (0, String::new());
        }
        if let Some(statistics) = &self.statistics {
            let (next, cost) = cheapest(&|item| self.cost(statistics, item, known, kept));
            return (next, format!("comes here as the cheapest item left, at an estimated {cost:.0} steps"));
        }
        let is_anchored =
            |item: Item<'_>| item.is_anchored(&self.selective) || !known.anchored.is_disjoint(&item.variables());
        // An item that only narrows what is bound should do so before a search starts from that.
        let only_narrows = |item: Item<'_>| item.variables().intersection(kept).all(|v| known.sizes.contains_key(v));
        let (next, _) = cheapest(&|item| {
            if !is_anchored(item) {
                2.0
            } else if only_narrows(item) {
                0.0
            } else {
                1.0
            }
        });
        (next, if next == 0 { String::new() } else { "comes early, because a constant restricts it".to_owned() })
    }
}
