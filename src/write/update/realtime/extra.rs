//! Runs that no schedule has: new trips, copies of scheduled ones, and the calls of replacements.

use super::align::Aligned;
use super::matching::Start;
use super::message::{StopTimeEvent, TripUpdate, stop, trip};
use super::predict::{RAN_BACKWARDS, headsign_at, implausible, since};
use super::reading::{Match, Reading};
use super::times::raise;
use crate::format::edits::{AddedTrip, Change, Headsigns, LiveCall};
use crate::model::{Date, Id, Result, RouteId, RunId, StopId};
use crate::write::update::{ClockTime, check_calls, rejected};

impl Reading<'_, '_> {
    pub(super) fn add_new(&mut self, update: &TripUpdate) -> Result<()> {
        let timetable = self.transaction.view.timetable;
        let named = &update.trip;
        if named.trip_id.is_empty() {
            return Err(rejected("an added trip needs a trip_id"));
        }
        let start = Start::read(&named.start_date, &named.start_time)?;
        if let Some(trip) = timetable.find_trip(&self.full_id(&named.trip_id))? {
            return self.add_scheduled(update, start, RunId { trip, start: timetable.trip(trip)?.start });
        }
        let route = match named.route_id.as_str() {
            "" => self.guess_route(update)?,
            id => self.find_route(id)?,
        };
        let first_time =
            update.stops.iter().find_map(|stop| stop.departure.instant().or(stop.arrival.instant()));
        let date =
            start.date.unwrap_or(timetable.route_clock(route)?.show(first_time.unwrap_or(self.now)).date());
        let (expected, headsigns) = self.stated_calls(update, self.service_start(route, date)?)?;
        let as_planned = |call: &LiveCall| {
            let mut planned = LiveCall { stop: call.planned_stop, skipped: false, ..*call };
            planned.keep_to_plan();
            planned
        };
        let trip = self.added_trip(update, &named.trip_id, route, expected.iter().map(as_planned).collect());
        self.add(date, trip, expected, headsigns)?;
        self.restated_ids.extend((named.relationship == trip::NEW).then(|| named.trip_id.clone()));
        Ok(())
    }

    /// `ADDED` with the id of a scheduled trip is the old way to say `DUPLICATED`, unless it names a run of it.
    fn add_scheduled(&mut self, update: &TripUpdate, start: Start, run: RunId) -> Result<()> {
        let wanted = RunId { start: start.time.unwrap_or(run.start), ..run };
        match self.find_run(update) {
            Ok(Match::Run(date, found)) if found == wanted => self.update_run(update, date, found, 0),
            _ => {
                let timetable = &self.transaction.view.timetable;
                let today = timetable.route_clock(timetable.trip(run.trip)?.route)?.show(self.now).date();
                self.add_copy(update, None, start.date.unwrap_or(today), wanted)
            }
        }
    }

    pub(super) fn add_duplicate(&mut self, update: &TripUpdate) -> Result<()> {
        let timetable = self.transaction.view.timetable;
        let copy = &update.properties;
        let trip = timetable.find_trip(&self.full_id(&update.trip.trip_id))?;
        let trip = trip.ok_or_else(|| rejected("its trip_id is not in the schedule"))?;
        let (Start { date: Some(date), time: Some(start) }, false) =
            (Start::read(&copy.start_date, &copy.start_time)?, copy.trip_id.is_empty())
        else {
            return Err(rejected("a DUPLICATED trip needs a trip_id, start_date and start_time of its own"));
        };
        self.add_copy(update, Some(&copy.trip_id), date, RunId { trip, start })?;
        self.restated_ids.extend([update.trip.trip_id.clone(), copy.trip_id.clone()]);
        Ok(())
    }

    /// Adds a scheduled trip with another start. Without an id of its own it gets `TRIP@START`.
    pub(super) fn add_copy(
        &mut self,
        update: &TripUpdate,
        id: Option<&str>,
        date: Date,
        copy: RunId,
    ) -> Result<()> {
        let timetable = self.transaction.view.timetable;
        let id =
            id.map_or_else(|| format!("{}@{}", update.trip.trip_id, ClockTime(copy.start)), str::to_owned);
        let route = timetable.trip(copy.trip)?.route;
        let planned = LiveCall::of_schedule(&timetable, copy)?;
        let mut expected = planned.clone();
        let headsigns = self.predict(update, &mut expected, self.service_start(route, date)?)?;
        self.add(
            date,
            AddedTrip { copy_of: Some(copy.trip), ..self.added_trip(update, &id, route, planned) },
            expected,
            headsigns.unwrap_or_default(),
        )
    }

    fn added_trip(&self, update: &TripUpdate, id: &str, route: RouteId, calls: Vec<LiveCall>) -> AddedTrip {
        let source = Some(self.source.to_owned());
        let headsign = update.properties.headsign.clone();
        AddedTrip { id: self.full_id(id), source, route, headsign, copy_of: None, calls }
    }

    fn add(
        &mut self,
        date: Date,
        trip: AddedTrip,
        expected: Vec<LiveCall>,
        headsigns: Headsigns,
    ) -> Result<()> {
        let (first, last) = self.transaction.service_dates()?;
        if !(first..=last).contains(&date) {
            return Err(rejected("its date lies outside the timetable"));
        }
        check_calls(&trip.calls).map_err(|_| implausible())?;
        let mut taken = self.transaction.view.timetable.find_trip(&trip.id)?.is_some();
        if let Some(run) = self.transaction.find_added(date, &trip.id)? {
            self.check_unspoken(date, run)?;
            taken |= self.transaction.added_trip(date, run).is_some_and(|other| other.source != trip.source);
        }
        if taken {
            return Err(rejected("another trip has the id of the added one"));
        }
        let change = Change::between(&trip.calls, expected);
        let run = self.transaction.add_run(date, trip)?;
        self.say(date, run, Some((change, headsigns)))
    }

    /// The calls of an update that lists a whole run, and their headsigns.
    pub(super) fn stated_calls(
        &mut self,
        trip: &TripUpdate,
        service_start: i64,
    ) -> Result<(Vec<LiveCall>, Headsigns)> {
        let mut calls = Vec::new();
        let mut headsigns = Headsigns { trip: trip.properties.headsign.clone(), stops: Vec::new() };
        for update in &trip.stops {
            let both = |time: fn(&StopTimeEvent) -> Option<i64>| {
                let [arrival, departure] = [&update.arrival, &update.departure].map(time);
                Some([arrival.or(departure)?, departure.or(arrival)?].map(|time| since(service_start, time)))
            };
            let (Some(stop), Some(expected)) =
                (self.platform_of(&update.stop_id)?, both(StopTimeEvent::instant))
            else {
                if !update.is_skipped() {
                    self.tally.note("calls without a known platform or a time were left out");
                }
                continue;
            };
            let [arrival, departure] = both(StopTimeEvent::scheduled_time).unwrap_or(expected);
            let mut call = LiveCall::planned(stop, arrival, departure);
            // The numbers of a replacement have nothing to do with those of the schedule.
            call.sequence = update.sequence.filter(|_| trip.trip.relationship != trip::REPLACEMENT);
            [call.arrival, call.departure] = expected;
            self.set_stop_and_doors(&mut call, Aligned { update, stop: None })?;
            let is_told = |event: &StopTimeEvent| event.time().is_some() || event.delay.is_some();
            call.predicted = update.relationship != stop::NO_DATA
                && (is_told(&update.arrival) || is_told(&update.departure));
            headsigns.stops.extend(headsign_at(update, &call));
            calls.push(call);
        }
        if calls.len() < 2 {
            return Err(rejected("it has fewer than two calls with a known platform and a time"));
        }
        raise(calls.iter_mut().flat_map(|call| [&mut call.planned_arrival, &mut call.planned_departure]));
        if raise(calls.iter_mut().flat_map(|call| [&mut call.arrival, &mut call.departure])) {
            self.tally.note(RAN_BACKWARDS);
        }
        check_calls(&calls).map_err(|_| implausible())?;
        Ok((calls, headsigns))
    }

    fn platform_of(&self, id: &str) -> Result<Option<StopId>> {
        let Some(stop) = self.find_stop(id)? else { return Ok(None) };
        Ok(self.transaction.is_boardable(stop)?.then_some(stop))
    }

    /// Older producers give an added trip no route. It gets that of the shortest line along its stops.
    fn guess_route(&mut self, update: &TripUpdate) -> Result<RouteId> {
        let timetable = self.transaction.view.timetable;
        let stops = update.stops.iter().filter_map(|stop| self.platform_of(&stop.stop_id).transpose());
        let stops = stops.collect::<Result<Vec<_>>>()?;
        let mut found = Vec::new();
        for visit in timetable.visits_at(stops.first().copied().unwrap_or(StopId::NONE))? {
            let line = timetable.line(visit.line)?;
            let mut along = timetable.slot_stops.span(line.slots)?.iter();
            let member = timetable
                .members
                .get(timetable.courses.get(line.courses.start as usize)?.members.start as usize)?;
            if member.trip.index() < timetable.trips.len()
                && member.id().chain().is_none()
                && stops.iter().all(|stop| along.any(|on| on == stop))
            {
                found.push((line.slots.len, timetable.trip(member.trip)?.route));
            }
        }
        let (_, route) = found
            .into_iter()
            .min()
            .ok_or_else(|| rejected("an added trip has no route_id, and no route serves its stops"))?;
        self.tally.note("an added trip without a route_id got a route that serves its stops");
        Ok(route)
    }
}
