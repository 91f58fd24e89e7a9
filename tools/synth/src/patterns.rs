//! The sequences of stops of each route: its main one, short turns, school detours and diversions.

use fastrand::Rng;

use crate::Recipe;
use crate::network::{Network, PlaceId, Point, Route, StopId};
use crate::random::{Draw, Stream, apportion, stream};

/// One direction of one route.
pub(crate) struct Course {
    pub route: usize,
    pub direction: usize,
    /// The main pattern, then the regular variants, then the diversions.
    pub patterns: Vec<Pattern>,
    pub diversions: usize,
    pub trips: usize,
}

pub(crate) struct Pattern {
    pub stops: Vec<StopId>,
    /// Seconds of running to each stop in light traffic, from where the main pattern starts.
    pub running: Vec<f64>,
}

/// Shares the trips and patterns of the recipe among the routes. Only `trips` depends on its trips factor.
pub(crate) fn plan_courses(recipe: &Recipe, network: &Network) -> Vec<Course> {
    let shape = recipe.preset.shape();
    let both_ways = network.routes.iter().flat_map(|route| [route, route]);
    let share_trips = |factor: f64| {
        let count = network.routes.len() * 2;
        let spare = ((recipe.scaled(shape.trips) as f64 * factor).round() as usize).saturating_sub(count);
        let weights = both_ways.clone().map(|route| route.mode.traits().trip_weight * route.demand);
        apportion(spare, weights).into_iter().map(|trips| trips + 1)
    };
    let weights = both_ways.clone().map(|route| route.mode.traits().pattern_weight * route.demand);
    let pattern_shares = apportion(recipe.scaled(shape.patterns), weights);
    let shares = pattern_shares.into_iter().zip(share_trips(1.0)).zip(share_trips(recipe.trips_factor));
    // What a short or quiet route cannot use goes to those after it.
    let mut owed = 0isize;
    let courses = shares.enumerate().map(|(number, ((share, usual_trips), trips))| {
        let route = number / 2;
        let direction = number % 2;
        let wanted = share.saturating_add_signed(owed.min(share as isize)).min(usual_trips * 3 / 4).max(1);
        let random = stream(recipe.seed, Stream::Patterns, number as u64);
        let mut variants = Variants { network, route: &network.routes[route], random };
        let (patterns, diversions) = variants.make(direction, wanted);
        owed += share as isize - patterns.len() as isize;
        Course { route, direction, patterns, diversions, trips }
    });
    courses.collect()
}

struct Variants<'a> {
    network: &'a Network,
    route: &'a Route,
    random: Rng,
}

impl Variants<'_> {
    /// Up to `wanted` patterns, and how many of the last of them are diversions.
    fn make(&mut self, direction: usize, wanted: usize) -> (Vec<Pattern>, usize) {
        const TRIES: usize = 12;
        let mut places = self.route.places.clone();
        if direction == 1 {
            places.reverse();
        }
        let main: Vec<_> = (0..places.len())
            .map(|at| {
                self.stop_at(places[at], places[at.saturating_sub(1)], places[(at + 1).min(places.len() - 1)])
            })
            .collect();
        let main_running = self.running(&main, 0.0);
        let mut patterns = vec![Pattern { stops: main.clone(), running: main_running.clone() }];
        let mut diversions = 0;
        for number in 1..wanted {
            let is_diversion = number > wanted * if self.route.mode.is_train() { 1 } else { 2 } / 3;
            for attempt in 0..TRIES {
                let (first, end) = self.extent(main.len(), if is_diversion { 0.2 } else { 0.7 });
                let mut stops = main[first..end].to_vec();
                for _ in 0..attempt / 3 + usize::from(is_diversion || stops.len() == main.len()) {
                    self.alter(&mut stops);
                }
                if stops.len() > 1 && patterns.iter().all(|pattern| pattern.stops != stops) {
                    patterns.push(Pattern { running: self.running(&stops, main_running[first]), stops });
                    diversions += usize::from(is_diversion);
                    break;
                }
            }
        }
        (patterns, diversions)
    }

    /// Routes that pass a place the same way use the same side of the street.
    fn stop_at(&mut self, place: PlaceId, before: PlaceId, after: PlaceId) -> StopId {
        let places = &self.network.places;
        let stops = places[place].stops.clone();
        let from = places[before].point;
        let to = places[after].point;
        match stops.len() {
            2 => stops.start + StopId::from(to.x + to.y > from.x + from.y),
            _ => self.random.u32(stops),
        }
    }

    /// The part of `len` calls that a variant serves: with the given chance, not all of them.
    fn extent(&mut self, len: usize, short_turn: f64) -> (usize, usize) {
        if len < 3 || !self.random.chance(short_turn) {
            return (0, len);
        }
        let cut = self.random.usize(1..=(len - 1) / 2);
        let before = [0, cut, cut / 2][self.random.usize(..3)];
        (before, len - (cut - before))
    }

    /// Changes a platform, goes round by another street, or leaves out a few stops.
    fn alter(&mut self, stops: &mut Vec<StopId>) {
        let network = self.network;
        let place_of = |stop: StopId| network.stops[stop as usize].place;
        let at = self.random.usize(..stops.len());
        let place = &network.places[place_of(stops[at])];
        let is_new = |other: &PlaceId| stops.iter().all(|&stop| place_of(stop) != *other);
        let detours: Vec<_> = place.neighbours.iter().copied().filter(is_new).collect();
        if (place.is_station || place.stops.len() > 2) && self.random.chance(0.8) {
            stops[at] = self.random.u32(place.stops.clone());
        } else if at + 1 == stops.len() {
            // Between the ends alone can a stop be added or left out.
        } else if let Some(detour) = self.random.choice(detours) {
            stops.insert(at + 1, self.stop_at(detour, place_of(stops[at]), place_of(stops[at + 1])));
        } else {
            stops.drain(at + 1..(at + self.random.usize(2..5)).min(stops.len() - 1));
            stops.dedup_by_key(|stop| place_of(*stop));
        }
    }

    fn running(&self, stops: &[StopId], start: f64) -> Vec<f64> {
        let traits = self.route.mode.traits();
        let point = |stop: StopId| -> Point { self.network.stops[stop as usize].point };
        let mut running = vec![start];
        for (at, hop) in stops.windows(2).enumerate() {
            running
                .push(running[at] + traits.stop_loss + point(hop[0]).distance(point(hop[1])) / traits.speed);
        }
        running
    }
}
