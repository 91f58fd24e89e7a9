//! Rides along a *wave* of runs, and notes where a change could still lead to something better.
//!
//! Each step is a pass over the whole wave that fetches what the next one reads, so that cache misses
//! overlap. What the data decides is counted rather than branched on.

use std::ops::Range;

use super::frontier::Frontier;
use super::segment::Segment;
use super::sources::Sources;
use crate::cpu::prefetch;
use crate::database::{DayRun, RunRecord};
use crate::format::patch::PatchTransfer;
use crate::format::timetable::ALIGHTS;
use crate::format::transfers::{List, wait_seconds};
use crate::model::{Id, LineId};
use crate::query::search::common::{Alighting, Cutoffs, Goal, Level, LowerBounds};
use crate::storage::Checked;

pub(super) const WAVE: usize = 32;

/// A position at which a ride may be left for another.
#[derive(Clone, Copy, Default)]
pub(super) struct Change {
    /// Its transfers, within the list of the ride.
    pub start: u32,
    pub end: u32,
    /// No journey that changes here arrives earlier, or with fewer further rides.
    pub estimate: i32,
    pub rides: u16,
    pub position: u16,
}

/// A segment with its times and its transfers.
pub(super) struct Loaded<'a> {
    pub segment: Segment,
    /// Its number among those scanned.
    pub number: u32,
    pub run: DayRun<'a>,
    pub list: List<'a>,
    /// Picks this day's transfers, if the list holds those of other days too.
    pub row: Option<&'a [u64]>,
    /// The transfers that its day's patch adds.
    added: &'a [PatchTransfer],
    /// Its part of the wave's changes.
    pub changes: Range<usize>,
}

impl Loaded<'_> {
    /// Returns the last position that it reaches in time, and the number of changes that it noted.
    #[inline(never)]
    fn ride(
        &self,
        bounds: &LowerBounds<'_>,
        level: Level,
        cutoffs: &mut Cutoffs,
        noted: &mut [Change],
        goal: &mut impl Goal,
    ) -> (usize, usize) {
        const NO_TRANSFERS: &[u32] = &[0; crate::model::limits::MAX_CALLS];
        let Self { segment, run, list, .. } = self;
        let board = usize::from(segment.board);
        let rides = usize::from(segment.rides);
        let ends = if list.ends().is_empty() { NO_TRANSFERS } else { list.ends() };
        let past = usize::from(segment.last) + 1;
        let (Some(times), Some(stops), Some(ends)) =
            (run.times.get(..past), run.stops.get(..past), ends.get(..past))
        else {
            return (board, 0);
        };
        let latest = cutoffs.at_level(level);
        let words = list.unchecked_words();
        let mut count = 0;
        for position in board + 1..past {
            let time = run.start.wrapping_add(times[position].arrival);
            // Times only grow along a run, so nothing further on is in time either.
            if time >= latest {
                return (position - 1, count);
            }
            let bound = bounds.at_stop(stops[position]);
            let estimate = time.wrapping_add(bound.seconds());
            let mut further = bound.rides();
            if further == 0 {
                if estimate < cutoffs.from(rides)[0] {
                    self.alight(position, cutoffs, goal);
                }
                further = 1;
            }
            let start = ends[position - 1];
            let end = ends[position];
            prefetch(words, start as usize);
            let Some(change) = noted.get_mut(count) else { break };
            *change = Change { start, end, estimate, rides: further as u16, position: position as u16 };
            count += usize::from((estimate < cutoffs.from(rides)[further]) & (start < end));
        }
        (past - 1, count)
    }

    #[inline(never)]
    fn alight(&self, position: usize, cutoffs: &mut Cutoffs, goal: &mut impl Goal) {
        if self.run.opens(position, ALIGHTS) {
            let stop = self.run.stop(position);
            let time = self.run.arrival(position);
            let rides = self.segment.rides;
            goal.alight(
                Alighting { stop, time, rides, ride: self.number, position: position as u16 },
                cutoffs,
            );
        }
    }
}

/// The transfers of all days fill more than the first cache line of a position, and need their day's row.
#[inline(always)]
fn prefetch_all_days(row: &[u64], words: &[u64], changes: &[Change]) {
    const LINE: usize = 8;
    for line in 0..4 {
        prefetch(row, (line * LINE).min(row.len().saturating_sub(1)));
    }
    for change in changes {
        for line in 1..3 {
            prefetch(words, (change.start as usize + line * LINE).min(change.end as usize));
        }
    }
}

/// Makes a wave of those of `segments` that are still in time, and adds them to the `scanned` ones.
#[inline(never)]
pub(super) fn load<'a, const RIDES: usize>(
    frontier: &Frontier<'a, RIDES>,
    sources: &'a Sources<'a>,
    segments: &[Segment],
    scanned: &mut Vec<Segment>,
    wave: &mut Vec<Loaded<'a>>,
) -> Checked<()> {
    let window = frontier.window;
    let cutoff = frontier.cutoffs.at_level(frontier.level);
    wave.clear();
    for &segment in segments.iter().filter(|segment| segment.estimate < cutoff) {
        let run = window.run(segment.line, segment.key)?;
        let added = window.day_of(segment.key)?.added_transfers(&run)?;
        let (list, row) = match run.record {
            RunRecord::Patch(..) => (List::empty(), None),
            RunRecord::Base(_, line, course) => sources.on(segment.key.day()).list(
                &window.view.index,
                (segment.line, line),
                (segment.key.place(), course),
            )?,
        };
        let first = usize::from(segment.board) + 1;
        prefetch(run.times, first);
        prefetch(run.times, first + 8);
        prefetch(run.stops, first);
        prefetch(list.ends(), first - 1);
        prefetch(list.ends(), usize::from(segment.last));
        [0, 5, 10].into_iter().for_each(|index| prefetch(added, index));
        wave.push(Loaded { segment, number: scanned.len() as u32, run, list, row, added, changes: 0..0 });
        scanned.push(segment);
    }
    Ok(())
}

#[inline(never)]
pub(super) fn ride<const RIDES: usize>(
    frontier: &mut Frontier<'_, RIDES>,
    wave: &mut [Loaded<'_>],
    changes: &mut Vec<Change>,
    goal: &mut impl Goal,
) -> Checked<()> {
    let mut noted = 0;
    for loaded in wave {
        let most = noted + loaded.run.stops.len();
        if changes.len() < most {
            changes.resize(most, Change::default());
        }
        let (last, count) =
            loaded.ride(&frontier.bounds, frontier.level, &mut frontier.cutoffs, &mut changes[noted..], goal);
        loaded.changes = noted..noted + count;
        noted += count;
        if count > 0 {
            loaded.list.check(loaded.segment.board.into(), last)?;
            if let Some(row) = loaded.row {
                prefetch_all_days(row, loaded.list.unchecked_words(), &changes[loaded.changes.clone()]);
            }
        }
        if !loaded.added.is_empty() {
            offer_added(frontier, loaded, last)?;
        }
    }
    Ok(())
}

#[inline(never)]
fn offer_added<const RIDES: usize>(
    frontier: &mut Frontier<'_, RIDES>,
    loaded: &Loaded<'_>,
    last: usize,
) -> Checked<()> {
    let Loaded { segment, run, added, .. } = loaded;
    let ahead = &added[added.partition_point(|transfer| transfer.from <= segment.board)..];
    let rides = segment.rides + 1;
    let mut from = 0;
    let mut earliest = 0;
    let mut cutoff = i32::MIN;
    for transfer in ahead {
        if usize::from(transfer.from) != from {
            from = transfer.from.into();
            if from > last {
                break;
            }
            let bound = frontier.bounds.at_stop(run.stop(from));
            earliest = run.arrival(from).wrapping_add(bound.seconds());
            cutoff = frontier.cutoffs.at(usize::from(segment.rides) + bound.rides().max(1));
        }
        let estimate = earliest.wrapping_add(wait_seconds(transfer.wait));
        if estimate >= cutoff {
            continue;
        }
        let target = LineId(transfer.target);
        let key = transfer.key.counted_from(segment.key.day());
        let found = match transfer.added {
            0 => Some((target, key, target)),
            _ => frontier.window.added_run(key.day(), target.index())?,
        };
        if let Some((line, key, base_line)) = found {
            let next = Segment {
                line,
                key,
                board: transfer.position,
                last: 0,
                parent_alight: transfer.from,
                parent: loaded.number,
                estimate,
                rides,
            };
            frontier.offer(next, base_line)?;
        }
    }
    Ok(())
}
