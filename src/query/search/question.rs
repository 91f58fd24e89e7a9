//! Questions about journeys between two places.

use std::time::{Duration, Instant};

use crate::database::View;
use crate::model::limits::{MAX_JOURNEY_SECONDS, MAX_RIDES};
use crate::model::{DAY, Error, Result, Time};
use crate::query::filters::Filters;
use crate::query::places::Place;

#[derive(Clone, Copy, Debug)]
pub(super) enum Kind {
    DepartAt(Time),
    Range(Time, Time),
    ArriveBy(Time),
    Next(Time, usize),
    Previous(Time, usize),
}

impl Kind {
    pub(super) fn time(self) -> Time {
        let (Self::DepartAt(time)
        | Self::Range(time, _)
        | Self::ArriveBy(time)
        | Self::Next(time, _)
        | Self::Previous(time, _)) = self;
        time
    }
}

/// What every kind of search can be limited by.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    pub max_duration: Option<Duration>,
    pub max_transfers: u8,
    pub deadline: Option<Instant>,
}

impl Default for Limits {
    fn default() -> Self {
        Self { max_duration: None, max_transfers: 7, deadline: None }
    }
}

impl Limits {
    pub(super) fn max_rides(&self) -> usize {
        usize::from(self.max_transfers) + 1
    }

    /// The longest duration in seconds, if the database allows these limits.
    pub(super) fn settle(&self, view: &View<'_>) -> Result<i32> {
        let built_for = view.timetable.params()?.max_duration.clamp(0, MAX_JOURNEY_SECONDS);
        let seconds = self.max_duration.map_or(built_for.min(DAY) as u64, |duration| duration.as_secs());
        if seconds > built_for as u64 {
            let most = if built_for % 3600 == 0 {
                format!("{}h", built_for / 3600)
            } else {
                format!("{built_for}s")
            };
            let message = format!(
                "this database was built for journeys of up to {most}; build it with a longer maximum"
            );
            return Err(Error::invalid("max_duration", message));
        }
        if usize::from(self.max_transfers) >= MAX_RIDES {
            return Err(Error::invalid("max_transfers", format!("it can be at most {}", MAX_RIDES - 1)));
        }
        self.check_deadline()?;
        Ok(seconds as i32)
    }

    pub(super) fn check_deadline(&self) -> Result<()> {
        if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Err(Error::DeadlinePassed)
        } else {
            Ok(())
        }
    }
}

/// A question about journeys between two places.
///
/// Where the places are one walk apart, that walk is among the answers as a journey of no rides.
#[derive(Clone, Debug)]
#[must_use]
pub struct Query {
    pub(super) from: Place,
    pub(super) to: Place,
    pub(super) kind: Kind,
    pub(super) limits: Limits,
    pub(super) filters: Filters,
    pub(super) intermediate_stops: bool,
}

impl Query {
    fn new(from: Place, to: Place, kind: Kind) -> Self {
        Self { from, to, kind, limits: Limits::default(), filters: Filters::new(), intermediate_stops: false }
    }

    /// The earliest arrival for each number of rides that beats fewer rides, leaving at or after `time`.
    /// Each journey leaves as late as its arrival allows.
    pub fn depart_at(from: Place, to: Place, time: Time) -> Self {
        Self::new(from, to, Kind::DepartAt(time))
    }

    /// The journeys that leave from `start` to just before `until`, and that no other beats in
    /// departure, arrival and rides. Adjacent ranges join into the answer of the larger one.
    pub fn range(from: Place, to: Place, start: Time, until: Time) -> Self {
        Self::new(from, to, Kind::Range(start, until))
    }

    /// The latest departure for each number of rides that beats fewer rides, arriving by `time`.
    pub fn arrive_by(from: Place, to: Place, time: Time) -> Self {
        Self::new(from, to, Kind::ArriveBy(time))
    }

    /// The first `count` journeys of the range from `time` on, and any more that leave with the last.
    /// The next page starts one second after that departure.
    pub fn next(from: Place, to: Place, time: Time, count: usize) -> Self {
        Self::new(from, to, Kind::Next(time, count))
    }

    /// The last `count` journeys of the range up to just before `time`, and any more that leave with
    /// the first. The previous page ends at that departure.
    pub fn previous(from: Place, to: Place, time: Time, count: usize) -> Self {
        Self::new(from, to, Kind::Previous(time, count))
    }

    /// How long a journey may take: 24 hours unless set, and at most what the database was built for.
    /// It counts from the query's time, except in a range.
    pub fn max_duration(mut self, duration: Duration) -> Self {
        self.limits.max_duration = Some(duration);
        self
    }

    /// How many changes a journey may have: 7 unless set, and at most 15.
    pub fn max_transfers(mut self, transfers: u8) -> Self {
        self.limits.max_transfers = transfers;
        self
    }

    /// What its journeys may use: everything unless set.
    pub fn filters(self, filters: Filters) -> Self {
        Self { filters, ..self }
    }

    /// Gives up with [`Error::DeadlinePassed`] soon after `deadline`.
    pub fn deadline(mut self, deadline: Instant) -> Self {
        self.limits.deadline = Some(deadline);
        self
    }

    /// Whether rides list the stops that they pass.
    pub fn intermediate_stops(self, intermediate_stops: bool) -> Self {
        Self { intermediate_stops, ..self }
    }
}
