//! Dates, clock changes, and timetables that are long or dense.

use std::time::Duration;

use tripbase::{Error, Query};

use crate::scenario::{CALENDAR, NOTHING, Scenario, at};
use crate::support::clock;

#[test]
fn a_query_wholly_outside_the_calendar_is_an_error_that_names_it() {
    let feed = Scenario::new("t 05-04,05-06: A 08:00, B 30:00");
    let depart = |time| feed.ask("A", "B", |from, to| Query::depart_at(from, to, at(time)));
    let arrive = |time| feed.ask("A", "B", |from, to| Query::arrive_by(from, to, at(time)));
    let range = |start, until| feed.ask("A", "B", |from, to| Query::range(from, to, at(start), at(until)));
    for outside in [
        depart("2026-05-02T23:59+02:00"),
        depart("2026-05-07T06:01+02:00"),
        depart("1900-01-01T00:00Z"),
        depart("9999-01-01T00:00Z"),
        arrive("2026-05-03T23:59+02:00"),
        arrive("2026-05-08T06:01+02:00"),
        range("2026-05-01T00:00+02:00", "2026-05-02T23:59+02:00"),
    ] {
        let error = outside.unwrap_err();
        assert!(matches!(error, Error::OutsideCalendar { .. }), "{error}");
        assert!(error.to_string().contains("2026-05-04 to 2026-05-06"), "{error}");
    }
    for inside in [
        depart("2026-05-03T00:01+02:00"),
        depart("2026-05-07T05:59+02:00"),
        arrive("2026-05-04T00:01+02:00"),
        arrive("2026-05-08T05:59+02:00"),
        range("2026-05-01T00:00+02:00", "2026-05-03T00:01+02:00"),
    ] {
        assert_eq!(inside.unwrap(), NOTHING);
    }
    assert_eq!(range("1900-01-01T00:00Z", "9999-01-01T00:00Z").unwrap().len(), 2);
}

#[test]
fn a_local_time_that_is_skipped_or_repeated_is_an_error_that_shows_both_offsets() {
    let snapshot = Scenario::new("t: A 08:00, B 09:00").snapshot();
    let local = |text| snapshot.local_time(text, &snapshot.place_by_id("A").unwrap());
    for (text, cause) in
        [("2026-03-29 02:00", "skip"), ("2026-03-29 02:59", "skip"), ("2026-10-25 02:30", "twice")]
    {
        let message = local(text).unwrap_err().to_string();
        assert!([cause, "+01:00", "+02:00"].iter().all(|part| message.contains(part)), "{message}");
    }
    for (text, instant) in [
        ("2026-03-29 01:59", "2026-03-29T01:59+01:00"),
        ("2026-03-29 03:00", "2026-03-29T03:00+02:00"),
        ("2026-10-25 01:59", "2026-10-25T01:59+02:00"),
        ("2026-10-25 03:00", "2026-10-25T03:00+01:00"),
        ("2026-10-25T02:30+01:00", "2026-10-25T01:30Z"),
    ] {
        assert_eq!(local(text).unwrap(), at(instant), "{text}");
    }
}

#[test]
fn a_change_between_zones_holds_only_while_their_clock_changes_differ() {
    // New York is six hours behind Berlin, but five from 8 to 28 March.
    let feed = Scenario::new(
        "in: A 07:00, B 08:00
        out: B 13:30, C 14:00
        #agency.txt
        agency_id,agency_timezone
        east,Europe/Berlin
        west,America/New_York
        #routes.txt
        route_id,agency_id
        in,west
        out,east",
    );
    for (day, journeys) in [("07", 0), ("08", 1), ("28", 1), ("29", 0)] {
        assert_eq!(feed.depart("A", "C", &format!("2026-03-{day}T09:00Z")).len(), journeys, "{day} March");
    }
}

#[test]
fn a_trip_of_ten_days() {
    let feed = Scenario::with(
        "ship 05-04: A 10:00, B 130:00-132:00, C 250:00
        bus: C 11:00, D 12:00",
        |builder| builder.max_duration(Duration::from_hours(14 * 24)),
    );
    let whole = ["A 10:00 ship C 05-14 10:00, C 05-14 11:00 bus D 05-14 12:00"];
    let ask = |from, to, kind: fn(_, _, _) -> Query, time, days: u64| {
        feed.ask(from, to, |from, to| kind(from, to, at(time)).max_duration(Duration::from_hours(days * 24)))
    };
    assert_eq!(ask("A", "D", Query::depart_at, "09:00", 11).unwrap(), whole);
    assert_eq!(ask("A", "D", Query::depart_at, "09:00", 10).unwrap(), NOTHING);
    assert_eq!(ask("A", "D", Query::arrive_by, "2026-05-15T13:00+02:00", 14).unwrap(), whole);
    assert_eq!(
        ask("B", "C", Query::depart_at, "2026-05-09T11:00+02:00", 6).unwrap(),
        ["B 05-09 12:00 ship C 05-14 10:00"]
    );
}

#[test]
fn a_calendar_of_decades() {
    let feed = Scenario::new(&format!(
        "in: A 23:00, B 23:50
        out: B 08:00, C 09:00
        #calendar.txt
        {CALENDAR}
        daily,1,1,1,1,1,1,1,20010101,20591231
        #calendar_dates.txt
        service_id,date,exception_type
        daily,20580602,2"
    ));
    for year in [2001, 2026, 2038, 2059] {
        assert_eq!(
            feed.depart("A", "C", &format!("{year}-06-01T20:00+02:00")),
            ["A 06-01 23:00 in B 06-01 23:50, B 06-02 08:00 out C 06-02 09:00"],
            "{year}"
        );
    }
    assert_eq!(feed.depart("A", "C", "2058-06-01T20:00+02:00"), NOTHING);
    assert_eq!(feed.depart("B", "C", "2059-12-31T00:00+01:00"), ["B 12-31 08:00 out C 12-31 09:00"]);
}

#[test]
fn thousands_of_trips_on_one_sequence_of_stops() {
    let trip = |n: i64| format!("t{n}/R 05-04: B {}, C {}\n", clock(n * 30), clock(n * 30 + 600));
    let trips: String = (0..2_500).map(trip).collect();
    let feed = Scenario::new(&format!("{trips}in 05-04: A 19:00, B 20:00\nout 05-04: C 20:14, D 21:00"));
    assert_eq!(
        feed.depart("A", "D", "18:00"),
        ["A 19:00 in B 20:00, B 20:02 t2404 C 20:12, C 20:14 out D 21:00"]
    );
    assert_eq!(feed.arrive("B", "D", "22:00"), ["B 20:02 t2404 C 20:12, C 20:14 out D 21:00"]);
    let all = feed.range("B", "C", "00:00", "23:00");
    assert_eq!(all.len(), 2_500);
    assert!(all.iter().enumerate().all(|(n, journey)| journey.contains(&format!(" t{n} "))));
}

#[test]
fn a_frequency_starts_while_before_its_end() {
    let feed = Scenario::new(
        "f: A 03:00-03:05, B 03:15
        #frequencies.txt
        trip_id,start_time,end_time,headway_secs
        f,08:00,08:40,1200
        f,10:00,10:00,600",
    );
    assert_eq!(
        feed.range("A", "B", "00:00", "23:00"),
        ["A 08:00 f B 08:10", "A 08:20 f B 08:30", "A 10:00 f B 10:10"]
    );
}
