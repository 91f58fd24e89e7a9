//! One day of the network as it stands: the runs of the base, less those that its patch removes, plus
//! those that it adds. Searches, boards, the updater and `verify` all read runs through this.

use super::overlay::{LOG, Removals};
use crate::format::patch::{Patch, PatchLine, PatchRun, PatchTransfer};
use crate::format::timetable::{
    Course, Day, FAR, Line, Margin, Party, Slot, Times, Timetable, Timing, Visit, has_bit,
};
use crate::model::{CourseId, Date, DayId, Id, LineId, MAX_COURSES_PER_LINE, RunId, StopId};
use crate::storage::{Checked, Damage};

/// Names a run among those of one day.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum RunRef {
    Base(LineId, CourseId),
    /// By its number in the day's patch.
    Patch(u32),
}

#[derive(Clone, Copy)]
pub(crate) enum RunRecord<'a> {
    Base(CourseId, &'a Line, &'a Course),
    Patch(&'a PatchRun),
}

/// A run on one day. It has as many times as stops and slots.
#[derive(Clone, Copy)]
pub(crate) struct DayRun<'a> {
    /// Its first departure, on the scale of [`NetworkDay::start`].
    pub start: i32,
    pub times: &'a [Times],
    pub stops: &'a [StopId],
    pub slots: &'a [Slot],
    pub record: RunRecord<'a>,
}

impl DayRun<'_> {
    pub(crate) fn arrival(&self, position: usize) -> i32 {
        self.times.get(position).map_or(FAR, |times| self.start.wrapping_add(times.arrival))
    }

    pub(crate) fn departure(&self, position: usize) -> i32 {
        self.times.get(position).map_or(FAR, |times| self.start.wrapping_add(times.departure))
    }

    pub(crate) fn stop(&self, position: usize) -> StopId {
        self.stops.get(position).copied().unwrap_or(StopId::NONE)
    }

    pub(crate) fn opens(&self, position: usize, door: u16) -> bool {
        self.slots.get(position).is_some_and(|slot| slot.doors & door != 0)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Event {
    Arrival,
    Departure,
}

pub(crate) struct NetworkDay<'a> {
    timetable: &'a Timetable<'a>,
    pub id: DayId,
    pub record: &'a Day,
    /// When it starts, in seconds from the origin that it was opened with.
    pub start: i32,
    /// A bit for each day set: whether it holds this day.
    pub running: &'a [u64],
    patch: Option<(Box<Patch<'a>>, &'a Removals)>,
    /// The number that the first line of its patch goes by. It lies after those of the base.
    pub first_line: u32,
}

impl<'a> NetworkDay<'a> {
    /// Times will count from `origin`, in Unix seconds.
    pub(crate) fn open(
        timetable: &'a Timetable<'a>,
        id: DayId,
        patch: Option<(Patch<'a>, &'a Removals)>,
        origin: i64,
    ) -> Checked<Self> {
        let record = timetable.day(id)?;
        Ok(Self {
            timetable,
            id,
            record,
            start: record.start.saturating_sub(origin).clamp((-FAR).into(), FAR.into()) as i32,
            running: timetable.running_on(record)?,
            patch: patch.map(|(patch, removals)| (Box::new(patch), removals)),
            first_line: timetable.lines.len() as u32,
        })
    }

    #[inline(always)]
    pub(crate) fn patch(&self) -> Option<&Patch<'a>> {
        self.patch.as_ref().map(|(patch, _)| &**patch)
    }

    /// Whether its patch takes away the run of this course.
    #[inline(always)]
    pub(crate) fn removes(&self, course: CourseId) -> Checked<bool> {
        match &self.patch {
            Some((patch, removals)) if removals.may_include(course) => patch.removes(course),
            _ => Ok(false),
        }
    }

    /// Whether a course runs on this day, as it stands.
    #[inline(always)]
    pub(crate) fn runs(&self, course: CourseId) -> Checked<bool> {
        self.goes(course, self.timetable.course(course)?)
    }

    #[inline(always)]
    fn goes(&self, id: CourseId, course: &Course) -> Checked<bool> {
        Ok(has_bit(self.running, course.days.index()) && !self.removes(id)?)
    }

    /// The line of its patch that goes by this number, if it has one.
    #[inline]
    pub(crate) fn patch_line(&self, line: LineId) -> Option<(&Patch<'a>, &'a PatchLine)> {
        let patch = self.patch()?;
        Some((patch, patch.patch_lines.get(line.0.checked_sub(self.first_line)? as usize).ok()?))
    }

    /// Every slot at a stop: those of the base, whether or not they have runs on this day, and of its patch.
    pub(crate) fn visits_at(&self, stop: StopId) -> Checked<impl Iterator<Item = Visit>> {
        Ok(self.timetable.visits_at(stop)?.iter().copied().chain(self.patch_visits_at(stop)?))
    }

    pub(crate) fn patch_visits_at(&self, stop: StopId) -> Checked<impl Iterator<Item = Visit>> {
        let visits = self.patch().map(|patch| patch.visits_at(stop)).transpose()?.into_iter().flatten();
        Ok(visits.map(|visit| Visit { line: LineId(self.first_line.wrapping_add(visit.line.0)), ..visit }))
    }

    /// The runs of a line, unless it is sure to have none on this day.
    #[inline(always)]
    pub(crate) fn line(&self, id: LineId) -> Checked<Option<DayLine<'_, 'a>>> {
        if id.index() >= self.timetable.lines.len() {
            let runs = self.patch_line(id).map(|(patch, line)| Runs::Patch(patch, line));
            return Ok(runs.map(|runs| DayLine { day: self, runs }));
        }
        let line = self.timetable.line(id)?;
        if !has_bit(self.running, line.days.index()) {
            return Ok(None);
        }
        Ok(Some(DayLine { day: self, runs: Runs::Base(line, self.timetable.courses.span(line.courses)?) }))
    }

    /// The run of a course, which the caller knows to go on this day.
    #[inline(always)]
    pub(crate) fn base_run(&self, line: &'a Line, id: CourseId) -> Checked<DayRun<'a>> {
        self.run_of(line, id, self.timetable.course(id)?)
    }

    /// The run of a course, if it goes on this day as it stands.
    #[inline(always)]
    pub(crate) fn base_run_if_going(&self, line: &'a Line, id: CourseId) -> Checked<Option<DayRun<'a>>> {
        let course = self.timetable.course(id)?;
        if !self.goes(id, course)? {
            return Ok(None);
        }
        self.run_of(line, id, course).map(Some)
    }

    #[inline(always)]
    fn run_of(&self, line: &'a Line, id: CourseId, course: &'a Course) -> Checked<DayRun<'a>> {
        Ok(DayRun {
            start: self.start.wrapping_add(course.start),
            times: self.timetable.course_times(line, course)?,
            stops: self.timetable.slot_stops.span(line.slots)?,
            slots: self.timetable.slots.span(line.slots)?,
            record: RunRecord::Base(id, line, course),
        })
    }

    /// The run with this number in its patch.
    pub(crate) fn patch_run(&self, number: u32) -> Checked<DayRun<'a>> {
        let patch = self.patch().ok_or(Damage::inconsistent(&LOG))?;
        let run = patch.patch_runs.get(number as usize)?;
        let line = patch.patch_lines.get(run.line.index())?;
        Ok(DayRun {
            start: self.start.wrapping_add(run.start),
            times: patch.times_of(line, run)?,
            stops: patch.patch_stops.span(line.slots)?,
            slots: patch.patch_slots.span(line.slots)?,
            record: RunRecord::Patch(run),
        })
    }

    /// Names the run at `place` of a line.
    pub(crate) fn run_ref(&self, line: LineId, place: usize) -> Checked<RunRef> {
        Ok(match self.patch_line(line) {
            Some((patch, line)) => RunRef::Patch(patch.run_of(line, place)?.0),
            None => RunRef::Base(line, self.timetable.line(line)?.course_at(place)),
        })
    }

    /// The run, if base or patch hold it for this day, and even if the patch removes it.
    pub(crate) fn stored_run(&self, run: RunRef) -> Checked<Option<DayRun<'a>>> {
        match run {
            RunRef::Base(line, course) => {
                let line = self.timetable.line(line)?;
                if !line.courses.range().contains(&course.index()) {
                    return Err(self.timetable.courses.damage());
                }
                let goes = has_bit(self.running, self.timetable.course(course)?.days.index());
                goes.then(|| self.base_run(line, course)).transpose()
            }
            RunRef::Patch(number) => {
                let record = self.patch().map(|patch| patch.patch_runs.get(number as usize)).transpose()?;
                record.and_then(|record| record.line.some()).map(|_| self.patch_run(number)).transpose()
            }
        }
    }

    /// The service date and the trip of a run.
    pub(crate) fn identify(&self, run: &DayRun<'_>) -> Checked<(Date, RunId)> {
        match run.record {
            RunRecord::Base(_, _, course) => {
                let date = self.timetable.date_of(self.id)?;
                Ok(self.timetable.member_on(course, date)?.run_on(date))
            }
            RunRecord::Patch(run) => Ok((Date(run.service_date), run.id())),
        }
    }

    /// How rules for routes and trips see a run that one changes from.
    pub(crate) fn party(&self, run: &DayRun<'_>) -> Checked<Party> {
        match run.record {
            RunRecord::Base(_, _, course) => self.timetable.course_party(course),
            RunRecord::Patch(run) => Ok(run.party),
        }
    }

    /// How they see one that one changes to.
    pub(crate) fn boarding_party(&self, run: &DayRun<'_>) -> Checked<Party> {
        match run.record {
            RunRecord::Base(_, _, course) => self.timetable.course_boarding_party(course),
            RunRecord::Patch(run) => self.timetable.boarding_party(run.id(), run.party),
        }
    }

    /// Empty where all are zero.
    #[inline(always)]
    pub(crate) fn margins(&self, run: &DayRun<'a>) -> Checked<&'a [Margin]> {
        match run.record {
            RunRecord::Base(_, line, course) => self.timetable.course_margins(line, course),
            RunRecord::Patch(_) => Ok(self.timing(run)?.margins),
        }
    }

    /// What orders a run among others. Its start counts from that of this day.
    #[inline]
    pub(crate) fn timing(&self, run: &DayRun<'a>) -> Checked<Timing<'a>> {
        match run.record {
            RunRecord::Base(_, line, course) => self.timetable.course_timing(line, course),
            RunRecord::Patch(run) => {
                let patch = self.patch().ok_or(Damage::inconsistent(&LOG))?;
                patch.timing(self.timetable, patch.patch_lines.get(run.line.index())?, run)
            }
        }
    }

    /// The transfers that a run needs besides those of the base, by the position that they leave from.
    #[inline(always)]
    pub(crate) fn added_transfers(&self, run: &DayRun<'_>) -> Checked<&'a [PatchTransfer]> {
        let Some(patch) = self.patch() else { return Ok(&[]) };
        match run.record {
            RunRecord::Base(course, ..) => patch
                .changed(course)?
                .map_or(Ok(&[]), |changed| patch.patch_transfers.span(changed.transfers)),
            RunRecord::Patch(run) => patch.patch_transfers.span(run.transfers),
        }
    }
}

/// The runs of one line on one day, in order. A *place* in that order is empty if its run does not go.
#[derive(Clone, Copy)]
pub(crate) struct DayLine<'d, 'a> {
    day: &'d NetworkDay<'a>,
    runs: Runs<'d, 'a>,
}

#[derive(Clone, Copy)]
enum Runs<'d, 'a> {
    Base(&'a Line, &'a [Course]),
    Patch(&'d Patch<'a>, &'a PatchLine),
}

impl<'a> DayLine<'_, 'a> {
    #[inline(always)]
    pub(crate) fn places(&self) -> usize {
        let places = match self.runs {
            Runs::Base(_, courses) => courses.len(),
            Runs::Patch(_, line) => line.runs.len as usize,
        };
        places.min(MAX_COURSES_PER_LINE)
    }

    /// The first place whose run starts no earlier than `time`.
    #[inline]
    pub(crate) fn first_from(&self, time: i32) -> Checked<usize> {
        let start = time.wrapping_sub(self.day.start);
        let place = match self.runs {
            _ if start <= 0 => 0,
            Runs::Base(_, courses) => courses.partition_point(|course| course.start < start),
            Runs::Patch(patch, line) => {
                let runs = patch.patch_runs.all()?;
                let is_earlier = |&run: &u32| runs.get(run as usize).is_some_and(|run| run.start < start);
                patch.line_runs.span(line.runs)?.partition_point(is_earlier)
            }
        };
        Ok(place.min(self.places()))
    }

    #[inline(always)]
    fn going(&self, line: &Line, courses: &'a [Course], place: usize) -> Checked<Option<&'a Course>> {
        match courses.get(place) {
            Some(course) if self.day.goes(line.course_at(place), course)? => Ok(Some(course)),
            _ => Ok(None),
        }
    }

    /// When the run at `place` is at `position`. This reads less than [`Self::run`] does.
    #[inline(always)]
    pub(crate) fn time(&self, place: usize, position: u16, event: Event) -> Checked<Option<i32>> {
        let (start, times) = match self.runs {
            Runs::Base(line, courses) => {
                let Some(course) = self.going(line, courses, place)? else { return Ok(None) };
                (course.start, self.day.timetable.times.get(course.times as usize + usize::from(position))?)
            }
            Runs::Patch(patch, line) => {
                let run = patch.run_of(line, place)?.1;
                (run.start, patch.patch_times.get(run.times as usize + usize::from(position))?)
            }
        };
        let offset = if event == Event::Arrival { times.arrival } else { times.departure };
        Ok(Some(self.day.start.wrapping_add(start).wrapping_add(offset).clamp(-FAR, FAR)))
    }

    #[inline(always)]
    pub(crate) fn run(&self, place: usize) -> Checked<Option<DayRun<'a>>> {
        match self.runs {
            Runs::Base(line, courses) => self
                .going(line, courses, place)?
                .map(|_| self.day.base_run(line, line.course_at(place)))
                .transpose(),
            Runs::Patch(patch, line) => self.day.patch_run(patch.run_of(line, place)?.0).map(Some),
        }
    }
}
