//! Fills in the times of a run around those that a trip update states.
//!
//! Take `A 08:00, B 08:10-08:30, C 08:40, D 08:50`:
//!
//! | the update says | the run | because |
//! |---|---|---|
//! | leaves C at +5 | `A 08:00, B 08:10-08:30, C 08:45, D 08:55` | A delay holds from its stop on. |
//! | reaches B at +8 | `A 08:00, B 08:18-08:30, C 08:40, D 08:50` | The long stop absorbs it. |
//! | leaves B at +30, no data at C | `A 08:00, B 08:40-09:00, C 09:10, D 09:20` | Each hop still takes its time. |
//! | reaches D at −12 | `A 07:48, B 07:58-08:18, C 08:28, D 08:38` | It must have left C by then. |
//!
//! Arrivals and departures are numbered as one row of *events*: 2*n* and 2*n* + 1 for call *n*.

use crate::format::edits::LiveCall;

/// A stop longer than this has slack, which a late vehicle makes up.
const SHORT_STOP: i64 = 120;

/// What a trip update says of one call.
#[derive(Clone, Copy, Default)]
pub(super) struct Told {
    /// The arrival and the departure.
    pub times: [Option<i32>; 2],
    /// No delay from before holds here or after.
    pub no_data: bool,
}

struct Events {
    planned: Vec<i64>,
    stated: Vec<Option<i64>>,
    expected: Vec<i64>,
    /// For each call.
    predicted: Vec<bool>,
}

/// Sets the expected times of `calls`, and says whether stated times ran backwards. `now` is the time
/// of the message, counted as those of the calls are.
pub(super) fn fill(calls: &mut [LiveCall], told: &[Told], trip_delay: Option<i32>, now: i64) -> bool {
    let mut stated: Vec<_> =
        told.iter().flat_map(|told| told.times).map(|time| time.map(i64::from)).collect();
    let ran_backwards = raise(stated.iter_mut().flatten());
    let planned = calls.iter().flat_map(|call| [call.planned_arrival, call.planned_departure]).map(i64::from);
    let mut events =
        Events { planned: planned.collect(), stated, expected: Vec::new(), predicted: Vec::new() };
    events.run_forward(told, trip_delay.map(i64::from));
    let mut before = None;
    for event in 0..events.stated.len() {
        if events.stated[event].is_some() {
            events.give_way(before, event, now);
            before = Some(event);
        }
    }
    raise(events.expected.iter_mut());
    let narrow = |time: i64| time.clamp(i32::MIN.into(), i32::MAX.into()) as i32;
    for ((call, times), predicted) in calls.iter_mut().zip(events.expected.chunks(2)).zip(events.predicted) {
        call.arrival = narrow(times[0]);
        call.departure = narrow(times[1]);
        call.predicted = predicted;
    }
    ran_backwards
}

impl Events {
    fn stated_delay(&self, event: usize) -> Option<i64> {
        Some(self.stated[event]? - self.planned[event])
    }

    /// Carries each delay on to the next stated time.
    fn run_forward(&mut self, told: &[Told], mut carried: Option<i64>) {
        // The delay with which it left the call before, predicted or not.
        let mut running_late = 0;
        for (call, told) in told.iter().enumerate() {
            let [arrival, departure] = [2 * call, 2 * call + 1];
            carried = carried.filter(|_| !told.no_data);
            let known = self.stated_delay(arrival).or(carried).or(self.stated_delay(departure));
            let arriving = known.unwrap_or(running_late.max(0));
            let leaving = self
                .stated_delay(departure)
                .unwrap_or_else(|| self.delay_after_stop(call, arriving, known.is_some()));
            self.expected.extend([self.planned[arrival] + arriving, self.planned[departure] + leaving]);
            self.predicted.push(known.is_some());
            carried = known.map(|_| leaving);
            running_late = leaving;
        }
    }

    /// The delay with which a vehicle leaves a call whose departure is not stated.
    fn delay_after_stop(&self, call: usize, arriving: i64, is_predicted: bool) -> i64 {
        let stop = self.planned[2 * call + 1] - self.planned[2 * call];
        if stop == 0 {
            return arriving;
        }
        let slack = (stop - SHORT_STOP).max(0);
        let absorbed = if slack > 0 { (arriving - slack).max(0) } else { arriving };
        let next = (2 * call + 2..self.stated.len()).find_map(|event| self.stated_delay(event));
        match (self.stated[2 * call], next) {
            _ if !is_predicted => absorbed,
            (Some(_), None) => absorbed,
            // It waits out a long stop, unless it is as early afterwards.
            (Some(_), Some(next)) if arriving < 0 && slack > 0 => next.clamp(arriving, 0),
            (Some(_), Some(next)) => next.max(0).min(arriving).max(arriving - stop),
            // GTFS-Realtime lets a delay hold at stops without an update. Only a smaller one later speaks against that.
            (None, Some(next)) if arriving > 0 => next.max(absorbed).min(arriving),
            (None, _) => arriving,
        }
    }

    /// Brings forward the times between the stated events `before` and `stated`, if they leave too little
    /// time to get there.
    fn give_way(&mut self, before: Option<usize>, stated: usize, now: i64) {
        let arrival = stated & !1;
        if before == Some(arrival) {
            return;
        }
        self.expected[arrival] = self.expected[arrival].min(self.expected[stated]);
        let first = before.map_or(0, |before| before + 1);
        let Some(last) = arrival.checked_sub(1).filter(|&last| last >= first) else { return };
        let delay = self.expected[arrival] - self.planned[arrival];
        let is_too_late = self.expected[last] > self.planned[last] + delay;
        let leaves_no_time = self.expected[last] >= self.expected[arrival];
        let is_open_to_doubt = match before {
            Some(_) => !self.predicted[last / 2],
            // Stops drop out of a feed once they are passed.
            None => self.planned[last] + delay <= now,
        };
        if !is_too_late || !leaves_no_time && !is_open_to_doubt {
            return;
        }
        for event in first..=last {
            let in_time = match before {
                Some(before) => {
                    let whole = (self.planned[arrival] - self.planned[before]).max(1);
                    let part = i128::from(self.planned[event] - self.planned[before]);
                    let left = i128::from(self.expected[arrival] - self.expected[before]);
                    self.expected[before].saturating_add((left * part / i128::from(whole)) as i64)
                }
                None => self.planned[event] + delay,
            };
            self.expected[event] = self.expected[event].min(in_time);
        }
    }
}

/// Raises each time to the one before it, and says whether any was lower.
pub(super) fn raise<'t, T: Ord + Copy + 't>(times: impl Iterator<Item = &'t mut T>) -> bool {
    let mut latest = None;
    let mut raised = false;
    for time in times {
        raised |= Some(*time) < latest;
        *time = latest.map_or(*time, |latest: T| latest.max(*time));
        latest = Some(*time);
    }
    raised
}

/// Keeps an early vehicle from coming back to the stops that have dropped out of its feed: they stay
/// where the `earlier` update had them, if that was before `now`.
pub(super) fn keep_passed(calls: &mut [LiveCall], earlier: &[LiveCall], now: i64) {
    let Some(first) = calls.iter().position(|call| call.predicted) else { return };
    for (call, earlier) in calls[..first].iter_mut().zip(earlier) {
        if call.is_same(earlier) && earlier.departure < call.departure && i64::from(earlier.departure) <= now
        {
            call.arrival = call.arrival.min(earlier.arrival);
            call.departure = earlier.departure;
        }
    }
    raise(calls.iter_mut().flat_map(|call| [&mut call.arrival, &mut call.departure]));
}
