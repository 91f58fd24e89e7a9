//! Queries and their answers in plain terms, for both the engine and the reference.

use std::fmt;

use tripbase::{Position, Time};

use super::timetable::{Timetable, distance};

#[derive(Clone, Debug)]
pub struct Question {
    pub from: End,
    pub to: End,
    pub when: When,
    pub max_duration: i64,
    pub max_transfers: u8,
}

/// In Unix time.
#[derive(Clone, Copy, Debug)]
pub enum When {
    DepartAt(i64),
    Range(i64, i64),
    ArriveBy(i64),
}

/// An origin or a destination.
#[derive(Clone, Debug)]
pub enum End {
    /// A stop or a station.
    Stop(usize),
    /// Stops with their own access times.
    Among(Vec<(usize, i64)>),
    /// A position, and how far to walk from it.
    Near(Position, f64),
}

/// What journeys are compared by.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Value {
    pub departure: i64,
    pub arrival: i64,
    pub rides: u8,
}

impl Question {
    pub fn departing_at(&self, time: i64) -> Self {
        Self { when: When::DepartAt(time), ..self.clone() }
    }

    pub fn leaving_between(&self, start: i64, until: i64) -> Self {
        Self { when: When::Range(start, until), ..self.clone() }
    }

    /// The first and the last instant at which a journey of the answer can be under way.
    pub fn span(&self) -> (i64, i64) {
        match self.when {
            When::DepartAt(time) => (time, time + self.max_duration),
            When::Range(start, until) => (start, until + self.max_duration),
            When::ArriveBy(time) => (time - self.max_duration, time),
        }
    }
}

impl End {
    /// The stops that this end stands for, each with the time between it and the end.
    pub fn stops(&self, timetable: &Timetable) -> Vec<(usize, i64)> {
        let platforms = |(stop, seconds)| timetable.platforms(stop).into_iter().map(move |at| (at, seconds));
        match self {
            Self::Stop(stop) => platforms((*stop, 0)).collect(),
            Self::Among(stops) => stops.iter().copied().flat_map(platforms).collect(),
            Self::Near(centre, radius) => {
                let stops = timetable.stops.iter().enumerate().filter(|(_, stop)| stop.is_platform);
                stops
                    .filter_map(|(index, stop)| Some((index, distance(*centre, stop.position?))))
                    .filter(|(_, metres)| metres <= radius)
                    .map(|(index, metres)| (index, timetable.options.on_foot(metres)))
                    .collect()
            }
        }
    }

    /// For each stop, the shortest first walk from this end to it.
    pub fn first_walks(&self, timetable: &Timetable) -> Vec<Option<i64>> {
        self.walks(timetable, |own, other| timetable.walk(own, other))
    }

    /// For each stop, the shortest last walk from it to this end.
    pub fn last_walks(&self, timetable: &Timetable) -> Vec<Option<i64>> {
        self.walks(timetable, |own, other| timetable.walk(other, own))
    }

    fn walks(&self, timetable: &Timetable, walk: impl Fn(usize, usize) -> Option<i64>) -> Vec<Option<i64>> {
        let own = self.stops(timetable);
        let shortest = |other| {
            let times = own.iter().filter_map(|&(stop, access)| match self {
                Self::Stop(_) => walk(stop, other),
                // The access time is already a walk, and walks are not chained.
                _ => (stop == other).then_some(access),
            });
            times.min()
        };
        (0..timetable.stops.len()).map(shortest).collect()
    }
}

impl Value {
    pub fn duration(self) -> i64 {
        self.arrival - self.departure
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let departure = Time::from_unix(self.departure);
        let arrival = Time::from_unix(self.arrival);
        write!(f, "{departure} to {arrival} in {} rides", self.rides)
    }
}
