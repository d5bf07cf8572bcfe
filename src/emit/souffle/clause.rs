//! Formats one Soufflé clause.

use crate::emit::flat::{Atom, Check, Condition, Rule, Scalar, Sort};
use crate::emit::names::Names;
use crate::emit::text::joined;

/// Soufflé's keywords, and the macros of the C preprocessor that it runs first.
pub const RESERVED: &str = "acos acosh as asin asinh atan atanh autoinc band bnot bor brie bshl bshr bshru btree btree_delete
    bxor cat choice contains cos cosh count debug_delta defined eqrel exp false float frange i386 inline input land linux
    lnot log lor lxor magic match max mean min nil no_inline no_magic number ord output overridable printsize range
    recursive_iteration_cnt sin sinh stateful strlen substr sum symbol tan tanh to_float to_number to_string to_unsigned
    true unix unsigned urange RAM_DOMAIN_SIZE";

pub struct Clause<'a> {
    /// `_` for a variable that stands only once.
    variables: Vec<String>,
    relations: &'a [String],
}

pub fn symbol(text: &str) -> String {
    let escapes = [("\\", "\\\\"), ("\"", "\\\""), ("\t", "\\t"), ("\n", "\\n"), ("\r", "\\r")];
    format!("\"{}\"", escapes.iter().fold(text.to_owned(), |text, (from, to)| text.replace(from, to)))
}

impl<'a> Clause<'a> {
    pub fn naming(variables: impl IntoIterator<Item = String>, relations: &'a [String]) -> Clause<'a> {
        let mut names = Names::avoiding(&format!("{RESERVED} Total"));
        Clause { variables: variables.into_iter().map(|name| names.claim_variable(&name)).collect(), relations }
    }

    pub fn of(rule: &Rule, relations: &'a [String]) -> Clause<'a> {
        let conditions = rule.conditions.iter().chain(rule.checks.iter().map(|check| &check.condition));
        let arguments = rule.atoms.iter().flat_map(|atom| atom.arguments.iter().flatten());
        let mut uses = vec![0; rule.variables.len()];
        for leaf in
            rule.head.iter().chain(arguments).chain(conditions.flat_map(Condition::scalars)).flat_map(Scalar::leaves)
        {
            if let Scalar::Variable(variable, _) = leaf {
                uses[*variable] += 1;
            }
        }
        let used = || rule.variables.iter().enumerate().filter(|&(variable, _)| uses[variable] > 1);
        let mut variables = vec!["_".to_owned(); uses.len()];
        for ((variable, _), name) in
            used().zip(Clause::naming(used().map(|(_, name)| name.clone()), relations).variables)
        {
            variables[variable] = name;
        }
        Clause { variables, relations }
    }

    /// The rule, for the matches that pass its checks.
    pub fn rule(&self, name: &str, rule: &Rule) -> String {
        let checks: Vec<String> = rule.checks.iter().map(|check| self.condition(&check.condition)).collect();
        match self.body(rule, &checks).as_str() {
            "" => format!("{}.\n", self.head(name, &rule.head)),
            body => format!("{} :- {body}.\n", self.head(name, &rule.head)),
        }
    }

    pub fn failing_body(&self, rule: &Rule, check: &Check) -> String {
        let conditions = rule.conditions[..check.after].to_vec();
        let before = Rule { head: Vec::new(), conditions, checks: vec![check.clone()], ..rule.clone() };
        let clause = Clause::of(&before, self.relations);
        clause.body(&before, &[format!("!({})", clause.condition(&check.condition))])
    }

    pub fn head(&self, name: &str, scalars: &[Scalar]) -> String {
        format!("{name}({})", joined(scalars.iter().map(|scalar| self.scalar(scalar)), ", "))
    }

    pub fn body(&self, rule: &Rule, more: &[String]) -> String {
        let conditions = rule.conditions.iter().map(|condition| self.condition(condition));
        joined(rule.atoms.iter().map(|atom| self.atom(atom)).chain(conditions).chain(more.iter().cloned()), ", ")
    }

    fn atom(&self, atom: &Atom) -> String {
        let argument =
            |argument: &Option<Scalar>| argument.as_ref().map_or("_".to_owned(), |scalar| self.scalar(scalar));
        format!("{}({})", self.relations[atom.relation], joined(atom.arguments.iter().map(argument), ", "))
    }

    pub fn scalar(&self, scalar: &Scalar) -> String {
        match scalar {
            Scalar::Variable(variable, _) => self.variables[*variable].clone(),
            Scalar::Integer(i64::MIN) => format!("({} - 1)", i64::MIN + 1),
            Scalar::Integer(integer) => integer.to_string(),
            Scalar::Float(float) => match format!("{float:?}") {
                with_exponent if with_exponent.contains('e') => format!("to_float(\"{with_exponent}\")"),
                plain => plain,
            },
            Scalar::Text(text) => symbol(text),
            Scalar::Arithmetic(left, operator, right) => {
                // Floats are stored by their bits, and adding zero turns -0.0 into 0.0.
                let zero = if scalar.sort() == Sort::Float { " + 0.0" } else { "" };
                format!("({} {operator} {}{zero})", self.scalar(left), self.scalar(right))
            }
            Scalar::ToFloat(integer) => format!("to_float({})", self.scalar(integer)),
            Scalar::ToInteger(float) => format!("to_number({})", self.scalar(float)),
            Scalar::Magnitude(number) => format!("max({0}, -({0}))", self.scalar(number)),
            Scalar::If(..) | Scalar::Call(..) => unreachable!("functions are refused for Soufflé"),
        }
    }

    pub fn condition(&self, condition: &Condition) -> String {
        match condition {
            Condition::Compare(left, comparator, right) => {
                format!("{} {comparator} {}", self.scalar(left), self.scalar(right))
            }
            _ if condition.is_true() => "true".to_owned(),
            _ if condition.is_false() => "false".to_owned(),
            Condition::Any(alternatives) => {
                let all = |all: &Vec<Condition>| joined(all.iter().map(|condition| self.condition(condition)), ", ");
                format!("({})", joined(alternatives.iter().map(all), "; "))
            }
            Condition::Absent(atom) => format!("!{}", self.atom(atom)),
            Condition::Text(..) => unreachable!("functions are refused for Soufflé"),
        }
    }
}
