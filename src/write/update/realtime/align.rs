//! Finds the call that each stop time update is about.

use super::message::{StopTimeUpdate, TripUpdate};
use super::reading::Reading;
use crate::format::edits::LiveCall;
use crate::model::limits::MAX_CALLS;
use crate::model::{DAY, Id, Result, StopId};
use crate::write::update::rejected;

#[derive(Clone, Copy)]
pub(super) struct Aligned<'u> {
    pub update: &'u StopTimeUpdate,
    /// The stop that it names, if the database has it.
    pub stop: Option<StopId>,
}

impl Reading<'_, '_> {
    /// For each call, its update if it has one. Updates that fit no call are left out.
    pub(super) fn align<'u>(
        &self,
        trip: &'u TripUpdate,
        calls: &[LiveCall],
    ) -> Result<Vec<Option<Aligned<'u>>>> {
        if trip.stops.len() > MAX_CALLS {
            return Err(rejected("it has too many stop time updates"));
        }
        let named =
            trip.stops.iter().map(|update| Ok(Aligned { update, stop: self.find_stop(&update.stop_id)? }));
        let named = named.collect::<Result<Vec<_>>>()?;
        let mut aligned = vec![None; calls.len()];
        let mut next = 0;
        for (index, &own) in named.iter().enumerate() {
            let mut fitting = self.fitting_calls(own, calls)?;
            fitting.retain(|&position| aligned[position].is_none());
            narrow(&mut fitting, |position| position >= next);
            if fitting.len() > 1
                && let Some(following) = named.get(index + 1)
            {
                let last = calls.iter().rposition(|call| Some(call.stop) == following.stop);
                narrow(&mut fitting, |position| last.is_some_and(|last| position < last));
            }
            if let Some(position) = self.nearest_in_time(own.update, &fitting, calls)? {
                (aligned[position], next) = (Some(own), position + 1);
            }
        }
        Ok(aligned)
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
        let stops = &self.transaction.view.timetable.stops;
        let parent = if stop.index() < stops.len() { stops.get(stop.index())?.parent.some() } else { None };
        Ok(parent.unwrap_or(stop))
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
