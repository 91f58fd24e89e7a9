//! The search loop: works off the rides that it has reached, level by level.

use super::follow::follow;
use super::frontier::Frontier;
use super::gather::{Change, Gathered};
use super::labels::Labels;
use super::queues::Queues;
use super::segment::{NO_PARENT, Segment};
use super::sources::Sources;
use super::wave::{self, Loaded, WAVE};
use crate::database::Window;
use crate::model::{Result, RunKey};
use crate::query::search::common::{Alighting, Cutoffs, Engine, Goal, Hop, Level, LowerBounds, Start};
use crate::query::search::question::Limits;
use crate::storage::Checked;

const WAVES_PER_CLOCK_CHECK: u32 = 32;

/// The memory of a search, kept from one to the next.
#[derive(Default)]
pub(crate) struct Scratch<const RIDES: usize> {
    labels: Labels<RIDES>,
    queues: Queues<RIDES>,
    buffers: Buffers,
}

#[derive(Default)]
struct Buffers {
    /// The rides whose turn it is.
    admitted: Vec<Segment>,
    /// The rides of the last pass, which parents refer to.
    scanned: Vec<Segment>,
    changes: Vec<Change>,
    gathered: Box<Gathered>,
}

pub(crate) struct IndexedSearch<'a, const RIDES: usize> {
    frontier: Frontier<'a, RIDES>,
    sources: &'a Sources<'a>,
    buffers: &'a mut Buffers,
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
        let Scratch { labels, queues, buffers } = scratch;
        let frontier = Frontier { window: sources.window, bounds, cutoffs, labels, queues, level: Level(0) };
        let wave = Vec::with_capacity(WAVE);
        let mut search = Self { frontier, sources, buffers, wave, limits, waves: 0 };
        search.forget();
        search
    }

    /// Works off all levels. `seed` may offer first rides as each level begins.
    ///
    /// The paper goes by the rides so far. Any order is allowed that ends with all rides scanned, since a
    /// label only ever stands in for rides that are no better in time and in number.
    fn scan(
        &mut self,
        goal: &mut impl Goal,
        mut seed: impl FnMut(&mut Self, Level) -> Checked<()>,
    ) -> Result<()> {
        self.buffers.scanned.clear();
        for level in (1..=RIDES).map(Level) {
            if self.frontier.cutoffs.at_level(level) > i32::MIN {
                seed(self, level)?;
            }
            if !self.frontier.queues.is_empty(level) {
                self.frontier.level = level;
                self.scan_level(goal)?;
            }
        }
        self.frontier.level = Level(0);
        Ok(())
    }

    #[inline(never)]
    fn scan_level(&mut self, goal: &mut impl Goal) -> Result<()> {
        let Self { frontier, sources, wave, .. } = self;
        let Buffers { admitted, scanned, changes, gathered } = self.buffers;
        while !frontier.queues.is_empty(frontier.level) {
            frontier.admit(admitted, sources)?;
            for segments in admitted.chunks(WAVE) {
                wave::load(frontier, sources, segments, scanned, wave)?;
                wave::ride(frontier, sources, wave, changes, goal)?;
                goal.sharpen(frontier.window, &mut frontier.cutoffs)?;
                follow(frontier, sources, wave, changes, gathered)?;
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
        self.scan(goal, |_, _| Ok(()))
    }

    fn pass_from(&mut self, starts: &[Start], time: i32, goal: &mut impl Goal) -> Result<()> {
        // A start is looked up only when its level begins, since by then most are cut off.
        self.scan(goal, |search, level| {
            for start in starts.iter().filter(|start| start.level == level) {
                if let Some((key, departure)) = start.earliest_run(search.window(), time, search.cutoffs())? {
                    search.offer(start, key, departure)?;
                }
            }
            Ok(())
        })
    }

    fn hops(&self, alighting: &Alighting) -> Vec<Hop> {
        let mut hops = Vec::with_capacity(alighting.rides.into());
        let mut ride = alighting.ride;
        let mut alight = alighting.position;
        while ride != NO_PARENT {
            let Segment { line, key, board, parent, parent_alight, .. } = self.buffers.scanned[ride as usize];
            hops.push(Hop { line, key, board: board.into(), alight: alight.into() });
            (ride, alight) = (parent, parent_alight);
        }
        hops.reverse();
        hops
    }

    fn finish(self) -> Checked<()> {
        self.sources.report_reads(self.limits.deadline)
    }
}
