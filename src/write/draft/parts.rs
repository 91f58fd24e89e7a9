//! The parts of a [`Feed`](super::Feed), as its author states them.

use std::time::Duration;

use super::{Route, Stop};
use crate::model::{Date, Position};

/// A stop or station of a [`Feed`](super::Feed).
#[derive(Clone, Debug)]
pub struct FeedStop {
    pub(super) stop: Stop,
    pub(super) station: Option<String>,
}

impl FeedStop {
    pub(super) fn new(id: String, name: String, kind: u8) -> Self {
        Self { stop: Stop { id, name, kind, ..Stop::default() }, station: None }
    }

    /// Sets where it is, in degrees. Only stops with a position get walks to others nearby.
    pub fn position(&mut self, lat: f64, lon: f64) -> &mut Self {
        self.stop.position = Some(Position { lat, lon });
        self
    }

    /// Makes it a platform of the station with this id.
    pub fn station(&mut self, id: impl Into<String>) -> &mut Self {
        self.station = Some(id.into());
        self
    }

    /// Sets what its platform is called, such as `4b`.
    pub fn platform(&mut self, code: impl Into<String>) -> &mut Self {
        self.stop.platform_code = code.into();
        self
    }

    /// Says whether one can get on there with a wheelchair. A platform that does not say is as its station.
    pub fn wheelchair(&mut self, is_possible: bool) -> &mut Self {
        self.stop.wheelchair = room_code(is_possible);
        self
    }

    /// Sets the time zone in which its times are shown. Calls still count in the feed's.
    pub fn time_zone(&mut self, name: impl Into<String>) -> &mut Self {
        self.stop.zone = name.into();
        self
    }
}

/// A route of a [`Feed`](super::Feed).
#[derive(Clone, Debug)]
pub struct FeedRoute {
    pub(super) route: Route,
}

impl FeedRoute {
    pub(super) fn new(id: String, short_name: String) -> Self {
        Self { route: Route { id, short_name, kind: 3, ..Route::default() } }
    }

    /// Sets its full name, such as `Port - School`.
    pub fn long_name(&mut self, name: impl Into<String>) -> &mut Self {
        self.route.long_name = name.into();
        self
    }

    /// Sets its GTFS `route_type`, such as 2 for rail. The default is 3, a bus.
    pub fn kind(&mut self, route_type: u16) -> &mut Self {
        self.route.kind = route_type;
        self
    }

    /// Sets its colour, as `0xRRGGBB`.
    pub fn color(&mut self, color: u32) -> &mut Self {
        self.route.color = Some(color);
        self
    }

    /// Sets the colour of text on its colour, as `0xRRGGBB`.
    pub fn text_color(&mut self, color: u32) -> &mut Self {
        self.route.text_color = Some(color);
        self
    }
}

/// A trip of a [`Feed`](super::Feed).
///
/// Its times are whole seconds from noon minus twelve hours on the service date, which is midnight
/// except when clocks change. They may pass 24 hours.
#[derive(Clone, Debug)]
pub struct FeedTrip {
    pub(super) id: String,
    pub(super) route: String,
    pub(super) headsign: String,
    pub(super) name: String,
    pub(super) block: String,
    pub(super) wheelchair: u8,
    pub(super) bikes: u8,
    pub(super) dates: Vec<Date>,
    pub(super) calls: Vec<FeedCall>,
    pub(super) frequencies: Vec<FeedFrequency>,
    /// Doors were closed before there was a call to close them at.
    pub(super) early_doors: bool,
}

#[derive(Clone, Debug)]
pub(super) struct FeedCall {
    pub stop: String,
    pub arrival: Duration,
    pub departure: Duration,
    pub boards: bool,
    pub alights: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct FeedFrequency {
    pub headway: Duration,
    pub start: Duration,
    pub end: Duration,
    pub exact: bool,
}

impl FeedTrip {
    pub(super) fn new(id: String, route: String) -> Self {
        let (headsign, name, dates, calls, frequencies) = Default::default();
        Self {
            id,
            route,
            headsign,
            name,
            block: String::new(),
            wheelchair: 0,
            bikes: 0,
            dates,
            calls,
            frequencies,
            early_doors: false,
        }
    }

    /// Adds service dates on which it runs.
    pub fn dates(&mut self, dates: impl IntoIterator<Item = Date>) -> &mut Self {
        self.dates.extend(dates);
        self
    }

    /// Adds its next call. Calls get the `stop_sequence` 1, 2, 3 and so on.
    pub fn call(&mut self, stop: impl Into<String>, arrival: Duration, departure: Duration) -> &mut Self {
        self.calls.push(FeedCall { stop: stop.into(), arrival, departure, boards: true, alights: true });
        self
    }

    /// Lets nobody board at the call that was added last.
    pub fn no_pickup(&mut self) -> &mut Self {
        self.at_last_call(|call| call.boards = false)
    }

    /// Lets nobody get off at the call that was added last.
    pub fn no_drop_off(&mut self) -> &mut Self {
        self.at_last_call(|call| call.alights = false)
    }

    /// Makes it leave at `start`, and then every `headway` while before `end`. Its calls then only
    /// give the running times. A trip may have several such periods.
    pub fn every(&mut self, headway: Duration, start: Duration, end: Duration) -> &mut Self {
        self.frequencies.push(FeedFrequency { headway, start, end, exact: true });
        self
    }

    /// As [`every`](Self::every), for vehicles that keep a headway and no timetable. Their rides
    /// are marked as inexact.
    pub fn about_every(&mut self, headway: Duration, start: Duration, end: Duration) -> &mut Self {
        self.frequencies.push(FeedFrequency { headway, start, end, exact: false });
        self
    }

    /// Sets the destination that it shows.
    pub fn headsign(&mut self, headsign: impl Into<String>) -> &mut Self {
        self.headsign = headsign.into();
        self
    }

    /// Sets the name by which travellers know it, such as a train number.
    pub fn name(&mut self, name: impl Into<String>) -> &mut Self {
        self.name = name.into();
        self
    }

    /// Names its vehicle. Passengers may stay seated where that soon goes on from the end of this trip as another.
    pub fn block(&mut self, id: impl Into<String>) -> &mut Self {
        self.block = id.into();
        self
    }

    /// Says whether it takes a wheelchair.
    pub fn wheelchair(&mut self, takes_one: bool) -> &mut Self {
        self.wheelchair = room_code(takes_one);
        self
    }

    /// Says whether it takes a bike.
    pub fn bikes(&mut self, takes_one: bool) -> &mut Self {
        self.bikes = room_code(takes_one);
        self
    }

    fn at_last_call(&mut self, change: impl FnOnce(&mut FeedCall)) -> &mut Self {
        match self.calls.last_mut() {
            Some(call) => change(call),
            None => self.early_doors = true,
        }
        self
    }
}

/// What a transfer of a [`Feed`](super::Feed) says about a change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TransferRule {
    /// It is possible in the default time, however far apart the stops are.
    Walk,
    /// It takes no time, as the departing vehicle waits.
    Timed,
    /// It takes this long.
    Minimum(Duration),
    /// It is not possible.
    Forbidden,
}

/// A transfer of a [`Feed`](super::Feed). It applies to all vehicles unless it is narrowed.
#[derive(Clone, Debug)]
pub struct FeedTransfer {
    /// Each pair is the arriving end, then the departing end.
    pub(super) stops: [String; 2],
    pub(super) routes: [Option<String>; 2],
    pub(super) trips: [Option<String>; 2],
    pub(super) rule: TransferRule,
}

impl FeedTransfer {
    /// Narrows it to changes from this route.
    pub fn arriving_route(&mut self, id: impl Into<String>) -> &mut Self {
        self.routes[0] = Some(id.into());
        self
    }

    /// Narrows it to changes to this route.
    pub fn departing_route(&mut self, id: impl Into<String>) -> &mut Self {
        self.routes[1] = Some(id.into());
        self
    }

    /// Narrows it to changes from this trip.
    pub fn arriving_trip(&mut self, id: impl Into<String>) -> &mut Self {
        self.trips[0] = Some(id.into());
        self
    }

    /// Narrows it to changes to this trip.
    pub fn departing_trip(&mut self, id: impl Into<String>) -> &mut Self {
        self.trips[1] = Some(id.into());
        self
    }
}

/// Yes or no, as GTFS writes it.
fn room_code(yes: bool) -> u8 {
    if yes { 1 } else { 2 }
}
