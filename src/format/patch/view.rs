//! A patch and its amendments, read as one.

use super::amendments::Amendments;
use super::records::*;
use crate::format::timetable::{Margin, NEVER, Slot, Times, Timetable, Timing, Visit};
use crate::model::{CourseId, Id, StopId};
use crate::storage::{Checked, Column, Joined};

#[derive(Clone, Copy)]
pub(crate) struct Patch<'a> {
    pub patch_params: Column<'a, PatchParams>,
    pub patch_lines: Column<'a, PatchLine>,
    pub line_runs: Column<'a, u32>,
    pub patch_runs: Column<'a, PatchRun>,
    pub patch_slots: Joined<'a, Slot>,
    pub patch_stops: Joined<'a, StopId>,
    pub patch_times: Joined<'a, Times>,
    pub patch_margins: Joined<'a, Margin>,
    pub patch_visits: Joined<'a, PatchVisit>,
    pub patch_transfers: Joined<'a, PatchTransfer>,
    /// The hash table of the patch itself.
    pub changed_courses: Column<'a, ChangedCourse>,
    pub amendments: Option<&'a Amendments>,
}

/// Where the search for a course starts in a table of `len` entries. It goes on at the next ones.
#[inline(always)]
pub(crate) fn first_probe(course: CourseId, len: usize) -> usize {
    ((u64::from(course.0.wrapping_mul(0x9e37_79b1)) * len as u64) >> 32) as usize
}

impl<'a> Patch<'a> {
    pub(crate) fn new(part: PatchPart<'a>, amendments: Option<&'a Amendments>) -> Self {
        fn joined<'a, T>(first: Column<'a, T>, rest: Option<&'a Vec<T>>) -> Joined<'a, T> {
            Joined { first, rest: rest.map_or(&[], Vec::as_slice) }
        }
        Self {
            patch_params: amendments.map_or(part.patch_params, |own| {
                part.patch_params.replaced_by(std::slice::from_ref(&own.params))
            }),
            patch_lines: amendments.map_or(part.patch_lines, |own| part.patch_lines.replaced_by(&own.lines)),
            line_runs: amendments.map_or(part.line_runs, |own| part.line_runs.replaced_by(&own.line_runs)),
            patch_runs: amendments.map_or(part.patch_runs, |own| part.patch_runs.replaced_by(&own.runs)),
            patch_slots: joined(part.patch_slots, amendments.map(|own| &own.slots)),
            patch_stops: joined(part.patch_stops, amendments.map(|own| &own.stops)),
            patch_times: joined(part.patch_times, amendments.map(|own| &own.times)),
            patch_margins: joined(part.patch_margins, amendments.map(|own| &own.margins)),
            patch_visits: joined(part.patch_visits, amendments.map(|own| &own.visits)),
            patch_transfers: joined(part.patch_transfers, amendments.map(|own| &own.transfers)),
            changed_courses: part.changed_courses,
            amendments,
        }
    }

    /// The courses that are removed or have transfers here.
    pub(crate) fn all_changed(&self) -> Checked<impl Iterator<Item = &'a ChangedCourse> + use<'a>> {
        self.all_changed_where(|entry| entry.removed != 0 || entry.transfers.len > 0)
    }

    pub(crate) fn all_changed_where<F: Fn(&ChangedCourse) -> bool + Copy>(
        &self,
        wanted: F,
    ) -> Checked<impl Iterator<Item = &'a ChangedCourse> + use<'a, F>> {
        let amended = self.amendments.map(|own| &own.changed_courses);
        let stands = move |entry: &&ChangedCourse| {
            wanted(entry)
                && entry.course != CourseId::NONE
                && amended.is_none_or(|amended| !amended.contains_key(&entry.course))
        };
        let later =
            amended.into_iter().flat_map(|amended| amended.values()).filter(move |entry| wanted(entry));
        Ok(self.changed_courses.all()?.iter().filter(stands).chain(later))
    }

    #[inline(always)]
    pub(crate) fn changed(&self, course: CourseId) -> Checked<Option<&'a ChangedCourse>> {
        if let Some(amended) = self.amendments.and_then(|own| own.changed_courses.get(&course)) {
            return Ok(Some(amended));
        }
        let table = self.changed_courses.slice(0..self.changed_courses.len())?;
        let (wrapped, first) = table.split_at(first_probe(course, table.len()));
        let found = first
            .iter()
            .chain(wrapped)
            .find(|entry| entry.course == course || entry.course == CourseId::NONE);
        Ok(found.filter(|entry| entry.course != CourseId::NONE))
    }

    /// Starts to fetch what [`Self::changed`] reads.
    #[inline(always)]
    pub(crate) fn prefetch_changed(&self, course: CourseId) {
        crate::cpu::prefetch(
            self.changed_courses.unchecked(),
            first_probe(course, self.changed_courses.len()),
        );
    }

    #[inline(always)]
    pub(crate) fn removes(&self, course: CourseId) -> Checked<bool> {
        Ok(self.changed(course)?.is_some_and(|changed| changed.removed != 0))
    }

    pub(crate) fn visits_at(&self, stop: StopId) -> Checked<impl Iterator<Item = Visit> + use<'a>> {
        let at_stop = move |visits: &'a [PatchVisit]| {
            visits[visits.partition_point(|visit| visit.stop < stop)..]
                .iter()
                .take_while(move |visit| visit.stop == stop)
        };
        let lines = self.patch_lines.all()?;
        let visits = at_stop(self.patch_visits.first.all()?)
            .chain(at_stop(self.patch_visits.rest))
            .map(|visit| visit.visit);
        // An amendment may have taken all runs from a line.
        Ok(visits.filter(|visit| lines.get(visit.line.index()).is_none_or(|line| line.runs.len > 0)))
    }

    pub(crate) fn margins_of(&self, line: &PatchLine, run: &PatchRun) -> Checked<&'a [Margin]> {
        if run.margins == NEVER {
            Ok(&[])
        } else {
            self.patch_margins.run(run.margins as usize, line.slots.len as usize)
        }
    }

    pub(crate) fn timing(
        &self,
        timetable: &Timetable<'_>,
        line: &PatchLine,
        run: &PatchRun,
    ) -> Checked<Timing<'a>> {
        Ok(Timing {
            start: run.start,
            times: self.times_of(line, run)?,
            margins: self.margins_of(line, run)?,
            party: run.party,
            boarding_party: timetable.boarding_party(run.id(), run.party)?,
        })
    }

    /// The run at `rank` of a line, with its number.
    #[inline]
    pub(crate) fn run_of(&self, line: &PatchLine, rank: usize) -> Checked<(u32, &'a PatchRun)> {
        let number = *self.line_runs.span(line.runs)?.get(rank).ok_or(self.line_runs.damage())?;
        Ok((number, self.patch_runs.get(number as usize)?))
    }

    #[inline]
    pub(crate) fn times_of(&self, line: &PatchLine, run: &PatchRun) -> Checked<&'a [Times]> {
        self.patch_times.run(run.times as usize, line.slots.len as usize)
    }
}
