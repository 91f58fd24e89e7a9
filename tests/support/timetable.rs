//! A timetable as a plain list of runs in Unix time, and the rules for walks and changes on it.
//!
//! Nothing here is indexed or cached, so a test may edit any field and search again.

use std::collections::BTreeSet;

use tripbase::{Date, Position};

use super::filter::Filter;
use super::seated::RunName;

#[derive(Clone, Debug)]
pub struct Timetable {
    pub options: Options,
    pub stops: Vec<Stop>,
    pub transfers: Vec<Transfer>,
    pub runs: Vec<Run>,
    /// Each holds as long as both of its runs are there.
    pub continuations: BTreeSet<(RunName, RunName)>,
    pub filter: Filter,
}

/// The build options that change answers, in seconds and metres.
#[derive(Clone, Copy, Debug)]
pub struct Options {
    pub change_time: i64,
    pub walk_speed: f64,
    pub walk_radius: f64,
    pub max_duration: i64,
}

#[derive(Clone, Debug)]
pub struct Stop {
    pub id: String,
    pub position: Option<Position>,
    pub parent: Option<usize>,
    pub is_station: bool,
    /// True of every stop but a station at which no trip calls.
    pub is_platform: bool,
}

#[derive(Clone, Debug)]
pub struct Run {
    pub trip: String,
    pub route: String,
    pub date: Date,
    /// Tells the runs of a frequency trip apart.
    pub start_time: Option<i32>,
    pub inexact: bool,
    pub calls: Vec<Call>,
}

#[derive(Clone, Copy, Debug)]
pub struct Call {
    pub stop: usize,
    pub arrival: i64,
    pub departure: i64,
    pub boards: bool,
    pub alights: bool,
}

/// A row of `transfers.txt`.
#[derive(Clone, Debug)]
pub struct Transfer {
    pub from: Side,
    pub to: Side,
    pub kind: u8,
    pub seconds: Option<i64>,
}

/// What a transfer names at one of its ends.
#[derive(Clone, Debug, Default)]
pub struct Side {
    pub stop: Option<usize>,
    pub route: Option<String>,
    pub trip: Option<String>,
}

/// What a rule says of a change. The greater is the stricter.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Verdict {
    Takes(i64),
    Forbidden,
}

impl Options {
    pub fn on_foot(&self, metres: f64) -> i64 {
        (metres / self.walk_speed).ceil() as i64
    }
}

impl Call {
    pub fn later_by(self, seconds: i64) -> Self {
        Self { arrival: self.arrival + seconds, departure: self.departure + seconds, ..self }
    }
}

impl Run {
    pub fn departure(&self) -> i64 {
        self.calls[0].departure
    }

    pub fn arrival(&self) -> i64 {
        self.calls[self.calls.len() - 1].arrival
    }
}

impl Side {
    fn admits(&self, run: &Run) -> bool {
        match (&self.trip, &self.route) {
            (Some(trip), _) => *trip == run.trip,
            (None, Some(route)) => *route == run.route,
            (None, None) => true,
        }
    }

    /// One trip outranks two routes, so the sum of both sides gives the six ranks of GTFS.
    fn weight(&self) -> u8 {
        if self.trip.is_some() { 3 } else { u8::from(self.route.is_some()) }
    }
}

impl Transfer {
    fn only_links(&self) -> bool {
        matches!((self.kind, self.seconds), (0, None | Some(0)) | (2, None))
    }

    fn verdict(&self, default: i64) -> Option<Verdict> {
        match self.kind {
            0 | 2 if !self.only_links() => self.seconds.map(Verdict::Takes),
            0 | 2 if self.from.weight() + self.to.weight() > 0 => Some(Verdict::Takes(default)),
            1 | 4 => Some(Verdict::Takes(0)),
            3 => Some(Verdict::Forbidden),
            _ => None,
        }
    }
}

impl Timetable {
    pub fn stop_index(&self, id: &str) -> Option<usize> {
        self.stops.iter().position(|stop| stop.id == id)
    }

    /// The stops that `named` stands for: itself, or the platforms of a station.
    pub fn platforms(&self, named: usize) -> Vec<usize> {
        (0..self.stops.len()).filter(|&stop| self.stands_for(named, stop)).collect()
    }

    /// The time needed from alighting `from` at stop `a` to boarding `to` at stop `b`, if that is possible.
    pub fn change(&self, from: &Run, a: usize, to: &Run, b: usize) -> Option<i64> {
        self.decide(a, b, |row| row.from.admits(from) && row.to.admits(to))
    }

    /// The time of a journey's first or last walk from `a` to `b`, if there is one.
    pub fn walk(&self, a: usize, b: usize) -> Option<i64> {
        if a == b {
            return Some(0);
        }
        self.decide(a, b, |row| matches!(row.kind, 0 | 2) && row.from.weight() + row.to.weight() == 0)
    }

    /// Whether anything at all joins two stops. Where nothing does, no change is possible.
    pub fn are_joined(&self, a: usize, b: usize) -> bool {
        self.default_link(a, b).is_some() || self.rows(a, b).next().is_some()
    }

    fn decide(&self, a: usize, b: usize, applies: impl Fn(&Transfer) -> bool) -> Option<i64> {
        let by_platform = |side: &Side| u8::from(side.stop.is_some_and(|stop| !self.stops[stop].is_station));
        let rules = self.rows(a, b).filter(|row| applies(row)).filter_map(|row| {
            let rank = row.from.weight() + row.to.weight();
            Some((rank, by_platform(&row.from) + by_platform(&row.to), row.verdict(self.default_time(a, b))?))
        });
        match rules.max() {
            Some((.., Verdict::Takes(seconds))) => Some(seconds),
            Some((.., Verdict::Forbidden)) => None,
            None => self.default_link(a, b),
        }
    }

    fn default_link(&self, a: usize, b: usize) -> Option<i64> {
        let Options { walk_radius, .. } = self.options;
        let from = &self.stops[a];
        let to = &self.stops[b];
        let metres = from.position.zip(to.position).map(|(from, to)| distance(from, to));
        let linked = a == b
            || walk_radius > 0.0 && metres.is_some_and(|metres| metres <= walk_radius)
            || from.parent.unwrap_or(a) == to.parent.unwrap_or(b)
            || self.rows(a, b).any(Transfer::only_links);
        (linked && from.is_platform && to.is_platform).then(|| self.default_time(a, b))
    }

    fn default_time(&self, a: usize, b: usize) -> i64 {
        let ends = self.stops[a].position.zip(self.stops[b].position);
        self.options.change_time.max(self.options.on_foot(ends.map_or(0.0, |(from, to)| distance(from, to))))
    }

    fn rows(&self, a: usize, b: usize) -> impl Iterator<Item = &Transfer> {
        let names = |side: &Side, stop| side.stop.is_some_and(|named| self.stands_for(named, stop));
        self.transfers.iter().filter(move |row| names(&row.from, a) && names(&row.to, b))
    }

    pub(super) fn stands_for(&self, named: usize, stop: usize) -> bool {
        self.stops[stop].is_platform && (named == stop || self.stops[stop].parent == Some(named))
    }
}

/// In metres, by the haversine formula.
pub fn distance(a: Position, b: Position) -> f64 {
    let north = ((b.lat - a.lat).to_radians() / 2.0).sin();
    let east = ((b.lon - a.lon).to_radians() / 2.0).sin();
    let share = north * north + a.lat.to_radians().cos() * b.lat.to_radians().cos() * east * east;
    2.0 * 6_371_000.0 * share.sqrt().asin()
}
