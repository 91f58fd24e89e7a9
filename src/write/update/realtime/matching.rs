//! Finds the run that a trip update is about.

use rustc_hash::FxHashMap;

use super::message::{TripUpdate, trip};
use super::reading::{Match, Reading};

use crate::model::{DAY, Date, Error, Id, Result, RouteId, RunId, Time, TripId};
use crate::write::update::{ClockTime, rejected};

/// The start that an update names, as far as it does.
#[derive(Clone, Copy)]
pub(super) struct Start {
    pub date: Option<Date>,
    pub time: Option<i32>,
}

impl Start {
    pub(super) fn read(date: &str, time: &str) -> Result<Self> {
        let date = (!date.is_empty()).then(|| date.parse()).transpose();
        let time = (!time.is_empty()).then(|| time.parse::<ClockTime>()).transpose();
        Ok(Self {
            date: date.map_err(|_| rejected("its start_date is not a date"))?,
            time: time.map_err(|_| rejected("its start_time is not a time"))?.map(|time| time.0),
        })
    }

    /// Some producers write 25:10 of one service date as 01:10 of the next.
    fn on_the_day_before(self) -> Option<Self> {
        Some(Self { date: self.date.map(|date| date.plus_days(-1)), time: Some(self.time? + DAY) })
    }
}

impl Reading<'_, '_> {
    pub(super) fn find_run(&mut self, update: &TripUpdate) -> Result<Match> {
        let start = Start::read(&update.trip.start_date, &update.trip.start_time)?;
        if update.trip.trip_id.is_empty() {
            return self.find_by_route(update, start);
        }
        let timetable = self.transaction.view.timetable;
        let Some(trip) = timetable.find_trip(&self.full_id(&update.trip.trip_id))? else {
            return match self.find_added(update, start)? {
                Some(found) => Ok(found),
                None => self.find_renamed(update, start),
            };
        };
        let record = timetable.trip(trip)?;
        let rows = timetable.frequencies.span(record.frequencies)?;
        let is_start = |time| {
            if rows.is_empty() { time == record.start } else { rows.iter().any(|row| row.has_start(time)) }
        };
        let names_one = |start: &Start| start.time.is_some_and(is_start);
        let start =
            [Some(start), start.on_the_day_before()].into_iter().flatten().find(names_one).unwrap_or(start);
        let time = match start.time {
            _ if rows.is_empty() => record.start,
            Some(time) if is_start(time) || rows.iter().any(|row| row.exact == 0) => time,
            Some(_) => return Err(rejected("the frequency trip has no run at its start_time")),
            None => return Err(rejected("a frequency trip needs a start_time")),
        };
        let run = RunId { trip, start: time };
        let (_, date) = self.date_of(update, run, start.date)?.ok_or_else(|| no_run(start))?;
        Ok(match start.date {
            _ if !is_start(time) => Match::Between(date, run),
            Some(given) if given != date => Match::Guess(date, run),
            _ => Match::Run(date, run),
        })
    }

    /// Trip ids often change with an export, while routes and starts stay.
    fn find_renamed(&mut self, update: &TripUpdate, start: Start) -> Result<Match> {
        match self.find_by_route(update, start) {
            Ok(Match::Run(date, run)) => Ok(Match::Guess(date, run)),
            Ok(_) | Err(Error::Rejected { .. }) => Err(rejected("its trip_id is not in the schedule")),
            Err(error) => Err(error),
        }
    }

    fn find_by_route(&mut self, update: &TripUpdate, start: Start) -> Result<Match> {
        if update.trip.route_id.is_empty() || start.time.is_none() {
            return Err(rejected("it has neither a trip_id, nor a route_id with a start_time"));
        }
        let timetable = self.transaction.view.timetable;
        let route = self.find_route(&update.trip.route_id)?;
        let trips = self.trips_of(route)?;
        for start in [Some(start), start.on_the_day_before()].into_iter().flatten() {
            let mut found = Vec::new();
            for &trip in &trips {
                let record = timetable.trip(trip)?;
                let run = RunId { trip, start: start.time.unwrap_or(0) };
                let agrees =
                    |direction: u32| record.direction == u8::MAX || direction == u32::from(record.direction);
                if update.trip.direction_id.is_none_or(agrees) && timetable.has_start(record, run.start)? {
                    found.extend(
                        self.date_of(update, run, start.date)?
                            .map(|(likelihood, date)| (likelihood, date, run)),
                    );
                }
            }
            found.sort_unstable();
            match found[..] {
                [] => {}
                [(_, date, _), (_, other, _), ..] if date == other => {
                    return Err(rejected("several trips fit its route, direction and start"));
                }
                [(_, date, run), ..] => return Ok(Match::Run(date, run)),
            }
        }
        Err(rejected("no trip fits its route, direction and start"))
    }

    pub(super) fn find_route(&self, id: &str) -> Result<RouteId> {
        let route = self.transaction.view.timetable.find_route(&self.full_id(id))?;
        route.ok_or_else(|| rejected("its route_id is not in the schedule"))
    }

    fn trips_of(&mut self, route: RouteId) -> Result<Vec<TripId>> {
        let trips = self.transaction.view.timetable.trips.all()?;
        let by_route = self.trips_by_route.get_or_insert_with(|| {
            let mut by_route = FxHashMap::<_, Vec<_>>::default();
            for (index, trip) in trips.iter().enumerate() {
                by_route.entry(trip.route).or_default().push(TripId::at(index));
            }
            by_route
        });
        Ok(by_route.get(&route).cloned().unwrap_or_default())
    }

    /// A run that an update added. A full message cannot mean its source's own, which it replaces.
    fn find_added(&mut self, update: &TripUpdate, start: Start) -> Result<Option<Match>> {
        let id = self.full_id(&update.trip.trip_id);
        let today = Time::from_unix(self.now).date();
        let (from, to) = start.date.map_or((today.plus_days(-2), today.plus_days(1)), |date| (date, date));
        let (first, last) = self.transaction.service_dates()?;
        let mut found = Vec::new();
        for date in from.max(first).through(to.min(last)) {
            let Some(run) = self.transaction.find_added(date, &id)? else { continue };
            let Some(added) = self.transaction.added_trip(date, run) else { continue };
            if !self.is_full || added.source.as_deref() != Some(self.source) {
                let leaves = self.service_start(added.route, date)? + i64::from(run.start);
                found.push((leaves.abs_diff(self.now), date, run));
            }
        }
        Ok(found.into_iter().min().map(|(_, date, run)| Match::Run(date, run)))
    }

    /// Moves the nearest run that no other update claims to the stated start, or else adds one.
    pub(super) fn update_between(&mut self, update: &TripUpdate, date: Date, wanted: RunId) -> Result<()> {
        let timetable = self.transaction.view.timetable;
        let rows = timetable.frequencies.span(timetable.trip(wanted.trip)?.frequencies)?;
        let near = rows
            .iter()
            .filter(|row| row.exact == 0)
            .flat_map(|row| row.starts().filter(move |start| start.abs_diff(wanted.start) < row.headway));
        let free =
            near.map(|start| RunId { start, ..wanted }).filter(|&run| !self.spoken.contains(&(date, run)));
        match free.min_by_key(|run| run.start.abs_diff(wanted.start)) {
            Some(run) => self.update_run(update, date, run, wanted.start - run.start),
            None if matches!(update.trip.relationship, trip::SCHEDULED | trip::UNSCHEDULED) => {
                self.add_copy(update, None, date, wanted)
            }
            None => Err(rejected("the frequency trip has no run at its start_time")),
        }
    }
}

fn no_run(start: Start) -> Error {
    rejected(match start.date {
        Some(_) => "the trip does not run on its start_date",
        None => "the trip has no run near the time of the message",
    })
}
