//! The rules for edits, be they folded into the base or in the log.

use serde::de::IgnoredAny;

use super::rule::{Sound, ascending, each, need, whole};
use super::schedule::check_times;
use crate::database::View;
use crate::database::overlay::part;
use crate::format::edits::{Change, EditState, LiveCall, RunEdit, StoredDay};
use crate::format::timetable::{Times, Timetable};
use crate::model::limits::{MAX_EARLY_SECONDS, MAX_START_SECONDS};
use crate::model::{Date, Id, Result, RunId};

pub(super) fn check_base(view: &View<'_>) -> Result<()> {
    let edits = view.base_edits()?;
    whole(&edits.edit_state, || {
        let state = edits.edit_state.json::<EditState>(0..edits.edit_state.len());
        need(state.is_ok(), "it is not the JSON that belongs here")
    })?;
    ascending(&edits.edited_dates, |edited| Ok(edited.date))?;
    each(&edits.edited_dates, |_, edited| {
        check_day(
            &view.timetable,
            Date(edited.date),
            &edits.on(Date(edited.date))?,
            view.timetable.stops.len(),
        )
    })
}

/// The edits may name `stop_count` stops.
pub(super) fn check_day(
    timetable: &Timetable<'_>,
    date: Date,
    day: &StoredDay<'_>,
    stop_count: usize,
) -> Sound {
    let params = timetable.params()?;
    need(
        (params.first_service_date..=params.last_service_date).contains(&date.0),
        "its date is not a service date",
    )?;
    need(day.closed_stops.iter().all(|stop| stop.index() < stop_count), "its stop does not exist")?;
    let in_order = day.edited_runs().is_sorted_by(|a, b| a < b) && day.closed_stops.is_sorted();
    need(in_order, "its runs or its closed stops are out of order")?;
    day.edited_runs().try_for_each(|id| {
        day.edit(id)?.map_or(Ok(()), |edit| check_references(timetable, &edit, stop_count))?;
        check_run(timetable, day, id)
    })
}

fn check_references(timetable: &Timetable<'_>, edit: &RunEdit, stop_count: usize) -> Sound {
    let revisions = edit.layers.iter().filter_map(|layer| match &layer.change {
        Change::Revised(calls) => Some(calls),
        _ => None,
    });
    for call in revisions.chain(edit.added.as_ref().map(|added| &added.calls)).flatten() {
        need(call.stop.max(call.planned_stop).index() < stop_count, "its stop does not exist")?;
    }
    let mut closed = edit.closures.iter().flat_map(|closure| &closure.stops);
    need(closed.all(|stop| stop.index() < stop_count), "its stop does not exist")?;
    if let Some(added) = &edit.added {
        timetable.route(added.route)?;
        added.copy_of.map(|trip| timetable.trip(trip)).transpose()?;
    }
    Ok(())
}

fn check_run(timetable: &Timetable<'_>, day: &StoredDay<'_>, id: RunId) -> Sound {
    let run = day.live_run(timetable, id)?;
    let is_own = |added: bool| added == (id.trip.index() >= timetable.trips.len());
    need(run.as_ref().is_some_and(|run| is_own(run.added.is_some())), "it edits a run that does not exist")?;
    let calls = run.map(|run| run.calls).unwrap_or_default();
    let start = calls.first().map_or(0, |call| call.departure);
    need((-MAX_EARLY_SECONDS..=MAX_START_SECONDS).contains(&start), "a run of it starts out of range")?;
    check_times(&calls.iter().map(|call| times_from(call, start)).collect::<Vec<_>>())
}

pub(super) fn times_from(call: &LiveCall, start: i32) -> Times {
    Times { arrival: call.arrival.saturating_sub(start), departure: call.departure.saturating_sub(start) }
}

/// The parts of a log that outlast its base.
pub(super) fn check_lasting(view: &View<'_>) -> Sound {
    let timetable = &view.timetable;
    for selector in view.overlay.alerts()?.all().iter().flat_map(|(_, alert)| &alert.about) {
        need(
            selector.stop.is_none_or(|stop| stop.index() < view.stop_count()),
            "an alert's stop does not exist",
        )?;
        selector.route.map(|route| timetable.route(route)).transpose()?;
        selector.agency.map(|agency| timetable.agency_zone(agency)).transpose()?;
    }
    let log = &view.overlay.log;
    let mut lists = log.parts(part::OPERATIONS).chain(log.parts(part::WAITING));
    need(
        lists.all(|(_, json)| serde_json::from_slice::<IgnoredAny>(json).is_ok()),
        "its operations are not JSON",
    )
}
