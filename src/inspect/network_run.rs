//! One run with its place in the calendar, and the transfers that a search would follow from it.

use std::ops::Deref;

use crate::database::overlay::LOG;
use crate::database::{DayRun, RunRecord, RunRef, View};
use crate::format::index::DayTransfers;
use crate::format::patch::{PatchTransfer, shift_of};
use crate::format::timetable::Party;
use crate::model::{Date, DayId, Id, LineId, RunId};
use crate::storage::{Checked, Damage};

#[derive(Clone, Copy)]
pub(super) struct NetworkRun<'a> {
    day: DayId,
    /// In Unix seconds. The times of `run` count from it.
    day_start: i64,
    run: DayRun<'a>,
    added: &'a [PatchTransfer],
    pub party: Party,
    pub boarding_party: Party,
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
            boarding_party: network.boarding_party(&run)?,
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

    /// The run that has the transfers of this one, if this is a through run of the base.
    pub(super) fn tail(&self, view: &'a View<'a>) -> Checked<Option<Self>> {
        let RunRecord::Base(course, ..) = self.record else { return Ok(None) };
        let timetable = &view.timetable;
        let Some(tail) = timetable.tail_of(course)? else { return Ok(None) };
        let source = RunRef::Base(tail.line, timetable.line(tail.line)?.course_at(tail.place.into()));
        let run = Self::stored(view, self.day.plus(tail.shift.into()), source)?;
        let fits = |run: &Self| self.stops.len() > run.stops.len() && self.stops.ends_with(run.stops);
        run.filter(fits).map(Some).ok_or(timetable.tails.damage())
    }

    /// Its transfers to runs that go. One in the log to a run that never was is damage.
    pub(super) fn changes(&self, view: &'a View<'a>) -> Checked<Vec<Change<'a>>> {
        let timetable = &view.timetable;
        let mut changes = Vec::new();
        if !view.has_index() {
            return Ok(changes);
        }
        if let Some(tail) = self.tail(view)? {
            let before = self.stops.len() - tail.stops.len();
            changes = tail.changes(view)?;
            changes.iter_mut().for_each(|change| change.from += before);
            return Ok(changes);
        }
        let in_base = |line: LineId, place: usize| {
            Checked::Ok(RunRef::Base(line, timetable.line(line)?.course_at(place)))
        };
        // Says whether there is such a run, be it removed.
        let mut add = |from: usize, shift: i32, target: RunRef, to: usize| {
            let Some(stored) = Self::stored(view, self.day.plus(shift), target)? else { return Ok(false) };
            if from >= self.stops.len() || to >= stored.stops.len() {
                return Err(view.index.transfers.damage());
            }
            changes.extend(Self::live(view, stored.day, target)?.map(|target| Change { from, target, to }));
            Ok(true)
        };
        if let RunRecord::Base(course, ..) = self.record {
            let source = DayTransfers::stored(&view.index, timetable.day(self.day)?.class as usize)?;
            source.for_each(timetable, timetable.line_of(course)?, course, |from, transfer| {
                add(from, transfer.shift, in_base(transfer.line, transfer.place)?, transfer.position.into())
                    .map(drop)
            })?;
        }
        for transfer in self.added {
            let target = match transfer.added {
                0 => in_base(LineId(transfer.target), transfer.key.place())?,
                _ => RunRef::Patch(transfer.target),
            };
            let from = usize::from(transfer.from);
            let shift = shift_of(timetable.params()?, transfer.key, self.run.arrival(from).into()) as i32;
            if !add(from, shift, target, transfer.position.into())? {
                return Err(Damage::inconsistent(&LOG));
            }
        }
        Ok(changes)
    }
}
