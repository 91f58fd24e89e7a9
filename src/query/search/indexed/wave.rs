//! Boards a *wave* of runs.
//!
//! From a segment to its transfers it is four steps, each to another part of the file: the line, the course, the list,
//! the records. So each step is a pass over the whole wave that starts to fetch what the next one reads, and the cache
//! misses overlap.

use super::frontier::Frontier;
use super::segment::Segment;
use super::sources::Sources;
use crate::cpu::prefetch;
use crate::database::{DayRun, RunRecord};
use crate::format::index::{List, Wait};
use crate::format::patch::PatchTransfer;
use crate::format::timetable::NEVER;
use crate::model::{DAY, Id};
use crate::query::search::common::Boarding;
use crate::storage::Checked;

pub(super) const WAVE: usize = 48;

/// A segment with its times and one of its lists of transfers.
pub(super) struct Boarded<'a> {
    pub run: DayRun<'a>,
    pub list: List<'a>,
    /// The transfers that its day's patch adds.
    pub added: &'a [PatchTransfer],
    /// Its number among those scanned.
    pub number: u32,
    /// Where it is boarded, and the last position at which it is the first of its line.
    pub board: u16,
    pub last: u16,
    pub day: u8,
    pub rides: u8,
    /// Whether its arrivals can be held against those of others: no rule singles it out, and this is its main list.
    pub is_comparable: bool,
}

/// The rides whose turn it is.
#[derive(Default)]
pub(super) struct Round {
    pub segments: Vec<Segment>,
    /// For each, its estimate above its index. The least comes last.
    order: Vec<i64>,
    /// Those of the next wave, each with what is ridden for it.
    chosen: Vec<(u32, Boarding)>,
}

impl Round {
    /// The most promising go first, as they are likely to make others useless.
    pub(super) fn begin<const RIDES: usize>(&mut self, frontier: &mut Frontier<'_, RIDES>) {
        self.segments.clear();
        while frontier.segments.has_any(frontier.turn.level) {
            frontier.segments.take_sheet(frontier.turn, frontier.cutoff(), &mut self.segments);
        }
        self.order.clear();
        self.order.extend(
            (0..).zip(&self.segments).map(|(index, segment)| i64::from(segment.estimate) << 32 | index),
        );
        self.order.sort_unstable_by_key(|&key| std::cmp::Reverse(key));
    }

    pub(super) fn is_over(&self) -> bool {
        self.order.is_empty()
    }

    /// Makes a wave of the next rides that are still of use, and adds them to the `scanned` ones.
    #[inline(never)]
    pub(super) fn board_next<'a, const RIDES: usize>(
        &mut self,
        frontier: &mut Frontier<'a, RIDES>,
        sources: &'a Sources<'a>,
        scanned: &mut Vec<Segment>,
        wave: &mut Vec<Boarded<'a>>,
    ) -> Checked<()> {
        self.choose(frontier, sources);
        self.look_up_lines(frontier, sources)?;
        wave.clear();
        for &(index, boarding) in &self.chosen {
            let segment = self.segments[index as usize];
            if board(frontier, sources, (boarding, segment.rides), scanned.len() as u32, wave)? {
                scanned.push(segment);
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn choose<const RIDES: usize>(&mut self, frontier: &Frontier<'_, RIDES>, sources: &Sources<'_>) {
        let cutoff = frontier.cutoff();
        let mut count = 0;
        self.chosen.resize(WAVE.min(self.order.len()), Default::default());
        while let Some(slot) = self.chosen.get_mut(count)
            && let Some(index) = self.order.pop().map(|key| key as u32)
        {
            let Segment { boarding, rides, estimate, .. } = self.segments[index as usize];
            *slot = (index, boarding);
            count += usize::from(frontier.labels.is_new(boarding, rides) & (estimate < cutoff));
        }
        self.chosen.truncate(count);
        self.chosen.iter().for_each(|(_, boarding)| sources.prefetch_line(boarding.line));
    }

    #[inline(always)]
    fn look_up_lines<const RIDES: usize>(
        &mut self,
        frontier: &mut Frontier<'_, RIDES>,
        sources: &Sources<'_>,
    ) -> Checked<()> {
        let window = frontier.window;
        let mut kept = 0;
        for at in 0..self.chosen.len() {
            let (index, boarding) = self.chosen[at];
            let ridden = match window.lines.get(boarding.line.index()) {
                Some(line) if !window.view.timetable.is_through(line) => Some(boarding),
                _ => stand_in(frontier, &self.segments[index as usize])?,
            };
            if let Some(ridden) = ridden {
                sources.prefetch_course(ridden);
                self.chosen[kept] = (index, ridden);
                kept += 1;
            }
        }
        self.chosen.truncate(kept);
        Ok(())
    }
}

/// What is ridden for a through run or a run of a patch, unless that is of no use.
#[inline(never)]
fn stand_in<const RIDES: usize>(
    frontier: &mut Frontier<'_, RIDES>,
    segment: &Segment,
) -> Checked<Option<Boarding>> {
    let Frontier { window, labels, .. } = frontier;
    let Segment { boarding, rides, .. } = *segment;
    let Some(tail) = boarding.on_tail(window)? else {
        // A changed run has left its line, but the runs before it there still make it useless.
        let predecessor = window.predecessor(boarding.line, boarding.key);
        let is_new =
            predecessor.is_none_or(|(line, key)| labels.is_new(Boarding { line, key, ..boarding }, rides));
        return Ok(is_new.then_some(boarding));
    };
    let positions =
        window.positions(boarding.line, boarding.key)?.zip(window.positions(tail.line, tail.key)?);
    let Some((positions, tail_positions)) = positions else { return Ok(None) };
    // Wherever a through run is boarded, it gets to the same stops.
    labels.mark(Boarding { position: 0, ..boarding }, rides, (positions + 1).saturating_sub(tail_positions));
    Ok(Some(tail))
}

/// Adds a ride to the wave and marks its line, if its run goes and is the first to arrive anywhere.
#[inline(always)]
fn board<'a, const RIDES: usize>(
    frontier: &mut Frontier<'a, RIDES>,
    sources: &'a Sources<'a>,
    (boarding, rides): (Boarding, u8),
    number: u32,
    wave: &mut Vec<Boarded<'a>>,
) -> Checked<bool> {
    let window = frontier.window;
    let Boarding { line, position: board, key } = boarding;
    if !frontier.labels.is_new(boarding, rides) {
        return Ok(false);
    }
    let Some(run) = window.run_if_going(line, key)? else { return Ok(false) };
    let last = frontier.labels.mark(boarding, rides, run.stops.len());
    if last <= board {
        return Ok(false);
    }
    let first = usize::from(board) + 1;
    prefetch(run.times, first);
    prefetch(run.times, usize::from(last).min(first + 8));
    let added = window.day_of(key)?.added_transfers(&run)?;
    if !added.is_empty() {
        [0, 5, 10].into_iter().for_each(|index| prefetch(added, index));
    }
    let day = key.day() as u8;
    let with = |list, added, is_comparable| Boarded {
        run,
        list,
        added,
        number,
        board,
        last,
        day,
        rides,
        is_comparable,
    };
    let (id, record, course) = match run.record {
        RunRecord::Base(id, record, course) => (id, record, course),
        RunRecord::Patch(record) => {
            wave.push(with(List::empty(&window.view.index), added, record.margins == NEVER));
            return Ok(true);
        }
    };
    let list = sources.on(key.day()).list_of((line, record), (id, course), Wait::Short)?;
    list.prefetch_ends(board.into(), last.into());
    wave.push(with(list, added, course.margins == NEVER));
    // The first test spares a look at the times, which are still on their way.
    let cutoff = frontier.cutoff();
    if run.start.saturating_add(DAY + 1) < cutoff && run.arrival(first).saturating_add(DAY + 1) < cutoff {
        let list = sources.on(key.day()).list_of((line, record), (id, course), Wait::Long)?;
        wave.extend((!list.is_empty()).then(|| with(list, &[], false)));
    }
    Ok(true)
}
