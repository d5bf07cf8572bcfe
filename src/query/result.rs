//! The result of a bare body, with its `return`.
//!
//! Up to three helper relations stand between the body and `answer`: one that groups and aggregates,
//! one that computes the columns, and one that applies the `limit`.

use super::binding::check_not_step;
use super::builder::Builder;
use super::head::{ComputedHead, stem};
use super::optional::{Joined, Purpose};
use super::ranking::{Ranking, SortedColumn};
use super::{Body, Definition, Lookup, Role};
use crate::error::{Error, Result};
use crate::logic::{Aggregate, Expression, Head, HeadTerm, Term, Variable, Variables};
use crate::source::{Span, quoted};
use crate::syntax::ast::{Column, Formula, Statement};
use crate::value::Name;

impl Builder<'_> {
    pub(super) fn answer(
        &mut self,
        statement: &Statement,
        body: Body,
        optionals: Vec<(Body, Span)>,
        taken: &mut Variables,
        is_result: bool,
    ) -> Result<Definition> {
        let (columns, span) = (columns_of(statement), statement.span);
        let expressions = columns.iter().flat_map(|column| column.formula.expressions());
        let purpose = Purpose {
            needed: expressions.flat_map(Expression::variables).cloned().collect(),
            counts_matches: columns.iter().any(|column| column.formula.has_aggregate(&Aggregate::counts_matches)),
            is_recursive: false,
        };
        let mut joined = self.join_optionals(body, optionals, &purpose, span)?;
        let values = match columns.iter().map(|column| column.formula.as_plain().cloned()).collect::<Option<Vec<_>>>() {
            Some(values) => values,
            None => self.aggregate(&columns, &mut joined, taken, span)?,
        };

        let mut computed = ComputedHead::new(Head::plain(Name::text("answer"), Vec::new(), span));
        let terms = values.iter().zip(&columns).map(|(value, column)| computed.term_for(value, column.span, taken));
        computed.head.terms = terms.map(HeadTerm::Plain).collect();
        let (mut head, mut body) = computed.rules(&joined)?.remove(0);

        let headings = headings(&columns)?;
        let sorted = columns.iter().zip(&headings).map(|(column, variable)| SortedColumn { column, variable });
        let ranking = Ranking::resolve(&statement.shape, &sorted.collect::<Vec<_>>())?;
        if columns.iter().any(|column| column.heading.is_some()) || statement.shape.limit.is_some() {
            let rows = Head { name: self.names.fresh("returned"), ..head.clone() };
            self.define_with_marks(rows.clone(), body, 0)?;
            body = self.first_rows(&rows, &headings, &ranking)?;
            head = Head::plain(head.name, headings.iter().map(Variable::term).collect(), span);
        }
        if is_result {
            self.orders.extend(ranking.order(&head, &headings));
        }
        Ok(Definition { role: Role::Answer, head, body })
    }

    /// Defines the groups with their aggregates, and makes `joined` read them. Returns each column's
    /// value in terms of that.
    fn aggregate(
        &mut self,
        columns: &[Column],
        joined: &mut Joined,
        taken: &mut Variables,
        span: Span,
    ) -> Result<Vec<Expression>> {
        let head = ComputedHead::new(Head::plain(self.names.fresh("grouped"), Vec::new(), span));
        let mut grouping = Grouping { head, read: Vec::new(), taken };
        for column in columns {
            if let Some(group) = column.formula.as_plain().filter(|value| value.variables().next().is_some()) {
                grouping.add(&column.formula, None, std::slice::from_ref(group), column.span);
            }
        }
        let values =
            columns.iter().map(|column| grouping.value_of(&column.formula, column.span)).collect::<Result<_>>()?;

        let Grouping { head: computed, read, .. } = grouping;
        self.keep_whole(&computed.head);
        for (head, body) in computed.rules(joined)? {
            self.define_with_marks(head, body, 0)?;
        }
        let lookup = Lookup::new(computed.head.name, read.into_iter().map(|(_, term)| term).collect(), span);
        *joined = Joined { body: Body { lookups: vec![lookup], ..Body::default() }, optional: Variables::new() };
        Ok(values)
    }
}

/// The head of the helper that aggregates, while it is built.
struct Grouping<'t> {
    head: ComputedHead,
    /// For each of its columns: what that holds, and the term that reads it.
    read: Vec<(Formula, Term)>,
    taken: &'t mut Variables,
}

impl Grouping<'_> {
    fn add(&mut self, formula: &Formula, aggregate: Option<Aggregate>, parts: &[Expression], span: Span) -> Term {
        let mut terms: Vec<Term> = parts.iter().map(|part| self.head.term_for(part, span, self.taken)).collect();
        let (column, read) = match aggregate {
            Some(aggregate) => {
                let variable = Variable::fresh(&Variable::stem_of(aggregate.name()), self.taken);
                (HeadTerm::Aggregate(aggregate, terms), variable.term())
            }
            None => (HeadTerm::Plain(terms[0].clone()), terms.remove(0)),
        };
        self.head.head.terms.push(column);
        self.read.push((formula.clone(), read.clone()));
        read
    }

    fn value_of(&mut self, formula: &Formula, span: Span) -> Result<Expression> {
        if let Some((_, term)) = self.read.iter().find(|(known, _)| known == formula) {
            return Ok(term.clone().into());
        }
        match formula {
            Formula::Aggregate(aggregate, parts) => Ok(self.add(formula, Some(*aggregate), parts, span).into()),
            Formula::Plain(Expression::Term(term)) => {
                let is_grouped = |variable: &&Variable| {
                    self.read.iter().flat_map(|(_, it)| it.variables()).any(|it| it == *variable)
                };
                let Some(variable) = term.variables().find(|variable| !is_grouped(variable)) else {
                    return Ok(term.clone().into());
                };
                let message =
                    format!("`{}` stands beside an aggregate, but nothing groups by it", quoted(&variable.name));
                Err(Error::query(message, variable.span).hint("return it as a column of its own too"))
            }
            _ => formula.map_operands(|operand| self.value_of(operand, span)),
        }
    }
}

fn columns_of(statement: &Statement) -> Vec<Column> {
    if !statement.shape.columns.is_empty() {
        return statement.shape.columns.clone();
    }
    let column = |variable: &Variable| Column {
        formula: Formula::Plain(variable.term().into()),
        heading: None,
        span: variable.span,
    };
    statement.answer_columns().into_iter().map(column).collect()
}

/// A variable of its own for each column: its `as` name, or one that recalls what it holds.
fn headings(columns: &[Column]) -> Result<Vec<Variable>> {
    let mut taken = Variables::new();
    if let Some(twice) = columns.iter().flat_map(|column| &column.heading).find(|&name| !taken.insert(name.clone())) {
        return Err(Error::query(format!("two columns are named `{}`", quoted(&twice.name)), twice.span));
    }
    check_not_step(&taken)?;
    let unnamed = |formula: &Formula| match formula {
        Formula::Plain(expression) => stem(expression),
        Formula::Aggregate(aggregate, _) => Variable::stem_of(aggregate.name()),
        Formula::Call(function, _) => Variable::stem_of(function.name()),
        Formula::Arithmetic(..) => "Value".to_owned(),
    };
    let heading = |column: &Column| {
        column.heading.clone().unwrap_or_else(|| Variable::fresh(&unnamed(&column.formula), &mut taken))
    };
    Ok(columns.iter().map(heading).collect())
}
