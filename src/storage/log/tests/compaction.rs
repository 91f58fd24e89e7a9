//! The compaction of a real database, with each step on the disk failing in turn.

use super::fake_disk::FakeDisk;
use super::*;
use crate::{Builder, Database, Operation, Updater};

const BASE_NAME: &str = "city.tripbase";
const FEED: [(&str, &str); 6] = [
    ("agency.txt", "agency_name,agency_timezone\nAgency,UTC"),
    ("stops.txt", "stop_id\nA\nB"),
    ("routes.txt", "route_id,route_type\nR,3"),
    ("trips.txt", "trip_id,route_id,service_id\nt,R,s"),
    ("calendar_dates.txt", "service_id,date,exception_type\ns,20260504,1"),
    ("stop_times.txt", "trip_id,stop_sequence,stop_id,arrival_time\nt,1,A,08:00:00\nt,2,B,08:10:00"),
];

fn delay(updater: &mut Updater, seconds: i32) {
    updater.apply(&[Operation::delay("t", "2026-05-04".parse().unwrap(), seconds)]).unwrap();
}

/// The number of the last batch, and the delay of the one trip.
fn state(database: &Database) -> (u64, i64) {
    let snapshot = database.snapshot();
    snapshot.verify(0).unwrap();
    (snapshot.sequence(), snapshot.trip("t", None).unwrap().updated_runs[0].delay_seconds)
}

fn assert_power_cut_leaves(disk: &FakeDisk, expected: (u64, i64)) {
    for image in disk.after_power_cut() {
        let folder = TempDir::new().unwrap();
        image.iter().for_each(|(name, bytes)| fs::write(folder.path().join(name), bytes).unwrap());
        assert_eq!(state(&Database::open(folder.path().join(BASE_NAME)).unwrap()), expected);
    }
}

/// Tells whether compaction got as far as the step that fails.
fn compact_until(step: usize, feed: &Path) -> bool {
    let folder = TempDir::new().unwrap();
    let disk = FakeDisk::default();
    let path = folder.path().join(BASE_NAME);
    Builder::new().gtfs(feed).threads(1).write(&path).unwrap();
    disk.adopt(&path);
    disk.sync(&File::open(&path).unwrap()).and_then(|()| disk.rename(&path, &path)).unwrap();
    let writer = LogWriter::lock_on(Box::new(disk.clone()), &folder.path().join(LOG_NAME), Duration::ZERO);
    let mut updater = Updater::with_writer(&Database::open(&path).unwrap(), writer.unwrap());
    delay(&mut updater, 300);
    let reader = Database::open(&path).unwrap();

    let failing = disk.ledger().steps + step..usize::MAX;
    disk.ledger().failing = failing;
    let staged_files = || {
        let files = fs::read_dir(folder.path()).unwrap().map(|entry| entry.unwrap().path());
        files.filter(|file| file.to_string_lossy().contains(".partial-"))
    };
    let outcome = updater.compact_with_progress(|_| staged_files().for_each(|file| disk.adopt(&file)));
    assert!(matches!(outcome, Ok(_) | Err(Error::Io { .. })), "{outcome:?}");
    assert_eq!(staged_files().count(), 0);
    reader.refresh().unwrap();
    assert_eq!(state(&reader), (1, 300));
    assert_power_cut_leaves(&disk, (1, 300));

    disk.ledger().failing = 0..0;
    delay(&mut updater, 60);
    reader.refresh().unwrap();
    assert_eq!(state(&reader), (2, 60));
    assert_power_cut_leaves(&disk, (2, 60));
    outcome.is_err()
}

#[test]
fn a_compaction_that_fails_at_any_step_loses_nothing_and_its_writer_goes_on() {
    let feed = TempDir::new().unwrap();
    FEED.iter().for_each(|(name, text)| fs::write(feed.path().join(name), text).unwrap());
    let steps = (0..).take_while(|&step| compact_until(step, feed.path())).count();
    assert_eq!(
        steps, 8,
        "sync, rename and sync of the base; create, write, sync, rename and sync of the log"
    );
}
