//! Rides one run, and notes where it is the first to arrive.

use std::ops::Range;

use super::labels::Stage;
use super::progress::{Alighted, Exit, Progress, Ride};
use crate::database::DayRun;
use crate::format::timetable::{ALIGHTS, Margin};
use crate::query::search::common::{Alighting, Goal, Level};
use crate::storage::Checked;

/// Rides up to position `last`, from where an earlier run is known to go on.
#[inline(never)]
pub(super) fn ride<'a, const RIDES: usize>(
    progress: &mut Progress<'a, RIDES>,
    (ride, run): (Ride, &DayRun<'a>),
    last: usize,
    stage: Stage,
    goal: &mut impl Goal,
) -> Checked<()> {
    let board = usize::from(ride.board);
    if run.departure(board) >= progress.cutoff() {
        return Ok(());
    }
    let margins = progress.window.day_of(ride.key)?.margins(run)?;
    let seat = Seat { run, margins, number: progress.reached.rides.len() as u32 };
    progress.reached.rides.push(ride);
    let end = run.stops.len().min(last.saturating_add(1));
    if stage == Stage::Past {
        seat.alight_along(progress, board + 1..end, Stage::Past, goal);
        return Ok(());
    }
    let via = (board..end).find(|&position| progress.sieve.is_via(run.stop(position)));
    seat.alight_along(progress, board + 1..via.unwrap_or(end), Stage::Before, goal);
    if let Some(via) = via {
        // The earlier run that is boarded further on has not been there, so it is no substitute.
        seat.alight_along(progress, via.max(board + 1)..run.stops.len(), Stage::Past, goal);
    }
    Ok(())
}

struct Seat<'r, 'a> {
    run: &'r DayRun<'a>,
    margins: &'a [Margin],
    number: u32,
}

impl Seat<'_, '_> {
    #[inline(always)]
    fn alight_along<const RIDES: usize>(
        &self,
        progress: &mut Progress<'_, RIDES>,
        positions: Range<usize>,
        stage: Stage,
        goal: &mut impl Goal,
    ) {
        let mut next = positions.start;
        while let Some(position) = self.next_improvement(progress, next..positions.end, stage) {
            self.alight(progress, position, stage, goal);
            next = position + 1;
        }
    }

    /// Most positions improve nothing, so this loop is kept apart and tight.
    #[inline(always)]
    fn next_improvement<const RIDES: usize>(
        &self,
        progress: &Progress<'_, RIDES>,
        positions: Range<usize>,
        stage: Stage,
    ) -> Option<usize> {
        let cutoff = progress.cutoff();
        let labels = progress.reached.alighted.column(stage, progress.rides);
        let calls = self.run.stops.get(positions.clone())?.iter().zip(self.run.times.get(positions.clone())?);
        for (position, (&stop, times)) in positions.zip(calls) {
            let time = self.run.start.wrapping_add(times.arrival);
            // Times only grow along a run, so nothing further on is in time either.
            if time >= cutoff {
                break;
            }
            let advantage = self.margins.get(position).map_or(0, |margin| margin.advantage);
            if time.wrapping_sub(advantage) < labels.at(stop)
                && time.wrapping_add(progress.bounds[stage as usize].at_stop(stop).seconds()) < cutoff
            {
                return Some(position);
            }
        }
        None
    }

    #[inline(always)]
    fn alight<const RIDES: usize>(
        &self,
        progress: &mut Progress<'_, RIDES>,
        position: usize,
        stage: Stage,
        goal: &mut impl Goal,
    ) {
        let stop = self.run.stop(position);
        let rides = progress.rides;
        let time = self.run.arrival(position);
        let is_late = progress.deadlines.is_some_and(|deadlines| time > deadlines.at(stop, rides));
        if is_late || !self.run.opens(position, ALIGHTS) || !progress.sieve.serves(stop) {
            return;
        }
        let margin = self.margins.get(position).copied().unwrap_or_default();
        let bound = progress.bounds[stage as usize].at_stop(stop);
        let exit = Exit { ride: self.number, position: position as u16 };
        progress.reached.alighted.lower(stop, stage, rides, time.saturating_add(margin.penalty));
        if margin.penalty > 0 {
            progress
                .reached
                .hindered
                .entry(stop)
                .and_modify(|known| *known = time.min(*known))
                .or_insert(time);
        }
        if bound.rides() == 0 && stage == Stage::Past {
            let alighting = Alighting { stop, time, rides, ride: exit.ride, position: exit.position };
            goal.alight(alighting, &mut progress.cutoffs);
        }
        let level = Level::new(rides, bound.rides().max(1)).max(progress.level);
        let estimate = time.wrapping_add(bound.seconds());
        if estimate < progress.cutoffs.at_level(level) {
            let beaten_before = time.wrapping_sub(margin.advantage);
            let alighted =
                Alighted { stop, time, beaten_before, estimate, level: level.0 as u8, stage, exit };
            progress.reached.rounds[usize::from(rides) + 1].alighted.push(alighted);
        }
    }
}
