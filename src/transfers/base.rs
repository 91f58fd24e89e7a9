//! The network of a base, without updates.

use super::{LaneSet, Network, Path, Run};
use crate::model::{Id, LineId, StopId};
use crate::store::Checked;
use crate::timetable::{Course, Line, Link, Party, Timetable, Timing, Visit};

impl<'a> Network<'a> for Timetable<'a> {
    fn stop_count(&self) -> usize {
        self.stops.len()
    }

    fn links_from(&self, stop: StopId) -> Checked<impl Iterator<Item = &'a Link>> {
        Ok(Timetable::links_from(self, stop)?.iter())
    }

    fn visits_at(&self, stop: StopId) -> Checked<impl Iterator<Item = Visit>> {
        Ok(Timetable::visits_at(self, stop)?.iter().copied())
    }

    fn path(&self, line: LineId) -> Checked<Path<'a>> {
        let slots = self.lines.get(line.index())?.slots;
        Ok(Path { stops: self.slot_stops.span(slots)?, slots: self.slots.span(slots)? })
    }
}

impl<'a> Timetable<'a> {
    #[inline]
    pub(crate) fn course_timing(&self, line: &Line, course: &Course) -> Checked<Timing<'a>> {
        Ok(Timing {
            start: course.start,
            times: self.course_times(line, course)?,
            margins: self.course_margins(line, course)?,
            party: if self.rules.len() > 0 { self.course_party(course)? } else { Party::ANY },
        })
    }

    /// Appends the courses of `line` for which `lanes_of` gives any lanes.
    #[inline]
    pub(crate) fn line_runs<L: LaneSet>(
        &self,
        line: LineId,
        runs: &mut Vec<Run<'a, L>>,
        mut lanes_of: impl FnMut(usize, &Course) -> L,
    ) -> Checked<()> {
        let line = self.line(line)?;
        for (index, course) in self.courses.span(line.courses)?.iter().enumerate() {
            let lanes = lanes_of(line.courses.start as usize + index, course);
            if lanes.any() {
                runs.push(Run { timing: self.course_timing(line, course)?, lanes, course: index as u32 });
            }
        }
        Ok(())
    }
}
