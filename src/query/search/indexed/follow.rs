//! Follows transfers, and queues the rides that they reach.
//!
//! Say that from a stop one needs 40 more minutes at least, and a ride gets there at 08:00 with transfers that wait
//! 3, 12, 55 and 600 minutes. Their estimates are 08:43, 08:52, 09:35 and 18:40. Behind a horizon of 09:00 the first
//! two are followed, and the change stays in the [`Backlog`], due at 09:35. If a journey that arrives at 09:20 is
//! found before the horizon gets there, the other two are never read.

use std::ops::Range;

use super::frontier::Frontier;
use super::gather::{CAPACITY, Change, Gathered, Origin};
use super::queues::Queues;
use super::segment::Segment;
use super::sources::Sources;
use crate::cpu::{prefetch, with_wide_vectors};
use crate::format::index::{List, Target};
use crate::model::RunKey;
use crate::query::search::common::Level;
use crate::storage::Checked;

/// A tag holds the number of a ride above the rides that one has after leaving it for another.
const RIDES_BITS: u32 = 5;

/// A ride that has been ridden, and whose transfers have not all been followed.
pub(super) struct Ridden<'a> {
    pub list: List<'a>,
    /// Its number among those scanned.
    pub number: u32,
    pub day: u8,
    pub rides: u8,
    /// When the first of its changes has its turn: the level, and within that the estimate.
    pub turn: (u8, i32),
    pub changes: Range<usize>,
}

/// The transfers that are still to be followed.
pub(super) struct Backlog<'a> {
    pub ridden: Vec<Ridden<'a>>,
    /// Those of `ridden` in their order, and then spare ones.
    pub changes: &'a mut Vec<Change>,
    pub gathered: &'a mut Gathered,
}

impl Backlog<'_> {
    /// Where the next change goes.
    #[inline(always)]
    pub(super) fn end(&self) -> usize {
        self.ridden.last().map_or(0, |last| last.changes.end)
    }

    /// The least estimate among the transfers of a level, once those of lower ones have been followed.
    pub(super) fn due(&self, level: Level) -> i32 {
        let due = |ridden: &Ridden<'_>| {
            if usize::from(ridden.turn.0) <= level.0 { ridden.turn.1 } else { i32::MAX }
        };
        self.ridden.iter().map(due).min().unwrap_or(i32::MAX)
    }

    /// Follows the transfers whose turn has come, of the rides from number `first` on. Keeps those that are
    /// still in time for a later turn.
    pub(super) fn follow<const RIDES: usize>(
        &mut self,
        first: usize,
        frontier: &mut Frontier<'_, RIDES>,
        sources: &Sources<'_>,
    ) -> Checked<()> {
        const { assert!(CAPACITY < Queues::<RIDES>::MOST_AT_ONCE) };
        let Self { ridden, changes, gathered } = self;
        let now = frontier.horizon.map(|horizon| (frontier.level.0 as u8, horizon));
        let targets = frontier.window.view.index.targets.unchecked();
        let mut kept = first;
        gathered.len = 0;
        for index in first..ridden.len() {
            let ride = &mut ridden[index];
            if now.is_none_or(|now| ride.turn < now) {
                let cutoffs = *frontier.cutoffs.from(ride.rides.into());
                let mut limits = cutoffs;
                if let Some((level, horizon)) = now {
                    for (further, limit) in (0..).zip(&mut limits) {
                        *limit = if ride.rides + further <= level { horizon.min(*limit) } else { i32::MIN };
                    }
                }
                let tag = ride.number << RIDES_BITS | u32::from(ride.rides + 1);
                let origin = Origin { list: &ride.list, day: ride.day.into(), tag, limits };
                let own = &mut changes[ride.changes.clone()];
                let before = gathered.len;
                let mut done = gathered.gather(origin, own);
                // They arrive while the next ride's are gathered.
                for &target in gathered.targets.get(before..gathered.len).unwrap_or_default() {
                    prefetch(targets, target as usize);
                }
                while done < own.len() {
                    queue(frontier, sources, gathered)?;
                    done += gathered.gather(origin, &mut own[done..]);
                }
                let Some((level, _)) = now else { continue };
                ride.keep_open(own, level, &cutoffs);
            }
            if !ride.changes.is_empty() {
                ridden.swap(kept, index);
                kept += 1;
            }
        }
        ridden.truncate(kept);
        queue(frontier, sources, gathered)
    }
}

impl Ridden<'_> {
    /// Keeps those of its `changes` that still have a transfer in time, and finds its next turn from `level` on.
    #[inline(always)]
    fn keep_open(&mut self, changes: &mut [Change], level: u8, cutoffs: &[i32; 8]) {
        let mut kept = 0;
        let mut turn = i64::MAX;
        for index in 0..changes.len() {
            let change = changes[index];
            let is_open = (change.start < change.end)
                & (change.due < cutoffs[usize::from(change.rides) % cutoffs.len()]);
            changes[kept] = change;
            kept += usize::from(is_open);
            // One number compares without a branch.
            let own = (i64::from(level.max(self.rides + change.rides as u8)) << 32) + i64::from(change.due)
                - i64::from(i32::MIN);
            turn = turn.min(if is_open { own } else { i64::MAX });
        }
        self.changes.end = self.changes.start + kept;
        self.turn = ((turn >> 32) as u8, (turn as i32).wrapping_add(i32::MIN));
    }
}

/// Queues the rides that the gathered transfers reach, and empties those.
#[inline(never)]
fn queue<const RIDES: usize>(
    frontier: &mut Frontier<'_, RIDES>,
    sources: &Sources<'_>,
    gathered: &mut Gathered,
) -> Checked<()> {
    let len = std::mem::take(&mut gathered.len).min(CAPACITY);
    frontier.reserve(len)?;
    let Frontier { window, bounds, level: least_level, .. } = *frontier;
    let Frontier { labels, queues, cutoffs, .. } = frontier;
    let targets = window.view.index.targets;
    let position_bits = sources.position_bits;
    with_wide_vectors(
        #[inline(always)]
        || {
            // A loop of its own, so that many of these loads wait for memory at once.
            for target in &mut gathered.targets[..len] {
                *target = targets.get(*target as usize)?.bits;
            }
            // Most are too late for the rides that they would need, and those need no look at the labels.
            let mut in_time = 0;
            for at in 0..len {
                let (line, board) = Target { bits: gathered.targets[at] }.line_and_position(position_bits);
                let rides = (gathered.tags[at] % (1 << RIDES_BITS)) as u8;
                let level = Level::new(rides, bounds.rides_after(line, board)).max(least_level);
                gathered.chosen[in_time.min(CAPACITY - 1)] = (at as u16, level.0 as u16);
                in_time += usize::from(gathered.estimates[at] < cutoffs.at_level(level));
            }
            for &(at, _) in &gathered.chosen[..in_time] {
                let target = Target { bits: gathered.targets[usize::from(at).min(CAPACITY - 1)] };
                labels.prefetch(target.line_and_position(position_bits));
            }
            for &(at, level) in &gathered.chosen[..in_time] {
                let at = usize::from(at).min(CAPACITY - 1);
                let (line, board) = Target { bits: gathered.targets[at] }.line_and_position(position_bits);
                let segment = Segment {
                    line,
                    board,
                    key: RunKey(gathered.keys[at] as u16),
                    last: 0,
                    parent_alight: (gathered.keys[at] >> 16) as u16,
                    parent: gathered.tags[at] >> RIDES_BITS,
                    estimate: gathered.estimates[at],
                    rides: (gathered.tags[at] % (1 << RIDES_BITS)) as u8,
                };
                queues.push_if(labels.is_new(&segment), Level(level.into()), segment);
            }
            Ok(())
        },
    )
}
