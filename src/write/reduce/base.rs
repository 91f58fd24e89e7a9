//! The network of a base, without updates.

use super::{Network, Path};
use crate::format::timetable::{Link, Timetable, Visit};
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
