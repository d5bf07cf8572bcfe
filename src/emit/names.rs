//! Hands out names that stay distinct on an engine with stricter rules than ours.

use std::collections::HashSet;

use crate::value::Name;

/// PostgreSQL cuts names at this many bytes.
const LONGEST: usize = 63;

/// The part of a long name that is kept before a number.
const LONGEST_STEM: usize = 56;

#[derive(Clone, Default)]
pub struct Names {
    taken: HashSet<String>,
    ignores_case: bool,
}

impl Names {
    pub fn ignoring_case() -> Names {
        Names { ignores_case: true, ..Names::default() }
    }

    /// Names that avoid the words of `reserved`.
    pub fn avoiding(reserved: &str) -> Names {
        Names { taken: reserved.split_whitespace().map(str::to_owned).collect(), ..Names::default() }
    }

    /// `wanted`, with a number after it if it is taken.
    pub fn claim(&mut self, wanted: &str) -> String {
        let wanted: String = wanted.chars().map(|letter| if letter.is_control() { '_' } else { letter }).collect();
        let wanted = if wanted.is_empty() { "unnamed" } else { &wanted };
        let mut name = wanted[..wanted.floor_char_boundary(LONGEST)].to_owned();
        let mut number = 1;
        while !self.taken.insert(if self.ignores_case { name.to_lowercase() } else { name.clone() }) {
            number += 1;
            name = format!("{}_{number}", &wanted[..wanted.floor_char_boundary(LONGEST_STEM)]);
        }
        name
    }

    /// Like `claim`, but a name that is free stays as it is, however long. It names something that exists already.
    pub fn claim_whole(&mut self, wanted: &str) -> String {
        let claimed = self.claim(wanted);
        let is_only_cut = claimed == wanted[..wanted.floor_char_boundary(LONGEST)];
        if is_only_cut { wanted.to_owned() } else { claimed }
    }

    /// Like `claim`, but of ASCII letters, digits and `_` only, and starting with a letter.
    pub fn claim_word(&mut self, wanted: &str) -> String {
        self.claim(&word(wanted))
    }

    /// Like `claim_word`, but starting with a capital.
    pub fn claim_variable(&mut self, wanted: &str) -> String {
        let mut word = word(wanted);
        word[..1].make_ascii_uppercase();
        self.claim(&word)
    }
}

pub fn word(text: &str) -> String {
    let word: String = text.chars().map(|letter| if letter.is_ascii_alphanumeric() { letter } else { '_' }).collect();
    let word = word.trim_start_matches('_');
    if word.starts_with(|first: char| first.is_ascii_alphabetic()) { word.to_owned() } else { format!("r{word}") }
}

/// A text as it is, and an IRI by its last part.
pub fn short(name: &Name) -> &str {
    let last_part = name.as_str().rsplit(['/', '#', ':']).find(|part| !part.is_empty());
    last_part.filter(|_| name.is_iri()).unwrap_or(name.as_str())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_that_an_engine_would_confuse_stay_distinct() {
        let mut names = Names::ignoring_case();
        assert_eq!(
            ["knows", "KNOWS", "knows_2", "../a b", "1"].map(|name| names.claim_word(name)),
            ["knows", "KNOWS_2", "knows_2_2", "a_b", "r1"]
        );
        let long = "é".repeat(40);
        let (first, second) = (names.claim(&format!("{long}a")), names.claim(&format!("{long}b")));
        assert!(first != second && first.len() <= 63 && second.len() <= 63);
    }
}
