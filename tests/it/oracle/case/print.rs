//! Writes cases as the text that the product reads.

use std::fmt::{Display, Formatter, Result};

use super::*;

fn list<T: Display>(items: impl IntoIterator<Item = T>, separator: &str) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(separator)
}

impl Display for Case {
    fn fmt(&self, f: &mut Formatter) -> Result {
        for (name, text) in self.graph.files() {
            write!(f, "--- {name}\n{text}")?;
        }
        write!(f, "--- query\n{}", self.query)?;
        self.query.select.map_or(Ok(()), |name| write!(f, "\n--- select {name}"))
    }
}

impl Display for Query {
    fn fmt(&self, f: &mut Formatter) -> Result {
        f.write_str(&list(&self.statements, "\n"))
    }
}

impl Display for Statement {
    fn fmt(&self, f: &mut Formatter) -> Result {
        let body = list(&self.body, ", ");
        match &self.kind {
            Kind::Define(heads) => write!(f, "define {} {{ {body} }}", list(heads, ", ")),
            Kind::Show => write!(f, "show {{ {body} }}"),
            Kind::Answer => f.write_str(&body),
            Kind::Return(Shape { head, order, limit, per }) => {
                write!(f, "{body} return {}", list(&head.columns, ", "))?;
                let key = |&(column, descends): &(usize, bool)| {
                    format!("{} {}", head.columns[column], if descends { "desc" } else { "asc" })
                };
                if !order.is_empty() {
                    write!(f, " order by {}", list(order.iter().map(key), ", "))?;
                }
                let Some(limit) = limit else { return Ok(()) };
                let groups = list(per.iter().map(|&column| &head.columns[column]), ", ");
                write!(f, " limit {limit}{}{groups}", if per.is_empty() { "" } else { " per " })
            }
        }
    }
}

impl Display for Head {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match &self.columns[..] {
            [Column::Term(from), Column::Term(to)] => write!(f, "{from} -[{}]-> {to}", self.name),
            [Column::Term(from), Column::Term(to), last] => write!(f, "{from} -[{}({last})]-> {to}", self.name),
            columns => write!(f, "{}({})", self.name, list(columns, ", ")),
        }
    }
}

impl Display for Column {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match self {
            Column::Term(term) => term.fmt(f),
            Column::Aggregate(Aggregate::Collect, variables) => write!(f, "@collect({})", variables[0]),
            Column::Aggregate(aggregate, variables) => {
                write!(f, "{}({})", format!("{aggregate:?}").to_lowercase(), list(variables, ", "))
            }
        }
    }
}

impl Display for Item {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match self {
            Item::Is(pattern) => pattern.fmt(f),
            Item::Not(pattern) => write!(f, "not {pattern}"),
            Item::Compare(comparison) => comparison.fmt(f),
            Item::Optional(items) => write!(f, "optional {{ {} }}", list(items, ", ")),
        }
    }
}

impl Display for Pattern {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match self {
            Pattern::Atom(name, terms) => write!(f, "{name}({})", list(terms, ", ")),
            Pattern::Chain(chain) => chain.fmt(f),
        }
    }
}

impl Display for Chain {
    fn fmt(&self, f: &mut Formatter) -> Result {
        self.nodes[0].fmt(f)?;
        for (Link { label, leftward, thick, undirected }, node) in self.links.iter().zip(&self.nodes[1..]) {
            let shaft = if *thick { '=' } else { '-' };
            let (before, after) = if *undirected {
                ("", "")
            } else if *leftward {
                ("<", "")
            } else {
                ("", ">")
            };
            write!(f, " {before}{shaft}[{label}]{shaft}{after} {node}")?;
        }
        if let Some(Shortest { cost, by, via }) = self.shortest {
            write!(f, " shortest {cost}")?;
            by.map_or(Ok(()), |weight| write!(f, " by {weight}"))?;
            via.map_or(Ok(()), |path| write!(f, " via {path}"))?;
        }
        match self.listed {
            Some((PathKind::AllShortest, path)) => write!(f, " via all {path}"),
            Some((kind, path)) => write!(f, " {} {path}", format!("{kind:?}").to_lowercase()),
            None => Ok(()),
        }
    }
}

impl Label {
    /// The label as an operand that must bind at least this tightly.
    fn operand(&self, needed: u8) -> String {
        let tightness = match self {
            Label::Choice(..) | Label::Both(..) => 0,
            Label::Sequence(..) => 1,
            Label::Inverse(_) | Label::Complement(_) => 2,
            _ => 3,
        };
        if tightness < needed { format!("({self})") } else { self.to_string() }
    }
}

impl Display for Label {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match self {
            Label::Step(step) => step.fmt(f),
            Label::Test(step) => write!(f, "[{step}]"),
            Label::AnyBut(names) => match names[..] {
                [] => f.write_str("_"),
                [name] => write!(f, "!{name}"),
                _ => write!(f, "!({})", list(names, " | ")),
            },
            Label::Named(name, step) => write!(f, "?{name}{step}"),
            Label::Both(first, second) => write!(f, "{} & {}", first.operand(1), second.operand(1)),
            Label::Empty => f.write_str("()"),
            Label::Repeat(inner, least, most) => {
                f.write_str(&inner.operand(3))?;
                match (*least, *most) {
                    (0, None) => f.write_str("*"),
                    (1, None) => f.write_str("+"),
                    (0, Some(1)) => f.write_str("?"),
                    (_, None) => write!(f, "{{{least},}}"),
                    (_, Some(most)) if most == *least => write!(f, "{{{most}}}"),
                    (0, Some(most)) => write!(f, "{{,{most}}}"),
                    (_, Some(most)) => write!(f, "{{{least},{most}}}"),
                }
            }
            Label::Inverse(inner) => write!(f, "-{}", inner.operand(2)),
            Label::Complement(inner) => write!(f, "~{}", inner.operand(2)),
            Label::Sequence(first, second) => write!(f, "{} . {}", first.operand(1), second.operand(2)),
            Label::Choice(first, second) => write!(f, "{first} | {}", second.operand(1)),
        }
    }
}

impl Display for Step {
    fn fmt(&self, f: &mut Formatter) -> Result {
        f.write_str(self.name)?;
        if let Some(arguments) = &self.arguments {
            let named = ROAD_COLUMNS.iter().zip(arguments).filter(|(_, term)| **term != Term::Anonymous);
            let named = list(named.rev().map(|(column, term)| format!("{column} = {term}")), ", ");
            write!(f, "({})", if self.by_column && !named.is_empty() { named } else { list(arguments, ", ") })?;
        }
        if self.conditions.is_empty() { Ok(()) } else { write!(f, "{{{}}}", list(&self.conditions, ", ")) }
    }
}

impl Display for Comparison {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match self.sign {
            "not in" => write!(f, "not {} in {}", self.left, self.right),
            "holds" => self.left.fmt(f),
            "fails" => write!(f, "not {}", self.left),
            sign => write!(f, "{} {sign} {}", self.left, self.right),
        }
    }
}

impl Display for Expression {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match self {
            Expression::Term(term) => term.fmt(f),
            Expression::Arithmetic(left, operator, right) => write!(f, "({left} {operator} {right})"),
            Expression::Call(function, arguments) => write!(f, "@{function}({})", list(arguments, ", ")),
            Expression::Default(variable, otherwise) => write!(f, "@default({variable}, {otherwise})"),
            Expression::Previous(variable) => write!(f, "@previous({variable})"),
        }
    }
}

impl Display for Term {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match self {
            Term::Variable(variable) => variable.fmt(f),
            Term::Anonymous => f.write_str("_"),
            Term::Constant(value) => value.fmt(f),
            Term::Compound(name, terms) => write!(f, "{name}({})", list(terms, ", ")),
        }
    }
}

impl Display for Variable {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match self {
            Variable::Named(name) | Variable::Step(name) => f.write_str(name),
            Variable::Hidden(_) | Variable::Earlier(_) => f.write_str("_"),
        }
    }
}

impl Display for Value {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match self {
            Value::Unbound => f.write_str("_"),
            Value::Number(number) => number.0.fmt(f),
            Value::Text(text) if text.starts_with(|first: char| first.is_ascii_lowercase()) => f.write_str(text),
            Value::Text(text) => write!(f, "{text:?}"),
            Value::Iri(iri) => write!(f, "<{iri}>"),
            Value::Compound(compound) => compound.fmt(f),
        }
    }
}

impl Display for Fact {
    fn fmt(&self, f: &mut Formatter) -> Result {
        write!(f, "{}({})", self.name, list(&self.values, ", "))
    }
}
