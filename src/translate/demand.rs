//! Computes a defined relation only for the values that its readers ask about (magic sets).
//!
//! A reader asks when a constant restricts some of the columns that it reads. The relation is then
//! translated anew with an atom for those values, so that its own edges start from them.

use std::collections::{BTreeMap, HashSet};

use crate::datalog::{Program, Rule, strata};
use crate::logic::{Atom, Head, HeadTerm, Literal, Predicate, Signature, Term, Variables};
use crate::plan::Planner;
use crate::query::{Definition, Lookup, Names};
use crate::value::Name;

/// A defined relation with the columns that its reader binds. It stands for the part that is asked for.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Adornment {
    pub relation: Signature,
    /// Empty for the whole relation.
    pub bound: Vec<usize>,
}

impl Adornment {
    pub fn whole(relation: Signature) -> Adornment {
        Adornment { relation, bound: Vec::new() }
    }
}

/// The relations that may be computed in part, each with the columns that may be bound.
pub type Eligible = BTreeMap<Signature, Vec<usize>>;

pub struct Demand {
    eligible: Eligible,
    /// For each part, the names of its facts and of the values asked for.
    names: BTreeMap<Adornment, [Name; 2]>,
    /// The columns of generated relations whose values follow from a constant.
    anchored: HashSet<(Name, usize)>,
}

impl Demand {
    pub fn new(eligible: Eligible) -> Self {
        Demand { eligible, names: BTreeMap::new(), anchored: HashSet::new() }
    }

    pub fn adornments(&self) -> impl Iterator<Item = &Adornment> {
        self.names.keys()
    }

    /// The relations whose demand closes a cycle through a negation or an aggregate, which would then
    /// be read before it is complete.
    pub fn unsound(&self, program: &Program) -> Vec<Signature> {
        let mut unsound = Vec::new();
        for stratum in strata(program).iter().filter(|stratum| stratum.is_recursive) {
            let is_member = |literal: &Literal| {
                literal.atom().and_then(Atom::signature).is_some_and(|read| stratum.relations.contains(&read))
            };
            let negates_member = |rule: &Rule| {
                rule.body.iter().any(|literal| matches!(literal, Literal::Negative(_)) && is_member(literal))
            };
            if stratum.rules.iter().any(|rule| rule.head.has_aggregate(|_| true) || negates_member(rule)) {
                let asked_here = |asked: &Name| stratum.relations.iter().any(|relation| relation.name == *asked);
                let adornments = self.names.iter().filter(|(_, [_, asked])| asked_here(asked));
                unsound.extend(adornments.map(|(adornment, _)| adornment.relation.clone()));
            }
        }
        unsound
    }

    fn names(&mut self, adornment: &Adornment, names: &mut Names) -> [Name; 2] {
        let [facts, asked] = self.names.entry(adornment.clone()).or_insert_with(|| {
            let letter = |column| if adornment.bound.contains(&column) { 'b' } else { 'f' };
            let suffix: String = std::iter::once('_').chain((0..adornment.relation.arity).map(letter)).collect();
            ["", "demand_"].map(|prefix| names.derived(prefix, &adornment.relation.name, &suffix))
        });
        self.anchored.extend((0..adornment.bound.len()).map(|column| (asked.clone(), column)));
        [facts.clone(), asked.clone()]
    }

    /// The definition, restricted to the values asked for.
    pub fn restrict(
        &mut self,
        whole: &Definition,
        adornment: &Adornment,
        names: &mut Names,
        planner: &mut Planner<'_>,
    ) -> Definition {
        let [facts, asked] = self.names(adornment, names);
        let terms = adornment.bound.iter().flat_map(|&column| whole.head.terms[column].terms()).cloned().collect();
        let lookup = Lookup::new(asked, terms, whole.head.span);
        planner.mark_selective(lookup.relation.clone());
        let mut definition = whole.clone();
        definition.head.name = facts;
        definition.body.lookups.insert(0, lookup);
        definition
    }

    /// Makes the rule read parts of relations where it can, and returns the rules that ask for them.
    /// A definition's rules must come in the order in which they were written.
    pub fn redirect(&mut self, rule: &mut Rule, names: &mut Names, planner: &Planner<'_>) -> Vec<Rule> {
        let (mut asking, mut anchors, mut anchored) = (Vec::new(), Vec::new(), Variables::new());
        for literal in &mut rule.body {
            let is_positive = matches!(literal, Literal::Positive(_));
            let (Literal::Positive(atom) | Literal::Negative(atom)) = literal else { continue };
            let is_known = |term: &Term| term.is_bound_by(&anchored);
            let has_known = atom.terms.iter().any(is_known);
            if let Some(adornment) = self.adornment_of(atom, &is_known, planner) {
                let [facts, asked] = self.names(&adornment, names);
                let terms = adornment.bound.iter().map(|&column| atom.terms[column].clone()).collect();
                let question = Atom::named(asked, terms, atom.span);
                if !anchors.contains(&Literal::Positive(question.clone())) {
                    let body = if question.variables().next().is_none() { Vec::new() } else { anchors.clone() };
                    asking.push(Rule { head: Head::of(&question), body, span: rule.span });
                }
                atom.predicate = Predicate::Named(facts);
            }
            if is_positive && atom.inputs().is_empty() && (has_known || self.is_anchored(atom, planner)) {
                anchored.extend(atom.variables().cloned());
                anchors.push(Literal::Positive(atom.clone()));
            }
        }
        if names.is_generated(&rule.head.name) {
            let is_known = |(_, term): &(usize, &HeadTerm)| term.terms()[0].is_bound_by(&anchored);
            let columns = rule.head.terms.iter().enumerate().filter(is_known);
            self.anchored.extend(columns.map(|(column, _)| (rule.head.name.clone(), column)));
        }
        asking
    }

    fn adornment_of(&self, atom: &Atom, is_known: &impl Fn(&Term) -> bool, planner: &Planner<'_>) -> Option<Adornment> {
        let relation = atom.signature()?;
        // A recursion that asked about `f(X)` because it was asked about `X` would never end.
        let may_grow =
            |term: &Term| matches!(term, Term::Compound(..)) && planner.dependencies().is_recursive(&relation);
        let is_given = |column: &usize| is_known(&atom.terms[*column]) && !may_grow(&atom.terms[*column]);
        let bound: Vec<usize> = self.eligible.get(&relation)?.iter().copied().filter(is_given).collect();
        (!bound.is_empty()).then_some(Adornment { relation, bound })
    }

    fn is_anchored(&self, atom: &Atom, planner: &Planner<'_>) -> bool {
        atom.signature().is_some_and(|relation| {
            let is_anchored = |column| self.anchored.contains(&(relation.name.clone(), column));
            planner.is_selective(&relation) || (0..relation.arity).any(is_anchored)
        })
    }
}
