//! Depart-at, range and arrive-by, each as a sequence of passes of one search.
//!
//! Say that buses leave the origin at 08:00, 08:10 and 08:20. A range makes a pass for 08:20, then for 08:10,
//! then for 08:00, and keeps what the search has reached between them. If the 08:10 only meets the same train
//! as the 08:20, its pass ends there, and finds nothing: a journey that leaves earlier and arrives no earlier
//! is not wanted. So a whole day costs little more than a few single queries. This is the profile query of the
//! paper's section "Query". Arrive-by makes the same passes, and keeps the first journey with each number of rides.

use std::ops::Range;

use super::cutoffs::Cutoffs;
use super::departures::Departures;
use super::destination::Destination;
use super::ends::Accesses;
use super::engine::{Engine, Found};
use super::postpone::Postponer;
use super::start::Start;
use crate::model::Result;
use crate::model::limits::MAX_RIDES;
use crate::query::filters::Sieve;
use crate::storage::Checked;

/// After a pass of so many rides, it pays to guess well at the last departure.
const LARGE_PASS: usize = 200;

pub(crate) struct Planner<'a, E> {
    search: E,
    starts: &'a [Start],
    first_walks: &'a Accesses,
    last_walks: &'a Accesses,
    destination: Destination<'a>,
}

impl<'a, 'w, E: Engine<'w>> Planner<'a, E> {
    pub(crate) fn new(
        search: E,
        starts: &'a [Start],
        first_walks: &'a Accesses,
        last_walks: &'a Accesses,
    ) -> Self {
        Self { search, starts, first_walks, last_walks, destination: Destination::new(last_walks) }
    }

    pub(crate) fn finish(self) -> Checked<()> {
        self.search.finish()
    }

    /// The Pareto set of journeys that leave at or after `time`, and arrive less than `span` after it.
    /// `sieve` has the filters that the search keeps to.
    pub(crate) fn depart_at(&mut self, time: i32, span: i32, sieve: &Sieve<'_>) -> Result<Vec<Found>> {
        self.arrive_within(time..time + span)?;
        let mut found = self.earliest_from(time)?;
        self.leave_later(&mut found, sieve)?;
        Ok(found)
    }

    fn arrive_within(&mut self, times: Range<i32>) -> Checked<()> {
        self.destination.expect(self.search.window(), times, self.search.cutoffs())
    }

    fn earliest_from(&mut self, time: i32) -> Result<Vec<Found>> {
        self.search.pass_from(self.starts, time, &mut self.destination)?;
        Ok(self.take_found()?)
    }

    /// Replaces each journey by the last to leave among those with its arrival and rides.
    ///
    /// Later runs between the same changes mostly give that, and one pass from just after them proves it.
    fn leave_later(&mut self, found: &mut [Found], sieve: &Sieve<'_>) -> Result<()> {
        let mut postponer = Postponer {
            window: self.search.window(),
            sieve,
            first_walks: self.first_walks,
            tries_other_lines: self.search.rides_of_last_pass() >= LARGE_PASS,
        };
        found.iter_mut().try_for_each(|journey| postponer.postpone(journey))?;
        self.search.focus_on(found, self.last_walks)?;
        self.destination.take_the_first();
        self.search.forget();
        let mut open: Vec<&mut Found> = found.iter_mut().collect();
        while let Some(time) = open.iter().map(|journey| journey.departure + 1).max() {
            // Only these journeys are wanted, and exactly as they are.
            let mut cutoffs = Cutoffs::new(MAX_RIDES, i32::MAX);
            let mut fewer_rides = 0;
            for journey in &open {
                cutoffs.lower(fewer_rides, journey.arrival + 1);
                fewer_rides = journey.hops.len() + 1;
            }
            cutoffs.lower(fewer_rides, i32::MIN);
            *self.search.cutoffs() = cutoffs;
            let later = self.earliest_from(time)?.into_iter().next();
            let value = |journey: &Found| (journey.arrival, journey.hops.len());
            let same = |later: &Found| open.iter().position(|journey| value(journey) == value(later));
            match later.filter(|later| later.departure >= time).and_then(|later| Some((same(&later)?, later)))
            {
                Some((number, later)) => {
                    *open[number] = later;
                    postponer.tries_other_lines = true;
                    postponer.postpone(open[number])?;
                    self.search.forget();
                }
                None => open.retain(|journey| journey.departure + 1 < time),
            }
        }
        Ok(())
    }

    /// The journeys that leave from `from` to just before `until`, take less than `span`, and that no other beats.
    /// Its `rivals` are those that leave later, and beat some that would otherwise be among them.
    pub(crate) fn range(
        &mut self,
        from: i32,
        until: i32,
        span: i32,
        rivals: &mut Vec<Found>,
    ) -> Result<Vec<Found>> {
        self.arrive_within(from..until + span)?;
        *rivals = self.earliest_from(until)?;
        let mut departures = Departures::new(&mut self.search, self.starts, from, until)?;
        let mut found = Vec::new();
        while let Some(time) = departures.peek() {
            self.search.cutoffs().lower(0, time + span);
            found.extend(self.pass_next(&mut departures)?);
        }
        Ok(found)
    }

    /// The Pareto set of journeys that arrive by `time`, and leave less than `span` before it.
    pub(crate) fn arrive_by(&mut self, time: i32, span: i32) -> Result<Vec<Found>> {
        self.arrive_within(time + 1 - span..time + 1)?;
        self.destination.stop_sharpening();
        let mut departures = Departures::new(&mut self.search, self.starts, time + 1 - span, time + 1)?;
        let mut found = Vec::new();
        while departures.peek().is_some() {
            if let Some(fewest) = self.pass_next(&mut departures)?.into_iter().next() {
                self.search.cutoffs().lower(fewest.hops.len(), i32::MIN);
                found.push(fewest);
            }
        }
        Ok(found)
    }

    fn pass_next(&mut self, departures: &mut Departures<'_>) -> Result<Vec<Found>> {
        departures.offer_next(&mut self.search)?;
        self.search.pass(&mut self.destination)?;
        Ok(self.take_found()?)
    }

    /// The journeys of the last pass, by their rides.
    fn take_found(&mut self) -> Checked<Vec<Found>> {
        let mut found: Vec<Found> = Vec::new();
        for (arrival, alighting) in self.destination.take_best() {
            if found.last().is_some_and(|fewer_rides| fewer_rides.arrival <= arrival) {
                continue;
            }
            let hops = self.search.hops(&alighting);
            let board = hops[0].board;
            let first = self.search.window().run(hops[0].line, hops[0].key)?;
            let walk = self
                .first_walks
                .at(first.stop(board))
                .ok_or(self.search.window().view.timetable.visits.damage())?;
            let far = crate::format::timetable::FAR;
            found.push(Found {
                departure: first.departure(board).clamp(-far, far) - walk.seconds,
                arrival: arrival.max(-far),
                hops,
            });
        }
        Ok(found)
    }
}
