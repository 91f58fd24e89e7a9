//! A through run as it stands after the edits of its parts.

use super::LiveRun;
use crate::format::timetable::Timetable;
use crate::model::limits::{MAX_CALLS, MAX_TRIP_SECONDS};
use crate::model::{Date, RunId};
use crate::storage::Checked;

/// Any run of the network, given the runs of trips as they stand. A through run is there only while its
/// continuations hold, and its times count from the service date of its first part.
pub(crate) fn network_run(
    timetable: &Timetable<'_>,
    date: Date,
    id: RunId,
    mut run_of_trip: impl FnMut(Date, RunId) -> Checked<Option<LiveRun>>,
) -> Checked<Option<LiveRun>> {
    let Some(chain) = timetable.chain_of(id)? else { return run_of_trip(date, id) };
    if !timetable.has_date(chain.dates, date)? {
        return Ok(None);
    }
    let mut parts = Vec::new();
    for (date, id) in timetable.parts_of(date, id)? {
        let Some(part) = run_of_trip(date, id)?.filter(|part| !part.cancelled) else { return Ok(None) };
        parts.push(part);
    }
    let service_start = |run: &LiveRun| Ok(timetable.route_clock(run.route)?.service_start(run.date));
    let mut calls = Vec::with_capacity(parts.iter().map(|part| part.calls.len()).sum());
    for (index, part) in parts.iter().enumerate() {
        let is_first = index == 0;
        let is_last = index + 1 == parts.len();
        let later_by: Checked<i64> = Ok(service_start(part)? - service_start(&parts[0])?);
        let later_by = later_by?.clamp(i32::MIN.into(), i32::MAX.into()) as i32;
        let joint = calls.len();
        calls.extend(part.calls.iter().map(|&call| super::LiveCall {
            arrival: call.arrival.saturating_add(later_by),
            departure: call.departure.saturating_add(later_by),
            pickup: call.pickup && is_first,
            drop_off: call.drop_off && is_last,
            ..call
        }));
        let (before, own) = calls.split_at_mut(joint);
        // A run that is diverted away from the joint does not meet the other.
        let scheduled = timetable.calls.span(timetable.trip(part.id.trip)?.calls)?;
        let starts_there = own[0].sequence == scheduled.first().map(|call| call.sequence);
        let ends_there = own[own.len() - 1].sequence == scheduled.last().map(|call| call.sequence);
        if !(is_first || starts_there) || !(is_last || ends_there) {
            return Ok(None);
        }
        if let Some(arriving) = before.last_mut() {
            let leaving = &mut own[0];
            if leaving.departure < arriving.arrival {
                return Ok(None);
            }
            arriving.departure = arriving.arrival;
            arriving.pickup = false;
            leaving.arrival = leaving.departure;
            leaving.drop_off = false;
        }
    }
    let seconds =
        calls.last().zip(calls.first()).map(|(last, first)| last.departure.saturating_sub(first.departure));
    let fits = calls.len() <= MAX_CALLS && seconds <= Some(MAX_TRIP_SECONDS);
    Ok(parts.into_iter().next().filter(|_| fits).map(|first| LiveRun { id, calls, ..first }))
}
