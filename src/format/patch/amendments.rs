//! Adds up the amendments to a patch.

use rustc_hash::FxHashMap;

use super::records::*;
use crate::format::timetable::{Margin, Slot, Times};
use crate::model::{CourseId, Id, LineId, StopId};
use crate::storage::{Checked, Span};

/// All that differs from the patch as it was last written whole.
#[derive(Clone, Default)]
pub(crate) struct Amendments {
    /// These four are small, and stand in for the patch's own.
    pub(super) params: PatchParams,
    pub(super) lines: Vec<PatchLine>,
    pub(super) line_runs: Vec<u32>,
    pub(super) runs: Vec<PatchRun>,
    /// They override the patch's entries.
    pub(super) changed_courses: FxHashMap<CourseId, ChangedCourse>,
    /// These follow the patch's own.
    pub(super) slots: Vec<Slot>,
    pub(super) stops: Vec<StopId>,
    pub(super) times: Vec<Times>,
    pub(super) margins: Vec<Margin>,
    pub(super) visits: Vec<PatchVisit>,
    pub(super) transfers: Vec<PatchTransfer>,
}

impl Amendments {
    /// None yet.
    pub(crate) fn to(patch: &PatchPart<'_>) -> Checked<Self> {
        Ok(Self {
            params: *patch.patch_params.get(0)?,
            lines: patch.patch_lines.all()?.to_vec(),
            runs: patch.patch_runs.all()?.to_vec(),
            ..Self::default()
        })
    }

    /// Adds amendments, oldest first.
    pub(crate) fn with<'a>(
        mut self,
        amendments: impl IntoIterator<Item = Checked<PatchPart<'a>>>,
    ) -> Checked<Self> {
        for amendment in amendments {
            self.add(&amendment?)?;
        }
        self.visits.sort_by_key(|visit| visit.stop);
        self.close_ranks();
        Ok(self)
    }

    fn add(&mut self, amendment: &PatchPart<'_>) -> Checked<()> {
        self.params = *amendment.patch_params.get(0)?;
        self.lines.extend(amendment.patch_lines.all()?);
        for (&number, run) in amendment.run_numbers.all()?.iter().zip(amendment.patch_runs.all()?) {
            // Numbers are in order, so that a new one is always the next.
            self.runs.extend((number as usize == self.runs.len()).then_some(*run));
            let known = self.runs.get_mut(number as usize).ok_or(amendment.run_numbers.damage())?;
            // A run that stays on its line keeps its place there, however the ranks have closed meanwhile.
            *known = PatchRun { rank: if known.line == run.line { known.rank } else { run.rank }, ..*run };
        }
        let changed =
            amendment.changed_courses.all()?.iter().filter(|changed| changed.course != CourseId::NONE);
        self.changed_courses.extend(changed.map(|changed| (changed.course, *changed)));
        self.slots.extend(amendment.patch_slots.all()?);
        self.stops.extend(amendment.patch_stops.all()?);
        self.times.extend(amendment.patch_times.all()?);
        self.margins.extend(amendment.patch_margins.all()?);
        self.visits.extend(amendment.patch_visits.all()?);
        self.transfers.extend(amendment.patch_transfers.all()?);
        Ok(())
    }

    /// Lists the runs of each line anew, without those that have left it.
    fn close_ranks(&mut self) {
        let mut on_lines: Vec<_> =
            (0u32..).zip(&self.runs).filter(|(_, run)| run.line != LineId::NONE).collect();
        on_lines.sort_unstable_by_key(|(_, run)| (run.line, run.rank));
        self.line_runs = on_lines.into_iter().map(|(number, _)| number).collect();
        let mut next = 0;
        for (id, line) in self.lines.iter_mut().enumerate() {
            line.runs = Span { start: next, len: 0 };
            while let Some(&number) = self.line_runs.get(next as usize)
                && self.runs[number as usize].line.index() == id
            {
                self.runs[number as usize].rank = line.runs.len;
                line.runs.len += 1;
                next += 1;
            }
        }
    }
}
