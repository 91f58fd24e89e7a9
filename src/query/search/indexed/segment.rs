//! A ride as the search holds it.

use zerocopy::FromZeros;

use crate::database::Window;
use crate::model::{Id, KEY_DAYS, LineId, RunKey};
use crate::storage::Checked;

pub(super) const NO_PARENT: u32 = u32::MAX;

/// A run, boarded at one position: the *trip segment* of the paper.
#[derive(Clone, Copy, FromZeros)]
#[repr(C)]
pub(super) struct Segment {
    pub line: LineId,
    pub board: u16,
    pub key: RunKey,
    /// The last position to look at, or 0 while it is not marked. On a through run, this and the positions
    /// where it is left count along its tail.
    pub last: u16,
    /// Where the ride before it ended, and that ride's place among those scanned.
    pub parent_alight: u16,
    pub parent: u32,
    /// No journey through it arrives earlier.
    pub estimate: i32,
    /// Itself included.
    pub rides: u8,
}

impl Segment {
    /// What is ridden in its place, if it is on a through run of the base: the tail, from its first stop.
    #[inline(always)]
    pub(super) fn on_tail(&self, window: &Window<'_>) -> Checked<Option<Self>> {
        let Some(line) = window.lines.get(self.line.index()) else { return Ok(None) };
        let tail = window.view.timetable.tail_of(line.course_at(self.key.place()))?;
        Ok(tail.map(|tail| {
            let day = (self.key.day() + usize::from(tail.shift)).min(KEY_DAYS - 1);
            Self { line: tail.line, key: RunKey::new(day as i32, tail.place.into()), board: 0, ..*self }
        }))
    }
}
