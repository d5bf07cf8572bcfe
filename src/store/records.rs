//! The records of a store, which are JSON. Their fields are the file format, so none may be renamed or dropped.

use std::collections::BTreeSet;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::database::{Caution, FactSet, Numbering, Origin, Origins, Trigger};
use crate::error::Warning;
use crate::logic::Signature;
use crate::value::{Id, Name};

/// Where an array lies: its offset in bytes, and its length in words without its checksums.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Extent(pub u64, pub u64);

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct VersionRecord {
    pub number: u64,
    pub previous: Option<Extent>,
    /// In seconds since 1970.
    pub time: i64,
    pub command: String,
    pub message: String,
    pub facts: u64,
    pub added: u64,
    pub removed: u64,
    pub state: State,
}

/// All that is needed to answer queries on a version.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct State {
    /// The ids below this are the integers themselves. In a file it is at least 1.
    pub integers: Id,
    pub values: Vec<SegmentRecord>,
    pub has_unused_values: bool,
    /// The top of the stack.
    pub layer: Option<Extent>,
    pub cautions: Option<Extent>,
    pub rules: Option<Extent>,
    pub files: u32,
    pub has_anonymous_nodes: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SegmentRecord {
    pub starts: Extent,
    pub words: Extent,
    pub buckets: Extent,
    pub members: Extent,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct LayerRecord {
    pub below: Option<Extent>,
    pub sets: Vec<SetRecord>,
}

/// What a layer does to one set of facts.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SetRecord {
    pub set: SetName,
    /// `None` if the set is gone.
    pub summary: Option<SetSummary>,
    pub added: Option<RowsRecord>,
    pub removed: Option<RowsRecord>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum SetName {
    Edges(NameRecord, u16),
    Properties(NameRecord),
    Nodes,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum NameRecord {
    Text(String),
    Iri(String),
}

/// A set of facts as it is with this layer and all below.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct SetSummary {
    pub rows: u64,
    pub merged_rows: u64,
    pub columns: Vec<Option<String>>,
    pub disputed_columns: Vec<usize>,
    pub fraction_columns: BTreeSet<usize>,
    pub origins: BTreeSet<Option<OriginRecord>>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct RowsRecord {
    pub rows: u32,
    /// One for each end.
    pub runs: Vec<RunRecord>,
    pub sample: Option<Extent>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct RunRecord {
    pub keys: Option<Extent>,
    pub starts: Extent,
    pub cells: Extent,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct OriginRecord {
    table: String,
    columns: Vec<String>,
    label: Option<String>,
    lists: Vec<String>,
    typed: Vec<(String, String)>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct CautionRecord {
    relations: Vec<NameRecord>,
    trigger: TriggerRecord,
    message: String,
    hint: Option<String>,
    file: Option<String>,
    line: Option<usize>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum TriggerRecord {
    Walk,
    Read,
    Column(usize, String),
    Name,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct RulesRecord {
    /// The name and the text of each library and file that the rules use, and last their own.
    pub texts: Vec<(String, String)>,
}

impl State {
    pub fn numbering(&self) -> Numbering {
        Numbering { files: self.files as usize, has_anonymous_nodes: self.has_anonymous_nodes }
    }
}

impl LayerRecord {
    /// The rows that it adds or removes.
    pub fn rows(&self) -> u64 {
        self.sets.iter().flat_map(|set| [&set.added, &set.removed]).flatten().map(|rows| u64::from(rows.rows)).sum()
    }
}

impl From<&Name> for NameRecord {
    fn from(name: &Name) -> Self {
        let text = name.as_str().to_owned();
        if name.is_iri() { NameRecord::Iri(text) } else { NameRecord::Text(text) }
    }
}

impl From<&NameRecord> for Name {
    fn from(name: &NameRecord) -> Self {
        match name {
            NameRecord::Text(text) => Name::text(text.as_str()),
            NameRecord::Iri(iri) => Name::iri(iri.as_str()),
        }
    }
}

impl SetName {
    /// `None` if the set has too many columns.
    pub fn of(set: &FactSet) -> Option<SetName> {
        Some(match set {
            FactSet::Edges(relation) => SetName::Edges((&relation.name).into(), relation.arity.try_into().ok()?),
            FactSet::Properties(relation) => SetName::Properties((&relation.name).into()),
            FactSet::ListedNodes => SetName::Nodes,
        })
    }
}

impl From<&SetName> for FactSet {
    fn from(set: &SetName) -> Self {
        match set {
            SetName::Edges(name, arity) => FactSet::Edges(Signature { name: name.into(), arity: (*arity).into() }),
            SetName::Properties(name) => FactSet::Properties(Signature { name: name.into(), arity: 2 }),
            SetName::Nodes => FactSet::ListedNodes,
        }
    }
}

impl SetSummary {
    pub fn origins(&self) -> Origins {
        let origin = |OriginRecord { table, columns, label, lists, typed }| {
            let origin = Origin { table, columns, label, lists, typed };
            (!origin.columns.is_empty()).then(|| Arc::new(origin))
        };
        self.origins.iter().map(|record| record.clone().and_then(origin)).collect()
    }

    pub fn add_origins(&mut self, origins: &Origins) {
        let record =
            |Origin { table, columns, label, lists, typed }| OriginRecord { table, columns, label, lists, typed };
        self.origins.extend(origins.iter().map(|origin| origin.as_deref().cloned().map(record)));
    }
}

impl From<&Caution> for CautionRecord {
    fn from(Caution { relations, trigger, warning }: &Caution) -> Self {
        CautionRecord {
            relations: relations.iter().map(NameRecord::from).collect(),
            trigger: match trigger.clone() {
                Trigger::Walk => TriggerRecord::Walk,
                Trigger::Read => TriggerRecord::Read,
                Trigger::Column { position, heading } => TriggerRecord::Column(position, heading),
                Trigger::Name => TriggerRecord::Name,
            },
            message: warning.message().to_owned(),
            hint: warning.help().map(str::to_owned),
            file: warning.location().map(|place| place.source.to_owned()),
            line: warning.location().and_then(|place| place.line),
        }
    }
}

impl From<CautionRecord> for Caution {
    fn from(record: CautionRecord) -> Self {
        let mut warning = Warning::new(record.message);
        if let Some(hint) = record.hint {
            warning = warning.hint(hint);
        }
        if let Some(file) = &record.file {
            warning = warning.in_file(file, record.line);
        }
        let trigger = match record.trigger {
            TriggerRecord::Walk => Trigger::Walk,
            TriggerRecord::Read => Trigger::Read,
            TriggerRecord::Column(position, heading) => Trigger::Column { position, heading },
            TriggerRecord::Name => Trigger::Name,
        };
        Caution { relations: record.relations.iter().map(Name::from).collect(), trigger, warning }
    }
}
