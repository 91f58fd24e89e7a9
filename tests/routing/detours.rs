//! No journey rides past a place and comes back through it, where the change could be made there.

use std::time::Duration;

use tripbase::{Builder, Feed, Filters, Leg, Query, Router, Snapshot, TransferRule};

use crate::support::Built;

/// A bus goes out from A through `out` to D, and another comes back through `back` to E. `B1` and `B2` are the
/// kerbs of Bridge, `P1` and `P2` the platforms of Park, and `X` lies beside `B1` under another name.
fn there_and_back(out: &str, back: &str, edit: impl Fn(&mut Feed)) -> [Snapshot; 2] {
    let mut feed = Feed::new("road", "UTC");
    feed.station("P", "Park").position(48.2, 11.0);
    for (id, name, lat) in [("B1", "Bridge", 48.1), ("B2", "BRIDGE", 48.1003), ("X", "Mill", 48.1005)] {
        feed.stop(id, name).position(lat, 11.0);
    }
    for id in ["P1", "P2"] {
        feed.stop(id, id).station("P");
    }
    for (id, lat) in [("A", 48.0), ("C", 48.3), ("D", 48.4), ("E", 47.9)] {
        feed.stop(id, id).position(lat, 11.0);
    }
    feed.route("r", "r");
    let trips = [
        ("out", [("A", 0), (out, 10), ("C", 15), ("D", 20)]),
        ("back", [("D", 25), ("C", 30), (back, 35), ("E", 50)]),
    ];
    for (id, calls) in trips {
        let trip = feed.trip(id, "r").dates(["2026-05-05".parse().unwrap()]);
        for (stop, minutes) in calls {
            trip.call(stop, Duration::from_mins(480 + minutes), Duration::from_mins(480 + minutes));
        }
    }
    edit(&mut feed);
    [true, false].map(|index| {
        let builder = Builder::new().feed(feed.clone()).index(index).threads(1);
        Built::new(builder, tempfile::tempdir().unwrap()).database.snapshot()
    })
}

#[track_caller]
fn assert_changes_at(snapshots: &[Snapshot; 2], filters: impl Fn(&Snapshot) -> Filters, expected: &str) {
    for snapshot in snapshots {
        let [from, to] = ["A", "E"].map(|id| snapshot.place(id).unwrap());
        let query =
            Query::depart_at(from, to, "2026-05-05T07:00Z".parse().unwrap()).filters(filters(snapshot));
        let journey = Router::new().route(snapshot, &query).unwrap().remove(0);
        let [Leg::Ride(out), .., Leg::Ride(back)] = &journey.legs[..] else { panic!("{journey}") };
        assert_eq!(format!("{} {}", out.to.id, back.from.id), expected);
    }
}

#[test]
fn the_change_is_made_at_the_first_place_that_both_pass() {
    for (out, back, change) in
        [("B1", "B1", "B1 B1"), ("B1", "B2", "B1 B2"), ("P1", "P2", "P1 P2"), ("B1", "X", "C C")]
    {
        assert_changes_at(&there_and_back(out, back, |_| {}), |_| Filters::new(), change);
    }
}

#[test]
fn rules_and_filters_can_make_the_detour_necessary() {
    let banned = there_and_back("B1", "B2", |feed| _ = feed.transfer("B1", "B2", TransferRule::Forbidden));
    assert_changes_at(&banned, |_| Filters::new(), "C C");
    let kerbs = there_and_back("B1", "B2", |_| {});
    assert_changes_at(&kerbs, |snapshot| Filters::new().avoid_stops(&snapshot.place("B2").unwrap()), "C C");
    assert_changes_at(&kerbs, |snapshot| Filters::new().via(&snapshot.place("C").unwrap()), "C C");
    assert_changes_at(&kerbs, |snapshot| Filters::new().via(&snapshot.place("D").unwrap()), "D D");
    let slow = there_and_back("B1", "B2", |feed| {
        _ = feed.transfer("B1", "B2", TransferRule::Minimum(Duration::from_mins(24)))
    });
    assert_changes_at(&slow, |_| Filters::new(), "B1 B2");
    assert_changes_at(&slow, |_| Filters::new().change_slack(Duration::from_mins(2)), "C C");
}
