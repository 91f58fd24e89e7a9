//! A run as it stands after its edits.

use serde::{Deserialize, Serialize};

use super::{AddedTrip, Change, Layer, RunEdit};
use crate::format::timetable::{Call, Times, Timetable};
use crate::model::{Date, RouteId, RunId, StopId};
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
}

/// A realtime feed revises every call of thousands of runs, so calls are stored without field names.
type CallTuple = (StopId, i32, i32, StopId, i32, i32, Option<u32>, u8);

impl From<LiveCall> for CallTuple {
    fn from(call: LiveCall) -> Self {
        let flags = u8::from(call.pickup) | u8::from(call.drop_off) << 1 | u8::from(call.skipped) << 2;
        let LiveCall { stop, arrival, departure, planned_stop, planned_arrival, planned_departure, .. } =
            call;
        (stop, arrival, departure, planned_stop, planned_arrival, planned_departure, call.sequence, flags)
    }
}

impl From<CallTuple> for LiveCall {
    fn from(tuple: CallTuple) -> Self {
        let (stop, arrival, departure, planned_stop, planned_arrival, planned_departure, sequence, flags) =
            tuple;
        let [pickup, drop_off, skipped] = [1, 2, 4].map(|flag| flags & flag != 0);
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
        }
    }
}

impl LiveCall {
    /// A call that goes as planned, with open doors.
    pub(crate) fn planned(stop: StopId, arrival: i32, departure: i32) -> Self {
        Self::from((stop, arrival, departure, stop, arrival, departure, None, 3))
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

    /// Sets the expected times to the planned ones plus `seconds`.
    pub(crate) fn delay(&mut self, seconds: i32) {
        self.arrival = self.planned_arrival.saturating_add(seconds);
        self.departure = self.planned_departure.saturating_add(seconds);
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

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct LiveRun {
    pub id: RunId,
    pub date: Date,
    pub route: RouteId,
    pub added: Option<AddedTrip>,
    /// Never empty. Those of a cancelled run are as scheduled.
    pub calls: Vec<LiveCall>,
    pub cancelled: bool,
    /// Cancelled, and not to be shown.
    pub deleted: bool,
    /// An update speaks of it, if only to say that it is on time.
    pub updated: bool,
}

impl LiveRun {
    /// The run with its edit and its date's closed stops (sorted) applied, if there is such a run.
    pub(crate) fn resolve(
        timetable: &Timetable<'_>,
        date: Date,
        id: RunId,
        edit: Option<&RunEdit>,
        closed_stops: &[StopId],
    ) -> Checked<Option<Self>> {
        let added = edit.and_then(|edit| edit.added.clone());
        let (route, calls) = match &added {
            Some(added) => (added.route, added.calls.clone()),
            None if timetable.schedules(date, id)? => {
                (timetable.trip(id.trip)?.route, LiveCall::of_schedule(timetable, id)?)
            }
            None => return Ok(None),
        };
        let mut run =
            Self { id, date, route, added, calls, cancelled: false, deleted: false, updated: edit.is_some() };
        if let Some(Layer { change, .. }) = edit.and_then(|edit| edit.layers.last()) {
            run.deleted = *change == Change::Deleted;
            run.cancelled = run.deleted || *change == Change::Cancelled;
            change.apply(&mut run.calls);
        }
        for call in run.calls.iter_mut().filter(|call| closed_stops.binary_search(&call.stop).is_ok()) {
            call.skipped = true;
            run.updated = true;
        }
        if run.calls.is_empty() { Err(timetable.calls.damage()) } else { Ok(Some(run)) }
    }

    /// [`BOARDS`](crate::format::timetable::BOARDS) and [`ALIGHTS`](crate::format::timetable::ALIGHTS) at each call.
    pub(crate) fn doors(&self) -> impl Iterator<Item = u16> + '_ {
        self.calls.iter().enumerate().map(|(position, call)| {
            let open = !call.skipped;
            crate::format::timetable::doors(
                position,
                self.calls.len(),
                open && call.pickup,
                open && call.drop_off,
            )
        })
    }

    /// Its expected first departure, and its times from there.
    #[cfg(feature = "build")]
    pub(crate) fn start_and_times(&self) -> (i32, Vec<Times>) {
        let start = self.calls.first().map_or(0, |call| call.departure);
        let times = self.calls.iter().map(|call| Times {
            arrival: call.arrival.saturating_sub(start),
            departure: call.departure.saturating_sub(start),
        });
        (start, times.collect())
    }

    /// A changed run keeps the rules of its trip. An added one has those of its route.
    #[cfg(feature = "build")]
    pub(crate) fn party(&self, timetable: &Timetable<'_>) -> Checked<crate::format::timetable::Party> {
        timetable.party(self.added.is_none().then_some(self.id.trip), self.route)
    }
}
