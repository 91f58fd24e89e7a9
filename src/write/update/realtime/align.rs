//! Finds the call that each stop time update is about.

use super::message::{StopTimeUpdate, TripUpdate};
use super::reading::Reading;
use crate::format::alerts::stop_and_station;
use crate::format::edits::LiveCall;
use crate::model::limits::MAX_CALLS;
use crate::model::{DAY, Result, StopId};
use crate::write::update::rejected;

#[derive(Clone, Copy)]
pub(super) struct Aligned<'u> {
    pub update: &'u StopTimeUpdate,
    /// The stop that it names, if the database has it.
    pub stop: Option<StopId>,
}

impl Reading<'_, '_> {
    /// For each call, its update if it has one; and how many updates fit no call.
    pub(super) fn align<'u>(
        &self,
        trip: &'u TripUpdate,
        calls: &[LiveCall],
    ) -> Result<(Vec<Option<Aligned<'u>>>, usize)> {
        if trip.stops.len() > MAX_CALLS {
            return Err(rejected("it has too many stop time updates"));
        }
        let named =
            trip.stops.iter().map(|update| Ok(Aligned { update, stop: self.find_stop(&update.stop_id)? }));
        let named = self.join_platform_changes(&named.collect::<Result<Vec<_>>>()?, calls)?;
        let mut aligned = vec![None; calls.len()];
        let mut next = 0;
        let mut left_out = 0;
        for (index, &(naming, standing)) in named.iter().enumerate() {
            let mut fitting = self.fitting_calls(naming, calls)?;
            fitting.retain(|&position| aligned[position].is_none());
            narrow(&mut fitting, |position| position >= next);
            if fitting.len() > 1
                && let Some((following, _)) = named.get(index + 1)
            {
                let last = calls.iter().rposition(|call| Some(call.stop) == following.stop);
                narrow(&mut fitting, |position| last.is_some_and(|last| position < last));
            }
            match self.nearest_in_time(standing.update, &fitting, calls)? {
                Some(position) => {
                    aligned[position] = Some(standing);
                    next = position + 1;
                }
                None => left_out += 1,
            }
        }
        Ok((aligned, left_out))
    }

    /// Gives for each call that is spoken of the update that names it, and the one that stands. They
    /// differ where a producer moves a call by skipping it and serving another stop, in either order.
    fn join_platform_changes<'u>(
        &self,
        mut named: &[Aligned<'u>],
        calls: &[LiveCall],
    ) -> Result<Vec<(Aligned<'u>, Aligned<'u>)>> {
        let mut joined = Vec::with_capacity(named.len());
        while let [first, rest @ ..] = named {
            let pair = rest
                .first()
                .map(|second| if first.update.is_skipped() { (*first, *second) } else { (*second, *first) });
            match pair {
                Some((skipped, served)) if self.is_platform_change(skipped, served, calls)? => {
                    joined.push((skipped, served));
                    named = &rest[1..];
                }
                _ => {
                    joined.push((*first, *first));
                    named = rest;
                }
            }
        }
        Ok(joined)
    }

    fn is_platform_change(
        &self,
        skipped: Aligned<'_>,
        served: Aligned<'_>,
        calls: &[LiveCall],
    ) -> Result<bool> {
        let Some(new) = served.stop.filter(|_| skipped.update.is_skipped() && !served.update.is_skipped())
        else {
            return Ok(false);
        };
        let Some(old) = self.fitting_calls(skipped, calls)?.first().map(|&position| calls[position].stop)
        else {
            return Ok(false);
        };
        let has_one_number =
            served.update.sequence.is_some() && served.update.sequence == skipped.update.sequence;
        let is_new_platform =
            self.station_of(new)? == self.station_of(old)? && calls.iter().all(|call| call.stop != new);
        Ok(new != old && (has_one_number || is_new_platform))
    }

    /// The sequence number decides, unless the stop id contradicts it. Another platform of the
    /// planned station does not.
    fn fitting_calls(&self, Aligned { update, stop }: Aligned<'_>, calls: &[LiveCall]) -> Result<Vec<usize>> {
        let numbered =
            update.sequence.and_then(|_| calls.iter().position(|call| call.sequence == update.sequence));
        let is_assigned = update.stop_id == update.assigned_stop_id();
        if update.stop_id.is_empty() || numbered.is_some_and(|at| is_assigned || Some(calls[at].stop) == stop)
        {
            return Ok(Vec::from_iter(numbered));
        }
        let Some(stop) = stop else { return Ok(Vec::new()) };
        let mut fitting: Vec<_> = (0..calls.len()).filter(|&position| calls[position].stop == stop).collect();
        if fitting.is_empty() {
            let platforms = self.transaction.platforms(self.station_of(stop)?)?;
            fitting.extend((0..calls.len()).filter(|&position| platforms.contains(&calls[position].stop)));
            narrow(&mut fitting, |position| Some(position) == numbered);
        }
        Ok(fitting)
    }

    fn station_of(&self, stop: StopId) -> Result<StopId> {
        let [_, station] = stop_and_station(&self.transaction.view.timetable, stop)?;
        Ok(station)
    }

    /// Of several calls at one stop, the one at the update's time of day, or else the first.
    fn nearest_in_time(
        &self,
        update: &StopTimeUpdate,
        fitting: &[usize],
        calls: &[LiveCall],
    ) -> Result<Option<usize>> {
        let (Some(instant), [first, _, ..]) = (update.planned_instant(), fitting) else {
            return Ok(fitting.first().copied());
        };
        let timetable = &self.transaction.view.timetable;
        let zone = timetable.stop(calls[*first].stop).map_or(timetable.params()?.main_zone, |stop| stop.zone);
        let local = timetable.clock(zone)?.show(instant);
        let gap = |position: &usize| {
            let ahead =
                local.unix() + i64::from(local.offset()) - i64::from(calls[*position].planned_departure);
            ahead.rem_euclid(DAY.into()).min((-ahead).rem_euclid(DAY.into()))
        };
        Ok(fitting.iter().copied().min_by_key(gap))
    }
}

/// Keeps the positions that are `preferred`, if any is.
fn narrow(positions: &mut Vec<usize>, preferred: impl Fn(usize) -> bool) {
    if positions.iter().any(|&position| preferred(position)) {
        positions.retain(|&position| preferred(position));
    }
}
