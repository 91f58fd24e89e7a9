//! The goal of a search between two places.

use std::ops::Range;

use super::cutoffs::Cutoffs;
use super::ends::Accesses;
use super::goal::{Alighting, Goal};
use crate::database::{Event, Window};
use crate::format::timetable::{ALIGHTS, FAR, Visit};
use crate::model::limits::MAX_RIDES;
use crate::storage::Checked;

/// An arrival this close to a cutoff leaves too little to gain by looking for the last one.
const CLOSE_TO_LIMIT: i32 = 3600;
const CLOSE_TO_JOURNEY: i32 = 60;

/// The best arrival for each number of rides, in one pass.
///
/// To beat an arrival, a journey must come in on an earlier run. So a cutoff can be *sharpened* to the
/// last time before it at which anything arrives, and the sparser the service, the more that prunes.
pub(crate) struct Destination<'a> {
    last_walks: &'a Accesses,
    /// The slots at which a journey can end, each with the seconds of its last walk.
    ends: Vec<(Visit, i32)>,
    best: [Option<(i32, Alighting)>; MAX_RIDES + 1],
    /// A bit for each number of rides that has a best arrival, and for those whose cutoff is still blunt.
    found: u32,
    blunt: u32,
    /// No journey arrives earlier. Without it, cutoffs stay as they are.
    earliest: Option<i32>,
    /// An arrival ends its pass.
    takes_the_first: bool,
}

impl<'a> Destination<'a> {
    pub(crate) fn new(last_walks: &'a Accesses) -> Self {
        Self {
            last_walks,
            ends: Vec::with_capacity(64),
            best: [None; MAX_RIDES + 1],
            found: 0,
            blunt: 0,
            earliest: None,
            takes_the_first: false,
        }
    }

    /// From now on, only arrivals within `times` count.
    pub(crate) fn expect(
        &mut self,
        window: &Window<'_>,
        times: Range<i32>,
        cutoffs: &mut Cutoffs,
    ) -> Checked<()> {
        self.earliest = Some(times.start);
        self.ends.clear();
        for walk in &self.last_walks.0 {
            window.visits_at(walk.stop, ALIGHTS, |visit, _| {
                self.ends.extend(window.may_run(visit.line).then_some((visit, walk.seconds)));
                Ok(true)
            })?;
        }
        cutoffs.lower(0, self.sharpened(window, times, CLOSE_TO_LIMIT)?);
        Ok(())
    }

    /// For searches that will not try to beat the arrivals that they find.
    pub(crate) fn stop_sharpening(&mut self) {
        self.earliest = None;
    }

    /// For passes that only ask whether there is any journey.
    pub(crate) fn take_the_first(&mut self) {
        self.stop_sharpening();
        self.takes_the_first = true;
    }

    /// The arrivals of the last pass, by their rides.
    pub(crate) fn take_best(&mut self) -> impl Iterator<Item = (i32, Alighting)> {
        let past_last = (u32::BITS - std::mem::take(&mut self.found).leading_zeros()) as usize;
        self.best[..past_last].iter_mut().filter_map(Option::take)
    }

    /// A time that every arrival within `times` is earlier than.
    fn sharpened(&self, window: &Window<'_>, times: Range<i32>, close: i32) -> Checked<i32> {
        let mut past_last = times.start;
        let end = times.end.clamp(-FAR, FAR);
        for (visit, walk) in &self.ends {
            if let Some((_, arrival)) =
                window.last_run(visit, Event::Arrival, past_last - walk..end - walk, None)?
            {
                past_last = arrival + walk + 1;
            }
            if past_last > end - close {
                return Ok(end);
            }
        }
        Ok(past_last)
    }
}

impl Goal for Destination<'_> {
    #[inline(never)]
    fn alight(&mut self, alighting: Alighting, cutoffs: &mut Cutoffs) {
        let rides = usize::from(alighting.rides);
        let arrival =
            self.last_walks.at(alighting.stop).map(|walk| alighting.time.saturating_add(walk.seconds));
        if let Some(arrival) = arrival.filter(|&arrival| arrival < cutoffs.at(rides)) {
            self.best[rides] = Some((arrival, alighting));
            self.found |= 1 << rides;
            self.blunt |= 1 << rides;
            if self.takes_the_first { cutoffs.lower(0, i32::MIN) } else { cutoffs.lower(rides, arrival) }
        }
    }

    #[inline]
    fn sharpen(&mut self, window: &Window<'_>, cutoffs: &mut Cutoffs) -> Checked<()> {
        while let Some(earliest) = self.earliest.filter(|_| self.blunt != 0) {
            let rides = self.blunt.trailing_zeros() as usize;
            self.blunt &= self.blunt - 1;
            cutoffs.lower(rides, self.sharpened(window, earliest..cutoffs.at(rides), CLOSE_TO_JOURNEY)?);
        }
        Ok(())
    }
}
