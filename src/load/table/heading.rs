//! One cell of a header: `dist`, `dist:int`, `tags:String(set)[]`, `personId:ID(Person)`.

use super::cell::{Field, Kind};

#[derive(Clone, Debug, Default)]
pub struct Heading {
    /// The name without its type. It may be empty.
    pub name: String,
    /// What conventions know the column by: its name, or a Neo4j role such as `:id`, in lower case.
    pub key: String,
    pub kind: Option<Kind>,
    pub space: Option<String>,
    pub is_list: bool,
}

const NEO4J_ROLES: [&str; 6] = ["id", "start_id", "end_id", "label", "type", "ignore"];

impl Heading {
    pub fn parse(text: &str) -> Heading {
        let text = text.trim_matches(|character: char| character.is_whitespace() || character == '\u{feff}');
        Heading::typed(text).unwrap_or_else(|| Heading::named(text, None))
    }

    fn named(name: &str, kind: Option<Kind>) -> Heading {
        // Neptune writes a colon inside a name so.
        let name = name.trim().replace("\\:", ":");
        Heading { key: name.to_lowercase(), name, kind, ..Heading::default() }
    }

    /// A colon that no known type follows, as in `dc:title`, is part of the name.
    fn typed(text: &str) -> Option<Heading> {
        let (rest, _options) = split_suffix(text, '{', '}');
        let (rest, is_list) = rest.strip_suffix("[]").map_or((rest, false), |rest| (rest, true));
        let (rest, group) = split_suffix(rest, '(', ')');
        let (name, word) = rest.rsplit_once(':').filter(|(name, _)| !name.ends_with('\\'))?;
        let word = word.trim().to_lowercase();
        if !NEO4J_ROLES.contains(&word.as_str()) {
            return Some(Heading { is_list, ..Heading::named(name, Some(Kind::named(&word)?)) });
        }
        // `rdf:type` and `rdfs:label` are names. Neo4j's roles are written in capitals.
        if !name.trim().is_empty()
            && ["label", "type"].contains(&word.as_str())
            && !rest.ends_with(&word.to_uppercase())
        {
            return None;
        }
        let space = group.filter(|space| !space.is_empty());
        Some(Heading { key: format!(":{word}"), space: space.map(str::to_owned), ..Heading::named(name, None) })
    }

    /// The column at `at`, read as `kind` unless the heading names a type.
    pub fn field(&self, at: usize, kind: Kind) -> Field {
        let name = if self.name.is_empty() { &self.key } else { &self.name };
        let separator = self.is_list.then_some(';');
        Field { space: self.space.clone(), separator, ..Field::new(at, name, self.kind.unwrap_or(kind)) }
    }
}

/// Splits off a bracketed end, as in `ID(Person)`.
fn split_suffix(text: &str, open: char, close: char) -> (&str, Option<&str>) {
    match text.strip_suffix(close).and_then(|text| text.rsplit_once(open)) {
        Some((before, inside)) => (before.trim_end(), Some(inside.trim())),
        None => (text, None),
    }
}
