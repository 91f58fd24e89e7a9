//! The search loop: works off the rides that it has reached, level by level.

use super::follow::Backlog;
use super::frontier::Frontier;
use super::gather::{Change, Gathered};
use super::labels::Labels;
use super::queues::Queues;
use super::segment::{NO_PARENT, Segment};
use super::sources::Sources;
use super::wave::{self, Loaded, WAVE};
use crate::database::Window;
use crate::model::{Id, Result, RunKey};
use crate::query::search::common::{Alighting, Cutoffs, Engine, Goal, Hop, Level, LowerBounds, Start};
use crate::query::search::question::Limits;
use crate::storage::Checked;

const WAVES_PER_CLOCK_CHECK: u32 = 32;
/// The horizon lies this far ahead of the soonest arrival at first, and about twice as far after each turn.
const FIRST_HORIZON: i32 = 900;

/// The memory of a search, kept from one to the next.
#[derive(Default)]
pub(crate) struct Scratch<const RIDES: usize> {
    labels: Labels<RIDES>,
    queues: Queues<RIDES>,
    beyond: Vec<Segment>,
    admitted: Vec<Segment>,
    scanned: Vec<Segment>,
    changes: Vec<Change>,
    gathered: Box<Gathered>,
}

pub(crate) struct IndexedSearch<'a, const RIDES: usize> {
    frontier: Frontier<'a, RIDES>,
    backlog: Backlog<'a>,
    sources: &'a Sources<'a>,
    /// The rides whose turn it is.
    admitted: &'a mut Vec<Segment>,
    /// The rides of the last pass, which parents refer to.
    scanned: &'a mut Vec<Segment>,
    wave: Vec<Loaded<'a>>,
    limits: Limits,
    waves: u32,
}

impl<'a, const RIDES: usize> IndexedSearch<'a, RIDES> {
    pub(crate) fn new(
        sources: &'a Sources<'a>,
        bounds: LowerBounds<'a>,
        scratch: &'a mut Scratch<RIDES>,
        limits: Limits,
        cutoffs: Cutoffs,
    ) -> Self {
        let Scratch { labels, queues, beyond, admitted, scanned, changes, gathered } = scratch;
        let window = sources.window;
        let frontier =
            Frontier { window, bounds, cutoffs, labels, queues, level: Level(0), horizon: None, beyond };
        let backlog = Backlog { ridden: Vec::with_capacity(4 * WAVE), changes, gathered };
        let wave = Vec::with_capacity(WAVE);
        let mut search = Self { frontier, backlog, sources, admitted, scanned, wave, limits, waves: 0 };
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
        for level in (1..=RIDES).map(Level) {
            if self.frontier.cutoffs.at_level(level) > i32::MIN {
                seed(self, level)?;
            }
            if self.frontier.queues.is_empty(level) && self.backlog.ridden.is_empty() {
                continue;
            }
            self.frontier.level = level;
            match soonest {
                Some(soonest) => self.scan_behind_horizon(goal, soonest)?,
                None => self.scan_level(goal)?,
            }
        }
        self.backlog.ridden.clear();
        (self.frontier.level, self.frontier.horizon) = (Level(0), None);
        Ok(())
    }

    fn scan_behind_horizon(&mut self, goal: &mut impl Goal, soonest: i32) -> Result<()> {
        let level = self.frontier.level;
        let mut due = soonest;
        loop {
            let step = due.saturating_sub(soonest).saturating_add(FIRST_HORIZON);
            let mut horizon = due.saturating_add(step);
            // What little lies beyond is not worth a turn of its own.
            if horizon.saturating_add(step / 2) >= self.frontier.cutoffs.at_level(level) {
                horizon = i32::MAX;
            }
            self.frontier.move_horizon(horizon)?;
            self.backlog.follow(0, &mut self.frontier, self.sources)?;
            self.scan_level(goal)?;
            due = self.backlog.due(level).min(self.frontier.due()).max(horizon);
            if due >= self.frontier.cutoffs.at_level(level) {
                self.frontier.beyond.clear();
                return Ok(());
            }
        }
    }

    #[inline(never)]
    fn scan_level(&mut self, goal: &mut impl Goal) -> Result<()> {
        let Self { frontier, backlog, sources, admitted, scanned, wave, .. } = self;
        while !frontier.queues.is_empty(frontier.level) {
            frontier.admit(admitted, sources)?;
            for segments in admitted.chunks(WAVE) {
                wave::load(frontier, sources, segments, scanned, wave)?;
                let first = backlog.ridden.len();
                wave::ride(frontier, sources, wave, backlog, goal)?;
                goal.sharpen(frontier.window, &mut frontier.cutoffs)?;
                backlog.follow(first, frontier, sources)?;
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
        self.frontier.labels.reset(self.frontier.window.line_count, self.limits.by_time_alone);
        self.frontier.queues.clear();
        self.frontier.beyond.clear();
    }

    #[inline]
    fn offer(&mut self, start: &Start, key: RunKey, departure: i32) -> Checked<()> {
        let segment = Segment {
            line: start.visit.line,
            key,
            board: start.visit.position,
            last: 0,
            parent_alight: 0,
            parent: NO_PARENT,
            estimate: departure + start.rest,
            rides: 1,
        };
        self.frontier.offer(segment, start.base_line)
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
            let segment @ Segment { line, key, board, parent, parent_alight, .. } =
                self.scanned[ride as usize];
            let positions = |segment: Segment| {
                self.window().lines.get(segment.line.index()).map_or(0, |line| line.slots.len)
            };
            let tail = segment.on_tail(self.window()).ok().flatten();
            let before_tail = tail.map_or(0, |tail| positions(segment).saturating_sub(positions(tail)));
            hops.push(Hop {
                line,
                key,
                board: board.into(),
                alight: usize::from(alight) + before_tail as usize,
            });
            (ride, alight) = (parent, parent_alight);
        }
        hops.reverse();
        hops
    }

    fn finish(self) -> Checked<()> {
        self.sources.report_reads(self.limits.deadline)
    }
}
