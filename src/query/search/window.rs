//! The days that one search can touch, and the runs on them.
//!
//! Times here count from the start of the window's first day. Lines are numbered as in the base,
//! followed by those of each day's patch.

use std::sync::Arc;

use crate::cpu::prefetch;
use crate::database::View;
use crate::database::overlay::Removals;
use crate::format::pages::{DayTransfers, FlatDay};
use crate::format::patch::{Patch, PatchLine, PatchRun};
use crate::format::timetable::{Course, Day, FAR, Line, Party, Slot, Times, Visit};
use crate::format::transfers::{KEY_DAYS, MAX_COURSES_PER_LINE, key, split_key};
use crate::model::{CourseId, Date, Id, LineId, RunId, StopId};
use crate::storage::Checked;

pub(super) struct WindowDay<'a> {
    pub start: i32,
    pub record: &'a Day,
    pub running: &'a [u64],
    stored: DayTransfers<'a>,
    flat: Option<Arc<FlatDay>>,
    pub patch: Option<Box<Patch<'a>>>,
    removals: Option<&'a Removals>,
    /// The number of the first line of its patch.
    pub first_line: u32,
}

impl WindowDay<'_> {
    #[inline(always)]
    pub(super) fn transfers(&self) -> DayTransfers<'_> {
        self.flat.as_deref().map_or(self.stored, DayTransfers::Flat)
    }

    /// Whether its patch takes away the run of this course.
    #[inline(always)]
    pub(super) fn lacks(&self, course: CourseId) -> Checked<bool> {
        match (self.removals, &self.patch) {
            (Some(removals), Some(patch)) if removals.may_include(course) => patch.removes(course),
            _ => Ok(false),
        }
    }
}

pub(crate) struct Window<'a> {
    pub(super) view: &'a View<'a>,
    /// The instant of time 0, in Unix seconds.
    origin: i64,
    first_day: usize,
    pub(super) days: Vec<WindowDay<'a>>,
    pub(super) lines: &'a [Line],
    pub(super) slots: &'a [Slot],
    /// Those of the patches included.
    pub(super) line_count: usize,
    /// The greatest [`speedup`](crate::format::patch::PatchParams::speedup) of its patches.
    pub(super) speedup: u32,
}

/// Where the record of a run lies.
#[derive(Clone, Copy)]
pub(super) enum Source<'a> {
    Base(&'a Line, &'a Course),
    Patch(&'a Patch<'a>, &'a PatchRun),
}

/// A run on a day of the window.
#[derive(Clone, Copy)]
pub(crate) struct RunView<'a> {
    pub(super) start: i32,
    pub(super) times: &'a [Times],
    pub(super) stops: &'a [StopId],
    pub(super) slots: &'a [Slot],
    pub(super) source: Source<'a>,
    pub(super) day: usize,
}

impl RunView<'_> {
    pub(super) fn arrival(&self, position: usize) -> i32 {
        self.times.get(position).map_or(FAR, |times| self.start.wrapping_add(times.arrival))
    }

    pub(super) fn departure(&self, position: usize) -> i32 {
        self.times.get(position).map_or(FAR, |times| self.start.wrapping_add(times.departure))
    }

    pub(super) fn stop(&self, position: usize) -> StopId {
        self.stops.get(position).copied().unwrap_or(StopId::NONE)
    }

    pub(super) fn opens(&self, position: usize, door: u16) -> bool {
        self.slots.get(position).is_some_and(|slot| slot.doors & door != 0)
    }
}

impl<'a> Window<'a> {
    /// The days that have runs under way from `from` to `until`, in Unix seconds.
    pub(crate) fn new(view: &'a View<'a>, from: i64, until: i64) -> Checked<Self> {
        let timetable = &view.timetable;
        let earliest_start = from - i64::from(view.extent()?.latest_time.max(0));
        let (mut first_day, last_day) = (timetable.day_at(from)?, timetable.day_at(until)?);
        // The last key of the last day would look like no key at all.
        while first_day > 0
            && last_day.saturating_sub(first_day) < KEY_DAYS - 2
            && timetable.days.get(first_day - 1)?.start >= earliest_start
        {
            first_day -= 1;
        }
        let records = timetable.days.slice(first_day..(last_day + 1).min(first_day + KEY_DAYS - 1))?;
        let origin = timetable.days.get(first_day)?.start;
        let (lines, slots) = (timetable.lines.all()?, timetable.slots.all()?);
        let days = Vec::with_capacity(records.len());
        let mut window =
            Self { view, origin, first_day, days, lines, slots, line_count: lines.len(), speedup: 0 };
        for (day, record) in (first_day..).zip(records) {
            let (patch, first_line) = (view.overlay.patch(day)?.map(Box::new), window.line_count as u32);
            let mut removals = None;
            if let Some(patch) = &patch {
                removals = view.overlay.removals(day, patch)?;
                window.line_count += patch.patch_lines.len();
                window.speedup = window.speedup.max(patch.patch_params.get(0)?.speedup);
            }
            let (running, class) = (timetable.running_on(record)?, record.class as usize);
            let stored = match view.base.read_pages {
                true => DayTransfers::stored(&view.index, class)?,
                false => DayTransfers::in_place(&view.index, class),
            };
            let (start, flat) = (window.time(record.start), view.base.cache.get(record));
            window.days.push(WindowDay { start, record, running, stored, flat, patch, removals, first_line });
        }
        Ok(window)
    }

    pub(crate) fn time(&self, unix: i64) -> i32 {
        unix.saturating_sub(self.origin).clamp((-FAR).into(), FAR.into()) as i32
    }

    pub(crate) fn unix(&self, time: i32) -> i64 {
        self.origin.saturating_add(time.into())
    }

    /// Calls `each` with every slot at a stop that has `door`, and the line of the base whose bounds hold
    /// for it, for as long as it returns true. Says whether it did so to the end.
    #[inline]
    pub(super) fn visits_at(
        &self,
        stop: StopId,
        door: u16,
        mut each: impl FnMut(Visit, LineId) -> Checked<bool>,
    ) -> Checked<bool> {
        for &visit in self.view.timetable.visits_at(stop)? {
            if visit.doors & door != 0 && !each(visit, visit.line)? {
                return Ok(false);
            }
        }
        for (day, patch) in self.days.iter().filter_map(|day| Some((day, day.patch.as_ref()?))) {
            for visit in patch.visits_at(stop)?.filter(|visit| visit.doors & door != 0) {
                let host = patch.patch_lines.get(visit.line.index())?.host;
                if !each(Visit { line: LineId(day.first_line.wrapping_add(visit.line.0)), ..visit }, host)? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// The line of `day`'s patch with this number, if it has one.
    #[inline]
    pub(super) fn patch_line(&'a self, line: LineId, day: usize) -> Option<(&'a Patch<'a>, &'a PatchLine)> {
        let day = self.days.get(day)?;
        let patch = day.patch.as_deref()?;
        Some((patch, patch.patch_lines.get(line.0.checked_sub(day.first_line)? as usize).ok()?))
    }

    /// The number of positions of a line, unless its run with this key is removed or not in the window.
    #[inline(always)]
    pub(super) fn positions(&'a self, line: LineId, key: u16) -> Checked<Option<usize>> {
        let (day, course) = split_key(key);
        Ok(match (self.lines.get(line.index()), self.days.get(day)) {
            (_, None) => None,
            (Some(line), Some(day)) if day.lacks(CourseId::at(line.courses.start as usize + course))? => None,
            (Some(line), _) => Some(line.slots.len as usize),
            (None, _) => self.patch_line(line, day).map(|(_, line)| line.slots.len as usize),
        })
    }

    /// The line, the key and the host of run `number` in the patch of `day`, if the window has that.
    pub(super) fn added_run(&self, day: usize, number: usize) -> Checked<Option<(LineId, u16, LineId)>> {
        let Some(WindowDay { patch: Some(patch), first_line, .. }) = self.days.get(day) else {
            return Ok(None);
        };
        let run = patch.patch_runs.get(number)?;
        Ok(Some((LineId(first_line.wrapping_add(run.line.0)), key(day as i32, run.rank as usize), run.host)))
    }

    /// The line and the key of a run of the base that precedes this one, if this is a patch's and has one.
    #[inline(always)]
    pub(super) fn leader(&'a self, line: LineId, run_key: u16) -> Option<(LineId, u16)> {
        if line.index() < self.lines.len() {
            return None;
        }
        let (day, rank) = split_key(run_key);
        let (patch, line) = self.patch_line(line, day)?;
        let run = patch.run_of(line, rank).ok()?.1;
        ((run.leader as usize) < MAX_COURSES_PER_LINE)
            .then(|| (run.host, key(day as i32, run.leader as usize)))
    }

    /// Starts to fetch the records that lead to a run's times and transfers.
    #[inline(always)]
    pub(super) fn prefetch_run(&self, line: LineId, key: u16) {
        let (day, number) = split_key(key);
        if let Some((record, day)) = self.lines.get(line.index()).zip(self.days.get(day)) {
            prefetch(self.view.timetable.courses.unchecked(), record.courses.start as usize + number);
            day.transfers().prefetch(&self.view.index, (line, record), number);
            if let Some(patch) = &day.patch {
                patch.prefetch_changed(CourseId::at(record.courses.start as usize + number));
            }
        }
    }

    #[inline(always)]
    pub(crate) fn run(&'a self, line: LineId, key: u16) -> Checked<RunView<'a>> {
        let ((day, place), timetable) = (split_key(key), &self.view.timetable);
        let day_start = self.days.get(day).ok_or_else(|| timetable.days.damage())?.start;
        if let Some(line) = self.lines.get(line.index()) {
            let course = timetable.courses.get(line.courses.start as usize + place)?;
            let slots = self.slots.get(line.slots.range()).ok_or_else(|| timetable.lines.damage())?;
            let (times, stops) =
                (timetable.course_times(line, course)?, timetable.slot_stops.span(line.slots)?);
            return Ok(RunView {
                start: day_start.wrapping_add(course.start),
                times,
                stops,
                slots,
                source: Source::Base(line, course),
                day,
            });
        }
        let (patch, line) = self.patch_line(line, day).ok_or_else(|| timetable.lines.damage())?;
        let run = patch.run_of(line, place)?.1;
        let (times, stops, slots) = (
            patch.times_of(line, run)?,
            patch.patch_stops.span(line.slots)?,
            patch.patch_slots.span(line.slots)?,
        );
        Ok(RunView {
            start: day_start.wrapping_add(run.start),
            times,
            stops,
            slots,
            source: Source::Patch(patch, run),
            day,
        })
    }

    /// The service date and the trip of a run.
    pub(crate) fn identify(&self, run: &RunView<'_>) -> Checked<(Date, RunId)> {
        Ok(match run.source {
            Source::Base(_, course) => {
                let date = self.view.timetable.date_of(self.first_day + run.day)?;
                let member = self.view.timetable.member_on(course, date)?;
                (
                    date.plus_days(member.shift.saturating_neg()),
                    RunId { trip: member.trip, start: member.start },
                )
            }
            Source::Patch(_, run) => {
                (Date(run.service_date), RunId { trip: run.trip, start: run.scheduled_start })
            }
        })
    }

    pub(super) fn party(&self, run: &RunView<'_>) -> Checked<Party> {
        match run.source {
            Source::Base(_, course) => self.view.timetable.course_party(course),
            Source::Patch(_, run) => Ok(run.party),
        }
    }
}
