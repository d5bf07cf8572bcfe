//! The `$name`s of a query, and their values.

use std::collections::{BTreeMap, BTreeSet};

use super::Query;
use super::query::Tree;
use crate::error::{Error, ErrorKind, Result, Warning};
use crate::load::exact_number;
use crate::logic::{Term, Variable};
use crate::query::Substitute;
use crate::source::{nearest, quoted};
use crate::syntax::parse_value;
use crate::value::Value;

impl Query {
    /// The names of its parameters, without `$`. Each needs a value in
    /// [`TranslateOptions::parameters`](crate::TranslateOptions::parameters).
    ///
    /// ```
    /// use graphlog::{Database, Query, TranslateOptions, Value};
    ///
    /// let data = Database::from_facts(r#"route("LIS", "OPO"). route("OPO", "FAO")."#)?;
    /// let query = Query::parse("$from -[route+]-> To")?;
    /// assert_eq!(query.parameters(), ["from"]);
    ///
    /// let mut options = TranslateOptions::default();
    /// options.parameters.insert("from".into(), Value::from("LIS"));
    /// let answers = query.translate(Some(&data), &options)?.evaluate(&data, &Default::default())?;
    /// assert_eq!(answers.len(), 2);
    /// # Ok::<(), graphlog::Error>(())
    /// ```
    pub fn parameters(&self) -> Vec<String> {
        let (_, used) = self.substituted(&BTreeMap::new());
        used.iter().map(|parameter| parameter.name[1..].to_owned()).collect()
    }

    /// The query with each parameter's value in its place.
    pub(super) fn with_values(&self, values: &BTreeMap<String, Value>) -> Result<Query> {
        let (tree, used) = self.substituted(values);
        if let Some(parameter) = used.iter().find(|parameter| !values.contains_key(&parameter.name[1..])) {
            let name = quoted(&parameter.name[1..]);
            return Err(Error::query(format!("the parameter `${name}` has no value"), parameter.span)
                .hint(format!("give it one with --param {name}=VALUE, or in the shell with :param {name}=VALUE"))
                .within(&self.source));
        }

        let mut imported = self.imported.clone();
        for unused in
            values.keys().map(|name| format!("${name}")).filter(|name| !used.contains(&Variable::new(&**name)))
        {
            let warning = Warning::new(format!("the query has no parameter `{}`", quoted(&unused)));
            imported.warnings.push(match nearest(&unused, used.iter().map(|parameter| &*parameter.name)) {
                Some(closest) => warning.hint(format!("the nearest name is `{}`", quoted(closest))),
                None => warning,
            });
        }
        Ok(Query { tree, imported, ..self.clone() })
    }

    fn substituted(&self, values: &BTreeMap<String, Value>) -> (Tree, BTreeSet<Variable>) {
        let (mut tree, mut used) = (self.tree.clone(), BTreeSet::new());
        let mut replace = |leaf: &Term| {
            let parameter = leaf.as_variable().filter(|variable| variable.is_parameter())?;
            used.insert(parameter.clone());
            values.get(&parameter.name[1..]).cloned().map(Term::Constant)
        };
        match &mut tree {
            Tree::GraphLog(statements) => statements.substitute(&mut replace),
            Tree::Datalog(clauses) => clauses.substitute(&mut replace),
        }
        (tree, used)
    }
}

impl Value {
    /// Reads text as a cell of an id column is read: as a number only if that prints as the same text.
    ///
    /// ```
    /// use graphlog::Value;
    ///
    /// assert_eq!(Value::from_cell("7"), Value::from(7));
    /// assert_eq!(Value::from_cell("007"), Value::from("007"));
    /// ```
    pub fn from_cell(text: &str) -> Value {
        exact_number(text).map_or_else(|| Value::from(text), Value::Number)
    }

    /// Reads one value that is spelled as in a fact, such as `city("7")`.
    pub fn parse(text: &str) -> Result<Value> {
        parse_value(text).ok_or_else(|| {
            Error::new(ErrorKind::Usage, format!("`{}` is not one term without variables", quoted(text)))
                .hint("it is written as in a fact, such as city(\"LIS\", 7)")
        })
    }
}
