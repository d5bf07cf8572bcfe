//! One rule as one SELECT.

use std::collections::HashMap;

use super::context::Sql;
use super::dialect::Dialect;
use super::operations;
use super::tables::ColumnText;
use crate::emit::flat::{Atom, Condition, Fault, RelationId, Rule, Scalar, Sort, TextTest};
use crate::emit::text::joined;
use crate::logic::{Comparator, Operator};

/// What the variables stand for in one SELECT.
pub struct Scope<'s> {
    sql: &'s Sql<'s>,
    variables: HashMap<usize, ColumnText>,
}

/// The natural logarithm of 2^-1075. A float of at most that size is rounded to zero.
const UNDERFLOW: &str = "-745.1332191019";

impl Sql<'_> {
    /// The matches of a rule of relation `id`. `stand_in` names what some atoms read instead of their relation.
    pub(super) fn select(
        &self,
        id: RelationId,
        rule: &Rule,
        is_distinct: bool,
        stand_in: &dyn Fn(usize) -> Option<String>,
    ) -> String {
        let mut scope = Scope::new(self);
        let mut sources = Vec::new();
        let mut conditions = Vec::new();
        for (position, atom) in rule.atoms.iter().enumerate() {
            let alias = format!("a{}", position + 1);
            let own = || self.source(atom.relation, &alias);
            sources.push(stand_in(position).map_or_else(own, |name| format!("{name} AS {alias}")));
            scope.bind(atom, &alias);
            conditions.extend(scope.equalities(atom, &alias));
        }
        conditions.extend(rule.conditions.iter().map(|condition| scope.condition(condition)));

        let columns = &self.program.relations[id].columns;
        let mut head: Vec<String> = rule.head.iter().map(|scalar| scope.typed(scalar)).collect();
        // In the head, a check sees only whole matches. In WHERE it could be run before a join.
        let carrier = columns.iter().rposition(|column| column.aggregate.is_some()).unwrap_or(columns.len() - 1);
        for check in rule.checks.iter().rev().filter(|check| check.fault != Fault::Overflow) {
            let condition = scope.condition(&check.condition);
            head[carrier] = self.dialect.checked(&head[carrier], columns[carrier].sort, &condition, check.fault);
        }

        let head = head.iter().zip(columns).map(|(value, column)| format!("{value} AS {}", column.name));
        let mut select = format!("SELECT {}{}", if is_distinct { "DISTINCT " } else { "" }, joined(head, ", "));
        if !sources.is_empty() {
            select += &format!("\nFROM {}", sources.join(", "));
        }
        if !conditions.is_empty() {
            select += &format!("\nWHERE {}", conditions.join(" AND "));
        }
        select
    }
}

impl<'s> Scope<'s> {
    pub fn new(sql: &'s Sql<'s>) -> Scope<'s> {
        Scope { sql, variables: HashMap::new() }
    }

    /// Gives the next variables the columns of a relation, and returns them.
    pub fn bind_row(&mut self, relation: RelationId, alias: &str) -> Vec<Scalar> {
        let row = self.sql.program.relations[relation].row(self.variables.len());
        self.bind(&Atom { relation, arguments: row.iter().cloned().map(Some).collect() }, alias);
        row
    }

    fn bind(&mut self, atom: &Atom, alias: &str) {
        for (argument, column) in atom.arguments.iter().zip(self.sql.columns(atom.relation, alias)) {
            if let Some(Scalar::Variable(variable, _)) = argument {
                self.variables.entry(*variable).or_insert(column);
            }
        }
    }

    fn equalities(&self, atom: &Atom, alias: &str) -> Vec<String> {
        let columns = atom.arguments.iter().zip(self.sql.columns(atom.relation, alias));
        let pairs = columns.filter_map(|(argument, column)| Some((column.text, self.scalar(argument.as_ref()?))));
        pairs.filter(|(column, value)| column != value).map(|(column, value)| format!("{column} = {value}")).collect()
    }

    pub fn scalar(&self, scalar: &Scalar) -> String {
        let dialect = self.sql.dialect;
        match scalar {
            Scalar::Variable(variable, _) => self.variables[variable].text.clone(),
            Scalar::Integer(integer) => integer.to_string(),
            Scalar::Float(float) => format!("{float:e}"),
            Scalar::Text(text) => dialect.text(text),
            Scalar::Arithmetic(left, operator, right) => self.arithmetic(left, *operator, right),
            Scalar::ToFloat(integer) => dialect.cast(&self.scalar(integer), Sort::Float),
            Scalar::ToInteger(float) => dialect.float_to_integer(&self.scalar(float)),
            Scalar::Magnitude(number) => format!("abs({})", self.typed(number)),
            Scalar::If(condition, then, otherwise) => {
                let (condition, then) = (self.condition(condition), self.typed(then));
                format!("CASE WHEN {condition} THEN {then} ELSE {} END", self.typed(otherwise))
            }
            Scalar::Call(operation, arguments) => {
                let arguments: Vec<String> = arguments.iter().map(|argument| self.typed(argument)).collect();
                operations::operation(dialect, operation, &arguments)
            }
        }
    }

    fn arithmetic(&self, left: &Scalar, operator: Operator, right: &Scalar) -> String {
        let (a, b) = (self.typed(left), self.typed(right));
        match (self.sql.dialect, left.sort(), operator) {
            // DuckDB turns `x + 1 > 5` into `x > 4`, which hides an overflow. It leaves these functions alone.
            (Dialect::DuckDb, Sort::Integer, Operator::Add) => format!("add({a}, {b})"),
            (Dialect::DuckDb, Sort::Integer, Operator::Subtract) => format!("subtract({a}, {b})"),
            (Dialect::DuckDb, Sort::Integer, Operator::Multiply) => format!("multiply({a}, {b})"),
            // PostgreSQL stops where a result is too small for a float. The subquery names each operand once.
            (Dialect::Postgres, Sort::Float, Operator::Multiply | Operator::Divide)
                if may_underflow(left, operator, right) =>
            {
                let sign = if operator == Operator::Multiply { '+' } else { '-' };
                format!(
                    "(SELECT CASE WHEN x = 0 OR y = 0 THEN 0 WHEN ln(abs(x)) {sign} ln(abs(y)) <= {UNDERFLOW} THEN 0 \
                     ELSE x {operator} y END FROM (SELECT {a} AS x, {b} AS y OFFSET 0) AS operands)"
                )
            }
            // The rule rejects a zero divisor, but the engine may divide first.
            (_, _, Operator::Divide) => format!("({a} / nullif({b}, 0))"),
            _ => format!("({a} {operator} {b})"),
        }
    }

    /// The scalar with exactly the type of its sort.
    pub fn typed(&self, scalar: &Scalar) -> String {
        let is_typed = match scalar {
            Scalar::Variable(variable, _) => self.variables[variable].is_typed,
            other => other.constant().is_none(),
        };
        let text = self.scalar(scalar);
        if is_typed { text } else { self.sql.dialect.cast(&text, scalar.sort()) }
    }

    pub fn condition(&self, condition: &Condition) -> String {
        match condition {
            Condition::Compare(left, comparator, right) => {
                let value = |scalar: &Scalar| self.scalar(scalar);
                // A user's column of integers may have the type TEXT, which would order them as text.
                let ordered = |scalar: &Scalar| match scalar {
                    Scalar::Variable(..) => self.typed(scalar),
                    _ => value(scalar),
                };
                match comparator {
                    Comparator::Equal => format!("{} = {}", value(left), value(right)),
                    Comparator::NotEqual => format!("{} <> {}", value(left), value(right)),
                    _ => format!(
                        "{} {comparator} {}",
                        self.sql.dialect.ordered(&ordered(left), left.sort()),
                        ordered(right)
                    ),
                }
            }
            _ if condition.is_true() => "TRUE".to_owned(),
            _ if condition.is_false() => "FALSE".to_owned(),
            Condition::Any(alternatives) => {
                let all = |all: &Vec<Condition>| joined(all.iter().map(|condition| self.condition(condition)), " AND ");
                format!("({})", joined(alternatives.iter().map(all), " OR "))
            }
            Condition::Text(text, test, holds) => {
                let (dialect, text) = (self.sql.dialect, self.typed(text));
                let test = match test {
                    TextTest::Contains(part) => operations::contains(dialect, &text, &self.scalar(part)),
                    TextTest::StartsWith(part) => operations::starts_with(dialect, &text, &self.scalar(part)),
                    TextTest::EndsWith(part) => operations::ends_with(dialect, &text, &self.scalar(part)),
                    TextTest::Matches(pattern) => operations::matches(dialect, &text, pattern),
                };
                if *holds { test } else { format!("NOT ({test})") }
            }
            Condition::Absent(atom) => {
                let equalities = self.equalities(atom, "n");
                let filter =
                    if equalities.is_empty() { String::new() } else { format!(" WHERE {}", equalities.join(" AND ")) };
                format!("NOT EXISTS (SELECT 1 FROM {}{filter})", self.sql.source(atom.relation, "n"))
            }
        }
    }
}

/// Whether a product or quotient of floats that are not zero can be rounded to zero.
fn may_underflow(left: &Scalar, operator: Operator, right: &Scalar) -> bool {
    let is_never_small = |operand: &Scalar| match operand {
        Scalar::Float(constant) => constant.abs() >= 1.0,
        other => matches!(other, Scalar::ToFloat(_)),
    };
    !(is_never_small(left) || (operator == Operator::Multiply && is_never_small(right)))
}
