//! Follows the transfers of a wave, and queues the rides that they reach.

use super::scan::{Search, Segment};
use super::wave::Loaded;
use crate::store::Checked;
use crate::timetable::has_bit;
use crate::transfers::{Transfer, wait_code};

/// Transfers that are looked at together. Few positions have more that are in time.
const GROUP: usize = 4;
/// Transfers that are gathered before their targets are looked up.
const BATCH: usize = 256;

/// A position at which a ride of the wave may be left for another.
#[derive(Clone, Copy, Default)]
pub(super) struct Change {
    /// Its transfers, within the list of the ride.
    pub start: u32,
    pub end: u32,
    /// No journey that alights here arrives earlier, and it must arrive before `cutoff`.
    pub estimate: i32,
    pub cutoff: i32,
    pub position: u16,
    pub ride: u16,
}

/// The changes of one wave, and buffers for following them.
pub(super) struct Changes {
    noted: Vec<Change>,
    len: usize,
    /// Transfers, each with the number of its change.
    transfers: Box<[u64; BATCH + GROUP]>,
    sources: Box<[u32; BATCH + GROUP]>,
    reached: Box<[Segment; BATCH + GROUP]>,
}

impl Default for Changes {
    fn default() -> Self {
        let (transfers, sources) = (Box::new([0; _]), Box::new([0; _]));
        Self { noted: Vec::new(), len: 0, transfers, sources, reached: Box::new([Segment::default(); _]) }
    }
}

impl Changes {
    pub(super) fn clear(&mut self) {
        self.len = 0;
    }

    /// Space for `count` more. They count once [`Self::extend_by`] is called.
    #[inline(always)]
    pub(super) fn room(&mut self, count: usize) -> &mut [Change] {
        if self.noted.len() < self.len + count {
            self.noted.resize(self.len + count, Change::default());
        }
        &mut self.noted[self.len..][..count]
    }

    #[inline(always)]
    pub(super) fn extend_by(&mut self, count: usize) {
        self.len += count;
    }

    /// Gathers the transfers that are in time, from change `next` on, until the batch is full.
    #[inline(always)]
    fn gather(&mut self, wave: &[Loaded<'_>], next: &mut usize) -> usize {
        let (mut count, mut index) = (0, *next);
        let (noted, transfers, sources) =
            (&mut self.noted[..self.len], &mut *self.transfers, &mut *self.sources);
        while let Some(change) = noted.get_mut(index).filter(|_| count <= BATCH) {
            let words = wave[usize::from(change.ride)].list.unchecked_words();
            let longest = wait_code(change.cutoff.wrapping_sub(change.estimate).wrapping_sub(1));
            let group = group_at(words, change.start as usize);
            transfers[count..count + GROUP].copy_from_slice(&group);
            sources[count..count + GROUP].fill(index as u32);
            // A position's transfers are sorted by their wait.
            let late = group.iter().enumerate().fold(1 << GROUP, |late: u32, (bit, &word)| {
                late | u32::from(Transfer::from_word(word).wait_code() > longest) << bit
            });
            let left = (change.end as usize).min(words.len()).saturating_sub(change.start as usize);
            let in_time = (late.trailing_zeros() as usize).min(left);
            count += in_time;
            change.start = change.start.wrapping_add(GROUP as u32);
            index += usize::from((in_time < GROUP) | (left == GROUP));
        }
        *next = index;
        count
    }

    /// Drops the gathered transfers that are for other days.
    #[inline(always)]
    fn pick_days(&mut self, wave: &[Loaded<'_>], count: usize) -> usize {
        let mut kept = 0;
        for index in 0..count {
            let (word, source) = (self.transfers[index], self.sources[index]);
            let row = wave[usize::from(self.noted[source as usize].ride)].row;
            (self.transfers[kept], self.sources[kept]) = (word, source);
            kept += usize::from(row.is_none_or(|row| has_bit(row, Transfer::from_word(word).days.into())));
        }
        kept
    }
}

/// The words from `start` on. Those past the end of a list are never used, so they need no check.
#[inline(always)]
fn group_at(words: &[u64], start: usize) -> [u64; GROUP] {
    match words.get(start..start + GROUP).and_then(<[u64]>::first_chunk) {
        Some(group) => *group,
        None => std::array::from_fn(|index| words.get(start + index).copied().unwrap_or(0)),
    }
}

impl<'a, const RIDES: usize> Search<'a, RIDES> {
    #[inline(always)]
    pub(super) fn follow(&mut self, wave: &[Loaded<'a>]) -> Checked<()> {
        let (in_place, mut next) = (wave.iter().find(|loaded| loaded.row.is_some()), 0);
        while next < self.scratch.changes.len {
            let mut count = self.scratch.changes.gather(wave, &mut next);
            if let Some(loaded) = in_place {
                self.reads[loaded.run.day] += count as u64;
                count = self.scratch.changes.pick_days(wave, count);
            }
            for index in 0..self.look_up(wave, count)? {
                self.enqueue(self.scratch.changes.reached[index])?;
            }
        }
        Ok(())
    }

    /// Turns the gathered transfers into the segments that are worth queueing, and counts those.
    #[inline(always)]
    fn look_up(&mut self, wave: &[Loaded<'a>], count: usize) -> Checked<usize> {
        let (Changes { noted, transfers, sources, reached, .. }, labels) =
            (&mut self.scratch.changes, &self.scratch.labels);
        let (slots, guide, mut kept) = (self.window.slots, self.guide, 0);
        for (&word, &source) in transfers[..count].iter().zip(&sources[..count]) {
            let (transfer, change) = (Transfer::from_word(word), &noted[source as usize]);
            let from = &wave[usize::from(change.ride)];
            let slot = slots.get(transfer.slot()).ok_or_else(|| self.window.view.index.transfers.damage())?;
            let rides = from.segment.rides + 1;
            let level = (usize::from(rides) + guide.rides_after(slot.line, slot.position)).max(self.level);
            let segment = Segment {
                line: slot.line,
                key: from.day_key().wrapping_add(transfer.key),
                board: slot.position,
                last: 0,
                parent_alight: change.position,
                parent: from.place,
                estimate: change.estimate.wrapping_add(transfer.wait()),
                rides,
                level: level as u8,
            };
            reached[kept] = segment;
            kept += usize::from((segment.estimate < self.cutoffs.at(level)) & labels.is_new(&segment));
        }
        Ok(kept)
    }
}
