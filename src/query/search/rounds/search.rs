//! The search loop: level by level, and within each round by round.

use super::board::Platforms;
use super::change::change;
use super::deadlines;
use super::labels::{Deadlines, Stage};
use super::progress::{Caught, Exit, Progress, Reached, Ready, Ride, Round};
use super::ride::ride;
use crate::database::Window;
use crate::model::{Result, RunKey};
use crate::query::filters::Sieve;
use crate::query::search::common::{
    Accesses, Alighting, Cutoffs, Engine, Found, Goal, Hop, Level, LowerBounds, Start,
};
use crate::query::search::question::Limits;
use crate::storage::Checked;

/// The memory of a search, kept from one to the next.
#[derive(Default)]
pub(crate) struct Scratch<const RIDES: usize> {
    reached: Reached<RIDES>,
    platforms: Platforms,
    deadlines: Deadlines<RIDES>,
}

pub(crate) struct RoundSearch<'a, const RIDES: usize> {
    progress: Progress<'a, RIDES>,
    platforms: &'a mut Platforms,
    /// Until they are worked out.
    deadlines: Option<&'a mut Deadlines<RIDES>>,
    limits: Limits,
    /// That of every first ride.
    first_stage: Stage,
}

impl<'a, const RIDES: usize> RoundSearch<'a, RIDES> {
    pub(crate) fn new(
        window: &'a Window<'a>,
        bounds: [LowerBounds<'a>; 2],
        sieve: &'a Sieve<'a>,
        scratch: &'a mut Scratch<RIDES>,
        limits: Limits,
        cutoffs: Cutoffs,
    ) -> Self {
        let Scratch { reached, platforms, deadlines } = scratch;
        let progress =
            Progress { window, bounds, sieve, cutoffs, reached, deadlines: None, level: Level(1), rides: 1 };
        let first_stage = if sieve.has_via() { Stage::Before } else { Stage::Past };
        platforms.reset(window.view.stop_count(), window.line_count);
        let mut search = Self { progress, platforms, deadlines: Some(deadlines), limits, first_stage };
        search.forget();
        search
    }

    fn work_off_round(&mut self, goal: &mut impl Goal) -> Result<()> {
        change(&mut self.progress)?;
        self.ride_caught(goal)?;
        for stage in [Stage::Past, Stage::Before] {
            if !self.progress.round().ready[stage as usize].is_empty() {
                self.platforms.board(&mut self.progress, stage, &self.limits, goal)?;
            }
        }
        Ok(goal.sharpen(self.progress.window, &mut self.progress.cutoffs)?)
    }

    fn ride_caught(&mut self, goal: &mut impl Goal) -> Result<()> {
        let progress = &mut self.progress;
        let mut all = std::mem::take(&mut progress.round().caught);
        let level = progress.level;
        if !all.is_empty() {
            self.limits.check_deadline()?;
            // Of two runs of a line, the earlier spares the later its work.
            all.sort_by_key(|caught| caught.ride.key);
        }
        for caught in all.extract_if(.., |caught| caught.level <= level) {
            if caught.estimate < progress.cutoff() {
                let run = progress.window.run(caught.ride.line, caught.ride.key)?;
                ride(progress, (caught.ride, &run), usize::MAX, caught.stage, goal)?;
            }
        }
        progress.round().caught = all;
        Ok(())
    }
}

impl<'a, const RIDES: usize> Engine<'a> for RoundSearch<'a, RIDES> {
    fn window(&self) -> &'a Window<'a> {
        self.progress.window
    }

    fn cutoffs(&mut self) -> &mut Cutoffs {
        &mut self.progress.cutoffs
    }

    fn focus_on(&mut self, found: &[Found], last_walks: &Accesses) -> Checked<()> {
        if let Some(deadlines) = self.deadlines.take().filter(|_| !self.progress.window.view.has_index()) {
            deadlines::find(deadlines, &self.progress, self.first_stage, found, last_walks)?;
            self.progress.deadlines = Some(deadlines);
        }
        Ok(())
    }

    fn forget(&mut self) {
        let Progress { window, reached, .. } = &mut self.progress;
        let stop_count = window.view.stop_count();
        let stages = self.first_stage as usize + 1;
        reached.alighted.reset(stop_count, stages);
        reached.ready.reset(stop_count, stages);
        reached.caught.clear();
        reached.hindered.clear();
        reached.rounds.resize_with(RIDES + 2, Round::default);
        reached.rounds.iter_mut().for_each(Round::clear);
    }

    fn offer(&mut self, start: &Start, key: RunKey, departure: i32) -> Checked<()> {
        let Progress { window, sieve, .. } = self.progress;
        let line = start.visit.line;
        if sieve.serves(start.stop) && sieve.allows(window, line, key)? {
            let ride = Ride { line, key, board: start.visit.position, after: Exit::ORIGIN };
            let estimate = departure + start.rest;
            self.progress.round().caught.push(Caught {
                ride,
                estimate,
                level: start.level,
                stage: self.first_stage,
            });
        }
        Ok(())
    }

    /// Any order is allowed that ends with all work done, since a label only ever stands in for what is no
    /// better in time and in rides.
    fn pass(&mut self, goal: &mut impl Goal) -> Result<()> {
        self.progress.reached.rides.clear();
        let mut first_round = 1;
        for level in (1..=RIDES).map(Level) {
            self.progress.level = level;
            // Work only ever leads to the next round, so one that is done with all before it stays done.
            while first_round <= level.0 && self.progress.reached.rounds[first_round].is_empty() {
                first_round += 1;
            }
            if first_round > level.0 || self.progress.cutoff() == i32::MIN {
                break;
            }
            for rides in first_round..=level.0 {
                self.progress.rides = rides as u8;
                if !self.progress.round().is_empty() {
                    self.work_off_round(goal)?;
                }
            }
        }
        self.progress.reached.rounds[first_round..].iter_mut().for_each(Round::clear);
        self.progress.rides = 1;
        Ok(())
    }

    fn pass_from(&mut self, starts: &[Start], time: i32, goal: &mut impl Goal) -> Result<()> {
        for start in starts {
            let time = time + start.walk;
            let ready = Ready {
                stop: start.stop,
                time,
                estimate: time + start.rest,
                after: Exit::ORIGIN,
                from_level: 0,
            };
            self.progress.get_ready(ready, self.first_stage);
        }
        self.pass(goal)
    }

    fn rides_of_last_pass(&self) -> usize {
        self.progress.reached.rides.len()
    }

    fn hops(&self, alighting: &Alighting) -> Vec<Hop> {
        let mut hops = Vec::with_capacity(alighting.rides.into());
        let mut exit = Exit { ride: alighting.ride, position: alighting.position };
        while exit != Exit::ORIGIN {
            let Ride { line, key, board, after } = self.progress.reached.rides[exit.ride as usize];
            hops.push(Hop { line, key, board: board.into(), alight: exit.position.into() });
            exit = after;
        }
        hops.reverse();
        hops
    }

    fn finish(self) -> Checked<()> {
        Ok(())
    }
}
