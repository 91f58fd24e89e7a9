//! Small random networks, crowded with whatever tends to break a router.

use std::collections::BTreeSet;

use fastrand::Rng;
use tripbase::{Date, Position, StaySeated};

use super::network::{Frequency, Network, Route, Trip, day_start};
use super::timetable::{Call, Options, Side, Stop, Transfer};
use super::{DAY, HOUR, pick};

/// Time zones with the dates of their clock changes. Santiago changes at midnight, and Lord Howe by
/// half an hour.
const ZONES: [(&str, [&str; 2]); 5] = [
    ("Europe/Berlin", ["2026-03-29", "2026-10-25"]),
    ("America/New_York", ["2026-03-08", "2026-11-01"]),
    ("Europe/London", ["2026-03-29", "2026-10-25"]),
    ("America/Santiago", ["2026-04-05", "2026-09-06"]),
    ("Australia/Lord_Howe", ["2026-04-05", "2026-10-04"]),
];

impl Network {
    pub fn random(rng: &mut Rng) -> Self {
        Self::random_over(rng, &[4, 7, 7, 12, 12, 30, 30, 80, 80, 540])
    }

    /// Its calendar is as many days long as one of `lengths`.
    pub fn random_over(rng: &mut Rng, lengths: &[i32]) -> Self {
        let options = Options {
            change_time: pick(rng, &[0, 0, 60, 120, 120, 300]),
            walk_speed: pick(rng, &[0.5, 1.0, 1.0, 1.4]),
            walk_radius: pick(rng, &[0.0, 150.0, 250.0, 250.0, 400.0]),
            max_duration: pick(rng, &[3 * HOUR, 10 * HOUR, DAY, DAY, 30 * HOUR, 3 * DAY, 3 * DAY, 6 * DAY]),
        };
        let feeds = ["a", "b", "c"][..pick(rng, &[1, 1, 1, 2, 3])].iter().map(|&name| name.into()).collect();
        let zones: Vec<_> = (0..pick(rng, &[1, 1, 2, 3])).map(|_| pick(rng, &ZONES)).collect();
        let days = pick(rng, lengths);
        let season = rng.usize(..2);
        let changes = zones.iter().flat_map(|zone| zone.1).map(|date| date.parse::<Date>().unwrap());
        let mut busy_dates: Vec<_> = changes.collect();
        let first = busy_dates[season].plus_days(-rng.i32(1..days.min(200) - 1));
        let last = first.plus_days(days - 1);
        busy_dates.retain(|date| (first..=last).contains(date));
        busy_dates.extend([64, 512].into_iter().filter(|&day| day < days).map(|day| first.plus_days(day)));
        let mut maker = Maker {
            network: Network {
                options,
                feeds,
                stops: Vec::new(),
                routes: Vec::new(),
                trips: Vec::new(),
                transfers: Vec::new(),
                blocks: Default::default(),
                stay_seated: pick(
                    rng,
                    &[
                        StaySeated::None,
                        StaySeated::Transfers,
                        StaySeated::Blocks,
                        StaySeated::Blocks,
                        StaySeated::Blocks,
                    ],
                ),
                busy_dates,
            },
            zones: zones.iter().map(|zone| zone.0).collect(),
            dates: first.through(last).collect(),
            tick: pick(rng, &[1, 60, 60, 60, 300]),
            peaks: (0..rng.usize(1..=3)).map(|_| pick(rng, &[0, 1, 2, 8, 17, 22, 23]) * HOUR).collect(),
            still_percent: pick(rng, &[0, 10, 10, 60]),
            closed_percent: pick(rng, &[0, 5, 20]),
            rng,
        };
        for feed in 0..maker.network.feeds.len() {
            maker.add_feed(feed);
        }
        maker.network
    }
}

struct Maker<'a> {
    rng: &'a mut Rng,
    network: Network,
    zones: Vec<&'static str>,
    dates: Vec<Date>,
    /// Times are multiples of this. A coarse one gives many ties.
    tick: i64,
    /// The times of day, in the first zone, around which trips start, so that changes are tight.
    peaks: Vec<i64>,
    /// How many hops take no time.
    still_percent: u8,
    /// How many doors are closed.
    closed_percent: u8,
}

impl Maker<'_> {
    fn chance(&mut self, percent: u8) -> bool {
        self.rng.u8(..100) < percent
    }

    fn seconds(&mut self, at_most: i64) -> i64 {
        self.rng.i64(0..=at_most / self.tick) * self.tick
    }

    fn add_feed(&mut self, feed: usize) {
        let feeds = self.network.feeds.len();
        let prefix = if feeds > 1 { format!("{}:", self.network.feeds[feed]) } else { String::new() };
        // A corridor of short routes needs up to 16 rides from end to end.
        let corridor = feeds == 1 && self.chance(12);
        let count = if corridor { 19 } else { self.rng.usize(3..=4 + 16 / feeds) };
        let stops = self.add_stops(&prefix, count, corridor);
        let first_route = self.network.routes.len();
        let first_trip = self.network.trips.len();
        let mut patterns: Vec<Vec<usize>> = Vec::new();
        if corridor {
            patterns.extend(stops.windows(2).map(<[usize]>::to_vec));
        }
        for _ in 0..if corridor { self.rng.usize(..3) } else { 2 + count / 2 + self.rng.usize(..3) } {
            let pattern = self.pattern(&stops, &patterns);
            patterns.push(pattern);
        }
        for pattern in &patterns {
            if self.network.routes.len() == first_route || self.chance(70) {
                let id = format!("{prefix}r{}", self.network.routes.len() - first_route);
                self.network.routes.push(Route { id, zone: pick(self.rng, &self.zones) });
            }
            let mut calls = self.calls(pattern);
            for _ in 0..self.rng.usize(1..=4) {
                if self.chance(35) {
                    calls = self.calls(pattern);
                }
                let id = format!("{prefix}t{}", self.network.trips.len() - first_trip);
                self.add_trip(id, &calls);
            }
            if corridor {
                self.add_shuttle(format!("shuttle{}", self.network.trips.len()), pattern);
            }
        }
        let mut vehicle = first_trip;
        for _ in 0..pick(self.rng, &[0, 2, 5, 9]) {
            if self.chance(45) {
                vehicle = self.rng.usize(first_trip..self.network.trips.len());
            }
            let id = format!("{prefix}t{}", self.network.trips.len() - first_trip);
            self.add_next_trip(id, vehicle, first_route, &stops);
            vehicle = self.network.trips.len() - 1;
        }
        for _ in 0..pick(self.rng, &[0, 3, 10, 30]) {
            self.add_transfer(first_trip);
        }
    }

    /// Returns the stops at which trips may call.
    fn add_stops(&mut self, prefix: &str, count: usize, far_apart: bool) -> Vec<usize> {
        let first = self.network.stops.len();
        let mut callable = Vec::new();
        let mut station = None;
        while callable.len() < count {
            let index = self.network.stops.len();
            // A step from another stop makes chains of walks, and joins the feeds.
            let near = self.rng.choice(&self.network.stops).and_then(|stop| stop.position);
            let (base, spread) = match near {
                Some(near) if !far_apart && self.chance(50) => {
                    (near, pick(self.rng, &[0.0, 0.002, 0.003, 0.004]))
                }
                _ => (Position { lat: 48.0, lon: 11.0 }, 0.05),
            };
            let [north, east] = [(); 2].map(|()| (self.rng.f64() - 0.5) * spread);
            let position =
                (!self.chance(7)).then_some(Position { lat: base.lat + north, lon: base.lon + east });
            let is_station = station.is_none() && !far_apart && callable.len() + 1 < count && self.chance(20);
            let id = format!("{prefix}s{}", index - first);
            self.network.stops.push(Stop {
                id,
                position,
                parent: station,
                is_station,
                is_platform: !is_station,
            });
            if !is_station || self.chance(25) {
                callable.push(index);
            }
            if is_station {
                station = Some(index);
            } else if self.chance(45) {
                station = None;
            }
        }
        callable
    }

    /// A new sequence of stops, or an earlier one reversed or cut short. It may visit a stop again.
    fn pattern(&mut self, stops: &[usize], earlier: &[Vec<usize>]) -> Vec<usize> {
        // Keeping to a part of the network makes journeys need more rides.
        let first = self.rng.usize(..stops.len() - 2);
        let stops = if self.chance(75) { &stops[first..stops.len().min(first + 5)] } else { stops };
        match (self.rng.choice(earlier), self.rng.u8(..10)) {
            (Some(pattern), 0..3) => pattern.iter().rev().copied().collect(),
            (Some(pattern), 3) => pattern[self.rng.usize(..pattern.len() - 1)..].to_vec(),
            (_, 4..7) => (0..self.rng.usize(2..=7)).map(|_| pick(self.rng, stops)).collect(),
            _ => {
                let mut pattern = stops.to_vec();
                self.rng.shuffle(&mut pattern);
                pattern.truncate(self.rng.usize(2..=5));
                pattern
            }
        }
    }

    /// Calls that first leave at time 0. Drawn anew for a pattern, they overtake the earlier ones.
    fn calls(&mut self, pattern: &[usize]) -> Vec<Call> {
        let longest_hop = if self.chance(8) { pick(self.rng, &[5 * HOUR, 30 * HOUR]) } else { 900 };
        let closed = if self.chance(50) { self.closed_percent } else { 0 };
        let mut calls: Vec<Call> = Vec::new();
        for &stop in pattern {
            let (hop, dwell) = match calls.last() {
                Some(_) if !self.chance(self.still_percent) => {
                    let longest_dwell = pick(self.rng, &[0, 0, 120, 900]);
                    (self.seconds(longest_hop), self.seconds(longest_dwell))
                }
                _ => (0, 0),
            };
            let arrival = calls.last().map_or(0, |call| call.departure) + hop;
            let boards = !self.chance(closed);
            let alights = !self.chance(closed);
            calls.push(Call { stop, arrival, departure: arrival + dwell, boards, alights });
        }
        calls
    }

    fn add_trip(&mut self, id: String, calls: &[Call]) {
        let route = self.network.routes.len() - 1;
        if let Some(twin) = self.network.trips.last().filter(|trip| trip.route == route).cloned()
            && self.chance(12)
        {
            let dates = if self.chance(50) { self.service() } else { twin.dates.clone() };
            self.network.trips.push(Trip { id, dates, ..twin });
            return;
        }
        let [own, first] =
            [self.network.routes[route].zone, self.zones[0]].map(|zone| day_start(zone, self.dates[0]));
        let peak = pick(self.rng, &self.peaks) + first - own;
        let start = if self.chance(85) { peak + self.seconds(HOUR) } else { self.seconds(DAY) };
        let start = start.rem_euclid(DAY) + pick(self.rng, &[0, 0, 0, 0, 0, 0, 0, 1, 1, 3]) * DAY;
        let mut frequencies: Vec<Frequency> = Vec::new();
        for _ in 0..pick(self.rng, &[0, 0, 0, 0, 0, 0, 0, 0, 1, 2]) {
            let headway = pick(self.rng, &[300, 600, 1234, 5 * HOUR]);
            let start = frequencies.last().map_or(start, |row| row.end.max(row.start + 60));
            let end = start + headway * self.rng.i64(0..=4) + pick(self.rng, &[0, 0, 1]);
            frequencies.push(Frequency { start, end, headway, exact: self.chance(50) });
        }
        let written_start = if frequencies.is_empty() { start } else { self.seconds(DAY) };
        let calls = calls.iter().map(|call| call.later_by(written_start)).collect();
        let dates = self.service();
        self.network.trips.push(Trip { id, route, dates, calls, frequencies });
    }

    /// Adds a trip that the vehicle of an earlier one may go on as, by a block or a transfer, or just fail to.
    fn add_next_trip(&mut self, id: String, before: usize, first_route: usize, stops: &[usize]) {
        let before = self.network.trips[before].clone();
        let last = before.calls[before.calls.len() - 1];
        let mut pattern = self.pattern(stops, &[]);
        if self.chance(80) {
            pattern[0] = last.stop;
        }
        let layover =
            pick(self.rng, &[0, 0, 60, 60, 300, 600, 600, 601, -1, 3 * HOUR, 12 * HOUR - 1, 12 * HOUR]);
        let by_block = self.chance(if layover <= 601 { 65 } else { 10 });
        let days = if by_block { 0 } else { pick(self.rng, &[0, 0, 0, -1, last.arrival / DAY]) };
        let start = (last.arrival + layover - days * DAY).max(0);
        let calls = self.calls(&pattern).iter().map(|call| call.later_by(start)).collect();
        let route = if self.chance(60) {
            before.route
        } else {
            self.rng.usize(first_route..self.network.routes.len())
        };
        let dates = if self.chance(70) { before.dates.clone() } else { self.service() };
        if by_block {
            // A few numbers make vehicles share a block by chance, and feeds use the same.
            let any = self.rng.usize(..4);
            let block = *self.network.blocks.entry(before.id.clone()).or_insert(any);
            self.network.blocks.insert(id.clone(), block);
        }
        if !by_block || self.chance(10) {
            let [from, to] =
                [&before.id, &id].map(|trip| Side { trip: Some(trip.clone()), ..Side::default() });
            self.network.transfers.push(Transfer {
                from,
                to,
                kind: if by_block { 5 } else { 4 },
                seconds: None,
            });
        }
        self.network.trips.push(Trip { id, route, dates, calls, frequencies: Vec::new() });
    }

    /// Adds one hop that is timed by its stop's number, so that a corridor can be crossed in a day.
    fn add_shuttle(&mut self, id: String, pattern: &[usize]) {
        let route = self.network.routes.len() - 1;
        let dates = self.dates.iter().copied().collect();
        let start = pattern[0] as i64 * 1200 + self.peaks[0];
        let call = |(&stop, time)| Call { stop, arrival: time, departure: time, boards: true, alights: true };
        let calls = pattern.iter().zip([start, start + self.seconds(900)]).map(call).collect();
        self.network.trips.push(Trip { id, route, dates, calls, frequencies: Vec::new() });
    }

    fn service(&mut self) -> BTreeSet<Date> {
        let kind = self.rng.u8(..10);
        let weekdays = self.rng.u8(..) | self.rng.u8(..);
        let [edge, sure] = [(); 2].map(|()| pick(self.rng, &self.dates));
        let runs_on = |date: &Date| match kind {
            0..3 => true,
            3..5 => weekdays >> date.weekday() & 1 == 1,
            5..7 => self.rng.u8(..10) < 7,
            7 => self.rng.u8(..10) < 2,
            8 => (*date < edge) == (sure < edge),
            _ => self.network.busy_dates.contains(date),
        };
        self.dates.iter().copied().filter(runs_on).chain([sure]).collect()
    }

    /// Adds a row about two trips of the feed, mostly where they meet or where another row applies.
    fn add_transfer(&mut self, first_trip: usize) {
        let network = &self.network;
        let rng = &mut *self.rng;
        let trips = &network.trips[first_trip..];
        let halts: Vec<_> =
            trips.iter().flat_map(|trip| trip.calls.iter().map(move |call| (trip, call.stop))).collect();
        let mut halt_at = |wanted: Option<usize>| {
            let stop_or_its_station =
                |stop: usize| [Some(stop), network.stops[stop].parent].contains(&wanted);
            let there: Vec<_> = halts.iter().copied().filter(|halt| stop_or_its_station(halt.1)).collect();
            pick(rng, if wanted.is_none() || there.is_empty() { &halts } else { &there })
        };
        let rival = network.transfers.last().filter(|_| !network.transfers.len().is_multiple_of(3));
        let from = halt_at(rival.and_then(|row| row.from.stop));
        let same_stop = network.transfers.len().is_multiple_of(2).then_some(from.1);
        let to = halt_at(rival.map_or(same_stop, |row| row.to.stop));
        let kind = pick(rng, &[0, 0, 1, 1, 2, 2, 2, 3, 3, 3, 4, 5]);
        let stops_only = rng.u8(..10) < 3;
        let [from, to] = [from, to].map(|(trip, stop)| {
            let stop = network.stops[stop].parent.filter(|_| kind < 4 && rng.bool()).unwrap_or(stop);
            let (names_route, names_trip) = match rng.u8(..7) {
                _ if kind >= 4 => (false, true),
                _ if stops_only => (false, false),
                draw => (matches!(draw, 2..5), draw >= 4),
            };
            Side {
                stop: (kind < 4 || rng.bool()).then_some(stop),
                route: names_route.then(|| network.routes[trip.route].id.clone()),
                trip: names_trip.then(|| trip.id.clone()),
            }
        });
        let seconds =
            pick(rng, &[None, None, Some(0), Some(1), Some(60), Some(300), Some(900), Some(2 * HOUR)]);
        self.network.transfers.push(Transfer { from, to, kind, seconds });
    }
}
