//! The changed network, as the transfer routine sees it from one day.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::OnceLock;

use super::memo::Memo;
use crate::database::View;
use crate::database::overlay::{AddedStops, Extent};
use crate::format::patch::{Patch, PatchLine};
use crate::format::timetable::{Link, Timetable, Visit, has_bit};
use crate::model::{CourseId, Id, LineId, StopId};
use crate::storage::Checked;
use crate::write::reduce::{Calendar, Network, Path, Run, line_runs};

/// The base under the patches of all days.
pub(super) struct Patched<'a> {
    pub view: &'a View<'a>,
    stops: &'a AddedStops,
    patches: BTreeMap<usize, Patch<'a>>,
    /// For each day with a patch, a bit for each course that it removes.
    removed: BTreeMap<usize, OnceLock<Vec<u64>>>,
    pub extent: Extent,
    /// The shifts, in days, that a transfer can have.
    pub shifts: Range<i32>,
}

impl<'a> Patched<'a> {
    pub(super) fn new(
        view: &'a View<'a>,
        stops: &'a AddedStops,
        patches: BTreeMap<usize, Patch<'a>>,
    ) -> Checked<Self> {
        let (extent, params) = (super::extent_of(view, &patches)?, view.timetable.params()?);
        let latest = view.extent()?.with(extent).latest_time;
        let shifts =
            -params.days_within(latest)..params.days_within(latest.saturating_add(params.max_duration)) + 1;
        Ok(Self {
            view,
            stops,
            removed: patches.keys().map(|&day| (day, Default::default())).collect(),
            patches,
            extent,
            shifts,
        })
    }

    pub(super) fn links_to(&self, stop: StopId) -> Checked<impl Iterator<Item = &'a Link> + use<'a>> {
        Ok(self.view.timetable.links_to(stop)?.iter().chain(self.stops.links_to(stop)))
    }

    /// The days that a transfer from `day` can lead to.
    pub(super) fn reach(&self, day: usize) -> Range<usize> {
        let [start, end] =
            [self.shifts.start, self.shifts.end].map(|shift| day.saturating_add_signed(shift as isize));
        start..end
    }

    /// Whether every run within reach of `day` is that of the base, whose transfers are then enough.
    pub(super) fn is_untouched(&self, day: usize) -> Checked<bool> {
        for (_, patch) in self.patches.range(self.reach(day)) {
            if patch.patch_lines.len() > 0
                || patch.changed_courses.all()?.iter().any(|changed| changed.removed != 0)
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The days at `shifts` from `day` that the network has.
    pub(super) fn around(&'a self, day: usize, shifts: Range<i32>) -> Checked<Around<'a>> {
        let timetable = &self.view.timetable;
        let shifts =
            shifts.start.max(-(day as i32))..shifts.end.min(timetable.day_count() as i32 - day as i32);
        let (mut days, mut first_line) = (Vec::with_capacity(shifts.len()), timetable.lines.len() as u32);
        for shift in shifts.clone() {
            let number = day.wrapping_add_signed(shift as isize);
            let (record, patch) = (timetable.days.get(number)?, self.patches.get(&number));
            let start = [(record.start.wrapping_sub(timetable.days.get(day)?.start) as i32, 1)];
            let removed = match patch.zip(self.removed.get(&number)) {
                Some((patch, bits)) => {
                    let changed = patch.changed_courses.all()?;
                    let courses =
                        changed.iter().filter(|changed| changed.removed != 0).map(|changed| changed.course);
                    &bits.get_or_init(|| course_bits(timetable, courses))[..]
                }
                None => &[],
            };
            days.push(AroundDay {
                number,
                shift,
                start,
                running: timetable.running_on(record)?,
                removed,
                patch,
                first_line,
                runs: Memo::new(timetable.lines.len()),
            });
            first_line += patch.map_or(0, |patch| patch.patch_lines.len() as u32);
        }
        let visits = Memo::new(timetable.stops.len() + self.stops.all().len());
        Ok(Around { timetable, stops: self.stops, shifts, days, visits })
    }
}

/// A bit for each of `courses`.
pub(super) fn course_bits(timetable: &Timetable<'_>, courses: impl Iterator<Item = CourseId>) -> Vec<u64> {
    let mut bits = vec![0; timetable.courses.len().div_ceil(64)];
    for course in courses.map(Id::index).filter(|&course| course < timetable.courses.len()) {
        bits[course / 64] |= 1 << (course % 64);
    }
    bits
}

pub(super) struct AroundDay<'a> {
    pub number: usize,
    pub shift: i32,
    /// From the start of the day in the middle, with the one lane.
    start: [(i32, u64); 1],
    pub running: &'a [u64],
    pub removed: &'a [u64],
    pub patch: Option<&'a Patch<'a>>,
    /// The lines of patches are numbered after those of the base.
    pub first_line: u32,
    runs: Memo<Run<'a>>,
}

impl<'a> AroundDay<'a> {
    pub(super) fn start(&self) -> i32 {
        self.start[0].0
    }

    /// The runs that a line has on this day, if it is one of the base.
    #[inline]
    pub(super) fn base_runs(&self, timetable: &Timetable<'a>, line: LineId) -> Checked<&[Run<'a>]> {
        if line.index() >= timetable.lines.len() {
            return Ok(&[]);
        }
        self.runs.get(line.index(), || {
            let mut runs = Vec::new();
            if has_bit(self.running, timetable.line(line)?.days.index()) {
                line_runs(timetable, line, &mut runs, |id, course| {
                    (has_bit(self.running, course.days.index()) && !has_bit(self.removed, id)).into()
                })?;
            }
            Ok(runs)
        })
    }

    /// The line of this day's patch with this number, if it has one.
    pub(super) fn patch_line(&self, line: LineId) -> Option<(&'a Patch<'a>, &'a PatchLine)> {
        let patch = self.patch?;
        Some((patch, patch.patch_lines.get(line.0.checked_sub(self.first_line)? as usize).ok()?))
    }
}

pub(super) struct Around<'a> {
    timetable: &'a Timetable<'a>,
    stops: &'a AddedStops,
    shifts: Range<i32>,
    pub days: Vec<AroundDay<'a>>,
    visits: Memo<Visit>,
}

impl<'a> Around<'a> {
    pub(super) fn day(&self, shift: i32) -> Option<&AroundDay<'a>> {
        self.days.get(usize::try_from(shift - self.shifts.start).ok()?)
    }

    /// Those of the lines that run on any of the days.
    fn find_visits(&self, stop: StopId) -> Checked<Vec<Visit>> {
        let mut visits = Vec::new();
        for &visit in self.timetable.visits_at(stop)? {
            let days = self.timetable.line(visit.line)?.days.index();
            visits.extend(self.days.iter().any(|day| has_bit(day.running, days)).then_some(visit));
        }
        for (day, patch) in self.days.iter().filter_map(|day| Some((day, day.patch?))) {
            let renumbered =
                |visit: Visit| Visit { line: LineId(day.first_line.wrapping_add(visit.line.0)), ..visit };
            visits.extend(patch.visits_at(stop)?.map(renumbered));
        }
        Ok(visits)
    }
}

impl<'a> Network<'a> for Around<'a> {
    fn stop_count(&self) -> usize {
        self.timetable.stops.len() + self.stops.all().len()
    }

    fn links_from(&self, stop: StopId) -> Checked<impl Iterator<Item = &'a Link>> {
        Ok(self.timetable.links_from(stop)?.iter().chain(self.stops.links_from(stop)))
    }

    fn visits_at(&self, stop: StopId) -> Checked<impl Iterator<Item = Visit>> {
        Ok(self.visits.get(stop.index(), || self.find_visits(stop))?.iter().copied())
    }

    fn path(&self, line: LineId) -> Checked<Path<'a>> {
        match self.days.iter().find_map(|day| day.patch_line(line)) {
            Some((patch, line)) => Ok(Path {
                stops: patch.patch_stops.span(line.slots)?,
                slots: patch.patch_slots.span(line.slots)?,
            }),
            None => self.timetable.path(line),
        }
    }
}

impl<'a> Calendar<'a> for &Around<'a> {
    fn shifts(&self) -> Range<i32> {
        self.shifts.clone()
    }

    #[inline]
    fn day_starts(&self, shift: i32) -> &[(i32, u64)] {
        self.day(shift).map_or(&[], |day| &day.start)
    }

    fn runs(&mut self, line: LineId, shift: i32, runs: &mut Vec<Run<'a>>) -> Checked<()> {
        let Some(day) = self.day(shift) else { return Ok(()) };
        if let Some((patch, line)) = day.patch_line(line) {
            for course in 0..line.runs.len {
                runs.push(Run {
                    timing: patch.timing(line, patch.run_of(line, course as usize)?.1)?,
                    lanes: 1,
                    course,
                });
            }
        }
        runs.extend_from_slice(day.base_runs(self.timetable, line)?);
        Ok(())
    }
}
