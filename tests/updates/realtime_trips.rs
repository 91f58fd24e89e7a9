//! Trip updates that remove, add, copy and replace whole runs.

use tripbase::Board;

use crate::live::{Live, ON_TIME, clock, reasons};
use crate::scenario::{NOTHING, at};

const CALLS: &str = "stop { stop_sequence=1 stop_id=E departure { time=09:02 scheduled_time=09:00 } }
    stop { stop_sequence=2 stop_id=C NO_DATA arrival { scheduled_time=09:15 } }
    stop { stop_sequence=3 stop_id=A arrival { time=09:30 } }";
const STATED: &str = "E 09:02, C 09:15, A 09:30";

/// The next departure, as its trip, its scheduled time and whether it is cancelled.
fn next_departure(live: &Live, stop: &str) -> (String, String, bool) {
    live.ask(|snapshot| {
        let board =
            snapshot.board(&Board::departures(snapshot.place_by_id(stop).unwrap(), at("07:00"))).unwrap();
        (board[0].trip_id.to_string(), clock(board[0].scheduled_time), board[0].cancelled)
    })
}

#[test]
fn a_canceled_run_is_shown_as_such_and_a_deleted_one_is_not() {
    let live = Live::line("later: A 09:00, B 09:10");
    live.feed(&["trip { trip_id=t CANCELED } stop { stop_id=A departure { delay=60 } }"]);
    assert_eq!(live.depart("A", "E", "07:00"), NOTHING);
    assert_eq!(next_departure(&live, "A"), ("t".into(), "08:00".into(), true));
    live.feed(&["trip { trip_id=t DELETED }"]);
    assert_eq!(live.depart("A", "E", "07:00"), NOTHING);
    assert_eq!(next_departure(&live, "A").0, "later");
}

#[test]
fn a_new_trip_runs_as_stated_until_it_is_left_out() {
    let live = Live::line("");
    for kind in ["NEW start_date=20260504", "ADDED"] {
        live.feed(&[&format!("trip {{ trip_id=x route_id=R {kind} }} {CALLS}")]);
        assert_eq!(live.run("x"), STATED);
        assert_eq!(next_departure(&live, "E"), ("x".into(), "09:00".into(), false));
        assert_eq!(live.depart("D", "A", "07:00"), ["D 08:30 t E 08:40, E 09:02 x A 09:30"]);
        live.feed(&[]);
        assert_eq!(live.run("x"), "none");
    }
}

#[test]
fn an_added_trip_without_a_route_gets_one_along_its_stops() {
    let live = Live::line("back/Q: E 10:00, C 10:10, A 10:20");
    let applied = live.feed(&[&format!("trip {{ trip_id=x ADDED }} {CALLS}")]);
    assert_eq!(live.ask(|snapshot| snapshot.trip("x", None).unwrap().route.id.to_owned()), "Q");
    assert_eq!(applied.warnings.len(), 1);
}

#[test]
fn a_duplicate_leaves_its_original_alone_and_is_not_added_twice() {
    let live = Live::line("");
    let applied = live.feed(&[
        "trip { trip_id=t start_date=20260504 start_time=10:00:00 ADDED }",
        "trip { trip_id=t DUPLICATED } stop { stop_sequence=3 arrival { delay=60 } }
        trip_properties { trip_id=copy start_date=20260504 start_time=10:00:00 }",
    ]);
    assert_eq!(
        [live.run("t"), live.run("copy")],
        [ON_TIME, "A 10:00, B 10:10-10:12, C 10:20, D 10:31, E 10:41"]
    );
    assert_eq!(reasons(&applied), ["the ADDED trip is also stated as NEW or DUPLICATED"]);
    live.feed(&["trip { trip_id=t start_date=20260504 start_time=10:00:00 ADDED }"]);
    assert_eq!(live.depart("A", "E", "09:00"), ["A 10:00 t@10:00:00 E 10:40"]);
}

#[test]
fn a_replacement_has_only_the_calls_that_it_states() {
    let live = Live::line("");
    live.feed(&[&format!("trip {{ trip_id=t start_date=20260504 REPLACEMENT }} {CALLS}")]);
    assert_eq!(live.run("t"), STATED);
    assert_eq!(live.depart("A", "E", "07:00"), NOTHING);
    assert_eq!(live.depart("E", "A", "07:00"), ["E 09:02 t A 09:30"]);
}

#[test]
fn extra_trips_that_cannot_run_are_skipped() {
    let live = Live::line("");
    for (update, reason) in [
        (format!("trip {{ route_id=R NEW }} {CALLS}"), "an added trip needs a trip_id"),
        (format!("trip {{ trip_id=x NEW }} {CALLS}"), "no route serves its stops"),
        ("trip { trip_id=x route_id=R NEW } stop { stop_id=A arrival { time=09:00 } }".into(), "fewer than two calls"),
        ("trip { trip_id=t DUPLICATED }".into(), "needs a trip_id, start_date and start_time of its own"),
        (
            "trip { trip_id=t DUPLICATED } trip_properties { trip_id=t start_date=20260504 start_time=10:00:00 }".into(),
            "another trip has the id",
        ),
        (
            "trip { trip_id=t DUPLICATED } trip_properties { trip_id=x start_date=20270504 start_time=10:00:00 }".into(),
            "its date lies outside the timetable",
        ),
    ] {
        let applied = live.feed(&[&update]);
        assert!(applied.changed_runs == 0 && reasons(&applied).concat().contains(reason), "{update}: {applied:?}");
    }
}
