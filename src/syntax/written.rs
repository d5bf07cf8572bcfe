//! Expressions as they are written.
//!
//! `p(a, b)` may turn out to be a term, an atom, a head or an aggregate, so the grammar first keeps it
//! as written (it is a *cover grammar*). Its place then decides what it is, and what may stand inside it.

use super::ast::{Arguments, Column, Formula, HeadedAtom, Item, Node, Pattern};
use super::lexer::too_deep;
use crate::error::{Error, Result};
use crate::limits::NESTING;
use crate::logic::function::compile_regex;
use crate::logic::{
    Aggregate, Atom, Builtin, Comparator, Comparison, Expression, Function, Head, HeadTerm, Literal, Operator, Term,
    Variable,
};
use crate::source::{Span, nearest, quoted};
use crate::value::{Name, Separated, Value};

#[derive(Clone)]
pub struct Written {
    pub kind: WrittenKind,
    pub span: Span,
}

#[derive(Clone)]
pub enum WrittenKind {
    Simple(Term),
    /// `name(arguments)`, with the aggregate of that name unless the name was quoted.
    Call(Name, Option<Aggregate>, Vec<Written>),
    /// A function or a built-in relation, with its `@`.
    Builtin(String, Vec<Written>),
    Arithmetic(Box<Written>, Operator, Box<Written>),
    /// `heading = value`, an argument that names its column.
    Headed(Name, Box<Written>),
    /// `@none`
    NoValue,
}

impl Written {
    pub fn call(name: Name, arguments: Vec<Written>, span: Span) -> Written {
        Written { kind: WrittenKind::Call(name, None, arguments), span }
    }

    pub fn arithmetic(left: Written, operator: Operator, right: Written, span: Span) -> Result<Written> {
        fn depth(written: &Written) -> usize {
            let is_arithmetic = matches!(written.kind, WrittenKind::Arithmetic(..));
            usize::from(is_arithmetic) + written.parts().into_iter().map(depth).max().unwrap_or(0)
        }
        let written = Written { kind: WrittenKind::Arithmetic(left.into(), operator, right.into()), span };
        if depth(&written) > NESTING { Err(too_deep(span)) } else { Ok(written) }
    }

    pub fn negated(operand: Written, span: Span) -> Result<Written> {
        let zero = Written { kind: WrittenKind::Simple(Term::Constant(0.into())), span };
        Written::arithmetic(zero, Operator::Subtract, operand, span)
    }

    pub fn term(self) -> Result<Term> {
        let (message, hint) = match self.kind {
            WrittenKind::Simple(term) => return Ok(term),
            WrittenKind::Call(_, Some(Aggregate::Collect), _) => {
                ("`@collect` is an aggregate", "it stands in a head, or after `return`")
            }
            WrittenKind::Call(name, _, arguments) => return Ok(Term::compound(name, terms(arguments)?)),
            WrittenKind::Builtin(..) | WrittenKind::Arithmetic(..) => (
                "only a term can stand here, and this is computed",
                "put a variable here, and give it this value with `=`; a name that holds `-` or `/` is quoted",
            ),
            WrittenKind::Headed(..) => {
                ("a column cannot be named here", "only a step or an atom of a query names columns")
            }
            WrittenKind::NoValue => {
                ("`@none` stands only in an aggregate of a Datalog rule", "the unbound mark is `@unbound`")
            }
        };
        Err(Error::query(message, self.span).hint(hint))
    }

    pub fn expression(self) -> Result<Expression> {
        match self.kind {
            WrittenKind::Arithmetic(left, operator, right) => {
                Ok(Expression::arithmetic(left.expression()?, operator, right.expression()?))
            }
            WrittenKind::Builtin(name, arguments) => {
                let function = function(&name, &arguments, self.span)?;
                Ok(Expression::Call(function, arguments.into_iter().map(Written::expression).collect::<Result<_>>()?))
            }
            _ => self.term().map(Expression::Term),
        }
    }

    pub fn column(self, heading: Option<Variable>) -> Result<Column> {
        Ok(Column { span: self.span, formula: self.formula()?, heading })
    }

    fn formula(self) -> Result<Formula> {
        let Some(inner) = self.aggregate_span() else { return self.expression().map(Formula::Plain) };
        match self.kind {
            WrittenKind::Call(_, Some(aggregate), arguments) => {
                Ok(Formula::Aggregate(aggregate, aggregated(aggregate, arguments, self.span)?))
            }
            WrittenKind::Arithmetic(left, operator, right) => {
                Ok(Formula::Arithmetic(left.formula()?.into(), operator, right.formula()?.into()))
            }
            WrittenKind::Builtin(name, arguments) => {
                let function = function(&name, &arguments, self.span)?;
                Ok(Formula::Call(function, arguments.into_iter().map(Written::formula).collect::<Result<_>>()?))
            }
            _ => Err(Error::query("an aggregate cannot stand inside a term", inner)
                .hint("give it a column of its own; quote the name if it is no aggregate")),
        }
    }

    pub fn node(self) -> Result<Node> {
        Ok(Node { span: self.span, term: self.term()? })
    }

    /// An item of a query that is no chain and has no comparator.
    pub fn item(self, holds: bool) -> Result<Item> {
        let span = self.span;
        let pattern = match self.kind {
            WrittenKind::Builtin(..) | WrittenKind::Call(_, Some(Aggregate::Collect), _) => {
                return self.test(holds).map(Item::Comparison);
            }
            WrittenKind::Call(name, _, written) => match arguments(written, span)? {
                Arguments::Named(columns) => Pattern::Headed(HeadedAtom { name, columns, span }),
                by_position => {
                    Pattern::Atom(Atom::named(name, by_position.terms().into_iter().cloned().collect(), span))
                }
            },
            _ => Pattern::Atom(self.atom()?),
        };
        Ok(if holds { Item::Positive(pattern) } else { Item::Negated(pattern) })
    }

    /// A literal of a rule that has no comparator.
    pub fn literal(self, holds: bool) -> Result<Literal> {
        let atom = match self.kind {
            WrittenKind::Builtin(ref name, _) if Function::named(name).is_some() => {
                return self.test(holds).map(Literal::Comparison);
            }
            WrittenKind::Builtin(name, arguments) => builtin(&name, arguments, self.span)?,
            _ => self.atom()?,
        };
        Ok(if holds { Literal::Positive(atom) } else { Literal::Negative(atom) })
    }

    pub fn test(self, holds: bool) -> Result<Comparison> {
        let span = self.span;
        match self.expression()? {
            call @ Expression::Call(function, _) if function.is_test() => Ok(Comparison::test(call, holds, span)),
            _ => Err(Error::query("this is a value, and neither a test nor a comparison", span)
                .hint("compare it with something, or name it with `=`")),
        }
    }

    pub fn atom(self) -> Result<Atom> {
        let span = self.span;
        let (name, arguments) = self.name_and_arguments("this is not an edge, an atom or a comparison")?;
        Ok(Atom::named(name, terms(arguments)?, span))
    }

    /// A head of a Datalog rule or a drawn query, which holds no expression.
    pub fn head(self) -> Result<Head> {
        self.head_with(&mut |written| match written.kind {
            WrittenKind::NoValue => Ok(Term::Anonymous),
            _ => written.term(),
        })
    }

    /// A head of a define. Its expressions are added to `computed`.
    pub fn computed_head(self, computed: &mut Vec<(Variable, Expression)>) -> Result<Head> {
        self.head_with(&mut |written| {
            let span = written.span;
            match written.expression()? {
                Expression::Term(term) => Ok(term),
                expression => {
                    let stand_in = Variable { name: expression.to_string().into(), span };
                    computed.push((stand_in.clone(), expression));
                    Ok(stand_in.term())
                }
            }
        })
    }

    fn head_with(self, term: &mut impl FnMut(Written) -> Result<Term>) -> Result<Head> {
        let span = self.span;
        let (name, arguments) = self.name_and_arguments("this cannot be a head")?;
        Ok(Head { name, terms: arguments.into_iter().map(|part| part.head_term(term)).collect::<Result<_>>()?, span })
    }

    /// A head in which `min(1)` is data, not an aggregate.
    pub fn fact(self) -> Result<Head> {
        let span = self.span;
        let (name, arguments) = self.name_and_arguments("this is not a fact")?;
        if let Some(span) = arguments.iter().find_map(Written::computed_span) {
            return Err(Error::query("a fact holds only values, and this is computed", span)
                .hint("text that holds `-`, `/` or another sign is written in quotes, as in \"x-ray\""));
        }
        Ok(Head::plain(name, terms(arguments)?.iter().map(marked).collect(), span))
    }

    /// The first arithmetic or call of a function in it.
    fn computed_span(&self) -> Option<Span> {
        match self.kind {
            WrittenKind::Builtin(..) | WrittenKind::Arithmetic(..) => Some(self.span),
            _ => self.parts().into_iter().find_map(Written::computed_span),
        }
    }

    fn name_and_arguments(self, message: &str) -> Result<(Name, Vec<Written>)> {
        match self.kind {
            WrittenKind::Call(name, _, arguments) => Ok((name, arguments)),
            WrittenKind::Simple(Term::Constant(Value::Text(text))) => Ok((Name::text(text), Vec::new())),
            WrittenKind::Simple(Term::Constant(Value::Iri(iri))) => Ok((Name::iri(iri), Vec::new())),
            _ => Err(Error::query(message, self.span).hint("an atom is written p(A, B), and an edge A -[p]-> B")),
        }
    }

    fn head_term(self, term: &mut impl FnMut(Written) -> Result<Term>) -> Result<HeadTerm> {
        if let Some(inner) = self.parts().into_iter().find_map(Written::aggregate_span) {
            return Err(Error::query("an aggregate must be a whole argument of the head", inner)
                .hint("aggregate in one define, and use its result in another; quote the name if it is no aggregate"));
        }
        match self.kind {
            WrittenKind::Call(_, Some(aggregate), arguments) => {
                check_aggregated(aggregate, &arguments, self.span)?;
                Ok(HeadTerm::Aggregate(aggregate, arguments.into_iter().map(term).collect::<Result<_>>()?))
            }
            WrittenKind::NoValue => self.term().map(HeadTerm::Plain),
            _ => Ok(HeadTerm::Plain(marked(&term(self)?))),
        }
    }

    fn parts(&self) -> Vec<&Written> {
        match &self.kind {
            WrittenKind::Call(_, _, arguments) | WrittenKind::Builtin(_, arguments) => arguments.iter().collect(),
            WrittenKind::Arithmetic(left, _, right) => vec![left, right],
            WrittenKind::Headed(_, value) => vec![value],
            WrittenKind::Simple(_) | WrittenKind::NoValue => Vec::new(),
        }
    }

    fn aggregate_span(&self) -> Option<Span> {
        match &self.kind {
            WrittenKind::Call(_, Some(_), _) => Some(self.span),
            _ => self.parts().into_iter().find_map(Written::aggregate_span),
        }
    }

    fn has_anonymous(&self) -> bool {
        matches!(self.kind, WrittenKind::Simple(Term::Anonymous))
            || self.parts().into_iter().any(Written::has_anonymous)
    }
}

fn terms(written: Vec<Written>) -> Result<Vec<Term>> {
    written.into_iter().map(Written::term).collect()
}

/// In a head, `_` is the unbound mark.
fn marked(term: &Term) -> Term {
    term.replace_leaves(&mut |leaf| (*leaf == Term::Anonymous).then_some(Term::Constant(Value::Unbound)))
}

pub fn comparison(left: Written, comparator: Comparator, right: Written, span: Span) -> Result<Comparison> {
    Ok(Comparison::new(left.expression()?, comparator, right.expression()?, span))
}

pub fn arguments(written: Vec<Written>, span: Span) -> Result<Arguments> {
    if !written.iter().any(|argument| matches!(argument.kind, WrittenKind::Headed(..))) {
        return terms(written).map(Arguments::Positional);
    }
    let column = |argument: Written| match argument.kind {
        WrittenKind::Headed(heading, value) => Ok((heading, value.term()?)),
        _ => Err(Error::query("some of these arguments name their column and some do not", span)
            .hint("name all of them, or none")),
    };
    written.into_iter().map(column).collect::<Result<_>>().map(Arguments::Named)
}

fn aggregated(aggregate: Aggregate, arguments: Vec<Written>, span: Span) -> Result<Vec<Expression>> {
    if let Some(inner) = arguments.iter().find_map(Written::aggregate_span) {
        return Err(Error::query("an aggregate cannot hold another", inner)
            .hint("aggregate in a define, and use its result here"));
    }
    check_aggregated(aggregate, &arguments, span)?;
    arguments.into_iter().map(Written::expression).collect()
}

fn check_aggregated(aggregate: Aggregate, arguments: &[Written], span: Span) -> Result<()> {
    let is_count = aggregate == Aggregate::Count;
    let is_open = |argument: &Written| {
        argument.has_anonymous() || (arguments.len() > 1 && matches!(argument.kind, WrittenKind::NoValue))
    };
    if arguments.is_empty() || (arguments.len() > 1 && !is_count) || arguments.iter().any(is_open) {
        let (name, wanted) =
            (aggregate.name(), if is_count { "one or more named variables" } else { "one named variable" });
        return Err(Error::query(format!("`{name}` takes {wanted}"), span).hint(format!("write {name}(X)")));
    }
    Ok(())
}

fn function(name: &str, arguments: &[Written], span: Span) -> Result<Function> {
    let function = Function::named(name).ok_or_else(|| unknown_function(name, span))?;
    if !function.arities().contains(&arguments.len()) {
        let plural = if arguments.len() == 1 { "" } else { "s" };
        return Err(Error::query(format!("`{name}` does not take {} argument{plural}", arguments.len()), span)
            .hint(format!("write {}: {}", function.usage(), function.summary())));
    }
    if let Some(pattern) = arguments.last().filter(|_| function.takes_regex())
        && let WrittenKind::Simple(Term::Constant(Value::Text(text))) = &pattern.kind
        && let Err(reason) = compile_regex(text)
    {
        return Err(Error::query(format!("this regular expression does not parse: {reason}"), pattern.span));
    }
    Ok(function)
}

fn unknown_function(name: &str, span: Span) -> Error {
    if Builtin::ALL.iter().any(|builtin| builtin.name() == name) {
        return Error::query(format!("`{name}` is a built-in relation of Datalog files, and no function"), span);
    }
    let error = Error::query(format!("there is no function `{}`", quoted(name)), span);
    if let Some(aggregate) = Aggregate::from_name(&name[1..].to_lowercase()) {
        return error.hint(format!("the aggregate is written without `@`: {}(X)", aggregate.name()));
    }
    let closest = nearest(name, Function::all().map(Function::name).chain([Aggregate::Collect.name()]));
    error.hint(format!("the nearest name is `{}`", closest.unwrap_or_default()))
}

fn builtin(name: &str, arguments: Vec<Written>, span: Span) -> Result<Atom> {
    let Some(builtin) = Builtin::ALL.into_iter().find(|builtin| builtin.name() == name) else {
        let known = Builtin::ALL.map(Builtin::name).join(", ");
        let test = nearest(name, Function::all().filter(|function| function.is_test()).map(Function::name));
        return Err(Error::query(format!("there is no built-in relation `{}`", quoted(name)), span)
            .hint(format!("there are {known}; the nearest test is `{}`", test.unwrap_or_default())));
    };
    if !builtin.arities().contains(&arguments.len()) {
        let columns = if builtin.arities() == [1] { "column" } else { "columns" };
        let message =
            format!("`{name}` has {} {columns}, not {}", Separated(builtin.arities(), " or "), arguments.len());
        return Err(Error::query(message, span));
    }
    Ok(Atom::builtin(builtin, terms(arguments)?, span))
}
