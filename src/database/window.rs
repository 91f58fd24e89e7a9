//! Days in a row, such as those that one search can touch, and the runs on them.
//!
//! Times count from the window's origin, and a [`RunKey`] counts days from its first. Lines are numbered
//! as in the base, followed by those of each day's patch.

use std::ops::{Range, RangeInclusive};

use super::day::{DayRun, Event, NetworkDay};
use super::view::View;
use crate::format::timetable::{FAR, Line, Visit, has_bit};
use crate::model::{DayId, Id, KEY_DAYS, LineId, MAX_COURSES_PER_LINE, RunKey, StopId};
use crate::storage::Checked;

pub(crate) struct Window<'a> {
    pub view: &'a View<'a>,
    /// The instant of time 0, in Unix seconds.
    origin: i64,
    pub days: Vec<NetworkDay<'a>>,
    pub lines: &'a [Line],
    /// Those of the patches included.
    pub line_count: usize,
    /// The greatest [`speedup`](crate::format::patch::PatchParams::speedup) of its patches.
    pub speedup: u32,
    /// Its journeys are under way within these times.
    pub times: RangeInclusive<i32>,
}

impl<'a> Window<'a> {
    /// The days that have runs under way from `from` to `until`, in Unix seconds.
    pub(crate) fn new(view: &'a View<'a>, from: i64, until: i64) -> Checked<Self> {
        let timetable = &view.timetable;
        let earliest_start = from - i64::from(view.extent()?.latest_time.max(0));
        let mut first = timetable.day_at(from)?;
        // The last key of the last day would look like no key at all.
        let most_days = KEY_DAYS as i32 - 1;
        let last = timetable.day_at(until)?.min(first.plus(most_days - 1));
        while first > DayId(0)
            && last.since(first) + 1 < most_days
            && timetable.day(first.plus(-1))?.start >= earliest_start
        {
            first = first.plus(-1);
        }
        let origin = timetable.day(first)?.start;
        let window = Self::of(view, origin, first.through(last).map(|day| view.day(day, origin)))?;
        Ok(Self { times: window.time(from)..=window.time(until), ..window })
    }

    /// `days` must follow each other, and have been opened with `origin`.
    pub(crate) fn of(
        view: &'a View<'a>,
        origin: i64,
        days: impl Iterator<Item = Checked<NetworkDay<'a>>>,
    ) -> Checked<Self> {
        let lines = view.timetable.lines.all()?;
        let mut window = Self {
            view,
            origin,
            days: Vec::with_capacity(days.size_hint().0),
            lines,
            line_count: lines.len(),
            speedup: 0,
            times: -FAR..=FAR,
        };
        for day in days {
            let mut day = day?;
            day.first_line = window.line_count as u32;
            if let Some(patch) = day.patch() {
                window.line_count += patch.patch_lines.len();
                window.speedup = window.speedup.max(patch.patch_params.get(0)?.speedup);
            }
            window.days.push(day);
        }
        Ok(window)
    }

    pub(crate) fn time(&self, unix: i64) -> i32 {
        unix.saturating_sub(self.origin).clamp((-FAR).into(), FAR.into()) as i32
    }

    pub(crate) fn unix(&self, time: i32) -> i64 {
        self.origin.saturating_add(time.into())
    }

    #[inline(always)]
    pub(crate) fn day_of(&self, key: RunKey) -> Checked<&NetworkDay<'a>> {
        self.days.get(key.day()).ok_or_else(|| self.view.timetable.days.damage())
    }

    /// The run with this key, which the caller knows to go.
    #[inline(always)]
    pub(crate) fn run(&self, line: LineId, key: RunKey) -> Checked<DayRun<'a>> {
        let day = self.day_of(key)?;
        if let Some(line) = self.lines.get(line.index()) {
            return day.base_run(line, line.course_at(key.place()));
        }
        let (patch, line) = day.patch_line(line).ok_or_else(|| self.view.timetable.lines.damage())?;
        day.patch_run(patch.run_of(line, key.place())?.0)
    }

    /// The run with this key, if it is in the window and goes.
    #[inline(always)]
    pub(crate) fn run_if_going(&self, line: LineId, key: RunKey) -> Checked<Option<DayRun<'a>>> {
        let Some(day) = self.days.get(key.day()) else { return Ok(None) };
        if let Some(line) = self.lines.get(line.index()) {
            return day.base_run_if_going(line, line.course_at(key.place()));
        }
        day.patch_line(line)
            .map(|(patch, line)| day.patch_run(patch.run_of(line, key.place())?.0))
            .transpose()
    }

    /// Calls `each` with every slot at a stop that has `door`, and the line of the base whose bounds hold
    /// for it, for as long as it returns true. Says whether it did so to the end.
    #[inline]
    pub(crate) fn visits_at(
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
        for (day, patch) in self.days.iter().filter_map(|day| Some((day, day.patch()?))) {
            for visit in patch.visits_at(stop)?.filter(|visit| visit.doors & door != 0) {
                let base_line = patch.patch_lines.get(visit.line.index())?.base_line;
                if !each(
                    Visit { line: LineId(day.first_line.wrapping_add(visit.line.0)), ..visit },
                    base_line,
                )? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// False only for a line that has no run on any of its days.
    #[inline(always)]
    pub(crate) fn may_run(&self, line: LineId) -> bool {
        let on_any_day = |line: &Line| {
            self.days.iter().fold(false, |any, day| any | has_bit(day.running, line.days.index()))
        };
        self.lines.get(line.index()).is_none_or(on_any_day)
    }

    /// The number of positions of a line, if its run with this key is in the window and goes.
    #[inline(always)]
    pub(crate) fn positions(&self, line: LineId, key: RunKey) -> Checked<Option<usize>> {
        let Some(day) = self.days.get(key.day()) else { return Ok(None) };
        Ok(match self.lines.get(line.index()) {
            Some(line) => day.runs(line.course_at(key.place()))?.then_some(line.slots.len as usize),
            None => day.patch_line(line).map(|(_, line)| line.slots.len as usize),
        })
    }

    /// The line, the key and the base line of run `number` in the patch of `day`, if the window has that.
    pub(crate) fn added_run(&self, day: usize, number: usize) -> Checked<Option<(LineId, RunKey, LineId)>> {
        let Some((first_line, patch)) =
            self.days.get(day).and_then(|day| Some((day.first_line, day.patch()?)))
        else {
            return Ok(None);
        };
        let run = patch.patch_runs.get(number)?;
        let line = LineId(first_line.wrapping_add(run.line.0));
        Ok(Some((line, RunKey::new(day as i32, run.rank as usize), run.base_line)))
    }

    /// The line and the key of a run of the base that precedes this one, if this is a patch's and has one.
    #[inline(always)]
    pub(crate) fn predecessor(&self, line: LineId, key: RunKey) -> Option<(LineId, RunKey)> {
        if line.index() < self.lines.len() {
            return None;
        }
        let (patch, line) = self.days.get(key.day())?.patch_line(line)?;
        let run = patch.run_of(line, key.place()).ok()?.1;
        let place = run.predecessor as usize;
        (place < MAX_COURSES_PER_LINE).then(|| (run.base_line, RunKey::new(key.day() as i32, place)))
    }

    /// Calls `each` with the key and the time of the runs that are at a slot within `times`, in order, for
    /// as long as it returns true.
    #[inline]
    pub(crate) fn runs_at(
        &self,
        visit: &Visit,
        event: Event,
        times: Range<i32>,
        mut each: impl FnMut(RunKey, i32) -> bool,
    ) -> Checked<()> {
        let earliest_start = times.start.wrapping_sub(visit.latest);
        let first_day = self.days.iter().skip(1).take_while(|next| next.start <= earliest_start).count();
        for day in (first_day..self.days.len()).take_while(|&day| self.days[day].start < times.end) {
            let Some(runs) = self.days[day].line(visit.line)? else { continue };
            for place in runs.first_from(earliest_start)?..runs.places() {
                // No run overtakes another, so the first that is too late ends the search.
                if let Some(time) =
                    runs.time(place, visit.position, event)?.filter(|&time| time >= times.start)
                    && (time >= times.end || !each(RunKey::new(day as i32, place), time))
                {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    /// The key and the time of the last run, of those with a key under `below`, that is at a slot within `times`.
    #[inline]
    pub(crate) fn last_run(
        &self,
        visit: &Visit,
        event: Event,
        times: Range<i32>,
        below: Option<RunKey>,
    ) -> Checked<Option<(RunKey, i32)>> {
        let (last_day, last_place) = below.map_or((usize::MAX, 0), |key| (key.day(), key.place()));
        let begun = |&day: &usize| !times.is_empty() && day <= last_day && self.days[day].start < times.end;
        for day in (0..self.days.len()).rev().filter(begun) {
            if let Some(runs) = self.days[day].line(visit.line)? {
                let end = if day == last_day { last_place } else { runs.first_from(times.end)? };
                for place in (0..end).rev() {
                    if let Some(time) =
                        runs.time(place, visit.position, event)?.filter(|&time| time < times.end)
                    {
                        return Ok((time >= times.start).then_some((RunKey::new(day as i32, place), time)));
                    }
                }
            }
            if self.days[day].start.saturating_add(visit.latest) <= times.start {
                break;
            }
        }
        Ok(None)
    }
}
