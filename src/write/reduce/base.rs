//! The network of a base, without updates.

use super::{LaneSet, Network, Path, Run};
use crate::format::timetable::{Course, Link, Timetable, Visit};
use crate::model::{Id, LineId, StopId};
use crate::storage::Checked;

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

/// Appends the courses of `line` for which `lanes_of` gives any lanes.
#[inline]
pub(crate) fn line_runs<'a, L: LaneSet>(
    timetable: &Timetable<'a>,
    line: LineId,
    runs: &mut Vec<Run<'a, L>>,
    mut lanes_of: impl FnMut(usize, &Course) -> L,
) -> Checked<()> {
    let line = timetable.line(line)?;
    for (index, course) in timetable.courses.span(line.courses)?.iter().enumerate() {
        let lanes = lanes_of(line.courses.start as usize + index, course);
        if lanes.any() {
            runs.push(Run { timing: timetable.course_timing(line, course)?, lanes, course: index as u32 });
        }
    }
    Ok(())
}
