//! The transfers that runs had before a batch, and which of them lead to a run that it removes.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::around::Patched;
use super::changes::Changes;
use crate::database::overlay::LOG;
use crate::database::{RunRef, View};
use crate::format::pages::DayTransfers;
use crate::format::patch::{Patch, PatchTransfer};
use crate::format::timetable::{Timetable, has_bit};
use crate::model::{CourseId, DayId, Id, KEY_DAYS, LineId, RunKey, StopId};
use crate::storage::{Checked, Damage};
use crate::write::reduce::Network;

/// The runs that the batch removes, by day.
pub(super) struct Gone(BTreeMap<DayId, GoneOnDay>);

struct GoneOnDay {
    /// A bit for each course.
    courses: Vec<u64>,
    patch_runs: FxHashSet<u32>,
}

impl Gone {
    pub(super) fn new(view: &View<'_>, changes: &Changes) -> Self {
        let mut by_day = BTreeMap::<DayId, (Vec<CourseId>, FxHashSet<u32>)>::new();
        for (placed, source) in &changes.removed {
            let day = by_day.entry(placed.day).or_default();
            match *source {
                RunRef::Base(_, course) => day.0.push(course),
                RunRef::Patch(number) => day.1.extend([number]),
            }
        }
        let as_bits = |(day, (courses, patch_runs)): (_, (Vec<_>, _))| {
            (day, GoneOnDay { courses: course_bits(&view.timetable, courses.into_iter()), patch_runs })
        };
        Self(by_day.into_iter().map(as_bits).collect())
    }

    /// Adds the runs whose transfers in the patches of the log may lead to a removed run.
    pub(super) fn add_patch_feeders(
        &self,
        patched: &Patched<'_>,
        found: &mut Vec<(DayId, RunRef)>,
    ) -> Checked<()> {
        let view = patched.view;
        let logged_days = view.overlay.patches.keys().copied();
        for day in logged_days.filter(|&day| self.0.range(patched.reach(day)).next().is_some()) {
            let earlier = Earlier::new(patched, self, day)?;
            let Some(patch) = earlier.patch(0) else { continue };
            let loses = |span| {
                let transfers: &[PatchTransfer] = patch.patch_transfers.span(span)?;
                Checked::Ok(
                    transfers.iter().any(|transfer| earlier.is_ambiguous || earlier.is_lost(transfer)),
                )
            };
            for changed in patch.changed_courses.all()? {
                if loses(changed.transfers)? {
                    found.push((day, RunRef::Base(view.timetable.line_of(changed.course)?, changed.course)));
                }
            }
            for (number, run) in (0..).zip(patch.patch_runs.all()?) {
                found.extend(loses(run.transfers)?.then_some((day, RunRef::Patch(number))));
            }
        }
        Ok(())
    }
}

/// The log before the batch, as the transfers of one day name it.
pub(super) struct Earlier<'a> {
    view: &'a View<'a>,
    pub in_base: DayTransfers<'a>,
    /// By the day in a transfer's key.
    days: [(Option<Box<Patch<'a>>>, Option<&'a GoneOnDay>); KEY_DAYS],
    /// Runs of weeks make transfers reach so far that two days share a key.
    pub is_ambiguous: bool,
}

impl<'a> Earlier<'a> {
    pub(super) fn new(patched: &Patched<'a>, gone: &'a Gone, day: DayId) -> Checked<Self> {
        let view = patched.view;
        let reach = patched.reach(day);
        let mut days = [const { (None, None) }; KEY_DAYS];
        let others = reach
            .start
            .through(reach.end.plus(-1))
            .map(|other| (other, RunKey::new(other.since(day), 0).day()));
        for (other, key_day) in others.filter(|&(other, key_day)| other == day || key_day != 0) {
            days[key_day] = (view.overlay.patch(other)?.map(Box::new), gone.0.get(&other));
        }
        let in_base = DayTransfers::stored(&view.index, view.timetable.day(day)?.class as usize)?;
        Ok(Self { view, in_base, days, is_ambiguous: reach.end.since(reach.start) > KEY_DAYS as i32 })
    }

    fn patch(&self, key_day: usize) -> Option<&Patch<'a>> {
        self.days[key_day].0.as_deref()
    }

    fn is_lost(&self, transfer: &PatchTransfer) -> bool {
        let day = transfer.key.day();
        let place = transfer.key.place();
        self.days[day].1.is_some_and(|gone| match transfer.added {
            0 => {
                let line = self.view.timetable.line(LineId(transfer.target));
                line.is_ok_and(|line| has_bit(&gone.courses, line.courses.start as usize + place))
            }
            _ => gone.patch_runs.contains(&transfer.target),
        })
    }

    /// Appends the stops that the lost transfers of a run in the base led to.
    pub(super) fn add_lost_stops(&self, source: RunRef, stops: &mut Vec<StopId>) -> Checked<()> {
        let (RunRef::Base(line, course), timetable) = (source, &self.view.timetable) else { return Ok(()) };
        let slots = timetable.slots.all()?;
        let lines = timetable.lines.all()?;
        let slot_stops = timetable.slot_stops.all()?;
        let record = timetable.line(line)?;
        let place = course.index() - record.courses.start as usize;
        let (list, row) =
            self.in_base.list(&self.view.index, (line, record), (place, timetable.course(course)?))?;
        // Few transfers lead to a removed run, and many are for other days, so this order is the predictable one.
        for transfer in list.all()? {
            let day = transfer.key.day();
            let place = transfer.key.place();
            if let Some(gone) = self.days[day].1
                && let Some(line) = slots.get(transfer.slot()).and_then(|slot| lines.get(slot.line.index()))
                && has_bit(&gone.courses, line.courses.start as usize + place)
                && row.is_none_or(|row| has_bit(row, transfer.days.into()))
            {
                stops.extend(slot_stops.get(transfer.slot() + 1..line.slots.range().end).unwrap_or_default());
            }
        }
        Ok(())
    }

    /// Appends the stops that the transfers of a run in the log led to.
    pub(super) fn add_patch_stops(&self, source: RunRef, stops: &mut Vec<StopId>) -> Checked<()> {
        let Some(patch) = self.patch(0) else { return Ok(()) };
        let span = match source {
            RunRef::Base(_, course) => {
                patch.changed(course)?.map(|changed| changed.transfers).unwrap_or_default()
            }
            RunRef::Patch(number) => patch.patch_runs.get(number as usize)?.transfers,
        };
        for transfer in patch.patch_transfers.span(span)? {
            let along = if transfer.added == 0 {
                self.view.timetable.path(LineId(transfer.target))?.stops
            } else {
                let patch = self.patch(transfer.key.day()).ok_or(Damage::inconsistent(&LOG))?;
                let line = patch.patch_runs.get(transfer.target as usize)?.line;
                patch.patch_stops.span(patch.patch_lines.get(line.index())?.slots)?
            };
            stops.extend(along.get(usize::from(transfer.position) + 1..).unwrap_or_default());
        }
        Ok(())
    }
}

/// A bit for each of `courses`.
fn course_bits(timetable: &Timetable<'_>, courses: impl Iterator<Item = CourseId>) -> Vec<u64> {
    let mut bits = vec![0; timetable.courses.len().div_ceil(64)];
    for course in courses.map(Id::index).filter(|&course| course < timetable.courses.len()) {
        bits[course / 64] |= 1 << (course % 64);
    }
    bits
}
