//! The rides that a search has reached and not yet ridden.

use super::labels::Labels;
use super::queues::Queues;
use super::segment::Segment;
use super::sources::Sources;
use crate::database::Window;
use crate::model::LineId;
use crate::query::search::common::{Cutoffs, Level, LowerBounds};
use crate::storage::Checked;

pub(super) struct Frontier<'a, const RIDES: usize> {
    pub window: &'a Window<'a>,
    pub bounds: LowerBounds<'a>,
    pub cutoffs: Cutoffs,
    pub labels: &'a mut Labels<RIDES>,
    pub queues: &'a mut Queues<RIDES>,
    /// That of the rides now in turn.
    pub level: Level,
}

impl<const RIDES: usize> Frontier<'_, RIDES> {
    /// Queues a ride, unless it cannot lead to anything better. The bounds of `base_line` hold for it.
    #[inline]
    pub(super) fn offer(&mut self, segment: Segment, base_line: LineId) -> Checked<()> {
        // A bound on the ride before it holds for it too, so no ride goes to a level that is done.
        let level =
            Level::new(segment.rides, self.bounds.rides_after(base_line, segment.board)).max(self.level);
        if segment.estimate < self.cutoffs.at_level(level) && self.labels.is_new(&segment) {
            self.reserve(1)?;
            self.queues.push_if(true, level, segment);
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn reserve(&mut self, count: usize) -> Checked<()> {
        self.queues.reserve(count, |segment| mark(self.window, self.labels, segment))
    }

    /// Takes the queue of this level, and keeps and marks the rides that may still be of use.
    #[inline(never)]
    pub(super) fn admit(&mut self, admitted: &mut Vec<Segment>, sources: &Sources<'_>) -> Checked<()> {
        let cutoff = self.cutoffs.at_level(self.level);
        let unmarked = self.queues.take(self.level, admitted);
        let in_time = keep(unmarked, |segment| (segment.estimate < cutoff) & self.labels.is_new(segment));
        unmarked[..in_time].iter().for_each(|segment| sources.prefetch_course(segment));
        for segment in &mut unmarked[..in_time] {
            if mark(self.window, self.labels, segment)? {
                sources.prefetch_lists(segment);
                admitted.push(*segment);
            }
        }
        // An earlier run of the line, boarded no later with no more rides, gets everywhere first.
        let unbeaten = keep(admitted, |segment| !self.labels.is_beaten(segment));
        admitted.truncate(unbeaten);
        if self.window.line_count > self.window.lines.len() {
            // A changed run has left its line, but the runs before it there still make it useless.
            admitted.retain(|segment| {
                let predecessor = self.window.predecessor(segment.line, segment.key);
                predecessor.is_none_or(|(line, key)| self.labels.is_new(&Segment { line, key, ..*segment }))
            });
        }
        Ok(())
    }
}

/// Whether its run goes, and is the first to arrive anywhere.
#[inline(always)]
fn mark<const RIDES: usize>(
    window: &Window<'_>,
    labels: &mut Labels<RIDES>,
    segment: &mut Segment,
) -> Checked<bool> {
    if labels.is_new(segment)
        && let Some(positions) = window.positions(segment.line, segment.key)?
    {
        segment.last = labels.mark(segment, positions);
    }
    Ok(segment.last > segment.board)
}

/// Moves the wanted segments to the front and counts them, with no branch to mispredict.
#[inline(always)]
fn keep(segments: &mut [Segment], wanted: impl Fn(&Segment) -> bool) -> usize {
    let mut kept = 0;
    for index in 0..segments.len() {
        let segment = segments[index];
        segments[kept] = segment;
        kept += usize::from(wanted(&segment));
    }
    kept
}
