//! Tests data against `declare` and `forbid` statements. Each is answered as a query of its own.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::imports::Imported;
use super::query::Tree;
use super::{Answers, EvaluateOptions, Query, Syntax};
use crate::cancel::Cancel;
use crate::database::{Database, Import};
use crate::error::{Error, ErrorKind, Result, Warning};
use crate::limits::WITNESSES;
use crate::load::LoadOptions;
use crate::logic::{Atom, Signature, Variable};
use crate::source::{Source, Span};
use crate::store::RulesRecord;
use crate::syntax::ast::{Item, Pattern, Shape, Statement, StatementKind};
use crate::syntax::parse_query;
use crate::value::{Dictionary, Id, Name, Value, View};
use crate::violation::Violation;

/// What a valid graph is: the `declare` and `forbid` statements of a text, with its defines.
///
/// ```
/// use graphlog::{Cancel, Database, Rules};
///
/// let rules = Rules::parse("rules", r#"forbid "a part holds itself" { X -[holds+]-> X }"#)?;
/// let data = Database::from_facts("holds(bike, wheel). holds(wheel, bike).")?;
/// let verdict = rules.check(&data, &Cancel::new())?;
/// assert_eq!(verdict.violations[0].to_string(), "rules:1:1: a part holds itself\n  X = bike\n  X = wheel");
/// # Ok::<(), graphlog::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Rules {
    query: Query,
    statements: Vec<Statement>,
}

/// What came of testing data against [`Rules`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Verdict {
    /// It is empty if the data is valid.
    pub violations: Vec<Violation>,
    /// What looked wrong in the rules, such as a label that the data lacks.
    pub warnings: Vec<Warning>,
}

struct Checker<'a> {
    rules: &'a Rules,
    data: &'a Database,
    cancel: &'a Cancel,
    verdict: Verdict,
}

impl Rules {
    /// Reads rules, which may `use` libraries. Messages call the text `name`.
    pub fn parse(name: &str, text: &str) -> Result<Rules> {
        Rules::of(Query::parse_as(name, text, Syntax::GraphLog)?)
    }

    /// Reads a `.gl` file of rules.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Rules> {
        Rules::of(Query::from_file(path)?)
    }

    fn of(query: Query) -> Result<Rules> {
        let Tree::GraphLog(statements) = query.tree.clone() else {
            return Err(Error::new(ErrorKind::Usage, "rules are a .gl file with `declare` and `forbid` statements"));
        };
        if let Some(question) = statements.iter().find(|it| !it.is_rule() && it.defined_names().next().is_none()) {
            let error = Error::query("this is a question, not a rule", question.span);
            return Err(error.hint("to rule out its matches, write forbid \"MESSAGE\" { BODY }").within(&query.source));
        }
        Ok(Rules { query, statements })
    }

    /// The files that the rules were read from.
    pub fn files(&self) -> &[PathBuf] {
        self.query.files()
    }

    /// Tests every rule. A violation is no error.
    pub fn check(&self, data: &Database, cancel: &Cancel) -> Result<Verdict> {
        let mut checker = Checker { rules: self, data, cancel, verdict: Verdict::default() };
        for statement in &self.statements {
            match &statement.kind {
                StatementKind::Forbid(message) => checker.forbid(message, statement)?,
                StatementKind::Declare(name, types) => checker.declare(name, types, statement.span)?,
                _ => {}
            }
        }
        if !self.statements.iter().any(Statement::is_rule) {
            let warning = Warning::new("there is no `declare` or `forbid` here, so any data is valid");
            checker.verdict.warnings.push(warning.in_file(&self.query.source.name, None));
        }
        Ok(checker.verdict)
    }

    /// The form in which a store saves the rules. It includes the texts that they `use`, so
    /// that a store depends on no other file.
    pub(super) fn to_record(&self) -> RulesRecord {
        let (source, mut start) = (&self.query.source, 0);
        let mut texts = Vec::new();
        for (name, end) in &source.earlier {
            texts.push((name.clone(), source.text[start..end - 1].to_owned()));
            start = *end;
        }
        texts.push((source.name.clone(), source.text[start..].to_owned()));
        RulesRecord { texts }
    }

    pub(super) fn from_record(record: &RulesRecord) -> Result<Rules> {
        let ((name, text), earlier) =
            record.texts.split_last().ok_or_else(|| Error::data("the saved rules are empty"))?;
        let mut source = Source::new(name, "");
        earlier.iter().for_each(|(name, text)| source.add_earlier(name, text));
        source.text += text;
        let tree = Tree::GraphLog(parse_query(&source.text).map_err(|error| error.within(&source))?);
        let imported = Imported { libraries_end: source.own_start(), ..Imported::default() };
        Rules::of(Query { source: Arc::new(source), syntax: Syntax::GraphLog, tree, file: None, imported })
    }
}

impl std::fmt::Display for Rules {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.query.source.text[self.query.source.own_start()..])
    }
}

impl LoadOptions {
    /// Reads the JSON that a library of `rules` is for as a document.
    pub fn for_rules(&mut self, rules: &Rules) {
        self.for_query(&rules.query);
    }
}

impl Checker<'_> {
    fn forbid(&mut self, message: &str, statement: &Statement) -> Result<()> {
        let answers = self.answer(statement.body.clone(), statement.span, Some(WITNESSES))?;
        let columns = answers.relations().flat_map(|(_, columns)| columns.to_vec()).collect();
        let witnesses = answers.iter().take(WITNESSES + 1).map(|answer| answer.values).collect();
        self.report(message.to_owned(), statement.span, columns, witnesses);
        Ok(())
    }

    fn declare(&mut self, name: &Name, types: &[Name], span: Span) -> Result<()> {
        let arities = self.arities(name);
        let undeclared: Vec<usize> = arities.iter().copied().filter(|&arity| !self.is_declared(name, arity)).collect();
        for arity in undeclared {
            let signature = Signature { name: name.clone(), arity };
            let witnesses = self.facts(&signature, span)?.iter().take(WITNESSES + 1).map(|fact| fact.values).collect();
            let message = format!("`{name}` is declared with {} columns, but has facts with {arity}", types.len());
            self.report(message, span, self.column_names(&signature), witnesses);
        }
        if !arities.is_empty() && !arities.contains(&types.len()) {
            return Ok(());
        }

        let signature = Signature { name: name.clone(), arity: types.len() };
        let (mut facts, columns) = (self.facts(&signature, span)?.evaluation, self.column_names(&signature));
        for (column, wanted) in types.iter().enumerate() {
            let mut misfits = facts.results[0].values_in(column);
            self.drop_fitting(&mut misfits, wanted, span, &mut facts.dictionary)?;
            let mut witnesses = BTreeSet::new();
            if !misfits.is_empty() {
                facts.results[0].tuples().for_each_row(|row| {
                    if misfits.binary_search(&row[column]).is_ok() {
                        witnesses.insert(row.iter().map(|&id| facts.dictionary.value(id)).collect::<Vec<Value>>());
                    }
                    if witnesses.len() > WITNESSES + 1 {
                        witnesses.pop_last();
                    }
                });
            }
            let message = format!("`{}` of `{name}` must be of the type `{wanted}`", columns[column]);
            self.report(message, span, columns.clone(), witnesses.into_iter().collect());
        }
        Ok(())
    }

    /// Leaves the ids whose values are not of the type, in their order.
    fn drop_fitting(
        &mut self,
        ids: &mut Vec<Id>,
        wanted: &Name,
        span: Span,
        dictionary: &mut Dictionary,
    ) -> Result<()> {
        let fits: fn(View<'_>) -> bool = match if wanted.is_iri() { "" } else { wanted.as_str() } {
            "any" => |_| true,
            "integer" => |view| matches!(view, View::Number(number) if number.as_i64().is_some()),
            "number" => |view| matches!(view, View::Number(_)),
            "text" => |view| matches!(view, View::Text(_)),
            "iri" => |view| matches!(view, View::Iri(_)),
            _ => {
                let members = self.facts(&Signature { name: wanted.clone(), arity: 1 }, span)?.evaluation;
                let mut import = Import::new(&members.dictionary, dictionary);
                let mut members: Vec<Id> =
                    members.results[0].values_in(0).into_iter().map(|id| import.id(id)).collect();
                members.sort_unstable();
                ids.retain(|id| members.binary_search(id).is_err());
                return Ok(());
            }
        };
        ids.retain(|&id| !fits(dictionary.view(id)));
        Ok(())
    }

    /// The numbers of columns of the loaded and the defined relations with this name.
    fn arities(&self, name: &Name) -> BTreeSet<usize> {
        let mut arities: BTreeSet<usize> = self.data.named(name).map(|(signature, _)| signature.arity).collect();
        for statement in &self.rules.statements {
            if let StatementKind::Define(heads) = &statement.kind {
                arities.extend(heads.iter().filter(|head| head.name == *name).map(|head| head.terms.len()));
            }
        }
        arities
    }

    fn is_declared(&self, name: &Name, arity: usize) -> bool {
        let is_it = |it: &Statement| matches!(&it.kind, StatementKind::Declare(own, types) if own == name && types.len() == arity);
        self.rules.statements.iter().any(is_it)
    }

    fn column_names(&self, relation: &Signature) -> Vec<String> {
        let given = |column: usize| self.data.relations.get(relation)?.columns[column].clone();
        let usual = |column: usize| match column {
            0 | 1 if relation.arity > 1 => ["from", "to"][column].to_owned(),
            _ => format!("column {}", column + 1),
        };
        (0..relation.arity).map(|column| given(column).unwrap_or_else(|| usual(column))).collect()
    }

    /// All of a loaded or a defined relation.
    fn facts(&mut self, relation: &Signature, span: Span) -> Result<Answers> {
        // The columns of an answer go by the names of its variables.
        let terms = (0..relation.arity).map(|column| Variable::new(format!("C{column:05}")).term()).collect();
        self.answer(vec![Item::Positive(Pattern::Atom(Atom::named(relation.name.clone(), terms, span)))], span, None)
    }

    fn answer(&mut self, body: Vec<Item>, span: Span, limit: Option<usize>) -> Result<Answers> {
        let mut statements: Vec<Statement> = self.rules.statements.iter().filter(|it| !it.is_rule()).cloned().collect();
        statements.push(Statement { kind: StatementKind::Answer, body, shape: Shape::default(), span });
        let query = Query { tree: Tree::GraphLog(statements), ..self.rules.query.clone() };
        let program = query.translate(Some(self.data), &Default::default())?;
        let answers = program.evaluate(self.data, &EvaluateOptions { cancel: self.cancel.clone(), limit })?;
        for warning in program.warnings().iter().chain(answers.warnings()) {
            if !self.verdict.warnings.iter().any(|said| said.message() == warning.message()) {
                self.verdict.warnings.push(warning.clone());
            }
        }
        Ok(answers)
    }

    /// Notes a violation, if there are witnesses.
    fn report(&mut self, message: String, span: Span, columns: Vec<String>, mut witnesses: Vec<Vec<Value>>) {
        let (place, has_more) = (self.rules.query.source.place(span).to_string(), witnesses.len() > WITNESSES);
        witnesses.truncate(WITNESSES);
        if !witnesses.is_empty() {
            self.verdict.violations.push(Violation { message, place, columns, witnesses, has_more });
        }
    }
}
