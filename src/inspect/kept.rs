//! The transfers that are kept from one trip.

use std::borrow::Cow;
use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use super::extend_stretches;
use super::network_run::{Change, NetworkRun};
use super::trip::TripRuns;
use crate::database::{RunRef, Snapshot, View};
use crate::model::{CourseId, Date, DayId, Id, Result, RunId};
use crate::query::journey::{Route, Run, Stop, describe_route, describe_stop, serialize_time_of_day};
use crate::storage::Checked;

/// A change from one trip to another that a search considers. Any other is never better.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct KeptTransfer<'a> {
    /// Where to get off.
    pub from: Stop<'a>,
    /// When, in seconds of the first trip's service date.
    #[serde(serialize_with = "serialize_time_of_day")]
    pub arrival: i32,
    /// Where to get on.
    pub to: Stop<'a>,
    /// When, also in seconds of the first trip's service date.
    #[serde(serialize_with = "serialize_time_of_day")]
    pub departure: i32,
    /// The trip to get on.
    pub trip_id: Cow<'a, str>,
    /// What it shows there.
    pub headsign: Cow<'a, str>,
    /// Its route.
    #[serde(flatten)]
    pub route: Route<'a>,
    /// The stretches of the first trip's service dates on which this is kept, each as its first and last.
    pub dates: Vec<(Date, Date)>,
}

/// See [`Snapshot::transfers_from`].
pub(crate) fn transfers_from<'a>(
    snapshot: &'a Snapshot,
    trip_id: &str,
    start_time: Option<i32>,
) -> Result<Vec<KeptTransfer<'a>>> {
    let view = View::of(snapshot)?;
    let mut kept = BTreeMap::new();
    for run in network_runs(&view, &TripRuns::find(&view, trip_id, start_time)?.by_date)? {
        let route = Run::new(&view, run.date, run.id)?.route;
        let service_start = view.timetable.route_clock(route)?.service_start(run.date);
        let time = |unix: i64| unix.saturating_sub(service_start) as i32;
        for change in run.changes(&view)? {
            let Change { from, to, target } = change;
            let times = [time(run.arrival(from)), time(target.departure(to))];
            // A change to a through run is one to its first trip.
            let id = view.timetable.parts_of(target.date, target.id)?.next().map_or(target.id, |part| part.1);
            let transfer = match kept.entry((from, times, run.stops[from], target.stops[to], id)) {
                Entry::Occupied(entry) => entry.into_mut(),
                Entry::Vacant(entry) => entry.insert(describe(&view, &run, &change, id, times)?),
            };
            extend_stretches(&mut transfer.dates, run.date);
        }
    }
    Ok(kept.into_values().collect())
}

/// Those of the `wanted` runs that go, by date.
fn network_runs<'a>(view: &'a View<'_>, wanted: &BTreeMap<Date, RunId>) -> Checked<Vec<NetworkRun<'a>>> {
    let timetable = &view.timetable;
    let ids = BTreeSet::from_iter(wanted.values().copied());
    let mut runs = BTreeMap::new();
    let mut add = |day: DayId, source: RunRef| {
        let run = NetworkRun::live(view, day, source)?.filter(|run| wanted.get(&run.date) == Some(&run.id));
        runs.extend(run.map(|run| (run.date, run)));
        Checked::Ok(())
    };
    for (index, course) in timetable.courses.all()?.iter().enumerate() {
        for member in timetable.members.span(course.members)? {
            if ids.contains(&member.id()) {
                let line = timetable.line_of(CourseId::at(index))?;

                for date in timetable.dates(member.days)? {
                    timetable
                        .day_with(date)?
                        .map(|day| add(day, RunRef::Base(line, CourseId::at(index))))
                        .transpose()?;
                }
            }
        }
    }
    for patch in view.patches() {
        let (day, patch) = patch?;
        for (number, run) in patch.patch_runs.all()?.iter().enumerate() {
            if ids.contains(&run.id()) {
                add(day, RunRef::Patch(number as u32))?;
            }
        }
    }
    Ok(runs.into_values().collect())
}

fn describe<'a>(
    view: &View<'a>,
    run: &NetworkRun<'_>,
    change: &Change<'_>,
    target: RunId,
    [arrival, departure]: [i32; 2],
) -> Checked<KeptTransfer<'a>> {
    let target = Run::new(view, change.target.date, target)?;
    Ok(KeptTransfer {
        from: describe_stop(view, run.stops[change.from])?,
        arrival,
        to: describe_stop(view, change.target.stops[change.to])?,
        departure,
        trip_id: target.trip_id()?,
        headsign: target.headsign(change.to)?,
        route: describe_route(view, target.route)?,
        dates: Vec::new(),
    })
}
