//! Updates against reduced transfers, rules, and days that are held in memory.

use tripbase::{Database, Pages, Snapshot, Updater};

use crate::live::{Live, TODAY, build, day, depart, json_lines};
use crate::scenario::{NOTHING, TRANSFERS};

/// `fast` makes the change to `slow` redundant, though it is another line from another stop.
const RIVALS: &str = "in: A 08:00, B 08:10, C 08:20\nslow: B 08:15, Z 09:30\nfast: C 08:25, Z 09:00";
const BY_SLOW: [&str; 1] = ["A 08:00 in B 08:10, B 08:15 slow Z 09:30"];
const BY_FAST: [&str; 1] = ["A 08:00 in C 08:20, C 08:25 fast Z 09:00"];

#[test]
fn a_dropped_transfer_returns_when_the_run_that_beat_it_fails() {
    let live = Live::new(RIVALS);
    let keeps_slow = |snapshot: &Snapshot| {
        snapshot.transfers_from("in", None).unwrap().iter().any(|kept| kept.trip_id == "slow")
    };
    assert!(!live.ask(keeps_slow));
    for operation in [
        "'op':'cancel','trip_id':'fast'",
        "'op':'delay','trip_id':'fast','seconds':3600",
        "'op':'delay','trip_id':'fast','seconds':-240",
        "'op':'skip_stop','trip_id':'fast','stop_id':'Z'",
        "'op':'skip_stop','trip_id':'in','stop_id':'C'",
        "'op':'delay','trip_id':'in','stop_id':'C','seconds':240",
        "'op':'close_stop','stop_id':'C'",
    ] {
        live.apply(&[operation]);
        assert_eq!(live.depart("A", "Z", "07:00"), BY_SLOW, "{operation}");
        live.apply(&[
            "'op':'restore','trip_id':'fast'",
            "'op':'restore','trip_id':'in'",
            "'op':'reopen_stop','stop_id':'C'",
        ]);
        assert_eq!(live.depart("A", "Z", "07:00"), BY_FAST, "after {operation}");
    }
}

#[test]
fn a_run_of_the_day_before_gets_a_new_transfer() {
    let live = Live::new("night: A 23:00, B 30:00\nfirst/R: B 06:10, Z 07:00\nsecond/R: B 06:40, Z 07:30");
    live.apply(&["'op':'cancel','trip_id':'first','date':'2026-05-05'"]);
    assert_eq!(
        live.depart("A", "Z", "22:00"),
        ["A 23:00 night B 05-05 06:00, B 05-05 06:40 second Z 05-05 07:30"]
    );
}

#[test]
fn a_changed_run_keeps_the_rules_of_its_trip_and_an_added_one_those_of_its_route() {
    let live = Live::new(&format!(
        "in/IN: A 08:00, B 08:10\nheld/OUT: B 08:11, Z 08:30\nbarred/OUT: B 08:20, Z 08:40\nlast/OUT: B 09:00, Z 09:20
        {TRANSFERS}\nB,B,1,,,,in,held\nB,B,3,,,,in,barred\nB,B,2,600,IN,OUT"
    ));
    live.apply(&["'op':'delay','trip_id':'in','seconds':300", "'op':'delay','trip_id':'held','seconds':240"]);
    assert_eq!(live.depart("A", "Z", "07:00"), ["A 08:05 in B 08:15, B 08:15 held Z 08:34"]);
    live.apply(&["'op':'cancel','trip_id':'held'", "'op':'delay','trip_id':'barred','seconds':900"]);
    assert_eq!(live.depart("A", "Z", "07:00"), ["A 08:05 in B 08:15, B 09:00 last Z 09:20"]);
    live.apply(&[
        "'op':'cancel','trip_id':'last'",
        "'op':'add_trip','trip_id':'x','route_id':'OUT',
        'stops':[{'stop_id':'B','departure':'08:24'},{'stop_id':'Z','arrival':'08:44'}]",
    ]);
    assert_eq!(live.depart("A", "Z", "07:00"), NOTHING);
    live.apply(&["'op':'delay','trip_id':'x','seconds':60"]);
    assert_eq!(live.depart("A", "Z", "07:00"), ["A 08:05 in B 08:15, B 08:25 x Z 08:45"]);
}

#[test]
fn only_the_runs_around_a_change_are_recomputed() {
    let hourly =
        |hour| format!("in{hour}/IN: A {hour}:00, B {hour}:10\nout{hour}/OUT: B {hour}:20, C {hour}:30\n");
    let live = Live::new(&((6..22).map(hourly).collect::<String>() + "apart: X 12:00, Y 12:30"));
    let applied = live.apply(&["'op':'delay','trip_id':'out12','seconds':60"]);
    assert_eq!((applied.changed_runs, applied.recomputed_runs), (1, 2), "out12 and in12");
    assert_eq!(live.0[0].database.snapshot().info().unwrap().log.patched_days, 1);
}

#[test]
fn pinned_and_cached_days_follow_updates_and_compaction() {
    for pinned in [true, false] {
        let built = build(RIVALS, |builder| builder.pages(Pages::None));
        let reader = Database::open(&built.path).unwrap();
        if pinned {
            reader.pin_days(day(TODAY), day(TODAY)).unwrap();
        }
        // Days are cached once they are in demand.
        let assert_held = |expected: [&str; 1]| {
            reader.refresh().unwrap();
            let snapshot = reader.snapshot();
            let is_held = |_| {
                assert_eq!(depart(&snapshot, "A", "Z", "07:00"), expected);
                snapshot.cached_bytes() > 0
            };
            assert!((0..5_000).any(is_held));
            assert_eq!(depart(&snapshot, "A", "Z", "07:00"), expected);
        };
        let mut updater = Updater::open(&built.database).unwrap();
        assert_held(BY_FAST);
        let before = reader.snapshot();
        updater.apply_json_lines(json_lines(&["'op':'cancel','trip_id':'fast'"]).as_bytes()).unwrap();
        assert_held(BY_SLOW);
        let alike_day = depart(&reader.snapshot(), "A", "Z", "2026-05-05T05:00:00Z");
        assert!(alike_day[0].contains("fast"), "{alike_day:?}");
        assert_eq!(depart(&before, "A", "Z", "07:00"), BY_FAST);
        updater.compact().unwrap();
        assert_held(BY_SLOW);
        updater.apply_json_lines(json_lines(&["'op':'restore','trip_id':'fast'"]).as_bytes()).unwrap();
        assert_held(BY_FAST);
    }
}
