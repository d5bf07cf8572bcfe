//! Calls the functions of the table in `logic`, and gives their values ids.

use smallvec::SmallVec;

use super::condition::{Computed, Evaluator, Fault};
use crate::engine::context::Failure;
use crate::engine::rules::Expr;
use crate::error::Error;
use crate::logic::Function;
use crate::logic::function::{self, Call, Ids, Output};
use crate::source::Span;
use crate::value::{Id, View};

type Arguments = SmallVec<[Computed; 4]>;

impl Evaluator<'_> {
    pub(super) fn call(&mut self, function: Function, parts: &[Expr], span: Span) -> Result<Computed, Fault> {
        // These two compute their second argument only if the first will not do.
        if function == Function::TRY {
            return match self.compute(&parts[0], span) {
                Err(Fault::Failure(_) | Fault::NoValue) => self.compute(&parts[1], span),
                outcome => outcome,
            };
        }
        if function == Function::DEFAULT {
            let value = self.compute(&parts[0], span)?;
            let is_missing = matches!(self.view(value), View::Unbound | View::Text(""));
            return if is_missing { self.compute(&parts[1], span) } else { Ok(value) };
        }

        let arguments = self.arguments(parts, span)?;
        let output = self.apply(function, &arguments, span)?;
        self.store(output, &arguments, span)
    }

    /// The items of a list. One that a function gives is taken apart without being stored.
    pub(super) fn items(&mut self, list: &Expr, span: Span) -> Result<Ids, Fault> {
        let value = match list {
            Expr::Call(function, parts) if *function != Function::TRY && *function != Function::DEFAULT => {
                let arguments = self.arguments(parts, span)?;
                match self.apply(*function, &arguments, span)? {
                    Output::Argument(position) => arguments[position],
                    Output::Part(id) => Computed::Id(id),
                    output => return self.store_items(output, span),
                }
            }
            _ => self.compute(list, span)?,
        };
        match self.view(value) {
            View::Compound { name, arguments } if self.interner.view(name) == View::Text("list") => {
                Ok(Ids::from_slice(arguments))
            }
            _ => Err(Fault::Failure(Failure::NotAList)),
        }
    }

    fn arguments(&mut self, parts: &[Expr], span: Span) -> Result<Arguments, Fault> {
        parts.iter().map(|part| self.compute(part, span)).collect()
    }

    fn apply(&mut self, function: Function, arguments: &[Computed], span: Span) -> Result<Output, Fault> {
        let regex = match arguments.last() {
            Some(&Computed::Id(pattern)) if function.takes_regex() => self.interner.regex(pattern),
            _ => None,
        };
        let views: SmallVec<[View<'_>; 4]> = arguments.iter().map(|&argument| self.view(argument)).collect();
        let call = Call { arguments: &views, view: &|id| self.interner.view(id), regex: regex.as_deref() };
        function.apply(&call).map_err(|fault| match fault {
            function::Fault::Unfit => Fault::Failure(Failure::Unfit(function.name())),
            function::Fault::NoValue => Fault::NoValue,
            function::Fault::Stop(message) => Fault::Error(Error::query(message, span)),
            function::Fault::Overflow => {
                let message = format!("arithmetic overflow: the value of `{function}` does not fit in 64 bits");
                Fault::Error(Error::query(message, span))
            }
        })
    }

    fn store(&mut self, output: Output, arguments: &[Computed], span: Span) -> Result<Computed, Fault> {
        Ok(Computed::Id(match output {
            Output::Number(number) => return Ok(Computed::Number(number)),
            Output::Argument(position) => return Ok(arguments[position]),
            Output::Part(id) => id,
            Output::Truth(holds) => self.interner.text(if holds { "true" } else { "false" }),
            Output::Text(text) => self.interner.text(&text),
            Output::Iri(iri) => self.interner.iri(&iri),
            list => {
                let (items, name) = (self.store_items(list, span)?, self.interner.text("list"));
                return self.compound(name, &items, span);
            }
        }))
    }

    fn store_items(&mut self, list: Output, span: Span) -> Result<Ids, Fault> {
        match list {
            Output::List(items) => Ok(items),
            Output::Texts(texts) => Ok(texts.iter().map(|text| self.interner.text(text)).collect()),
            Output::Numbered(items) => {
                let name = self.interner.text("item");
                let numbered = |(item, position): (Id, i64)| {
                    let position = self.interner.number(position.into());
                    self.compound(name, &[position, item], span).map(|item| self.intern(item))
                };
                items.into_iter().zip(1..).map(numbered).collect()
            }
            _ => Err(Fault::Failure(Failure::NotAList)),
        }
    }
}
