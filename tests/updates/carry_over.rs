//! Operations on their way from one build to the next.

use tripbase::{CarriedOver, Database, OpenOptions, Operation, Updater};

use crate::feed_message::message;
use crate::live::{TODAY, build, day, depart, json_lines};
use crate::scenario::builder;
use crate::support::Built;

const OLD: &str = "t: A 08:00, B 08:10\nu: A 09:00, B 09:10\ngone: A 10:00, B 10:10";

fn with_operations(operations: &[&str]) -> Built {
    let built = build(OLD, |builder| builder);
    let mut updater = Updater::open(&built.database).unwrap();
    updater.apply_json_lines_from("desk", json_lines(operations).as_bytes()).unwrap();
    drop(updater);
    built
}

/// Builds a timetable in which `u` leaves at `time`, and every trip has another number.
fn rebuild(built: &Built, time: &str) -> Database {
    let feed = format!("early: A 06:00, B 06:10\nt: A 08:00, B 08:10\nu: A {time}, B 09:50");
    let builder = builder(&built.folder.path().join(time.replace(':', "")), &feed);
    builder.first_date(day("2026-05-01")).last_date(day("2026-05-10")).write(&built.path).unwrap();
    OpenOptions::new().ignore_foreign_log(true).open(&built.path).unwrap()
}

fn carry_over(database: &Database) -> CarriedOver {
    assert!(database.snapshot().awaits_carry_over());
    let carried = Updater::open(database).unwrap().carry_over().unwrap();
    assert!(!database.snapshot().awaits_carry_over());
    database.snapshot().verify(10).unwrap();
    carried
}

fn first_from_seven(database: &Database) -> String {
    depart(&database.snapshot(), "A", "B", "07:00").concat()
}

const CHANGES: [&str; 3] = [
    "'op':'cancel','trip_id':'gone'",
    "'op':'cancel','trip_id':'t'",
    "'op':'delay','trip_id':'u','seconds':300",
];

#[test]
fn operations_that_fit_are_applied_and_the_others_named_also_after_a_compaction() {
    for compactions in 0..3 {
        let built = with_operations(&CHANGES);
        (0..compactions).for_each(|_| drop(Updater::open(&built.database).unwrap().compact().unwrap()));
        let database = rebuild(&built, "09:10");
        assert_eq!(first_from_seven(&database), "A 08:00 t B 08:10");
        let carried = carry_over(&database);
        assert_eq!(first_from_seven(&database), "A 09:15 u B 09:55");
        let reasons: Vec<_> = carried.left_behind.iter().map(|left| left.reason.as_str()).collect();
        assert_eq!((carried.applied.matched, reasons), (2, vec!["no trip has the id \"gone\""]));
        assert_eq!(database.snapshot().operations().unwrap()[0].origin.as_deref(), Some("desk"));
        assert_eq!(Updater::open(&database).unwrap().carry_over().unwrap().applied.operations, 0);
    }
}

#[test]
fn operations_wait_through_polls_and_further_builds_and_undo_no_newer_one() {
    let built = with_operations(&CHANGES);
    for time in ["09:10", "09:20"] {
        let mut poller = Updater::open(&rebuild(&built, time)).unwrap();
        poller.set_aside_foreign_log().unwrap().unwrap();
        poller.apply_realtime("feed", &message("05:55", &["trip { trip_id=early } delay=60"])).unwrap();
    }
    let database = Database::open(&built.path).unwrap();
    Updater::open(&database).unwrap().apply(&[Operation::delay("u", day(TODAY), 60)]).unwrap();
    let carried = carry_over(&database);
    assert_eq!(carried.left_behind[1].reason, "batch 2 has spoken of this since the build");
    assert_eq!(first_from_seven(&database), "A 09:21 u B 09:51");
}

#[test]
fn waiting_operations_can_be_given_up() {
    let built = with_operations(&CHANGES);
    let database = rebuild(&built, "09:10");
    Updater::open(&database).unwrap().forgo_carry_over().unwrap();
    assert!(!database.snapshot().awaits_carry_over());
    assert_eq!(first_from_seven(&database), "A 08:00 t B 08:10");
}

#[test]
fn the_log_keeps_only_operations_that_still_have_a_say() {
    let built = with_operations(&[
        "'op':'cancel','trip_id':'gone'",
        "'op':'restore','trip_id':'gone'",
        "'op':'cancel','trip_id':'t','from':'2026-05-03','to':'2026-05-05'",
        "'op':'restore','trip_id':'t'",
        "'op':'skip_stop','trip_id':'u','stop_id':'A'",
    ]);
    let mut updater = Updater::open(&built.database).unwrap();
    (1..=300).for_each(|seconds| drop(updater.apply(&[Operation::delay("u", day(TODAY), seconds)]).unwrap()));
    let kept = built.database.snapshot().operations().unwrap();
    assert_eq!(kept.iter().map(|logged| logged.batch).collect::<Vec<_>>(), [1, 1, 1, 301]);
    assert_eq!(kept[1].operation, Operation::restore("t", day(TODAY)));
}
