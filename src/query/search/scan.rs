//! The search loop: works off the rides that it has reached, level by level.

use zerocopy::FromZeros;

use super::Window;
use super::follow::Gathered;
use super::guide::Guide;
use super::labels::Labels;
use super::query::Limits;
use super::queues::Queues;
use super::wave::{Change, Loaded, WAVE};
use crate::format::transfers::KEY_DAYS;
use crate::model::limits::MAX_RIDES;
use crate::model::{LineId, Result, StopId};
use crate::storage::Checked;

pub(super) const NO_PARENT: u32 = u32::MAX;
const WAVES_PER_CLOCK_CHECK: u32 = 32;

/// A run, boarded at one position.
#[derive(Clone, Copy, FromZeros)]
#[repr(C)]
pub(super) struct Segment {
    pub line: LineId,
    pub board: u16,
    pub key: u16,
    /// The last position to look at, or 0 while it is not marked.
    pub last: u16,
    /// Where the ride before it ended, and that ride's place among those scanned.
    pub parent_alight: u16,
    pub parent: u32,
    /// No journey through it arrives earlier.
    pub estimate: i32,
    /// Itself included.
    pub rides: u8,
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

    /// Those for `rides` and each of the next seven numbers of rides.
    #[inline(always)]
    pub(super) fn from(&self, rides: usize) -> &[i32; 8] {
        self.0[rides % (Self::LEN / 2)..].first_chunk().unwrap_or(&[i32::MIN; 8])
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

    /// Called between riding a wave and following its transfers, for work that is too slow for `alight`.
    fn sharpen(&mut self, _window: &Window<'_>, _cutoffs: &mut Cutoffs) -> Checked<()> {
        Ok(())
    }
}

/// The memory of a search, kept from one to the next.
#[derive(Default)]
pub(super) struct Scratch<const RIDES: usize> {
    pub labels: Labels<RIDES>,
    pub queues: Queues<RIDES>,
    /// The rides whose turn it is.
    admitted: Vec<Segment>,
    pub scanned: Vec<Segment>,
    pub changes: Vec<Change>,
    pub gathered: Box<Gathered>,
}

pub(super) struct Search<'a, const RIDES: usize> {
    pub window: &'a Window<'a>,
    pub guide: Guide<'a>,
    pub cutoffs: Cutoffs,
    pub scratch: &'a mut Scratch<RIDES>,
    /// The fewest rides that a whole journey through the rides now in turn could have.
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
        self.scratch.queues.clear();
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
            self.reserve(1)?;
            self.scratch.queues.push_if(true, level, segment);
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn reserve(&mut self, count: usize) -> Checked<()> {
        let Scratch { queues, labels, .. } = self.scratch;
        queues.reserve(count, |segment| mark(self.window, labels, segment))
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
            if !self.scratch.queues.is_empty(level) {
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
        while !self.scratch.queues.is_empty(self.level) {
            self.admit(&mut admitted)?;
            for segments in admitted.chunks(WAVE) {
                self.load(segments, &mut wave)?;
                self.ride(&mut wave, goal)?;
                goal.sharpen(self.window, &mut self.cutoffs)?;
                self.follow(&wave)?;
                self.waves = self.waves.wrapping_add(1);
                if self.waves.is_multiple_of(WAVES_PER_CLOCK_CHECK) {
                    self.limits.check_deadline()?;
                }
            }
        }
        (self.scratch.admitted, self.wave) = (admitted, wave);
        Ok(())
    }

    /// Takes the queue of this level, and keeps and marks the rides that may still be of use.
    #[inline(never)]
    fn admit(&mut self, admitted: &mut Vec<Segment>) -> Checked<()> {
        let (Scratch { queues, labels, .. }, cutoff) = (&mut *self.scratch, self.cutoffs.at(self.level));
        let unmarked = queues.take(self.level, admitted);
        let in_time = keep(unmarked, |segment| segment.estimate < cutoff);
        for segment in &mut unmarked[..in_time] {
            if mark(self.window, labels, segment)? {
                self.window.prefetch_run(segment.line, segment.key);
                admitted.push(*segment);
            }
        }
        let unbeaten = keep(admitted, |segment| !labels.is_beaten(segment));
        admitted.truncate(unbeaten);
        if self.window.line_count > self.window.lines.len() {
            // A changed run has left its line, but the runs before it there still make it useless.
            admitted.retain(|segment| {
                let leader = self.window.leader(segment.line, segment.key);
                leader.is_none_or(|(line, key)| labels.is_new(&Segment { line, key, ..*segment }))
            });
        }
        Ok(())
    }
}

/// Whether it is the first to arrive anywhere.
#[inline(always)]
fn mark<const RIDES: usize>(
    window: &Window<'_>,
    labels: &mut Labels<RIDES>,
    segment: &mut Segment,
) -> Checked<bool> {
    if labels.is_new(segment)
        && let Some(positions) = window.positions(segment.line, segment.key)?
    {
        segment.last = labels.mark(segment, positions);
    }
    Ok(segment.last > segment.board)
}

/// Moves the wanted segments to the front and counts them, with no branch to mispredict.
#[inline(always)]
fn keep(segments: &mut [Segment], wanted: impl Fn(&Segment) -> bool) -> usize {
    let mut kept = 0;
    for index in 0..segments.len() {
        let segment = segments[index];
        segments[kept] = segment;
        kept += usize::from(wanted(&segment));
    }
    kept
}
