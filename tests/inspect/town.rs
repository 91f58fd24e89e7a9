//! One small feed, for tests that spell out their answers.

use tempfile::TempDir;
use tripbase::{Builder, Date, Operation, Pages, Snapshot, Time, Updater};

use crate::support::{Built, write_tables};

/// The feed of the damage tests, which has a station, rules, frequencies and a trip past midnight.
pub fn town() -> Built {
    build(include_str!("../damage/feed.txt"))
}

pub fn build(tables: &str) -> Built {
    let folder = TempDir::new().unwrap();
    write_tables(folder.path(), tables);
    Built::new(Builder::new().gtfs(folder.path()).pages(Pages::All).threads(1), folder)
}

pub fn apply(built: &Built, operations: &[Operation]) -> Snapshot {
    Updater::open(&built.database).unwrap().apply(operations).unwrap();
    built.database.snapshot()
}

pub fn march(day: u8) -> Date {
    Date::new(2026, 3, day).unwrap()
}

/// Such as `27 08:05`.
pub fn brief(time: Time) -> String {
    time.to_string()[8..16].replace('T', " ")
}
