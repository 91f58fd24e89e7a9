use std::borrow::Cow;
use std::fmt;

use serde::Serialize;

use super::alerts::Alert;
use super::json::{serialize_clock_time, serialize_color};
use crate::model::{Date, Mode, Position, Time};

/// A way from an origin to a destination. Its text is borrowed from the snapshot.
///
/// `Display` prints a line for each leg, and `Serialize` gives the JSON of the command line.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Journey<'a> {
    /// When to leave the origin.
    pub departure: Time,
    /// When it reaches the destination.
    pub arrival: Time,
    /// How often one gets on: its legs that are rides, but for those for which one stays seated.
    pub rides: u8,
    /// In order, and never overlapping. A change at one and the same stop has no leg.
    pub legs: Vec<Leg<'a>>,
}

/// A part of a journey.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
#[non_exhaustive]
#[allow(clippy::large_enum_variant, reason = "most legs are rides, and a box would cost an allocation each")]
pub enum Leg<'a> {
    /// On foot.
    Walk(Walk<'a>),
    /// On a vehicle.
    Ride(Ride<'a>),
}

/// A walk between two stops, or between a stop and an end of the journey that is none.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Walk<'a> {
    /// Where it starts.
    pub from: Stop<'a>,
    /// Where it ends.
    pub to: Stop<'a>,
    /// When it starts.
    pub departure: Time,
    /// When it ends. Within a timed change, that is no later than the next ride leaves.
    pub arrival: Time,
}

/// A ride on one run of a trip.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Ride<'a> {
    /// Where to get on.
    pub from: Stop<'a>,
    /// Where to get off.
    pub to: Stop<'a>,
    /// As expected, with updates.
    pub departure: Time,
    /// As expected, with updates.
    pub arrival: Time,
    /// As in the schedule.
    pub scheduled_departure: Time,
    /// As in the schedule.
    pub scheduled_arrival: Time,
    /// One stays on board from the leg before, whose vehicle goes on as this trip. That is no change.
    pub stay_seated: bool,
    /// The trip's id.
    pub trip_id: Cow<'a, str>,
    /// The date that the trip's times count from.
    pub service_date: Date,
    /// For a trip from `frequencies.txt`, the start of this run in seconds of the service date.
    #[serde(serialize_with = "serialize_clock_time", skip_serializing_if = "Option::is_none")]
    pub start_time: Option<i32>,
    /// The feed gives only a headway, so the times are estimates.
    pub inexact: bool,
    /// What it takes to get on, at a stop on request.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pickup: Option<OnRequest>,
    /// What it takes to get off, at a stop on request.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub drop_off: Option<OnRequest>,
    /// An update speaks of this run.
    pub updated: bool,
    /// Realtime data or an operator's delay covers the departure. Otherwise it follows from the schedule.
    pub predicted: bool,
    /// Where the run now ends, if an update has cut it short or sent it elsewhere.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ends_at: Option<Stop<'a>>,
    /// Those about the run, or about the stops where one gets on and off, that are active then.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub alerts: Vec<Alert<'a>>,
    /// What the vehicle shows where one gets on. Without one in the feed, the name of its last stop.
    pub headsign: Cow<'a, str>,
    /// `trip_short_name`, such as a train number, or empty.
    pub trip_name: &'a str,
    /// Whether the vehicle takes a wheelchair, if the feed says. [`Stop::wheelchair`] says it of the stops.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub wheelchair: Option<bool>,
    /// Whether it takes a bike, if the feed says.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bikes: Option<bool>,
    /// The trip's route.
    #[serde(flatten)]
    pub route: Route<'a>,
    /// The calls between `from` and `to`, if the query asked for them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub intermediate_stops: Option<Vec<Call<'a>>>,
}

/// How a passenger makes a vehicle stop where it does not by itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum OnRequest {
    /// By phoning the agency ahead.
    Phone,
    /// By telling or signalling the driver.
    Driver,
}

impl OnRequest {
    /// From a GTFS `pickup_type` or `drop_off_type`.
    pub(super) fn of(code: u16) -> Option<Self> {
        match code {
            2 => Some(Self::Phone),
            3 => Some(Self::Driver),
            _ => None,
        }
    }
}

/// A route of a feed.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Route<'a> {
    /// Its id.
    #[serde(rename = "route_id")]
    pub id: &'a str,
    /// Its short name, or else its long one, or else its id.
    #[serde(rename = "route_name")]
    pub name: &'a str,
    /// Its long name, or empty.
    #[serde(rename = "route_long_name")]
    pub long_name: &'a str,
    /// GTFS `route_type`, basic or extended.
    #[serde(rename = "route_type")]
    pub kind: u16,
    /// The mode of that type.
    pub mode: Mode,
    /// `0xRRGGBB`.
    #[serde(rename = "route_color", serialize_with = "serialize_color")]
    pub color: Option<u32>,
    /// `0xRRGGBB`.
    #[serde(rename = "route_text_color", serialize_with = "serialize_color")]
    pub text_color: Option<u32>,
    /// The name of its agency.
    pub agency: &'a str,
}

/// A stop, platform or station. An end of a journey that is not a stop has an empty id and name.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Stop<'a> {
    /// Its id.
    pub id: &'a str,
    /// Its name, or that of its station if it has none.
    pub name: &'a str,
    /// Its `platform_code`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub platform: Option<&'a str>,
    /// Where it is.
    #[serde(flatten)]
    pub position: Option<Position>,
    /// Whether one can get on there with a wheelchair, if the feed says so of it or of its station.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub wheelchair: Option<bool>,
}

/// A run's call at a stop.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Call<'a> {
    /// Where it calls.
    pub stop: Stop<'a>,
    /// As expected, with updates.
    pub arrival: Time,
    /// As expected, with updates.
    pub departure: Time,
    /// As in the schedule.
    pub scheduled_arrival: Time,
    /// As in the schedule.
    pub scheduled_departure: Time,
    /// Passengers may get on.
    pub boards: bool,
    /// Passengers may get off.
    pub alights: bool,
    /// An update takes this call out.
    pub skipped: bool,
    /// Realtime data or an operator's delay covers its times.
    pub predicted: bool,
}

/// The name and platform, with control characters escaped.
impl fmt::Display for Stop<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.name, self.id, self.position) {
            ("", "", Some(Position { lat, lon })) => write!(f, "{lat},{lon}")?,
            ("", id, _) => write!(f, "{}", Printable(id))?,
            (name, ..) => write!(f, "{}", Printable(name))?,
        }
        self.platform.map_or(Ok(()), |platform| write!(f, ", platform {}", Printable(platform)))
    }
}

impl fmt::Display for Journey<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let clock = |time: Time| format!("{:02}:{:02}", time.clock().0, time.clock().1);
        write!(f, "{} to {}, rides: {}", self.departure, self.arrival, self.rides)?;
        for leg in &self.legs {
            let (from, to, departure, arrival, how) = match leg {
                Leg::Walk(walk) => (walk.from, walk.to, walk.departure, walk.arrival, "walk"),
                Leg::Ride(ride) => (ride.from, ride.to, ride.departure, ride.arrival, ride.route.name),
            };
            write!(f, "\n  {} {from} -> {} {to} ({})", clock(departure), clock(arrival), Printable(how))?;
            if matches!(leg, Leg::Ride(ride) if ride.stay_seated) {
                write!(f, ", stay on board")?;
            }
        }
        Ok(())
    }
}

/// A feed's text, safe for a terminal.
struct Printable<'a>(&'a str);

impl fmt::Display for Printable<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|c| {
            if c.is_control() { write!(f, "{}", c.escape_default()) } else { write!(f, "{c}") }
        })
    }
}
