//! Tiny feeds in one string, and answers as text.
//!
//! A line such as `#transfers.txt` starts a table of GTFS. The lines before the first table are trips:
//!
//! ```text
//! night/R 05-04,05-06: A 23:00, B 24:10-24:15 no-pickup, C 25:00
//! ```
//!
//! That is trip `night` of route `R` on two dates of 2026. A trip without a route has one of its own,
//! and a trip without dates runs on every day of 2026. Unless a table says otherwise, stops have no
//! position and the agency is in Berlin.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::path::Path;

use tempfile::TempDir;
use tripbase::{Builder, Journey, Leg, Pages, Place, Query, Result, Router, Snapshot, Time};

use crate::support::{Built, write_tables};

/// One feed, built with pages, without them, and without any index. Every query is put to all three.
pub struct Scenario([Built; 3]);

impl Scenario {
    pub fn new(feed: &str) -> Self {
        Self::with(feed, |builder| builder)
    }

    pub fn with(feed: &str, adjust: impl Fn(Builder) -> Builder) -> Self {
        Self([(Pages::All, true), (Pages::None, true), (Pages::None, false)].map(|(pages, index)| {
            let folder = TempDir::new().unwrap();
            Built::new(adjust(builder(&folder.path().join("feed"), feed).pages(pages).index(index)), folder)
        }))
    }

    pub fn snapshot(&self) -> Snapshot {
        self.0[0].database.snapshot()
    }

    pub fn depart(&self, from: &str, to: &str, time: &str) -> Vec<String> {
        self.ask(from, to, |from, to| Query::depart_at(from, to, at(time))).unwrap()
    }

    pub fn range(&self, from: &str, to: &str, start: &str, until: &str) -> Vec<String> {
        self.ask(from, to, |from, to| Query::range(from, to, at(start), at(until))).unwrap()
    }

    pub fn arrive(&self, from: &str, to: &str, time: &str) -> Vec<String> {
        self.ask(from, to, |from, to| Query::arrive_by(from, to, at(time))).unwrap()
    }

    pub fn ask(&self, from: &str, to: &str, query: impl Fn(Place, Place) -> Query) -> Result<Vec<String>> {
        self.ask_with(from, to, |from, to, _| Ok(query(from, to)))
    }

    /// For a query that names more things of the database.
    pub fn ask_with(
        &self,
        from: &str,
        to: &str,
        query: impl Fn(Place, Place, &Snapshot) -> Result<Query>,
    ) -> Result<Vec<String>> {
        let [paged, unpaged, unindexed] = self.0.each_ref().map(|built| {
            let snapshot = built.database.snapshot();
            let query = query(snapshot.place_by_id(from)?, snapshot.place_by_id(to)?, &snapshot)?;
            Ok(Router::new().route(&snapshot, &query)?.iter().map(outline).collect())
        });
        assert_eq!(format!("{paged:?}"), format!("{unpaged:?}"), "with and without pages");
        assert_eq!(format!("{paged:?}"), format!("{unindexed:?}"), "with and without an index");
        paged
    }
}

/// The answer with no journey.
pub const NOTHING: [&str; 0] = [];

/// Reads RFC 3339, or `08:00` as Berlin's time on Monday 4 May 2026.
pub fn at(time: &str) -> Time {
    time.parse().or_else(|_| format!("2026-05-04T{time}+02:00").parse()).unwrap()
}

/// Such as `A 08:00 t1 B 08:10, B 08:10 walk C 08:12`. Times on other days than 4 May have a date.
pub fn outline(journey: &Journey<'_>) -> String {
    let shown = |time: Time| {
        let text = time.to_string();
        let text = text[5..19].replace('T', " ");
        let text = text.strip_suffix(":00").unwrap_or(&text);
        text.strip_prefix("05-04 ").unwrap_or(text).to_owned()
    };
    let leg = |leg: &Leg<'_>| {
        let (from, departure, how, to, arrival) = match leg {
            Leg::Walk(walk) => (&walk.from, walk.departure, "walk", &walk.to, walk.arrival),
            Leg::Ride(ride) => (&ride.from, ride.departure, &*ride.trip_id, &ride.to, ride.arrival),
            _ => panic!("an unknown kind of leg"),
        };
        format!("{} {} {how} {} {}", from.id, shown(departure), to.id, shown(arrival))
    };
    journey.legs.iter().map(leg).collect::<Vec<_>>().join(", ")
}

/// Writes `feed` into `folder`, and returns a builder that reads it.
pub fn builder(folder: &Path, feed: &str) -> Builder {
    let (trips, tables) = feed.split_at(feed.find('#').unwrap_or(feed.len()));
    write_tables(folder, &implied_tables(trips));
    write_tables(folder, tables);
    Builder::new().gtfs(folder)
}

fn implied_tables(trips: &str) -> String {
    let mut stops = BTreeSet::new();
    let mut routes = BTreeSet::new();
    let mut dates = String::new();
    let mut trip_rows = String::new();
    let mut call_rows = String::new();
    for line in trips.lines().map(str::trim).filter(|line| !line.is_empty()) {
        let (head, calls) = line.split_once(": ").unwrap();
        let (name, days) = head.split_once(' ').unwrap_or((head, ""));
        let (trip, route) = name.split_once('/').unwrap_or((name, name));
        routes.insert(route);
        for day in days.split_terminator(',') {
            writeln!(dates, "{trip},2026-{day},1").unwrap();
        }
        writeln!(trip_rows, "{trip},{route},{}", if days.is_empty() { "daily" } else { trip }).unwrap();
        for (sequence, call) in calls.split(", ").enumerate() {
            let words: Vec<_> = call.split(' ').collect();
            let stop = words[0];
            let times = words[1];
            let (arrival, departure) = times.split_once('-').unwrap_or((times, times));
            let [pickup, drop_off] = ["no-pickup", "no-drop-off"].map(|word| u8::from(words.contains(&word)));
            stops.insert(stop);
            writeln!(call_rows, "{trip},{sequence},{stop},{arrival},{departure},{pickup},{drop_off}")
                .unwrap();
        }
    }
    let stops: String = stops.iter().map(|stop| format!("{stop},{stop}\n")).collect();
    let routes: String = routes.iter().map(|route| format!("{route},3\n")).collect();
    format!(
        "#agency.txt\nagency_name,agency_timezone\nAgency,Europe/Berlin
        #stops.txt\nstop_id,stop_name\n{stops}
        #routes.txt\nroute_id,route_type\n{routes}
        #trips.txt\ntrip_id,route_id,service_id\n{trip_rows}
        #calendar.txt\n{CALENDAR}\ndaily,1,1,1,1,1,1,1,20260101,20261231
        #calendar_dates.txt\nservice_id,date,exception_type\n{dates}
        #stop_times.txt
        trip_id,stop_sequence,stop_id,arrival_time,departure_time,pickup_type,drop_off_type\n{call_rows}"
    )
}

/// The header of `calendar.txt`.
pub const CALENDAR: &str =
    "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date";

/// Starts a `transfers.txt` whose rows may stop short of the routes and trips.
pub const TRANSFERS: &str = "#transfers.txt
    from_stop_id,to_stop_id,transfer_type,min_transfer_time,from_route_id,to_route_id,from_trip_id,to_trip_id";
