//! Builds that must fail, and what they leave behind.

use std::fs;

use tempfile::TempDir;
use tripbase::Error;

use crate::scenario::builder;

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
    let (feeds, output) = (TempDir::new().unwrap(), TempDir::new().unwrap());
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
