//! How the predictions of a trip update are carried along its run.

use crate::feed_message::{differential, message};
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
fn a_delay_passes_a_skipped_stop_and_hops_keep_their_time_without_data() {
    let first = "stop { stop_sequence=0 departure { delay=60 } }";
    assert_runs(&[
        (
            &format!("{first} stop {{ stop_sequence=2 SKIPPED }}"),
            "A 08:01, B 08:11-08:13, C 08:21 skipped, D 08:31, E 08:41",
        ),
        (
            &format!("{first} stop {{ stop_sequence=2 NO_DATA }}"),
            "A 08:01, B 08:11-08:13, C 08:21, D 08:31, E 08:41",
        ),
        (
            &format!(
                "{first} stop {{ stop_sequence=1 NO_DATA }} stop {{ stop_sequence=4 arrival {{ delay=120 }} }}"
            ),
            "A 08:01, B 08:11-08:13, C 08:21, D 08:31, E 08:42",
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
        (
            "stop { stop_sequence=2 arrival { delay=-900 } }",
            "A 07:45, B 07:55-07:57, C 08:05, D 08:15, E 08:25",
        ),
    ]);
    assert_runs(&[
        (
            "stop { stop_sequence=1 arrival { delay=600 } } stop { stop_sequence=2 arrival { time=08:21 } }",
            "A 08:00, B 08:20, C 08:21, D 08:31, E 08:41",
        ),
        ("delay=1200 stop { stop_sequence=3 NO_DATA }", "A 08:20, B 08:30-08:32, C 08:40, D 08:50, E 09:00"),
    ]);
    let live = Live::line("");
    let applied = live.feed(&[
        "trip { trip_id=t } stop { stop_sequence=2 arrival { time=08:35 } departure { time=08:22 } }",
    ]);
    assert_eq!(live.run("t"), "A 08:00, B 08:10-08:12, C 08:35, D 08:45, E 08:55");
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

#[test]
fn times_between_two_predictions_share_out_the_time_that_is_left() {
    assert_runs(&[
        (
            "stop { stop_sequence=0 departure { delay=1200 } } stop { stop_sequence=4 arrival { delay=0 } }",
            "A 08:20, B 08:25-08:26, C 08:30, D 08:35, E 08:40",
        ),
        (
            "stop { stop_sequence=2 departure { delay=240 } } stop { stop_sequence=3 NO_DATA }
            stop { stop_sequence=4 arrival { delay=0 } }",
            "A 08:00, B 08:10-08:12, C 08:24, D 08:32, E 08:40",
        ),
        // Being early is no reason to think that it stays so.
        ("delay=-60 stop { stop_sequence=2 NO_DATA }", "A 07:59, B 08:09-08:11, C 08:20, D 08:30, E 08:40"),
    ]);
}

#[test]
fn a_long_stop_absorbs_a_late_arrival_and_an_early_one() {
    let live = Live::new("t: A 08:00, B 08:10-08:30, C 08:40");
    let [at_b, at_c] = [1, 2]
        .map(|stop| move |delay| format!("stop {{ stop_sequence={stop} arrival {{ delay={delay} }} }} "));
    for (update, run) in [
        (at_b(480), "A 08:00, B 08:18-08:30, C 08:40"),
        (at_b(480) + &at_c(0), "A 08:00, B 08:18-08:30, C 08:40"),
        (at_b(480) + &at_c(300), "A 08:00, B 08:18-08:35, C 08:45"),
        (at_b(1500), "A 08:00, B 08:35-08:37, C 08:47"),
        (at_b(-120), "A 08:00, B 08:08-08:30, C 08:40"),
        ("delay=480".to_owned(), "A 08:08, B 08:18-08:38, C 08:48"),
        ("delay=480 ".to_owned() + &at_c(0), "A 08:08, B 08:18-08:30, C 08:40"),
        ("delay=480 stop { stop_sequence=1 NO_DATA }".to_owned(), "A 08:08, B 08:18-08:30, C 08:40"),
    ] {
        live.feed(&[&format!("trip {{ trip_id=t }} {update}")]);
        assert_eq!(live.run("t"), run, "{update}");
    }
}

#[test]
fn an_early_bus_does_not_come_back_to_a_stop_that_has_dropped_out() {
    let live = Live::new("t: A 08:00, B 08:10, C 08:20, D 08:30");
    let send =
        |time, stops: &str| live.receive("feed", &message(time, &[&format!("trip {{ trip_id=t }} {stops}")]));
    send("07:50", "stop { stop_id=C arrival { time=08:17 } }");
    assert_eq!(live.run("t"), "A 08:00, B 08:10, C 08:17, D 08:27", "it has not started");
    send("08:08", "stop { stop_id=C arrival { time=08:17 } }");
    assert_eq!(live.depart("B", "C", "08:08"), NOTHING);
    for time in ["08:08", "08:09"] {
        send(time, "stop { stop_id=C arrival { time=08:20 } }");
        assert_eq!(live.run("t"), "A 07:57, B 08:07, C 08:20, D 08:30", "it has lost its lead since");
    }
}

#[test]
fn only_calls_that_an_update_covers_are_predicted() {
    let live = Live::line("");
    let predicted = || ["A", "B", "C", "D"].map(|stop| live.board(stop, |entry| entry.predicted)[0]);
    live.feed(&["trip { trip_id=t } stop { stop_id=B arrival { delay=0 } } stop { stop_id=D NO_DATA }"]);
    assert_eq!(predicted(), [false, true, true, false]);
    live.feed(&["trip { trip_id=t } stop { stop_id=B SKIPPED }"]);
    assert_eq!(predicted(), [false; 4]);
    live.apply(&["'op':'delay','trip_id':'t','seconds':60,'stop_id':'C'"]);
    assert_eq!(predicted(), [false, false, true, true]);
}

#[test]
fn a_skip_and_a_new_stop_are_a_change_of_platform() {
    let moved = "A 08:00, B2 08:11-08:13, C 08:21, D 08:31, E 08:41";
    let served = "stop_id=B2 departure { delay=60 }";
    assert_runs(&[
        (&format!("stop {{ stop_sequence=1 stop_id=B SKIPPED }} stop {{ stop_sequence=1 {served} }}"), moved),
        (&format!("stop {{ stop_sequence=1 {served} }} stop {{ stop_sequence=1 SKIPPED }}"), moved),
        (&format!("stop {{ stop_id=B SKIPPED }} stop {{ {served} }}"), moved),
        (
            "stop { stop_id=B SKIPPED } stop { stop_id=C departure { delay=0 } }",
            "A 08:00, B 08:10-08:12 skipped, C 08:20, D 08:30, E 08:40",
        ),
    ]);
}

#[test]
fn boards_show_new_headsigns_and_where_a_shortened_run_ends() {
    let live = Live::line("");
    let shown = |stop| {
        live.board(stop, |entry| {
            (entry.headsign.to_string(), entry.ends_at.as_ref().map(|end| end.id.to_owned()))
        })
    };
    live.feed(&["trip { trip_id=t } stop { stop_id=D SKIPPED } stop { stop_id=E SKIPPED }"]);
    assert_eq!(shown("A"), [("C".to_owned(), Some("C".to_owned()))]);
    live.feed(&["trip { trip_id=t } trip_properties { trip_headsign=Depot }
        stop { stop_id=C stop_time_properties { stop_headsign=Fair } }"]);
    assert_eq!([shown("A"), shown("C")].concat(), [("Depot".to_owned(), None), ("Fair".to_owned(), None)]);
    live.apply(&["'op':'divert','trip_id':'t','stop_id':'C','stops':[{'stop_id':'A','arrival':'08:50'}]"]);
    assert_eq!(shown("C"), [("Fair".to_owned(), Some("A".to_owned()))]);
}

#[test]
fn a_delay_runs_on_along_the_vehicles_runs_until_pauses_absorb_it() {
    let live = Live::new(
        "t: A 08:00, B 08:10\nu: B 08:12, C 08:30\nv: C 08:35, D 08:50\nw: D 08:55, E 09:10
        #trips.txt\ntrip_id,route_id,service_id,block_id\nt,t,daily,k\nu,u,daily,k\nv,v,daily,k\nw,w,daily,k",
    );
    let starts = || ["u", "v", "w"].map(|trip| live.run(trip)[2..7].to_owned());
    let late = "trip { trip_id=t } delay=600";
    live.feed(&[late]);
    assert_eq!(starts(), ["08:20", "08:38", "08:55"]);
    live.apply(&["'op':'delay','trip_id':'v','seconds':60"]);
    live.feed(&[late]);
    assert_eq!(starts(), ["08:20", "08:36", "08:55"], "the feed only repeats itself");
    live.apply(&["'op':'restore','trip_id':'v'"]);
    live.feed(&[late, "trip { trip_id=u } delay=0"]);
    assert_eq!(starts(), ["08:12", "08:35", "08:55"], "another vehicle has stepped in");

    live.feed(&[]);
    live.receive("feed", &differential("07:56", &format!("entity {{ id=a trip_update {{ {late} }} }}")));
    live.receive(
        "feed",
        &differential("07:57", "entity { id=b trip_update { trip { trip_id=w } delay=60 } }"),
    );
    assert_eq!(starts(), ["08:20", "08:38", "08:56"]);
    live.receive("feed", &differential("07:58", "entity { id=a is_deleted=1 }"));
    live.apply(&["'op':'delay','trip_id':'t','seconds':600"]);
    assert_eq!(starts(), ["08:12", "08:35", "08:56"], "an operation moves only its own run");
}
