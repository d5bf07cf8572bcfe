//! Lowers one rule.

use super::builder::Lowering;
use super::{Arg, Atom, Condition, Expr, RelationId, Rule, Stored, Var};
use crate::logic::{self, Builtin, Comparator, Expression, Function, Literal, Predicate, Term, Variable};
use crate::source::Span;

pub(super) struct Body<'l, 'a> {
    lowering: &'l mut Lowering<'a>,
    /// `None` for a variable that the lowering made.
    names: Vec<Option<Variable>>,
    conditions: Vec<Condition>,
    span: Span,
}

impl<'l, 'a> Body<'l, 'a> {
    fn new(lowering: &'l mut Lowering<'a>, span: Span) -> Self {
        Body { lowering, names: Vec::new(), conditions: Vec::new(), span }
    }

    pub fn lower(lowering: &'l mut Lowering<'a>, head: &[Term], literals: &[Literal], span: Span) -> Rule {
        let (head, literals) = without_equalities(head.to_vec(), literals.to_vec());
        let mut body = Body::new(lowering, span);
        let (mut atoms, mut negated) = (Vec::new(), Vec::new());
        for literal in &literals {
            match literal {
                Literal::Positive(atom) => atoms.extend(body.atom(atom, true)),
                Literal::Negative(atom) => negated.extend(body.atom(atom, false)),
                Literal::Comparison(comparison) => {
                    let (left, right) = (body.expression(&comparison.left), body.expression(&comparison.right));
                    body.conditions.push(Condition::Compare(left, comparison.comparator, right, comparison.span));
                }
            }
        }
        let head = body.args(&head, true);
        body.finish(head, atoms, negated)
    }

    fn finish(&mut self, head: Vec<Arg>, atoms: Vec<Atom>, negated: Vec<Atom>) -> Rule {
        let (conditions, span) = (std::mem::take(&mut self.conditions), self.span);
        let mut rule = Rule { head, atoms, negated, conditions, variables: self.names.len(), span };
        rule.blank_lone_variables();
        rule
    }

    /// The atom to join, unless it is a built-in that becomes a condition.
    fn atom(&mut self, atom: &logic::Atom, holds: bool) -> Option<Atom> {
        let arity = atom.terms.len();
        let relation = match &atom.predicate {
            Predicate::Named(_) => self.lowering.named(atom.signature()?),
            Predicate::Builtin(Builtin::Node) => {
                let only = atom.terms[0].as_constant().map(|value| self.lowering.dictionary.intern(value));
                self.lowering.stored(only.map_or(Stored::Nodes, Stored::Node), arity)
            }
            Predicate::Builtin(Builtin::Edge) => self.lowering.stored(Stored::Edges, arity),
            Predicate::Builtin(Builtin::Weight) => {
                let weight = self.term(&atom.terms[0]);
                let never = Condition::Compare(weight.clone(), Comparator::NotEqual, weight.clone(), atom.span);
                self.conditions.push(if holds { Condition::Weight(weight, atom.span) } else { never });
                return None;
            }
            Predicate::Builtin(builtin @ (Builtin::Append | Builtin::Prepend)) => {
                let [path, step, node, result] = [0, 1, 2, 3].map(|column| self.term(&atom.terms[column]));
                let extended = Expr::Extended { at_end: *builtin == Builtin::Append, parts: [path, step, node].into() };
                let comparator = if holds { Comparator::Equal } else { Comparator::NotEqual };
                self.conditions.push(Condition::Compare(result, comparator, extended, atom.span));
                return None;
            }
        };
        let mut variables: Vec<&Variable> = Vec::new();
        let mut is_plain = !atom.terms.iter().any(|term| matches!(term, Term::Compound(..)));
        for variable in atom.variables() {
            if variables.contains(&variable) {
                is_plain = false;
            } else {
                variables.push(variable);
            }
        }
        if is_plain {
            return Some(Atom { relation, args: self.args(&atom.terms, false) });
        }
        let terms: Vec<Term> = variables.into_iter().map(Variable::term).collect();
        let relation = Body::new(self.lowering, self.span).matches(relation, &atom.terms, &terms);
        Some(Atom { relation, args: self.args(&terms, false) })
    }

    /// A helper relation of the values of `variables` in the rows that match `terms`.
    fn matches(mut self, relation: RelationId, terms: &[Term], variables: &[Term]) -> RelationId {
        let key = (relation, terms.iter().map(|term| self.term(term)).collect());
        if let Some(&helper) = self.lowering.patterns.get(&key) {
            return helper;
        }
        let atoms = vec![Atom { relation, args: self.args(terms, false) }];
        let head = self.args(variables, true);
        let rule = self.finish(head, atoms, Vec::new());
        let helper = self.lowering.add_rules(variables.len(), vec![rule], false);
        self.lowering.patterns.insert(key, helper);
        helper
    }

    /// A term that cannot stand in an atom or a head is tied to a new variable by a condition.
    fn args(&mut self, terms: &[Term], may_repeat: bool) -> Vec<Arg> {
        let mut args = Vec::new();
        for term in terms {
            args.push(match self.term(term) {
                Expr::Arg(arg) if may_repeat || arg.var().is_none() || !args.contains(&arg) => arg,
                pattern => {
                    let stand_in = Arg::Var(self.names.len());
                    self.names.push(None);
                    self.conditions.push(Condition::Compare(
                        pattern,
                        Comparator::Equal,
                        Expr::Arg(stand_in),
                        self.span,
                    ));
                    stand_in
                }
            });
        }
        if args.is_empty() {
            args.push(Arg::Constant(self.lowering.unit()));
        }
        args
    }

    fn expression(&mut self, expression: &Expression) -> Expr {
        match expression {
            Expression::Term(term) => self.term(term),
            Expression::Arithmetic(left, operator, right) => {
                Expr::Arithmetic(*operator, [self.expression(left), self.expression(right)].into())
            }
            Expression::Call(function, arguments) => {
                let mut parts: Vec<Expr> = arguments.iter().map(|argument| self.expression(argument)).collect();
                if *function == Function::TRY {
                    // What it gives in place of a value.
                    parts.push(Expr::Arg(Arg::Constant(self.lowering.unit())));
                }
                Expr::Call(*function, parts)
            }
        }
    }

    fn term(&mut self, term: &Term) -> Expr {
        match term {
            Term::Variable(variable) => Expr::Arg(Arg::Var(self.var(variable))),
            Term::Anonymous => Expr::Arg(Arg::Any),
            Term::Constant(value) => Expr::Arg(Arg::Constant(self.lowering.dictionary.intern(value))),
            Term::Compound(name, arguments) => {
                let name = self.lowering.dictionary.intern(&name.clone().into());
                Expr::Compound(name, arguments.iter().map(|argument| self.term(argument)).collect())
            }
        }
    }

    fn var(&mut self, variable: &Variable) -> Var {
        self.names.iter().position(|name| name.as_ref() == Some(variable)).unwrap_or_else(|| {
            self.names.push(Some(variable.clone()));
            self.names.len() - 1
        })
    }
}

/// Substitutes away each `=` between a variable and a variable or a constant.
fn without_equalities(mut head: Vec<Term>, mut body: Vec<Literal>) -> (Vec<Term>, Vec<Literal>) {
    let substitution = |literal: &Literal| {
        let Literal::Comparison(comparison) = literal else { return None };
        let (left, right) = (comparison.left.as_term()?, comparison.right.as_term()?);
        let fits = |(from, to): &(&Term, &Term)| {
            from.as_variable().is_some() && matches!(to, Term::Variable(_) | Term::Constant(_))
        };
        let (from, to) = [(left, right), (right, left)].into_iter().find(fits)?;
        (comparison.comparator == Comparator::Equal).then(|| (from.clone(), to.clone()))
    };
    while let Some((position, (from, to))) =
        body.iter().enumerate().find_map(|(at, literal)| Some((at, substitution(literal)?)))
    {
        body.remove(position);
        let mut replace = |leaf: &Term| (*leaf == from).then(|| to.clone());
        head = head.iter().map(|term| term.replace_leaves(&mut replace)).collect();
        body = body.iter().map(|literal| literal.replace_leaves(&mut replace)).collect();
    }
    (head, body)
}
