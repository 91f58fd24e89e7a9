//! Rides along a *wave* of runs, and notes where a change could still lead to something better.
//!
//! Each step is a pass over the whole wave that fetches what the next one reads, so that cache misses
//! overlap. What the data decides is counted rather than branched on.

use super::follow::Change;
use super::scan::{Alighting, Goal, Search, Segment};
use super::window::{RunView, Source};
use crate::cpu::prefetch;
use crate::model::{CourseId, Id, LineId};
use crate::overlay::PatchTransfer;
use crate::store::Checked;
use crate::timetable::ALIGHTS;
use crate::transfers::{List, key, split_key, wait_seconds};

pub(super) const WAVE: usize = 32;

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
}

impl Loaded<'_> {
    /// What the keys of its transfers count from.
    #[inline(always)]
    pub(super) fn day_key(&self) -> u16 {
        key(self.run.day as i32, 0)
    }
}

impl<'a, const RIDES: usize> Search<'a, RIDES> {
    #[inline(always)]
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
            prefetch(added, 0);
            wave.push(Loaded { segment, place: self.scratch.scanned.len() as u32, run, list, row, added });
            self.scratch.scanned.push(segment);
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn ride(&mut self, wave: &[Loaded<'a>], goal: &mut impl Goal) -> Checked<()> {
        self.scratch.changes.clear();
        for (index, loaded) in wave.iter().enumerate() {
            let last = self.ride_one(index as u16, loaded, goal);
            loaded.list.check(loaded.segment.board.into(), last)?;
            if !loaded.added.is_empty() {
                self.offer_added(loaded, last)?;
            }
        }
        Ok(())
    }

    /// Returns the last position that it reached in time.
    #[inline(always)]
    fn ride_one(&mut self, ride: u16, loaded: &Loaded<'a>, goal: &mut impl Goal) -> usize {
        const NO_TRANSFERS: &[u32] = &[0; crate::model::limits::MAX_CALLS];
        let (Loaded { segment, run, list, .. }, guide) = (loaded, self.guide);
        let (board, rides) = (usize::from(segment.board), usize::from(segment.rides));
        let ahead = board + 1..usize::from(segment.last) + 1;
        let ends = if list.ends().is_empty() { NO_TRANSFERS } else { list.ends() };
        let (Some(times), Some(stops), Some((&(mut start), ends))) = (
            run.times.get(ahead.clone()),
            run.stops.get(ahead.clone()),
            ends.get(board..ahead.end).and_then(<[u32]>::split_first),
        ) else {
            return board;
        };
        let (noted, mut count, mut position) = (self.scratch.changes.room(times.len()), 0, segment.board);
        let (latest, words) = (self.cutoffs.at(self.level), list.unchecked_words());
        for ((times, &stop), &end) in times.iter().zip(stops).zip(ends) {
            let time = run.start.wrapping_add(times.arrival);
            if time >= latest {
                break;
            }
            position += 1;
            let bound = guide.at_stop(stop);
            let estimate = time.wrapping_add(bound.seconds());
            if bound.rides() == 0 && estimate < self.cutoffs.at(rides) && run.opens(position.into(), ALIGHTS)
            {
                let alighting =
                    Alighting { stop, time, rides: segment.rides, segment: loaded.place, position };
                goal.alight(alighting, &mut self.cutoffs);
            }
            let cutoff = self.cutoffs.at(rides + bound.rides().max(1));
            noted[count] = Change { start, end, estimate, cutoff, position, ride };
            count += usize::from((estimate < cutoff) & (start < end));
            start = end;
        }
        noted[..count].iter().for_each(|change| prefetch(words, change.start as usize));
        self.scratch.changes.extend_by(count);
        position.into()
    }

    #[inline(never)]
    fn offer_added(&mut self, loaded: &Loaded<'a>, last: usize) -> Checked<()> {
        let Loaded { segment, run, added, .. } = loaded;
        let ahead = &added[added.partition_point(|transfer| transfer.from <= segment.board)..];
        for transfer in ahead.iter().take_while(|transfer| usize::from(transfer.from) <= last) {
            let (from, rides) = (usize::from(transfer.from), segment.rides + 1);
            let bound = self.guide.at_stop(run.stop(from));
            let estimate = run.arrival(from).wrapping_add(bound.seconds() + wait_seconds(transfer.wait));
            if estimate >= self.cutoffs.at(usize::from(segment.rides) + bound.rides().max(1)) {
                continue;
            }
            let (target, key) = (LineId(transfer.target), loaded.day_key().wrapping_add(transfer.key));
            let found = match transfer.added {
                0 => Some((target, key, target)),
                _ => self.window.added_run(split_key(key).0, target.index())?,
            };
            if let Some((line, key, host)) = found {
                let (board, parent, parent_alight) = (transfer.position, loaded.place, transfer.from);
                let next =
                    Segment { line, key, board, last: 0, parent_alight, parent, estimate, rides, level: 0 };
                self.offer(next, host)?;
            }
        }
        Ok(())
    }
}
