//! Getting on a run, as the trip-based searches hold it.

use super::engine::Hop;
use crate::database::Window;
use crate::format::patch::PatchTransfer;
use crate::model::{Id, KEY_DAYS, LineId, RunKey};
use crate::storage::Checked;

/// A run at one position of its line.
#[derive(Clone, Copy, Default)]
pub(crate) struct Boarding {
    pub line: LineId,
    pub position: u16,
    pub key: RunKey,
}

impl Boarding {
    /// Where a transfer of a patch leads from a run of `day`, and the line whose bounds hold there.
    #[inline(always)]
    pub(crate) fn after(
        window: &Window<'_>,
        day: usize,
        transfer: &PatchTransfer,
    ) -> Checked<Option<(Self, LineId)>> {
        let target = LineId(transfer.target);
        let key = transfer.key.counted_from(day);
        let found = match transfer.added {
            0 => Some((target, key, target)),
            _ => window.added_run(key.day(), target.index())?,
        };
        Ok(found.map(|(line, key, base_line)| (Self { line, position: transfer.position, key }, base_line)))
    }

    /// What is ridden in its place, if it is on a through run of the base: the tail, from its first stop.
    #[inline(always)]
    pub(crate) fn on_tail(&self, window: &Window<'_>) -> Checked<Option<Self>> {
        let Some(line) = window.lines.get(self.line.index()) else { return Ok(None) };
        let tail = window.view.timetable.tail_of(line.course_at(self.key.place()))?;
        Ok(tail.map(|tail| {
            let day = (self.key.day() + usize::from(tail.shift)).min(KEY_DAYS - 1);
            Self { line: tail.line, key: RunKey::new(day as i32, tail.place.into()), position: 0 }
        }))
    }

    /// The ride from here to `alight`. On a through run, that counts along its tail.
    pub(crate) fn hop(&self, window: &Window<'_>, alight: u16) -> Hop {
        let positions = |line: LineId| window.lines.get(line.index()).map_or(0, |line| line.slots.len);
        let tail = self.on_tail(window).ok().flatten();
        let before_tail = tail.map_or(0, |tail| positions(self.line).saturating_sub(positions(tail.line)));
        let alight = usize::from(alight) + before_tail as usize;
        Hop { line: self.line, key: self.key, board: self.position.into(), alight }
    }
}
