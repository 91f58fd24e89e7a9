//! A grid of regions, each with a city, four towns and the country buses between them.

use super::streets::Streets;
use super::town::{Kind, Town};
use super::{PlaceId, Planner, Point};
use crate::mode::Mode;
use crate::preset::Country;
use crate::random::{Draw, apportion};

/// The share of stops that lie in towns.
const TOWN_SHARE: f64 = 0.12;
/// From the smallest city to the largest, the size rises as 1 / (this + share of cities that are larger).
const SIZE_SKEW: f64 = 0.04;

/// Where the trains of a region call.
pub(super) struct Region {
    /// The share of cities that are larger than its own.
    pub rank: f64,
    pub main_station: PlaceId,
    /// West, east, south and north.
    pub arms: [Arm; 4],
}

/// The railway from a city to the border of its region.
pub(super) struct Arm {
    pub inner_halt: PlaceId,
    pub town_station: PlaceId,
    pub outer_halt: PlaceId,
}

impl Planner {
    pub(super) fn plan_country(&mut self, country: &Country, stops: usize) {
        let count = ((stops + country.stops_per_region / 2) / country.stops_per_region).max(1);
        let columns = (count as f64).sqrt().ceil() as usize;
        let side = country.region_side;
        let mut ranks: Vec<_> = (0..count).map(|rank| (rank as f64 + 0.5) / count as f64).collect();
        self.random.shuffle(&mut ranks);
        let in_cities = (stops as f64 * country.city_share) as usize;
        let city_stops = apportion(in_cities, ranks.iter().map(|rank| 1.0 / (SIZE_SKEW + rank)));
        let other_stops = apportion(stops - in_cities, ranks.iter().map(|_| 1.0));

        let country_corners = (stops - in_cities) as f64 / count as f64 / (1.0 + self.shape.twin_share);
        let road_block = side / (2.0 * country_corners).sqrt().max(8.0);
        let mut roads = Streets::new(Point::default(), road_block, self.random.u64(..));
        let mut regions = Vec::new();
        let mut goal = 0;
        for region in 0..count {
            let offset = |cell: usize| (cell as f64 - (columns - 1) as f64 / 2.0) * side;
            let middle = Point { x: offset(region % columns), y: offset(region / columns) };
            let centre = middle.near(0.08 * side, &mut self.random);
            let mut towns = vec![self.plan_town(centre, city_stops[region], region, Kind::City)];
            let platforms = 4 + 2 * (city_stops[region] / 400).min(4);
            let main_station = self.add_place(centre.plus(90.0, 0.0), platforms, true);
            let arms = [(-1.0, 0.0), (1.0, 0.0), (0.0, -1.0), (0.0, 1.0)].map(|(x, y)| {
                let site = middle.plus(0.33 * side * x, 0.33 * side * y).near(0.06 * side, &mut self.random);
                let size = stops as f64 / count as f64 * TOWN_SHARE / 4.0 * self.random.between(0.4, 1.6);
                towns.push(self.plan_town(site, size as usize, region, Kind::Town));
                Arm {
                    inner_halt: self.add_halt(&roads, centre.toward(site, 0.55)),
                    town_station: self.add_place(site.plus(90.0, 0.0), 3, true),
                    outer_halt: self.add_halt(&roads, middle.plus(0.45 * side * x, 0.45 * side * y)),
                }
            });
            regions.push(Region { rank: ranks[region], main_station, arms });
            goal += city_stops[region] + other_stops[region];
            while self.stop_count() < goal {
                // Reaching over the border ties the buses of neighbouring regions together.
                let village = self.unserved_corner(&roads, middle, 0.62 * side);
                let village = roads.point(village);
                self.plan_country_bus(&mut roads, &mut towns, village, region);
            }
        }
        self.network.regions = count;
        self.plan_trains(&regions, columns);
    }

    /// A halt beside a road corner, where a bus may come to call.
    fn add_halt(&mut self, roads: &Streets, near: Point) -> PlaceId {
        self.add_place(roads.point(roads.corner_at(near)).plus(90.0, 0.0), 2, true)
    }

    /// A route from a town nearby to `village`, and often on to a second town.
    fn plan_country_bus(&mut self, roads: &mut Streets, towns: &mut [Town], village: Point, region: usize) {
        let mut nearest: Vec<_> = (0..towns.len())
            .map(|town| (towns[town].centre.distance(village) * self.random.between(0.5, 1.5), town))
            .collect();
        nearest.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut places = self.way_to_village(roads, &mut towns[nearest[0].1], village);
        if self.random.chance(0.6) {
            places.extend(self.way_to_village(roads, &mut towns[nearest[1].1], village).iter().rev());
        }
        self.add_route(Mode::RuralBus, region, places);
    }

    fn way_to_village(&mut self, roads: &mut Streets, town: &mut Town, village: Point) -> Vec<PlaceId> {
        let mut places = self.way_out(town, village);
        let edge = places.last().map_or(town.centre, |&place| self.point(place));
        let way = self.meander(roads, roads.corner_at(edge), roads.corner_at(village));
        places.extend(self.serve(roads, &way));
        places
    }
}
