//! Datalog by the book: every rule against every fact, until nothing changes. Its numbers are
//! integers and halves, so that floats are exact.

use std::collections::{BTreeMap, BTreeSet};

use crate::database::Database;
use crate::datalog::{Program, Rule, strata};
use crate::logic::{
    Aggregate, Atom, Builtin, Comparator, Comparison, Expression, HeadTerm, Literal, Operator, Predicate, Signature,
    Term, Variable, Variables,
};
use crate::value::{Number, Value};

type Row = Vec<Value>;
type Facts = BTreeMap<Signature, BTreeSet<Row>>;
type Binding = BTreeMap<Variable, Value>;

/// The rows of the program's goals, in order.
pub fn answers(program: &Program, database: &Database) -> Vec<Row> {
    let mut facts = Facts::new();
    for (signature, relation) in &database.relations {
        let rows = relation.rows().map(|row| row.iter().map(|&id| database.dictionary.value(id)).collect());
        facts.insert(signature.clone(), rows.collect());
    }
    let loaded = facts.clone();
    for stratum in strata(program) {
        loop {
            let before = facts.clone();
            for signature in &stratum.relations {
                let rules: Vec<&Rule> =
                    stratum.rules.iter().copied().filter(|rule| rule.head.signature() == *signature).collect();
                let rows = derive(&rules, loaded.get(signature).cloned().unwrap_or_default(), &facts, &loaded);
                facts.insert(signature.clone(), rows);
            }
            if facts == before || !stratum.is_recursive {
                break;
            }
        }
    }
    Vec::from_iter(derive(&Vec::from_iter(&program.goals), BTreeSet::new(), &facts, &loaded))
}

fn derive(rules: &[&Rule], given: BTreeSet<Row>, facts: &Facts, loaded: &Facts) -> BTreeSet<Row> {
    let aggregates = rules.iter().find(|rule| rule.head.has_aggregate(|_| true)).unwrap_or(&rules[0]).head.aggregates();
    // For each match, the values of each column's terms.
    let mut heads: Vec<Vec<Row>> =
        given.into_iter().map(|row| row.into_iter().map(|value| vec![value]).collect()).collect();
    for rule in rules {
        for binding in matches(rule.body.iter().collect(), Binding::new(), facts, loaded) {
            let values = |term: &HeadTerm| term.terms().iter().map(|term| value(term, &binding)).collect();
            heads.push(rule.head.terms.iter().map(values).collect());
        }
    }
    let mut groups: BTreeMap<Vec<&Row>, Vec<&Vec<Row>>> = BTreeMap::new();
    for head in &heads {
        let key = head.iter().zip(&aggregates).filter(|(_, aggregate)| aggregate.is_none()).map(|(cell, _)| cell);
        groups.entry(key.collect()).or_default().push(head);
    }
    if !aggregates.is_empty() && aggregates.iter().all(|it| matches!(it, Some(Aggregate::Count | Aggregate::Sum))) {
        groups.entry(Vec::new()).or_default();
    }
    let fold = |members: &Vec<&Vec<Row>>, column: usize| {
        let cells = || members.iter().map(|head| &head[column]);
        let sum = || cells().map(|cell| number(&cell[0]).unwrap()).sum::<f64>();
        match aggregates[column] {
            None | Some(Aggregate::Min) => cells().min().unwrap()[0].clone(),
            Some(Aggregate::Max) => cells().max().unwrap()[0].clone(),
            Some(Aggregate::Count) => Value::from(BTreeSet::from_iter(cells()).len() as i64),
            Some(Aggregate::Sum) => from_float(sum()),
            Some(Aggregate::Avg) => from_float(sum() / members.len() as f64),
            Some(other) => unreachable!("{other:?} is not generated"),
        }
    };
    groups.values().map(|members| (0..aggregates.len()).map(|column| fold(members, column)).collect()).collect()
}

fn matches(mut body: Vec<&Literal>, binding: Binding, facts: &Facts, loaded: &Facts) -> Vec<Binding> {
    let bound: Variables = binding.keys().cloned().collect();
    let is_ready = |literal: &&Literal| match literal {
        Literal::Positive(atom) => atom.inputs().iter().all(|term| term.is_bound_by(&bound)),
        Literal::Comparison(comparison) => comparison.is_ready(&bound),
        Literal::Negative(_) => body.iter().all(|literal| matches!(literal, Literal::Negative(_))),
    };
    let Some(next) = body.iter().position(is_ready) else { return vec![binding] };
    let extended = match body.remove(next) {
        Literal::Positive(atom) => extensions(atom, &binding, facts, loaded),
        Literal::Negative(atom) => {
            Vec::from_iter(extensions(atom, &binding, facts, loaded).is_empty().then_some(binding))
        }
        Literal::Comparison(comparison) => Vec::from_iter(compare(comparison, binding, &bound)),
    };
    extended.into_iter().flat_map(|binding| matches(body.clone(), binding, facts, loaded)).collect()
}

fn extensions(atom: &Atom, binding: &Binding, facts: &Facts, loaded: &Facts) -> Vec<Binding> {
    let all = || loaded.iter().flat_map(|(signature, rows)| rows.iter().map(|row| (&signature.name, row)));
    let mut inputs: Row = atom.inputs().iter().map(|term| value(term, binding)).collect();
    let built: BTreeSet<Row> = match atom.predicate {
        Predicate::Named(_) => BTreeSet::new(),
        Predicate::Builtin(Builtin::Weight) => [inputs].into(),
        Predicate::Builtin(Builtin::Node) => {
            all().flat_map(|(_, row)| row.iter().take(2).map(|end| vec![end.clone()])).collect()
        }
        Predicate::Builtin(Builtin::Edge) => all()
            .filter(|(_, row)| row.len() > 1)
            .map(|(name, row)| vec![row[0].clone(), row[1].clone(), name.clone().into()])
            .collect(),
        Predicate::Builtin(builtin) => {
            let [Value::Compound(path), step, node] = &inputs[..] else { panic!("no path") };
            let longer = match builtin {
                Builtin::Append => [path.arguments(), &inputs[1..]].concat(),
                _ => [&[node.clone(), step.clone()], path.arguments()].concat(),
            };
            inputs.push(Value::compound(path.name().clone(), longer));
            [inputs].into()
        }
    };
    let rows = atom.signature().and_then(|signature| facts.get(&signature)).unwrap_or(&built);
    let may_fit = |row: &&Row| {
        atom.terms
            .iter()
            .zip(*row)
            .all(|(term, cell)| term.as_variable().and_then(|it| binding.get(it)).is_none_or(|it| it == cell))
    };
    let extend = |row: &Row| {
        let mut binding = binding.clone();
        atom.terms.iter().zip(row).all(|(term, cell)| unify(term, cell, &mut binding)).then_some(binding)
    };
    rows.iter().filter(may_fit).filter_map(extend).collect()
}

fn unify(term: &Term, value: &Value, binding: &mut Binding) -> bool {
    match (term, value) {
        (Term::Anonymous, _) => true,
        (Term::Constant(constant), _) => constant == value,
        (Term::Variable(variable), _) => binding.entry(variable.clone()).or_insert_with(|| value.clone()) == value,
        (Term::Compound(name, terms), Value::Compound(compound)) => {
            (name, terms.len()) == (compound.name(), compound.arguments().len())
                && terms.iter().zip(compound.arguments()).all(|(term, value)| unify(term, value, binding))
        }
        _ => false,
    }
}

fn compare(comparison: &Comparison, mut binding: Binding, bound: &Variables) -> Option<Binding> {
    let is_equality = comparison.comparator == Comparator::Equal;
    if let Some((pattern, other)) = comparison.pattern_and_value(bound) {
        return (unify(pattern, &compute(other, &binding)?, &mut binding) == is_equality).then_some(binding);
    }
    let (left, right) = (compute(&comparison.left, &binding)?, compute(&comparison.right, &binding)?);
    let comparable = matches!((&left, &right), (Value::Number(_), Value::Number(_)) | (Value::Text(_), Value::Text(_)));
    let holds = match comparison.comparator {
        Comparator::Equal | Comparator::NotEqual => (left == right) == is_equality,
        Comparator::Less => left < right,
        Comparator::LessOrEqual => left <= right,
        Comparator::Greater => left > right,
        Comparator::GreaterOrEqual => left >= right,
        Comparator::In | Comparator::NotIn => unreachable!("`in` is not generated"),
    };
    (comparable && holds).then_some(binding)
}

fn compute(expression: &Expression, binding: &Binding) -> Option<Value> {
    let (left, operator, right) = match expression {
        Expression::Term(term) => return Some(value(term, binding)),
        Expression::Arithmetic(left, operator, right) => (left, operator, right),
        Expression::Call(..) => unreachable!("no function is generated"),
    };
    let (left, right) = (number(&compute(left, binding)?)?, number(&compute(right, binding)?)?);
    let result = match operator {
        Operator::Add => left + right,
        Operator::Subtract => left - right,
        Operator::Multiply => left * right,
        Operator::Divide => left / right,
    };
    Number::from_f64(result).map(Value::Number)
}

fn value(term: &Term, binding: &Binding) -> Value {
    let ground = term.replace_leaves(&mut |leaf| Some(Term::Constant(binding[leaf.as_variable()?].clone())));
    ground.as_constant().unwrap().clone()
}

fn number(value: &Value) -> Option<f64> {
    if let Value::Number(number) = value { Some(number.as_f64()) } else { None }
}

fn from_float(float: f64) -> Value {
    Value::Number(Number::from_f64(float).unwrap())
}
