//! Numbers the relations of a program while it is lowered, and adds the helpers that it needs.

use foldhash::HashMap;

use super::{Definition, Expr, Relation, RelationId, Rule, Stored};
use crate::logic::Signature;
use crate::value::{Dictionary, Id, Name, Value};

pub(super) struct Lowering<'a> {
    pub dictionary: &'a mut Dictionary,
    pub relations: Vec<Relation>,
    pub named: HashMap<Signature, RelationId>,
    stored: HashMap<(Stored, usize), RelationId>,
    /// The helper that applies each pattern to each relation.
    pub patterns: HashMap<(RelationId, Vec<Expr>), RelationId>,
}

/// The name of a relation that the lowering adds. No IRI holds such a character.
pub(super) fn hidden(kind: &str, of: &dyn std::fmt::Display) -> Name {
    Name::iri(format!("\0{kind} {of}"))
}

pub(super) fn is_hidden(name: &Name) -> bool {
    name.is_iri() && name.as_str().starts_with('\0')
}

impl<'a> Lowering<'a> {
    pub fn new(dictionary: &'a mut Dictionary) -> Self {
        let (relations, named, stored, patterns) = Default::default();
        Lowering { dictionary, relations, named, stored, patterns }
    }

    fn add(&mut self, arity: usize, definition: Definition, is_counted: bool) -> RelationId {
        self.relations.push(Relation::new(arity, definition, is_counted));
        self.relations.len() - 1
    }

    pub fn add_rules(&mut self, arity: usize, rules: Vec<Rule>, is_counted: bool) -> RelationId {
        self.add(arity, Definition::Rules { rules, extrema: Vec::new() }, is_counted)
    }

    pub fn stored(&mut self, stored: Stored, arity: usize) -> RelationId {
        let key = (stored, arity);
        self.stored.get(&key).copied().unwrap_or_else(|| {
            let relation = self.add(arity, Definition::Stored(key.0.clone()), false);
            self.stored.insert(key, relation);
            relation
        })
    }

    pub fn named(&mut self, signature: Signature) -> RelationId {
        let arity = signature.arity;
        self.named.get(&signature).copied().unwrap_or_else(|| self.stored(Stored::Loaded(signature), arity))
    }

    /// The only value of a relation without columns.
    pub fn unit(&mut self) -> Id {
        self.dictionary.intern(&Value::Unbound)
    }
}
