//! Finds the calls at some stops within a stretch of time.
//!
//! The network, with its patches, knows every run that goes. The edits add those that are cancelled.

use std::collections::BTreeSet;
use std::ops::Range;

use crate::database::{NetworkDay, RunRecord, View};
use crate::format::timetable::{ALIGHTS, BOARDS, Times, Visit, doors};
use crate::model::limits::{MAX_EARLY_SECONDS, MAX_START_SECONDS, MAX_TRIP_SECONDS};
use crate::model::{DAY, Date, Id, RunId, StopId, Time};
use crate::query::places::Place;
use crate::storage::Checked;

/// One call of one run. They sort as a board does.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Found {
    time: i64,
    pub date: Date,
    pub run: RunId,
    pub position: usize,
}

pub(super) struct Finder<'v, 'a> {
    view: &'v View<'a>,
    stops: BTreeSet<StopId>,
    /// [`BOARDS`] for departures, [`ALIGHTS`] for arrivals.
    door: u16,
    edited_dates: BTreeSet<Date>,
}

/// What a search of one stretch of time has met so far.
struct Stretch {
    times: Range<i64>,
    found: Vec<Found>,
    /// Runs whose edits decide whether and when they call.
    edited: BTreeSet<(Date, RunId)>,
}

impl<'v, 'a> Finder<'v, 'a> {
    pub(super) fn new(view: &'v View<'a>, place: &Place, arrivals: bool) -> Checked<Self> {
        let stops = place.stops.iter().map(|stop| stop.0).collect();
        let door = if arrivals { ALIGHTS } else { BOARDS };
        Ok(Self { view, stops, door, edited_dates: view.edited_dates()? })
    }

    /// The part of `times` in which any run could be under way.
    pub(super) fn within_calendar(&self, times: Range<i64>) -> Checked<Range<i64>> {
        let timetable = &self.view.timetable;
        let first = Time::from_unix(timetable.days.get(0)?.start).unix();
        let length = (timetable.days.len() as i64 + 1) * i64::from(DAY) + i64::from(MAX_TRIP_SECONDS);
        Ok(times.start.max(first)..times.end.min(first + length))
    }

    /// The calls within `times`, in order.
    pub(super) fn calls(&self, times: Range<i64>) -> Checked<Vec<Found>> {
        let timetable = &self.view.timetable;
        let latest = self.view.extent()?.latest_time.clamp(0, MAX_TRIP_SECONDS + 2 * DAY);
        let days = timetable.day_at(times.start - i64::from(latest))?.through(timetable.day_at(times.end)?);
        let mut stretch = Stretch { times, found: Vec::new(), edited: BTreeSet::new() };
        for day in days {
            let day = self.view.day(day, stretch.times.start)?;
            for &stop in &self.stops {
                day.visits_at(stop)?.try_for_each(|visit| self.search_line(&mut stretch, &day, &visit))?;
            }
        }
        self.search_edits(&mut stretch)?;
        for (date, run) in std::mem::take(&mut stretch.edited) {
            self.add_edited(&mut stretch, date, run)?;
        }
        stretch.found.sort_unstable();
        Ok(stretch.found)
    }

    /// The time that the board shows, on a run whose times count from `start`.
    fn time(&self, start: i64, times: &Times) -> i64 {
        start.saturating_add(if self.door == BOARDS { times.departure } else { times.arrival }.into())
    }

    /// `day` counts its times from the start of the stretch.
    fn search_line(&self, stretch: &mut Stretch, day: &NetworkDay<'_>, visit: &Visit) -> Checked<()> {
        let Some(runs) = day.line(visit.line)? else { return Ok(()) };
        let position = usize::from(visit.position);
        let length = (stretch.times.end - stretch.times.start) as i32;
        for place in runs.first_from(visit.latest.saturating_neg())?..runs.first_from(length)? {
            let Some(found) = runs.run(place)? else { continue };
            let time = if self.door == BOARDS { found.departure(position) } else { found.arrival(position) };
            if (0..length).contains(&time) {
                let (date, run) = day.identify(&found)?;
                if run.chain().is_some() {
                    continue;
                }
                if self.is_edited(date, run)? || matches!(found.record, RunRecord::Patch(..)) {
                    stretch.edited.insert((date, run));
                } else if visit.doors & self.door != 0 {
                    stretch.found.push(Found {
                        time: stretch.times.start + i64::from(time),
                        date,
                        run,
                        position,
                    });
                }
            }
        }
        Ok(())
    }

    /// False if a run of the base is sure to go as its line says. The log may have withdrawn an edit
    /// that was folded in.
    fn is_edited(&self, date: Date, run: RunId) -> Checked<bool> {
        Ok(self.edited_dates.contains(&date)
            && (self.view.edits_on(date)?.touches(run) || self.view.base_edits()?.on(date)?.touches(run)))
    }

    /// Notes the edited runs that are scheduled to call within the stretch, and all added ones.
    fn search_edits(&self, stretch: &mut Stretch) -> Checked<()> {
        let date = |unix: i64, seconds: i32| Time::from_unix(unix + i64::from(seconds)).date();
        let first = date(stretch.times.start, -MAX_START_SECONDS - MAX_TRIP_SECONDS - DAY);
        let last = date(stretch.times.end, MAX_EARLY_SECONDS + DAY);
        for &date in self.edited_dates.range(first..=last) {
            for run in self.view.edits_on(date)?.edited_runs() {
                if run.trip.index() >= self.view.timetable.trips.len() || self.is_due(stretch, date, run)? {
                    stretch.edited.insert((date, run));
                }
            }
        }
        Ok(())
    }

    fn is_due(&self, stretch: &Stretch, date: Date, run: RunId) -> Checked<bool> {
        let timetable = &self.view.timetable;
        let trip = timetable.trip(run.trip)?;
        let start = timetable.route_clock(trip.route)?.service_start(date) + i64::from(run.start);
        let times = timetable.times.run(trip.times as usize, trip.calls.len as usize)?;
        if start >= stretch.times.end
            || times.last().is_none_or(|last| self.time(start, last) < stretch.times.start)
        {
            return Ok(false);
        }
        let mut calls = timetable.calls.span(trip.calls)?.iter().zip(times);
        Ok(calls.any(|(call, times)| {
            stretch.times.contains(&self.time(start, times)) && self.stops.contains(&call.stop)
        }))
    }

    fn add_edited(&self, stretch: &mut Stretch, date: Date, run: RunId) -> Checked<()> {
        let Some(live) = self.view.live_run(date, run)?.filter(|live| !live.deleted) else { return Ok(()) };
        let start = self.view.timetable.route_clock(live.route)?.service_start(date);
        for (position, call) in live.calls.iter().enumerate() {
            let time = self.time(start, &Times { arrival: call.arrival, departure: call.departure });
            if self.stops.contains(&call.stop)
                && stretch.times.contains(&time)
                && doors(position, live.calls.len(), call.pickup, call.drop_off) & self.door != 0
            {
                stretch.found.push(Found { time, date, run, position });
            }
        }
        Ok(())
    }
}
