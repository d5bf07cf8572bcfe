//! What tells two matches of a rule apart, for `sum` and `avg`.

use crate::logic::{Comparator, Literal, Term, Variable, Variables};

/// The body with a variable for each `_` of a positive atom, and for the position of each
/// item that `in` picks. With it come all the variables that tell two matches apart.
pub fn with_named_blanks(body: &[Literal]) -> (Vec<Literal>, Variables) {
    let mut blanks = 0;
    let mut name = |leaf: &Term| {
        blanks += 1;
        // No text can spell this name.
        (*leaf == Term::Anonymous).then(|| Variable::new(format!("#{blanks}")).term())
    };
    let mut variables = Variables::new();
    let mut body = body.to_vec();
    for (at, literal) in body.iter_mut().enumerate() {
        match literal {
            Literal::Positive(atom) => *atom = atom.replace_leaves(&mut name),
            Literal::Comparison(comparison) if comparison.comparator == Comparator::In => {
                comparison.number_items(|| Variable::new(format!("#item{at}")));
            }
            _ => continue,
        }
        variables.extend(literal.variables().into_iter().cloned());
    }
    (body, variables)
}
