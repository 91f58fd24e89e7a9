//! What a search has reached, and what it still has to do.

use super::agenda::{Agenda, Turn};
use super::arrivals::Arrivals;
use super::gather::Change;
use super::labels::Labels;
use super::segment::Segment;
use crate::database::Window;
use crate::model::LineId;
use crate::query::search::common::{Cutoffs, Level, LowerBounds};

pub(super) struct Frontier<'a, const RIDES: usize> {
    pub window: &'a Window<'a>,
    pub bounds: LowerBounds<'a>,
    pub cutoffs: Cutoffs,
    pub turn: Turn,
    pub labels: &'a mut Labels<RIDES>,
    pub arrivals: &'a mut Arrivals,
    /// The rides to take.
    pub segments: &'a mut Agenda<Segment>,
    /// The transfers to follow.
    pub changes: &'a mut Agenda<Change>,
}

impl<const RIDES: usize> Frontier<'_, RIDES> {
    /// That of the level in turn.
    #[inline(always)]
    pub(super) fn cutoff(&self) -> i32 {
        self.cutoffs.at_level(self.turn.level)
    }

    /// A bound on a ride holds for what follows it too, so nothing goes to a level that is done.
    #[inline(always)]
    pub(super) fn level(&self, rides: u8, further_rides: usize) -> Level {
        Level::new(rides, further_rides).max(self.turn.level)
    }

    pub(super) fn has_any(&self, level: Level) -> bool {
        self.segments.has_any(level) || self.changes.has_any(level)
    }

    /// Queues a ride, unless it cannot lead to anything better. The bounds of `base_line` hold for it.
    #[inline]
    pub(super) fn offer(&mut self, segment: Segment, base_line: LineId) {
        if self.labels.is_new(segment.boarding, segment.rides) {
            self.queue(segment, base_line);
        }
    }

    /// The same, for one that the labels have let pass.
    #[inline(always)]
    pub(super) fn queue(&mut self, segment: Segment, base_line: LineId) {
        let level = self.level(segment.rides, self.bounds.rides_after(base_line, segment.boarding.position));
        if segment.estimate < self.cutoffs.at_level(level) {
            self.segments.push(level, segment);
        }
    }
}
