//! A store against a plain set of facts: under random writes, failed writes, and damage.
//!
//! `GRAPHLOG_STORE_ROUNDS=50` runs fifty times as many random cases, and `GRAPHLOG_STORE_SEED=7` other ones.

use std::collections::BTreeSet;
use std::fs;

use super::array::{BLOCK_WORDS, checksum};
use super::header::HEADER_BYTES;
use super::output::faults::{Fault, HAS_STRUCK, PLANNED};
use super::records::Extent;
use super::{Snapshot, StoreFile};
use crate::random::Random;
use crate::{Cancel, Database, DatabaseBuilder, ErrorKind, Query, Result, Store, StoreOptions, Value};

type Facts = BTreeSet<String>;

fn seeds(usual: u64) -> std::ops::Range<u64> {
    let setting = |name| std::env::var(name).ok().map(|text| text.parse::<u64>().unwrap());
    let first = setting("GRAPHLOG_STORE_SEED").unwrap_or(0) << 32;
    first..first + usual * setting("GRAPHLOG_STORE_ROUNDS").unwrap_or(1)
}

fn random_facts(random: &mut Random, most: usize) -> Facts {
    let count = 1 + random.below(most);
    let value = |random: &mut Random| match random.below(8) {
        0 => format!("n{}", random.below(9)),
        1 => format!("f({}, <x:{}>)", random.below(3), random.below(2)),
        2 => random.pick(&["-1", "2.5", "\"\"", "\"é ü\"", "5000000000"]).to_owned(),
        _ => random.below(14).to_string(),
    };
    let fact = |_| {
        let (name, arity) = random.pick(&[("e", 2), ("e", 2), ("e", 2), ("r", 3), ("p", 1), ("flag", 0)]);
        let values: Vec<String> = (0..arity).map(|_| value(random)).collect();
        if arity == 0 { format!("{name}.") } else { format!("{name}({}).", values.join(", ")) }
    };
    (0..count).map(fact).collect()
}

fn load(facts: &Facts) -> Database {
    Database::from_facts(&facts.iter().cloned().collect::<Vec<_>>().join(" ")).unwrap()
}

/// Between them, these read every relation by a scan and by both ends, the nodes, and the hash table of values.
fn answers(data: &Database) -> Result<Vec<String>> {
    let queries = ["X -[?L]-> Y", "p(X)", "flag", "r(X, Y, Z)", "1 -[e*]-> Y", "X -[(e | r)+]-> n1", "X -[e?]-> X"];
    let mut all = Vec::new();
    for text in queries {
        let program = Query::parse(text)?.translate(Some(data), &Default::default())?;
        all.extend(program.evaluate(data, &Default::default())?.iter().map(|answer| format!("{text}: {answer}")));
    }
    Ok(all)
}

fn new_store() -> (tempfile::TempDir, Store) {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::new(folder.path().join("test.gldb")).unwrap();
    (folder, store)
}

/// One random write. It gives the facts that the new version must have.
fn write(store: &Store, old: &Facts, random: &mut Random) -> (Facts, Result<()>) {
    let (most, options) = (random.pick(&[2, 5, 60]), StoreOptions::default());
    let mut facts = random_facts(random, most);
    let (new, written) = match random.below(if old.is_empty() { 1 } else { 5 }) {
        0..=2 => (old | &facts, store.add(&load(&facts), &options)),
        choice => {
            facts.extend(old.iter().filter(|_| random.one_in(3) == (choice == 3)).cloned());
            match choice {
                3 => (old - &facts, store.remove(&load(&facts), &options)),
                _ => (facts.clone(), store.replace(&load(&facts), &options)),
            }
        }
    };
    let counted = written.map(|version| assert_eq!(version.facts, new.len() as u64));
    (new, counted)
}

/// A store with some versions, and the facts of each.
fn filled(store: &Store, versions: usize, random: &mut Random) -> Vec<Facts> {
    let mut history = vec![Facts::new()];
    for _ in 0..versions {
        let (facts, written) = write(store, &history[history.len() - 1], random);
        written.unwrap();
        history.push(facts);
    }
    history
}

#[track_caller]
fn assert_has(store: &Store, version: Option<u64>, facts: &Facts) {
    assert_eq!(answers(&store.open(version).unwrap()).unwrap(), answers(&load(facts)).unwrap(), "version {version:?}");
}

#[test]
fn every_version_answers_as_its_facts_do_before_and_after_compacting() {
    for seed in seeds(6) {
        let ((_folder, store), random) = (new_store(), &mut Random::new(seed));
        let history = filled(&store, 14, random);
        (1..=14).for_each(|number| assert_has(&store, Some(number), &history[number as usize]));
        assert_eq!(store.verify(&Cancel::new()).unwrap(), 14);

        let reader = store.open(None).unwrap();
        store.compact(&[2..=4, 9..=9], &Cancel::new()).unwrap();
        assert_eq!(answers(&reader).unwrap(), answers(&load(&history[14])).unwrap());
        let (latest, written) = write(&store, &history[14], random);
        written.unwrap();
        store.compact(&[], &Cancel::new()).unwrap();

        [1, 5, 8, 10, 14].into_iter().for_each(|number| assert_has(&store, Some(number), &history[number as usize]));
        assert_has(&store, Some(15), &latest);
        assert!(store.open(Some(3)).unwrap_err().message().contains("no version 3"));
        assert_eq!(store.verify(&Cancel::new()).unwrap(), 11);
    }
}

#[test]
fn a_failure_at_any_step_leaves_the_old_version_or_the_new_one() {
    let (_folder, store) = new_store();
    let old = filled(&store, 3, &mut Random::new(1)).remove(3);
    let (bytes, extra) = (fs::read(store.path()).unwrap(), random_facts(&mut Random::new(2), 40));
    let kinds = [(false, false), (true, false), (false, true), (true, true)];

    for ((is_torn, is_fatal), action) in
        kinds.into_iter().flat_map(|kind| ["create", "add", "compact"].map(|it| (kind, it)))
    {
        for steps_before in 0.. {
            fs::write(store.path(), &bytes).unwrap();
            let before = if action == "create" {
                fs::remove_file(store.path()).map(|()| Facts::new()).unwrap()
            } else {
                old.clone()
            };
            HAS_STRUCK.set(false);
            PLANNED.set(Some(Fault { steps_before, is_torn, is_fatal }));
            let (after, outcome) = match action {
                "compact" => (before.clone(), store.compact(&[], &Cancel::new())),
                _ => (&before | &extra, store.add(&load(&extra), &StoreOptions::default()).map(drop)),
            };
            PLANNED.set(None);
            if !HAS_STRUCK.get() {
                assert!(outcome.is_ok() && steps_before > 4);
                break;
            }

            let mut facts = Facts::new();
            if store.path().exists() {
                let versions = store.verify(&Cancel::new()).unwrap();
                let is_new = versions != 3 || action == "compact";
                assert!(is_new || outcome.is_err(), "{action}, step {steps_before}");
                facts = if is_new { after } else { before };
                assert_has(&store, None, &facts);
            }
            let (facts, written) = write(&store, &facts, &mut Random::new(steps_before as u64));
            written.unwrap();
            assert_has(&store, None, &facts);
            store.verify(&Cancel::new()).unwrap();
        }
    }
}

#[test]
fn damage_anywhere_is_found_and_never_changes_an_answer() {
    let (_folder, store) = new_store();
    let expected = answers(&load(&filled(&store, 4, &mut Random::new(3))[4])).unwrap();
    let bytes = fs::read(store.path()).unwrap();
    for seed in seeds(300) {
        let (mut damaged, mut random) = (bytes.clone(), Random::new(seed));
        let at = match random.below(5) {
            0 => random.pick(&[0, 4096, 8192]) + random.below(28),
            _ => HEADER_BYTES + random.below(bytes.len() - HEADER_BYTES),
        };
        if random.one_in(10) {
            damaged.truncate(at)
        } else {
            damaged[at] ^= 1 << random.below(8)
        }
        fs::write(store.path(), damaged).unwrap();

        assert!(store.verify(&Cancel::new()).is_err(), "byte {at}");
        match store.open(None).and_then(|data| answers(&data)) {
            Ok(found) => assert_eq!(found, expected, "byte {at}"),
            Err(error) => {
                assert!(["damaged", "not a graphlog store"].iter().any(|it| error.message().contains(it)), "{error}")
            }
        }
    }
}

/// The arrays of the newest version, its records too.
fn arrays(store: &Store) -> Vec<Extent> {
    let file = StoreFile::open(store.path()).unwrap();
    let snapshot = Snapshot::of(&file, file.version(None).unwrap()).unwrap();
    let mut arrays = vec![file.commit.version];
    arrays.extend(snapshot.version.state.values.iter().flat_map(|it| [it.starts, it.words, it.buckets, it.members]));
    for layer in &snapshot.layers {
        arrays.push(layer.extent);
        for rows in layer.record.sets.iter().flat_map(|set| set.added.iter().chain(&set.removed)) {
            arrays.extend(
                rows.runs.iter().flat_map(|run| [run.keys, Some(run.starts), Some(run.cells), rows.sample]).flatten(),
            );
        }
    }
    arrays.retain(|array| array.1 > 0);
    arrays
}

#[test]
fn nonsense_under_right_checksums_causes_no_panic() {
    let (_folder, store) = new_store();
    filled(&store, 5, &mut Random::new(4));
    let (bytes, arrays) = (fs::read(store.path()).unwrap(), arrays(&store));
    let mut refused = 0;
    // The last seed leaves a version with values and no facts.
    for seed in seeds(300).chain([5261334938912]) {
        let mut random = Random::new(seed);
        let mut words: Vec<u32> = bytes.as_chunks().0.iter().map(|&word| u32::from_le_bytes(word)).collect();
        let Extent(offset, length) = random.pick(&arrays);
        let (first, length) = (offset as usize / 4, length as usize);
        let at = random.below(length);
        let old = words[first + at];
        words[first + at] =
            random.pick(&[0, 1, 5, 77, u32::MAX, old ^ 1, old ^ 0x100, old ^ 0x4_0000, old.wrapping_add(2)]);
        let start = at / BLOCK_WORDS * BLOCK_WORDS;
        let block = &words[first + start..first + length.min(start + BLOCK_WORDS)];
        words[first + length + at / BLOCK_WORDS] = checksum(offset + 4 * start as u64, block);
        fs::write(store.path(), bytemuck::cast_slice(&words)).unwrap();

        refused += usize::from(store.verify(&Cancel::new()).is_err());
        if let Ok(data) = store.open(None) {
            _ = (answers(&data), data.schema().to_string());
        }
        _ = store.add(&load(&random_facts(&mut random, 9)), &StoreOptions::default());
        _ = store.compact(&[], &Cancel::new());
    }
    assert!(refused > 100);
}

#[test]
fn a_term_too_deep_to_read_back_is_not_saved() {
    let (_folder, store) = new_store();
    let add = |depth: usize| {
        let term = (0..depth).fold(Value::from(1), |inner, _| Value::compound("f".into(), vec![inner]));
        let data = DatabaseBuilder::new(&Default::default())?.table("p", &["term"], [[term]])?.finish()?;
        store.add(&data, &StoreOptions::default())
    };
    add(208).unwrap();
    assert_eq!(add(209).unwrap_err().kind(), ErrorKind::Limit);
    assert_eq!(store.verify(&Cancel::new()).unwrap(), 1);
}
