//! The search loop: rides along the runs it has reached, and follows their transfers.

use super::Window;
use super::guide::Guide;
use super::labels::Labels;
use super::query::Limits;
use super::window::{RunView, Source};
use crate::error::Result;
use crate::model::limits::MAX_RIDES;
use crate::model::{CourseId, Id, LineId, StopId};
use crate::overlay::PatchTransfer;
use crate::pages::DayTransfers;
use crate::store::Checked;
use crate::timetable::{ALIGHTS, has_bit};
use crate::transfers::{KEY_DAYS, key, split_key, wait_seconds};

pub(super) const NO_PARENT: u32 = u32::MAX;
/// Beyond this many waiting rides, new ones are marked at once, which keeps duplicates out of the queues.
const MOST_UNMARKED: usize = 2048;
const SCANS_PER_CLOCK_CHECK: u32 = 256;

/// A run, boarded at one position.
#[derive(Clone, Copy)]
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
}

/// For each number of rides, the time that an arrival must be earlier than. It never grows with the rides.
#[derive(Clone)]
pub(super) struct Cutoffs([i32; 2 * MAX_RIDES]);

impl Cutoffs {
    pub(super) fn new(max_rides: usize, time: i32) -> Self {
        Self(std::array::from_fn(|rides| if rides <= max_rides { time } else { i32::MIN }))
    }

    #[inline(always)]
    pub(super) fn at(&self, rides: usize) -> i32 {
        self.0[rides.min(2 * MAX_RIDES - 1)]
    }

    /// From `rides` on, an arrival must be earlier than `time`.
    pub(super) fn lower(&mut self, rides: usize, time: i32) {
        self.0.iter_mut().skip(rides).for_each(|cutoff| *cutoff = time.min(*cutoff));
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
    labels: Labels<RIDES>,
    /// By *level*: the fewest rides that a whole journey through them could have.
    queues: [Vec<Segment>; MAX_RIDES + 1],
    scanned: Vec<Segment>,
}

pub(super) struct Search<'a, const RIDES: usize> {
    pub window: &'a Window<'a>,
    pub guide: Guide<'a>,
    pub cutoffs: Cutoffs,
    scratch: &'a mut Scratch<RIDES>,
    limits: Limits,
    level: usize,
    /// Transfers read through the day tables, by day.
    reads: [u64; KEY_DAYS],
    scans: u32,
}

impl<'a, const RIDES: usize> Search<'a, RIDES> {
    pub(super) fn new(
        window: &'a Window<'a>,
        guide: Guide<'a>,
        scratch: &'a mut Scratch<RIDES>,
        limits: Limits,
        cutoffs: Cutoffs,
    ) -> Self {
        let mut search =
            Self { window, guide, cutoffs, scratch, limits, level: 0, reads: [0; KEY_DAYS], scans: 0 };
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
    #[inline(always)]
    pub(super) fn offer(&mut self, mut segment: Segment, host: LineId) -> Checked<()> {
        let level =
            (usize::from(segment.rides) + self.guide.rides_after(host, segment.board)).max(self.level);
        if segment.estimate >= self.cutoffs.at(level) || !self.is_new(&segment) {
            return Ok(());
        }
        // Most rides of later levels are cut off before their turn, so marking them waits until then.
        let marks_now = level == self.level || self.scratch.queues[level].len() >= MOST_UNMARKED;
        if !marks_now || self.mark(&mut segment)? {
            self.scratch.queues[level].push(segment);
        }
        Ok(())
    }

    #[inline(always)]
    fn is_new(&self, segment: &Segment) -> bool {
        self.scratch.labels.is_new(segment.line, segment.board, segment.rides, segment.key)
    }

    #[inline(always)]
    fn mark(&mut self, segment: &mut Segment) -> Checked<bool> {
        if let Some(positions) = self.window.positions(segment.line, segment.key)? {
            segment.last =
                self.scratch.labels.mark(segment.line, positions, segment.board, segment.rides, segment.key);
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

    fn run_level(&mut self, goal: &mut impl Goal) -> Result<()> {
        let (level, cutoff) = (self.level, self.cutoffs.at(self.level));
        let waiting = &mut self.scratch.queues[level];
        waiting.retain(|segment| segment.estimate < cutoff);
        waiting.sort_unstable_by_key(|segment| segment.estimate);
        let mut next = 0;
        while let Some(&(mut segment)) = self.scratch.queues[level].get(next) {
            next += 1;
            if segment.estimate < self.cutoffs.at(level)
                && (segment.last != 0 || self.is_new(&segment) && self.mark(&mut segment)?)
            {
                self.scan(segment, goal)?;
                self.scans = self.scans.wrapping_add(1);
                if self.scans.is_multiple_of(SCANS_PER_CLOCK_CHECK) {
                    self.limits.check_deadline()?;
                }
            }
        }
        self.scratch.queues[level].clear();
        Ok(())
    }

    #[inline(always)]
    fn scan(&mut self, segment: Segment, goal: &mut impl Goal) -> Checked<()> {
        let (window, parent, rides) =
            (self.window, self.scratch.scanned.len() as u32, usize::from(segment.rides));
        self.scratch.scanned.push(segment);
        let run = window.run(segment.line, segment.key)?;
        let (day, place) = split_key(segment.key);
        let (day_key, mut lists, mut reads) = (key(day as i32, 0), None, 0);
        let first = usize::from(segment.board) + 1;
        let calls =
            run.times.iter().zip(run.stops).enumerate().take(usize::from(segment.last) + 1).skip(first);
        for (position, (times, &stop)) in calls {
            let time = run.start.wrapping_add(times.arrival);
            if time >= self.cutoffs.at(self.level) {
                break;
            }
            let bound = self.guide.at_stop(stop);
            let estimate = time.wrapping_add(bound.seconds());
            if bound.rides() == 0 && estimate < self.cutoffs.at(rides) && run.opens(position, ALIGHTS) {
                let alighting = Alighting {
                    stop,
                    time,
                    rides: segment.rides,
                    segment: parent,
                    position: position as u16,
                };
                goal.alight(alighting, &mut self.cutoffs);
            }
            let cutoff = self.cutoffs.at(rides + bound.rides().max(1));
            if estimate >= cutoff {
                continue;
            }
            let next = Segment {
                last: 0,
                parent_alight: position as u16,
                parent,
                estimate,
                rides: segment.rides + 1,
                ..segment
            };
            let (base, added) = match &mut lists {
                Some(lists) => lists,
                none => none.insert(Self::lists(window, &run, segment.line, place)?),
            };
            if let Some((list, row)) = base {
                for transfer in list.from(position)? {
                    let estimate = estimate.wrapping_add(transfer.wait());
                    if estimate >= cutoff {
                        break;
                    }
                    reads += 1;
                    if row.is_none_or(|row| has_bit(row, transfer.days.into())) {
                        let slot = window
                            .slots
                            .get(transfer.slot())
                            .ok_or_else(|| window.view.index.transfers.damage())?;
                        let key = day_key.wrapping_add(transfer.key);
                        self.offer(
                            Segment { line: slot.line, key, board: slot.position, estimate, ..next },
                            slot.line,
                        )?;
                    }
                }
            }
            while let Some((transfer, rest)) =
                added.split_first().filter(|first| usize::from(first.0.from) <= position)
            {
                *added = rest;
                let estimate = estimate.wrapping_add(wait_seconds(transfer.wait));
                if usize::from(transfer.from) == position && estimate < cutoff {
                    self.offer_added(
                        transfer,
                        Segment { key: day_key.wrapping_add(transfer.key), estimate, ..next },
                    )?;
                }
            }
        }
        if matches!(window.days[day].transfers(), DayTransfers::InPlace { .. }) {
            self.reads[day] += reads;
        }
        Ok(())
    }

    /// The transfers of a run in the base, and those that its day's patch adds.
    #[inline(always)]
    fn lists(window: &'a Window<'a>, run: &RunView<'a>, line: LineId, place: usize) -> Checked<Lists<'a>> {
        let day = &window.days[run.day];
        Ok(match run.source {
            Source::Patch(patch, run) => (None, patch.patch_transfers.span(run.transfers)?),
            Source::Base(record, course) => {
                let mut added = &[][..];
                if let Some(patch) = &day.patch
                    && let Some(changed) =
                        patch.changed(CourseId::at(record.courses.start as usize + place))?
                {
                    added = patch.patch_transfers.span(changed.transfers)?;
                }
                (Some(day.transfers().list(&window.view.index, (line, record), (place, course))?), added)
            }
        })
    }

    fn offer_added(&mut self, transfer: &PatchTransfer, segment: Segment) -> Checked<()> {
        let (target, board) = (LineId(transfer.target), transfer.position);
        if transfer.added == 0 {
            return self.offer(Segment { line: target, board, ..segment }, target);
        }
        let day = split_key(segment.key).0;
        let Some((first_line, patch)) =
            self.window.days.get(day).and_then(|day| Some((day.first_line, day.patch.as_ref()?)))
        else {
            return Ok(());
        };
        let run = patch.patch_runs.get(target.index())?;
        let (line, key) = (LineId(first_line.wrapping_add(run.line.0)), key(day as i32, run.rank as usize));
        self.offer(Segment { line, key, board, ..segment }, run.host)
    }
}

type Lists<'a> = (Option<(crate::transfers::List<'a>, Option<&'a [u64]>)>, &'a [PatchTransfer]);
