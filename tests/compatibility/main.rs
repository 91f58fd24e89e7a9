//! Files of each format version, with their answers. Every later release must pass with these files
//! as they are: a failure here means that the code has to change, and never the fixture.

mod answer;
#[cfg(all(feature = "gtfs", feature = "realtime"))]
#[path = "../damage/message.rs"]
mod message;
#[cfg(all(feature = "gtfs", feature = "realtime"))]
mod write;

use std::path::{Path, PathBuf};

use tripbase::{Database, OpenOptions, Snapshot};

const BASE: &str = "town.tripbase";

fn fixture(version: u32, name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/compatibility/v{version}/{name}"))
}

/// In `answers.txt`, a line that starts with `?` is a question, and the lines below are its answer.
fn assert_answers(version: u32, snapshot: &Snapshot) {
    let recorded = std::fs::read_to_string(fixture(version, "answers.txt")).unwrap();
    let questions: Vec<_> = recorded.split("? ").skip(1).collect();
    assert!(!questions.is_empty());
    for recorded in questions {
        let mut lines = recorded.lines().filter(|line| !line.is_empty());
        let question = lines.next().unwrap();
        assert_eq!(answer::lines(snapshot, question), Vec::from_iter(lines), "{question}");
    }
}

/// Opens a copy, which may be changed.
#[cfg(feature = "realtime")]
fn copy(version: u32, folder: &Path) -> Database {
    for name in [BASE, "town.tripbase-log"] {
        std::fs::write(folder.join(name), std::fs::read(fixture(version, name)).unwrap()).unwrap();
    }
    Database::open(folder.join(BASE)).unwrap()
}

#[test]
fn each_version_gives_its_answers() {
    for (version, cache_bytes) in [(1, 0), (1, 1 << 20), (2, 0), (2, 1 << 20)] {
        let database = OpenOptions::new().cache_bytes(cache_bytes).open(fixture(version, BASE)).unwrap();
        assert_answers(version, &database.snapshot());
    }
}

#[test]
fn version_1_is_sound_and_describes_itself() {
    let snapshot = Database::open(fixture(1, BASE)).unwrap().snapshot();
    assert_eq!(snapshot.verify(usize::MAX).unwrap().sequence, 4);
    let info = snapshot.info().unwrap();
    assert_eq!((info.format_version, &*info.feeds[0].name, &*info.time_zone), (1, "town", "Europe/Berlin"));
    assert!(!info.indexed && info.options.index);
    let batches =
        snapshot.batches().iter().map(|batch| (batch.sequence, batch.operations, batch.source.as_deref()));
    assert_eq!(Vec::from_iter(batches), [(3, 8, None), (4, 2, Some("rail"))]);
}

#[cfg(feature = "realtime")]
#[test]
fn version_1_takes_updates_and_compacts() {
    use tripbase::{Operation, Updater};

    let folder = tempfile::tempdir().unwrap();
    let database = copy(1, folder.path());
    let mut updater = Updater::open(&database).unwrap();
    let date = "2026-03-24".parse().unwrap();
    for operation in [Operation::restore("red2", date), Operation::cancel("red2", date)] {
        assert_eq!(updater.apply(&[operation]).unwrap().changed_runs, 1);
    }
    assert_answers(1, &database.snapshot());
    database.snapshot().verify(0).unwrap();
    // Its patches now lack transfers, so a reader of version 1 must refuse the log.
    assert_eq!(std::fs::read(folder.path().join("town.tripbase-log")).unwrap()[8], 2);
    let info = updater.compact().unwrap().info;
    assert_eq!((info.format_version, info.indexed), (2, true));
    let stored = |date: &str| database.snapshot().page(date.parse().unwrap()).unwrap().stored;
    assert_eq!([stored("2026-03-26"), stored("2026-03-31")], [true, false]);
    assert_answers(1, &database.snapshot());

    let sources = database.snapshot().realtime_sources().unwrap();
    let sources = sources.iter().map(|source| (&*source.name, source.timestamp.map(|time| time.unix())));
    assert_eq!(Vec::from_iter(sources), [("ferry", Some(1_774_300_000)), ("rail", Some(1_774_590_000))]);
    assert_eq!(updater.drop_realtime("ferry").unwrap().changed_runs, 1);
    assert_eq!(updater.drop_realtime("rail").unwrap().changed_runs, 2);
    database.snapshot().verify(usize::MAX).unwrap();
}

#[test]
fn version_2_is_sound_and_uses_every_section() {
    let snapshot = Database::open(fixture(2, BASE)).unwrap().snapshot();
    assert_eq!(snapshot.verify(usize::MAX).unwrap().sequence, 6);
    let info = snapshot.info().unwrap();
    assert_eq!((info.format_version, info.indexed), (2, true));
    let empty: Vec<_> =
        info.sections.iter().filter(|section| section.bytes == 0).map(|section| &section.name).collect();
    assert!(empty.is_empty(), "{empty:?}");
}

#[cfg(feature = "realtime")]
#[test]
fn version_2_takes_updates_and_compacts() {
    use tripbase::{Operation, Updater};

    let folder = tempfile::tempdir().unwrap();
    let database = copy(2, folder.path());
    assert_eq!(database.snapshot().operations().unwrap().len(), 20);
    let mut updater = Updater::open(&database).unwrap();
    let date = "2026-03-26".parse().unwrap();
    for operation in [Operation::delay("boat2", date, 900), Operation::delay("boat2", date, 60)] {
        assert_eq!(updater.apply(&[operation]).unwrap().changed_runs, 1);
    }
    database.snapshot().verify(usize::MAX).unwrap();
    assert_answers(2, &database.snapshot());
    updater.compact().unwrap();
    assert_answers(2, &database.snapshot());
    assert_eq!(updater.drop_realtime("rail").unwrap().changed_runs, 2);
    database.snapshot().verify(usize::MAX).unwrap();
}
