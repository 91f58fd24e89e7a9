//! Goes once along each line that leaves a stop where one is ready, on the earliest run that can be caught.

use super::labels::Stage;
use super::progress::{Exit, Progress, Ride};
use super::ride::ride;
use super::runs::{KeyedRun, LineRuns};
use crate::database::Window;
use crate::format::timetable::{BOARDS, FAR, Visit, has_bit};
use crate::model::{Id, LineId, Result, RunKey, StopId};
use crate::query::filters::{Sieve, Verdict};
use crate::query::search::common::{Goal, Level};
use crate::query::search::question::Limits;
use crate::storage::Checked;

const LINES_PER_CLOCK_CHECK: usize = 256;

/// When one is ready at a stop, and after what.
#[derive(Clone, Copy)]
struct Waiting {
    time: i32,
    after: Exit,
}

/// Marks a line that has no run in the window, or none that the filters allow.
const IDLE: u32 = u32::MAX;

const NOBODY: Waiting = Waiting { time: i32::MAX, after: Exit::ORIGIN };

/// The stretch of a line along which someone waits.
#[derive(Clone, Copy)]
struct Stretch {
    first: Visit,
    first_stop: StopId,
    last: u16,
}

/// The stops and lines of one round.
#[derive(Default)]
pub(super) struct Platforms {
    waiting: Vec<Waiting>,
    stops: Vec<StopId>,
    /// For each line, one more than its place in `stretches`, or 0, or [`IDLE`].
    stretch_of: Vec<u32>,
    stretches: Vec<Stretch>,
    idle: Vec<LineId>,
}

impl Platforms {
    pub(super) fn reset(&mut self, stop_count: usize, line_count: usize) {
        self.clear();
        self.idle.drain(..).for_each(|line| self.stretch_of[line.index()] = 0);
        self.waiting.resize(stop_count, NOBODY);
        self.stretch_of.resize(line_count, 0);
    }

    fn clear(&mut self) {
        self.stops.drain(..).for_each(|stop| self.waiting[stop.index()] = NOBODY);
        self.stretches.drain(..).for_each(|stretch| self.stretch_of[stretch.first.line.index()] = 0);
    }

    #[inline(always)]
    fn at(&self, stop: StopId) -> Waiting {
        self.waiting.get(stop.index()).copied().unwrap_or(NOBODY)
    }

    #[inline(always)]
    fn add_visit(
        &mut self,
        window: &Window<'_>,
        sieve: &Sieve<'_>,
        stop: StopId,
        visit: Visit,
    ) -> Checked<()> {
        let Some(number) = self.stretch_of.get_mut(visit.line.index()).filter(|number| **number != IDLE)
        else {
            return Ok(());
        };
        if let Some(stretch) = self.stretches.get_mut((*number as usize).wrapping_sub(1)) {
            stretch.last = stretch.last.max(visit.position);
            if visit.position < stretch.first.position {
                stretch.first = visit;
                stretch.first_stop = stop;
            }
        } else if is_idle(window, sieve, visit.line)? {
            self.idle.push(visit.line);
            *number = IDLE;
        } else {
            self.stretches.push(Stretch { first: visit, first_stop: stop, last: visit.position });
            *number = self.stretches.len() as u32;
        }
        Ok(())
    }

    /// Takes in the stops where one is ready, with their lines of the level in turn.
    #[inline(never)]
    fn gather<const RIDES: usize>(
        &mut self,
        progress: &mut Progress<'_, RIDES>,
        stage: Stage,
    ) -> Checked<()> {
        let mut all = std::mem::take(&mut progress.round().ready[stage as usize]);
        let Progress { window, sieve, bounds, level, rides, .. } = *progress;
        let mut kept = 0;
        for index in 0..all.len() {
            let mut ready = all[index];
            let is_beaten = progress.reached.ready.at(ready.stop, stage, rides) < ready.time;
            if is_beaten || ready.estimate >= progress.cutoff() {
                continue;
            }
            self.waiting[ready.stop.index()] = Waiting { time: ready.time, after: ready.after };
            self.stops.push(ready.stop);
            let mut has_more = false;
            window.visits_at(ready.stop, BOARDS, |visit, base_line| {
                let own = Level::new(rides, bounds[stage as usize].rides_after(base_line, visit.position));
                has_more |= own > level;
                if (Level(ready.from_level.into())..=level).contains(&own) {
                    self.add_visit(window, sieve, ready.stop, visit)?;
                }
                Ok(true)
            })?;
            ready.from_level = level.0 as u8 + 1;
            all[kept] = ready;
            kept += usize::from(has_more);
        }
        all.truncate(kept);
        progress.round().ready[stage as usize] = all;
        Ok(())
    }

    #[inline(always)]
    fn scan<const RIDES: usize>(
        &self,
        progress: &mut Progress<'_, RIDES>,
        stretch: &Stretch,
        stage: Stage,
        goal: &mut impl Goal,
    ) -> Checked<()> {
        let line = stretch.first.line;
        let Some(runs) = LineRuns::new(progress.window, progress.sieve, line)? else { return Ok(()) };
        let first = self.at(stretch.first_stop);
        let mut seat = runs.first(&stretch.first, first.time..FAR, |_, _, _| Ok(true))?;
        let mut board = stretch.first.position;
        let mut after = first.after;
        // No run overtakes another, so one who misses the last run that was missed catches nothing new.
        let mut missed: Option<KeyedRun<'_>> = None;
        if seat.is_none() {
            let Some(last) = runs.step_back(None, board, i32::MAX)?.missed else { return Ok(()) };
            missed = Some(runs.run(last)?);
        }
        for position in board.saturating_add(1)..=stretch.last {
            let Some(KeyedRun { run, .. }) = missed.as_ref().or(seat.as_ref()) else { break };
            let at = usize::from(position);
            let waiting = self.at(run.stop(at));
            if run.departure(at) < waiting.time || !run.opens(at, BOARDS) {
                continue;
            }
            let from = missed.map(|missed| RunKey(missed.key.0 + 1)).or(seat.map(|seat| seat.key));
            let step = runs.step_back(from, position, waiting.time)?;
            if let Some(caught) = step.caught {
                if let Some(KeyedRun { key, run }) = &seat {
                    ride(progress, (Ride { line, key: *key, board, after }, run), at, stage, goal)?;
                }
                seat = Some(runs.run(caught)?);
                board = position;
                after = waiting.after;
            }
            let Some(earlier) = step.missed else { break };
            missed = Some(runs.run(earlier)?);
        }
        match &seat {
            Some(KeyedRun { key, run }) => {
                ride(progress, (Ride { line, key: *key, board, after }, run), usize::MAX, stage, goal)
            }
            None => Ok(()),
        }
    }

    /// Takes the rides in turn that begin where one is ready.
    #[inline(never)]
    pub(super) fn board<const RIDES: usize>(
        &mut self,
        progress: &mut Progress<'_, RIDES>,
        stage: Stage,
        limits: &Limits,
        goal: &mut impl Goal,
    ) -> Result<()> {
        self.gather(progress, stage)?;
        for stretches in self.stretches.chunks(LINES_PER_CLOCK_CHECK) {
            limits.check_deadline()?;
            stretches.iter().try_for_each(|stretch| self.scan(progress, stretch, stage, goal))?;
        }
        self.clear();
        Ok(())
    }
}

#[inline(always)]
fn is_idle(window: &Window<'_>, sieve: &Sieve<'_>, id: LineId) -> Checked<bool> {
    let Some(line) = window.lines.get(id.index()) else { return Ok(false) };
    Ok(!window.days.iter().any(|day| has_bit(day.running, line.days.index()))
        || sieve.judge_line(id)? == Verdict::None)
}
