//! What each operation does.

use tripbase::{Leg, Query, Router};

use crate::live::{Live, ON_TIME, TODAY, clock};
use crate::scenario::{NOTHING, at};

const LATER: &str = "later/R: A 09:00, B 09:10-09:12, C 09:20, D 09:30, E 09:40";

#[test]
fn a_delay_counts_from_the_schedule_and_replaces_the_one_before() {
    let live = Live::line("");
    for (fields, run) in [
        ("'seconds':300", "A 08:05, B 08:15-08:17, C 08:25, D 08:35, E 08:45"),
        ("'seconds':-60", "A 07:59, B 08:09-08:11, C 08:19, D 08:29, E 08:39"),
        ("'seconds':120,'stop_id':'S'", "A 08:00, B 08:12-08:14, C 08:22, D 08:32, E 08:42"),
        ("'seconds':120,'stop_sequence':3", "A 08:00, B 08:10-08:12, C 08:20, D 08:32, E 08:42"),
        (
            "'stops':[{'stop_id':'B','departure':'08:15'},{'stop_id':'D','arrival':'08:31'}]",
            "A 08:00, B 08:10-08:15, C 08:23, D 08:31, E 08:41",
        ),
        ("'seconds':0", ON_TIME),
    ] {
        assert_eq!(live.apply(&[&format!("'op':'delay','trip_id':'t',{fields}")]).changed_runs, 1);
        assert_eq!(live.run("t"), run);
        assert_eq!(live.run_on("t", "2026-05-05", None), ON_TIME);
    }
}

#[test]
fn a_leg_shows_scheduled_and_expected_times() {
    let live = Live::line("");
    live.apply(&["'op':'delay','trip_id':'t','seconds':600,'stop_id':'C'"]);
    let times = live.ask(|snapshot| {
        let [from, to] = ["A", "D"].map(|id| snapshot.place_by_id(id).unwrap());
        let journeys = Router::new().route(snapshot, &Query::depart_at(from, to, at("07:00"))).unwrap();
        let Leg::Ride(ride) = &journeys[0].legs[0] else { panic!("{journeys:?}") };
        assert!(ride.updated);
        [ride.scheduled_departure, ride.departure, ride.scheduled_arrival, ride.arrival].map(clock)
    });
    assert_eq!(times, ["08:00", "08:00", "08:30", "08:40"]);
}

#[test]
fn a_delay_can_overtake_and_cross_days_and_the_ends_of_the_calendar() {
    let live = Live::line(LATER);
    live.apply(&["'op':'delay','trip_id':'t','seconds':7200,'stop_id':'C'"]);
    assert_eq!(live.depart("A", "E", "07:00"), ["A 09:00 later E 09:40"]);
    live.apply(&[
        "'op':'delay','trip_id':'t','seconds':61200",
        "'op':'delay','trip_id':'t','date':'2026-05-01','seconds':-36000",
        "'op':'delay','trip_id':'t','date':'2026-05-10','seconds':172800",
    ]);
    assert_eq!(live.depart("A", "E", "10:00"), ["A 05-05 01:00 t E 05-05 01:40"]);
    assert_eq!(live.depart("A", "E", "2026-04-30T12:00:00Z"), ["A 04-30 22:00 t E 04-30 22:40"]);
    assert_eq!(live.depart("A", "E", "2026-05-12T00:00:00Z"), ["A 05-12 08:00 t E 05-12 08:40"]);
}

#[test]
fn the_last_operation_on_a_run_stands() {
    let live = Live::line(LATER);
    let [cancel, restore] = ["'op':'cancel','trip_id':'t'", "'op':'restore','trip_id':'t'"];
    live.apply(&[cancel]);
    assert_eq!(
        (live.run("t"), live.depart("A", "E", "07:00")),
        ("cancelled".into(), vec!["A 09:00 later E 09:40".into()])
    );
    live.apply(&["'op':'delay','trip_id':'t','seconds':60"]);
    assert_eq!(live.depart("A", "E", "07:00"), ["A 08:01 t E 08:41"]);
    live.apply(&[cancel, restore]);
    assert_eq!(live.depart("A", "E", "07:00"), ["A 08:00 t E 08:40"]);
    assert_eq!(live.apply(&[cancel, restore]).sequence, 3, "a batch that changes nothing is not written");
}

#[test]
fn a_route_is_cancelled_over_a_range_of_dates() {
    let live = Live::line(&format!("{LATER}\nbus/Q: A 10:00, E 11:00"));
    let applied = live.apply(&["'op':'cancel','route_id':'R','from':'2026-05-04','to':'2027-01-01'"]);
    assert_eq!(applied.changed_runs, 2 * 7);
    assert_eq!(live.depart("A", "E", "07:00"), ["A 10:00 bus E 11:00"]);
    assert_eq!(live.run_on("t", "2026-05-03", None), ON_TIME);
    live.apply(&["'op':'restore','route_id':'R'"]);
    assert_eq!([live.run("t"), live.run_on("t", "2026-05-05", None)], [ON_TIME, "cancelled"]);
}

#[test]
fn a_start_time_picks_one_run_of_a_frequency_trip() {
    let live = Live::new(
        "f: A 00:00, B 00:10
        #frequencies.txt\ntrip_id,start_time,end_time,headway_secs\nf,08:00:00,09:00:00,1200",
    );
    assert_eq!(live.apply(&["'op':'cancel','trip_id':'f','start_time':'08:20:00'"]).changed_runs, 1);
    assert_eq!(live.depart("A", "B", "08:01"), ["A 08:40 f B 08:50"]);
    assert_eq!(live.apply(&["'op':'delay','trip_id':'f','seconds':30"]).changed_runs, 3);
    assert_eq!(live.depart("A", "B", "08:01"), ["A 08:20:30 f B 08:30:30"]);
}

#[test]
fn an_added_trip_takes_new_stops_and_changes_at_both_ends() {
    let live = Live::new("in: A 08:00, B 08:10\nout: C 08:40, D 08:50");
    assert_eq!(live.depart("A", "D", "07:00"), NOTHING);
    live.apply(&["'op':'add_trip','trip_id':'x','route_id':'in','headsign':'Sea',
        'stops':[{'stop_id':'B','departure':'08:15'},{'stop_id':'C','arrival':'08:30'}]"]);
    assert_eq!(
        live.depart("A", "D", "07:00"),
        ["A 08:00 in B 08:10, B 08:15 x C 08:30, C 08:40 out D 08:50"]
    );
    assert_eq!(live.ask(|snapshot| snapshot.trip("x", None).unwrap().headsign.into_owned()), "Sea");
    live.apply(&["'op':'delay','trip_id':'x','seconds':600"]);
    assert_eq!(live.run("x"), "B 08:25, C 08:40");
    assert_eq!(live.depart("A", "D", "07:00"), NOTHING);
    live.apply(&["'op':'add_trip','trip_id':'x','route_id':'in',
        'stops':[{'stop_id':'A','departure':'09:00'},{'stop_id':'D','arrival':'09:05'}]"]);
    assert_eq!(live.depart("A", "D", "07:00"), ["A 09:00 x D 09:05"]);
    live.apply(&["'op':'cancel','route_id':'in'"]);
    assert_eq!(live.run("x"), "cancelled");
}

#[test]
fn a_diversion_replaces_the_middle_the_start_or_the_end() {
    let live = Live::line("");
    for (fields, run) in [
        (
            "'stop_id':'A','rejoin_stop_id':'D','seconds':300,'stops':[{'stop_id':'B2','arrival':'08:33'}]",
            "A 08:00, B2 08:33, D 08:35, E 08:45",
        ),
        ("'rejoin_stop_id':'D','stops':[{'stop_id':'B2','departure':'08:05'}]", "B2 08:05, D 08:30, E 08:40"),
        ("'stop_id':'C','stops':[]", "A 08:00, B 08:10-08:12, C 08:20"),
    ] {
        live.apply(&["'op':'restore','trip_id':'t'", &format!("'op':'divert','trip_id':'t',{fields}")]);
        assert_eq!(live.run("t"), run);
    }
    assert_eq!(live.depart("A", "E", "07:00"), NOTHING);
}

#[test]
fn skips_platforms_and_delays_add_up() {
    let live = Live::line("");
    live.apply(&["'op':'skip_stop','trip_id':'t','stop_id':'C'"]);
    live.apply(&["'op':'change_platform','trip_id':'t','stop_id':'S','new_stop_id':'B2'"]);
    live.apply(&["'op':'delay','trip_id':'t','seconds':60"]);
    assert_eq!(live.run("t"), "A 08:01, B2 08:11-08:13, C 08:21 skipped, D 08:31, E 08:41");
    assert_eq!(live.depart("A", "C", "07:00"), NOTHING);
    assert_eq!(live.depart("C", "E", "07:00"), NOTHING);
    assert_eq!(live.depart("A", "B", "07:00"), ["A 08:01 t B2 08:11, B2 08:11 walk B 08:13"]);
}

#[test]
fn a_closed_station_is_passed_by_runs_that_come_later_too() {
    let live = Live::line(LATER);
    assert_eq!(live.apply(&["'op':'close_stop','stop_id':'S'"]).changed_runs, 2);
    live.apply(&["'op':'add_trip','trip_id':'x','route_id':'R',
        'stops':[{'stop_id':'A','departure':'07:15'},{'stop_id':'B2','arrival':'07:30'}]"]);
    assert_eq!(live.depart("A", "S", "07:00"), NOTHING);
    assert_eq!(live.depart("A", "E", "07:00"), ["A 08:00 t E 08:40"]);
    live.apply(&["'op':'reopen_stop','stop_id':'S'"]);
    assert_eq!(live.depart("A", "S", "07:00"), ["A 07:15 x B2 07:30"]);
    assert_eq!(live.run_on("t", TODAY, None), ON_TIME);
}

#[test]
fn an_added_stop_has_default_and_stated_walks() {
    let live = Live::line("");
    live.apply(&[
        "'op':'add_stop','stop_id':'near','name':'Near','lat':50.0005,'lon':8",
        "'op':'add_stop','stop_id':'far','name':'Far','walks':[{'stop_id':'E','seconds':300,'direction':'in'}]",
        "'op':'add_trip','trip_id':'x','route_id':'R',
            'stops':[{'stop_id':'far','departure':'08:45'},{'stop_id':'B2','arrival':'09:00'}]",
    ]);
    assert_eq!(
        live.depart("near", "far", "07:00"),
        ["near 07:58 walk A 08:00, A 08:00 t E 08:40, E 08:40 walk far 08:45"]
    );
    assert_eq!(live.depart("far", "E", "07:00"), NOTHING);
    assert_eq!(
        live.depart("D", "B2", "07:00"),
        ["D 08:30 t E 08:40, E 08:40 walk far 08:45, far 08:45 x B2 09:00"]
    );
}
