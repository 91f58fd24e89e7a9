//! Which days get a page by default, and what is shared.

use std::time::Duration;

use tempfile::TempDir;
use tripbase::{Builder, Date, Feed, Query, Router, Snapshot};

use crate::support::Built;

const BRANCHES: u64 = 58;
const EDITION_DAYS: i32 = 14;

fn first_date() -> Date {
    Date::new(2026, 3, 16).unwrap()
}

/// An hourly bus all spring, and at each of its stops a branch whose timetable moves by a minute every two weeks.
/// Each day also has one trip of its own, so that no two are alike.
fn spring() -> Built {
    let mut feed = Feed::new("spring", "Europe/Berlin");
    feed.route("r", "r");
    for branch in 0..=BRANCHES {
        feed.stop(format!("main{branch}"), "main");
        feed.stop(format!("end{branch}"), "end");
    }
    let days = |first: i32, count: i32| (first..first + count).map(|day| first_date().plus_days(day));
    for hour in 0..24 {
        let at = |minute: u64| Duration::from_mins(60 * hour + minute);
        let mut bus = feed.trip(format!("bus{hour}"), "r").dates(days(0, 10 * EDITION_DAYS));
        for stop in 0..=BRANCHES {
            bus = bus.call(format!("main{stop}"), at(stop), at(stop));
        }
        for (branch, edition) in
            (1..=BRANCHES).flat_map(|branch| (0..10).map(move |edition| (branch, edition)))
        {
            let trip = feed
                .trip(format!("{branch}-{edition}-{hour}"), "r")
                .dates(days(edition * EDITION_DAYS, EDITION_DAYS));
            let [leaves, arrives] = [30, 45].map(|minute| at(minute + edition as u64));
            trip.call(format!("main{branch}"), leaves, leaves).call(format!("end{branch}"), arrives, arrives);
        }
    }
    for day in 0..10 * EDITION_DAYS {
        let [leaves, arrives] =
            [0, 60].map(|seconds| Duration::from_secs(12 * 3600 + 300 + seconds + day as u64));
        let extra = feed.trip(format!("extra{day}"), "r").dates(days(day, 1));
        extra.call("main1", leaves, leaves).call("end1", arrives, arrives);
    }
    Built::new(Builder::new().feed(feed), TempDir::new().unwrap())
}

fn seconds_to(snapshot: &Snapshot, end: &str, date: Date) -> i64 {
    let [from, to] = ["main0", end].map(|id| snapshot.place_by_id(id).unwrap());
    let time = snapshot.local_time(&format!("{date} 12:00"), &from).unwrap();
    Router::new().route(snapshot, &Query::depart_at(from, to, time)).unwrap()[0].arrival.unix() - time.unix()
}

#[test]
fn days_that_are_nearly_alike_share_a_page_and_each_keeps_its_answers() {
    let built = spring();
    let snapshot = built.database.snapshot();
    let info = snapshot.info().unwrap();
    let bytes = |name| info.sections.iter().find(|section| section.name == name).unwrap().bytes;
    let paged: i32 = info.page_dates.iter().map(|(first, last)| last.days_since(*first) + 1).sum();
    assert!(
        paged >= 10 && bytes("pages") * 3 < bytes("transfers"),
        "{paged} days in {} bytes, beside {}",
        bytes("pages"),
        bytes("transfers")
    );
    snapshot.verify(50).unwrap();
    for day in 0..10 * EDITION_DAYS {
        let date = first_date().plus_days(day);
        assert_eq!(seconds_to(&snapshot, "end1", date), 360 + i64::from(day));
        assert_eq!(seconds_to(&snapshot, "end7", date), 60 * i64::from(45 + day / EDITION_DAYS));
    }
}

#[test]
fn the_runs_of_a_weekend_share_their_wait_for_monday() {
    let mut feed = Feed::new("weekend", "UTC");
    feed.route("r", "r");
    for stop in ["A", "B", "C"] {
        feed.stop(stop, stop);
    }
    let saturday = Date::new(2026, 5, 2).unwrap();
    for hour in 8..18 {
        let [leaves, arrives] = [0, 10].map(|minute| Duration::from_mins(60 * hour + minute));
        feed.trip(format!("bus{hour}"), "r")
            .dates([saturday])
            .call("A", leaves, leaves)
            .call("B", arrives, arrives);
    }
    let [leaves, arrives] = [6, 7].map(Duration::from_hours);
    feed.trip("express", "r")
        .dates([saturday.plus_days(2)])
        .call("B", leaves, leaves)
        .call("C", arrives, arrives);
    let built = Built::new(Builder::new().feed(feed), TempDir::new().unwrap());
    let snapshot = built.database.snapshot();
    assert_eq!(snapshot.info().unwrap().transfers, 1);
    let [from, to] = ["A", "C"].map(|id| snapshot.place_by_id(id).unwrap());
    let time = snapshot.local_time("2026-05-02 07:00", &from).unwrap();
    // The last bus leaves 38 hours before the express arrives.
    let query =
        Query::range(from, to, time, time.plus_seconds(12 * 3600)).max_duration(Duration::from_hours(38));
    let journeys = Router::new().route(&snapshot, &query).unwrap();
    assert_eq!(
        journeys.iter().map(|journey| journey.departure.unix() - time.unix()).collect::<Vec<_>>(),
        [10 * 3600]
    );
}

#[test]
fn a_slow_run_shares_no_waits_with_a_quick_one_of_another_month() {
    let scenario = crate::scenario::Scenario::new(
        "slow/R 03-07: A 08:00, B 60:00
        quick/R 05-02: A 08:05, B 08:15
        express 03-09,05-04: B 06:00, C 07:00",
    );
    scenario.snapshot().verify(10).unwrap();
}
