//! The transfers that runs had before a batch, and which of them lead to a run that it removes.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::around::Patched;
use super::changes::Changes;
use crate::database::overlay::LOG;
use crate::database::{RunRef, View};
use crate::format::index::{DayTransfers, Wait};
use crate::format::patch::{Patch, PatchTransfer};
use crate::format::timetable::{has_bit, set_bit};
use crate::model::{DayId, Id, KEY_DAYS, LineId, MAX_COURSES_PER_LINE, RunKey, StopId};
use crate::storage::{Checked, Damage, Span};
use crate::write::reduce::Network;

/// The runs that the batch removes, by day.
pub(super) struct Gone {
    by_day: BTreeMap<DayId, GoneOnDay>,
    /// By the low bits of a transfer's target, whether that may be one of them.
    suspects: Box<[bool; SUSPECTS]>,
}

const SUSPECTS: usize = 4096;

struct GoneOnDay {
    /// A bit for each course.
    courses: Vec<u64>,
    /// A bit for each place that one of those has in its line.
    places: [u64; MAX_COURSES_PER_LINE / 64],
    patch_runs: FxHashSet<u32>,
}

impl Gone {
    pub(super) fn new(view: &View<'_>, changes: &Changes) -> Checked<Self> {
        let mut by_day = BTreeMap::new();
        let mut suspects = Box::new([false; SUSPECTS]);
        for (placed, source) in &changes.removed {
            let day = by_day.entry(placed.day).or_insert_with(|| GoneOnDay {
                courses: vec![0; view.timetable.courses.len().div_ceil(64)],
                places: [0; _],
                patch_runs: FxHashSet::default(),
            });
            let (RunRef::Base(LineId(target), _) | RunRef::Patch(target)) = *source;
            suspects[target as usize % SUSPECTS] = true;
            match *source {
                RunRef::Base(line, course) => {
                    set_bit(&mut day.courses, course.index());
                    set_bit(
                        &mut day.places,
                        course.0.wrapping_sub(view.timetable.line(line)?.courses.start) as usize
                            % MAX_COURSES_PER_LINE,
                    );
                }
                RunRef::Patch(number) => day.patch_runs.extend([number]),
            }
        }
        Ok(Self { by_day, suspects })
    }

    /// Adds the runs whose transfers in the patches of the log may lead to a removed run.
    pub(super) fn add_patch_feeders(
        &self,
        patched: &Patched<'_>,
        found: &mut Vec<(DayId, RunRef)>,
    ) -> Checked<()> {
        let view = patched.view;
        let logged_days = view.overlay.patches.keys().copied();
        for day in logged_days.filter(|&day| self.by_day.range(patched.reach(day)).next().is_some()) {
            let earlier = Earlier::new(patched, self, day)?;
            let Some(patch) = earlier.patch(0) else { continue };
            // One pass over all transfers in their order is far quicker than one over each list.
            let mut lost = vec![0; patch.patch_transfers.len().div_ceil(64)];
            patch.patch_transfers.iter()?.enumerate().for_each(|(index, transfer)| {
                if earlier.is_ambiguous
                    || self.suspects[transfer.target as usize % SUSPECTS] && earlier.is_lost(transfer)
                {
                    set_bit(&mut lost, index);
                }
            });
            let loses = |list: Span| {
                let words =
                    lost.get(list.range().start / 64..list.range().end.div_ceil(64)).unwrap_or_default();
                words.iter().any(|&word| word != 0)
                    && list.range().take(64 * words.len()).any(|index| has_bit(&lost, index))
            };
            for changed in patch.all_changed_where(|changed| loses(changed.transfers))? {
                found.push((day, RunRef::Base(view.timetable.line_of(changed.course)?, changed.course)));
            }
            for (number, run) in (0..).zip(patch.patch_runs.all()?) {
                found.extend(loses(run.transfers).then_some((day, RunRef::Patch(number))));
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
            days[key_day] = (view.overlay.patch(other)?.map(Box::new), gone.by_day.get(&other));
        }
        // A page may have transfers to spare, which a search that does not read it would lack.
        let in_base = DayTransfers::in_place(&view.index, view.timetable.day(day)?.class as usize);
        Ok(Self { view, in_base, days, is_ambiguous: reach.end.since(reach.start) > KEY_DAYS as i32 })
    }

    fn patch(&self, key_day: usize) -> Option<&Patch<'a>> {
        self.days[key_day].0.as_deref()
    }

    pub(super) fn is_lost(&self, transfer: &PatchTransfer) -> bool {
        let day = transfer.key.day();
        let place = transfer.key.place();
        self.days[day].1.is_some_and(|gone| match transfer.added {
            0 if !has_bit(&gone.places, place) => false,
            0 => {
                let line = self.view.timetable.line(LineId(transfer.target));
                line.is_ok_and(|line| has_bit(&gone.courses, line.courses.start as usize + place))
            }
            _ => gone.patch_runs.contains(&transfer.target),
        })
    }

    /// Appends the stops that the lost transfers of a run in the base led to.
    pub(super) fn add_lost_stops(&self, source: RunRef, stops: &mut Vec<StopId>) -> Checked<()> {
        let RunRef::Base(line, course) = source else { return Ok(()) };
        let View { timetable, index, .. } = self.view;
        let own_stops = timetable.slot_stops.span(timetable.line(line)?.slots)?;
        for wait in Wait::BOTH {
            let list = self.in_base.list(timetable, line, course, wait)?;
            for (position, &stop) in own_stops.iter().enumerate().take_while(|_| !list.is_empty()) {
                for fields in list.fields_at(position)? {
                    // Few transfers lead to a removed run, and the place alone rules most out.
                    if let Some(gone) = self.days[RunKey::new(fields.shift.into(), 0).day()].1
                        && has_bit(&gone.places, fields.place.into())
                        && list.picks(&fields)
                    {
                        let transfer = list.resolve(index, stop, fields)?;
                        let target = timetable.line(transfer.line)?;
                        if has_bit(&gone.courses, target.course_at(transfer.place).index()) {
                            stops.extend(
                                timetable
                                    .slot_stops
                                    .span(target.slots)?
                                    .get(usize::from(transfer.position) + 1..)
                                    .unwrap_or_default(),
                            );
                        }
                    }
                }
            }
        }
        Ok(())
    }

    /// The transfers that a run has in the log.
    pub(super) fn in_patch(&self, source: RunRef) -> Checked<&'a [PatchTransfer]> {
        let Some(patch) = self.patch(0) else { return Ok(&[]) };
        patch.patch_transfers.span(match source {
            RunRef::Base(_, course) => {
                patch.changed(course)?.map(|changed| changed.transfers).unwrap_or_default()
            }
            RunRef::Patch(number) => patch.patch_runs.get(number as usize)?.transfers,
        })
    }

    /// The stops that one of those led to.
    pub(super) fn stops_after(&self, transfer: &PatchTransfer) -> Checked<&'a [StopId]> {
        let along = if transfer.added == 0 {
            self.view.timetable.path(LineId(transfer.target))?.stops
        } else {
            let patch = self.patch(transfer.key.day()).ok_or(Damage::inconsistent(&LOG))?;
            let line = patch.patch_runs.get(transfer.target as usize)?.line;
            patch.patch_stops.span(patch.patch_lines.get(line.index())?.slots)?
        };
        Ok(along.get(usize::from(transfer.position) + 1..).unwrap_or_default())
    }
}
