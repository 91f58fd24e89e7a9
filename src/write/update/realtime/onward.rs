//! Lets a delay run on into the vehicle's next runs, where the message says nothing of those.
//!
//! A bus due at 08:10 leaves again at 08:12. Ten minutes late, it arrives at 08:20, so its next run is
//! 8 minutes late. That one may in turn delay the run after it, until the pauses have absorbed it all.

use std::collections::{BTreeMap, BTreeSet};

use super::reading::Reading;
use crate::format::edits::{Change, Layer, LiveCall};
use crate::model::{DAY, Date, Id, Result, RunId};

/// How far from the run that a message names. Runs without pauses would pass a delay on for ever.
const FARTHEST: i64 = DAY as i64;

type Runs = BTreeSet<(Date, RunId)>;

/// A run that cannot leave on time. They sort by their scheduled start.
type Held = (i64, Date, RunId);

/// When its vehicle is there, and the last start to which that is passed on. Both are Unix seconds.
#[derive(Clone, Copy)]
struct Vehicle {
    arrives: i64,
    horizon: i64,
}

impl Reading<'_, '_> {
    pub(super) fn pass_delays_on(&mut self) -> Result<()> {
        let (stated, inferred) = self.runs_of_source()?;
        let mut held = BTreeMap::new();
        for &(date, run) in &stated {
            self.hold_next(&mut held, date, run, None)?;
        }
        while let Some(((start, date, run), vehicle)) = held.pop_first() {
            let source = Some(self.source);
            let edit = self.transaction.edit(date, run)?;
            let another_speaks = |layer: &Layer| {
                layer.source.is_some() && layer.source.as_deref() != source && !layer.inferred
            };
            if stated.contains(&(date, run)) || edit.layers.iter().any(another_speaks) {
                continue;
            }
            let delay = i32::try_from(vehicle.arrives - start).unwrap_or(i32::MAX);
            let layer = Layer { inferred: true, ..Layer::new(source, Change::Shifted(delay)) };
            if edit.layer_of(source) != Some(&layer) {
                edit.lay(layer);
            }
            if self.spoken.insert((date, run)) {
                self.hold_next(&mut held, date, run, Some(vehicle.horizon))?;
            }
        }
        inferred.into_iter().try_for_each(|(date, run)| self.withdraw_unless_spoken(date, run))
    }

    /// The runs of which the source now states something. For a differential message, also those to
    /// which its earlier ones passed a delay on.
    fn runs_of_source(&mut self) -> Result<(Runs, Runs)> {
        let mut stated = self.spoken.clone();
        let mut inferred = Runs::new();
        let state = self.transaction.state.sources.get(self.source).filter(|_| !self.is_full);
        for date in state.map(|state| state.dates.clone()).unwrap_or_default() {
            for (&run, edit) in &self.transaction.day(date)?.runs {
                match edit.layer_of(Some(self.source)) {
                    Some(layer) if layer.inferred => _ = inferred.insert((date, run)),
                    Some(_) => _ = stated.insert((date, run)),
                    None => {}
                }
            }
        }
        // An update without any news, which leaves no layer, says nothing of its run.
        for (date, run) in self.spoken.clone() {
            if self.transaction.edit(date, run)?.layer_of(Some(self.source)).is_none() {
                stated.remove(&(date, run));
                self.spoken.remove(&(date, run));
            }
        }
        Ok((stated, inferred))
    }

    /// Notes the continuations of a run that should leave before the source has it arrive.
    fn hold_next(
        &mut self,
        held: &mut BTreeMap<Held, Vehicle>,
        date: Date,
        run: RunId,
        horizon: Option<i64>,
    ) -> Result<()> {
        let timetable = self.transaction.view.timetable;
        if run.trip.index() >= timetable.trips.len() {
            return Ok(());
        }
        let edit = self.transaction.edit(date, run)?;
        let is_cancelled = edit.layer_of(None).is_some_and(|operator| operator.change.is_cancellation());
        let Some(layer) =
            edit.layer_of(Some(self.source)).filter(|layer| !is_cancelled && !layer.change.is_cancellation())
        else {
            return Ok(());
        };
        let planned = LiveCall::of_schedule(&timetable, run)?;
        let last = layer.change.applied_to(&planned).pop();
        let is_late = |last: &LiveCall| {
            planned.last().is_some_and(|plan| plan.stop == last.planned_stop && plan.arrival < last.arrival)
        };
        let Some(last) = last.filter(is_late) else { return Ok(()) };
        let instant = |date, run: RunId, time: i32| -> Result<i64> {
            Ok(timetable.route_clock(timetable.trip(run.trip)?.route)?.service_start(date) + i64::from(time))
        };
        let arrives = instant(date, run, last.arrival)?;
        let horizon = horizon.unwrap_or(arrives + FARTHEST);
        for (next_date, next) in timetable.continuations(date, run)? {
            let start = instant(next_date, next, next.start)?;
            if start < arrives && start <= horizon {
                let vehicle = held.entry((start, next_date, next)).or_insert(Vehicle { arrives, horizon });
                vehicle.arrives = vehicle.arrives.max(arrives);
            }
        }
        Ok(())
    }
}
