//! A network as a publisher describes it: trips with calendars, in one or more feeds.

use std::collections::{BTreeMap, BTreeSet};

use jiff::tz::TimeZone;
use tripbase::{Date, StaySeated};

use super::timetable::{Call, Options, Run, Stop, Timetable, Transfer};

/// Ids are those of the database, so with several feeds they start with the feed's name and a colon.
#[derive(Clone, Debug)]
pub struct Network {
    pub options: Options,
    pub feeds: Vec<String>,
    pub stops: Vec<Stop>,
    pub routes: Vec<Route>,
    pub trips: Vec<Trip>,
    pub transfers: Vec<Transfer>,
    /// The block of each trip that has one, by its id.
    pub blocks: BTreeMap<String, usize>,
    pub stay_seated: StaySeated,
    /// The dates around which the most is going on, such as clock changes.
    pub busy_dates: Vec<Date>,
}

#[derive(Clone, Debug)]
pub struct Route {
    pub id: String,
    /// The time zone of its agency.
    pub zone: &'static str,
}

#[derive(Clone, Debug)]
pub struct Trip {
    pub id: String,
    pub route: usize,
    pub dates: BTreeSet<Date>,
    /// With times from the start of the service date.
    pub calls: Vec<Call>,
    pub frequencies: Vec<Frequency>,
}

#[derive(Clone, Copy, Debug)]
pub struct Frequency {
    pub start: i64,
    pub end: i64,
    pub headway: i64,
    pub exact: bool,
}

impl Network {
    /// Writes out every run, and the stops that transfers of type 4 and 5 leave unnamed.
    pub fn timetable(&self) -> Timetable {
        let mut stops = self.stops.clone();
        for call in self.trips.iter().flat_map(|trip| &trip.calls) {
            stops[call.stop].is_platform = true;
        }
        let calls_of = |id: &Option<String>| {
            &self.trips.iter().find(|trip| Some(&trip.id) == id.as_ref()).expect("a known trip").calls
        };
        let mut transfers = self.transfers.clone();
        for Transfer { from, to, .. } in &mut transfers {
            from.stop = from.stop.or_else(|| calls_of(&from.trip).last().map(|call| call.stop));
            to.stop = to.stop.or_else(|| calls_of(&to.trip).first().map(|call| call.stop));
        }
        let runs =
            self.trips.iter().flat_map(|trip| trip.dates.iter().flat_map(|&date| self.runs(trip, date)));
        let timetable = Timetable {
            options: self.options,
            stops,
            transfers,
            runs: runs.collect(),
            continuations: BTreeSet::new(),
            filter: Default::default(),
        };
        Timetable { continuations: self.continuations(&timetable), ..timetable }
    }

    /// The scheduled runs of a trip on a date.
    pub fn runs(&self, trip: &Trip, date: Date) -> Vec<Run> {
        let route = &self.routes[trip.route];
        let day = day_start(route.zone, date);
        let run = |start: Option<i64>, inexact: bool| {
            let shift = day + start.map_or(0, |start| start - trip.calls[0].departure);
            Run {
                trip: trip.id.clone(),
                route: route.id.clone(),
                date,
                start_time: start.map(|start| start as i32),
                inexact,
                calls: trip.calls.iter().map(|call| call.later_by(shift)).collect(),
            }
        };
        if trip.frequencies.is_empty() {
            return vec![run(None, false)];
        }
        let mut runs = Vec::new();
        for row in &trip.frequencies {
            let starts = (row.start..row.end.max(row.start + 1)).step_by(row.headway as usize);
            runs.extend(starts.map(|start| run(Some(start), !row.exact)));
        }
        runs
    }
}

/// The Unix time from which the stop times of a service date count: noon less twelve hours.
pub fn day_start(zone: &str, date: Date) -> i64 {
    let (year, month, day) = date.year_month_day();
    let noon = jiff::civil::date(year as i16, month as i8, day as i8).at(12, 0, 0, 0);
    TimeZone::get(zone).unwrap().to_timestamp(noon).unwrap().as_second() - 12 * super::HOUR
}
