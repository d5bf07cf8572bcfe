//! A query as text in the standard layout.

use super::query::{Query, Syntax, Tree};
use crate::error::Result;
use crate::syntax::lexer::Dialect;
use crate::syntax::print;

impl Query {
    /// The query in the standard layout. Only white space changes, so it keeps its comments and its meaning.
    ///
    /// A GXF or GDF drawing is given as GraphLog text.
    ///
    /// ```
    /// let query = graphlog::Query::parse("main-[ calls + ]->F,F!=log % not the logger")?;
    /// assert_eq!(query.formatted()?, "main -[calls+]-> F, F != log % not the logger\n");
    /// # Ok::<(), graphlog::Error>(())
    /// ```
    pub fn formatted(&self) -> Result<String> {
        let text = &self.source.text[self.source.own_start()..];
        match &self.tree {
            Tree::Datalog(_) => print::format(text, Dialect::Datalog),
            Tree::GraphLog(_) if self.syntax == Syntax::GraphLog => print::format(text, Dialect::GraphLog),
            Tree::GraphLog(statements) => print::print(statements),
        }
    }

    /// The language that the query was read as.
    pub fn syntax(&self) -> Syntax {
        self.syntax
    }
}
