//! What a batch changes in the patch of one day. Over no patch, that is a whole one.

use std::borrow::Cow;
use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::base_line::BaseLine;
use super::encoder::{AddedRun, Encoder, Transfers};
use super::placed::Placed;
use crate::database::RunRef;
use crate::database::overlay::LOG;
use crate::format::patch::*;
use crate::format::timetable::Times;
use crate::model::{CourseId, Date, DayId, Id, LineId, MAX_COURSES_PER_LINE, Result, RunId};
use crate::storage::{Checked, Damage, Span};

/// How many lines a run is tried on before it gets its own.
const MOST_TRIED: usize = 32;

enum RunChange<'a> {
    Removed,
    Added(AddedRun<'a>),
    /// It stays as it is, with other transfers.
    Transfers(Vec<PatchTransfer>),
}

#[derive(Default)]
pub(super) struct DayPatch<'a> {
    stored: Option<Patch<'a>>,
    /// The new extra transfers of a course, or none if its run is removed.
    courses: BTreeMap<CourseId, Option<Transfers<'a>>>,
    runs: BTreeMap<u32, RunChange<'a>>,
    /// The number of each run that it now has, and those that are free. After them comes `next`.
    numbers: FxHashMap<(Date, RunId), u32>,
    free: Vec<u32>,
    next: u32,
}

impl<'a> DayPatch<'a> {
    pub(super) fn over(stored: Option<Patch<'a>>) -> Checked<Self> {
        let mut patch = Self { stored, ..Self::default() };
        for run in stored.map_or(Ok(&[][..]), |stored| stored.patch_runs.all())? {
            if run.line == LineId::NONE {
                patch.free.push(patch.next);
            } else {
                patch.numbers.insert(identity(run), patch.next);
            }
            patch.next += 1;
        }
        patch.free.reverse();
        Ok(patch)
    }

    /// All of `stored`, over no patch. Without an index, it leaves out any transfers that it finds.
    pub(super) fn copy_of(stored: Patch<'a>, has_index: bool) -> Checked<Self> {
        let mut patch = Self::default();
        let transfers = |span| {
            stored.patch_transfers.span(if has_index { span } else { Span::default() }).map(Cow::Borrowed)
        };
        for changed in stored.all_changed()?.filter(|changed| has_index || changed.removed != 0) {
            patch
                .courses
                .insert(changed.course, (changed.removed == 0).then_some(transfers(changed.transfers)?));
        }
        for (number, run) in (0..).zip(stored.patch_runs.all()?).filter(|(_, run)| run.line != LineId::NONE) {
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
            let (date, id) = identity(run);
            let base_line =
                BaseLine { line: run.base_line, speedup: run.speedup, predecessor: run.predecessor };
            patch.runs.insert(
                number,
                RunChange::Added(AddedRun {
                    date,
                    id,
                    placed,
                    base_line,
                    transfers: transfers(run.transfers)?,
                }),
            );
        }
        Ok(patch)
    }

    /// Whether it amends a patch of the log.
    pub(super) fn is_amendment(&self) -> bool {
        self.stored.is_some()
    }

    /// Whether it changes nothing.
    pub(super) fn is_empty(&self) -> bool {
        self.courses.is_empty() && self.runs.is_empty()
    }

    pub(super) fn remove_course(&mut self, course: CourseId) -> CourseId {
        self.courses.insert(course, None);
        course
    }

    pub(super) fn restore_course(&mut self, course: CourseId) -> CourseId {
        self.courses.remove(&course);
        self.courses.extend(self.is_amendment().then_some((course, Some(Cow::default()))));
        course
    }

    /// Its number may be taken again at once: every list that names it is recomputed in this batch.
    pub(super) fn remove_run(&mut self, date: Date, id: RunId) -> Checked<u32> {
        let number = self.numbers.remove(&(date, id)).ok_or(Damage::inconsistent(&LOG))?;
        self.runs.insert(number, RunChange::Removed);
        self.free.push(number);
        Ok(number)
    }

    pub(super) fn add_run(&mut self, date: Date, id: RunId, placed: Placed, base_line: BaseLine) -> u32 {
        let number = self.free.pop().unwrap_or_else(|| {
            self.next += 1;
            self.next - 1
        });
        self.numbers.insert((date, id), number);
        self.runs.insert(
            number,
            RunChange::Added(AddedRun { date, id, placed, base_line, transfers: Cow::default() }),
        );
        number
    }

    pub(super) fn set_transfers(&mut self, source: RunRef, transfers: Vec<PatchTransfer>) -> Checked<()> {
        let is_stored = |span: &dyn Fn(&Patch<'_>) -> Checked<Span>| match &self.stored {
            Some(stored) => Checked::Ok(stored.patch_transfers.span(span(stored)?)? == transfers),
            None => Ok(transfers.is_empty()),
        };
        match source {
            RunRef::Base(_, course) => {
                let span = |stored: &Patch<'_>| {
                    Ok(stored.changed(course)?.map(|changed| changed.transfers).unwrap_or_default())
                };
                if self.courses.contains_key(&course) || !is_stored(&span)? {
                    self.courses.insert(course, Some(transfers.into()));
                }
            }
            RunRef::Patch(number) => {
                if let Some(RunChange::Added(run)) = self.runs.get_mut(&number) {
                    run.transfers = transfers.into();
                } else if !is_stored(&|stored| Ok(stored.patch_runs.get(number as usize)?.transfers))? {
                    self.runs.insert(number, RunChange::Transfers(transfers));
                }
            }
        }
        Ok(())
    }

    /// The added runs, in lines without overtaking.
    fn lines(&self) -> Vec<Vec<(u32, &AddedRun<'a>)>> {
        let mut runs: Vec<(u32, &AddedRun<'a>)> = self
            .runs
            .iter()
            .filter_map(
                |(&number, change)| {
                    if let RunChange::Added(run) = change { Some((number, run)) } else { None }
                },
            )
            .collect();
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

    /// The sections of the amendment, or of the whole patch.
    pub(super) fn tables(&self) -> Result<PatchTables> {
        let mut encoder = Encoder { tables: PatchTables::default(), stored: self.stored };
        encoder.add_courses(&self.courses)?;
        let free = PatchRun { line: LineId::NONE, ..Default::default() };
        let mut runs = BTreeMap::new();
        for (&number, change) in &self.runs {
            let run = match (change, &self.stored) {
                (RunChange::Transfers(transfers), Some(stored)) => PatchRun {
                    transfers: encoder.add_transfers(transfers)?,
                    ..*stored.patch_runs.get(number as usize)?
                },
                _ => free,
            };
            runs.insert(number, run);
        }
        for line in self.lines() {
            encoder.add_line(&line, &mut runs)?;
        }
        let params = self.params(&runs)?;
        let mut tables = encoder.tables;
        if self.is_amendment() {
            (tables.run_numbers, tables.patch_runs) = runs.into_iter().unzip();
        } else {
            let used = runs.iter().rfind(|(_, run)| run.line != LineId::NONE).map_or(0, |(last, _)| last + 1);
            tables.patch_runs = (0..used).map(|number| runs.get(&number).copied().unwrap_or(free)).collect();
        }
        tables.patch_visits.sort_by_key(|visit| visit.stop);
        tables.patch_params.push(params);
        Ok(tables)
    }

    /// Those of the whole patch, where `changed` has the new records of runs.
    fn params(&self, changed: &BTreeMap<u32, PatchRun>) -> Checked<PatchParams> {
        let mut params = PatchParams { speedup: 0, earliest_time: i32::MAX, latest_time: 0 };
        let mut widen = |speedup: u32, start: i32, times: &[Times]| {
            params.speedup = params.speedup.max(speedup);
            params.earliest_time = params.earliest_time.min(start);
            params.latest_time =
                params.latest_time.max(start.saturating_add(times.last().map_or(0, |last| last.arrival)));
        };
        for change in self.runs.values() {
            if let RunChange::Added(AddedRun { placed, base_line, .. }) = change {
                widen(base_line.speedup, placed.start, &placed.times);
            }
        }
        if let Some(stored) = &self.stored {
            for (number, run) in (0..).zip(stored.patch_runs.all()?) {
                if run.line != LineId::NONE && changed.get(&number).is_none_or(|new| new.line == run.line) {
                    widen(
                        run.speedup,
                        run.start,
                        stored.times_of(stored.patch_lines.get(run.line.index())?, run)?,
                    );
                }
            }
        }
        Ok(params)
    }
}

fn identity(run: &PatchRun) -> (Date, RunId) {
    (Date(run.service_date), run.id())
}
