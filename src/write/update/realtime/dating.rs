//! Finds the service date that a trip update means, where it gives none or the calendar's.

use super::message::TripUpdate;
use super::reading::Reading;
use crate::format::edits::LiveCall;
use crate::model::{DAY, Date, Result, RunId, Time};

const HOUR: i64 = 3600;
/// A run this near to the time that an update speaks of is surely the one.
const NEAR: i64 = 3 * HOUR;
/// No run that ended longer ago is meant, nor one further from a stated time. A daily trip always has one.
const FARTHEST: i64 = 13 * HOUR;
/// Trips that start before this hour are in some agencies' night, and so on their day before.
const SMALL_HOURS: i32 = 6 * 3600;

/// How likely it is that an update means a run. Less is likelier.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Likelihood {
    /// With the seconds from the time spoken of, as in the others.
    Near(i64),
    /// It is over, but the source's last message was about it too.
    Repeated(i64),
    TodayOrComing(i64),
    OfAnEarlierDay(i64),
}

/// An instant, and from when to when on its service date the run should be under way at it.
struct SpokenOf {
    instant: i64,
    first: i32,
    last: i32,
    /// It is a time at a stop, not merely that of the message.
    is_stated: bool,
}

impl Reading<'_, '_> {
    pub(super) fn date_of(
        &self,
        update: &TripUpdate,
        run: RunId,
        given: Option<Date>,
    ) -> Result<Option<(Likelihood, Date)>> {
        let calls = LiveCall::of_schedule(&self.transaction.view.timetable, run)?;
        match given {
            Some(date) => {
                Ok(self.check_date(update, run, &calls, date)?.map(|date| (Likelihood::Near(0), date)))
            }
            None => self.likeliest_date(update, run, &calls),
        }
    }

    /// The given date, or the one next to it where a night trip is plainly dated by another convention.
    fn check_date(
        &self,
        update: &TripUpdate,
        run: RunId,
        calls: &[LiveCall],
        given: Date,
    ) -> Result<Option<Date>> {
        let runs_as_given = self.runs_on(run, given)?;
        let end = calls.last().map_or(0, |call| call.planned_arrival);
        let is_short = end.saturating_sub(run.start) < DAY / 2;
        let passes_midnight = end >= DAY;
        let other = given.plus_days(if passes_midnight { -1 } else { 1 });
        let is_night_trip = passes_midnight || is_short && run.start < SMALL_HOURS;
        if !is_night_trip || !self.runs_on(run, other)? || self.spoken.contains(&(other, run)) {
            return Ok(runs_as_given.then_some(given));
        }
        let spoken_of = self.time_spoken_of(update, calls)?;
        let other_is_near = self.lead_of(run, other, &spoken_of)?.abs() <= NEAR;
        // Nobody predicts a delay a day ahead, but tomorrow's run may well be cancelled.
        let is_live = is_short && !update.is_cancellation() && update.trip.start_time.is_empty();
        let means_other = match spoken_of.is_stated {
            true => other_is_near,
            false if !runs_as_given => run.start >= DAY || passes_midnight && other_is_near,
            false => passes_midnight && is_live && other_is_near,
        };
        Ok(if means_other { Some(other) } else { runs_as_given.then_some(given) })
    }

    fn likeliest_date(
        &self,
        update: &TripUpdate,
        run: RunId,
        calls: &[LiveCall],
    ) -> Result<Option<(Likelihood, Date)>> {
        let timetable = &self.transaction.view.timetable;
        let spoken_of = self.time_spoken_of(update, calls)?;
        let today = timetable.route_clock(timetable.trip(run.trip)?.route)?.show(self.now).date();
        let day = |time: i32| Time::from_unix(spoken_of.instant.saturating_sub(time.into())).date();
        let mut found = Vec::new();
        for date in day(spoken_of.last).plus_days(-2).through(day(spoken_of.first).plus_days(2)) {
            if !self.runs_on(run, date)? {
                continue;
            }
            let lead = self.lead_of(run, date, &spoken_of)?;
            let distance = lead.abs();
            let likelihood = match lead {
                _ if spoken_of.is_stated => (distance <= FARTHEST).then_some(Likelihood::Near(distance)),
                _ if distance <= NEAR => Some(Likelihood::Near(distance)),
                0.. => (distance <= DAY.into()).then_some(Likelihood::TodayOrComing(distance)),
                _ if (distance <= FARTHEST || date == today) && self.repeats(date, run)? => {
                    Some(Likelihood::Repeated(distance))
                }
                _ if distance > FARTHEST => None,
                _ if date >= today => Some(Likelihood::TodayOrComing(distance)),
                _ => Some(Likelihood::OfAnEarlierDay(distance)),
            };
            found.extend(likelihood.map(|likelihood| (likelihood, date)));
        }
        Ok(found.into_iter().min())
    }

    /// Whether the source spoke of this run within the last hour. Many list a cancelled trip all day.
    fn repeats(&self, date: Date, run: RunId) -> Result<bool> {
        let state = self.transaction.state.sources.get(self.source);
        let is_recent =
            state.and_then(|state| state.timestamp).is_none_or(|last| self.now.saturating_sub(last) <= HOUR);
        let edit = self.transaction.view.edits_on(date)?.edit(run)?;
        Ok(is_recent && edit.is_some_and(|edit| edit.layer_of(Some(self.source)).is_some()))
    }

    fn runs_on(&self, run: RunId, date: Date) -> Result<bool> {
        let timetable = &self.transaction.view.timetable;
        Ok(timetable.has_date(timetable.trip(run.trip)?.dates, date)?)
    }

    /// The seconds until the run of `date` is due, 0 while it is, and negative afterwards.
    fn lead_of(&self, run: RunId, date: Date, spoken_of: &SpokenOf) -> Result<i64> {
        let route = self.transaction.view.timetable.trip(run.trip)?.route;
        let time = spoken_of.instant - self.service_start(route, date)?;
        Ok((i64::from(spoken_of.first) - time).max(0) + (i64::from(spoken_of.last) - time).min(0))
    }

    /// A time at one stop tells apart the runs of a trip that takes days.
    fn time_spoken_of(&self, update: &TripUpdate, calls: &[LiveCall]) -> Result<SpokenOf> {
        let (aligned, _) = self.align(update, calls)?;
        let timed =
            calls.iter().zip(aligned).find_map(|(call, stop)| Some((stop?.update.planned_instant()?, call)));
        let (instant, first, last) = match timed {
            Some((instant, call)) => (instant, Some(call), Some(call)),
            None => (self.now - i64::from(update.delay()), calls.first(), calls.last()),
        };
        let [first, last] = [first, last].map(|call| call.map_or(0, |call| call.planned_departure));
        Ok(SpokenOf { instant: Time::from_unix(instant).unix(), first, last, is_stated: timed.is_some() })
    }
}
