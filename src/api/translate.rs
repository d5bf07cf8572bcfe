//! From a parsed query to its program.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::program::Unoptimized;
use super::query::Tree;
use super::{Program, Query};
use crate::database::Database;
use crate::datalog::Rule;
use crate::error::{Result, Warning};
use crate::load::LoadOptions;
use crate::logic::{Builtin, Literal, Predicate};
use crate::options::TranslateOptions;
use crate::syntax::ast::{Clause, Statement};
use crate::syntax::lexer::Dialect;
use crate::translate::Report;
use crate::value::Name;
use crate::{datalog, query, syntax, translate};

impl Query {
    /// Checks the query and translates it to Datalog.
    ///
    /// The data supplies arities, column names and statistics. The program is then meant for that
    /// data, or for data with the same relations.
    pub fn translate(&self, data: Option<&Database>, options: &TranslateOptions) -> Result<Program> {
        let translated = self.with_values(&options.parameters)?.translate_as_it_is(data, options);
        data.map_or(Ok(()), Database::check_damage).and(translated)
    }

    /// Slips that are legal, and so are only warned of.
    fn lint(&self, data: Option<&Database>) -> Vec<Warning> {
        let (in_tree, dialect) = match &self.tree {
            Tree::GraphLog(statements) => (query::lint_query(statements, data), Dialect::GraphLog),
            Tree::Datalog(clauses) => (query::lint_datalog(clauses, data), Dialect::Datalog),
        };
        [in_tree, syntax::comment_warnings(&self.source.text, dialect)].concat()
    }

    /// The guesses of the loader that the query touches, and the documents that its libraries lack.
    fn cautions(&self, data: Option<&Database>) -> Vec<Warning> {
        let Some(data) = data else { return Vec::new() };
        let mut warnings = match &self.tree {
            Tree::GraphLog(statements) => {
                let in_libraries = statements.partition_point(|it| it.span.start < self.imported.libraries_end);
                query::cautions_for_query(&statements[in_libraries..], data)
            }
            Tree::Datalog(clauses) => {
                let program = datalog::read(clauses);
                let literals = program.rules().chain(&program.goals).flat_map(|rule| &rule.body);
                let atoms: Vec<_> = literals.filter_map(Literal::atom).collect();
                let defined: Vec<_> = program.rules().map(|rule| &rule.head.name).collect();
                query::cautions_for_datalog(&atoms, &defined, data)
            }
        };
        warnings.extend(self.imported.libraries.iter().filter_map(|library| library.missing_document(data)));
        warnings
    }

    fn translate_as_it_is(&self, data: Option<&Database>, options: &TranslateOptions) -> Result<Program> {
        let reads = self.relations_read();
        if let Some(data) = data {
            data.provenance.check_not_skipped(reads.as_ref())?;
        }
        let mut warnings = [self.imported.warnings.clone(), self.lint(data), self.cautions(data)].concat();
        let translated = match &self.tree {
            Tree::Datalog(clauses) => translate_datalog(clauses, data, options, &mut warnings),
            Tree::GraphLog(statements) => translate_statements(statements, data, options, &mut warnings),
        };
        let (datalog, report, unoptimized) = translated.map_err(|error| error.within(&self.source))?;
        let (report, unoptimized) = (report.map(Arc::new), unoptimized.map(Arc::new));
        // A library asks for whatever its documents may have, so it is no slip if they lack some of it.
        warnings.retain(|warning| warning.span().is_none_or(|span| span.start >= self.imported.libraries_end));
        let warnings = warnings.into_iter().map(|warning| warning.within(&self.source)).collect();
        Ok(Program {
            source: self.source.clone(),
            written: self.written()?,
            datalog,
            report,
            unoptimized,
            reads,
            warnings,
        })
    }

    /// The names of the only relations that can matter to the query, unless all of them can.
    fn relations_read(&self) -> Option<BTreeSet<Name>> {
        match &self.tree {
            Tree::GraphLog(statements) => query::relations_read(statements),
            Tree::Datalog(clauses) => {
                let program = datalog::read(clauses);
                let rules = || program.rules().chain(&program.goals);
                let atoms = || rules().flat_map(|rule| &rule.body).filter_map(Literal::atom);
                let reads_all =
                    atoms().any(|atom| matches!(atom.predicate, Predicate::Builtin(Builtin::Node | Builtin::Edge)));
                let relations = rules().flat_map(|rule| rule.reads().chain([rule.head.signature()]));
                (!reads_all).then(|| relations.map(|relation| relation.name).collect())
            }
        }
    }
}

type Translated = (datalog::Program, Option<Report>, Option<Unoptimized>);

fn translate_statements(
    statements: &[Statement],
    data: Option<&Database>,
    options: &TranslateOptions,
    warnings: &mut Vec<Warning>,
) -> Result<Translated> {
    let mut checked = query::check(statements, data, options.select.as_deref())?;
    warnings.append(&mut checked.warnings);
    let plain_options = TranslateOptions { optimize: false, ..options.clone() };
    let unoptimized = options.optimize.then(|| Unoptimized::Query(Box::new(checked.clone()), plain_options));
    let (datalog, report) = translate::translate(checked, data, options)?;
    Ok((datalog, Some(report), unoptimized))
}

fn translate_datalog(
    clauses: &[Clause],
    data: Option<&Database>,
    options: &TranslateOptions,
    warnings: &mut Vec<Warning>,
) -> Result<Translated> {
    let mut program = datalog::read(clauses);
    if let Some(name) = &options.select {
        let heads: Vec<_> = program.rules().map(|rule| &rule.head).collect();
        let selected = query::select_heads(heads.into_iter(), name)?;
        program.goals = selected.iter().map(|head| Rule::listing(head, head.name.clone())).collect();
    }
    let is_loaded = |relation: &_| data.is_some_and(|data| data.is_loaded(relation));
    datalog::check(&program, is_loaded)?;
    let heads = || program.rules().map(|rule| rule.head.signature());
    let mut names = query::Names::avoiding(
        heads()
            .chain(program.rules().chain(&program.goals).flat_map(Rule::reads))
            .map(|relation| relation.name)
            .chain(data.into_iter().flat_map(Database::labels)),
    );
    if let Some(data) = data {
        let mut known: BTreeSet<_> = heads().chain(data.relations.keys().cloned()).collect();
        let labels: Vec<Name> = heads().map(|relation| relation.name).chain(data.labels()).collect();
        for atom in program.rules().chain(&program.goals).flat_map(|rule| &rule.body).filter_map(Literal::atom) {
            if let Some(relation) = atom.signature().filter(|relation| known.insert(relation.clone()))
                && !data.provenance.explains_absence(&relation.name)
            {
                warnings.push(query::unknown_relation(&relation, &relation.name, &labels, atom.span));
            }
        }
    }

    let optimize = |data| translate::optimize_datalog(&program, names.clone(), data, options);
    let optimized = data.filter(|_| options.optimize).and_then(optimize);
    datalog::settle(&mut program, |name| names.derived("", name, "_interim"), is_loaded)?;
    Ok(match optimized {
        Some((optimized, report)) => (optimized, Some(report), Some(Unoptimized::Datalog(program))),
        None => (program, None, None),
    })
}

impl LoadOptions {
    /// Lets the load skip files that cannot matter to `query`. Another query that needs one of them
    /// then fails with [`ErrorKind::Usage`](crate::ErrorKind::Usage).
    pub fn only_for(&mut self, query: &Query) {
        self.is_for_one_query = true;
        self.only = query.relations_read();
        self.for_query(query);
    }

    /// Reads the JSON that a library of `query` is for as a document. [`only_for`](Self::only_for) does so too.
    pub fn for_query(&mut self, query: &Query) {
        self.document_keys = query.imported.libraries.iter().filter_map(|library| library.json_key()).collect();
    }
}
