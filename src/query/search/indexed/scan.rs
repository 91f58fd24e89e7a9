//! The search loop: works off the rides that it has reached, level by level.

use super::agenda::{Agenda, Turn};
use super::arrivals::Arrivals;
use super::follow::Follower;
use super::frontier::Frontier;
use super::gather::{Change, Ridden};
use super::labels::Labels;
use super::ride::{Chance, ride};
use super::segment::{NO_PARENT, Segment};
use super::sources::Sources;
use super::wave::{Boarded, Round, WAVE};
use crate::database::Window;
use crate::model::{Result, RunKey};
use crate::query::search::common::{
    Alighting, Boarding, Cutoffs, Engine, Goal, Hop, Level, LowerBounds, Start,
};
use crate::query::search::question::Limits;
use crate::storage::Checked;

const WAVES_PER_CLOCK_CHECK: u32 = 32;
/// The horizon lies this far ahead of the soonest arrival at first, and about twice as far after each turn.
const FIRST_HORIZON: i32 = 1800;

/// The memory of a search, kept from one to the next.
#[derive(Default)]
pub(crate) struct Scratch<const RIDES: usize> {
    labels: Labels<RIDES>,
    arrivals: Arrivals,
    segments: Agenda<Segment>,
    changes: Agenda<Change>,
    round: Round,
    follower: Follower,
    chances: Vec<Chance>,
    scanned: Vec<Segment>,
    /// [`Ridden`] borrows from a window, so only the room that it took is remembered.
    ridden_room: usize,
}

pub(crate) struct IndexedSearch<'a, const RIDES: usize> {
    frontier: Frontier<'a, RIDES>,
    sources: &'a Sources<'a>,
    round: &'a mut Round,
    follower: &'a mut Follower,
    wave: Vec<Boarded<'a>>,
    chances: &'a mut Vec<Chance>,
    /// The rides of the last pass, which parents refer to.
    scanned: &'a mut Vec<Segment>,
    /// The lists of those, which changes refer to.
    ridden: Vec<Ridden<'a>>,
    ridden_room: &'a mut usize,
    limits: Limits,
    waves: u32,
}

/// Between passes, a ride goes to the level that is its own.
const NO_TURN: Turn = Turn { level: Level(0), horizon: i32::MAX };

impl<'a, const RIDES: usize> IndexedSearch<'a, RIDES> {
    pub(crate) fn new(
        sources: &'a Sources<'a>,
        bounds: LowerBounds<'a>,
        scratch: &'a mut Scratch<RIDES>,
        limits: Limits,
        cutoffs: Cutoffs,
    ) -> Self {
        let Scratch { labels, arrivals, segments, changes, round, follower, chances, scanned, ridden_room } =
            scratch;
        let window = sources.window;
        let frontier =
            Frontier { window, bounds, cutoffs, turn: NO_TURN, labels, arrivals, segments, changes };
        let wave = Vec::with_capacity(WAVE);
        let ridden = Vec::with_capacity((4 * WAVE).max(*ridden_room));
        let mut search = Self {
            frontier,
            sources,
            round,
            follower,
            wave,
            chances,
            scanned,
            ridden,
            ridden_room,
            limits,
            waves: 0,
        };
        search.forget();
        search
    }

    /// Works off all levels. `seed` may offer first rides as each level begins. With the `soonest` time that any
    /// journey could arrive, it goes through each level behind a horizon that moves on from there.
    ///
    /// The paper goes by the rides so far. Any order is allowed that ends with all rides scanned, since a
    /// label only ever stands in for rides that are no better in time and in number.
    fn scan(
        &mut self,
        goal: &mut impl Goal,
        soonest: Option<i32>,
        mut seed: impl FnMut(&mut Self, Level) -> Checked<()>,
    ) -> Result<()> {
        self.scanned.clear();
        self.ridden.clear();
        for level in (1..=RIDES).map(Level) {
            if self.frontier.cutoffs.at_level(level) > i32::MIN {
                seed(self, level)?;
            }
            if !self.frontier.has_any(level) {
                continue;
            }
            self.frontier.turn = Turn { level, ..NO_TURN };
            match soonest {
                Some(soonest) => self.scan_behind_horizon(goal, soonest)?,
                None => self.take_turn(goal)?,
            }
        }
        self.frontier.turn = NO_TURN;
        Ok(())
    }

    fn scan_behind_horizon(&mut self, goal: &mut impl Goal, soonest: i32) -> Result<()> {
        let mut due = soonest;
        loop {
            let step = due.saturating_sub(soonest).saturating_add(FIRST_HORIZON);
            let mut horizon = due.saturating_add(step);
            // What little lies beyond is not worth a turn of its own.
            if horizon.saturating_add(step / 2) >= self.frontier.cutoff() {
                horizon = i32::MAX;
            }
            self.frontier.turn.horizon = horizon;
            self.take_turn(goal)?;
            let Frontier { segments, changes, turn, cutoffs, .. } = &mut self.frontier;
            due = segments.next_due().min(changes.next_due()).max(horizon);
            if due >= cutoffs.at_level(turn.level) {
                segments.end_level();
                changes.end_level();
                return Ok(());
            }
            segments.recall(turn.level);
            changes.recall(turn.level);
        }
    }

    /// Follows transfers and takes the rides that they reach, round after round, until none is in turn.
    #[inline(never)]
    fn take_turn(&mut self, goal: &mut impl Goal) -> Result<()> {
        let Self { frontier, sources, round, follower, wave, chances, scanned, ridden, .. } = self;
        while frontier.has_any(frontier.turn.level) {
            if frontier.changes.has_any(frontier.turn.level) {
                follower.follow(frontier, sources, ridden)?;
            }
            round.begin(frontier);
            while !round.is_over() {
                round.board_next(frontier, sources, scanned, wave)?;
                ride(frontier, sources, wave, (chances, ridden), goal)?;
                goal.sharpen(frontier.window, &mut frontier.cutoffs)?;
                self.waves = self.waves.wrapping_add(1);
                if self.waves.is_multiple_of(WAVES_PER_CLOCK_CHECK) {
                    self.limits.check_deadline()?;
                }
            }
        }
        Ok(())
    }
}

impl<'a, const RIDES: usize> Engine<'a> for IndexedSearch<'a, RIDES> {
    fn window(&self) -> &'a Window<'a> {
        self.frontier.window
    }

    fn cutoffs(&mut self) -> &mut Cutoffs {
        &mut self.frontier.cutoffs
    }

    fn forget(&mut self) {
        let Frontier { window, labels, arrivals, segments, changes, .. } = &mut self.frontier;
        labels.reset(window.line_count);
        arrivals.reset(window.view.stop_count());
        segments.clear();
        changes.clear();
    }

    #[inline]
    fn offer(&mut self, start: &Start, key: RunKey, departure: i32) -> Checked<()> {
        let boarding = Boarding { line: start.visit.line, position: start.visit.position, key };
        let estimate = departure + start.rest;
        self.frontier.offer(
            Segment { boarding, parent: NO_PARENT, parent_alight: 0, rides: 1, estimate },
            start.base_line,
        );
        Ok(())
    }

    fn pass(&mut self, goal: &mut impl Goal) -> Result<()> {
        self.scan(goal, None, |_, _| Ok(()))
    }

    fn pass_from(&mut self, starts: &[Start], time: i32, goal: &mut impl Goal) -> Result<()> {
        // Without a destination, no journey cuts off any other, and the order is of no account.
        let soonest = starts.iter().map(|start| time + start.walk + start.rest).min();
        let soonest = soonest.filter(|_| !self.frontier.bounds.is_blank());
        // A start is looked up only when its level begins, since by then most are cut off.
        self.scan(goal, soonest, |search, level| {
            for start in starts.iter().filter(|start| start.level == level) {
                if let Some((key, departure)) = start.earliest_run(search.window(), time, search.cutoffs())? {
                    search.offer(start, key, departure)?;
                }
            }
            Ok(())
        })
    }

    fn rides_of_last_pass(&self) -> usize {
        self.scanned.len()
    }

    fn hops(&self, alighting: &Alighting) -> Vec<Hop> {
        let mut hops = Vec::with_capacity(alighting.rides.into());
        let mut ride = alighting.ride;
        let mut alight = alighting.position;
        while ride != NO_PARENT {
            let Segment { boarding, parent, parent_alight, .. } = self.scanned[ride as usize];
            hops.push(boarding.hop(self.window(), alight));
            (ride, alight) = (parent, parent_alight);
        }
        hops.reverse();
        hops
    }

    fn finish(self) -> Checked<()> {
        *self.ridden_room = self.ridden.capacity();
        self.sources.report_reads(self.limits.deadline)
    }
}
