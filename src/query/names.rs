//! Names for generated relations, which never capture one of the user's.

use std::collections::{HashMap, HashSet};

use crate::value::Name;

#[derive(Clone, Debug, Default)]
pub struct Names {
    users: HashSet<Name>,
    generated: HashSet<Name>,
    /// How many names were tried for each stem.
    tried: HashMap<String, usize>,
}

impl Names {
    pub fn avoiding(users: impl IntoIterator<Item = Name>) -> Names {
        Names { users: users.into_iter().collect(), ..Names::default() }
    }

    /// `stem`, with a suffix if that is taken.
    pub fn fresh(&mut self, stem: &str) -> Name {
        let tried = self.tried.entry(stem.to_owned()).or_default();
        loop {
            *tried += 1;
            let name = if *tried == 1 { Name::text(stem) } else { Name::text(format!("{stem}_v{tried}")) };
            if !self.users.contains(&name) && self.generated.insert(name.clone()) {
                return name;
            }
        }
    }

    /// A fresh name that recalls `original`, which may be an IRI or any text.
    pub fn derived(&mut self, prefix: &str, original: &Name, suffix: &str) -> Name {
        let local = original.as_str().rsplit(['/', '#']).next().unwrap_or_default();
        let word: String = local.chars().filter(|&c| c.is_ascii_alphanumeric() || c == '_').take(40).collect();
        self.fresh(&format!("{prefix}{word}{suffix}"))
    }

    pub fn is_generated(&self, name: &Name) -> bool {
        self.generated.contains(name)
    }
}
