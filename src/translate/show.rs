//! The filter query: the facts that lie on the paths of the thick edges, in some match of the body.

use std::collections::{BTreeMap, HashMap};

use super::body::{BodyTranslation, Matches};
use super::mnfa::Hop;
use super::step::{label, stored_ends};
use super::trace::trace_back;
use crate::datalog::Rule;
use crate::error::{Error, Result};
use crate::logic::{Atom, Head, Literal, Predicate, Signature, Term, Variable, Variables};
use crate::query::Reads;
use crate::source::Span;
use crate::value::Name;

/// The relations that collect the shown facts.
#[derive(Default)]
struct Shown {
    named: BTreeMap<Signature, Name>,
    /// For the steps that follow any edge: its ends and its whole label.
    any: Option<Name>,
}

impl BodyTranslation<'_, '_> {
    /// The rules that trace the shown edges of the matches, and the goals that list their facts.
    pub fn show(&mut self, all: &[Matches], span: Span) -> Result<(Vec<Rule>, Vec<Rule>)> {
        let (mut rules, mut shown) = (Vec::new(), Shown::default());
        for index in 0..self.done.len() {
            let Some((edge, search)) = self.done[index].shown.take() else { continue };
            let mut writer = self.output.edge_writer(self.done[index].report + 1, edge, Variables::new());
            let mut matched: HashMap<Predicate, Atom> = HashMap::new();
            for tie in self.done[index].matches.iter().filter_map(|matches| matches.literals[0].atom()) {
                let name = writer.name("matched", [""; 0]);
                let atom = writer.atom(&name, tie.terms.clone());
                let reading = all.iter().filter(|matches| matches.literals.contains(&Literal::Positive(tie.clone())));
                reading.into_iter().try_for_each(|matches| writer.derive(&atom, matches.literals.clone()))?;
                matched.insert(tie.predicate.clone(), atom);
            }
            let back = trace_back(&mut writer, &search, |exit| matched[&exit.tie.predicate].clone())?;
            for hop @ Hop { step, from, to, .. } in &search.hops {
                let Some(label) = label(step) else { continue };
                let (name, rest) = match (&step.reads, step.relation()) {
                    (Reads::Relation { name, .. }, Some(relation)) => {
                        let fresh = || writer.names.derived("shown_", name, "");
                        (&*shown.named.entry(relation).or_insert_with(fresh), step.arguments.clone())
                    }
                    _ => (&*shown.any.get_or_insert_with(|| writer.names.fresh("shown")), vec![label]),
                };
                writer.derive(&writer.atom(name, [stored_ends(step, from, to), rest].concat()), back.taking(hop))?;
            }
            rules.extend(writer.rules);
        }
        Ok((rules, self.list(&shown, span)?))
    }

    fn list(&self, shown: &Shown, span: Span) -> Result<Vec<Rule>> {
        let goal = |relation: &Signature, store: &Name, stored: &dyn Fn(&[Term]) -> Vec<Term>| {
            let columns = self.columns(relation);
            let body = vec![Literal::Positive(Atom::named(store.clone(), stored(&columns), span))];
            Rule { head: Head::plain(relation.name.clone(), columns, span), body, span }
        };
        let mut goals: Vec<Rule> =
            shown.named.iter().map(|(relation, store)| goal(relation, store, &<[_]>::to_vec)).collect();
        if let Some(store) = &shown.any {
            let data = self.output.data.ok_or_else(|| {
                Error::query("to show edges of any label, the relations must be known", span)
                    .hint("name the data files")
            })?;
            for (relation, _) in
                data.relations.iter().filter(|(relation, rows)| relation.arity > 1 && !rows.edges.is_empty())
            {
                goals.push(goal(relation, store, &|columns| {
                    let (ends, arguments) = columns.split_at(2);
                    let name = relation.name.clone();
                    let label = if arguments.is_empty() {
                        Term::Constant(name.into())
                    } else {
                        Term::compound(name, arguments.to_vec())
                    };
                    [ends, &[label]].concat()
                }));
            }
        }
        if goals.is_empty() {
            return Ok(vec![super::no_answers(span)]);
        }
        Ok(goals)
    }

    /// Variables for a relation's columns, named after its header where that can be done.
    fn columns(&self, relation: &Signature) -> Vec<Term> {
        let header = self.output.data.and_then(|data| data.relations.get(relation)).map(|loaded| &loaded.columns);
        let is_word = |name: &&String| {
            name.starts_with(|first: char| first.is_ascii_alphabetic())
                && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        };
        let mut taken = Variables::new();
        let name =
            |column: usize| match (column, header.and_then(|header| header.get(column)?.as_ref().filter(is_word))) {
                (0, _) => "From".to_owned(),
                (1, _) => "To".to_owned(),
                (_, Some(name)) => name[..1].to_uppercase() + &name[1..],
                (_, None) => "Argument".to_owned(),
            };
        (0..relation.arity).map(|column| Variable::fresh(&name(column), &mut taken).term()).collect()
    }
}
