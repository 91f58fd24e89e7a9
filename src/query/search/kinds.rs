//! Depart-at, range and arrive-by, each as a sequence of runs of the search loop.

use std::ops::Range;

use super::departures::{Departures, Start};
use super::destination::Destination;
use super::ends::Accesses;
use super::scan::{Cutoffs, NO_PARENT, Search};
use crate::model::{LineId, Result};
use crate::storage::Checked;

#[derive(Clone, Copy, Debug)]
pub(super) struct Hop {
    pub line: LineId,
    pub key: u16,
    pub board: usize,
    pub alight: usize,
}

/// A journey, as the search sees it.
pub(super) struct Found {
    pub departure: i32,
    pub arrival: i32,
    pub hops: Vec<Hop>,
}

pub(super) struct Planner<'a, const RIDES: usize> {
    search: Search<'a, RIDES>,
    starts: &'a [Start],
    first_walks: &'a Accesses,
    destination: Destination<'a>,
}

impl<'a, const RIDES: usize> Planner<'a, RIDES> {
    pub(super) fn new(
        search: Search<'a, RIDES>,
        starts: &'a [Start],
        first_walks: &'a Accesses,
        last_walks: &'a Accesses,
    ) -> Self {
        Self { search, starts, first_walks, destination: Destination::new(last_walks) }
    }

    pub(super) fn finish(self) -> Checked<()> {
        self.search.finish()
    }

    /// The Pareto set of journeys that leave at or after `time`, and arrive less than `span` after it.
    pub(super) fn depart_at(&mut self, time: i32, span: i32) -> Result<Vec<Found>> {
        self.arrive_within(time..time + span)?;
        let mut found = self.earliest_from(time)?;
        self.destination.stop_sharpening();
        self.leave_later(&mut found)?;
        Ok(found)
    }

    fn arrive_within(&mut self, times: Range<i32>) -> Checked<()> {
        self.destination.expect(self.search.window, times, &mut self.search.cutoffs)
    }

    fn earliest_from(&mut self, time: i32) -> Result<Vec<Found>> {
        let starts = self.starts;
        self.search.run(&mut self.destination, |search, level| search.offer_earliest(starts, level, time))?;
        Ok(self.take_found()?)
    }

    /// Replaces each journey by the last to leave among those with its arrival and rides.
    fn leave_later(&mut self, found: &mut [Found]) -> Result<()> {
        let (Some(earliest), Some(slowest)) =
            (found.iter().map(|journey| journey.departure).min(), found.first())
        else {
            return Ok(());
        };
        let until = slowest.arrival + 1;
        // Only journeys that could still leave later than `time` are wanted, and exactly as they are.
        let wanted = |found: &[Found], time: i32| {
            let (mut cutoffs, mut fewer_rides) = (Cutoffs::new(RIDES, until), 0);
            for journey in found.iter().filter(|journey| journey.departure < time) {
                cutoffs.lower(fewer_rides, journey.arrival + 1);
                fewer_rides = journey.hops.len() + 1;
            }
            cutoffs.lower(fewer_rides, i32::MIN);
            cutoffs
        };
        self.search.forget();
        self.search.cutoffs = wanted(found, until);
        let mut departures = Departures::new(&self.search, self.starts, earliest + 1, until)?;
        while let Some(time) =
            departures.peek().filter(|&time| found.iter().any(|journey| journey.departure < time))
        {
            self.search.cutoffs = wanted(found, time);
            for later in self.run_next(&mut departures)? {
                let same = |journey: &&mut Found| {
                    (journey.arrival, journey.hops.len()) == (later.arrival, later.hops.len())
                };
                if let Some(journey) =
                    found.iter_mut().find(same).filter(|journey| journey.departure < later.departure)
                {
                    *journey = later;
                }
            }
        }
        Ok(())
    }

    /// The journeys that leave from `from` to just before `until`, take less than `span`, and that no other beats.
    pub(super) fn range(&mut self, from: i32, until: i32, span: i32) -> Result<Vec<Found>> {
        self.arrive_within(from..until + span)?;
        // What leaves later is not returned, but it does beat.
        self.earliest_from(until)?;
        let (mut departures, mut found) =
            (Departures::new(&self.search, self.starts, from, until)?, Vec::new());
        while let Some(time) = departures.peek() {
            self.search.cutoffs.lower(0, time + span);
            found.extend(self.run_next(&mut departures)?);
        }
        Ok(found)
    }

    /// The Pareto set of journeys that arrive by `time`, and leave less than `span` before it.
    pub(super) fn arrive_by(&mut self, time: i32, span: i32) -> Result<Vec<Found>> {
        self.arrive_within(time + 1 - span..time + 1)?;
        self.destination.stop_sharpening();
        let (mut departures, mut found) =
            (Departures::new(&self.search, self.starts, time + 1 - span, time + 1)?, Vec::new());
        while departures.peek().is_some() {
            if let Some(fewest) = self.run_next(&mut departures)?.into_iter().next() {
                self.search.cutoffs.lower(fewest.hops.len(), i32::MIN);
                found.push(fewest);
            }
        }
        Ok(found)
    }

    fn run_next(&mut self, departures: &mut Departures<'_>) -> Result<Vec<Found>> {
        departures.offer_next(&mut self.search)?;
        self.search.run(&mut self.destination, |_, _| Ok(()))?;
        Ok(self.take_found()?)
    }

    /// The journeys of the last run, by their rides.
    fn take_found(&mut self) -> Checked<Vec<Found>> {
        let mut found: Vec<Found> = Vec::new();
        for (arrival, alighting) in self.destination.take_best() {
            if found.last().is_some_and(|fewer_rides| fewer_rides.arrival <= arrival) {
                continue;
            }
            let mut hops = Vec::with_capacity(alighting.rides.into());
            let (mut next, mut alight) = (alighting.segment, alighting.position);
            while next != NO_PARENT {
                let segment = self.search.scanned()[next as usize];
                hops.push(Hop {
                    line: segment.line,
                    key: segment.key,
                    board: segment.board.into(),
                    alight: alight.into(),
                });
                (next, alight) = (segment.parent, segment.parent_alight);
            }
            hops.reverse();
            let (first, board) = (self.search.window.run(hops[0].line, hops[0].key)?, hops[0].board);
            let walk = self
                .first_walks
                .at(first.stop(board))
                .ok_or(self.search.window.view.timetable.visits.damage())?;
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
