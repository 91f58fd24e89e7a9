//! Finds the runs that call at a slot by their time.

use std::ops::Range;

use super::window::{Window, WindowDay};
use crate::format::patch::{Patch, PatchLine};
use crate::format::timetable::{Course, FAR, Visit, has_bit};
use crate::format::transfers::{MAX_COURSES_PER_LINE, key, split_key};
use crate::model::{CourseId, Id, LineId};
use crate::storage::{Checked, Span};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Event {
    Arrival,
    Departure,
}

/// The runs of one line on one day, in order. Some places in that order may be empty.
#[derive(Clone, Copy)]
struct DayRuns<'a> {
    day: &'a WindowDay<'a>,
    window: &'a Window<'a>,
    line: LineRef<'a>,
}

#[derive(Clone, Copy)]
enum LineRef<'a> {
    Base(Span, &'a [Course]),
    Patch(&'a Patch<'a>, &'a PatchLine),
}

impl DayRuns<'_> {
    fn len(&self) -> usize {
        let len = match self.line {
            LineRef::Base(_, courses) => courses.len(),
            LineRef::Patch(_, line) => line.runs.len as usize,
        };
        len.min(MAX_COURSES_PER_LINE)
    }

    /// The first place whose start is no earlier than `time`.
    fn first_from(&self, time: i32) -> Checked<usize> {
        let start = time.wrapping_sub(self.day.start);
        let place = match self.line {
            _ if start <= 0 => 0,
            LineRef::Base(_, courses) => courses.partition_point(|course| course.start < start),
            LineRef::Patch(patch, line) => {
                let runs = patch.patch_runs.all()?;
                patch
                    .line_runs
                    .span(line.runs)?
                    .partition_point(|&run| runs.get(run as usize).is_some_and(|run| run.start < start))
            }
        };
        Ok(place.min(self.len()))
    }

    /// When the run at `place` is at `position`, if there is such a run.
    #[inline(always)]
    fn time(&self, place: usize, position: u16, event: Event) -> Checked<Option<i32>> {
        let (start, times) = match self.line {
            LineRef::Base(span, courses) => {
                let Some(course) =
                    courses.get(place).filter(|course| has_bit(self.day.running, course.days.index()))
                else {
                    return Ok(None);
                };
                if self.day.lacks(CourseId::at(span.start as usize + place))? {
                    return Ok(None);
                }
                (
                    course.start,
                    self.window.view.timetable.times.get(course.times as usize + usize::from(position))?,
                )
            }
            LineRef::Patch(patch, line) => {
                let run = patch.run_of(line, place)?.1;
                (run.start, patch.patch_times.get(run.times as usize + usize::from(position))?)
            }
        };
        let offset = if event == Event::Arrival { times.arrival } else { times.departure };
        Ok(Some(self.day.start.wrapping_add(start).wrapping_add(offset).clamp(-FAR, FAR)))
    }
}

impl<'a> Window<'a> {
    #[inline(always)]
    fn runs_on(&'a self, line: LineId, day: usize) -> Checked<Option<DayRuns<'a>>> {
        let Some(record) = self.days.get(day) else { return Ok(None) };
        let line = match self.lines.get(line.index()) {
            Some(line) if !has_bit(record.running, line.days.index()) => None,
            Some(line) => Some(LineRef::Base(line.courses, self.view.timetable.courses.span(line.courses)?)),
            None => self.patch_line(line, day).map(|(patch, line)| LineRef::Patch(patch, line)),
        };
        Ok(line.map(|line| DayRuns { day: record, window: self, line }))
    }

    /// Calls `each` with the key and the departure of the runs that leave a slot from `from` to just
    /// before `until`, in order, for as long as it returns true.
    #[inline]
    pub(crate) fn runs_leaving(
        &'a self,
        visit: &Visit,
        from: i32,
        until: i32,
        mut each: impl FnMut(u16, i32) -> bool,
    ) -> Checked<()> {
        let earliest_start = from.wrapping_sub(visit.latest);
        let first_day = self.days.iter().skip(1).take_while(|next| next.start <= earliest_start).count();
        for day in (first_day..self.days.len()).take_while(|&day| self.days[day].start < until) {
            let Some(runs) = self.runs_on(visit.line, day)? else { continue };
            for place in runs.first_from(earliest_start)?..runs.len() {
                if let Some(departure) =
                    runs.time(place, visit.position, Event::Departure)?.filter(|&departure| departure >= from)
                    && (departure >= until || !each(key(day as i32, place), departure))
                {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    /// The key and the time of the last run, of those with a key under `below`, that is at a slot within `times`.
    #[inline]
    pub(super) fn last_run(
        &'a self,
        visit: &Visit,
        event: Event,
        times: Range<i32>,
        below: Option<u16>,
    ) -> Checked<Option<(u16, i32)>> {
        let (last_day, last_place) = below.map_or((usize::MAX, 0), split_key);
        let begun = |&day: &usize| !times.is_empty() && day <= last_day && self.days[day].start < times.end;
        for day in (0..self.days.len()).rev().filter(begun) {
            if let Some(runs) = self.runs_on(visit.line, day)? {
                let end = if day == last_day { last_place } else { runs.first_from(times.end)? };
                for place in (0..end).rev() {
                    if let Some(time) =
                        runs.time(place, visit.position, event)?.filter(|&time| time < times.end)
                    {
                        return Ok((time >= times.start).then_some((key(day as i32, place), time)));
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
