//! Base and log as files: their size over time, and what crashes and rebuilds leave.

use std::fs;

use tripbase::{Database, Error, OpenOptions, Operation, Time, Updater};

use crate::feed_message::message;
use crate::live::{LINE, STOPS, TODAY, build, day, depart};
use crate::scenario::{at, builder};
use crate::support::{Built, DAY, HOUR, Network, clock, for_each_seed};

const LATE: [&str; 1] = ["A 08:05 t E 08:45"];

fn delayed() -> Built {
    let built = build(&format!("{LINE}\n{STOPS}"), |builder| builder);
    Updater::open(&built.database).unwrap().apply(&[Operation::delay("t", day(TODAY), 300)]).unwrap();
    built
}

fn answer(database: &Database) -> Vec<String> {
    depart(&database.snapshot(), "A", "E", "07:00")
}

#[test]
fn a_realtime_stream_of_weeks_keeps_the_log_small() {
    let trips = |index: i64| {
        let [a, b, c] = [0, 1200, 2400].map(|time| clock(index * 1800 + time));
        format!("up{index}/UP: A {a}, B {b}, C {c}\ndown{index}/DOWN: C {a}, B {b}, D {c}\n")
    };
    let folder = tempfile::tempdir().unwrap();
    let feed = builder(&folder.path().join("feed"), &(0..48).map(trips).collect::<String>());
    let built = Built::new(feed.first_date(day(TODAY)).last_date(day("2026-06-30")), folder);
    let reader = Database::open(&built.path).unwrap();
    let mut updater = Updater::open(&built.database).unwrap();
    let mut rng = fastrand::Rng::with_seed(1);
    for time in (at("00:00").unix()..).step_by(2 * HOUR as usize).take((35 * DAY / (2 * HOUR)) as usize) {
        let first = (time - at("00:00").unix()) % DAY / 1800;
        let runs = (first..first + 4).flat_map(|index| [format!("up{index}"), format!("down{index}")]);
        let updates: Vec<_> =
            runs.map(|id| format!("trip {{ trip_id={id} }} delay={}", rng.i32(1..3000))).collect();
        let updates: Vec<_> = updates.iter().map(String::as_str).collect();
        assert_eq!(updater.apply_realtime("feed", &message(&time.to_string(), &updates)).unwrap().matched, 8);
        assert!(reader.refresh().unwrap());
        let log = reader.snapshot().info().unwrap().log;
        assert!(
            log.bytes < (1 << 20) + 100_000 && log.patched_days <= 7,
            "at {}: {log:?}",
            Time::from_unix(time)
        );
    }
    let written: u64 = reader.snapshot().batches().iter().map(|batch| batch.bytes).sum();
    assert!(written > 1_200_000, "the stream has only {written} bytes");
}

#[test]
fn a_batch_appends_what_it_changes_and_not_all_that_the_day_has() {
    let trips = |index: i64| {
        let [a, b, c] = [0, 1200, 2400].map(|time| clock(index * 150 + time));
        format!("up{index}/UP: A {a}, B {b}, C {c}\ndown{index}/DOWN: C {a}, B {b}, D {c}\n")
    };
    let folder = tempfile::tempdir().unwrap();
    let feed = builder(&folder.path().join("feed"), &(0..500).map(trips).collect::<String>());
    let built = Built::new(feed.first_date(day(TODAY)).last_date(day(TODAY)), folder);
    let mut updater = Updater::open(&built.database).unwrap();
    let delay = |index: i32, seconds| Operation::delay(&format!("down{index}"), day(TODAY), seconds);
    updater.apply(&Vec::from_iter((0..400).map(|index| delay(index, 60)))).unwrap();
    for index in 0..40 {
        // New runs, runs of the patch itself, and runs of an earlier amendment.
        updater.apply(&[delay([400 + index, index, 400][index as usize % 3], 100 + index)]).unwrap();
    }
    let snapshot = Database::open(&built.path).unwrap().snapshot();
    let sizes = Vec::from_iter(snapshot.batches().iter().map(|batch| batch.bytes));
    let small = sizes.iter().filter(|&&bytes| bytes < sizes[0] / 10).count();
    assert!((30..40).contains(&small), "a few must write the whole day again: {sizes:?}");
    assert_eq!(snapshot.page(day(TODAY)).unwrap().patch.unwrap().added_runs, 414);
    snapshot.verify(200).unwrap();
}

#[test]
fn updates_that_are_taken_back_leave_no_patch() {
    for_each_seed(0..8, |rng| {
        let network = Network::random(rng);
        let built = network.build(|builder| builder);
        let date = network.busy_dates[0];
        let trips: Vec<_> = network.trips.iter().filter(|trip| trip.dates.contains(&date)).take(12).collect();
        let mut updater = Updater::open(&built.database).unwrap();
        for trip in &trips {
            updater.apply(&[Operation::delay(&trip.id, date, rng.i32(-600..7200))]).unwrap();
        }
        for trip in &trips {
            updater.apply(&[Operation::restore(&trip.id, date)]).unwrap();
        }
        assert_eq!(built.database.snapshot().info().unwrap().log.patched_days, 0);
    });
}

#[test]
fn compaction_needs_no_feed_and_old_snapshots_go_on() {
    let built = delayed();
    let reader = Database::open(&built.path).unwrap();
    let before = reader.snapshot();
    fs::remove_dir_all(built.folder.path().join("feed")).unwrap();
    let log = Updater::open(&built.database).unwrap().compact().unwrap().info.log;
    assert_eq!((log.sequence, log.folded_sequence, log.patched_days), (1, 1, 0));
    assert!(reader.refresh().unwrap() && !reader.refresh().unwrap());
    assert_eq!(answer(&reader), LATE);
    assert_eq!(depart(&before, "A", "E", "07:00"), LATE);
}

#[test]
fn a_log_of_another_build_is_refused_and_kept() {
    let built = delayed();
    let log = built.path.with_extension("tripbase-log");
    let bytes = fs::read(&log).unwrap();
    builder(&built.folder.path().join("new"), "t: A 09:00, E 09:40").write(&built.path).unwrap();
    let cancel = [Operation::cancel("t", day("2026-05-05"))];
    assert!(matches!(Database::open(&built.path), Err(Error::ForeignLog { .. })));
    assert!(matches!(Updater::open(&built.database).unwrap().apply(&cancel), Err(Error::ForeignLog { .. })));

    let database = OpenOptions::new().ignore_foreign_log(true).open(&built.path).unwrap();
    assert_eq!(answer(&database), ["A 09:00 t E 09:40"]);
    let mut updater = Updater::open(&database).unwrap();
    assert!(matches!(updater.compact(), Err(Error::ForeignLog { .. })));
    let aside = updater.set_aside_foreign_log().unwrap().unwrap();
    assert_eq!(updater.apply(&cancel).unwrap().sequence, 1);
    assert_eq!(fs::read(aside).unwrap(), bytes);
}

#[test]
fn a_build_during_compaction_is_not_overwritten() {
    let built = build(LINE, |builder| builder);
    let rebuild = std::sync::Once::new();
    let outcome = Updater::open(&built.database).unwrap().compact_with_progress(|_| {
        rebuild.call_once(|| {
            drop(builder(&built.folder.path().join("new"), "t: A 09:00, E 09:40").write(&built.path))
        });
    });
    assert!(outcome.unwrap_err().to_string().ends_with("it was built again meanwhile"));
    assert_eq!(answer(&Database::open(&built.path).unwrap()), ["A 09:00 t E 09:40"]);
}
