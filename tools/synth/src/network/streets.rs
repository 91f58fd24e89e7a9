//! A crooked grid of streets or country roads. A corner gets its stops when the first route passes.

use rustc_hash::FxHashMap;

use super::{PlaceId, Planner, Point};
use crate::random::{Draw, Stream, stream};

pub(super) type Corner = (i32, i32);

pub(super) struct Streets {
    origin: Point,
    /// Metres between corners.
    pub block: f64,
    seed: u64,
    pub places: FxHashMap<Corner, PlaceId>,
}

impl Streets {
    pub(super) fn new(origin: Point, block: f64, seed: u64) -> Self {
        Self { origin, block, seed, places: FxHashMap::default() }
    }

    pub(super) fn corner_at(&self, point: Point) -> Corner {
        let steps = |metres: f64| (metres / self.block).round() as i32;
        (steps(point.x - self.origin.x), steps(point.y - self.origin.y))
    }

    pub(super) fn point(&self, (x, y): Corner) -> Point {
        let mut random = stream(self.seed, Stream::Corner, u64::from(x as u32) << 32 | u64::from(y as u32));
        let straight = self.origin.plus(f64::from(x) * self.block, f64::from(y) * self.block);
        straight.near(0.4 * self.block, &mut random)
    }
}

impl Planner {
    /// The corners of a way from `from` to `to` that is drawn to streets which have routes already.
    pub(super) fn find_way(&mut self, streets: &Streets, from: Corner, to: Corner) -> Vec<Corner> {
        let remaining = |(x, y): Corner| {
            f64::from(x - to.0).abs().max(f64::from(y - to.1).abs() * 0.999)
                + 0.4 * f64::from((x - to.0).abs().min((y - to.1).abs()))
        };
        let mut way = vec![from];
        let mut here = from;
        while here != to {
            let around = (-1..=1).flat_map(|x| (-1..=1).map(move |y| (here.0 + x, here.1 + y)));
            let mut next = to;
            let mut total = 0.0;
            for corner in around.filter(|&corner| remaining(corner) < remaining(here) - 0.3) {
                let weight =
                    if streets.places.contains_key(&corner) { self.shape.corridor_pull } else { 1.0 };
                total += weight;
                if self.random.chance(weight / total) {
                    next = corner;
                }
            }
            way.push(next);
            here = next;
        }
        way
    }

    /// A way that swings out to one side, as buses do to serve more homes.
    pub(super) fn meander(&mut self, streets: &Streets, from: Corner, to: Corner) -> Vec<Corner> {
        let start = streets.point(from);
        let end = streets.point(to);
        let swing = self.random.between(0.2, 0.6) * if self.random.bool() { 1.0 } else { -1.0 };
        let bend = start.toward(end, 0.5).plus((start.y - end.y) * swing, (end.x - start.x) * swing);
        let mut way = self.find_way(streets, from, streets.corner_at(bend));
        way.extend(&self.find_way(streets, streets.corner_at(bend), to)[1..]);
        way
    }

    /// The places at `corners`, which are made where there is none yet.
    pub(super) fn serve(&mut self, streets: &mut Streets, corners: &[Corner]) -> Vec<PlaceId> {
        let mut places = Vec::new();
        for &corner in corners {
            let point = streets.point(corner);
            places.push(*streets.places.entry(corner).or_insert_with(|| {
                let stops = 1 + usize::from(self.random.chance(self.shape.twin_share));
                self.add_place(point, stops, false)
            }));
        }
        places
    }

    /// A corner within `radius` of `centre`, with no stops if a few tries find one.
    pub(super) fn unserved_corner(&mut self, streets: &Streets, centre: Point, radius: f64) -> Corner {
        const TRIES: usize = 12;
        let mut draw = || streets.corner_at(centre.near(radius, &mut self.random));
        let unserved = (0..TRIES).map(|_| draw()).find(|corner| !streets.places.contains_key(corner));
        unserved.unwrap_or_else(draw)
    }
}
