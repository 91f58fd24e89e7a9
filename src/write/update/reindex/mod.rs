//! Brings the patches in line with changed runs.
//!
//! ```text
//! train 1    B 08:15 ── D 08:30      is delayed to B 08:35 ── D 08:50
//! train 2    B 08:25 ── D 08:40
//! train 3    B 08:45 ── D 09:00
//!
//! bus x      at B 08:10      has a transfer to train 1
//! bus y      at B 08:20      has a transfer to train 2
//! bus z      at B 08:30      has a transfer to train 3
//! ```
//!
//! A delay removes train 1 and adds it again. Bus x has lost its transfer, and now needs one to train 2. Bus z
//! can now catch train 1, and needs a transfer to it. Bus y could too, but it also catches train 2, the
//! *predecessor* of the delayed run, which gets everywhere sooner. So y is left alone.
//!
//! That is all that an update can affect. The transfers of a run are *enough* if every run that it could change
//! to alights nowhere earlier than one that it has a transfer to. Removing a run can only break that for those
//! with a transfer to it, and adding one only for those that catch it but not its predecessor. Just these are
//! reduced again, on the changed timetable, by the routine that built the base.
//!
//! This is the section "Updating Timetable Data" of Witt's *Extending the Time Horizon* (2021). We depart from it
//! in three ways:
//!
//! - **The base is never rewritten,** since others have it mapped. Bus z keeps its transfer to train 3, which is
//!   needless but harms nobody, and a search skips that of x to the removed run. The patch holds what is needed besides.
//! - **Only the days touched** are reduced again, not the whole calendar.
//! - **Only toward the stops** that the removed and added runs go on to, here D. The reduction judges each stop
//!   by itself, so for all others the old transfers are still enough.

mod affected;
mod around;
mod base_line;
mod changes;
mod day_patch;
mod earlier;
mod encoder;
mod memo;
mod pending;
mod placed;
mod recompute;

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use self::around::Patched;
use self::base_line::BaseLine;
use self::changes::{Changes, Move};
use self::day_patch::DayPatch;
use self::earlier::Gone;
use self::pending::Pending;
use self::recompute::Recomputed;
use super::through;
use super::transaction::{Parts, Touched};
use crate::database::overlay::{AddedStops, Extent, part};
use crate::database::{RunRef, View};
use crate::format::edits::{AddedStop, to_json};
use crate::format::patch::{Patch, PatchParams};
use crate::model::{DayId, Result};
use crate::storage::Checked;
use crate::storage::log::PartKey;

pub(super) struct Reindexed {
    pub parts: Parts,
    pub changed_runs: u64,
    pub recomputed_runs: u64,
}

/// The patches that a batch rewrites.
struct Rewritten<'v, 'a> {
    view: &'v View<'a>,
    days: BTreeMap<DayId, DayPatch<'a>>,
}

pub(super) fn reindex(view: &View<'_>, stops: &[AddedStop], touched: Vec<Touched>) -> Result<Reindexed> {
    let mut rewritten = Rewritten { view, days: BTreeMap::new() };
    let mut changes = Changes::default();
    let mut changed_runs = 0;
    for (run, tail) in through::touched_with(view, &touched)? {
        // In the base it has the transfers of its tail, so it can stand there only while that does.
        let tail = Move::new(view, &tail)?;
        let mut run = Move::new(view, &run)?;
        run.was_in_base &= tail.was_in_base;
        run.is_in_base &= tail.is_in_base;
        rewritten.move_run(run, &mut changes)?;
    }
    for run in touched {
        changed_runs += u64::from(rewritten.move_run(Move::new(view, &run)?, &mut changes)?);
    }
    // The runs are final now, and all that follows reads them as queries will.
    let skeletons: BTreeMap<DayId, Pending<'_>> = rewritten
        .days
        .iter()
        .map(|(&day, patch)| Ok((day, Pending::new(view, day, patch)?)))
        .collect::<Result<_>>()?;
    let mut patches = BTreeMap::new();
    for day in view.overlay.patches.keys().copied().filter(|day| !skeletons.contains_key(day)) {
        patches.extend(view.overlay.patch(day)?.map(|patch| (day, patch)));
    }
    patches.extend(skeletons.iter().map(|(&day, pending)| (day, pending.patch())));
    let stops = AddedStops::new(view.timetable.stops.len(), stops.to_vec());
    let patched = Patched::new(view, &stops, patches)?;
    let extent = patched.extent;
    let recomputed_runs =
        if view.has_index() { add_transfers(&mut rewritten, &patched, &changes)? } else { 0 };
    let changed = rewritten.days.par_iter().filter(|(_, patch)| !(patch.is_amendment() && patch.is_empty()));
    let parts = changed.map(|(&day, patch)| Pending::new(view, day, patch)?.parts(view, day));
    let mut parts: Parts = parts.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect();
    if extent != view.overlay.extent {
        let bytes = (extent != Extent::NOTHING).then(|| to_json(&extent));
        parts.push((PartKey { kind: part::EXTENT, index: 0 }, bytes));
    }
    Ok(Reindexed { parts, changed_runs, recomputed_runs })
}

/// Gives the runs that the changes affect the transfers that they now need, and counts them.
fn add_transfers<'a>(
    rewritten: &mut Rewritten<'_, '_>,
    patched: &'a Patched<'a>,
    changes: &Changes,
) -> Result<u64> {
    let view = rewritten.view;
    let gone = Gone::new(view, changes)?;
    let mut affected = affected::find(patched, changes, &gone)?;
    // Transfers that were once needed would otherwise stay for good, on each day of a realtime feed.
    let logged_days = view.overlay.patches.keys().copied();
    let mut untouched = BTreeSet::new();
    for day in logged_days
        .chain(affected.chunk_by(|a, b| a.day == b.day).map(|runs| runs[0].day))
        .collect::<BTreeSet<_>>()
    {
        untouched.extend(patched.is_untouched(day)?.then_some(day));
    }
    affected.retain(|run| !untouched.contains(&run.day));
    rewritten.days.extend(untouched.into_iter().map(|day| (day, DayPatch::default())));
    let recomputed = recompute::transfers(patched, changes, &gone, &affected)?;
    let recomputed_runs = recomputed.len() as u64;
    for Recomputed { day, source, transfers } in recomputed {
        if !transfers.is_empty()
            || view.overlay.patches.contains_key(&day)
            || rewritten.days.contains_key(&day)
        {
            rewritten.day(day)?.set_transfers(source, transfers)?;
        }
    }
    Ok(recomputed_runs)
}

/// How far the runs of these patches reach.
fn extent_of(view: &View<'_>, patches: &BTreeMap<DayId, Patch<'_>>) -> Checked<Extent> {
    let mut extent = Extent::NOTHING;
    for (&day, patch) in patches.iter().filter(|(_, patch)| patch.line_runs.len() > 0) {
        let start = view.timetable.day(day)?.start;
        let &PatchParams { earliest_time, latest_time, .. } = patch.patch_params.get(0)?;
        let [covered_from, covered_until] =
            [earliest_time, latest_time].map(|time| start.saturating_add(time.into()));
        extent = extent.with(Extent { covered_from, covered_until, latest_time });
    }
    Ok(extent)
}

impl<'a> Rewritten<'_, 'a> {
    fn day(&mut self, day: DayId) -> Checked<&mut DayPatch<'a>> {
        Ok(match self.days.entry(day) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => entry.insert(DayPatch::over(self.view.overlay.patch(day)?)?),
        })
    }

    /// Removes a run as it was and adds it as it is, unless the two are alike. Says whether it did.
    fn move_run(&mut self, run: Move, changes: &mut Changes) -> Checked<bool> {
        let timetable = &self.view.timetable;
        let Move { before, after, in_base, .. } = run;
        if before == after && run.was_in_base == run.is_in_base {
            return Ok(false);
        }
        let base_course =
            in_base.map(|placed| placed.find_course(timetable, run.date, run.id)).transpose()?;
        if let Some(placed) = &before {
            let patch = self.day(placed.day)?;
            let source = match base_course.filter(|_| run.was_in_base) {
                Some((line, course)) => RunRef::Base(line, patch.remove_course(course)),
                None => RunRef::Patch(patch.remove_run(run.date, run.id)?),
            };
            changes.removed.push((placed.clone(), source));
        }
        if let Some(placed) = after {
            let patch = self.day(placed.day)?;
            let source = match base_course.filter(|_| run.is_in_base) {
                Some((line, course)) => RunRef::Base(line, patch.restore_course(course)),
                None => RunRef::Patch(patch.add_run(
                    run.date,
                    run.id,
                    placed.clone(),
                    BaseLine::of(timetable, &placed, base_course.map(|(line, _)| line))?,
                )),
            };
            changes.added.push((placed, source, before));
        }
        Ok(true)
    }
}
