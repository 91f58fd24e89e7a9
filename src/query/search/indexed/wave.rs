//! Rides along a *wave* of runs, and notes where a change could still lead to something better.
//!
//! Each step is a pass over the whole wave that fetches what the next one reads, so that cache misses
//! overlap. What the data decides is counted rather than branched on.

use super::follow::{Backlog, Ridden};
use super::frontier::Frontier;
use super::gather::Change;
use super::segment::Segment;
use super::sources::Sources;
use crate::cpu::{prefetch, with_wide_vectors};
use crate::database::{DayRun, RunRecord};
use crate::format::index::{IndexStop, List, NO_SITE, Wait};
use crate::format::patch::{PatchTransfer, wait_seconds};
use crate::format::timetable::ALIGHTS;
use crate::model::{DAY, Id, LineId};
use crate::query::search::common::{Alighting, Cutoffs, Goal, Level, LowerBounds};
use crate::storage::Checked;

pub(super) const WAVE: usize = 32;

/// A segment with its times and one of its lists of transfers.
pub(super) struct Loaded<'a> {
    pub segment: Segment,
    /// Its number among those scanned.
    pub number: u32,
    pub run: DayRun<'a>,
    pub list: List<'a>,
    /// The transfers that its day's patch adds.
    added: &'a [PatchTransfer],
}

impl Loaded<'_> {
    /// Returns the last position that it reaches in time, and the number of changes that it noted.
    #[inline(always)]
    fn ride(
        &self,
        (bounds, index_stops): (&LowerBounds<'_>, &[IndexStop]),
        level: Level,
        cutoffs: &mut Cutoffs,
        noted: &mut [Change],
        goal: &mut impl Goal,
    ) -> (usize, usize) {
        let Self { segment, run, list, .. } = self;
        let board = usize::from(segment.board);
        let rides = usize::from(segment.rides);
        let past = usize::from(segment.last) + 1;
        let (Some(times), Some(stops)) = (run.times.get(..past), run.stops.get(..past)) else {
            return (board, 0);
        };
        let latest = cutoffs.at_level(level);
        let width = usize::from(list.layout.record_bits());
        let mut count = 0;
        let mut end = list.end(board);
        for position in board + 1..past {
            let time = run.start.wrapping_add(times[position].arrival);
            // Times only grow along a run, so nothing further on is in time either.
            if time >= latest {
                return (position - 1, count);
            }
            let stop =
                index_stops.get(stops[position].index()).unwrap_or(&IndexStop { site: NO_SITE, targets: 0 });
            let bound = bounds.at_site(stop.site);
            let estimate = time.wrapping_add(bound.seconds());
            let mut further = bound.rides();
            if further == 0 {
                if estimate < cutoffs.from(rides)[0] {
                    self.alight(position, cutoffs, goal);
                }
                further = 1;
            }
            let start = std::mem::replace(&mut end, list.end(position));
            prefetch(list.unchecked_records(), start as usize * width / 8);
            let Some(change) = noted.get_mut(count) else { break };
            *change = Change {
                start,
                end,
                targets: stop.targets,
                estimate,
                due: estimate,
                rides: further as u16,
                position: position as u16,
            };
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
    for &boarded in segments.iter().filter(|segment| segment.estimate < cutoff) {
        let segment = boarded.on_tail(window)?.unwrap_or(boarded);
        let run = window.run(segment.line, segment.key)?;
        let added = window.day_of(segment.key)?.added_transfers(&run)?;
        let list_of = |wait| match run.record {
            RunRecord::Patch(_) => Ok(List::empty(&window.view.index)),
            RunRecord::Base(course, ..) => {
                sources.on(segment.key.day()).list(&window.view.timetable, segment.line, course, wait)
            }
        };
        let list = list_of(Wait::Short)?;
        let first = usize::from(segment.board) + 1;
        prefetch(run.times, first);
        prefetch(run.times, first + 8);
        prefetch(run.stops, first);
        list.prefetch_ends(segment.board.into(), segment.last.into());
        [0, 5, 10].into_iter().for_each(|index| prefetch(added, index));
        let number = scanned.len() as u32;
        wave.push(Loaded { segment, number, run, list, added });
        // The first test spares a look at the times, which are still on their way.
        if run.start.saturating_add(DAY + 1) < cutoff && run.arrival(first).saturating_add(DAY + 1) < cutoff {
            let list = list_of(Wait::Long)?;
            wave.extend((!list.is_empty()).then_some(Loaded { segment, number, run, list, added: &[] }));
        }
        scanned.push(boarded);
    }
    Ok(())
}

#[inline(never)]
pub(super) fn ride<'a, const RIDES: usize>(
    frontier: &mut Frontier<'_, RIDES>,
    sources: &Sources<'_>,
    wave: &[Loaded<'a>],
    backlog: &mut Backlog<'a>,
    goal: &mut impl Goal,
) -> Checked<()> {
    let index_stops = frontier.window.view.index.index_stops.all()?;
    with_wide_vectors(
        #[inline(always)]
        || {
            for loaded in wave {
                let Loaded { segment: Segment { key, rides, .. }, number, list, .. } = *loaded;
                let first = backlog.end();
                let most = first + loaded.run.stops.len();
                if backlog.changes.len() < most {
                    backlog.changes.resize(most, Change::default());
                }
                let noted = &mut backlog.changes[first..];
                let (last, count) = loaded.ride(
                    (&frontier.bounds, index_stops),
                    frontier.level,
                    &mut frontier.cutoffs,
                    noted,
                    goal,
                );
                if count > 0 {
                    let numbers = noted[0].start..noted[count - 1].end;
                    let bits = numbers.len() as u64 * u64::from(list.layout.record_bits());
                    sources.count_reads(key.day(), bits.div_ceil(8));
                    list.check(numbers)?;
                    let changes = first..first + count;
                    backlog.ridden.push(Ridden {
                        list,
                        number,
                        day: key.day() as u8,
                        rides,
                        turn: (0, 0),
                        changes,
                    });
                }
                if !loaded.added.is_empty() {
                    offer_added(frontier, loaded, last)?;
                }
            }
            Ok(())
        },
    )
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
