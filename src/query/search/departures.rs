//! The first rides of a search: the earliest from a time on, or all of them from late to early.

use std::collections::BinaryHeap;

use super::Window;
use super::day_runs::Event;
use super::ends::Accesses;
use super::guide::Guide;
use super::scan::{Cutoffs, NO_PARENT, Search, Segment};
use crate::format::timetable::{BOARDS, FAR, Visit};
use crate::model::LineId;
use crate::storage::Checked;

/// A slot at which a journey can begin.
#[derive(Clone, Copy)]
pub(super) struct Start {
    visit: Visit,
    host: LineId,
    /// The first walk.
    walk: i32,
    /// A journey from here has at least this many rides, and takes this long from its first.
    level: usize,
    rest: i32,
}

impl Start {
    pub(super) fn all(window: &Window<'_>, guide: &Guide<'_>, first_walks: &Accesses) -> Checked<Vec<Self>> {
        let mut starts = Vec::with_capacity(64);
        for access in &first_walks.0 {
            // The bound is for one who alights here, which is at most a change worse than boarding.
            let change = window
                .view
                .link(access.stop, access.stop)?
                .map_or(FAR, |link| link.fastest.min(FAR as u32) as i32);
            let rest = (guide.at_stop(access.stop).seconds() - change).max(0);
            window.visits_at(access.stop, BOARDS, |visit, host| {
                let level = 1 + guide.rides_after(host, visit.position);
                starts.push(Self { visit, host, walk: access.seconds, level, rest });
                Ok(true)
            })?;
        }
        Ok(starts)
    }

    /// A run must leave here before this to be of use.
    fn useful_until(&self, cutoffs: &Cutoffs) -> i32 {
        cutoffs.at(self.level).saturating_sub(self.rest)
    }

    fn segment(&self, key: u16, departure: i32) -> Segment {
        let (line, board, estimate) = (self.visit.line, self.visit.position, departure + self.rest);
        Segment { line, key, board, last: 0, parent_alight: 0, parent: NO_PARENT, estimate, rides: 1 }
    }
}

impl<const RIDES: usize> Search<'_, RIDES> {
    /// Offers the earliest run from each start of a level, for one who sets out at `time`.
    pub(super) fn offer_earliest(&mut self, starts: &[Start], level: usize, time: i32) -> Checked<()> {
        for start in starts.iter().filter(|start| start.level == level) {
            let (from, until, mut found) = (time + start.walk, start.useful_until(&self.cutoffs), None);
            if from < until {
                self.window.runs_leaving(&start.visit, from, until, |key, departure| {
                    found.replace(start.segment(key, departure)).is_some()
                })?;
            }
            found.map(|segment| self.offer(segment, start.host)).transpose()?;
        }
        Ok(())
    }
}

/// Goes through the times at which one can set out, from late to early.
pub(super) struct Departures<'s> {
    starts: &'s [Start],
    earliest: i32,
    /// For each start, when to set out for its next run, the start's index, and that run's key.
    next: BinaryHeap<(i32, u32, u16)>,
}

impl<'s> Departures<'s> {
    /// Those from `earliest` to just before `until`.
    pub(super) fn new<const RIDES: usize>(
        search: &Search<'_, RIDES>,
        starts: &'s [Start],
        earliest: i32,
        until: i32,
    ) -> Checked<Self> {
        let mut departures = Self { starts, earliest, next: BinaryHeap::with_capacity(starts.len()) };
        for index in 0..starts.len() {
            departures.step_back(search, index, until, None)?;
        }
        Ok(departures)
    }

    /// When the next are.
    pub(super) fn peek(&self) -> Option<i32> {
        self.next.peek().map(|next| next.0)
    }

    /// Offers every run for which one sets out at [`Self::peek`].
    pub(super) fn offer_next<const RIDES: usize>(&mut self, search: &mut Search<'_, RIDES>) -> Checked<()> {
        let time = self.peek();
        while let Some(&(departure, index, key)) = self.next.peek().filter(|next| Some(next.0) == time) {
            self.next.pop();
            let start = &self.starts[index as usize];
            search.offer(start.segment(key, departure + start.walk), start.host)?;
            self.step_back(search, index as usize, departure + 1, Some(key))?;
        }
        Ok(())
    }

    /// Finds the last run of a start that is before `below`, and for which one sets out before `until`.
    fn step_back<const RIDES: usize>(
        &mut self,
        search: &Search<'_, RIDES>,
        index: usize,
        until: i32,
        below: Option<u16>,
    ) -> Checked<()> {
        let (window, start) = (search.window, &self.starts[index]);
        let (from, until) =
            (self.earliest + start.walk, (until + start.walk).min(start.useful_until(&search.cutoffs)));
        let found = window.last_run(&start.visit, Event::Departure, from..until, below)?;
        self.next.extend(found.map(|(key, departure)| (departure - start.walk, index as u32, key)));
        Ok(())
    }
}
