//! The edits of one batch, before they are committed.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};

use super::{check_calls, rejected};
use crate::database::View;
use crate::database::overlay::part;
use crate::format::alerts::AlertsBySource;
use crate::format::edits::{AddedStop, DayEdits, EditState, EditTables, LiveRun, to_json};
use crate::model::{Date, Result, RunId, StopId};
use crate::storage::log::PartKey;
use crate::storage::{Checked, ContainerWriter};

/// A batch is held in memory, and one short line can name years of runs.
const MAX_CALLS_PER_BATCH: usize = 20_000_000;

/// The parts that a batch sets, or with no bytes deletes.
pub(super) type Parts = Vec<(PartKey, Option<Vec<u8>>)>;

/// A run that a batch may have changed. It is none where it does not exist.
pub(super) struct Touched {
    pub date: Date,
    pub id: RunId,
    pub before: Option<LiveRun>,
    pub after: Option<LiveRun>,
}

/// A private copy of the edits. Dropping it changes nothing.
pub(super) struct Transaction<'a> {
    /// The snapshot that it starts from.
    pub view: View<'a>,
    pub state: EditState,
    /// Those of the snapshot, then those that this batch adds.
    pub stops: Vec<AddedStop>,
    /// The alerts of all sources, if this batch changes any.
    pub alerts: Option<AlertsBySource>,
    /// The parts that record its operations by name.
    pub journal: Parts,
    /// For each date that was opened, its edits before and now.
    days: BTreeMap<Date, (DayEdits, DayEdits)>,
    /// The calls of the runs that it has changed so far.
    spent: usize,
}

impl<'a> Transaction<'a> {
    pub(super) fn new(view: View<'a>) -> Result<Self> {
        Ok(Self {
            view,
            state: view.edit_state()?,
            stops: view.overlay.stops.all().to_vec(),
            alerts: None,
            journal: Parts::new(),
            days: BTreeMap::new(),
            spent: 0,
        })
    }

    /// Counts calls that are about to be changed.
    pub(super) fn spend(&mut self, calls: usize) -> Result<()> {
        self.spent = self.spent.saturating_add(calls);
        if self.spent > MAX_CALLS_PER_BATCH { Err(too_large()) } else { Ok(()) }
    }

    /// The first and the last date that can be edited.
    pub(super) fn service_dates(&self) -> Checked<(Date, Date)> {
        let params = self.view.timetable.params()?;
        Ok((Date(params.first_service_date), Date(params.last_service_date)))
    }

    /// The edits of a service date, to read or change.
    pub(super) fn day(&mut self, date: Date) -> Result<&mut DayEdits> {
        let (first, last) = self.service_dates()?;
        if !(first..=last).contains(&date) {
            return Err(rejected(format!(
                "{date} lies outside the timetable, which covers {first} to {last}"
            )));
        }
        Ok(match self.days.entry(date) {
            Entry::Occupied(entry) => &mut entry.into_mut().1,
            Entry::Vacant(entry) => {
                let edits = self.view.edits_on(date)?.load()?;
                &mut entry.insert((edits.clone(), edits)).1
            }
        })
    }

    /// The schedule of an added run, on a date that was opened.
    #[cfg(feature = "realtime")]
    pub(super) fn added_trip(&self, date: Date, run: RunId) -> Option<&crate::format::edits::AddedTrip> {
        self.days.get(&date)?.1.runs.get(&run)?.added.as_ref()
    }

    /// Drops edits that say nothing, and lists the runs whose edits or closed stops differ.
    pub(super) fn touched_runs(&mut self) -> Result<Vec<Touched>> {
        let timetable = &self.view.timetable;
        let mut touched = Vec::new();
        let mut calls = 0;
        for (&date, (before, after)) in &mut self.days {
            after.runs.retain(|_, edit| !edit.is_empty());
            let toggled: Vec<StopId> =
                before.closed_stops.symmetric_difference(&after.closed_stops).copied().collect();
            let edited = before.runs.keys().chain(after.runs.keys()).copied();
            let mut ids: BTreeSet<RunId> = edited
                .filter(|id| !toggled.is_empty() || before.runs.get(id) != after.runs.get(id))
                .collect();
            ids.extend(timetable.runs_calling(date, &toggled)?);
            let sides =
                [&*before, &*after].map(|edits| (edits, Vec::from_iter(edits.closed_stops.iter().copied())));
            for id in ids {
                let [before, after] = sides.each_ref().map(|(edits, closed)| {
                    LiveRun::resolve(timetable, date, id, edits.runs.get(&id), closed)
                });
                let before = before?;
                let after = after?;
                let checked = after.as_ref().map_or(Ok(()), |run| check_calls(&run.calls));
                checked.map_err(|why| rejected(format!("a run on {date}: {why}")))?;
                calls += after.as_ref().map_or(0, |run| run.calls.len());
                if calls > MAX_CALLS_PER_BATCH {
                    return Err(too_large());
                }
                touched.push(Touched { date, id, before, after });
            }
        }
        Ok(touched)
    }

    /// The parts that hold what changed.
    pub(super) fn parts(&self) -> Result<Parts> {
        let mut parts = Parts::new();
        if self.state != self.view.edit_state()? {
            parts.push((PartKey { kind: part::STATE, index: 0 }, Some(to_json(&self.state))));
        }
        if self.stops != self.view.overlay.stops.all() {
            parts.push((PartKey { kind: part::STOPS, index: 0 }, Some(to_json(&self.stops))));
        }
        for (&date, (before, edits)) in self.days.iter().filter(|(_, (before, after))| before != after) {
            let encode = |before: &DayEdits| {
                let mut tables = EditTables::default();
                tables.push_amendment(date, before, edits)?;
                ContainerWriter::in_memory(|writer| tables.write(writer))
            };
            let stored = self.view.overlay.edits.get(&date.0);
            let is_void = *edits == DayEdits::default() && self.view.base_edits()?.on(date)?.is_empty();
            if let Some(stored) = stored.filter(|_| !is_void)
                && let amendment = encode(before)?
                && let Some(key) = stored.room_for(amendment.len())
            {
                parts.push((key, Some(amendment)));
                continue;
            }
            parts.extend(stored.iter().flat_map(|stored| stored.amendment_keys()).map(|key| (key, None)));
            let whole = (!is_void).then(|| encode(&DayEdits::default())).transpose()?;
            parts.push((PartKey { kind: part::EDITS, index: date.0 }, whole));
        }
        if let Some(alerts) = &self.alerts {
            parts.push((
                PartKey { kind: part::ALERTS, index: 0 },
                (!alerts.is_empty()).then(|| to_json(alerts)),
            ));
        }
        Ok(parts)
    }
}

fn too_large() -> crate::model::Error {
    rejected(format!("a batch may change runs with {MAX_CALLS_PER_BATCH} calls at most; split it by date"))
}
