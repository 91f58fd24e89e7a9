//! Where the stops are, and the way that each route takes.

mod country;
mod geometry;
mod rail;
mod streets;
mod town;

use std::ops::Range;

use fastrand::Rng;

pub(crate) use self::geometry::{Point, count_footpaths};
use crate::Recipe;
use crate::mode::Mode;
use crate::preset::Shape;
use crate::random::{Draw, Stream, stream};

/// An index into [`Network::places`].
pub(crate) type PlaceId = usize;
/// An index into [`Network::stops`].
pub(crate) type StopId = u32;

/// Stops that share a name: one pole, two across a street, the bays of an interchange, or a station.
pub(crate) struct Place {
    pub point: Point,
    pub stops: Range<StopId>,
    pub is_station: bool,
    /// The places before and after it on bus routes, by which buses can be diverted.
    pub neighbours: Vec<PlaceId>,
}

pub(crate) struct Stop {
    pub point: Point,
    pub place: PlaceId,
}

pub(crate) struct Route {
    pub mode: Mode,
    pub region: usize,
    /// In its first direction.
    pub places: Vec<PlaceId>,
    /// How busy it is beside other routes of its mode.
    pub demand: f64,
}

pub(crate) struct Network {
    pub places: Vec<Place>,
    pub stops: Vec<Stop>,
    pub routes: Vec<Route>,
    pub regions: usize,
}

impl Network {
    pub(crate) fn grow(recipe: &Recipe) -> Self {
        let mut planner = Planner {
            network: Self { places: Vec::new(), stops: Vec::new(), routes: Vec::new(), regions: 1 },
            shape: recipe.preset.shape(),
            random: stream(recipe.seed, Stream::Network, 0),
        };
        let stops = recipe.scaled(planner.shape.stops);
        match planner.shape.country.take() {
            Some(country) => planner.plan_country(&country, stops),
            None => drop(planner.plan_town(Point::default(), stops, 0, town::Kind::BusCity)),
        }
        planner.network
    }
}

/// A network while it grows.
struct Planner {
    network: Network,
    shape: Shape,
    random: Rng,
}

impl Planner {
    fn add_place(&mut self, point: Point, stops: usize, is_station: bool) -> PlaceId {
        /// Small enough that every two stops of a place are a short walk apart.
        const SPREAD: f64 = 30.0;
        let place = self.network.places.len();
        let first = self.network.stops.len();
        for _ in 0..stops {
            self.network.stops.push(Stop { point: point.near(SPREAD, &mut self.random), place });
        }
        let stops = first as StopId..(first + stops) as StopId;
        self.network.places.push(Place { point, stops, is_station, neighbours: Vec::new() });
        place
    }

    fn add_route(&mut self, mode: Mode, region: usize, mut places: Vec<PlaceId>) {
        places.dedup();
        if places.len() < 2 {
            return;
        }
        for pair in places.windows(2).filter(|_| mode.is_bus()) {
            for (place, next) in [(pair[0], pair[1]), (pair[1], pair[0])] {
                let neighbours = &mut self.network.places[place].neighbours;
                if !neighbours.contains(&next) {
                    neighbours.push(next);
                }
            }
        }
        let demand = self.random.between(0.7, 1.4) * self.random.between(0.7, 1.4);
        self.network.routes.push(Route { mode, region, places, demand });
    }

    fn point(&self, place: PlaceId) -> Point {
        self.network.places[place].point
    }

    fn stop_count(&self) -> usize {
        self.network.stops.len()
    }
}
