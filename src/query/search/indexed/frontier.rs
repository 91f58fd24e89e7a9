//! The rides that a search has reached and not yet ridden.

use super::labels::Labels;
use super::queues::Queues;
use super::segment::Segment;
use super::sources::Sources;
use crate::cpu::prefetch;
use crate::database::Window;
use crate::model::{Id, LineId};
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
    /// While there is one, the rides of this level wait in `beyond` until it has passed their estimate.
    pub horizon: Option<i32>,
    pub beyond: &'a mut Vec<Segment>,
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

    /// The least estimate of the rides beyond the horizon.
    pub(super) fn due(&self) -> i32 {
        self.beyond.iter().map(|segment| segment.estimate).min().unwrap_or(i32::MAX)
    }

    /// Queues the rides that were waiting for the horizon to move so far.
    pub(super) fn move_horizon(&mut self, horizon: i32) -> Checked<()> {
        self.horizon = Some(horizon);
        let mut kept = 0;
        for index in 0..self.beyond.len() {
            let segment = self.beyond[index];
            self.reserve(1)?;
            self.queues.push_if(segment.estimate < horizon, self.level, segment);
            self.beyond[kept] = segment;
            kept += usize::from(segment.estimate >= horizon);
        }
        self.beyond.truncate(kept);
        Ok(())
    }

    #[inline(always)]
    pub(super) fn reserve(&mut self, count: usize) -> Checked<()> {
        self.queues.reserve(count, |segments, marked| {
            let new = keep(segments, |segment| self.labels.is_new(segment));
            mark_all(self.window, self.labels, &mut segments[..new], |segment| marked.push(*segment))
        })
    }

    /// Takes the queue of this level, and keeps and marks the rides that may still be of use.
    #[inline(never)]
    pub(super) fn admit(&mut self, admitted: &mut Vec<Segment>, sources: &Sources<'_>) -> Checked<()> {
        let cutoff = self.cutoffs.at_level(self.level);
        let unmarked = self.queues.take(self.level, admitted);
        let mut in_time = keep(unmarked, |segment| (segment.estimate < cutoff) & self.labels.is_new(segment));
        if let Some(horizon) = self.horizon.filter(|&horizon| horizon < cutoff) {
            self.beyond.extend(unmarked[..in_time].iter().filter(|segment| segment.estimate >= horizon));
            in_time = keep(&mut unmarked[..in_time], |segment| segment.estimate < horizon);
        }
        mark_all(self.window, self.labels, &mut unmarked[..in_time], |segment| {
            sources.prefetch_lists(segment);
            admitted.push(*segment);
        })?;
        // An earlier run of the line, boarded no later with no more rides, gets everywhere first.
        // Where two through runs join, the earlier may have left their tail to the later, so the tail decides.
        let is_beaten = |segment: &Segment| {
            self.labels.is_beaten(segment)
                && segment.on_tail(self.window).ok().flatten().is_none_or(|tail| self.labels.is_beaten(&tail))
        };
        let unbeaten = keep(admitted, |segment| !is_beaten(segment));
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

/// Marks `segments`, and calls `useful` with those that are.
#[inline(always)]
fn mark_all<const RIDES: usize>(
    window: &Window<'_>,
    labels: &mut Labels<RIDES>,
    segments: &mut [Segment],
    mut useful: impl FnMut(&Segment),
) -> Checked<()> {
    for Segment { line, key, .. } in &*segments {
        if let Some(line) = window.lines.get(line.index()) {
            prefetch(window.view.timetable.courses.unchecked(), line.course_at(key.place()).index());
        }
    }
    for segment in segments {
        if mark(window, labels, segment)? {
            useful(segment);
        }
    }
    Ok(())
}

/// Whether its run goes, and is the first to arrive anywhere.
#[inline(always)]
fn mark<const RIDES: usize>(
    window: &Window<'_>,
    labels: &mut Labels<RIDES>,
    segment: &mut Segment,
) -> Checked<bool> {
    if !labels.is_new(segment) {
        return Ok(false);
    }
    let Some(positions) = window.positions(segment.line, segment.key)? else { return Ok(false) };
    if let Some(tail) = segment.on_tail(window)? {
        // Wherever a through run is boarded, it gets to the same stops.
        let Some(tail_positions) = window.positions(tail.line, tail.key)? else { return Ok(false) };
        labels.mark(&Segment { board: 0, ..*segment }, (positions + 1).saturating_sub(tail_positions));
        segment.last = if labels.is_new(&tail) { labels.mark(&tail, tail_positions) } else { 0 };
        return Ok(segment.last > 0);
    }
    segment.last = labels.mark(segment, positions);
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
