//! Finds node tables that use one id for different things, such as person 1 and city 1.

use crate::database::{Caution, SourceFile, Trigger};
use crate::error::Warning;
use crate::source::quoted;
use crate::value::{Dictionary, Id, Name};

/// A caution, if two files give one node different values of the property `name`.
///
/// `chunks` hold pairs of a node and a value. `sources` says, in their order, how many came from each of `files`.
pub fn conflict(
    name: &Name,
    chunks: &[Vec<Id>],
    sources: &[(usize, usize)],
    files: &[SourceFile],
    dictionary: &Dictionary,
) -> Option<Caution> {
    if sources.len() < 2 {
        return None;
    }
    let file_of_each = sources.iter().flat_map(|&(file, rows)| std::iter::repeat_n(file as u32, rows));
    let pairs = chunks.iter().flat_map(|chunk| chunk.chunks_exact(2));
    let mut facts: Vec<[u32; 3]> = pairs.zip(file_of_each).map(|(pair, file)| [pair[0], file, pair[1]]).collect();
    facts.sort_unstable();
    facts.dedup();

    let (one, other) = facts.chunk_by(|a, b| a[0] == b[0]).find_map(|of_node| {
        let mut by_file = of_node.chunk_by(|a, b| a[1] == b[1]);
        let first = by_file.next()?;
        let differs = |later: &&[[u32; 3]]| !later.iter().map(|fact| fact[2]).eq(first.iter().map(|fact| fact[2]));
        by_file.find(differs).map(|later| (first[0], later[0]))
    })?;
    let message = format!(
        "{} and {} give the id {} different values of `{}`, but were read as speaking of one node",
        quoted(&files.get(one[1] as usize)?.name),
        quoted(&files.get(other[1] as usize)?.name),
        quoted(&dictionary.value(one[0]).to_string()),
        quoted(name.as_str()),
    );
    let hint = "give each table an id `space` in a manifest, which `graphlog schema --manifest` prints";
    Some(Caution {
        relations: [name.clone()].into(),
        trigger: Trigger::Read,
        warning: Warning::new(message).hint(hint),
    })
}
