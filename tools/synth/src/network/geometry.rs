//! Points on a plane, and where they lie on the globe.

use fastrand::Rng;
use rustc_hash::FxHashMap;
use tripbase::Position;

use super::Stop;
use crate::random::Draw;

const EARTH_RADIUS: f64 = 6_371_000.0;
/// The default of `tripbase build`.
const WALK_RADIUS: f64 = 250.0;

/// Metres east and north of the centre of the country.
#[derive(Clone, Copy, Default)]
pub(crate) struct Point {
    pub x: f64,
    pub y: f64,
}

impl Point {
    pub(crate) fn distance(self, other: Self) -> f64 {
        let x = self.x - other.x;
        let y = self.y - other.y;
        (x * x + y * y).sqrt()
    }

    pub(super) fn plus(self, x: f64, y: f64) -> Self {
        Self { x: self.x + x, y: self.y + y }
    }

    /// The point at `share` of the way to `other`.
    pub(super) fn toward(self, other: Self, share: f64) -> Self {
        self.plus((other.x - self.x) * share, (other.y - self.y) * share)
    }

    /// A random point within `radius`.
    pub(super) fn near(self, radius: f64, random: &mut Rng) -> Self {
        loop {
            let point = self.plus(random.between(-radius, radius), random.between(-radius, radius));
            if self.distance(point) <= radius {
                return point;
            }
        }
    }

    /// Latitude and longitude, to the six decimals that a feed holds.
    pub(crate) fn on_globe(self, centre: Position) -> Position {
        let latitude = centre.lat + (self.y / EARTH_RADIUS).to_degrees();
        let longitude = centre.lon + (self.x / EARTH_RADIUS / latitude.to_radians().cos()).to_degrees();
        Position { lat: (latitude * 1e6).round() / 1e6, lon: (longitude * 1e6).round() / 1e6 }
    }
}

/// The ordered pairs of different stops that are a default walk apart.
pub(crate) fn count_footpaths(stops: &[Stop], centre: Position) -> usize {
    // Wider than a walk, since the plane is sheared far from the centre.
    let cell_of = |metres: f64| (metres / (2.0 * WALK_RADIUS)).floor() as i32;
    let mut cells: FxHashMap<_, Vec<_>> = FxHashMap::default();
    for Stop { point, .. } in stops {
        cells.entry((cell_of(point.x), cell_of(point.y))).or_default().push(point.on_globe(centre));
    }
    let mut pairs = 0;
    for (&(x, y), here) in &cells {
        let around = (-1..=1).flat_map(|east| (-1..=1).map(move |north| (x + east, y + north)));
        for &there in around.filter_map(|cell| cells.get(&cell)).flatten() {
            pairs += here.iter().filter(|&&stop| stop.distance(there) <= WALK_RADIUS).count();
        }
    }
    pairs - stops.len()
}
