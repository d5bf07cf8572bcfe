//! Completes the labels and functions of a query, for the shell and the editor.

use graphlog::{Name, Query};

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

    pub fn plain(text: &str) -> Word {
        Word { spelled: text.to_owned(), short: text.to_owned() }
    }
}

/// Where the unfinished word at the end of `typed` starts, and what may replace it.
pub fn complete_word(typed: &str, labels: &[Word]) -> (usize, Vec<String>) {
    let word_start = typed.trim_end_matches(is_in_word).len();
    if typed[..word_start].ends_with('@') {
        let functions: Vec<Word> = Query::functions().map(|name| Word::plain(&format!("{name}("))).collect();
        return (word_start - 1, matching(&typed[word_start - 1..], &functions));
    }
    let open_quote = typed.rfind('"').filter(|_| typed.matches('"').count() % 2 == 1);
    let starts = [open_quote, typed.rfind('<'), Some(word_start)].into_iter().flatten();
    let mut offers = starts.map(|start| (start, matching(&typed[start..], labels)));
    offers.find(|(_, words)| !words.is_empty()).unwrap_or((word_start, Vec::new()))
}

pub fn matching(start: &str, words: &[Word]) -> Vec<String> {
    let start = start.to_lowercase();
    let fits = |word: &&Word| [&word.spelled, &word.short].iter().any(|text| text.to_lowercase().starts_with(&start));
    let mut spellings: Vec<String> = words.iter().filter(fits).map(|word| word.spelled.clone()).collect();
    spellings.sort();
    spellings.dedup();
    spellings
}

pub fn is_in_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}
