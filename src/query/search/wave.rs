//! Rides along a *wave* of runs, and notes where a change could still lead to something better.
//!
//! Each step is a pass over the whole wave that fetches what the next one reads, so that cache misses
//! overlap. What the data decides is counted rather than branched on.

use std::ops::Range;

use super::guide::Guide;
use super::scan::{Alighting, Cutoffs, Goal, Search, Segment};
use super::window::{RunView, Source};
use crate::cpu::prefetch;
use crate::format::patch::PatchTransfer;
use crate::format::timetable::ALIGHTS;
use crate::format::transfers::{List, key, split_key, wait_seconds};
use crate::model::{CourseId, Id, LineId};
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
    /// Its place among those scanned.
    pub place: u32,
    pub run: RunView<'a>,
    pub list: List<'a>,
    /// Picks this day's transfers, if the list holds those of other days too.
    pub row: Option<&'a [u64]>,
    /// The transfers that its day's patch adds.
    added: &'a [PatchTransfer],
    /// Its part of the wave's changes.
    pub changes: Range<usize>,
}

impl Loaded<'_> {
    /// What the keys of its transfers count from.
    #[inline(always)]
    pub(super) fn day_key(&self) -> u16 {
        key(self.run.day as i32, 0)
    }

    /// Returns the last position that it reaches in time, and the number of changes that it noted.
    #[inline(never)]
    fn ride(
        &self,
        guide: &Guide<'_>,
        level: usize,
        cutoffs: &mut Cutoffs,
        noted: &mut [Change],
        goal: &mut impl Goal,
    ) -> (usize, usize) {
        const NO_TRANSFERS: &[u32] = &[0; crate::model::limits::MAX_CALLS];
        let Self { segment, run, list, .. } = self;
        let (board, rides) = (usize::from(segment.board), usize::from(segment.rides));
        let ends = if list.ends().is_empty() { NO_TRANSFERS } else { list.ends() };
        let past = usize::from(segment.last) + 1;
        let (Some(times), Some(stops), Some(ends)) =
            (run.times.get(..past), run.stops.get(..past), ends.get(..past))
        else {
            return (board, 0);
        };
        let (latest, words, mut count) = (cutoffs.at(level), list.unchecked_words(), 0);
        for position in board + 1..past {
            let time = run.start.wrapping_add(times[position].arrival);
            if time >= latest {
                return (position - 1, count);
            }
            let bound = guide.at_stop(stops[position]);
            let estimate = time.wrapping_add(bound.seconds());
            let mut further = bound.rides();
            if further == 0 {
                if estimate < cutoffs.from(rides)[0] {
                    self.alight(position, cutoffs, goal);
                }
                further = 1;
            }
            let (start, end) = (ends[position - 1], ends[position]);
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
            let (stop, time, rides) =
                (self.run.stop(position), self.run.arrival(position), self.segment.rides);
            goal.alight(
                Alighting { stop, time, rides, segment: self.place, position: position as u16 },
                cutoffs,
            );
        }
    }
}

impl<'a, const RIDES: usize> Search<'a, RIDES> {
    #[inline(never)]
    pub(super) fn load(&mut self, segments: &[Segment], wave: &mut Vec<Loaded<'a>>) -> Checked<()> {
        let (window, cutoff) = (self.window, self.cutoffs.at(self.level));
        wave.clear();
        for &segment in segments.iter().filter(|segment| segment.estimate < cutoff) {
            let (run, number) = (window.run(segment.line, segment.key)?, split_key(segment.key).1);
            let (day, mut added) = (&window.days[run.day], &[][..]);
            let (list, row) = match run.source {
                Source::Patch(patch, patched) => {
                    added = patch.patch_transfers.span(patched.transfers)?;
                    (List::empty(), None)
                }
                Source::Base(line, course) => {
                    if let Some(patch) = &day.patch
                        && let Some(changed) =
                            patch.changed(CourseId::at(line.courses.start as usize + number))?
                    {
                        added = patch.patch_transfers.span(changed.transfers)?;
                    }
                    day.transfers().list(&window.view.index, (segment.line, line), (number, course))?
                }
            };
            let first = usize::from(segment.board) + 1;
            prefetch(run.times, first);
            prefetch(run.times, first + 8);
            prefetch(run.stops, first);
            prefetch(list.ends(), first - 1);
            prefetch(list.ends(), usize::from(segment.last));
            [0, 5, 10].into_iter().for_each(|index| prefetch(added, index));
            wave.push(Loaded {
                segment,
                place: self.scratch.scanned.len() as u32,
                run,
                list,
                row,
                added,
                changes: 0..0,
            });
            self.scratch.scanned.push(segment);
        }
        Ok(())
    }

    #[inline(never)]
    pub(super) fn ride(&mut self, wave: &mut [Loaded<'a>], goal: &mut impl Goal) -> Checked<()> {
        let mut noted = 0;
        for loaded in wave {
            let (changes, most) = (&mut self.scratch.changes, noted + loaded.run.stops.len());
            if changes.len() < most {
                changes.resize(most, Change::default());
            }
            let (last, count) =
                loaded.ride(&self.guide, self.level, &mut self.cutoffs, &mut changes[noted..], goal);
            loaded.changes = noted..noted + count;
            noted += count;
            if count > 0 {
                loaded.list.check(loaded.segment.board.into(), last)?;
                if let Some(row) = loaded.row {
                    prefetch_all_days(row, loaded.list.unchecked_words(), &changes[loaded.changes.clone()]);
                }
            }
            if !loaded.added.is_empty() {
                self.offer_added(loaded, last)?;
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn offer_added(&mut self, loaded: &Loaded<'a>, last: usize) -> Checked<()> {
        let Loaded { segment, run, added, .. } = loaded;
        let ahead = &added[added.partition_point(|transfer| transfer.from <= segment.board)..];
        let rides = segment.rides + 1;
        let (mut from, mut earliest, mut cutoff) = (0, 0, i32::MIN);
        for transfer in ahead {
            if usize::from(transfer.from) != from {
                from = transfer.from.into();
                if from > last {
                    break;
                }
                let bound = self.guide.at_stop(run.stop(from));
                earliest = run.arrival(from).wrapping_add(bound.seconds());
                cutoff = self.cutoffs.at(usize::from(segment.rides) + bound.rides().max(1));
            }
            let estimate = earliest.wrapping_add(wait_seconds(transfer.wait));
            if estimate >= cutoff {
                continue;
            }
            let (target, key) = (LineId(transfer.target), loaded.day_key().wrapping_add(transfer.key));
            let found = match transfer.added {
                0 => Some((target, key, target)),
                _ => self.window.added_run(split_key(key).0, target.index())?,
            };
            if let Some((line, key, host)) = found {
                let (board, parent, parent_alight) = (transfer.position, loaded.place, transfer.from);
                let next = Segment { line, key, board, last: 0, parent_alight, parent, estimate, rides };
                self.offer(next, host)?;
            }
        }
        Ok(())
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
