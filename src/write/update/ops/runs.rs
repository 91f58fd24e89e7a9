//! Operations on whole runs, and the runs that an operation names.

use super::fields::{Fields, Kind, required};
use crate::format::edits::{AddedTrip, Change, Layer};
use crate::model::{Date, Id, Result, RouteId, RunId, TripId};
use crate::write::update::{ClockTime, Transaction, check_calls, rejected};

impl Transaction<'_> {
    pub(super) fn cancel_or_restore(&mut self, fields: &Fields) -> Result<()> {
        let runs = match &fields.route_id {
            Some(route_id) => self.runs_of_route(route_id, fields)?,
            None => self.runs_of_trip(fields)?,
        };
        for (date, id) in runs {
            match fields.op {
                Kind::Cancel => self.edit(date, id)?.lay(Layer::new(None, Change::Cancelled)),
                _ => self.restore(date, id)?,
            }
        }
        Ok(())
    }

    fn restore(&mut self, date: Date, id: RunId) -> Result<()> {
        let edit = self.edit(date, id)?;
        let adder = edit.added.as_ref().and_then(|added| added.source.as_deref());
        // Only the operator's layer kept the run of a source that no longer has it.
        if adder.is_some() && edit.layer_of(adder).is_some_and(|layer| layer.change == Change::Deleted) {
            edit.added = None;
        }
        edit.layers.clear();
        edit.closures.clear();
        Ok(())
    }

    /// Changes the calls of runs as earlier operations left them. If one is refused, none is changed.
    pub(super) fn revise_runs(&mut self, fields: &Fields) -> Result<()> {
        let mut revised = Vec::new();
        for (date, id) in self.runs_of_trip(fields)? {
            let planned = self.planned_calls(date, id)?;
            let earlier = self.edit(date, id)?.layer_of(None);
            let mut calls =
                earlier.map_or_else(|| planned.clone(), |layer| layer.change.applied_to(&planned));
            self.revise(fields, &mut calls)?;
            check_calls(&calls).map_err(|why| rejected(format!("the run on {date} cannot be so: {why}")))?;
            revised.push((date, id, Layer::new(None, Change::between(&planned, calls))));
        }
        for (date, id, layer) in revised {
            let edit = self.edit(date, id)?;
            if edit.layer_of(None).is_some_and(|earlier| earlier.change.is_cancellation()) {
                edit.withdraw(None);
            }
            // Only a delay is news about times. Under any other change, those of a feed hold on.
            if fields.op == Kind::Delay { edit.lay(layer) } else { edit.amend(layer) }
        }
        Ok(())
    }

    pub(super) fn add_trip(&mut self, fields: &Fields) -> Result<()> {
        let id = required(&fields.trip_id, "trip_id")?;
        if id.is_empty() {
            return Err(rejected("`trip_id` is empty"));
        }
        if self.view.timetable.find_trip(id)?.is_some() {
            return Err(rejected(format!("the schedule has a trip {id:?} already")));
        }
        let trip = AddedTrip {
            id: id.clone(),
            source: None,
            route: self.route_named(required(&fields.route_id, "route_id")?)?,
            headsign: fields.headsign.clone().unwrap_or_default(),
            copy_of: None,
            calls: self.new_calls(required(&fields.stops, "stops")?, true)?,
        };
        check_calls(&trip.calls).map_err(|why| rejected(format!("the trip cannot be added: {why}")))?;
        for date in self.dates(fields)? {
            let run = self.add_run(date, trip.clone())?;
            self.edit(date, run)?.layers.clear();
        }
        Ok(())
    }

    fn route_named(&self, id: &str) -> Result<RouteId> {
        self.view.timetable.find_route(id)?.ok_or_else(|| self.unknown("route", id))
    }

    fn runs_of_trip(&mut self, fields: &Fields) -> Result<Vec<(Date, RunId)>> {
        let id = required(&fields.trip_id, "trip_id")?;
        let dates = self.dates(fields)?;
        let mut runs = Vec::new();
        if let Some(trip) = self.view.timetable.find_trip(id)? {
            self.list_scheduled(trip, &dates, fields.start_time, &mut runs)?;
        } else {
            for &date in &dates {
                let starts = |run: &RunId| fields.start_time.is_none_or(|start| start.0 == run.start);
                runs.extend(self.find_added(date, id)?.filter(starts).map(|run| (date, run)));
            }
            if runs.is_empty() {
                return Err(self.unknown("trip", id));
            }
        }
        let at = fields.start_time.map(|start| format!(" that starts at {start}")).unwrap_or_default();
        some_runs(runs, fields, &format!("trip {id:?} has no run{at}"))
    }

    fn runs_of_route(&mut self, id: &str, fields: &Fields) -> Result<Vec<(Date, RunId)>> {
        let route = self.route_named(id)?;
        let dates = self.dates(fields)?;
        let mut runs = Vec::new();
        let trips = self.view.timetable.trips.all()?.iter().enumerate();
        for (index, _) in trips.filter(|(_, trip)| trip.route == route) {
            self.list_scheduled(TripId::at(index), &dates, None, &mut runs)?;
        }
        for &date in &dates {
            let edits = self.day(date)?.runs.iter();
            let on_route =
                edits.filter(|(_, edit)| edit.added.as_ref().is_some_and(|trip| trip.route == route));
            runs.extend(on_route.map(|(&run, _)| (date, run)));
        }
        some_runs(runs, fields, &format!("route {id:?} has no run"))
    }

    fn list_scheduled(
        &mut self,
        trip: TripId,
        dates: &[Date],
        start_time: Option<ClockTime>,
        runs: &mut Vec<(Date, RunId)>,
    ) -> Result<()> {
        let timetable = self.view.timetable;
        let record = timetable.trip(trip)?;
        let mut starts = timetable.starts(record)?;
        starts.retain(|&start| start_time.is_none_or(|wanted| wanted.0 == start));
        for &date in dates {
            if timetable.has_date(record.dates, date)? {
                self.spend(starts.len().saturating_mul(record.calls.len as usize))?;
                runs.extend(starts.iter().map(|&start| (date, RunId { trip, start })));
            }
        }
        Ok(())
    }
}

fn some_runs(runs: Vec<(Date, RunId)>, fields: &Fields, lack: &str) -> Result<Vec<(Date, RunId)>> {
    match fields.dates()? {
        _ if !runs.is_empty() => Ok(runs),
        (from, to) if from == to => Err(rejected(format!("{lack} on {from}"))),
        (from, to) => Err(rejected(format!("{lack} from {from} to {to}"))),
    }
}
