//! What operations and realtime messages alike ask of a transaction.

use super::{Transaction, rejected};
use crate::format::edits::{AddedTrip, LiveCall, RunEdit};
use crate::model::limits::{MAX_CALLS, MAX_EARLY_SECONDS, MAX_START_SECONDS, MAX_TRIP_SECONDS};
use crate::model::{DAY, Date, Id, Result, RunId, StopId, TripId};
use crate::storage::Checked;

impl Transaction<'_> {
    pub(super) fn find_stop(&self, id: &str) -> Checked<Option<StopId>> {
        let timetable = &self.view.timetable;
        let added = || self.stops.iter().position(|stop| stop.id == id);
        Ok(timetable.find_stop(id)?.or_else(|| Some(StopId::at(timetable.stops.len() + added()?))))
    }

    /// The platforms that a stop stands for: those of a station, or else itself.
    pub(super) fn platforms(&self, stop: StopId) -> Result<Vec<StopId>> {
        let timetable = &self.view.timetable;
        let in_base = stop.index() < timetable.stops.len();
        Ok(if in_base { timetable.platforms_or_self(&stop)?.to_vec() } else { vec![stop] })
    }

    pub(super) fn is_boardable(&self, stop: StopId) -> Checked<bool> {
        Ok(stop.index() >= self.view.timetable.stops.len() || self.view.timetable.is_boardable(stop)?)
    }

    /// The edit of a run, to read or change. It is empty if there was none.
    pub(super) fn edit(&mut self, date: Date, id: RunId) -> Result<&mut RunEdit> {
        Ok(self.day(date)?.runs.entry(id).or_default())
    }

    /// The calls of a run before any change: those of the schedule, or those it was added with.
    pub(super) fn planned_calls(&mut self, date: Date, id: RunId) -> Result<Vec<LiveCall>> {
        match self.day(date)?.runs.get(&id).and_then(|edit| edit.added.as_ref()) {
            Some(added) => Ok(added.calls.clone()),
            None => Ok(LiveCall::of_schedule(&self.view.timetable, id)?),
        }
    }

    /// The run that was added with this id on a date.
    pub(super) fn find_added(&mut self, date: Date, id: &str) -> Result<Option<RunId>> {
        let first = RunId { trip: TripId::at(self.view.timetable.trips.len()), start: i32::MIN };
        let mut added = self.day(date)?.runs.range(first..);
        Ok(added.find(|(_, edit)| edit.added.as_ref().is_some_and(|trip| trip.id == id)).map(|(&run, _)| run))
    }

    /// Adds a run, in place of any that was added with its id on that date. That one's layers stay.
    pub(super) fn add_run(&mut self, date: Date, trip: AddedTrip) -> Result<RunId> {
        self.spend(trip.calls.len())?;
        let start = trip.calls.first().map_or(0, |call| call.planned_departure);
        let (number, layers) = match self.find_added(date, &trip.id)? {
            Some(run) => (run.trip, self.day(date)?.runs.remove(&run).unwrap_or_default().layers),
            None => (self.next_trip_number()?, Vec::new()),
        };
        let run = RunId { trip: number, start };
        *self.edit(date, run)? = RunEdit { added: Some(trip), layers };
        Ok(run)
    }

    fn next_trip_number(&mut self) -> Result<TripId> {
        let number = (self.view.timetable.trips.len() as u32).checked_add(self.state.added_trips);
        let number = number.map(TripId).and_then(Id::some);
        let number = number.ok_or_else(|| rejected("too many trips were added; build the database again"))?;
        self.state.added_trips += 1;
        Ok(number)
    }
}

/// Says why a run cannot have these calls, if it cannot.
pub(super) fn check_calls(calls: &[LiveCall]) -> Result<(), String> {
    let ([first, .., last], true) = (calls, calls.len() <= MAX_CALLS) else {
        return Err(format!("it must have from 2 to {MAX_CALLS} stops, not {}", calls.len()));
    };
    let times = calls.iter().flat_map(|call| [call.arrival, call.departure]);
    if let Some(index) = times.clone().zip(times.skip(1)).position(|(earlier, later)| later < earlier) {
        return Err(format!("its times run backwards at its stop number {}", index.div_ceil(2) + 1));
    }
    if first.arrival < -MAX_EARLY_SECONDS || first.departure > MAX_START_SECONDS {
        let (early, late) = (MAX_EARLY_SECONDS / DAY, MAX_START_SECONDS / DAY);
        return Err(format!(
            "it must leave from {early} days before to {late} days after the start of its service date"
        ));
    }
    if last.arrival.saturating_sub(first.departure) > MAX_TRIP_SECONDS {
        return Err(format!("it must take at most {} days", MAX_TRIP_SECONDS / DAY));
    }
    Ok(())
}
