//! Operations on whole runs, and the runs that an operation names.

use super::fields::{Fields, Kind, required};
use crate::format::edits::{AddedTrip, Change};
use crate::model::{Date, Id, Result, RouteId, RunId, TripId};
use crate::write::update::{ClockTime, Transaction, check_calls, rejected};

impl Transaction<'_> {
    pub(super) fn cancel_or_restore(&mut self, fields: &Fields) -> Result<()> {
        let runs = match &fields.route_id {
            Some(route_id) => self.runs_of_route(route_id, fields)?,
            None => self.runs_of_trip(fields)?,
        };
        for (date, id) in runs {
            let edit = self.edit(date, id)?;
            match fields.op {
                Kind::Cancel => edit.lay(None, Change::Cancelled),
                _ => edit.layers.clear(),
            }
        }
        Ok(())
    }

    /// Changes the calls of runs as earlier operations left them, whatever realtime sources say.
    pub(super) fn revise_runs(&mut self, fields: &Fields) -> Result<()> {
        for (date, id) in self.runs_of_trip(fields)? {
            let planned = self.planned_calls(date, id)?;
            let mut calls = planned.clone();
            if let Some(change) = self.edit(date, id)?.change_by(None) {
                change.apply(&mut calls);
            }
            self.revise(fields, &mut calls)?;
            check_calls(&calls).map_err(|why| rejected(format!("the run on {date} cannot be so: {why}")))?;
            self.edit(date, id)?.lay(None, Change::between(&planned, calls));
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
