//! What Tab offers: commands and their arguments, and otherwise the words of a query.

use clap::ValueEnum;

use super::commands::{self, Argument, COMMANDS};
use super::draw::SUBJECTS;
pub use crate::cli::completion::Word;
use crate::cli::completion::{complete_word, is_in_word, matching};
use crate::cli::flags::FormatName;

/// Where the unfinished word at the end of `typed` starts, and what may replace it.
pub fn complete(typed: &str, labels: &[Word]) -> (usize, Vec<String>) {
    if typed.starts_with(':') && !typed.contains(char::is_whitespace) {
        return (0, matching(typed, &COMMANDS.iter().map(|command| Word::plain(command.name)).collect::<Vec<_>>()));
    }
    let word_start = typed.trim_end_matches(is_in_word).len();
    if commands::split(typed).is_some_and(|(command, _)| command.argument == Argument::Format) {
        let formats = FormatName::value_variants().iter().filter_map(ValueEnum::to_possible_value);
        let formats: Vec<Word> = formats.map(|format| Word::plain(format.get_name())).collect();
        return (word_start, matching(&typed[word_start..], &formats));
    }
    if commands::split(&typed[..word_start])
        .is_some_and(|(command, rest)| command.argument == Argument::Picture && rest.is_empty())
    {
        return (word_start, matching(&typed[word_start..], &SUBJECTS.map(|(name, _)| Word::plain(name))));
    }
    complete_word(typed, labels)
}

#[cfg(test)]
mod tests {
    use graphlog::Database;

    use super::*;

    fn offered(typed: &str) -> Vec<String> {
        let facts = r#"part(a, b). "part of"(a, b). "ACTED_IN"(a, b). <http://x.org/knows>(a, b)."#;
        let labels: Vec<Word> = Database::from_facts(facts).unwrap().labels().iter().map(Word::label).collect();
        let (start, words) = complete(typed, &labels);
        words.iter().map(|word| format!("{}{word}", &typed[..start])).collect()
    }

    #[test]
    fn labels_are_offered_as_a_query_spells_them() {
        assert_eq!(offered("A <-[pa"), ["A <-[\"part of\"", "A <-[part"]);
        assert_eq!(offered("\"é\" -[\"part o"), ["\"é\" -[\"part of\""]);
        assert_eq!(offered("A -[part . act"), ["A -[part . ACTED_IN"]);
        assert_eq!(offered("A -[kno"), ["A -[<http://x.org/knows>"]);
        assert_eq!(offered("A -[<http://x"), ["A -[<http://x.org/knows>"]);
    }

    #[test]
    fn commands_and_formats_are_offered() {
        assert_eq!(offered("p(X), @sta"), ["p(X), @starts_with("]);
        assert_eq!(offered(":sc"), [":schema"]);
        assert_eq!(offered(":draw a"), [":draw answers"]);
        assert_eq!(offered(":format js"), [":format json", ":format jsonl"]);
    }
}
