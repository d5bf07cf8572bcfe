//! One cell of a header: `dist`, `dist:int`, `tags:String(set)[]`, `personId:ID(Person)`.

use super::cell::{Field, Kind};
use crate::load::options::is_same_name;

#[derive(Clone, Debug, Default)]
pub struct Heading {
    /// As it is written.
    pub text: String,
    /// The name without its type. It may be empty.
    pub name: String,
    /// What conventions know the column by: its name, or a Neo4j role such as `:id`, in lower case.
    pub key: String,
    pub kind: Option<Kind>,
    pub space: Option<String>,
    pub is_list: bool,
}

const NEO4J_ROLES: [&str; 6] = ["id", "start_id", "end_id", "label", "type", "ignore"];

/// The columns of APOC's export, to which it may add `:id` or `:label`.
const APOC_ROLES: [&str; 5] = ["_id", "_labels", "_start", "_end", "_type"];

/// Vocabularies with terms that are spelled like types, such as `dc:date`.
const VOCABULARIES: [&str; 8] = ["dc", "dct", "dcterms", "geo", "georss", "gml", "schema", "prov"];

impl Heading {
    /// A heading alone, which nothing else marks as an exporter's.
    pub fn parse(text: &str) -> Heading {
        Heading::parse_all(&[text]).remove(0)
    }

    /// `wikidata:id` is a plain heading, unless another one shows that the file is Neo4j's.
    pub fn parse_all(texts: &[impl AsRef<str>]) -> Vec<Heading> {
        Heading::parse_texts(texts.iter().map(AsRef::as_ref).collect())
    }

    fn parse_texts(texts: Vec<&str>) -> Vec<Heading> {
        let is_padding = |character: char| character.is_whitespace() || character == '\u{feff}';
        let texts: Vec<&str> = texts.iter().map(|text| text.trim_matches(is_padding)).collect();
        let typed: Vec<Option<Heading>> = texts.iter().map(|text| Heading::typed(text)).collect();
        let is_neo4j =
            texts.iter().zip(&typed).any(|(text, typed)| typed.as_ref().is_some_and(|it| it.marks_neo4j(text)));
        let prefixes = texts.iter().zip(&typed).filter(|(_, typed)| typed.is_none());
        let prefixes: Vec<&str> = prefixes.filter_map(|(text, _)| Some(text.split_once(':')?.0)).take(100).collect();

        let heading = |(text, typed): (&&str, Option<Heading>)| {
            let is_prefixed = |typed: &Heading| {
                let name = typed.name.as_str();
                typed.is_role() || VOCABULARIES.contains(&name) || prefixes.contains(&name)
            };
            let heading = match (text.split_once(':'), typed) {
                (Some((name, "id" | "label")), _) if APOC_ROLES.contains(&name) => Heading::named(name, None),
                (_, Some(typed)) if is_neo4j || !is_prefixed(&typed) => typed,
                _ => Heading::named(text, None),
            };
            Heading { text: (*text).to_owned(), ..heading }
        };
        texts.iter().zip(typed).map(heading).collect()
    }

    /// Whether an option that names `column` means this one.
    pub fn is(&self, column: &str) -> bool {
        is_same_name(&self.text, column) || (!self.name.is_empty() && is_same_name(&self.name, column))
    }

    fn is_role(&self) -> bool {
        self.kind.is_none() && self.key.starts_with(':')
    }

    /// Only Neo4j writes a role in capitals, without a name, or with an id space.
    fn marks_neo4j(&self, text: &str) -> bool {
        let is_end = [":start_id", ":end_id"].contains(&self.key.as_str());
        self.is_role()
            && (is_end || self.name.is_empty() || self.space.is_some() || text.contains(&self.key.to_uppercase()))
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
