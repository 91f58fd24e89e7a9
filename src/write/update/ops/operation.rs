//! Operations as a program states them.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::StopTime;
use super::fields::{Direction, Fields, Kind, Walk};
use crate::model::{Date, Position};
use crate::write::update::ClockTime;

/// One change to the timetable, for [`Updater::apply`](crate::Updater::apply).
///
/// It is made by a constructor and narrowed by the methods after them, or read from the JSON of
/// `tripbase update`. Whether its parts fit together is checked when it is applied.
///
/// ```
/// use tripbase::Operation;
///
/// let late = Operation::delay("t1", "2026-05-04".parse()?, 300).stop("harbour");
/// let json = r#"{"op":"delay","trip_id":"t1","date":"2026-05-04","seconds":300,"stop_id":"harbour"}"#;
/// assert_eq!(serde_json::from_str::<Operation>(json)?, late);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
#[must_use]
pub struct Operation(pub(super) Fields);

fn on_date(op: Kind, date: Date) -> Fields {
    Fields { date: Some(date), ..Fields::new(op) }
}

fn on_trip(op: Kind, trip_id: &str, date: Date) -> Fields {
    Fields { trip_id: Some(trip_id.into()), ..on_date(op, date) }
}

impl Operation {
    /// Moves every time of a run from its schedule, or with [`stop`](Self::stop) those from that stop on.
    /// It replaces an earlier delay, and brings back a cancelled run.
    pub fn delay(trip_id: &str, date: Date, seconds: i32) -> Self {
        Self(Fields { seconds: Some(seconds), ..on_trip(Kind::Delay, trip_id, date) })
    }

    /// A delay by explicit times at some of a run's stops. Each holds on until the next.
    pub fn delay_to(trip_id: &str, date: Date, stops: impl IntoIterator<Item = StopTime>) -> Self {
        Self(Fields { stops: Some(Vec::from_iter(stops)), ..on_trip(Kind::Delay, trip_id, date) })
    }

    /// Cancels a run.
    pub fn cancel(trip_id: &str, date: Date) -> Self {
        Self(on_trip(Kind::Cancel, trip_id, date))
    }

    /// Cancels every run of a route.
    pub fn cancel_route(route_id: &str, date: Date) -> Self {
        Self(Fields { route_id: Some(route_id.into()), ..on_date(Kind::Cancel, date) })
    }

    /// Takes back all changes to a run.
    pub fn restore(trip_id: &str, date: Date) -> Self {
        Self(on_trip(Kind::Restore, trip_id, date))
    }

    /// Takes back all changes to the runs of a route.
    pub fn restore_route(route_id: &str, date: Date) -> Self {
        Self(Fields { route_id: Some(route_id.into()), ..on_date(Kind::Restore, date) })
    }

    /// Adds a trip to a route, along any stops. It replaces one that was added with this id and date.
    pub fn add_trip(
        trip_id: &str,
        route_id: &str,
        date: Date,
        stops: impl IntoIterator<Item = StopTime>,
    ) -> Self {
        let route_id = Some(route_id.into());
        let stops = Some(Vec::from_iter(stops));
        Self(Fields { route_id, stops, ..on_trip(Kind::AddTrip, trip_id, date) })
    }

    /// Puts `stops` in place of a run's calls after [`stop`](Self::stop) and before
    /// [`rejoin`](Self::rejoin). Without the one they start the run, and without the other they end it.
    pub fn divert(trip_id: &str, date: Date, stops: impl IntoIterator<Item = StopTime>) -> Self {
        Self(Fields { stops: Some(Vec::from_iter(stops)), ..on_trip(Kind::Divert, trip_id, date) })
    }

    /// Lets a run pass one of its stops.
    pub fn skip_stop(trip_id: &str, date: Date, stop_id: &str) -> Self {
        Self(on_trip(Kind::SkipStop, trip_id, date)).stop(stop_id)
    }

    /// Moves a run's call at a stop or station to another stop.
    pub fn change_platform(trip_id: &str, date: Date, stop_id: &str, new_stop_id: &str) -> Self {
        let new_stop_id = Some(new_stop_id.into());
        Self(Fields { new_stop_id, ..on_trip(Kind::ChangePlatform, trip_id, date) }).stop(stop_id)
    }

    /// Lets every run of a service date pass a stop, or all platforms of a station.
    pub fn close_stop(stop_id: &str, date: Date) -> Self {
        Self(on_date(Kind::CloseStop, date)).stop(stop_id)
    }

    /// Takes back [`close_stop`](Self::close_stop).
    pub fn reopen_stop(stop_id: &str, date: Date) -> Self {
        Self(on_date(Kind::ReopenStop, date)).stop(stop_id)
    }

    /// Adds a stop for all dates. With a position, it gets the default walks to the stops near it.
    pub fn add_stop(stop_id: &str, name: &str, position: Option<Position>) -> Self {
        let (lat, lon) = position.map(|at| (at.lat, at.lon)).unzip();
        Self(Fields { name: Some(name.into()), lat, lon, ..Fields::new(Kind::AddStop) }).stop(stop_id)
    }

    /// Applies it to every service date from its own to `last`.
    pub fn through(self, last: Date) -> Self {
        Self(Fields { date: None, from: self.0.date.or(self.0.from), to: Some(last), ..self.0 })
    }

    /// Picks one run of a trip from `frequencies.txt`, as [`Ride::start_time`](crate::Ride::start_time)
    /// names it. Without this, all its runs are meant.
    pub fn start_time(self, seconds: i32) -> Self {
        Self(Fields { start_time: Some(ClockTime(seconds)), ..self.0 })
    }

    /// Names the stop or station at which a delay or a diversion begins.
    pub fn stop(self, stop_id: &str) -> Self {
        Self(Fields { stop_id: Some(stop_id.into()), ..self.0 })
    }

    /// Names the call by its `stop_sequence`, as is needed where a run comes to a stop twice.
    pub fn stop_sequence(self, stop_sequence: u32) -> Self {
        Self(Fields { stop_sequence: Some(stop_sequence), ..self.0 })
    }

    /// Names the stop at which a diversion ends, and how much later the run is from there on.
    pub fn rejoin(self, stop_id: &str, seconds: i32) -> Self {
        Self(Fields { rejoin_stop_id: Some(stop_id.into()), seconds: Some(seconds), ..self.0 })
    }

    /// Names the call at which a diversion ends by its `stop_sequence`.
    pub fn rejoin_sequence(self, stop_sequence: u32) -> Self {
        Self(Fields { rejoin_stop_sequence: Some(stop_sequence), ..self.0 })
    }

    /// Sets the destination that an added trip shows.
    pub fn headsign(self, headsign: &str) -> Self {
        Self(Fields { headsign: Some(headsign.into()), ..self.0 })
    }

    /// Sets what the platform of an added stop is called.
    pub fn platform(self, code: &str) -> Self {
        Self(Fields { platform_code: Some(code.into()), ..self.0 })
    }

    /// Gives an added stop a walk to another stop or station, in place of any default walk.
    pub fn walk_to(self, stop_id: &str, time: Duration) -> Self {
        self.walk(stop_id, time, Direction::Out)
    }

    /// Gives an added stop a walk from another stop or station, in place of any default walk.
    pub fn walk_from(self, stop_id: &str, time: Duration) -> Self {
        self.walk(stop_id, time, Direction::In)
    }

    fn walk(mut self, stop_id: &str, time: Duration, direction: Direction) -> Self {
        let seconds = time.as_secs().try_into().unwrap_or(u32::MAX);
        self.0.walks.get_or_insert_default().push(Walk { stop_id: stop_id.into(), seconds, direction });
        self
    }
}
