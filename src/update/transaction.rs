//! The edits of one batch, before they are committed.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};

use crate::database::View;
use crate::edits::{AddedStop, DayEdits, EditState, EditTables, LiveRun, RunId, to_json};
use crate::error::{Error, Result};
use crate::log::PartKey;
use crate::model::limits::{MAX_CALLS, MAX_EARLY_SECONDS, MAX_START_SECONDS, MAX_TRIP_SECONDS};
use crate::model::{DAY, Date, StopId};
use crate::overlay::{json_part, part};
use crate::store::{Checked, ContainerWriter};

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
    /// For each date that was opened, its edits before and now.
    days: BTreeMap<Date, (DayEdits, DayEdits)>,
}

impl View<'_> {
    pub(super) fn edit_state(&self) -> Result<EditState> {
        let folded = self.base_edits()?.edit_state;
        json_part(&self.overlay.log, part::STATE)?.map_or_else(|| Ok(folded.json(0..folded.len())?), Ok)
    }
}

impl<'a> Transaction<'a> {
    pub(super) fn new(view: View<'a>) -> Result<Self> {
        Ok(Self {
            view,
            state: view.edit_state()?,
            stops: view.overlay.stops.all().to_vec(),
            days: BTreeMap::new(),
        })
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
            let message = format!("{date} lies outside the timetable, which covers {first} to {last}");
            return Err(Error::Rejected { line: None, message });
        }
        Ok(match self.days.entry(date) {
            Entry::Occupied(entry) => &mut entry.into_mut().1,
            Entry::Vacant(entry) => {
                let edits = self.view.edits_on(date)?.load()?;
                &mut entry.insert((edits.clone(), edits)).1
            }
        })
    }

    /// Drops edits that say nothing, and lists the runs whose edits or closed stops differ.
    pub(super) fn touched_runs(&mut self) -> Result<Vec<Touched>> {
        let (timetable, mut touched) = (&self.view.timetable, Vec::new());
        for (&date, (before, after)) in &mut self.days {
            after.runs.retain(|_, edit| edit.added.is_some() || !edit.layers.is_empty());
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
                let (before, after) = (before?, after?);
                let checked = after.as_ref().map_or(Ok(()), |run| check_calls(&run.calls));
                checked.map_err(|message| Error::Rejected {
                    line: None,
                    message: format!("a run on {date}: {message}"),
                })?;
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
        for (&date, (_, edits)) in self.days.iter().filter(|(_, (before, after))| before != after) {
            let mut bytes = None;
            if *edits != DayEdits::default() || !self.view.base_edits()?.on(date)?.is_empty() {
                let mut tables = EditTables::default();
                tables.push(date, edits)?;
                bytes = Some(ContainerWriter::in_memory(|writer| tables.write(writer))?);
            }
            parts.push((PartKey { kind: part::EDITS, index: date.0 }, bytes));
        }
        Ok(parts)
    }
}

/// Says why a run cannot have these calls, if it cannot.
pub(super) fn check_calls(calls: &[crate::edits::LiveCall]) -> Result<(), String> {
    let ([first, .., last], true) = (calls, calls.len() <= MAX_CALLS) else {
        return Err(format!("it must have from 2 to {MAX_CALLS} stops, not {}", calls.len()));
    };
    let times = calls.iter().flat_map(|call| [call.arrival, call.departure]);
    if let Some(index) = times.clone().zip(times.skip(1)).position(|(earlier, later)| later < earlier) {
        return Err(format!("its times run backwards at its stop number {}", index.div_ceil(2) + 1));
    }
    if first.arrival < -MAX_EARLY_SECONDS || first.departure > MAX_START_SECONDS {
        let (early, late) = (MAX_EARLY_SECONDS / DAY, MAX_START_SECONDS / DAY);
        return Err(format!(
            "it must leave from {early} days before to {late} days after the start of its service date"
        ));
    }
    if last.arrival.saturating_sub(first.departure) > MAX_TRIP_SECONDS {
        return Err(format!("it must take at most {} days", MAX_TRIP_SECONDS / DAY));
    }
    Ok(())
}
