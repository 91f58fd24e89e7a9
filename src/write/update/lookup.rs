//! What operations and realtime messages alike ask of a transaction.

use super::{Transaction, rejected};
use crate::format::edits::{AddedTrip, LiveCall, RunEdit};
use crate::model::{Date, Id, Result, RunId, StopId, TripId};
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
        let earlier = self.find_added(date, &trip.id)?;
        let run = RunId { trip: earlier.map_or_else(|| self.next_trip_number(), |run| Ok(run.trip))?, start };
        let edit = match earlier {
            Some(earlier) => self.day(date)?.runs.remove(&earlier).unwrap_or_default(),
            None => RunEdit { closures: self.closures_of_added(date, &trip)?, ..RunEdit::default() },
        };
        *self.edit(date, run)? = RunEdit { added: Some(trip), ..edit };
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
