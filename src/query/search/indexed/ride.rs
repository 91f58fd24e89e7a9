//! Rides along a wave of runs, and notes where a change could still lead to something better.
//!
//! What the data decides is counted rather than branched on.

use super::frontier::Frontier;
use super::gather::{Change, Ridden};
use super::segment::Segment;
use super::sources::Sources;
use super::wave::Boarded;
use crate::cpu::with_wide_vectors;
use crate::format::index::{IndexStop, NO_SITE};
use crate::format::patch::wait_seconds;
use crate::format::timetable::ALIGHTS;
use crate::model::Id;
use crate::query::search::common::{Alighting, Boarding, Goal};
use crate::storage::Checked;

/// A position at which a ride is in time and may have transfers.
#[derive(Clone, Copy, Default)]
pub(super) struct Chance {
    /// Those of its list.
    start: u32,
    end: u32,
    targets: u32,
    estimate: i32,
    position: u16,
    further_rides: u16,
}

/// Puts the changes of `wave` on the agenda, and the lists that those lie in among the `ridden` ones.
#[inline(never)]
pub(super) fn ride<'a, const RIDES: usize>(
    frontier: &mut Frontier<'_, RIDES>,
    sources: &Sources<'_>,
    wave: &[Boarded<'a>],
    (chances, ridden): (&mut Vec<Chance>, &mut Vec<Ridden<'a>>),
    goal: &mut impl Goal,
) -> Checked<()> {
    let index_stops = frontier.window.view.index.index_stops.all()?;
    with_wide_vectors(
        #[inline(always)]
        || {
            for boarded in wave {
                if chances.len() < boarded.run.stops.len() {
                    chances.resize(boarded.run.stops.len(), Chance::default());
                }
                let count = pass_stops(frontier, index_stops, boarded, chances, goal);
                let chances = keep_first(frontier, boarded, &mut chances[..count]);
                if let Some((first, last)) = chances.first().zip(chances.last()) {
                    let records = last.end.saturating_sub(first.start);
                    let bits = u64::from(records) * u64::from(boarded.list.layout.record_bits());
                    sources.count_reads(boarded.day.into(), bits.div_ceil(8));
                    note_changes(frontier, boarded, chances, ridden);
                }
                if !boarded.added.is_empty() && !chances.is_empty() {
                    offer_added(frontier, boarded, chances)?;
                }
            }
            Ok(())
        },
    )
}

/// Returns the number of chances that it has found.
#[inline(always)]
fn pass_stops<const RIDES: usize>(
    frontier: &mut Frontier<'_, RIDES>,
    index_stops: &[IndexStop],
    boarded: &Boarded<'_>,
    chances: &mut [Chance],
    goal: &mut impl Goal,
) -> usize {
    let &Boarded { ref run, ref list, added, number, rides, .. } = boarded;
    let board = usize::from(boarded.board);
    let past = usize::from(boarded.last) + 1;
    let (Some(times), Some(stops)) = (run.times.get(..past), run.stops.get(..past)) else { return 0 };
    let bounds = frontier.bounds;
    let latest = frontier.cutoff();
    let cutoffs = *frontier.cutoffs.from(rides.into());
    let mut count = 0;
    let mut end = list.end(board);
    for position in board + 1..past {
        let time = run.start.wrapping_add(times[position].arrival);
        // Times only grow along a run, so nothing further on is in time either.
        if time >= latest {
            break;
        }
        let stop = stops[position];
        let IndexStop { site, targets } =
            *index_stops.get(stop.index()).unwrap_or(&IndexStop { site: NO_SITE, targets: 0 });
        let bound = bounds.at_site(site);
        let estimate = time.wrapping_add(bound.seconds());
        let mut further = bound.rides();
        if further == 0 {
            if estimate < cutoffs[0] && run.opens(position, ALIGHTS) {
                let alighting = Alighting { stop, time, rides, ride: number, position: position as u16 };
                goal.alight(alighting, &mut frontier.cutoffs);
            }
            further = 1;
        }
        let start = std::mem::replace(&mut end, list.end(position));
        let Some(chance) = chances.get_mut(count) else { break };
        *chance = Chance {
            start,
            end,
            targets,
            estimate,
            position: position as u16,
            further_rides: further as u16,
        };
        let may_have_added = !added.is_empty() && run.opens(position, ALIGHTS);
        count += usize::from((estimate < cutoffs[further]) & ((start < end) | may_have_added));
    }
    count
}

/// Those at whose stop no ride before it has arrived as early.
#[inline(always)]
fn keep_first<'c, const RIDES: usize>(
    frontier: &mut Frontier<'_, RIDES>,
    Boarded { run, rides, is_comparable, .. }: &Boarded<'_>,
    chances: &'c mut [Chance],
) -> &'c [Chance] {
    if !is_comparable {
        return chances;
    }
    let mut first = chances.len();
    // Backwards, like the reduction: a run that calls twice at a stop has its transfers at the second call.
    for index in (0..chances.len()).rev() {
        let chance = chances[index];
        let position = usize::from(chance.position);
        chances[first - 1] = chance;
        first -= usize::from(frontier.arrivals.improve(run.stop(position), *rides, run.arrival(position)));
    }
    &chances[first..]
}

#[inline(always)]
fn note_changes<'a, const RIDES: usize>(
    frontier: &mut Frontier<'_, RIDES>,
    &Boarded { list, number, day, rides, .. }: &Boarded<'a>,
    chances: &[Chance],
    ridden: &mut Vec<Ridden<'a>>,
) {
    for &Chance { start, end, targets, estimate, position, further_rides } in
        chances.iter().filter(|chance| chance.start < chance.end)
    {
        let change =
            Change { ridden: ridden.len() as u32, start, end, targets, estimate, due: estimate, position };
        frontier.changes.push(frontier.level(rides, further_rides.into()), change);
    }
    ridden.push(Ridden { list, number, day, rides });
}

/// Queues the rides that the transfers of a patch reach. They are few, so they do not wait for their turn.
#[inline(never)]
fn offer_added<const RIDES: usize>(
    frontier: &mut Frontier<'_, RIDES>,
    &Boarded { added, number, day, rides, .. }: &Boarded<'_>,
    chances: &[Chance],
) -> Checked<()> {
    let mut ahead = added.iter().peekable();
    for chance in chances {
        let cutoff = frontier.cutoffs.at_level(frontier.level(rides, chance.further_rides.into()));
        while let Some(transfer) = ahead.next_if(|transfer| transfer.from <= chance.position) {
            let estimate = chance.estimate.wrapping_add(wait_seconds(transfer.wait));
            if (transfer.from == chance.position) & (estimate < cutoff)
                && let Some((boarding, base_line)) = Boarding::after(frontier.window, day.into(), transfer)?
            {
                let next = Segment {
                    boarding,
                    parent: number,
                    parent_alight: transfer.from,
                    rides: rides + 1,
                    estimate,
                };
                frontier.offer(next, base_line);
            }
        }
    }
    Ok(())
}
