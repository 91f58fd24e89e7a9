//! Operations on the calls of one run.

use super::StopTime;
use super::fields::{Fields, Kind, required};
use crate::format::edits::LiveCall;
use crate::model::{Result, StopId};
use crate::write::update::{Transaction, rejected};

impl Transaction<'_> {
    pub(super) fn revise(&self, fields: &Fields, calls: &mut Vec<LiveCall>) -> Result<()> {
        let named = self.find_call(calls, fields.stop_id.as_deref(), fields.stop_sequence)?;
        let position = || named.ok_or_else(no_call);
        match (fields.op, &fields.stops) {
            (Kind::Divert, _) => self.divert(fields, calls, named)?,
            (Kind::SkipStop, _) => calls[position()?].skipped = true,
            (Kind::ChangePlatform, _) => {
                calls[position()?].stop =
                    self.platform_named(required(&fields.new_stop_id, "new_stop_id")?)?;
            }
            (_, Some(stops)) => self.delay_to(calls, stops)?,
            (_, None) => {
                let seconds = *required(&fields.seconds, "seconds")?;
                let (before, rest) = calls.split_at_mut(named.unwrap_or(0));
                before.iter_mut().for_each(LiveCall::keep_to_plan);
                rest.iter_mut().for_each(|call| call.delay(seconds));
            }
        }
        Ok(())
    }

    fn delay_to(&self, calls: &mut [LiveCall], stops: &[StopTime]) -> Result<()> {
        if stops.is_empty() || stops.iter().any(|stop| stop.pickup.or(stop.drop_off).is_some()) {
            return Err(rejected(
                "the `stops` of a delay give one or more times, and no `pickup` or `drop_off`",
            ));
        }
        let mut done = 0;
        let mut delay = 0;
        for stop in stops {
            let position =
                self.find_call(calls, stop.stop_id.as_deref(), stop.stop_sequence)?.ok_or_else(no_call)?;
            let passed = calls.get_mut(done..position);
            let passed =
                passed.ok_or_else(|| rejected("`stops` must be in the order of the run, each once"))?;
            passed
                .iter_mut()
                .for_each(|call| if done == 0 { call.keep_to_plan() } else { call.delay(delay) });
            let call = &mut calls[position];
            let (arrival, departure) = times(stop)?;
            call.delay(match stop.arrival {
                Some(_) => arrival.saturating_sub(call.planned_arrival),
                None => delay,
            });
            if stop.departure.is_some() {
                call.departure = departure;
                call.arrival = if stop.arrival.is_some() { arrival } else { call.arrival.min(departure) };
            }
            (done, delay) = (position + 1, call.departure.saturating_sub(call.planned_departure));
        }
        calls[done..].iter_mut().for_each(|call| call.delay(delay));
        Ok(())
    }

    /// A diversion is a new plan, so that delays before and after it count from the same times.
    fn divert(&self, fields: &Fields, calls: &mut Vec<LiveCall>, leave: Option<usize>) -> Result<()> {
        let rejoin = self.find_call(calls, fields.rejoin_stop_id.as_deref(), fields.rejoin_stop_sequence)?;
        let replaced = leave.map_or(0, |position| position + 1)..rejoin.unwrap_or(calls.len());
        if replaced.start > replaced.end {
            return Err(rejected("a diversion must rejoin the run after the stop at which it leaves"));
        }
        if fields.seconds.is_some() && rejoin.is_none() {
            return Err(rejected("`seconds` needs a stop at which the diversion rejoins the run"));
        }
        let last_kept = calls[leave.unwrap_or(0)];
        let mut detour = self.new_calls(required(&fields.stops, "stops")?, false)?;
        for call in &mut detour {
            call.delay(last_kept.departure.saturating_sub(last_kept.planned_departure));
            call.predicted = last_kept.predicted;
        }
        for call in &mut calls[replaced.end..] {
            call.move_plan(fields.seconds.unwrap_or(0));
        }
        calls.splice(replaced, detour);
        if !calls.iter().flat_map(|call| [call.planned_arrival, call.planned_departure]).is_sorted() {
            return Err(rejected(
                "the times of the diversion do not fit between those of the schedule; `seconds` makes the rest of the run later",
            ));
        }
        Ok(())
    }

    /// Calls that no schedule has. Those of a whole trip are numbered from 1, unless they say otherwise.
    pub(super) fn new_calls(&self, stops: &[StopTime], numbered: bool) -> Result<Vec<LiveCall>> {
        let call = |(number, stop): (u32, &StopTime)| {
            let (arrival, departure) = times(stop)?;
            Ok(LiveCall {
                sequence: stop.stop_sequence.or(numbered.then_some(number)),
                pickup: stop.pickup.unwrap_or(true),
                drop_off: stop.drop_off.unwrap_or(true),
                ..LiveCall::planned(
                    self.platform_named(required(&stop.stop_id, "stop_id")?)?,
                    arrival,
                    departure,
                )
            })
        };
        (1..).zip(stops).map(call).collect()
    }

    /// The position of the one call that fits, or none if nothing is asked for.
    fn find_call(
        &self,
        calls: &[LiveCall],
        stop_id: Option<&str>,
        sequence: Option<u32>,
    ) -> Result<Option<usize>> {
        let what = match (stop_id, sequence) {
            (None, None) => return Ok(None),
            (Some(id), None) => format!("at stop {id:?}"),
            (None, Some(sequence)) => format!("with stop_sequence {sequence}"),
            (Some(id), Some(sequence)) => format!("at stop {id:?} with stop_sequence {sequence}"),
        };
        let platforms = stop_id.map(|id| self.platforms(self.stop_named(id)?)).transpose()?;
        let fits = |call: &LiveCall| {
            sequence.is_none_or(|sequence| call.sequence == Some(sequence))
                && platforms
                    .as_ref()
                    .is_none_or(|at| at.contains(&call.stop) || at.contains(&call.planned_stop))
        };
        let mut found = (0..calls.len()).filter(|&position| fits(&calls[position]));
        match (found.next(), found.next()) {
            (Some(position), None) => Ok(Some(position)),
            (None, _) => Err(rejected(format!("the run has no call {what}"))),
            _ => Err(rejected(format!("the run has several calls {what}; name one by its stop_sequence"))),
        }
    }

    fn platform_named(&self, id: &str) -> Result<StopId> {
        let stop = self.stop_named(id)?;
        match self.is_boardable(stop)? {
            true => Ok(stop),
            false => Err(rejected(format!("{id:?} is a station; name one of its platforms"))),
        }
    }
}

fn no_call() -> crate::model::Error {
    rejected("`stop_id` or `stop_sequence` is missing")
}

/// The arrival and the departure. Where one is missing, it is the other.
fn times(stop: &StopTime) -> Result<(i32, i32)> {
    let both = stop.arrival.or(stop.departure).zip(stop.departure.or(stop.arrival));
    let (arrival, departure) =
        both.ok_or_else(|| rejected("each of `stops` needs `arrival` or `departure`"))?;
    Ok((arrival.0, departure.0))
}
