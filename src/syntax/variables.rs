//! The variables of a statement, in the order in which they are written.

use super::ast::{Item, Label, Pattern, Statement};
use crate::logic::{Comparison, Expression, Head, Term, Variable, Variables};

impl Statement {
    /// Each place where a variable is written in the body, in a head or after `return`.
    pub fn mentions(&self) -> Vec<&Variable> {
        let mut mentions: Vec<&Variable> = self.body.iter().flat_map(Item::variables).collect();
        for pattern in self.items().filter_map(Item::pattern) {
            if let Pattern::Chain(chain) = pattern {
                chain.links.iter().for_each(|link| add_from_conditions(&link.label, &mut mentions));
            }
        }
        mentions.extend(self.heads().iter().flat_map(Head::variables));
        for column in &self.shape.columns {
            mentions.extend(column.formula.expressions().into_iter().flat_map(Expression::variables));
        }
        for (_, expression) in &self.shape.computed {
            mentions.extend(expression.variables());
        }
        mentions
    }

    /// The columns of a body that has no `return`: the named variables of its positive items, as first written.
    pub fn answer_columns(&self) -> Vec<&Variable> {
        let positive = self.body.iter().flat_map(Item::positive_variables);
        let mut unlisted: Variables = positive.filter(|variable| !variable.is_step()).cloned().collect();
        self.body.iter().flat_map(Item::variables).filter(|variable| unlisted.remove(variable)).collect()
    }
}

impl Item {
    /// Its variables, with repeats. The conditions of steps are left out.
    pub fn variables(&self) -> Vec<&Variable> {
        let mut variables = Vec::new();
        add_from_item(self, true, &mut variables);
        variables
    }

    /// Like `variables`, without the items under `not` and the edges whose whole label is under `~`.
    pub fn positive_variables(&self) -> Vec<&Variable> {
        let mut variables = Vec::new();
        add_from_item(self, false, &mut variables);
        variables
    }
}

fn add_from_item<'i>(item: &'i Item, with_negated: bool, variables: &mut Vec<&'i Variable>) {
    match item {
        Item::Negated(_) if !with_negated => {}
        Item::Positive(pattern) | Item::Negated(pattern) => add_from_pattern(pattern, with_negated, variables),
        Item::Comparison(comparison) => variables.extend(comparison.variables()),
        Item::Optional(items, _) => items.iter().for_each(|item| add_from_item(item, with_negated, variables)),
    }
}

fn add_from_pattern<'p>(pattern: &'p Pattern, with_negated: bool, variables: &mut Vec<&'p Variable>) {
    match pattern {
        Pattern::Atom(atom) => variables.extend(atom.variables()),
        Pattern::Headed(atom) => variables.extend(atom.columns.iter().flat_map(|(_, term)| term.variables())),
        Pattern::Chain(chain) => {
            for (link, ends) in chain.links.iter().zip(chain.nodes.windows(2)) {
                if with_negated || link.label.crossed_out().is_none() {
                    variables.extend(ends[0].term.variables());
                    add_from_label(&link.label, variables);
                    variables.extend(ends[1].term.variables());
                }
            }
            if let Some(shortest) = &chain.shortest {
                variables.push(&shortest.cost);
            }
            variables.extend(chain.path());
        }
    }
}

fn add_from_label<'l>(label: &'l Label, variables: &mut Vec<&'l Variable>) {
    variables.extend(label.terms().into_iter().flat_map(Term::variables));
    label.parts().iter().for_each(|part| add_from_label(part, variables));
}

fn add_from_conditions<'l>(label: &'l Label, variables: &mut Vec<&'l Variable>) {
    variables.extend(label.conditions().iter().flat_map(Comparison::variables));
    label.parts().iter().for_each(|part| add_from_conditions(part, variables));
}
