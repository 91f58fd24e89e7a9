//! Follows the transfers of a wave, and queues the rides that they reach.

use super::frontier::Frontier;
use super::gather::{CAPACITY, Change, Gathered, Origin};
use super::queues::Queues;
use super::segment::Segment;
use super::sources::Sources;
use super::wave::{Loaded, WAVE};
use crate::cpu::with_wide_vectors;
use crate::model::RunKey;
use crate::query::search::common::Level;
use crate::storage::Checked;

pub(super) fn follow<const RIDES: usize>(
    frontier: &mut Frontier<'_, RIDES>,
    sources: &Sources<'_>,
    wave: &[Loaded<'_>],
    changes: &mut [Change],
    gathered: &mut Gathered,
) -> Checked<()> {
    const { assert!(CAPACITY < Queues::<RIDES>::MOST_AT_ONCE) };
    // A segment has up to two entries in a wave.
    let mut parents = [(0, 1); 2 * WAVE];
    gathered.len = 0;
    for (tag, loaded) in wave.iter().enumerate() {
        let Segment { key, rides, .. } = loaded.segment;
        parents[tag] = (loaded.number, rides + 1);
        let mut rest = loaded.changes.clone();
        while !rest.is_empty() {
            let origin = Origin {
                list: &loaded.list,
                day: key.day(),
                tag: tag as u32,
                cutoffs: frontier.cutoffs.from(rides.into()),
            };
            rest.start += gathered.gather(origin, &mut changes[rest.clone()]);
            if !rest.is_empty() {
                queue(frontier, sources, &parents, gathered)?;
            }
        }
    }
    queue(frontier, sources, &parents, gathered)
}

/// Queues the rides that the gathered transfers reach, and empties those. `parents` has the number and the
/// rides that go with each tag.
#[inline(never)]
fn queue<const RIDES: usize>(
    frontier: &mut Frontier<'_, RIDES>,
    sources: &Sources<'_>,
    parents: &[(u32, u8); 2 * WAVE],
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
            for at in 0..len {
                let (line, board) =
                    targets.get(gathered.targets[at] as usize)?.line_and_position(position_bits);
                let (parent, rides) = parents[gathered.tags[at] as usize % parents.len()];
                let level = Level::new(rides, bounds.rides_after(line, board)).max(least_level);
                let segment = Segment {
                    line,
                    board,
                    key: RunKey(gathered.keys[at] as u16),
                    last: 0,
                    parent_alight: (gathered.keys[at] >> 16) as u16,
                    parent,
                    estimate: gathered.estimates[at],
                    rides,
                };
                let in_time = segment.estimate < cutoffs.at_level(level);
                queues.push_if(in_time & labels.is_new(&segment), level, segment);
            }
            Ok(())
        },
    )
}
