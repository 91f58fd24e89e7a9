//! Holds runs and stops against the filters of a query.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::choice::Filters;
use crate::database::{DayRun, NetworkDay, View, Window};
use crate::format::timetable::{LineTraits, Stop, wheelchair_at};
use crate::model::{
    Assurance, DAY, Date, Error, Id, LineId, Mode, Result, RouteId, RunId, RunKey, StopId, room_bit,
};
use crate::storage::Checked;

/// How many of a line's runs are allowed.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Verdict {
    None,
    /// Each must be asked about.
    Some,
    All,
}

pub(crate) struct Sieve<'a> {
    view: &'a View<'a>,
    filters: &'a Filters,
    sifts_runs: bool,
    avoids_routes: bool,
    line_traits: &'a [LineTraits],
    sifts_stops: bool,
    /// Empty unless it matters whether they take a wheelchair.
    stops: &'a [Stop],
    /// A bit for each value that a trip may have.
    wheelchair: u8,
    bikes: u8,
    change_slack: i32,
    /// The answers for runs that updates add, whose routes are slow to look up.
    added: RefCell<FxHashMap<(Date, RunId), bool>>,
}

impl<'a> Sieve<'a> {
    pub(crate) fn new(view: &'a View<'a>, filters: &'a Filters) -> Result<Self> {
        let mut stops = filters.avoided_stops.last().into_iter().chain(filters.via.iter().flatten());
        if filters.bases.iter().any(|&base| base != view.base.lineage.id)
            || stops.any(|stop| stop.index() >= view.stop_count())
        {
            return Err(Error::invalid(
                "filters",
                "they were made from another base, or from a later snapshot",
            ));
        }
        let change_slack = filters.change_slack.as_nanos().div_ceil(1_000_000_000);
        if change_slack > DAY as u128 {
            return Err(Error::invalid("change_slack", "it can be at most 24 hours"));
        }
        let avoids_routes = !filters.avoided_routes.is_empty() || !filters.avoided_agencies.is_empty();
        let needs_room = filters.wheelchair.is_some() || filters.bikes.is_some();
        let sifts_runs = filters.avoided_modes != 0 || avoids_routes || needs_room;
        Ok(Self {
            view,
            filters,
            sifts_runs,
            avoids_routes,
            line_traits: if sifts_runs { view.timetable.line_traits.all()? } else { &[] },
            sifts_stops: !filters.avoided_stops.is_empty() || filters.wheelchair.is_some(),
            stops: if filters.wheelchair.is_some() { view.timetable.stops.all()? } else { &[] },
            wheelchair: Assurance::accepted(filters.wheelchair),
            bikes: Assurance::accepted(filters.bikes),
            change_slack: change_slack as i32,
            added: RefCell::default(),
        })
    }

    /// Whether it lets every journey through.
    pub(crate) fn is_open(&self) -> bool {
        !self.sifts_runs && !self.sifts_stops && self.change_slack == 0 && !self.has_via()
    }

    #[inline(always)]
    pub(crate) fn change_slack(&self) -> i32 {
        self.change_slack
    }

    pub(crate) fn has_via(&self) -> bool {
        self.filters.via.is_some()
    }

    pub(crate) fn via(&self) -> &[StopId] {
        self.filters.via.as_deref().unwrap_or_default()
    }

    #[inline(always)]
    pub(crate) fn is_via(&self, stop: StopId) -> bool {
        self.filters.via.as_ref().is_some_and(|via| via.binary_search(&stop).is_ok())
    }

    /// Whether one may get on and off at a stop.
    #[inline(always)]
    pub(crate) fn serves(&self, stop: StopId) -> bool {
        !self.sifts_stops
            || self.filters.avoided_stops.binary_search(&stop).is_err()
                && self.wheelchair & room_bit(wheelchair_at(self.stops, stop)) != 0
    }

    #[inline(always)]
    pub(crate) fn judge_line(&self, line: LineId) -> Checked<Verdict> {
        if !self.sifts_runs {
            return Ok(Verdict::All);
        }
        // A line of a patch has none, and nor has any in format 1.
        let traits = self.line_traits.get(line.index()).unwrap_or(&LineTraits::ANY);
        let judge = |occurring: u16, allowed: u16| match occurring & allowed {
            0 => Verdict::None,
            both if both == occurring => Verdict::All,
            _ => Verdict::Some,
        };
        let by_route = match traits.route.some() {
            _ if !self.avoids_routes => Verdict::All,
            Some(route) if self.allows_route(route)? => Verdict::All,
            Some(_) => Verdict::None,
            None => Verdict::Some,
        };
        Ok(by_route
            .min(judge(traits.modes, !self.filters.avoided_modes))
            .min(judge(traits.wheelchair.into(), self.wheelchair.into()))
            .min(judge(traits.bikes.into(), self.bikes.into())))
    }

    pub(crate) fn allows(&self, window: &Window<'_>, line: LineId, key: RunKey) -> Checked<bool> {
        match self.judge_line(line)? {
            Verdict::Some => self.allows_run(window.day_of(key)?, &window.run(line, key)?),
            verdict => Ok(verdict == Verdict::All),
        }
    }

    /// The trips that share a course may differ in all that is filtered, so it takes the day to tell.
    pub(crate) fn allows_run(&self, day: &NetworkDay<'_>, run: &DayRun<'_>) -> Checked<bool> {
        let (date, id) = day.identify(run)?;
        let timetable = &self.view.timetable;
        if id.trip.index() < timetable.trips.len() {
            for (_, part) in timetable.parts_of(date, id)? {
                let trip = timetable.trip(part.trip)?;
                if !self.allows_trip(trip.route, trip.wheelchair, trip.bikes)? {
                    return Ok(false);
                }
            }
            return Ok(true);
        }
        if let Some(&known) = self.added.borrow().get(&(date, id)) {
            return Ok(known);
        }
        let added =
            self.view.live_run(date, id)?.and_then(|run| run.added).ok_or(timetable.members.damage())?;
        let model = added.copy_of.map(|trip| timetable.trip(trip)).transpose()?;
        let allowed = self.allows_trip(
            added.route,
            model.map_or(0, |trip| trip.wheelchair),
            model.map_or(0, |trip| trip.bikes),
        )?;
        self.added.borrow_mut().insert((date, id), allowed);
        Ok(allowed)
    }

    fn allows_trip(&self, route: RouteId, wheelchair: u8, bikes: u8) -> Checked<bool> {
        Ok(self.wheelchair & room_bit(wheelchair) != 0
            && self.bikes & room_bit(bikes) != 0
            && self.allows_route(route)?)
    }

    fn allows_route(&self, id: RouteId) -> Checked<bool> {
        let route = self.view.timetable.route(id)?;
        Ok(self.filters.avoided_modes & Mode::of_route_type(route.kind).bit() == 0
            && self.filters.avoided_routes.binary_search(&id).is_err()
            && self.filters.avoided_agencies.binary_search(&route.agency).is_err())
    }
}
