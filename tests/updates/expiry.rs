//! Messages with a maximum age.

use std::time::Duration;

use tripbase::{Applied, Database, Operation, RealtimeOptions, Result, Time, Updater};

use crate::feed_message::{encode, message};
use crate::live::{TODAY, build, day, depart};
use crate::support::Built;

const FEED: &str = "t: A 08:00, B 08:10\nu: B 08:15, C 08:30\nv: B 09:00, C 09:15";
const LATE: &str = "trip { trip_id=t start_date=20260504 } delay=600";

fn send(built: &Built, age: i64, max_age: u64) -> Result<Applied> {
    let alert = encode("entity { alert { informed_entity { stop_id=A } } }");
    let message = [message(&(Time::now().unix() - age).to_string(), &[LATE]), alert].concat();
    let options = RealtimeOptions::new().max_age(Duration::from_secs(max_age));
    Updater::open(&built.database).unwrap().apply_realtime_with("feed", &message, &options)
}

fn answer(database: &Database) -> String {
    depart(&database.snapshot(), "A", "C", "07:00").concat()
}

#[test]
fn readers_go_without_a_message_that_has_expired_although_nobody_writes() {
    let built = build(FEED, |builder| builder);
    Updater::open(&built.database).unwrap().apply(&[Operation::delay("u", day(TODAY), 60)]).unwrap();
    send(&built, 0, 3600).unwrap();
    assert_eq!(answer(&built.database), "A 08:10 t B 08:20, B 09:00 v C 09:15");
    assert!(!built.database.refresh().unwrap());

    send(&built, 0, 2).unwrap();
    let log = std::fs::read(built.path.with_extension("tripbase-log")).unwrap();
    while !built.database.snapshot().realtime_sources().unwrap().is_empty() {
        std::thread::sleep(Duration::from_millis(50));
        built.database.refresh().unwrap();
    }
    for database in [&built.database, &Database::open(&built.path).unwrap()] {
        assert_eq!(answer(database), "A 08:00 t B 08:10, B 08:16 u C 08:31");
        assert_eq!(database.snapshot().alerts(None, Time::now(), Time::now()).unwrap(), []);
        database.snapshot().verify(10).unwrap();
    }
    assert_eq!(std::fs::read(built.path.with_extension("tripbase-log")).unwrap(), log);

    let applied =
        Updater::open(&built.database).unwrap().apply(&[Operation::delay("v", day(TODAY), 60)]).unwrap();
    assert_eq!(applied.changed_runs, 2, "the next writer drops it for good");
    assert_eq!(answer(&built.database), "A 08:00 t B 08:10, B 08:16 u C 08:31");
}

#[test]
fn a_message_that_is_too_old_or_dated_too_far_ahead_is_not_applied() {
    let built = build(FEED, |builder| builder);
    assert!(send(&built, 700, 600).unwrap().expired);
    assert!(send(&built, -700, 600).unwrap_err().to_string().contains("further ahead"));
    assert_eq!(built.database.snapshot().sequence(), 0);
}
