//! Follows the transfers of a wave, and queues the rides that they reach.

use super::frontier::Frontier;
use super::queues::Queues;
use super::segment::Segment;
use super::wave::{Change, Loaded};
use crate::cpu::with_wide_vectors;
use crate::format::timetable::has_bit;
use crate::format::transfers::Transfer;
use crate::query::search::common::Level;
use crate::storage::Checked;

/// Transfers that are looked at together. Few positions have more that are in time.
const GROUP: usize = 4;
/// Transfers that are gathered before their targets are looked up.
const BATCH: usize = 256;

/// Transfers of one ride that are in time.
pub(super) struct Gathered {
    words: [u64; BATCH + GROUP],
    /// For each, the position that it leaves from, above the estimate there.
    origins: [u64; BATCH + GROUP],
    len: usize,
}

impl Default for Gathered {
    fn default() -> Self {
        Self { words: [0; _], origins: [0; _], len: 0 }
    }
}

impl Gathered {
    /// Fills itself from `changes`, whose transfers lie in `words`. Returns how many it has used up.
    #[inline(always)]
    fn gather(&mut self, changes: &mut [Change], words: &[u64], cutoffs: &[i32; 8]) -> usize {
        let mut count = 0;
        let mut index = 0;
        'full: while let Some(change) = changes.get_mut(index) {
            let cutoff = cutoffs[usize::from(change.rides) % cutoffs.len()];
            let last_word =
                Transfer::last_word_within(cutoff.saturating_sub(change.estimate).saturating_sub(1));
            let origin = u64::from(change.position) << 32 | u64::from(change.estimate as u32);
            let mut start = change.start as usize;
            let end = words.len().min(change.end as usize);
            loop {
                if count > BATCH {
                    change.start = start as u32;
                    break 'full;
                }
                let group = group_at(words, start);
                self.words[count..count + GROUP].copy_from_slice(&group);
                self.origins[count..count + GROUP].fill(origin);
                // A position's transfers are sorted by their wait.
                let late = (0..GROUP)
                    .fold(1 << GROUP, |late: u32, bit| late | u32::from(group[bit] > last_word) << bit);
                let in_time = (late.trailing_zeros() as usize).min(end.saturating_sub(start));
                count += in_time;
                start += GROUP;
                if in_time < GROUP {
                    break;
                }
            }
            index += 1;
        }
        self.len = count;
        index
    }

    /// Drops the transfers that are for other days than that of `row`.
    #[inline(never)]
    fn pick_days(&mut self, row: &[u64]) {
        let mut kept = 0;
        for index in 0..self.len.min(BATCH + GROUP) {
            let word = self.words[index];
            let origin = self.origins[index];
            (self.words[kept], self.origins[kept]) = (word, origin);
            kept += usize::from(has_bit(row, Transfer::from_word(word).days.into()));
        }
        self.len = kept;
    }
}

/// The words from `start` on. Those past the end of a list are never used, so they need no check.
#[inline(always)]
fn group_at(words: &[u64], start: usize) -> [u64; GROUP] {
    match words.get(start..start + GROUP).and_then(<[u64]>::first_chunk) {
        Some(group) => *group,
        None => padded_group_at(words, start),
    }
}

#[cold]
fn padded_group_at(words: &[u64], start: usize) -> [u64; GROUP] {
    std::array::from_fn(|index| words.get(start + index).copied().unwrap_or(0))
}

/// Queues the rides that the gathered transfers reach. Fails if one names no slot.
#[inline(never)]
fn queue<const RIDES: usize>(
    frontier: &mut Frontier<'_, RIDES>,
    from: &Loaded<'_>,
    gathered: &Gathered,
) -> Option<()> {
    let Frontier { window, bounds, level: least_level, .. } = *frontier;
    let Frontier { labels, queues, cutoffs, .. } = frontier;
    let slots = window.slots;
    let day = from.segment.key.day();
    let rides = from.segment.rides + 1;
    let labels = labels.for_rides(rides);
    let len = gathered.len;
    for (&word, &origin) in gathered.words[..len].iter().zip(&gathered.origins[..len]) {
        let transfer = Transfer::from_word(word);
        let slot = slots.get(transfer.slot())?;
        let level = Level::new(rides, bounds.rides_after(slot.line, slot.position)).max(least_level);
        let segment = Segment {
            line: slot.line,
            board: slot.position,
            key: transfer.key.counted_from(day),
            last: 0,
            parent_alight: (origin >> 32) as u16,
            parent: from.number,
            estimate: (origin as i32).wrapping_add(transfer.wait()),
            rides,
        };
        let in_time = segment.estimate < cutoffs.at_level(level);
        queues.push_if(in_time & labels.is_new(&segment), level, segment);
    }
    Some(())
}

/// `reads` counts the transfers that were read through the day tables, by day.
pub(super) fn follow<const RIDES: usize>(
    frontier: &mut Frontier<'_, RIDES>,
    wave: &[Loaded<'_>],
    changes: &mut [Change],
    gathered: &mut Gathered,
    reads: &mut [u64],
) -> Checked<()> {
    const { assert!(BATCH + GROUP < Queues::<RIDES>::MOST_AT_ONCE) };
    with_wide_vectors(
        #[inline(always)]
        || {
            for loaded in wave {
                let mut rest = loaded.changes.clone();
                while !rest.is_empty() {
                    let cutoffs = frontier.cutoffs.from(loaded.segment.rides.into());
                    rest.start +=
                        gathered.gather(&mut changes[rest.clone()], loaded.list.unchecked_words(), cutoffs);
                    if let Some(row) = loaded.row {
                        reads[loaded.segment.key.day()] += gathered.len as u64;
                        gathered.pick_days(row);
                    }
                    frontier.reserve(gathered.len)?;
                    queue(frontier, loaded, gathered)
                        .ok_or_else(|| frontier.window.view.index.transfers.damage())?;
                }
            }
            Ok(())
        },
    )
}
