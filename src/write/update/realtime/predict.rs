//! Turns the stop time updates of a trip into its calls.

use super::align::Aligned;
use super::message::{StopTimeEvent, StopTimeUpdate, TripUpdate, stop};
use super::reading::Reading;
use super::times::{self, Told};
use crate::format::edits::{Headsigns, LiveCall, StopHeadsign};
use crate::model::{DAY, Result};
use crate::write::update::{check_calls, rejected};

/// A prediction further than this from the schedule is about something else.
const MOST_DEVIATION: i32 = 7 * DAY;
pub(super) const RAN_BACKWARDS: &str = "times that ran backwards were raised to the ones before them";

impl Reading<'_, '_> {
    /// Sets the expected times, stops and doors of `calls`, whose times count from `service_start`.
    /// Returns their headsigns, if the update says anything about the run.
    pub(super) fn predict(
        &mut self,
        update: &TripUpdate,
        calls: &mut [LiveCall],
        service_start: i64,
    ) -> Result<Option<Headsigns>> {
        let (aligned, left_out) = self.align(update, calls)?;
        if left_out > 0 {
            self.tally.note("stop time updates that fit no call were left out");
        }
        let mut headsigns = Headsigns { trip: update.properties.headsign.clone(), stops: Vec::new() };
        let mut told = vec![Told::default(); calls.len()];
        for ((call, aligned), told) in calls.iter_mut().zip(aligned).zip(&mut told) {
            let Some(aligned) = aligned else { continue };
            self.set_stop_and_doors(call, aligned)?;
            told.times = stated_times(aligned.update, call, service_start);
            told.no_data = ends_predictions(aligned.update, told.times);
            headsigns.stops.extend(headsign_at(aligned.update, call));
        }
        if times::fill(calls, &told, update.delay, self.now.saturating_sub(service_start)) {
            self.tally.note(RAN_BACKWARDS);
        }
        let is_plausible = |call: &LiveCall| {
            call.arrival.abs_diff(call.planned_arrival).max(call.departure.abs_diff(call.planned_departure))
                <= MOST_DEVIATION as u32
        };
        // A stated time that was raised no longer shows in the calls.
        let is_near = |(told, call): (&Told, &LiveCall)| {
            told.times
                .iter()
                .flatten()
                .all(|time| time.abs_diff(call.planned_arrival) <= 2 * MOST_DEVIATION as u32)
        };
        if !calls.iter().all(is_plausible)
            || !told.iter().zip(&*calls).all(is_near)
            || check_calls(calls).is_err()
        {
            return Err(implausible());
        }
        let has_news = left_out < update.stops.len() || update.delay.is_some() || !headsigns.is_empty();
        Ok(has_news.then_some(headsigns))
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
        call.skipped = update.is_skipped();
        if let Some(properties) = &update.properties {
            call.pickup = properties.pickup_type.map_or(call.pickup, |kind| kind != 1);
            call.drop_off = properties.drop_off_type.map_or(call.drop_off, |kind| kind != 1);
        }
        Ok(())
    }
}

pub(super) fn implausible() -> crate::model::Error {
    rejected("its times lie too far from its service date")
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
    let is_blank = times == [None; 2] && update.properties.is_none() && !update.is_skipped();
    update.relationship == stop::NO_DATA || is_blank
}

pub(super) fn headsign_at(update: &StopTimeUpdate, call: &LiveCall) -> Option<StopHeadsign> {
    let text =
        update.properties.as_ref().map(|properties| &properties.headsign).filter(|text| !text.is_empty())?;
    Some(StopHeadsign { planned_stop: call.planned_stop, sequence: call.sequence, text: text.clone() })
}
