//! Puts networks and questions to the engine.

use std::path::PathBuf;
use std::time::Duration;

use tempfile::TempDir;
use tripbase::{Builder, Database, Journey, Place, Query, Snapshot, Time};

use super::network::Network;
use super::question::{End, Question, Value, When};
use super::timetable::Timetable;

/// A database in a temporary folder, which goes when this does.
pub struct Built {
    pub database: Database,
    pub path: PathBuf,
    pub folder: TempDir,
}

pub fn seconds(count: i64) -> Duration {
    Duration::from_secs(count.try_into().unwrap())
}

impl Built {
    /// Writes and opens what `builder` describes.
    pub fn new(builder: Builder, folder: TempDir) -> Self {
        let path = folder.path().join("test.tripbase");
        builder.write(&path).unwrap();
        Self { database: Database::open(&path).unwrap(), path, folder }
    }
}

impl Network {
    /// Builds from GTFS, with the network's options and whatever `adjust` adds to them.
    pub fn build(&self, adjust: impl FnOnce(Builder) -> Builder) -> Built {
        let folder = TempDir::new().unwrap();
        let builder = Builder::new()
            .threads(1)
            .stay_seated(self.stay_seated)
            .change_time(seconds(self.options.change_time))
            .walk_speed(self.options.walk_speed)
            .walk_radius(self.options.walk_radius)
            .max_duration(seconds(self.options.max_duration));
        // Most networks get a few cells of several stops each, and spots on top, as a country does.
        let budget = [100, 250, 600, 1 << 20][self.trips.len() % 4];
        let builder = builder.bounds_budget(budget).spots(!self.trips.len().is_multiple_of(5));
        let builder = self.write_gtfs(folder.path()).into_iter().fold(builder, Builder::gtfs);
        Built::new(adjust(builder), folder)
    }
}

impl End {
    pub fn place(&self, timetable: &Timetable, snapshot: &Snapshot) -> Place {
        let id = |stop: usize| timetable.stops[stop].id.as_str();
        let place = match self {
            Self::Stop(stop) => snapshot.place_by_id(id(*stop)),
            Self::Among(stops) => {
                snapshot.place_among(stops.iter().map(|&(stop, time)| (id(stop), seconds(time))))
            }
            Self::Near(centre, radius) => {
                snapshot.place_within(&format!("{},{}", centre.lat, centre.lon), *radius)
            }
        };
        place.unwrap_or_else(|error| panic!("{self:?}: {error}"))
    }
}

impl Question {
    pub fn query(&self, timetable: &Timetable, snapshot: &Snapshot) -> Query {
        let at = Time::from_unix;
        self.query_by(timetable, snapshot, |from, to| match self.when {
            When::DepartAt(time) => Query::depart_at(from, to, at(time)),
            When::Range(start, until) => Query::range(from, to, at(start), at(until)),
            When::ArriveBy(time) => Query::arrive_by(from, to, at(time)),
        })
    }

    /// A query of any kind, with this question's ends and limits.
    pub fn query_by(
        &self,
        timetable: &Timetable,
        snapshot: &Snapshot,
        kind: impl FnOnce(Place, Place) -> Query,
    ) -> Query {
        kind(self.from.place(timetable, snapshot), self.to.place(timetable, snapshot))
            .max_duration(seconds(self.max_duration))
            .max_transfers(self.max_transfers)
            .filters(timetable.filters(snapshot))
            .intermediate_stops(true)
    }
}

impl Value {
    pub fn of(journey: &Journey<'_>) -> Self {
        Self { departure: journey.departure.unix(), arrival: journey.arrival.unix(), rides: journey.rides }
    }
}
