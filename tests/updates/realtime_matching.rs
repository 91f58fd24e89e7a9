//! Which run a trip update is about, and which calls.

use crate::feed_message::{encode, message};
use crate::live::{Live, ON_TIME, TODAY, day, reasons};

const FREQUENT: &str = "exact: A 00:00, B 00:10\nloose: C 00:00, D 00:10
    #frequencies.txt\ntrip_id,start_time,end_time,headway_secs,exact_times
    exact,08:00:00,09:00:00,1200,1\nloose,08:00:00,09:00:00,1200,0";

#[test]
fn without_a_service_date_the_likeliest_run_is_meant() {
    for (now, update, date) in [
        ("00:20", "trip { trip_id=night CANCELED }", "2026-05-03"),
        ("22:00", "trip { trip_id=night CANCELED }", "2026-05-04"),
        ("23:50", "trip { trip_id=early CANCELED }", "2026-05-05"),
        ("05:00", "trip { trip_id=night CANCELED }", "2026-05-04"),
        ("09:00", "trip { trip_id=early CANCELED }", "2026-05-04"),
        // Dated by the calendar, or by the night's beginning.
        (
            "00:20",
            "trip { trip_id=night start_date=20260504 } stop { stop_id=B arrival { time=00:35 } }",
            "2026-05-03",
        ),
        ("00:20", "trip { trip_id=night start_date=20260504 } delay=60", "2026-05-03"),
        ("00:20", "trip { trip_id=night start_date=20260504 CANCELED }", "2026-05-04"),
        (
            "00:20",
            "trip { trip_id=early start_date=20260503 } stop { stop_id=B arrival { time=00:45 } }",
            "2026-05-04",
        ),
        // Three runs are under way, and the time at a stop tells which.
        ("12:00", "trip { trip_id=long } stop { stop_id=B arrival { time=13:05 } }", "2026-05-02"),
    ] {
        let live = Live::new("night: A 23:30, B 24:30\nearly: A 00:10, B 00:40\nlong: A 08:00, B 61:00");
        live.receive("feed", &message(now, &[update]));
        let updated = live.ask(|snapshot| {
            let runs =
                ["night", "early", "long"].map(|id| snapshot.trip(id, None).unwrap().updated_runs).concat();
            runs.iter().map(|run| run.service_date.to_string()).collect::<Vec<_>>()
        });
        assert_eq!(updated, [date], "{update} at {now}");
    }
}

#[test]
fn a_frequency_run_is_found_by_its_start_time() {
    let live = Live::new(FREQUENT);
    let applied = live.feed(&[
        "trip { trip_id=exact start_time=08:20:00 } delay=60",
        "trip { trip_id=exact start_time=08:25:00 } delay=60",
        "trip { trip_id=exact } delay=60",
    ]);
    assert_eq!(
        reasons(&applied),
        ["a frequency trip needs a start_time", "the frequency trip has no run at its start_time"]
    );
    assert_eq!(live.run_on("exact", TODAY, Some(30_000)), "A 08:21, B 08:31");
    assert_eq!(applied.changed_runs, 1);
}

#[test]
fn a_start_off_an_inexact_grid_moves_the_nearest_free_run_or_adds_one() {
    let live = Live::new(FREQUENT);
    live.feed(&[
        "trip { trip_id=loose start_time=08:23:00 UNSCHEDULED } stop { stop_id=D UNSCHEDULED arrival { time=08:35 } }",
        "trip { trip_id=loose start_time=11:00:00 UNSCHEDULED }",
    ]);
    assert_eq!(live.depart("C", "D", "08:01"), ["C 08:23 loose D 08:35"]);
    assert_eq!(live.depart("C", "D", "08:24"), ["C 08:40 loose D 08:50"]);
    assert_eq!(live.depart("C", "D", "09:00"), ["C 11:00 loose@11:00:00 D 11:10"]);
}

#[test]
fn the_stop_id_decides_where_the_sequence_is_missing_or_contradicts_it() {
    let live = Live::line("");
    for call in ["stop_id=D", "stop_id=D stop_sequence=1", "stop_id=D stop_sequence=77"] {
        live.feed(&[&format!("trip {{ trip_id=t }} stop {{ {call} arrival {{ delay=60 }} }}")]);
        assert_eq!(live.run("t"), "A 08:00, B 08:10-08:12, C 08:20, D 08:31, E 08:41", "{call}");
    }
}

#[test]
fn a_run_whose_updates_fit_no_call_is_matched_but_has_no_prediction() {
    let live = Live::line("");
    live.feed(&["trip { trip_id=t } delay=60"]);
    let applied = live.feed(&["trip { trip_id=t } stop { stop_id=Z arrival { delay=5 } }"]);
    assert!(applied.matched == 1 && applied.warnings[0].contains("fit no call"), "{applied:?}");
    assert!(!live.ask(|snapshot| snapshot.trip("t", Some(day(TODAY))).unwrap().updated));
}

#[test]
fn the_calls_of_a_loop_are_told_apart_by_order_and_time() {
    let live = Live::new("loop: A 08:00, B 08:10, A 08:20, C 08:30");
    for (stops, run) in [
        ("stop { stop_id=A arrival { delay=60 } }", "A 08:01, B 08:11, A 08:21, C 08:31"),
        ("stop { stop_id=A arrival { time=08:22 } }", "A 08:00, B 08:10, A 08:22, C 08:32"),
        (
            "stop { stop_id=B arrival { delay=0 } } stop { stop_id=A arrival { delay=60 } }",
            "A 08:00, B 08:10, A 08:21, C 08:31",
        ),
    ] {
        live.feed(&[&format!("trip {{ trip_id=loop }} {stops}")]);
        assert_eq!(live.run("loop"), run, "{stops}");
    }
}

#[test]
fn without_a_trip_id_route_direction_and_start_decide() {
    let live = Live::new(
        "up/R: A 08:00, B 08:10\ndown/R: B 08:00, A 08:10\nnight/R: A 25:10, B 25:20
        #trips.txt\ntrip_id,route_id,service_id,direction_id\nup,R,daily,0\ndown,R,daily,1\nnight,R,daily,0",
    );
    let applied = live.feed(&[
        "trip { route_id=R direction_id=1 start_time=08:00:00 start_date=20260504 CANCELED }",
        "trip { route_id=R direction_id=0 start_time=01:10:00 start_date=20260505 CANCELED }",
        "trip { route_id=R start_time=08:00:00 start_date=20260504 CANCELED }",
        "trip { route_id=R direction_id=0 start_time=08:01:00 CANCELED }",
    ]);
    assert_eq!(
        ["up", "down", "night"].map(|trip| live.run(trip)),
        ["A 08:00, B 08:10", "cancelled", "cancelled"]
    );
    assert_eq!(
        reasons(&applied),
        ["no trip fits its route, direction and start", "several trips fit its route, direction and start"]
    );
}

#[test]
fn a_bad_entity_is_counted_with_its_reason_and_sinks_no_other() {
    let live = Live::line("once 05-08: A 09:00, E 10:00\ngood: A 11:00, E 12:00");
    for (update, reason) in [
        ("trip { trip_id=nobody } delay=5", "its trip_id is not in the schedule"),
        ("trip { trip_id=once start_date=20260504 } delay=5", "the trip does not run on its start_date"),
        ("trip { trip_id=once } delay=5", "the trip has no run near the time of the message"),
        ("trip { trip_id=t start_date=May } delay=5", "its start_date is not a date"),
        ("trip { trip_id=t start_time=noon } delay=5", "its start_time is not a time"),
        ("trip { trip_id=t schedule_relationship=44 }", "its schedule_relationship is unknown"),
        ("trip { modified_trip { } }", "trip modifications are not supported"),
        ("trip { route_id=Z start_time=08:00:00 }", "its route_id is not in the schedule"),
        ("delay=5", "it has neither a trip_id, nor a route_id with a start_time"),
        ("trip { trip_id=good } delay=5", "an earlier entity is about the same run"),
    ] {
        let applied = live.feed(&["trip { trip_id=good } delay=60", update]);
        assert_eq!((applied.operations, applied.matched, reasons(&applied)), (2, 1, vec![reason]));
        assert_eq!([live.run("good"), live.run("t")], ["A 11:01, E 12:01", ON_TIME]);
    }
    let cut_short = b"\x12\x02\x1a\x7f".to_vec();
    let others = encode("entity { vehicle { } } entity { trip_update { trip { trip_id=t CANCELED } } }");
    let applied = live.receive("feed", &[message("08:00", &[]), cut_short, others].concat());
    assert_eq!((applied.matched, reasons(&applied)), (1, vec!["the entity cannot be decoded"]));
    assert_eq!(applied.skipped[0].examples, ["entity 1"]);
}

#[test]
fn a_cancellation_that_is_listed_all_day_does_not_move_on_to_tomorrow() {
    let live = Live::new("t: A 06:00, B 06:30");
    for hour in 5..=23 {
        live.receive("feed", &message(&format!("{hour:02}:00"), &["trip { trip_id=t CANCELED }"]));
    }
    assert_eq!([live.run("t"), live.run_on("t", "2026-05-05", None)], ["cancelled", "A 06:00, B 06:30"]);
}

#[test]
fn an_unknown_trip_id_gives_way_to_route_and_start_unless_another_update_names_that_run() {
    let live = Live::line("");
    let renamed = "trip { trip_id=old route_id=R start_time=08:00:00 } delay=60";
    assert_eq!(live.feed(&[renamed]).matched, 1);
    assert!(live.run("t").starts_with("A 08:01"));
    assert_eq!(live.feed(&[renamed, "trip { trip_id=t } delay=120"]).matched, 1);
    assert!(live.run("t").starts_with("A 08:02"));
}
