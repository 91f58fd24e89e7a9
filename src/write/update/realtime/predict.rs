//! Carries the delays of a trip update along a run.

use super::align::Aligned;
use super::message::{StopTimeEvent, StopTimeUpdate, TripUpdate, stop};
use super::reading::Reading;
use crate::format::edits::LiveCall;
use crate::model::{DAY, Result};
use crate::write::update::{check_calls, rejected};

/// A prediction further than this from the schedule is about something else.
const MOST_DEVIATION: i32 = 7 * DAY;

impl Reading<'_, '_> {
    /// Sets the expected times, stops and doors of `calls`, whose times count from `service_start`.
    /// Returns whether the update says anything about them.
    pub(super) fn predict(
        &mut self,
        update: &TripUpdate,
        calls: &mut [LiveCall],
        service_start: i64,
    ) -> Result<bool> {
        let aligned = self.align(update, calls)?;
        let fitting = aligned.iter().flatten().count();
        if fitting < update.stops.len() {
            self.tally.note("stop time updates that fit no call were left out");
        }
        let mut delay = update.delay;
        let mut stated = Vec::with_capacity(2 * calls.len());
        for (call, aligned) in calls.iter_mut().zip(aligned) {
            let mut times = [None; 2];
            if let Some(aligned) = aligned {
                self.set_stop_and_doors(call, aligned)?;
                times = stated_times(aligned.update, call, service_start);
                delay = delay.filter(|_| !ends_predictions(aligned.update, times));
            }
            delay = set_times(call, times, delay);
            let deviations = [
                call.arrival.abs_diff(call.planned_arrival),
                call.departure.abs_diff(call.planned_departure),
            ];
            if deviations.iter().any(|&deviation| deviation > MOST_DEVIATION as u32) {
                return Err(implausible());
            }
            stated.extend(times.map(|time| time.is_some()));
        }
        self.repair(calls, &stated)?;
        Ok(fitting > 0 || update.delay.is_some())
    }

    pub(super) fn set_stop_and_doors(
        &mut self,
        call: &mut LiveCall,
        Aligned { update, stop }: Aligned<'_>,
    ) -> Result<()> {
        let assigned = self.find_stop(update.assigned_stop_id())?;
        let mut platform = None;
        for stop in [stop, assigned].into_iter().flatten() {
            platform = self.transaction.is_boardable(stop)?.then_some(stop).or(platform);
        }
        if !update.assigned_stop_id().is_empty() && (assigned.is_none() || assigned != platform) {
            self.tally.note("an assigned stop that is no known platform was ignored");
        }
        call.stop = platform.unwrap_or(call.stop);
        call.skipped = update.relationship == stop::SKIPPED;
        if let Some(properties) = &update.properties {
            call.pickup = properties.pickup_type.map_or(call.pickup, |kind| kind != 1);
            call.drop_off = properties.drop_off_type.map_or(call.drop_off, |kind| kind != 1);
        }
        Ok(())
    }

    /// Keeps time from running backwards. `stated` tells for each arrival and departure whether the
    /// update gave it. The others give way to those, and a stated time only to an earlier stated one.
    pub(super) fn repair(&mut self, calls: &mut [LiveCall], stated: &[bool]) -> Result<()> {
        let times = calls.iter_mut().flat_map(|call| [&mut call.arrival, &mut call.departure]);
        let mut times: Vec<(&mut i32, bool)> = times.zip(stated.iter().copied()).collect();
        if raise(times.iter_mut().filter(|time| time.1).map(|time| &mut *time.0)) {
            self.tally.note("times that ran backwards were raised to the ones before them");
        }
        let mut next_stated = i32::MAX;
        for (time, stated) in times.iter_mut().rev() {
            **time = next_stated.min(**time);
            next_stated = if *stated { **time } else { next_stated };
        }
        raise(times.into_iter().map(|time| time.0));
        check_calls(calls).map_err(|_| implausible())
    }
}

pub(super) fn implausible() -> crate::model::Error {
    rejected("its times lie too far from its service date")
}

/// Raises each time to the one before it, and says whether any was lower.
pub(super) fn raise<'t>(times: impl Iterator<Item = &'t mut i32>) -> bool {
    let mut latest = i32::MIN;
    let mut raised = false;
    for time in times {
        raised |= *time < latest;
        latest = latest.max(*time);
        *time = latest;
    }
    raised
}

pub(super) fn since(service_start: i64, instant: i64) -> i32 {
    instant.saturating_sub(service_start).clamp(i32::MIN.into(), i32::MAX.into()) as i32
}

/// The arrival and the departure that an update gives. A time goes before a delay.
fn stated_times(update: &StopTimeUpdate, call: &LiveCall, service_start: i64) -> [Option<i32>; 2] {
    if matches!(update.relationship, stop::SKIPPED | stop::NO_DATA) {
        return [None; 2];
    }
    let time = |event: &StopTimeEvent, planned: i32| {
        let absolute = event.time().map(|time| since(service_start, time));
        absolute.or(event.delay.map(|delay| planned.saturating_add(delay)))
    };
    [time(&update.arrival, call.planned_arrival), time(&update.departure, call.planned_departure)]
}

/// `NO_DATA` does, and so does an update that says nothing at all.
fn ends_predictions(update: &StopTimeUpdate, times: [Option<i32>; 2]) -> bool {
    let is_blank = times == [None; 2] && update.properties.is_none() && update.relationship != stop::SKIPPED;
    update.relationship == stop::NO_DATA || is_blank
}

/// Returns the delay with which the run goes on, if it is known.
fn set_times(
    call: &mut LiveCall,
    [arrival, departure]: [Option<i32>; 2],
    carried: Option<i32>,
) -> Option<i32> {
    let arriving = arrival.map(|time| time.saturating_sub(call.planned_arrival)).or(carried);
    let leaving = departure.map(|time| time.saturating_sub(call.planned_departure)).or(arriving);
    call.arrival = call.planned_arrival.saturating_add(arriving.or(leaving).unwrap_or(0));
    call.departure = call.planned_departure.saturating_add(leaving.unwrap_or(0));
    leaving
}
