//! The definitions behind a `show`.

use super::builder::Builder;
use super::optional::Purpose;
use super::{Body, Definition, Role};
use crate::error::Result;
use crate::logic::Head;
use crate::source::Span;
use crate::syntax::ast::Statement;
use crate::value::Name;

impl Builder<'_> {
    /// One definition for the thick edges of the required items, and one for those of each optional part.
    pub(super) fn show(
        &mut self,
        statement: &Statement,
        body: Body,
        optionals: Vec<(Body, Span)>,
    ) -> Result<Vec<Definition>> {
        let head = Head::plain(Name::text("show"), Vec::new(), statement.span);
        let show = |body| Definition { role: Role::Show, head: head.clone(), body };
        if optionals.is_empty() {
            return Ok(vec![show(body)]);
        }

        // The matches of the whole statement, in which nothing is shown yet.
        let purpose = Purpose { needed: body.variables(), counts_matches: false, is_recursive: false };
        let hidden_parts = optionals.iter().map(|(part, span)| (hidden(part), *span)).collect();
        let matches = self.join_optionals(hidden(&body), hidden_parts, &purpose, statement.span)?.body;

        let mut definitions = Vec::new();
        if has_shown_edge(&body) {
            let mut shown = matches.clone();
            shown.edges.extend(body.edges);
            definitions.push(show(shown));
        }
        for (part, _) in optionals.into_iter().filter(|(part, _)| has_shown_edge(part)) {
            let mut shown = matches.clone();
            shown.edges.extend(part.edges);
            shown.lookups.extend(part.lookups);
            shown.comparisons.extend(part.comparisons);
            shown.negations.extend(part.negations);
            definitions.push(show(shown));
        }
        if definitions.is_empty() {
            definitions.push(show(matches));
        }
        Ok(definitions)
    }
}

fn hidden(body: &Body) -> Body {
    let mut body = body.clone();
    body.for_each_edge(&mut |edge| edge.shown = false);
    body
}

fn has_shown_edge(body: &Body) -> bool {
    body.edges.iter().any(|edge| edge.shown)
}
