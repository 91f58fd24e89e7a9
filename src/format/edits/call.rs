//! One call of a run, as planned and as expected.

use serde::{Deserialize, Serialize};

use crate::format::timetable::{Call, Times, Timetable};
use crate::model::{RunId, StopId};
use crate::storage::Checked;

/// One call, as expected and as planned. Times count from noon minus twelve hours on the service date.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "CallTuple", into = "CallTuple")]
pub(crate) struct LiveCall {
    pub stop: StopId,
    pub arrival: i32,
    pub departure: i32,
    pub planned_stop: StopId,
    pub planned_arrival: i32,
    pub planned_departure: i32,
    /// The `stop_sequence` of the scheduled call, or none for one that an update put in.
    pub sequence: Option<u32>,
    /// What the plan allows here, whether or not the call is skipped.
    pub pickup: bool,
    pub drop_off: bool,
    pub skipped: bool,
    /// An update gives its times, or a delay that holds here. Otherwise they follow from the schedule.
    pub predicted: bool,
}

/// A realtime feed revises every call of thousands of runs, so calls are stored without field names.
type CallTuple = (StopId, i32, i32, StopId, i32, i32, Option<u32>, u8);

impl From<LiveCall> for CallTuple {
    fn from(call: LiveCall) -> Self {
        let flags = u8::from(call.pickup)
            | u8::from(call.drop_off) << 1
            | u8::from(call.skipped) << 2
            | u8::from(!call.predicted) << 3;
        let LiveCall { stop, arrival, departure, planned_stop, planned_arrival, planned_departure, .. } =
            call;
        (stop, arrival, departure, planned_stop, planned_arrival, planned_departure, call.sequence, flags)
    }
}

impl From<CallTuple> for LiveCall {
    fn from(tuple: CallTuple) -> Self {
        let (stop, arrival, departure, planned_stop, planned_arrival, planned_departure, sequence, flags) =
            tuple;
        let [pickup, drop_off, skipped, unpredicted] = [1, 2, 4, 8].map(|flag| flags & flag != 0);
        Self {
            stop,
            arrival,
            departure,
            planned_stop,
            planned_arrival,
            planned_departure,
            sequence,
            pickup,
            drop_off,
            skipped,
            predicted: !unpredicted,
        }
    }
}

impl LiveCall {
    /// A call that goes as planned, with open doors.
    pub(crate) fn planned(stop: StopId, arrival: i32, departure: i32) -> Self {
        Self::from((stop, arrival, departure, stop, arrival, departure, None, 1 | 2 | 8))
    }

    /// A call of the schedule, on a run that starts at `start`.
    pub(crate) fn scheduled(call: &Call, times: &Times, start: i32) -> Self {
        let planned = Self::planned(
            call.stop,
            start.saturating_add(times.arrival),
            start.saturating_add(times.departure),
        );
        Self {
            sequence: Some(call.sequence),
            pickup: call.pickup != 1,
            drop_off: call.drop_off != 1,
            ..planned
        }
    }

    /// The calls of a scheduled trip that starts at `run.start`.
    pub(crate) fn of_schedule(timetable: &Timetable<'_>, run: RunId) -> Checked<Vec<Self>> {
        let trip = timetable.trip(run.trip)?;
        let times = timetable.times.run(trip.times as usize, trip.calls.len as usize)?;
        let calls = timetable.calls.span(trip.calls)?.iter().zip(times);
        Ok(calls.map(|(call, times)| Self::scheduled(call, times, run.start)).collect())
    }

    /// Predicts the planned times plus `seconds`.
    pub(crate) fn delay(&mut self, seconds: i32) {
        self.arrival = self.planned_arrival.saturating_add(seconds);
        self.departure = self.planned_departure.saturating_add(seconds);
        self.predicted = true;
    }

    /// Takes back any prediction.
    #[cfg(feature = "update")]
    pub(crate) fn keep_to_plan(&mut self) {
        self.delay(0);
        self.predicted = false;
    }

    /// Whether the two are one call of a plan, whatever became of it.
    pub(crate) fn is_same(&self, other: &Self) -> bool {
        self.planned_stop == other.planned_stop && self.sequence == other.sequence
    }

    /// Moves the planned times, and the expected ones with them.
    #[cfg(feature = "update")]
    pub(crate) fn move_plan(&mut self, seconds: i32) {
        for time in
            [&mut self.arrival, &mut self.departure, &mut self.planned_arrival, &mut self.planned_departure]
        {
            *time = time.saturating_add(seconds);
        }
    }
}
