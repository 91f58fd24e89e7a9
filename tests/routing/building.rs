//! What a build reports, and what a failed one leaves behind.

use std::fs;

use tempfile::TempDir;
use tripbase::{Date, Error};

use crate::scenario::{Scenario, builder};

/// A feed with so many served stops at one point.
fn crowd(stops: usize) -> String {
    let trips: String = (0..stops).map(|n| format!("t{n}/R: S{n} 08:00, Z 09:00\n")).collect();
    let rows: String = (0..stops).map(|n| format!("S{n},48,11\n")).collect();
    format!("{trips}#stops.txt\nstop_id,stop_lat,stop_lon\nZ,49,11\n{rows}")
}

#[test]
fn thousands_of_stops_at_one_point_are_refused() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("crowd.tripbase");
    // Listing all 400 million walks first would not end within a test run.
    let error = builder(&folder.path().join("feed"), &crowd(20_000)).write(&path).unwrap_err();
    assert!(matches!(error, Error::Limit { .. }) && error.to_string().contains("walk"), "{error}");
    assert!(!path.exists());
}

#[test]
fn a_failed_build_leaves_the_old_database_and_nothing_else() {
    let feeds = TempDir::new().unwrap();
    let output = TempDir::new().unwrap();
    let path = output.path().join("kept.tripbase");
    let files = || {
        let entries = fs::read_dir(output.path()).unwrap().map(|entry| entry.unwrap().path());
        entries.map(|path| (fs::read(&path).unwrap(), path)).collect::<std::collections::BTreeSet<_>>()
    };
    builder(&feeds.path().join("good"), "t: A 08:00, B 09:00").write(&path).unwrap();
    let before = files();
    for (name, feed) in [("unreadable", "t: A eight, B 09:00"), ("crowded", &crowd(2_000))] {
        assert!(builder(&feeds.path().join(name), feed).write(&path).is_err(), "{name}");
        assert!(files() == before, "{name}");
    }
}

#[test]
fn a_transfer_is_counted_once_however_irregular_its_days() {
    let mut rng = fastrand::Rng::with_seed(1);
    let first = "2026-01-01".parse::<Date>().unwrap();
    for days in [40, 100, 364] {
        let mut feed = "in: A 08:00, B 09:00\ndaily: B 10:00, C 11:00\n".to_owned();
        for to in ["D", "E", "F"] {
            // Each has a gap of two days, and is irregular after that.
            let running = (0..days).filter(|&day| day == 2 || day > 2 && rng.bool());
            let dates: Vec<_> = running.map(|day| first.plus_days(day).to_string()[5..].to_owned()).collect();
            feed += &format!("to{to} {}: B 12:00, {to} 13:00\n", dates.join(","));
        }
        // One to the daily trip, and to each other one on the same day and on the two after.
        let info = Scenario::new(&feed).snapshot().info().unwrap();
        assert_eq!((info.transfers_considered, info.transfers), (10, 10), "{days} days");
    }
}
