//! A program written for another engine.

use std::collections::BTreeMap;

use super::Program;
use super::program::Unoptimized;
use crate::database::Database;
use crate::emit::{self, Data, Emitted, Target};
use crate::error::Result;
use crate::translate::translate;

/// A program with the data that it reads, as the files of one folder.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Bundle {
    /// The name of the file that holds the program.
    pub program_file: String,
    /// The text of each file by its name, the program among them.
    pub files: BTreeMap<String, String>,
    /// The shell command that runs the program from the folder.
    pub command: String,
}

impl Program {
    /// The program for `target`, to run on tables or facts that the engine already has.
    ///
    /// `sample` supplies the names and types of their columns. Without it they are guessed. What the
    /// target cannot express is an error that names the targets that can.
    ///
    /// ```
    /// use graphlog::{Query, Syntax, Target, TranslateOptions};
    ///
    /// let query = Query::parse_as("query", "?- parent(ada, P).", Syntax::Datalog)?;
    /// let sql = query.translate(None, &TranslateOptions::default())?.emit(Target::Postgres, None)?;
    /// assert!(sql.contains(r#"FROM "parent""#));
    /// # Ok::<(), graphlog::Error>(())
    /// ```
    pub fn emit(&self, target: Target, sample: Option<&Database>) -> Result<String> {
        Ok(self.emitted(target, sample.map_or(Data::Unknown, Data::Sample))?.program)
    }

    /// Like [`emit`](Program::emit), with the part of `data` that the program reads.
    pub fn bundle(&self, target: Target, data: &Database) -> Result<Bundle> {
        data.provenance.check_not_skipped(self.reads.as_ref())?;
        let Emitted { program, mut files, command } = self.emitted(target, Data::Bundled(data))?;
        files.insert(target.program_file().to_owned(), program);
        Ok(Bundle {
            program_file: target.program_file().to_owned(),
            files,
            command: command.unwrap_or(target.command()).to_owned(),
        })
    }

    fn emitted(&self, target: Target, data: Data<'_>) -> Result<Emitted> {
        let emitted = self.emit_best(target, data);
        data.database().map_or(Ok(()), Database::check_damage).and(emitted)
    }

    /// A rewrite may need what the target lacks, such as a recursive `min`. Then it gets the plain program.
    fn emit_best(&self, target: Target, data: Data<'_>) -> Result<Emitted> {
        let refusal = match emit::emit(&self.datalog, target, data) {
            Ok(emitted) => return Ok(emitted),
            Err(refusal) => refusal.within(&self.source),
        };
        let plain = match self.unoptimized.as_deref() {
            Some(Unoptimized::Datalog(written)) => Ok(written.clone()),
            Some(Unoptimized::Query(query, options)) => {
                translate((**query).clone(), data.database(), options).map(|(plain, _)| plain)
            }
            None => return Err(refusal),
        };
        let emitted = plain.and_then(|mut plain| {
            plain
                .notes
                .push("This program is not optimised, since the target cannot express the one that is.".to_owned());
            emit::emit(&plain, target, data)
        });
        emitted.map_err(|_| refusal)
    }
}
