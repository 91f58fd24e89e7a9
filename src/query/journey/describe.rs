//! Turns numbers of stops, routes and runs into what people read.

use std::borrow::Cow;
use std::ops::RangeInclusive;

use super::alerts::{Alert, alerts_of};
use super::{Call, OnRequest, Ride, Route, Stop};
use crate::database::View;
use crate::format::alerts::{Subject, stop_and_station};
use crate::format::edits::{LiveCall, LiveRun};
use crate::format::timetable::{self, ALIGHTS, BOARDS, NEVER, RouteNames, Trip, doors};
use crate::model::{Date, Id, Mode, RouteId, RunId, StopId, Time, has_room};
use crate::storage::Checked;

pub(crate) fn describe_stop<'a>(view: &View<'a>, id: StopId) -> Checked<Stop<'a>> {
    let nonempty = |text: &'a str| Some(text).filter(|text| !text.is_empty());
    if let Some(stop) = view.overlay.stops.get(id) {
        return Ok(Stop {
            id: &stop.id,
            name: &stop.name,
            platform: nonempty(&stop.platform_code),
            position: stop.position,
            wheelchair: None,
        });
    }
    let timetable = &view.timetable;
    let stop = view.timetable.stop(id)?;
    let wheelchair = match stop.parent.some() {
        Some(station) if stop.wheelchair == 0 => timetable.stop(station)?.wheelchair,
        _ => stop.wheelchair,
    };
    let platform = nonempty(timetable.text(stop.platform_code)?);
    Ok(Stop {
        id: timetable.text(stop.id)?,
        name: timetable.stop_name(id)?,
        platform,
        position: stop.position(),
        wheelchair: has_room(wheelchair as u8),
    })
}

pub(crate) fn describe_route<'a>(view: &View<'a>, id: RouteId) -> Checked<Route<'a>> {
    let timetable = &view.timetable;
    let route = view.timetable.route(id)?;
    let RouteNames { id, short_name, long_name } = timetable.route_names(id)?;
    let color = |color: u32| Some(color).filter(|&color| color != NEVER);
    Ok(Route {
        id,
        name: [short_name, long_name].into_iter().find(|name| !name.is_empty()).unwrap_or(id),
        long_name,
        kind: route.kind,
        mode: Mode::of_route_type(route.kind),
        color: color(route.color),
        text_color: color(route.text_color),
        agency: timetable.agency_names(route.agency)?.name,
    })
}

/// A run that is being described. One that no update touches is read in place.
pub(crate) struct Run<'v, 'a> {
    view: &'v View<'a>,
    pub id: RunId,
    pub date: Date,
    pub route: RouteId,
    /// The trip of the schedule that it is, or is a copy of.
    trip: Option<&'a Trip>,
    calls: &'a [timetable::Call],
    pub live: Option<LiveRun>,
    /// The instant that its times count from.
    service_start: i64,
}

impl<'v, 'a> Run<'v, 'a> {
    /// `id` must be a run of `date`, in the schedule or among the edits.
    pub(crate) fn new(view: &'v View<'a>, date: Date, id: RunId) -> Checked<Self> {
        let timetable = &view.timetable;
        let edits = view.edits_on(date)?;
        let live = if edits.touches(id) { edits.live_run(timetable, id)? } else { None };
        let added = live.as_ref().and_then(|live| live.added.as_ref());
        let trip = added
            .map_or(Some(id.trip), |added| added.copy_of)
            .map(|trip| timetable.trip(trip))
            .transpose()?;
        let route = added.map(|added| added.route).or(trip.map(|trip| trip.route)).unwrap_or(RouteId::NONE);
        let calls = trip.map_or(Ok(&[][..]), |trip| timetable.calls.span(trip.calls))?;
        let service_start = timetable.route_clock(route)?.service_start(date);
        Ok(Self { view, id, date, route, trip, calls, live, service_start })
    }

    pub(crate) fn len(&self) -> usize {
        self.live.as_ref().map_or(self.calls.len(), |live| live.calls.len())
    }

    pub(crate) fn live_call(&self, position: usize) -> Checked<LiveCall> {
        let timetable = &self.view.timetable;
        let call = match (&self.live, self.trip.zip(self.calls.get(position))) {
            (Some(live), _) => live.calls.get(position).copied(),
            (None, Some((trip, call))) => Some(LiveCall::scheduled(
                call,
                timetable.times.get(trip.times as usize + position)?,
                self.id.start,
            )),
            (None, None) => None,
        };
        call.ok_or(timetable.calls.damage())
    }

    pub(crate) fn call(&self, position: usize) -> Checked<Call<'a>> {
        let call = self.live_call(position)?;
        let clock = self.view.stop_clock(call.stop)?;
        let show = |time: i32| clock.show(self.service_start + i64::from(time));
        let doors = doors(position, self.len(), call.pickup && !call.skipped, call.drop_off && !call.skipped);
        let arrival = show(call.arrival);
        let departure = show(call.departure);
        Ok(Call {
            stop: describe_stop(self.view, call.stop)?,
            arrival,
            departure,
            scheduled_arrival: if call.planned_arrival == call.arrival {
                arrival
            } else {
                show(call.planned_arrival)
            },
            scheduled_departure: if call.planned_departure == call.departure {
                departure
            } else {
                show(call.planned_departure)
            },
            boards: doors & BOARDS != 0,
            alights: doors & ALIGHTS != 0,
            skipped: call.skipped,
            predicted: call.predicted,
        })
    }

    fn added(&self) -> Option<&crate::format::edits::AddedTrip> {
        self.live.as_ref()?.added.as_ref()
    }

    fn trip_text(&self, field: impl Fn(&Trip) -> crate::storage::Text) -> Checked<&'a str> {
        self.trip.map_or(Ok(""), |trip| self.view.timetable.text(field(trip)))
    }

    pub(crate) fn trip_id(&self) -> Checked<Cow<'a, str>> {
        self.added().map_or_else(
            || self.trip_text(|trip| trip.id).map(Cow::from),
            |added| Ok(added.id.clone().into()),
        )
    }

    pub(crate) fn trip_name(&self) -> Checked<&'a str> {
        self.trip_text(|trip| trip.short_name)
    }

    /// The call of the schedule that stands at `position`, unless an update put another there.
    fn scheduled_call(&self, position: usize) -> Checked<Option<&'a timetable::Call>> {
        let sequence = self.live_call(position)?.sequence;
        let is_it = |call: &&timetable::Call| Some(call.sequence) == sequence;
        Ok(self.calls.get(position).filter(is_it).or_else(|| self.calls.iter().find(is_it)))
    }

    pub(crate) fn pickup(&self, position: usize) -> Checked<Option<OnRequest>> {
        Ok(self.scheduled_call(position)?.and_then(|call| OnRequest::of(call.pickup)))
    }

    pub(crate) fn drop_off(&self, position: usize) -> Checked<Option<OnRequest>> {
        Ok(self.scheduled_call(position)?.and_then(|call| OnRequest::of(call.drop_off)))
    }

    pub(crate) fn headsign(&self, position: usize) -> Checked<Cow<'a, str>> {
        if let Some(live) = &self.live
            && let Some(headsign) = live.headsigns.at(&self.live_call(position)?)
        {
            return Ok(headsign.to_owned().into());
        }
        if let Some(added) = self.added().filter(|added| !added.headsign.is_empty()) {
            return Ok(added.headsign.clone().into());
        }
        let scheduled = self.scheduled_call(position)?;
        let at_stop = scheduled.map_or(Ok(""), |call| self.view.timetable.text(call.headsign))?;
        Ok(Cow::Borrowed(
            match if at_stop.is_empty() { self.trip_text(|trip| trip.headsign)? } else { at_stop } {
                "" => describe_stop(self.view, self.live_call(*self.served().end())?.stop)?.name,
                headsign => headsign,
            },
        ))
    }

    /// For a run from `frequencies.txt`, its start and whether its times are estimates.
    pub(crate) fn frequency(&self) -> Checked<(Option<i32>, bool)> {
        let Some(trip) = self.trip.filter(|trip| trip.frequencies.len > 0 && self.added().is_none()) else {
            return Ok((None, false));
        };
        let rows = self.view.timetable.frequencies.span(trip.frequencies)?;
        Ok((Some(self.id.start), !rows.iter().any(|row| row.exact != 0 && row.has_start(self.id.start))))
    }

    pub(crate) fn updated(&self) -> bool {
        self.live.as_ref().is_some_and(|live| live.updated)
    }

    /// The positions from its first to its last call that is not skipped, or all where it serves too few.
    pub(crate) fn served(&self) -> RangeInclusive<usize> {
        let calls = self.live.as_ref().map_or(&[][..], |live| &live.calls);
        let is_served = |call: &LiveCall| !call.skipped;
        match (calls.iter().position(is_served), calls.iter().rposition(is_served)) {
            (Some(first), Some(last)) if first < last => first..=last,
            _ => 0..=self.len().saturating_sub(1),
        }
    }

    /// Its last stop, if that is not where the plan ends.
    pub(crate) fn ends_at(&self) -> Checked<Option<Stop<'a>>> {
        if self.live.as_ref().is_none_or(|live| live.cancelled) {
            return Ok(None);
        }
        let last = *self.served().end();
        let stop = self.live_call(last)?.stop;
        let planned = self.added().map_or(self.calls.last().map(|call| call.stop), |added| {
            added.calls.last().map(|call| call.stop)
        });
        let station = |stop| stop_and_station(&self.view.timetable, stop).map(|[_, station]| station);
        let is_as_planned =
            last + 1 == self.len() && planned.map(station).transpose()? == Some(station(stop)?);
        (!is_as_planned).then(|| describe_stop(self.view, stop)).transpose()
    }

    /// The alerts for a passenger who gets on and off at these positions and times.
    pub(crate) fn alerts(&self, [on, off]: [(usize, Time); 2]) -> Checked<Vec<Alert<'a>>> {
        if self.view.overlay.alerts()?.all().is_empty() {
            return Ok(Vec::new());
        }
        let trip_id = self.trip_id()?;
        let direction = self.trip.map_or(u8::MAX, |trip| trip.direction);
        let run = Subject {
            trip_id: &trip_id,
            route: self.route,
            direction,
            date: self.date,
            start: self.id.start,
        };
        let end = |(position, time): (usize, Time)| Ok((self.live_call(position)?.stop, time.unix()));
        alerts_of(self.view, &run, [end(on)?, end(off)?])
    }

    pub(crate) fn ride(&self, board: usize, alight: usize, intermediate_stops: bool) -> Checked<Ride<'a>> {
        let from = self.call(board)?;
        let to = self.call(alight)?;
        let (start_time, inexact) = self.frequency()?;
        let between = || (board + 1..alight).map(|position| self.call(position)).collect();
        Ok(Ride {
            from: from.stop,
            to: to.stop,
            departure: from.departure,
            arrival: to.arrival,
            scheduled_departure: from.scheduled_departure,
            scheduled_arrival: to.scheduled_arrival,
            stay_seated: false,
            trip_id: self.trip_id()?,
            service_date: self.date,
            start_time,
            inexact,
            pickup: self.pickup(board)?,
            drop_off: self.drop_off(alight)?,
            updated: self.updated(),
            predicted: from.predicted,
            ends_at: self.ends_at()?,
            alerts: self.alerts([(board, from.departure), (alight, to.arrival)])?,
            headsign: self.headsign(board)?,
            trip_name: self.trip_name()?,
            wheelchair: self.trip.and_then(|trip| has_room(trip.wheelchair)),
            bikes: self.trip.and_then(|trip| has_room(trip.bikes)),
            route: describe_route(self.view, self.route)?,
            intermediate_stops: intermediate_stops.then(between).transpose()?,
        })
    }
}
