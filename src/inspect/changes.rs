//! Who has said what of a run.

use serde::Serialize;

use crate::database::View;
use crate::format::edits::{Layer, LiveCall, LiveRun};
use crate::model::StopId;
use crate::query::journey::{Stop, describe_stop};
use crate::storage::Checked;

/// What one origin says of a run. The run as it stands is what they add up to.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct RunChange<'a> {
    /// Who says it.
    #[serde(flatten)]
    pub origin: ChangeOrigin,
    /// It added the run.
    pub added: bool,
    /// It cancels the run.
    pub cancelled: bool,
    /// The delay at the last stop for which it gives one.
    pub delay_seconds: Option<i64>,
    /// That delay runs on from the vehicle's run before.
    pub inferred: bool,
    /// The stops that it takes out.
    pub skipped: Vec<Stop<'a>>,
    /// The stops and platforms at which it has the run call, and the plan does not.
    pub new_stops: Vec<Stop<'a>>,
}

/// Where a change came from.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(tag = "origin", rename_all = "snake_case")]
#[non_exhaustive]
pub enum ChangeOrigin {
    /// Operations.
    Operator,
    /// A trip update.
    #[non_exhaustive]
    Realtime {
        /// The name of its source.
        source: String,
    },
    /// A NO_SERVICE alert that is obeyed.
    #[non_exhaustive]
    Alert {
        /// The name of its source.
        source: String,
        /// Its id.
        alert: String,
    },
}

impl ChangeOrigin {
    fn of(source: Option<&String>) -> Self {
        source.map_or(Self::Operator, |source| Self::Realtime { source: source.clone() })
    }
}

impl RunChange<'_> {
    fn blank(origin: ChangeOrigin) -> Self {
        Self {
            origin,
            added: false,
            cancelled: false,
            delay_seconds: None,
            inferred: false,
            skipped: Vec::new(),
            new_stops: Vec::new(),
        }
    }
}

/// The changes of a run: its layers with the latest news last, and then what is closed.
pub(super) fn changes<'a>(view: &View<'a>, run: &LiveRun) -> Checked<Vec<RunChange<'a>>> {
    let day = view.edits_on(run.date)?;
    let edit = day.edit(run.id)?.unwrap_or_default();
    let planned = match &run.added {
        Some(added) => added.calls.clone(),
        None => LiveCall::of_schedule(&view.timetable, run.id)?,
    };
    let mut changes =
        edit.layers.iter().map(|layer| of_layer(view, layer, &planned)).collect::<Checked<Vec<_>>>()?;
    if let Some(added) = &run.added {
        entry(&mut changes, ChangeOrigin::of(added.source.as_ref())).added = true;
    }
    for call in run.calls.iter().filter(|call| day.closed_stops.contains(&call.stop)) {
        entry(&mut changes, ChangeOrigin::Operator).skipped.push(describe_stop(view, call.stop)?);
    }
    for closure in &edit.closures {
        let origin = ChangeOrigin::Alert { source: closure.source.clone(), alert: closure.alert.clone() };
        if closure.cancels(&run.calls) {
            entry(&mut changes, origin).cancelled = true;
            continue;
        }
        for call in run.calls.iter().filter(|call| closure.covers(call)) {
            entry(&mut changes, origin.clone()).skipped.push(describe_stop(view, call.stop)?);
        }
    }
    Ok(changes)
}

fn entry<'c, 'a>(changes: &'c mut Vec<RunChange<'a>>, origin: ChangeOrigin) -> &'c mut RunChange<'a> {
    let index = changes.iter().position(|change| change.origin == origin).unwrap_or_else(|| {
        changes.push(RunChange::blank(origin));
        changes.len() - 1
    });
    &mut changes[index]
}

fn of_layer<'a>(view: &View<'a>, layer: &Layer, planned: &[LiveCall]) -> Checked<RunChange<'a>> {
    let calls = layer.change.applied_to(planned);
    let describe =
        |stops: Vec<StopId>| stops.into_iter().map(|stop| describe_stop(view, stop)).collect::<Checked<_>>();
    let is_served =
        |plan: &&LiveCall| calls.iter().any(|call| call.planned_stop == plan.stop && !call.skipped);
    let left_out = planned
        .iter()
        .filter(|plan| !is_served(plan) || calls.iter().any(|call| call.skipped && call.is_same(plan)));
    let is_new = |call: &&LiveCall| !call.skipped && planned.iter().all(|plan| plan.stop != call.stop);
    let last_predicted = calls.iter().rfind(|call| call.predicted && !layer.change.is_cancellation());
    Ok(RunChange {
        cancelled: layer.change.is_cancellation(),
        delay_seconds: last_predicted.map(|call| i64::from(call.arrival) - i64::from(call.planned_arrival)),
        inferred: layer.inferred,
        skipped: describe(left_out.map(|plan| plan.stop).collect())?,
        new_stops: describe(calls.iter().filter(is_new).map(|call| call.stop).collect())?,
        ..RunChange::blank(ChangeOrigin::of(layer.source.as_ref()))
    })
}
