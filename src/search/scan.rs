//! The search loop: works off the rides that it has reached, level by level.

use super::Window;
use super::follow::Changes;
use super::guide::Guide;
use super::labels::Labels;
use super::query::Limits;
use super::wave::{Loaded, WAVE};
use crate::cpu::with_wide_vectors;
use crate::error::Result;
use crate::model::limits::MAX_RIDES;
use crate::model::{LineId, StopId};
use crate::store::Checked;
use crate::transfers::KEY_DAYS;

pub(super) const NO_PARENT: u32 = u32::MAX;
/// Beyond this many waiting rides, new ones are marked at once, which keeps duplicates out of the queues.
const MOST_UNMARKED: usize = 2048;
const WAVES_PER_CLOCK_CHECK: u32 = 32;

/// A run, boarded at one position.
#[derive(Clone, Copy, Default)]
pub(super) struct Segment {
    pub line: LineId,
    pub key: u16,
    pub board: u16,
    /// The last position to look at, or 0 while it is not marked.
    pub last: u16,
    /// Where the ride before it ended, and that ride's place among those scanned.
    pub parent_alight: u16,
    pub parent: u32,
    /// No journey through it arrives earlier.
    pub estimate: i32,
    /// Itself included.
    pub rides: u8,
    /// The fewest rides that a whole journey through it could have.
    pub level: u8,
}

/// For each number of rides, the time that an arrival must be earlier than. It never grows with the rides.
#[derive(Clone)]
pub(super) struct Cutoffs([i32; Self::LEN]);

impl Cutoffs {
    /// More than the rides so far and any bound on the rest add up to.
    const LEN: usize = 4 * MAX_RIDES;

    pub(super) fn new(max_rides: usize, time: i32) -> Self {
        let mut cutoffs = [i32::MIN; Self::LEN];
        cutoffs[..=max_rides].fill(time);
        Self(cutoffs)
    }

    #[inline(always)]
    pub(super) fn at(&self, rides: usize) -> i32 {
        self.0[rides % Self::LEN]
    }

    /// From `rides` on, an arrival must be earlier than `time`.
    pub(super) fn lower(&mut self, rides: usize, time: i32) {
        for (index, cutoff) in self.0[..=MAX_RIDES].iter_mut().enumerate() {
            *cutoff = (*cutoff).min(if index >= rides { time } else { i32::MAX });
        }
    }
}

/// Getting off a run.
#[derive(Clone, Copy)]
pub(super) struct Alighting {
    pub stop: StopId,
    pub time: i32,
    pub rides: u8,
    pub segment: u32,
    pub position: u16,
}

/// What a search is looking for.
pub(super) trait Goal {
    /// Called wherever the guide does not rule out that the journey could end.
    fn alight(&mut self, alighting: Alighting, cutoffs: &mut Cutoffs);
}

/// The memory of a search, kept from one to the next.
#[derive(Default)]
pub(super) struct Scratch<const RIDES: usize> {
    pub labels: Labels<RIDES>,
    /// The rides that wait for their turn, by level.
    queues: [Vec<Segment>; MAX_RIDES + 1],
    /// The rides whose turn it is.
    admitted: Vec<Segment>,
    pub scanned: Vec<Segment>,
    pub changes: Changes,
}

pub(super) struct Search<'a, const RIDES: usize> {
    pub window: &'a Window<'a>,
    pub guide: Guide<'a>,
    pub cutoffs: Cutoffs,
    pub scratch: &'a mut Scratch<RIDES>,
    pub level: usize,
    /// Transfers read through the day tables, by day.
    pub reads: [u64; KEY_DAYS],
    wave: Vec<Loaded<'a>>,
    limits: Limits,
    waves: u32,
}

impl<'a, const RIDES: usize> Search<'a, RIDES> {
    pub(super) fn new(
        window: &'a Window<'a>,
        guide: Guide<'a>,
        scratch: &'a mut Scratch<RIDES>,
        limits: Limits,
        cutoffs: Cutoffs,
    ) -> Self {
        let (reads, wave) = ([0; KEY_DAYS], Vec::with_capacity(WAVE));
        let mut search = Self { window, guide, cutoffs, scratch, limits, level: 0, reads, wave, waves: 0 };
        search.forget();
        search
    }

    /// Forgets what was reached. Until then, each run builds on the ones before, so cutoffs must not grow.
    pub(super) fn forget(&mut self) {
        self.scratch.labels.reset(self.window.line_count);
        self.scratch.queues.iter_mut().for_each(Vec::clear);
    }

    /// The rides of the last run, which parents refer to.
    pub(super) fn scanned(&self) -> &[Segment] {
        &self.scratch.scanned
    }

    /// Tells the cache which days were read in place.
    pub(super) fn finish(self) -> Checked<()> {
        let view = self.window.view;
        let mut read = self.window.days.iter().zip(self.reads).filter(|day| day.1 > 0);
        read.try_for_each(|(day, reads)| {
            view.base.cache.record_reads(&view.timetable, &view.index, day.record, reads)
        })
    }

    /// Queues a ride, unless it cannot lead to anything better. `host` is the line whose bounds hold for it.
    #[inline]
    pub(super) fn offer(&mut self, segment: Segment, host: LineId) -> Checked<()> {
        let level =
            (usize::from(segment.rides) + self.guide.rides_after(host, segment.board)).max(self.level);
        if segment.estimate < self.cutoffs.at(level) && self.scratch.labels.is_new(&segment) {
            self.enqueue(Segment { level: level as u8, ..segment })?;
        }
        Ok(())
    }

    /// Most rides are cut off before their turn, so marking them waits until then.
    #[inline(always)]
    pub(super) fn enqueue(&mut self, mut segment: Segment) -> Checked<()> {
        let level = usize::from(segment.level);
        if self.scratch.queues[level].len() < MOST_UNMARKED || self.mark(&mut segment)? {
            self.scratch.queues[level].push(segment);
        }
        Ok(())
    }

    /// Whether it is the first to arrive anywhere.
    #[inline(always)]
    fn mark(&mut self, segment: &mut Segment) -> Checked<bool> {
        if self.scratch.labels.is_new(segment)
            && let Some(positions) = self.window.positions(segment.line, segment.key)?
        {
            segment.last = self.scratch.labels.mark(segment, positions);
        }
        Ok(segment.last > segment.board)
    }

    /// Works off all levels. `seed` may offer first rides as each level begins.
    pub(super) fn run(
        &mut self,
        goal: &mut impl Goal,
        mut seed: impl FnMut(&mut Self, usize) -> Checked<()>,
    ) -> Result<()> {
        self.scratch.scanned.clear();
        for level in 1..=RIDES {
            if self.cutoffs.at(level) > i32::MIN {
                seed(self, level)?;
            }
            if !self.scratch.queues[level].is_empty() {
                self.level = level;
                self.run_level(goal)?;
            }
        }
        self.level = 0;
        Ok(())
    }

    #[inline(never)]
    fn run_level(&mut self, goal: &mut impl Goal) -> Result<()> {
        let (mut admitted, mut wave) =
            (std::mem::take(&mut self.scratch.admitted), std::mem::take(&mut self.wave));
        with_wide_vectors(
            #[inline(always)]
            || -> Result<()> {
                while !self.scratch.queues[self.level].is_empty() {
                    self.admit(&mut admitted)?;
                    for segments in admitted.chunks(WAVE) {
                        self.load(segments, &mut wave)?;
                        self.ride(&wave, goal)?;
                        self.follow(&wave)?;
                        self.waves = self.waves.wrapping_add(1);
                        if self.waves.is_multiple_of(WAVES_PER_CLOCK_CHECK) {
                            self.limits.check_deadline()?;
                        }
                    }
                }
                Ok(())
            },
        )?;
        (self.scratch.admitted, self.wave) = (admitted, wave);
        Ok(())
    }

    /// Takes the queue of this level, and keeps and marks the rides that may still be of use.
    #[inline(always)]
    fn admit(&mut self, admitted: &mut Vec<Segment>) -> Checked<()> {
        admitted.clear();
        std::mem::swap(admitted, &mut self.scratch.queues[self.level]);
        let cutoff = self.cutoffs.at(self.level);
        keep(admitted, |segment| segment.estimate < cutoff);
        let mut marked = 0;
        for index in 0..admitted.len() {
            let mut segment = admitted[index];
            if segment.last != 0 || self.mark(&mut segment)? {
                self.window.prefetch_run(segment.line, segment.key);
                admitted[marked] = segment;
                marked += 1;
            }
        }
        admitted.truncate(marked);
        keep(admitted, |segment| !self.scratch.labels.is_beaten(segment));
        Ok(())
    }
}

/// Like [`Vec::retain`], but with no branch to mispredict.
#[inline(always)]
fn keep(segments: &mut Vec<Segment>, wanted: impl Fn(&Segment) -> bool) {
    let (all, mut kept) = (&mut segments[..], 0);
    for index in 0..all.len() {
        let segment = all[index];
        all[kept] = segment;
        kept += usize::from(wanted(&segment));
    }
    segments.truncate(kept);
}
