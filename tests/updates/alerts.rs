//! Service alerts: who is shown them, in which language, and what they close when they are obeyed.

use tripbase::{Applied, Board, Leg, Query, RealtimeOptions, Router};

use crate::feed_message::{alerts, differential, encode, message};
use crate::live::{Live, ON_TIME, reasons};
use crate::scenario::{NOTHING, at};

const LATER: &str = "u/R: A 12:00, B 12:10, E 12:40\nv/Q: A 13:00, C 13:20";
const TEXT: &str = "header_text { translation { text=Mind } }";

fn about(selector: &str) -> String {
    format!("informed_entity {{ {selector} }} {TEXT}")
}

fn closing(selector: &str, period: &str) -> String {
    format!("NO_SERVICE active_period {{ {period} }} {}", about(selector))
}

fn obey(live: &Live, message: &[u8]) -> Applied {
    let options = RealtimeOptions::new().obey_alerts(true);
    live.update(|updater| updater.apply_realtime_with("feed", message, &options)).unwrap()
}

/// The trips whose departures from `stop` have an alert.
fn alerted(live: &Live, stop: &str) -> String {
    live.board(stop, |entry| if entry.alerts.is_empty() { String::new() } else { entry.trip_id.to_string() })
        .concat()
}

#[test]
fn an_alert_reaches_the_calls_that_meet_all_of_a_selector() {
    let live = Live::line(LATER);
    for (selector, at_a, at_b) in [
        ("route_id=R", "tu", "tu"),
        ("stop_id=S", "", "tu"),
        ("stop_id=B2", "", ""),
        ("stop_id=A route_id=Q", "v", ""),
        ("trip { trip_id=u }", "u", "u"),
        ("trip { trip_id=u start_date=20260505 }", "", ""),
        ("trip { route_id=R start_time=08:00:00 }", "t", "t"),
        ("trip { trip_id=renamed route_id=R start_time=12:00:00 }", "u", "u"),
        ("route_type=3", "tuv", "tu"),
        ("route_type=2", "", ""),
    ] {
        assert_eq!(live.receive("feed", &alerts("07:00", &[&about(selector)])).alerts, 1, "{selector}");
        assert_eq!([alerted(&live, "A"), alerted(&live, "B")], [at_a, at_b], "{selector}");
    }
    let applied = live.receive("feed", &alerts("07:00", &[&about("route_id=R stop_id=nowhere"), &about("")]));
    assert_eq!(reasons(&applied), ["the alert names nothing that is in the timetable"]);
    let huge = "active_period { } informed_entity { stop_id=A } ".repeat(317);
    assert!(reasons(&live.receive("feed", &alerts("07:00", &[&huge])))[0].contains("more than 100000 pairs"));
}

#[test]
fn a_ride_has_the_alerts_that_are_active_on_it_or_at_its_ends() {
    let live = Live::line("");
    for (selector, period, count) in [
        ("route_id=R", "start=08:15 end=08:16", 1),
        ("route_id=R", "end=08:00", 0),
        ("route_id=R", "start=08:31", 0),
        ("route_id=R", "start=1777870000000 end=-1", 1),
        ("stop_id=D", "start=08:30", 1),
        ("stop_id=D", "end=08:30", 0),
        ("stop_id=C", "", 0),
    ] {
        live.receive(
            "feed",
            &alerts("07:00", &[&format!("active_period {{ {period} }} {}", about(selector))]),
        );
        let found = live.ask(|snapshot| {
            let [from, to] = ["A", "D"].map(|id| snapshot.place_by_id(id).unwrap());
            let journeys = Router::new().route(snapshot, &Query::depart_at(from, to, at("07:00"))).unwrap();
            let Leg::Ride(ride) = &journeys[0].legs[0] else { panic!("{journeys:?}") };
            ride.alerts.len()
        });
        assert_eq!(found, count, "{selector} {period}");
    }
}

#[test]
fn the_text_is_in_the_language_asked_for_and_a_link_is_to_the_web() {
    let live = Live::line("");
    let texts: String = [("nl", "Let"), ("en-html", "<p>"), ("en", "Mind"), ("fr-BE", "Gare")]
        .map(|(language, text)| format!("translation {{ language={language} text={text} }} "))
        .concat();
    let url = "url { translation { text=javascript:x } }";
    live.receive(
        "feed",
        &alerts("07:00", &[&format!("informed_entity {{ stop_id=A }} header_text {{ {texts} }} {url}")]),
    );
    for (languages, text) in [
        ("", "Let"),
        ("FR", "Gare"),
        ("de", "Mind"),
        ("en-GB", "Mind"),
        ("de, nl;q=0.2, fr-CH;q=0.7", "Gare"),
    ] {
        let shown = live.ask(|snapshot| {
            let snapshot = snapshot.in_languages(languages);
            let board =
                snapshot.board(&Board::departures(snapshot.place_by_id("A").unwrap(), at("07:00"))).unwrap();
            (board[0].alerts[0].header.to_owned(), board[0].alerts[0].url.is_some())
        });
        assert_eq!(shown, (text.to_owned(), false), "{languages}");
    }
}

#[test]
fn alerts_and_trip_updates_in_separate_files_leave_each_other_alone() {
    let live = Live::line("");
    let late = "trip { trip_id=t } delay=60";
    let state = || (live.run("t") != ON_TIME, alerted(&live, "A") == "t");
    live.receive("feed", &message("07:10", &[late]));
    live.receive("feed", &alerts("07:05", &[&about("route_id=R")]));
    live.receive("feed", &[message("07:11", &[]), encode("entity { vehicle { } }")].concat());
    live.receive("feed", &message("07:12", &[late]));
    assert_eq!(state(), (true, true));
    let applied = live.receive("feed", &message("07:13", &[]));
    assert!(applied.warnings[0].contains("are taken back"), "{applied:?}");
    assert_eq!(state(), (false, false));

    let both =
        [alerts("07:14", &[&about("route_id=R")]), encode(&format!("entity {{ trip_update {{ {late} }} }}"))];
    live.receive("feed", &both.concat());
    live.receive("feed", &message("07:15", &[late]));
    assert_eq!(state(), (true, false), "a feed that sends both has ended its alert");
    let polled = RealtimeOptions::new().one_stream(true);
    live.update(|updater| {
        updater.apply_realtime_with("feed", &alerts("07:16", &[&about("route_id=R")]), &polled)
    })
    .unwrap();
    assert_eq!(state(), (false, true));
}

#[test]
fn a_differential_message_replaces_and_deletes_alerts_by_their_ids() {
    let live = Live::line(LATER);
    live.receive("feed", &alerts("07:00", &[&about("trip { trip_id=t }"), &about("trip { trip_id=u }")]));
    live.receive(
        "feed",
        &differential("07:01", &format!("entity {{ id=1 alert {{ {} }} }}", about("route_id=Q"))),
    );
    assert_eq!(alerted(&live, "A"), "uv");
    live.receive("feed", &differential("07:02", "entity { id=2 is_deleted=1 }"));
    assert_eq!(alerted(&live, "A"), "v");
}

#[test]
fn an_obeyed_alert_closes_its_stop_route_or_trip_for_its_period_alone() {
    let live = Live::line(LATER);
    for (selector, period, run) in [
        ("stop_id=S", "start=06:00 end=09:00", "A 08:00, B 08:10-08:12 skipped, C 08:20, D 08:30, E 08:40"),
        ("stop_id=C", "start=06:00 end=08:20", ON_TIME),
        ("stop_id=C route_id=Q", "start=06:00 end=09:00", ON_TIME),
        ("route_id=R", "end=09:00", "cancelled"),
        (
            "route_id=R",
            "start=08:25 end=09:00",
            "A 08:00, B 08:10-08:12, C 08:20, D 08:30 skipped, E 08:40 skipped",
        ),
        ("route_id=R", "start=08:22 end=08:25", "cancelled"),
        ("trip { trip_id=t }", "start=08:35 end=09:00", "cancelled"),
        ("route_type=3", "start=06:00 end=09:00", ON_TIME),
    ] {
        obey(&live, &alerts("07:00", &[&closing(selector, period)]));
        assert_eq!(live.run("t"), run, "{selector} {period}");
        assert_eq!(live.depart("A", "B", "09:00"), ["A 12:00 u B 12:10"], "{selector} {period}");
    }
    let closed = alerts("07:00", &[&closing("route_id=R", "start=06:00")]);
    obey(&live, &closed);
    assert_eq!(live.run_on("t", "2026-05-10", None), "cancelled");
    live.receive("feed", &closed);
    assert_eq!(live.run("t"), ON_TIME, "it takes the option");
}

#[test]
fn a_closure_holds_for_a_run_that_is_delayed_into_it_or_added_later() {
    let live = Live::line("");
    obey(&live, &alerts("07:00", &[&closing("stop_id=C", "start=08:25 end=10:00")]));
    assert_eq!(live.depart("A", "C", "07:00"), ["A 08:00 t C 08:20"]);
    let extra = "trip { trip_id=x route_id=R NEW } stop { stop_id=A arrival { time=09:00 } }
        stop { stop_id=C arrival { time=09:30 } }";
    live.receive("trips", &message("07:01", &["trip { trip_id=t } delay=600", extra]));
    assert_eq!(live.depart("A", "C", "07:00"), NOTHING);
    live.update(|updater| updater.drop_realtime("feed")).unwrap();
    assert_eq!(live.depart("A", "C", "08:30"), ["A 09:00 x C 09:30"]);
    assert_eq!(alerted(&live, "C"), "");
}
