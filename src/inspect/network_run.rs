//! One run with its place in the calendar, and the transfers that a search would follow from it.

use std::ops::Deref;

use crate::database::{DayRun, RunRecord, RunRef, View};
use crate::format::pages::DayTransfers;
use crate::format::patch::PatchTransfer;
use crate::format::timetable::Party;
use crate::format::transfers::shift_of;
use crate::model::{Date, DayId, Id, LineId, RunId, RunKey};
use crate::storage::Checked;

#[derive(Clone, Copy)]
pub(super) struct NetworkRun<'a> {
    day: DayId,
    /// In Unix seconds. The times of `run` count from it.
    day_start: i64,
    run: DayRun<'a>,
    added: &'a [PatchTransfer],
    pub party: Party,
    pub date: Date,
    pub id: RunId,
}

/// A transfer as it is stored, and the run that it leads to.
pub(super) struct Change<'a> {
    pub from: usize,
    pub target: NetworkRun<'a>,
    pub to: usize,
}

impl<'a> Deref for NetworkRun<'a> {
    type Target = DayRun<'a>;

    fn deref(&self) -> &DayRun<'a> {
        &self.run
    }
}

impl<'a> NetworkRun<'a> {
    /// The run on `day`, unless it has none there or the log removes it.
    pub(super) fn live(view: &'a View<'a>, day: DayId, run: RunRef) -> Checked<Option<Self>> {
        if let (RunRef::Base(_, course), Some(patch)) = (run, view.overlay.patch(day)?)
            && patch.removes(course)?
        {
            return Ok(None);
        }
        Self::stored(view, day, run)
    }

    /// The run on `day`, even if the log removes it.
    pub(super) fn stored(view: &'a View<'a>, day: DayId, run: RunRef) -> Checked<Option<Self>> {
        if day.index() >= view.timetable.day_count() {
            return Ok(None);
        }
        let day_start = view.timetable.day(day)?.start;
        let network = view.day(day, day_start)?;
        let Some(run) = network.stored_run(run)? else { return Ok(None) };
        let (date, id) = network.identify(&run)?;
        Ok(Some(Self {
            day,
            day_start,
            run,
            added: network.added_transfers(&run)?,
            party: network.party(&run)?,
            date,
            id,
        }))
    }

    /// In Unix seconds.
    pub(super) fn arrival(&self, position: usize) -> i64 {
        self.day_start.saturating_add(self.run.arrival(position).into())
    }

    pub(super) fn departure(&self, position: usize) -> i64 {
        self.day_start.saturating_add(self.run.departure(position).into())
    }

    /// Its transfers to runs that the log has left in place. One to a run that never was is damage.
    pub(super) fn changes(&self, view: &'a View<'a>) -> Checked<Vec<Change<'a>>> {
        let timetable = &view.timetable;
        let mut changes = Vec::new();
        if !view.has_index() {
            return Ok(changes);
        }
        let in_base = |line: LineId, key: RunKey| {
            Checked::Ok(RunRef::Base(line, timetable.line(line)?.course_at(key.place())))
        };
        let mut add = |from: usize, key: RunKey, target: RunRef, to: usize| {
            let missing = view.index.transfers.damage();
            self.times.get(from).ok_or(missing)?;
            let day = self.day.plus(shift_of(timetable.params()?, key, self.run.arrival(from).into()) as i32);
            match Self::live(view, day, target)? {
                Some(target) if to < target.stops.len() => changes.push(Change { from, target, to }),
                None if Self::stored(view, day, target)?.is_some() => {}
                _ => return Err(missing),
            }
            Ok(())
        };
        if let RunRecord::Base(course, line, _) = self.record {
            let source = DayTransfers::stored(&view.index, timetable.day(self.day)?.class as usize)?;
            let place = course.index() - line.courses.start as usize;
            let mut stored = Vec::new();
            source.for_each(
                timetable,
                &view.index,
                timetable.line_of(course)?,
                place,
                |from, transfer| stored.push((from, transfer)),
            )?;
            for (from, transfer) in stored {
                let slot = timetable.slots.get(transfer.slot())?;
                add(from, transfer.key, in_base(slot.line, transfer.key)?, slot.position.into())?;
            }
        }
        for transfer in self.added {
            let target = match transfer.added {
                0 => in_base(LineId(transfer.target), transfer.key)?,
                _ => RunRef::Patch(transfer.target),
            };
            add(transfer.from.into(), transfer.key, target, transfer.position.into())?;
        }
        Ok(changes)
    }
}
