//! What Tab offers: commands, formats, functions and labels.

use clap::ValueEnum;
use graphlog::{Name, Query};

use super::commands::{self, Argument, COMMANDS};
use super::draw::SUBJECTS;
use crate::cli::flags::FormatName;

pub struct Word {
    spelled: String,
    /// What else it is found by: a label without its quotes, or the last part of an IRI.
    short: String,
}

impl Word {
    pub fn label(name: &Name) -> Word {
        let text = name.as_str();
        if text.starts_with(|first: char| first.is_ascii_alphabetic()) && text.chars().all(is_in_word) && !name.is_iri()
        {
            return Word::plain(text);
        }
        let short = if name.is_iri() { text.rsplit(['/', '#', ':']).next().unwrap_or(text) } else { text };
        Word { spelled: name.to_string(), short: short.to_owned() }
    }

    fn plain(text: &str) -> Word {
        Word { spelled: text.to_owned(), short: text.to_owned() }
    }
}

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
    if typed[..word_start].ends_with('@') {
        let functions: Vec<Word> = Query::functions().map(|name| Word::plain(&format!("{name}("))).collect();
        return (word_start - 1, matching(&typed[word_start - 1..], &functions));
    }
    let open_quote = typed.rfind('"').filter(|_| typed.matches('"').count() % 2 == 1);
    let starts = [open_quote, typed.rfind('<'), Some(word_start)].into_iter().flatten();
    let mut offers = starts.map(|start| (start, matching(&typed[start..], labels)));
    offers.find(|(_, words)| !words.is_empty()).unwrap_or((word_start, Vec::new()))
}

fn matching(start: &str, words: &[Word]) -> Vec<String> {
    let start = start.to_lowercase();
    let fits = |word: &&Word| [&word.spelled, &word.short].iter().any(|text| text.to_lowercase().starts_with(&start));
    let mut spellings: Vec<String> = words.iter().filter(fits).map(|word| word.spelled.clone()).collect();
    spellings.sort();
    spellings.dedup();
    spellings
}

fn is_in_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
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
