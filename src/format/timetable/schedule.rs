//! Stops, routes and trips as the feeds state them.

use super::zones::Clock;
use super::{Party, Stop, Timetable, Trip};
use crate::model::limits::{MAX_FREQUENCY_CALLS, MAX_FREQUENCY_STARTS};
use crate::model::{Date, Id, RouteId, RunId, StopId, TripId};
use crate::storage::{Checked, Column, Record};

impl<'a> Timetable<'a> {
    #[inline]
    pub(crate) fn stop(&self, stop: StopId) -> Checked<&'a Stop> {
        self.stops.get(stop.index())
    }

    /// Its name, or that of its station if it has none.
    #[inline]
    pub(crate) fn stop_name(&self, stop: StopId) -> Checked<&'a str> {
        let stop = self.stop(stop)?;
        self.text(match stop.parent.some() {
            Some(station) if stop.name.bytes.len == 0 => self.stop(station)?.name,
            _ => stop.name,
        })
    }

    #[inline]
    pub(crate) fn trip(&self, trip: TripId) -> Checked<&'a Trip> {
        self.trips.get(trip.index())
    }

    /// The platforms that a stop stands for: those of a station, or else itself.
    pub(crate) fn platforms_or_self<'s>(&self, stop: &'s StopId) -> Checked<&'s [StopId]>
    where
        'a: 's,
    {
        let platforms = self.platforms.span(self.stop(*stop)?.platforms)?;
        Ok(if platforms.is_empty() { std::slice::from_ref(stop) } else { platforms })
    }

    /// Whether it has links of its own. A station has none, unless trips call at the station itself.
    pub(crate) fn is_boardable(&self, stop: StopId) -> Checked<bool> {
        Ok(self.platforms_or_self(&stop)?.first() == Some(&stop))
    }

    pub(crate) fn find_stop(&self, id: &str) -> Checked<Option<StopId>> {
        self.find(&self.stops_by_id, id, |stop| self.text.span(self.stop(stop)?.id.bytes))
    }

    pub(crate) fn find_route(&self, id: &str) -> Checked<Option<RouteId>> {
        self.find(&self.routes_by_id, id, |route| Ok(self.route_names(route)?.id.as_bytes()))
    }

    pub(crate) fn find_trip(&self, id: &str) -> Checked<Option<TripId>> {
        self.find(&self.trips_by_id, id, |trip| self.text.span(self.trip(trip)?.id.bytes))
    }

    fn find<I: Record>(
        &self,
        sorted: &Column<'a, I>,
        id: &str,
        id_of: impl Fn(I) -> Checked<&'a [u8]>,
    ) -> Checked<Option<I>> {
        let bytes_of = |row: &I| id_of(*row);
        let index = sorted.partition_point(|row| Ok(bytes_of(row)? < id.as_bytes()))?;
        if index == sorted.len() {
            return Ok(None);
        }
        let row = sorted.get(index)?;
        Ok((bytes_of(row)? == id.as_bytes()).then_some(*row))
    }

    /// The clock in which the stop times of a route's trips count.
    pub(crate) fn route_clock(&self, route: RouteId) -> Checked<Clock<'a>> {
        self.clock(self.agency_zone(self.route(route)?.agency)?)
    }

    /// How rules see a run on `route` that has the rules of `trip`.
    pub(crate) fn party(&self, trip: Option<TripId>, route: RouteId) -> Checked<Party> {
        let mut party = Party::ANY;
        if self.route(route)?.ruled != 0 {
            party.route = route;
        }
        if let Some(trip) = trip
            && self.trip(trip)?.ruled != 0
        {
            party.trip = trip;
        }
        Ok(party)
    }

    /// Whether the frequencies of all trips keep to the limits of their feeds. Only then may all be expanded.
    pub(crate) fn frequencies_within_limits(&self) -> Checked<bool> {
        let mut starts = 0u64;
        let mut calls = 0u64;
        for trip in self.trips.all()? {
            for row in self.frequencies.span(trip.frequencies)? {
                let count = u64::from(row.end.abs_diff(row.start).div_ceil(row.headway.max(1)).max(1));
                starts = starts.saturating_add(count);
                calls = calls.saturating_add(count * u64::from(trip.calls.len));
            }
        }
        let feeds = starts.div_ceil(MAX_FREQUENCY_STARTS).max(calls.div_ceil(MAX_FREQUENCY_CALLS));
        Ok(feeds <= 1 || feeds <= self.meta()?.feeds.len() as u64)
    }

    /// Whether the schedule has this run.
    pub(crate) fn schedules(&self, date: Date, run: RunId) -> Checked<bool> {
        if run.trip.index() >= self.trips.len() {
            return Ok(false);
        }
        let trip = self.trip(run.trip)?;
        Ok(self.has_start(trip, run.start)? && self.has_date(trip.dates, date)?)
    }

    /// The scheduled runs of a date that call at any of `stops` (sorted).
    #[cfg(feature = "build")]
    pub(crate) fn runs_calling(&self, date: Date, stops: &[StopId]) -> Checked<Vec<RunId>> {
        let mut runs = Vec::new();
        if stops.is_empty() {
            return Ok(runs);
        }
        if !self.frequencies_within_limits()? {
            return Err(self.frequencies.damage());
        }
        let mut calls_there = rustc_hash::FxHashMap::default();
        for (index, trip) in self.trips.all()?.iter().enumerate() {
            let calls = self.calls.span(trip.calls)?;
            let there = || calls.iter().any(|call| stops.binary_search(&call.stop).is_ok());
            if *calls_there.entry(trip.calls).or_insert_with(there) && self.has_date(trip.dates, date)? {
                runs.extend(self.starts(trip)?.into_iter().map(|start| RunId { trip: Id::at(index), start }));
            }
        }
        Ok(runs)
    }

    pub(crate) fn has_start(&self, trip: &Trip, start: i32) -> Checked<bool> {
        Ok(match self.frequencies.span(trip.frequencies)? {
            [] => start == trip.start,
            rows => rows.iter().any(|row| row.has_start(start)),
        })
    }

    /// The scheduled starts of a trip on any of its dates, in order and each once.
    pub(crate) fn starts(&self, trip: &Trip) -> Checked<Vec<i32>> {
        let frequencies = self.frequencies.span(trip.frequencies)?;
        if frequencies.is_empty() {
            return Ok(vec![trip.start]);
        }
        let most = MAX_FREQUENCY_STARTS as usize;
        let mut starts: Vec<i32> = frequencies.iter().flat_map(|row| row.starts()).take(most).collect();
        starts.sort_unstable();
        starts.dedup();
        Ok(starts)
    }
}

/// The `wheelchair_boarding` of one of `stops`, or of its station if it says nothing. It is 0 for any other stop.
#[inline]
pub(crate) fn wheelchair_at(stops: &[Stop], stop: StopId) -> u8 {
    let Some(stop) = stops.get(stop.index()) else { return 0 };
    let station = stops.get(stop.parent.index()).filter(|_| stop.wheelchair == 0);
    station.unwrap_or(stop).wheelchair as u8
}
