//! One run of the network on one day, with the transfers that a search would follow from it.

use crate::database::View;
use crate::format::pages::DayTransfers;
use crate::format::patch::PatchTransfer;
use crate::format::timetable::{Party, Slot, Times, has_bit};
use crate::format::transfers::{shift_of, split_key};
use crate::model::{CourseId, Date, Id, LineId, RunId, StopId};
use crate::storage::Checked;

/// Where the record of a run lies.
#[derive(Clone, Copy, Debug)]
pub(super) enum Source {
    /// The course at this place in a line of the base.
    Base(LineId, usize),
    /// The run with this number in its day's patch.
    Patch(usize),
}

#[derive(Clone, Copy)]
pub(super) struct NetworkRun<'a> {
    day: usize,
    source: Source,
    /// Its first departure, from the start of its day and in Unix seconds.
    start: (i32, i64),
    pub stops: &'a [StopId],
    pub slots: &'a [Slot],
    /// As many as there are stops and slots.
    pub times: &'a [Times],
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

impl<'a> NetworkRun<'a> {
    /// The run of `source` on `day`, unless it has none there or the log removes it.
    pub(super) fn live(view: &View<'a>, day: usize, source: Source) -> Checked<Option<Self>> {
        if let (Source::Base(line, place), Some(patch)) = (source, view.overlay.patch(day)?)
            && patch.removes(course_at(view, line, place)?)?
        {
            return Ok(None);
        }
        Self::stored(view, day, source)
    }

    /// The run of `source` on `day`, even if the log removes it.
    pub(super) fn stored(view: &View<'a>, day: usize, source: Source) -> Checked<Option<Self>> {
        if day >= view.timetable.day_count() {
            return Ok(None);
        }
        match source {
            Source::Base(line, place) => Self::of_base(view, day, line, place),
            Source::Patch(number) => Self::of_patch(view, day, number),
        }
    }

    fn of_base(view: &View<'a>, day: usize, id: LineId, place: usize) -> Checked<Option<Self>> {
        let timetable = &view.timetable;
        let (record, line) = (timetable.days.get(day)?, timetable.line(id)?);
        let course = timetable.course(course_at(view, id, place)?)?;
        if !has_bit(timetable.running_on(record)?, course.days.index()) {
            return Ok(None);
        }
        let member = timetable.member_on(course, timetable.date_of(day)?)?;
        let (date, run) = member.run_on(timetable.date_of(day)?);
        Ok(Some(Self {
            day,
            source: Source::Base(id, place),
            start: (course.start, record.start.saturating_add(course.start.into())),
            stops: timetable.slot_stops.span(line.slots)?,
            slots: timetable.slots.span(line.slots)?,
            times: timetable.course_times(line, course)?,
            party: member.party,
            date,
            id: run,
        }))
    }

    fn of_patch(view: &View<'a>, day: usize, number: usize) -> Checked<Option<Self>> {
        let Some(patch) = view.overlay.patch(day)? else { return Ok(None) };
        let run = patch.patch_runs.get(number)?;
        let Some(line) = run.line.some() else { return Ok(None) };
        let line = patch.patch_lines.get(line.index())?;
        Ok(Some(Self {
            day,
            source: Source::Patch(number),
            start: (run.start, view.timetable.days.get(day)?.start.saturating_add(run.start.into())),
            stops: patch.patch_stops.span(line.slots)?,
            slots: patch.patch_slots.span(line.slots)?,
            times: patch.times_of(line, run)?,
            party: run.party,
            date: Date(run.service_date),
            id: RunId { trip: run.trip, start: run.scheduled_start },
        }))
    }

    /// In Unix seconds.
    pub(super) fn arrival(&self, position: usize) -> i64 {
        self.times.get(position).map_or(i64::MAX, |times| self.start.1.saturating_add(times.arrival.into()))
    }

    pub(super) fn departure(&self, position: usize) -> i64 {
        self.times.get(position).map_or(i64::MAX, |times| self.start.1.saturating_add(times.departure.into()))
    }

    /// Its transfers to runs that the log has left in place. One to a run that never was is damage.
    pub(super) fn changes(&self, view: &View<'a>) -> Checked<Vec<Change<'a>>> {
        let (timetable, params, mut changes) = (&view.timetable, view.timetable.params()?, Vec::new());
        let mut add = |from: usize, key: u16, source: Source, to: usize| {
            let missing = view.index.transfers.damage();
            let arrival = i64::from(self.start.0) + i64::from(self.times.get(from).ok_or(missing)?.arrival);
            let day = self.day.wrapping_add_signed(shift_of(params, key, arrival) as isize);
            match Self::live(view, day, source)? {
                Some(target) if to < target.stops.len() => changes.push(Change { from, target, to }),
                None if Self::stored(view, day, source)?.is_some() => {}
                _ => return Err(missing),
            }
            Ok(())
        };
        if let Source::Base(line, place) = self.source {
            let (class, mut stored) = (timetable.days.get(self.day)?.class as usize, Vec::new());
            let source = DayTransfers::stored(&view.index, class)?;
            source.for_each(timetable, &view.index, line, place, |from, transfer| {
                stored.push((from, transfer))
            })?;
            for (from, transfer) in stored {
                let slot = timetable.slots.get(transfer.slot())?;
                add(
                    from,
                    transfer.key,
                    Source::Base(slot.line, split_key(transfer.key).1),
                    slot.position.into(),
                )?;
            }
        }
        for transfer in self.added_transfers(view)? {
            let source = match transfer.added {
                0 => Source::Base(LineId(transfer.target), split_key(transfer.key).1),
                _ => Source::Patch(transfer.target as usize),
            };
            add(transfer.from.into(), transfer.key, source, transfer.position.into())?;
        }
        Ok(changes)
    }

    fn added_transfers(&self, view: &View<'a>) -> Checked<&'a [PatchTransfer]> {
        let Some(patch) = view.overlay.patch(self.day)? else { return Ok(&[]) };
        patch.patch_transfers.span(match self.source {
            Source::Base(line, place) => patch
                .changed(course_at(view, line, place)?)?
                .map(|changed| changed.transfers)
                .unwrap_or_default(),
            Source::Patch(number) => patch.patch_runs.get(number)?.transfers,
        })
    }
}

fn course_at(view: &View<'_>, line: LineId, place: usize) -> Checked<CourseId> {
    let course = view.timetable.line(line)?.courses.range().nth(place);
    course.map(CourseId::at).ok_or_else(|| view.timetable.courses.damage())
}
