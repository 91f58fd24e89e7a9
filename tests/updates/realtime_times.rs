//! How the predictions of a trip update are carried along its run.

use crate::live::{Live, ON_TIME, reasons};
use crate::scenario::NOTHING;

/// Each case is what follows the trip descriptor, and the run that it gives.
#[track_caller]
fn assert_runs(cases: &[(&str, &str)]) {
    let live = Live::line("");
    for (update, run) in cases {
        let applied = live.feed(&[&format!("trip {{ trip_id=t start_date=20260504 }} {update}")]);
        assert_eq!((applied.matched, live.run("t").as_str()), (1, *run), "{update}");
    }
}

#[test]
fn a_delay_holds_up_to_the_next_update_and_never_before_its_stop() {
    assert_runs(&[
        (
            "stop { stop_sequence=1 arrival { delay=300 } }",
            "A 08:00, B 08:15-08:17, C 08:25, D 08:35, E 08:45",
        ),
        (
            "stop { stop_sequence=0 departure { delay=300 } } stop { stop_sequence=3 arrival { delay=60 } }",
            "A 08:05, B 08:15-08:17, C 08:25, D 08:31, E 08:41",
        ),
        (
            "stop { stop_sequence=1 arrival { delay=180 } departure { delay=60 } }",
            "A 08:00, B 08:13, C 08:21, D 08:31, E 08:41",
        ),
        ("stop { stop_sequence=2 arrival { delay=0 } }", ON_TIME),
    ]);
}

#[test]
fn a_time_is_carried_as_a_delay_and_goes_before_one() {
    let late = "A 08:00, B 08:10-08:12, C 08:24, D 08:34, E 08:44";
    assert_runs(&[
        ("stop { stop_sequence=2 departure { time=08:24 } }", late),
        ("stop { stop_sequence=2 arrival { delay=30 time=08:24 } }", late),
    ]);
}

#[test]
fn a_delay_passes_a_skipped_stop_and_ends_at_no_data() {
    let first = "stop { stop_sequence=0 departure { delay=60 } }";
    assert_runs(&[
        (
            &format!("{first} stop {{ stop_sequence=2 SKIPPED }}"),
            "A 08:01, B 08:11-08:13, C 08:21 skipped, D 08:31, E 08:41",
        ),
        (
            &format!("{first} stop {{ stop_sequence=2 NO_DATA }}"),
            "A 08:01, B 08:11-08:13, C 08:20, D 08:30, E 08:40",
        ),
        (
            &format!(
                "{first} stop {{ stop_sequence=1 NO_DATA }} stop {{ stop_sequence=4 arrival {{ delay=120 }} }}"
            ),
            "A 08:01, B 08:10-08:12, C 08:20, D 08:30, E 08:42",
        ),
    ]);
}

#[test]
fn the_delay_of_the_trip_holds_until_a_stop_has_its_own() {
    assert_runs(&[
        ("delay=120", "A 08:02, B 08:12-08:14, C 08:22, D 08:32, E 08:42"),
        (
            "delay=120 stop { stop_sequence=3 arrival { delay=0 } }",
            "A 08:02, B 08:12-08:14, C 08:22, D 08:30, E 08:40",
        ),
    ]);
}

#[test]
fn times_that_would_run_backwards_are_repaired() {
    assert_runs(&[
        // The vehicle is so early that it has left the stops before sooner than they say.
        ("stop { stop_sequence=2 arrival { delay=-900 } }", "A 08:00, B 08:05, C 08:05, D 08:15, E 08:25"),
        (
            "stop { stop_sequence=1 arrival { delay=600 } } stop { stop_sequence=2 arrival { time=08:21 } }",
            "A 08:00, B 08:20-08:21, C 08:21, D 08:31, E 08:41",
        ),
        ("delay=1200 stop { stop_sequence=3 NO_DATA }", "A 08:20, B 08:30-08:32, C 08:40, D 08:40, E 08:40"),
    ]);
    let live = Live::line("");
    let applied = live.feed(&[
        "trip { trip_id=t } stop { stop_sequence=2 arrival { time=08:35 } departure { time=08:22 } }",
    ]);
    assert_eq!(live.run("t"), "A 08:00, B 08:10-08:12, C 08:35, D 08:35, E 08:42");
    assert_eq!(
        applied.warnings,
        ["times that ran backwards were raised to the ones before them (1 trip, such as \"t\")"]
    );
}

#[test]
fn an_assigned_stop_moves_the_call() {
    let moved = "A 08:00, B2 08:10-08:12, C 08:20, D 08:30, E 08:40";
    assert_runs(&[
        ("stop { stop_sequence=1 NO_DATA stop_time_properties { assigned_stop_id=B2 } }", moved),
        ("stop { stop_sequence=1 NO_DATA stop_time_properties { assigned_stop_id=unknown } }", ON_TIME),
        (
            "stop { stop_sequence=1 stop_id=B2 arrival { delay=0 } stop_time_properties { assigned_stop_id=B2 } }",
            moved,
        ),
        ("stop { stop_id=S arrival { delay=0 } }", ON_TIME),
        ("stop { stop_id=B2 arrival { delay=0 } }", moved),
    ]);
}

#[test]
fn an_update_can_close_the_doors() {
    let live = Live::line("");
    live.feed(&["trip { trip_id=t } stop { stop_sequence=2 stop_time_properties { pickup_type=1 } }"]);
    assert_eq!(live.depart("C", "E", "07:00"), NOTHING);
    assert_eq!(live.depart("A", "C", "07:00"), ["A 08:00 t C 08:20"]);
}

#[test]
fn times_far_from_the_schedule_are_skipped() {
    let live = Live::line("");
    for event in ["time=1777875600000", "time=-9223372036854775808", "delay=2147483647"] {
        let applied = live.feed(&[&format!(
            "trip {{ trip_id=t start_date=20260504 }} stop {{ stop_id=C arrival {{ {event} }} }}"
        )]);
        assert_eq!(reasons(&applied), ["its times lie too far from its service date"]);
    }
}
