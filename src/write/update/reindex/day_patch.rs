//! The patch of one day, on the heap while it is changed.

use std::borrow::Cow;
use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::placed::{BaseLine, Placed};
use crate::database::RunRef;
use crate::database::overlay::LOG;
use crate::format::patch::*;
use crate::format::timetable::{NEVER, Slot, Visit};
use crate::model::{CourseId, Date, DayId, Id, LineId, MAX_COURSES_PER_LINE, Result, RunId};
use crate::storage::{Checked, Damage, Span};

/// How many lines a run is tried on before it gets its own.
const MOST_TRIED: usize = 32;

type Transfers<'a> = Cow<'a, [PatchTransfer]>;

struct AddedRun<'a> {
    date: Date,
    id: RunId,
    placed: Placed,
    base_line: BaseLine,
    transfers: Transfers<'a>,
}

#[derive(Default)]
pub(super) struct DayPatch<'a> {
    /// The extra transfers of each course, or none if its run is removed.
    courses: BTreeMap<CourseId, Option<Transfers<'a>>>,
    runs: Vec<Option<AddedRun<'a>>>,
    numbers: FxHashMap<(Date, RunId), u32>,
    free: Vec<u32>,
    /// It differs from the patch in the log.
    pub changed: bool,
}

impl<'a> DayPatch<'a> {
    /// Without an index, it leaves out any transfers that it finds.
    pub(super) fn load(stored: Option<Patch<'a>>, has_index: bool) -> Checked<Self> {
        let mut patch = Self::default();
        let Some(stored) = stored else { return Ok(patch) };
        let transfers = |span| {
            stored.patch_transfers.span(if has_index { span } else { Span::default() }).map(Cow::Borrowed)
        };
        let matters = |changed: &&ChangedCourse| {
            changed.course != CourseId::NONE && (has_index || changed.removed != 0)
        };
        for changed in stored.changed_courses.all()?.iter().filter(matters) {
            patch
                .courses
                .insert(changed.course, (changed.removed == 0).then_some(transfers(changed.transfers)?));
        }
        for (number, run) in (0..).zip(stored.patch_runs.all()?) {
            if run.line == LineId::NONE {
                patch.runs.push(None);
                patch.free.push(number);
                continue;
            }
            let line = stored.patch_lines.get(run.line.index())?;
            let placed = Placed {
                // Only runs on their way into or out of a patch are asked for their day.
                day: DayId::NONE,
                start: run.start,
                stops: stored.patch_stops.span(line.slots)?.to_vec(),
                doors: stored.patch_slots.span(line.slots)?.iter().map(|slot| slot.doors).collect(),
                times: stored.times_of(line, run)?.to_vec(),
                margins: stored.margins_of(line, run)?.to_vec(),
                party: run.party,
            };
            let date = Date(run.service_date);
            let id = RunId { trip: run.trip, start: run.scheduled_start };
            let base_line =
                BaseLine { line: run.base_line, speedup: run.speedup, predecessor: run.predecessor };
            patch.numbers.insert((date, id), number);
            patch.runs.push(Some(AddedRun {
                date,
                id,
                placed,
                base_line,
                transfers: transfers(run.transfers)?,
            }));
        }
        patch.free.reverse();
        Ok(patch)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.courses.is_empty() && self.numbers.is_empty()
    }

    pub(super) fn remove_course(&mut self, course: CourseId) -> CourseId {
        self.changed = true;
        self.courses.insert(course, None);
        course
    }

    pub(super) fn restore_course(&mut self, course: CourseId) -> CourseId {
        self.changed = true;
        self.courses.remove(&course);
        course
    }

    /// Its number may be taken again at once: every list that names it is recomputed in this batch.
    pub(super) fn remove_run(&mut self, date: Date, id: RunId) -> Checked<u32> {
        let number = self.numbers.remove(&(date, id)).ok_or(Damage::inconsistent(&LOG))?;
        self.changed = true;
        self.runs[number as usize] = None;
        self.free.push(number);
        Ok(number)
    }

    pub(super) fn add_run(&mut self, date: Date, id: RunId, placed: Placed, base_line: BaseLine) -> u32 {
        let number = self.free.pop().unwrap_or_else(|| {
            self.runs.push(None);
            self.runs.len() as u32 - 1
        });
        self.changed = true;
        self.numbers.insert((date, id), number);
        self.runs[number as usize] =
            Some(AddedRun { date, id, placed, base_line, transfers: Cow::default() });
        number
    }

    pub(super) fn set_transfers(&mut self, source: RunRef, transfers: Vec<PatchTransfer>) {
        let list = match source {
            RunRef::Base(_, course) if transfers.is_empty() => {
                return self.changed |= self.courses.remove(&course).is_some();
            }
            RunRef::Base(_, course) => Some(self.courses.entry(course).or_default().get_or_insert_default()),
            RunRef::Patch(number) => {
                self.runs.get_mut(number as usize).and_then(Option::as_mut).map(|run| &mut run.transfers)
            }
        };
        if let Some(list) = list.filter(|list| ***list != transfers) {
            (*list, self.changed) = (transfers.into(), true);
        }
    }

    /// The runs in lines without overtaking.
    fn lines(&self) -> Vec<Vec<(u32, &AddedRun<'a>)>> {
        let mut runs: Vec<(u32, &AddedRun<'a>)> =
            (0..).zip(&self.runs).filter_map(|(number, run)| Some((number, run.as_ref()?))).collect();
        runs.sort_by_key(|(_, run)| (&run.placed.stops, &run.placed.doors, run.placed.start));
        let mut lines: Vec<Vec<(u32, &AddedRun<'a>)>> = Vec::new();
        for alike in runs
            .chunk_by(|a, b| (&a.1.placed.stops, &a.1.placed.doors) == (&b.1.placed.stops, &b.1.placed.doors))
        {
            let first = lines.len();
            for &(number, run) in alike {
                let precedes = |last: &(u32, &AddedRun<'_>)| {
                    last.1.placed.timing().precedes(&run.placed.timing(), run.placed.doors.iter().copied())
                };
                let untried = first.max(lines.len().saturating_sub(MOST_TRIED));
                match lines[untried..]
                    .iter_mut()
                    .find(|line| line.len() < MAX_COURSES_PER_LINE && line.last().is_some_and(precedes))
                {
                    Some(line) => line.push((number, run)),
                    None => lines.push(vec![(number, run)]),
                }
            }
        }
        lines
    }

    /// The tables with runs and removals, but no transfers.
    pub(super) fn skeleton(&self) -> Result<PatchTables> {
        self.encode(false)
    }

    pub(super) fn tables(&self) -> Result<PatchTables> {
        self.encode(true)
    }

    fn encode(&self, with_transfers: bool) -> Result<PatchTables> {
        let mut tables = PatchTables::default();
        let store = |tables: &mut PatchTables, transfers: &[PatchTransfer]| {
            Span::append(
                &mut tables.patch_transfers,
                transfers.iter().copied().take(if with_transfers { usize::MAX } else { 0 }),
            )
        };
        let courses = || self.courses.iter().filter(|course| with_transfers || course.1.is_none());
        let len = 2 * courses().count() + 1;
        tables.changed_courses = vec![ChangedCourse { course: CourseId::NONE, ..Default::default() }; len];
        for (&course, extra) in courses() {
            let transfers = store(&mut tables, extra.as_deref().unwrap_or_default())?;
            let mut probe = first_probe(course, len);
            while tables.changed_courses[probe].course != CourseId::NONE {
                probe = (probe + 1) % len;
            }
            tables.changed_courses[probe] =
                ChangedCourse { course, removed: extra.is_none().into(), transfers };
        }
        let mut params = PatchParams { speedup: 0, earliest_time: i32::MAX, latest_time: 0 };
        let used = self.runs.iter().rposition(Option::is_some).map_or(0, |last| last + 1);
        tables.patch_runs = vec![PatchRun { line: LineId::NONE, ..Default::default() }; used];
        for runs in self.lines() {
            let line = LineId::at(tables.patch_lines.len());
            let first = runs[0].1;
            for (position, (&stop, &doors)) in
                (0..=u16::MAX).zip(first.placed.stops.iter().zip(&first.placed.doors))
            {
                let latest = runs
                    .iter()
                    .map(|run| run.1.placed.times[usize::from(position)].departure)
                    .max()
                    .unwrap_or(0);
                tables.patch_slots.push(Slot { line, position, doors });
                tables.patch_visits.push(PatchVisit { stop, visit: Visit { line, position, doors, latest } });
            }
            for (rank, &(number, AddedRun { date, id, placed, base_line, transfers })) in (0..).zip(&runs) {
                params.speedup = params.speedup.max(base_line.speedup);
                params.earliest_time = params.earliest_time.min(placed.start);
                params.latest_time = params
                    .latest_time
                    .max(placed.start.saturating_add(placed.times.last().map_or(0, |last| last.arrival)));
                let margins = Span::append(&mut tables.patch_margins, placed.margins.iter().copied())?;
                tables.patch_runs[number as usize] = PatchRun {
                    line,
                    rank,
                    start: placed.start,
                    times: Span::append(&mut tables.patch_times, placed.times.iter().copied())?.start,
                    margins: if margins.len == 0 { NEVER } else { margins.start },
                    transfers: store(&mut tables, transfers)?,
                    trip: id.trip,
                    scheduled_start: id.start,
                    service_date: date.0,
                    party: placed.party,
                    base_line: base_line.line,
                    speedup: base_line.speedup,
                    predecessor: base_line.predecessor,
                };
            }
            tables.patch_lines.push(PatchLine {
                slots: Span::append(&mut tables.patch_stops, first.placed.stops.iter().copied())?,
                runs: Span::append(&mut tables.line_runs, runs.iter().map(|run| run.0))?,
                base_line: first.base_line.line,
            });
        }
        tables.patch_visits.sort_by_key(|visit| visit.stop);
        tables.patch_params.push(params);
        Ok(tables)
    }
}
