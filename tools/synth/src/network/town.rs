//! The buses and the metro of one city or town.

use std::f64::consts::PI;

use rustc_hash::FxHashMap;

use super::streets::{Corner, Streets};
use super::{PlaceId, Planner, Point};
use crate::mode::Mode;
use crate::random::Draw;

const CENTRE: Corner = (0, 0);
/// The share of corners that end up with stops.
const COVERAGE: f64 = 0.7;
const STOPS_PER_INTERCHANGE: usize = 150;
/// A city with this many stops has a metro.
const METRO_STOPS: usize = 450;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Town,
    City,
    /// A city that has no metro, however large.
    BusCity,
}

pub(super) struct Town {
    pub centre: Point,
    /// Metres.
    pub radius: f64,
    pub streets: Streets,
}

impl Planner {
    /// Adds routes around `centre` until they have about `stops` stops.
    pub(super) fn plan_town(&mut self, centre: Point, stops: usize, region: usize, kind: Kind) -> Town {
        let goal = self.stop_count() + stops.max(self.shape.bays + 2);
        let corners = stops as f64 / (1.0 + self.shape.twin_share) / COVERAGE;
        let streets = Streets::new(centre, self.shape.block, self.random.u64(..));
        let mut town = Town { centre, radius: (corners / PI).sqrt().max(2.5) * streets.block, streets };

        let mut interchanges = vec![CENTRE];
        let bays = if kind == Kind::Town { self.shape.bays.div_ceil(2).max(3) } else { self.shape.bays };
        town.streets.places.insert(CENTRE, self.add_place(centre, bays, false));
        for _ in 0..stops / STOPS_PER_INTERCHANGE {
            let corner = self.unserved_corner(&town.streets, centre, 0.85 * town.radius);
            let place = self.add_place(town.streets.point(corner), bays, false);
            town.streets.places.insert(corner, place);
            interchanges.push(corner);
        }
        let mode = if kind == Kind::Town { Mode::TownBus } else { Mode::CityBus };
        let trunk_mode = if kind == Kind::City && stops >= METRO_STOPS { Mode::Metro } else { mode };
        self.plan_trunks(&mut town, &interchanges[1..], region, trunk_mode);

        let routes_before = self.network.routes.len();
        while self.stop_count() < goal {
            let start = self.unserved_corner(&town.streets, centre, town.radius);
            let way = self.bus_way(&town, start, &interchanges);
            let places = self.serve(&mut town.streets, &way);
            self.add_route(mode, region, places);
        }
        let opening_routes = (self.network.routes.len() - routes_before) as f64;
        for _ in 0..self.random.round(opening_routes * self.shape.overlay_routes) {
            let start = town.streets.corner_at(centre.near(town.radius, &mut self.random));
            let way = self.bus_way(&town, start, &interchanges);
            let places = way.iter().filter_map(|corner| town.streets.places.get(corner));
            self.add_route(mode, region, places.copied().collect());
        }
        town
    }

    /// Joins each interchange to the centre, and on to the one that lies most nearly opposite.
    fn plan_trunks(&mut self, town: &mut Town, interchanges: &[Corner], region: usize, mode: Mode) {
        let mut stations = FxHashMap::default();
        let mut waiting = interchanges.to_vec();
        while let Some(start) = waiting.pop() {
            waiting.sort_by_key(|&(x, y)| -(x * start.0 + y * start.1));
            let end = waiting.pop().unwrap_or((-start.0, -start.1));
            let mut way = self.find_way(&town.streets, start, CENTRE);
            let middle = way.len() - 1;
            way.extend(&self.find_way(&town.streets, CENTRE, end)[1..]);
            let places = if mode == Mode::Metro {
                let calls = way.iter().enumerate().filter(|&(at, corner)| {
                    at.abs_diff(middle) % 2 == 0 || *corner == end || interchanges.contains(corner)
                });
                calls.map(|(_, &corner)| self.metro_station(town, &mut stations, corner)).collect()
            } else {
                self.serve(&mut town.streets, &way)
            };
            self.add_route(mode, region, places);
        }
    }

    fn metro_station(
        &mut self,
        town: &Town,
        stations: &mut FxHashMap<Corner, PlaceId>,
        at: Corner,
    ) -> PlaceId {
        let (street, platforms) = if at == CENTRE { (town.centre, 4) } else { (town.streets.point(at), 2) };
        *stations.entry(at).or_insert_with(|| self.add_place(street.plus(0.0, -60.0), platforms, true))
    }

    /// A way from `start` to an interchange nearby, and some way beyond it.
    fn bus_way(&mut self, town: &Town, start: Corner, interchanges: &[Corner]) -> Vec<Corner> {
        let from = town.streets.point(start);
        let reach = self.shape.reach * town.streets.block;
        let mut choices: Vec<_> = interchanges
            .iter()
            .map(|&corner| {
                (from.distance(town.streets.point(corner)) * self.random.between(0.5, 1.5), corner)
            })
            .collect();
        choices.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (_, interchange) = choices[0];
        let via = town.streets.point(interchange);
        let onward =
            from.toward(via, 1.0 + reach * self.random.between(0.4, 1.0) / from.distance(via).max(1.0));
        let onward = onward.near(0.4 * reach, &mut self.random);
        let end = town.centre.toward(onward, (town.radius / town.centre.distance(onward)).min(1.0));
        let mut way = self.meander(&town.streets, start, interchange);
        way.extend(self.meander(&town.streets, interchange, town.streets.corner_at(end)));
        way
    }

    /// The places from the centre of `town` to its edge, in the direction of `goal`.
    pub(super) fn way_out(&mut self, town: &mut Town, goal: Point) -> Vec<PlaceId> {
        /// Buses from the country do not call all the way through a large city.
        const MOST_CALLS: usize = 7;
        let edge = town.centre.toward(goal, (town.radius / town.centre.distance(goal)).min(1.0));
        let way = self.find_way(&town.streets, CENTRE, town.streets.corner_at(edge));
        let calls: Vec<_> = way.iter().copied().step_by(way.len().div_ceil(MOST_CALLS)).collect();
        self.serve(&mut town.streets, &calls)
    }
}
