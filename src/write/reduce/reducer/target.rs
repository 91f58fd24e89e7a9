//! A line that can be changed to, and what has been boarded on it.

use super::Path;
use crate::format::timetable::ALIGHTS;
use crate::model::LineId;
use crate::write::reduce::LaneSet;

pub(super) struct Target<'a, L> {
    pub line: LineId,
    pub path: Path<'a>,
    /// The position before the first where one may get off. To board there or sooner comes to the same.
    pub last_shut: u16,
    /// The runs boarded so far from the source run, where none stands in for another.
    pub boarded: Vec<Boarded<L>>,
}

#[derive(Clone, Copy)]
pub(super) struct Boarded<L> {
    pub order: i32,
    pub position: u16,
    pub lanes: L,
}

pub(super) fn order(shift: i32, course: u32) -> i32 {
    (shift << 16) + course as i32
}

impl<'a, L: LaneSet> Target<'a, L> {
    pub(super) fn new(line: LineId, path: Path<'a>) -> Self {
        let first_exit = path.slots.iter().position(|slot| slot.doors & ALIGHTS != 0).unwrap_or(0);
        Self { line, path, last_shut: first_exit.saturating_sub(1) as u16, boarded: Vec::new() }
    }

    /// The lanes on which no run as early was boarded as soon, and the last position that is new on them.
    ///
    /// The runs of a line never overtake, so from where an earlier one was boarded, this one improves nothing.
    #[inline(always)]
    pub(super) fn board(&mut self, new: Boarded<L>) -> (L, u16) {
        let mut lanes = new.lanes;
        let mut last = u16::MAX;
        for old in self.boarded.iter().rev().filter(|old| old.order <= new.order) {
            if old.position <= new.position {
                lanes = lanes & !old.lanes;
                if !lanes.any() {
                    return (lanes, last);
                }
            } else if !(lanes & !old.lanes).any() {
                last = last.min(old.position);
            }
        }
        self.boarded.retain_mut(|old| {
            if old.order >= new.order && old.position >= new.position {
                old.lanes = old.lanes & !lanes;
            }
            old.lanes.any()
        });
        self.boarded.push(Boarded { lanes, ..new });
        (lanes, last)
    }
}
