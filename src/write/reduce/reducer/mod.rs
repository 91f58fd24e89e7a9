//! Computes and reduces the transfers of a run, for the builder and the updater alike.

mod catch;
mod target;
#[cfg(feature = "update")]
mod toward;

use std::ops::Range;

use self::catch::{Alighting, Cursor, Part};
use self::target::{Boarded, Target, order};
use super::arrivals::Arrivals;
use super::{Calendar, Kept, LaneSet, Network, Path, Run};
use crate::format::timetable::{ALIGHTS, BOARDS, FAR, Link, NEVER, Timetable, Timing, Visit};
use crate::model::{Id, LineId};
use crate::storage::Checked;

/// A slot that can be boarded over a link.
struct Boarding {
    target: u32,
    position: u16,
    latest: i32,
    link: u32,
    cursor: Cursor,
}

/// A transfer that no other to the same line makes useless.
struct Candidate<L> {
    departure: i32,
    /// Of the run, from the start of the source's day.
    start: i32,
    run: u32,
    target: u32,
    /// Beyond this position, an earlier run is known.
    last: u16,
    kept: Kept<L>,
}

/// Reduces the runs of one line, then of the next. It keeps its buffers between them.
#[derive(Default)]
pub(crate) struct Reducer<'a, L = u64> {
    source: Option<(u32, Path<'a>)>,
    stop_count: usize,
    links: Vec<&'a Link>,
    boardings: Vec<Boarding>,
    /// The boardings of each position.
    boardings_at: Vec<Range<usize>>,
    targets: Vec<Target<'a, L>>,
    /// For each line, its place in `targets`, or else `u32::MAX`.
    target_of: Vec<u32>,
    /// For each target and shift, its part of `runs`, once asked for.
    runs_of: Vec<Option<Part<L>>>,
    runs: Vec<Run<'a, L>>,
    /// For each of `runs`, its start and the lanes of it and all after it in its part.
    upcoming: Vec<(i32, L)>,
    first_shift: i32,
    /// For each shift, the earliest and the latest start of its day.
    day_starts: Vec<(i32, i32)>,
    chosen: Vec<usize>,
    /// The boardings of one position that have not caught a run on all lanes yet, with those lanes.
    waiting: Vec<(usize, L)>,
    candidates: Vec<Candidate<L>>,
    /// For each candidate, its departure above its index.
    turns: Vec<i64>,
    arrivals: Arrivals<L>,
    /// Only some of the targets of `source` are prepared.
    #[cfg(feature = "update")]
    is_narrowed: bool,
    /// A key for each transfer that the last run had before reduction. A clock change repeats some.
    pub considered: Vec<u64>,
}

impl<'a, L: LaneSet> Reducer<'a, L> {
    /// Finds everything that can be boarded from the stops of `line`.
    pub(crate) fn prepare(&mut self, network: &impl Network<'a>, line: LineId) -> Checked<()> {
        self.prepare_for(network, line, |_| true)
    }

    /// Leaves out the slots that are not `wanted`.
    #[inline(always)]
    fn prepare_for(
        &mut self,
        network: &impl Network<'a>,
        line: LineId,
        wanted: impl Fn(&Visit) -> bool,
    ) -> Checked<()> {
        self.stop_count = network.stop_count();
        self.links.clear();
        self.boardings.clear();
        self.boardings_at.clear();
        self.targets.drain(..).for_each(|target| self.target_of[target.line.index()] = u32::MAX);
        let path = network.path(line)?;
        self.source = Some((self.target(network, line)?, path));
        for (&stop, slot) in path.stops.iter().zip(path.slots) {
            let first = self.boardings.len();
            for link in
                network.links_from(stop)?.filter(|link| slot.doors & ALIGHTS != 0 && link.fastest != NEVER)
            {
                for visit in
                    network.visits_at(link.stop)?.filter(|visit| wanted(visit) && visit.doors & BOARDS != 0)
                {
                    let target = self.target(network, visit.line)?;
                    let link = self.links.len() as u32;
                    let Visit { position, latest, .. } = visit;
                    self.boardings.push(Boarding { target, position, latest, link, cursor: Cursor::NONE });
                }
                self.links.push(link);
            }
            self.boardings[first..].sort_unstable_by_key(|boarding| (boarding.target, boarding.position));
            self.boardings_at.push(first..self.boardings.len());
        }
        Ok(())
    }

    fn target(&mut self, network: &impl Network<'a>, line: LineId) -> Checked<u32> {
        if let Some(target) = self.known_target(line) {
            return Ok(target);
        }
        let target = self.targets.len() as u32;
        self.targets.push(Target::new(line, network.path(line)?));
        self.target_of.resize(self.target_of.len().max(line.index() + 1), u32::MAX);
        self.target_of[line.index()] = target;
        Ok(target)
    }

    fn known_target(&self, line: LineId) -> Option<u32> {
        self.target_of.get(line.index()).copied().filter(|&target| target != u32::MAX)
    }

    /// The prepared line, and all that can be boarded from it.
    pub(crate) fn target_lines(&self) -> impl Iterator<Item = LineId> {
        self.targets.iter().map(|target| target.line)
    }

    /// Forgets the runs of the last calendar.
    pub(crate) fn begin(&mut self, calendar: &impl Calendar<'a, L>) {
        self.first_shift = calendar.shifts().start;
        self.day_starts.clear();
        for shift in calendar.shifts() {
            let starts = || calendar.day_starts(shift).iter().map(|start| start.0);
            self.day_starts.push((starts().min().unwrap_or(FAR), starts().max().unwrap_or(FAR)));
        }
        self.runs_of.clear();
        self.runs_of.resize(self.targets.len() * self.day_starts.len(), None);
        self.runs.clear();
        self.upcoming.clear();
        self.boardings.iter_mut().for_each(|boarding| boarding.cursor = Cursor::NONE);
    }

    /// Appends the transfers that `source`, a run of the prepared line at shift 0, needs.
    pub(crate) fn reduce(
        &mut self,
        timetable: &Timetable<'a>,
        calendar: &mut impl Calendar<'a, L>,
        source: &Run<'_, L>,
        kept: &mut Vec<Kept<L>>,
    ) -> Checked<()> {
        self.arrivals.reset(self.stop_count, source.lanes);
        self.reduce_within(timetable, calendar, (source, 0), kept, |_| None)
    }

    /// Looks at the positions from `first` on. `last_of` may give the one beyond which a target is of no use.
    fn reduce_within(
        &mut self,
        timetable: &Timetable<'a>,
        calendar: &mut impl Calendar<'a, L>,
        (source, first): (&Run<'_, L>, u16),
        kept: &mut Vec<Kept<L>>,
        last_of: impl Fn(u32) -> Option<u16>,
    ) -> Checked<()> {
        let Some((own_line, path)) = self.source else { return Ok(()) };
        let max_wait = timetable.params()?.max_duration;
        self.targets.iter_mut().for_each(|target| target.boarded.clear());
        self.candidates.clear();
        self.considered.clear();
        let calls = path.stops.iter().zip(path.slots).zip(source.timing.times).enumerate().skip(first.into());
        // Backwards, since only what lies ahead of a passenger can stand in for a transfer.
        for (from, ((&stop, _), times)) in calls.rev().filter(|(_, ((_, slot), _))| slot.doors & ALIGHTS != 0)
        {
            let arrival = source.timing.start.wrapping_add(times.arrival);
            let penalty = source.timing.margins.get(from).map_or(0, |margin| margin.penalty);
            self.arrivals.improve(stop, arrival.wrapping_add(penalty), source.lanes);
            // Staying on is like boarding this very run here, which beats all later runs of its line.
            let seated =
                Boarded { order: order(0, source.course), position: from as u16, lanes: source.lanes };
            self.targets[own_line as usize].board(seated);
            let alighting =
                Alighting { source, from: from as u16, arrival, limit: arrival.saturating_add(max_wait) };
            let today = self.day_starts.iter().skip(1).take_while(|next| next.0 <= arrival).count();
            self.waiting.clear();
            for index in 0..self.choose_boardings(from, &last_of) {
                self.catch_by(today, timetable, calendar, &alighting, self.chosen[index])?;
            }
            self.ride_candidates(kept, &last_of);
            // By now most stops are reached, so few lines are worth a wait into another day.
            for day in today + 1..self.day_starts.len() {
                if self.waiting.is_empty() || self.day_starts[day].0 > alighting.limit {
                    break;
                }
                self.catch_on(day, timetable, calendar, &alighting, &last_of)?;
                self.ride_candidates(kept, &last_of);
            }
        }
        Ok(())
    }

    /// Lists the boardings of a position that may be of use, with no branch to mispredict, and counts them.
    #[inline(always)]
    fn choose_boardings(&mut self, from: usize, last_of: impl Fn(u32) -> Option<u16>) -> usize {
        let all = self.boardings_at[from].clone();
        let mut count = 0;
        self.chosen.resize(self.chosen.len().max(all.len()), 0);
        for (index, boarding) in all.clone().zip(&self.boardings[all]) {
            self.chosen[count] = index;
            count += usize::from(last_of(boarding.target).is_none_or(|last| boarding.position < last));
        }
        count
    }

    /// Keeps the candidates that improve some arrival.
    #[inline(always)]
    fn ride_candidates(&mut self, kept: &mut Vec<Kept<L>>, last_of: impl Fn(u32) -> Option<u16>) {
        // Any order is right, as each is held only against those kept. The earliest first leaves the fewest.
        let turns =
            (0..).zip(&self.candidates).map(|(index, found)| i64::from(found.departure) << 32 | index);
        self.turns.extend(turns);
        self.turns.sort_unstable();
        for turn in self.turns.drain(..) {
            let candidate = &mut self.candidates[turn as u32 as usize];
            candidate.last =
                last_of(candidate.target).map_or(candidate.last, |last| last.min(candidate.last));
            let run = &self.runs[candidate.run as usize];
            let target = &self.targets[candidate.target as usize];
            let lanes = ride(&mut self.arrivals, candidate, &run.timing, target);
            if lanes.any() {
                kept.push(Kept { lanes, ..candidate.kept });
            }
        }
        self.candidates.clear();
    }
}

/// Rides a candidate, and returns the lanes on which it improves some arrival.
#[inline(always)]
fn ride<L: LaneSet>(
    arrivals: &mut Arrivals<L>,
    candidate: &Candidate<L>,
    run: &Timing<'_>,
    &Target { path, last_shut, .. }: &Target<'_, L>,
) -> L {
    let Kept { position, lanes, .. } = candidate.kept;
    let calls = path.stops.iter().zip(path.slots).zip(run.times).enumerate();
    let ridden = calls.take(usize::from(candidate.last) + 1).skip(usize::from(position.max(last_shut)) + 1);
    let mut needed = L::NONE;
    for (position, ((&stop, slot), times)) in ridden {
        if slot.doors & ALIGHTS == 0 {
            continue;
        }
        let mut arrival = candidate.start.wrapping_add(times.arrival);
        if let Some(margin) = run.margins.get(position) {
            // It is judged by the best that the rules can do for it, and judges others by the worst.
            needed = needed | arrivals.later_than(stop, arrival.wrapping_sub(margin.advantage), lanes);
            arrival = arrival.wrapping_add(margin.penalty);
        }
        if arrivals.may_improve(stop, arrival) {
            needed = needed | arrivals.improve(stop, arrival, lanes);
        }
    }
    needed
}
