//! Reduces runs on the changed timetable, and keeps what the base does not have already.

use rayon::prelude::*;

use super::affected::{Affected, Reason};
use super::around::{Around, Patched};
use super::changes::Changes;
use super::earlier::{Earlier, Gone};
use crate::database::overlay::LOG;
use crate::database::{RunRef, View};
use crate::format::index::{Fields, List, Wait};
use crate::format::patch::{Patch, PatchTransfer, wait_code};
use crate::model::{DayId, Id, LineId, RunKey, StopId};
use crate::storage::{Checked, Damage};
use crate::write::reduce::{Kept, Network, Reducer, Run};

/// A batch that adds and removes more runs than this replaces the lists that it touches, so that needless transfers
/// do not pile up under a realtime feed. A smaller one only mends them, which is far less work.
const MOST_MENDING_CHANGES: usize = 64;
/// More runs of one line than this share the work of finding all that it meets.
const MOST_RUNS_SINGLY: usize = 3;

/// A run with all its transfers in the patch of its day.
pub(super) struct Recomputed {
    pub day: DayId,
    pub source: RunRef,
    pub transfers: Vec<PatchTransfer>,
}

/// What the runs of one day share.
struct Day<'a> {
    view: &'a View<'a>,
    changes: &'a Changes,
    around: Around<'a>,
    earlier: Earlier<'a>,
}

/// The stops for which the transfers of a run are computed again.
enum Scope {
    Nothing,
    /// With the first position that has to be looked at.
    Stops(Vec<StopId>, u16),
    Everything,
}

/// Where a run belongs. Runs with one base line mostly have the same stops, and so are reduced together.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Lines {
    base_line: LineId,
    own: LineId,
}

/// The lists of a course in the base, for its short and its long waits.
type InBase<'a> = [List<'a>; 2];

/// Reduces those of the `affected` runs that need it.
pub(super) fn transfers(
    patched: &Patched<'_>,
    changes: &Changes,
    gone: &Gone,
    affected: &[Affected],
) -> Checked<Vec<Recomputed>> {
    let reduce_day = |affected: &[Affected]| {
        let view = patched.view;
        let number = affected[0].day;
        let around = patched.around(number, patched.shifts.clone())?;
        let earlier = Earlier::new(patched, gone, number)?;
        let day = Day { view, changes, around, earlier };
        let mut runs = Vec::new();
        for reasons in affected.chunk_by(|a, b| a.source == b.source) {
            runs.push((day.lines_of(reasons[0].source)?, reasons));
        }
        runs.sort_by_key(|run| run.0);
        let lines = runs.par_chunk_by(|a, b| a.0.base_line == b.0.base_line);
        lines
            .map_init(Reducer::default, |reducer, runs| day.reduce_line(reducer, runs))
            .collect::<Checked<Vec<_>>>()
    };
    let days: Vec<_> =
        affected.par_chunk_by(|a, b| a.day == b.day).map(reduce_day).collect::<Checked<_>>()?;
    Ok(days.into_iter().flatten().flatten().collect())
}

impl<'a> Day<'a> {
    fn reduce_line(
        &self,
        reducer: &mut Reducer<'a>,
        runs: &[(Lines, &[Affected])],
    ) -> Checked<Vec<Recomputed>> {
        let timetable = &self.view.timetable;
        let mut around = &self.around;
        let mut recomputed = Vec::new();
        let mut kept = Vec::new();
        let mut line = None;
        for &(Lines { own, .. }, reasons) in runs {
            let Affected { day, source, .. } = reasons[0];
            let mut transfers = Vec::new();
            let scope = self.scope(reasons, &mut transfers)?;
            if matches!(scope, Scope::Nothing) {
                continue;
            }
            let (run, in_base) = self.run(source)?;
            match &scope {
                Scope::Stops(stops, _) if runs.len() <= MOST_RUNS_SINGLY => {
                    line = None;
                    reducer.turn_toward(around, own, stops)?;
                }
                _ if line.replace(own) != Some(own) => reducer.turn_to(around, own)?,
                _ => {}
            }
            kept.clear();
            match scope {
                Scope::Stops(stops, first) => {
                    reducer.reduce_toward(timetable, around, (&run, first, &stops), &mut kept)?
                }
                _ => reducer.reduce(timetable, &mut around, &run, &mut kept)?,
            }
            let staying = transfers.len();
            for transfer in self.beyond_base(&kept, around.path(own)?.stops, in_base)? {
                transfers.extend((!transfers[..staying].contains(&transfer)).then_some(transfer));
            }
            transfers.sort_by_key(|transfer| transfer.from);
            recomputed.push(Recomputed { day, source, transfers });
        }
        Ok(recomputed)
    }

    /// At all other stops, the transfers that are left in the base are enough, with those of the log that are `staying`.
    fn scope(&self, reasons: &[Affected], staying: &mut Vec<PatchTransfer>) -> Checked<Scope> {
        let Affected { source, reason, .. } = reasons[0];
        let mut stops = Vec::new();
        if reason == Reason::Added || self.earlier.is_ambiguous {
            return Ok(Scope::Everything);
        }
        if reasons.iter().any(|affected| affected.reason == Reason::MayLose) {
            self.earlier.add_lost_stops(source, &mut stops)?;
        }
        let catches = matches!(reasons.last(), Some(Affected { reason: Reason::Catches { .. }, .. }));
        if stops.is_empty() && !catches && reason != Reason::Loses {
            return Ok(Scope::Nothing);
        }
        let mends = self.changes.added.len() + self.changes.removed.len() <= MOST_MENDING_CHANGES;
        for transfer in self.earlier.in_patch(source)? {
            if mends && !self.earlier.is_lost(transfer) {
                staying.push(*transfer);
            } else {
                stops.extend(self.earlier.stops_after(transfer)?);
            }
        }
        // A transfer that goes may have stood in for any from an earlier position.
        let mut first = if stops.is_empty() { u16::MAX } else { 0 };
        for affected in reasons {
            if let Reason::Catches { added, from, to } = affected.reason {
                stops.extend(&self.changes.added[added as usize].0.stops[usize::from(to) + 1..]);
                first = first.min(from);
            }
        }
        stops.sort_unstable();
        stops.dedup();
        Ok(Scope::Stops(stops, first))
    }

    /// The patch of the day, and the number of its first line.
    fn patch(&self) -> Checked<(&Patch<'a>, u32)> {
        let today = self.around.day(0).and_then(|today| Some((today.patch()?, today.first_line)));
        today.ok_or(Damage::inconsistent(&LOG))
    }

    fn lines_of(&self, source: RunRef) -> Checked<Lines> {
        Ok(match source {
            RunRef::Base(line, _) => Lines { base_line: line, own: line },
            RunRef::Patch(number) => {
                let (patch, first_line) = self.patch()?;
                let run = patch.patch_runs.get(number as usize)?;
                let own = LineId(first_line.wrapping_add(run.line.0));
                Lines { base_line: run.base_line.some().unwrap_or(own), own }
            }
        })
    }

    fn run(&self, source: RunRef) -> Checked<(Run<'a>, Option<InBase<'a>>)> {
        let timetable = &self.view.timetable;
        Ok(match source {
            RunRef::Base(id, course) => {
                let line = timetable.line(id)?;
                let record = timetable.course(course)?;
                let place = course.0.wrapping_sub(line.courses.start);
                let [short, long] =
                    Wait::BOTH.map(|wait| self.earlier.in_base.list(timetable, id, course, wait));
                (
                    Run { timing: timetable.course_timing(line, record)?, lanes: 1, course: place },
                    Some([short?, long?]),
                )
            }
            RunRef::Patch(number) => {
                let patch = self.patch()?.0;
                let run = patch.patch_runs.get(number as usize)?;
                let timing =
                    patch.timing(&self.view.timetable, patch.patch_lines.get(run.line.index())?, run)?;
                (Run { timing, lanes: 1, course: run.rank }, None)
            }
        })
    }

    /// Those of `kept` that the base lacks, by their position. They leave from `stops`.
    fn beyond_base(
        &self,
        kept: &[Kept],
        stops: &[StopId],
        in_base: Option<InBase<'_>>,
    ) -> Checked<Vec<PatchTransfer>> {
        let mut list = Vec::new();
        for transfer in kept.chunk_by(|a, b| a.from == b.from).rev().flatten() {
            let mut is_known = false;
            if let Some(lists) = &in_base
                && transfer.line.index() < self.view.timetable.lines.len()
            {
                let known = &lists[Wait::of(transfer.wait) as usize];
                let from = usize::from(transfer.from);
                let same_run = |fields: &Fields| {
                    u32::from(fields.place) == transfer.course && i32::from(fields.shift) == transfer.shift
                };
                for fields in known.fields_at(from)?.filter(|fields| same_run(fields) && known.picks(fields))
                {
                    let known = known.resolve(&self.view.index, stops[from], fields)?;
                    is_known |= (known.line, known.position) == (transfer.line, transfer.position);
                }
            }
            if !is_known {
                list.push(encode(&self.around, transfer)?);
            }
        }
        Ok(list)
    }
}

fn encode(around: &Around<'_>, kept: &Kept) -> Checked<PatchTransfer> {
    let Kept { from, position, wait, shift, course, line, .. } = *kept;
    let wait = wait_code(wait);
    Ok(match around.day(shift).and_then(|day| day.patch_line(line)) {
        Some((patch, line)) => PatchTransfer {
            target: patch.run_of(line, course as usize)?.0,
            from,
            position,
            key: RunKey::new(shift, 0),
            wait,
            added: 1,
        },
        None => PatchTransfer {
            target: line.0,
            from,
            position,
            key: RunKey::new(shift, course as usize),
            wait,
            added: 0,
        },
    })
}
