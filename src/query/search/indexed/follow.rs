//! Follows transfers, and queues the rides that they reach.
//!
//! Say that from a stop one needs 40 more minutes at least, and a ride gets there at 08:00 with transfers that wait
//! 3, 12, 55 and 600 minutes. Their estimates are 08:43, 08:52, 09:35 and 18:40. Behind a horizon of 09:00 the first
//! two are followed, and the change stays on the agenda, due at 09:35. If a journey that arrives at 09:20 is found
//! before the horizon gets there, the other two are never read.

use super::agenda::SHEET;
use super::frontier::Frontier;
use super::gather::{CAPACITY, Change, Gathered, Ridden};
use super::segment::Segment;
use super::sources::Sources;
use crate::cpu::{prefetch, with_wide_vectors};
use crate::format::index::Target;
use crate::model::RunKey;
use crate::query::search::common::Boarding;
use crate::storage::Checked;

/// The records of at least so many changes are fetched together, unless no more are in turn.
const TOGETHER: usize = SHEET * 3 / 4;

#[derive(Default)]
pub(super) struct Follower {
    in_turn: Vec<Change>,
    gathered: Box<Gathered>,
}

impl Follower {
    /// Follows the transfers whose turn has come.
    #[inline(never)]
    pub(super) fn follow<const RIDES: usize>(
        &mut self,
        frontier: &mut Frontier<'_, RIDES>,
        sources: &Sources<'_>,
        ridden: &[Ridden<'_>],
    ) -> Checked<()> {
        let Self { in_turn: changes, gathered } = self;
        let cutoff = frontier.cutoff();
        let limit = frontier.turn.horizon.min(cutoff);
        let targets = frontier.window.view.index.targets.unchecked();
        gathered.len = 0;
        while frontier.changes.has_any(frontier.turn.level) {
            changes.clear();
            while changes.len() < TOGETHER && frontier.changes.has_any(frontier.turn.level) {
                frontier.changes.take_sheet(frontier.turn, cutoff, changes);
            }
            for change in &*changes {
                ridden[change.ridden as usize].list.check_and_prefetch(change.start..change.end)?;
                prefetch(targets, change.targets as usize);
                prefetch(targets, change.targets as usize + 16);
            }
            let mut done = gathered.gather(ridden, changes, limit);
            while done < changes.len() {
                queue(frontier, sources, gathered)?;
                done += gathered.gather(ridden, &mut changes[done..], limit);
            }
            if limit < cutoff {
                frontier.changes.put_off(changes, cutoff);
            }
        }
        queue(frontier, sources, gathered)
    }
}

/// Queues the rides that the gathered transfers reach, and empties those.
///
/// Each step has a loop of its own, so that many of its loads wait for memory at once.
#[inline(never)]
fn queue<const RIDES: usize>(
    frontier: &mut Frontier<'_, RIDES>,
    sources: &Sources<'_>,
    gathered: &mut Gathered,
) -> Checked<()> {
    let len = std::mem::take(&mut gathered.len).min(CAPACITY);
    let targets = frontier.window.view.index.targets;
    let position_bits = sources.position_bits;
    let Gathered { targets: slots, keys, estimates, tags, chosen, .. } = gathered;
    with_wide_vectors(
        #[inline(always)]
        || {
            for slot in &mut slots[..len] {
                *slot = targets.get(*slot as usize)?.bits;
            }
            let boarding = |at: usize| {
                let (line, position) = Target { bits: slots[at] }.line_and_position(position_bits);
                Boarding { line, position, key: RunKey(keys[at] as u16) }
            };
            let mut count = 0;
            for (at, tag) in tags[..len].iter().enumerate() {
                chosen[count.min(CAPACITY - 1)] = at as u16;
                count += usize::from(frontier.labels.is_new(boarding(at), tag.rides()));
            }
            for &at in &chosen[..count] {
                let at = usize::from(at).min(CAPACITY - 1);
                let segment = Segment {
                    boarding: boarding(at),
                    parent: tags[at].parent(),
                    parent_alight: (keys[at] >> 16) as u16,
                    rides: tags[at].rides(),
                    estimate: estimates[at],
                };
                frontier.queue(segment, segment.boarding.line);
            }
            Ok(())
        },
    )
}
