//! One trip, with its calls, its days and its live state.

use std::borrow::Cow;
use std::collections::BTreeMap;

use serde::Serialize;

use super::changes::{RunChange, changes};
use super::stretches;
use crate::database::{Snapshot, View};
use crate::model::{Date, Error, Id, Result, RunId, Time, TripId};
use crate::query::journey::{
    Alert, Call, Route, Run, describe_route, serialize_clock_time, serialize_time_of_day,
};
use crate::storage::Checked;

/// A trip, and one of its runs as it stands.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct TripDetails<'a> {
    /// Its id.
    pub trip_id: Cow<'a, str>,
    /// `trip_short_name`, such as a train number, or empty.
    pub trip_name: &'a str,
    /// What the vehicle shows at its first stop.
    pub headsign: Cow<'a, str>,
    /// Its route.
    #[serde(flatten)]
    pub route: Route<'a>,
    /// The stretches of service dates on which it runs, each as its first and last.
    pub dates: Vec<(Date, Date)>,
    /// Its rows of `frequencies.txt`.
    pub frequencies: Vec<Headway>,
    /// Its runs that an update names, on any date.
    pub updated_runs: Vec<UpdatedRun>,
    /// The service date of the run that the fields below describe.
    pub service_date: Date,
    /// For a trip from `frequencies.txt`, the start of that run in seconds of the service date.
    #[serde(serialize_with = "serialize_clock_time", skip_serializing_if = "Option::is_none")]
    pub start_time: Option<i32>,
    /// An update speaks of the run.
    pub updated: bool,
    /// An update added the run.
    pub added: bool,
    /// The run is cancelled. Its calls are then as scheduled.
    pub cancelled: bool,
    /// What the operator, realtime sources and alerts say of the run.
    pub changes: Vec<RunChange<'a>>,
    /// Those that a passenger would get who rides all of it.
    pub alerts: Vec<Alert<'a>>,
    /// The calls of the run.
    pub calls: Vec<Call<'a>>,
}

/// A row of `frequencies.txt`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Headway {
    /// The first start, in seconds of the service date.
    #[serde(serialize_with = "serialize_time_of_day")]
    pub start_time: i32,
    /// Later runs start before this.
    #[serde(serialize_with = "serialize_time_of_day")]
    pub end_time: i32,
    /// From one start to the next.
    pub headway_seconds: u32,
    /// The times are estimates.
    pub inexact: bool,
}

/// A run that an update names.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct UpdatedRun {
    /// Its service date.
    pub service_date: Date,
    /// For a trip from `frequencies.txt`, its start in seconds of the service date.
    #[serde(serialize_with = "serialize_clock_time", skip_serializing_if = "Option::is_none")]
    pub start_time: Option<i32>,
    /// It is cancelled.
    pub cancelled: bool,
    /// How late it is at its last stop. Negative if it is early.
    pub delay_seconds: i64,
}

/// The runs that go by one id: of the schedule, and added by updates.
pub(super) struct TripRuns {
    scheduled: Option<TripId>,
    /// One for each date.
    pub by_date: BTreeMap<Date, RunId>,
    edited: Vec<(Date, RunId)>,
}

impl TripRuns {
    /// `start_time` picks among the runs of a frequency trip. Without it, they are the first of each date.
    pub(super) fn find(view: &View<'_>, id: &str, start_time: Option<i32>) -> Result<Self> {
        let timetable = &view.timetable;
        let mut runs =
            Self { scheduled: timetable.find_trip(id)?, by_date: BTreeMap::new(), edited: Vec::new() };
        if let Some(trip) = runs.scheduled {
            let record = timetable.trip(trip)?;
            let first = timetable.frequencies.span(record.frequencies)?.iter().map(|row| row.start).min();
            let run = RunId { trip, start: start_time.or(first).unwrap_or(record.start) };
            runs.by_date.extend(timetable.dates(record.dates)?.map(|date| (date, run)));
            if let (Some(_), Some(&date)) = (start_time, runs.by_date.keys().next())
                && !timetable.schedules(date, run)?
            {
                return Err(Error::invalid("start_time", format!("no run of trip {id:?} starts then")));
            }
        }
        for date in view.edited_dates()? {
            let edits = view.edits_on(date)?;
            for run in edits.edited_runs() {
                let added = run.trip.index() >= timetable.trips.len()
                    && edits.edit(run)?.and_then(|edit| edit.added).is_some_and(|added| added.id == id);
                runs.by_date.extend(added.then_some((date, run)));
                runs.edited.extend((added || Some(run.trip) == runs.scheduled).then_some((date, run)));
            }
        }
        if runs.by_date.is_empty() && runs.scheduled.is_none() {
            return Err(Error::NotFound { kind: "trip", text: id.to_owned(), suggestions: Vec::new() });
        }
        Ok(runs)
    }

    /// The run of `date`, or without one the next from today on, or else the last.
    fn on(&self, date: Option<Date>, today: Date, id: &str) -> Result<(Date, RunId)> {
        let wanted = date.unwrap_or(today);
        let before = self.by_date.range(..wanted).next_back();
        let after = self.by_date.range(wanted..).next();
        match after.or(before) {
            Some((&found, &run)) if date.is_none_or(|date| date == found) => Ok((found, run)),
            None => Err(Error::invalid("date", format!("trip {id:?} runs on no date of this database"))),
            _ => {
                let near: Vec<_> = before.into_iter().chain(after).map(|run| run.0.to_string()).collect();
                let message = format!("trip {id:?} does not run on {wanted}, but on {}", near.join(" and "));
                Err(Error::invalid("date", message))
            }
        }
    }
}

/// See [`Snapshot::trip`].
pub(crate) fn trip<'a>(snapshot: &'a Snapshot, id: &str, date: Option<Date>) -> Result<TripDetails<'a>> {
    trip_starting(snapshot, id, date, None)
}

/// See [`Snapshot::trip_starting`].
pub(crate) fn trip_starting<'a>(
    snapshot: &'a Snapshot,
    id: &str,
    date: Option<Date>,
    start_time: Option<i32>,
) -> Result<TripDetails<'a>> {
    let view = View::of(snapshot)?;
    let timetable = &view.timetable;
    let runs = TripRuns::find(&view, id, start_time)?;
    let today = timetable.clock(timetable.params()?.main_zone)?.show(Time::now().unix()).date();
    let (date, run) = runs.on(date, today, id)?;
    let run = Run::new(&view, date, run)?;
    let frequencies = match runs.scheduled {
        Some(trip) => timetable.frequencies.span(timetable.trip(trip)?.frequencies)?,
        None => &[],
    };
    let frequencies = frequencies.iter().map(|row| Headway {
        start_time: row.start,
        end_time: row.end,
        headway_seconds: row.headway,
        inexact: row.exact == 0,
    });
    let last = run.len().saturating_sub(1);
    Ok(TripDetails {
        trip_id: run.trip_id()?,
        trip_name: run.trip_name()?,
        headsign: run.headsign(0)?,
        route: describe_route(&view, run.route)?,
        dates: stretches(runs.by_date.keys().copied()),
        frequencies: frequencies.collect(),
        updated_runs: runs
            .edited
            .iter()
            .filter_map(|&(date, id)| updated_run(&view, date, id).transpose())
            .collect::<Checked<_>>()?,
        service_date: date,
        start_time: run.frequency()?.0,
        updated: run.updated(),
        added: run.live.as_ref().is_some_and(|live| live.added.is_some()),
        cancelled: run.live.as_ref().is_some_and(|live| live.cancelled),
        changes: run.live.as_ref().map_or(Ok(Vec::new()), |live| changes(&view, live))?,
        alerts: run.alerts([(0, run.call(0)?.departure), (last, run.call(last)?.arrival)])?,
        calls: (0..run.len()).map(|position| run.call(position)).collect::<Checked<_>>()?,
    })
}

fn updated_run(view: &View<'_>, date: Date, id: RunId) -> Checked<Option<UpdatedRun>> {
    let run = Run::new(view, date, id)?;
    // A closure near the run need not touch it.
    if !run.updated() {
        return Ok(None);
    }
    let last = run.live_call(run.len().saturating_sub(1))?;
    Ok(Some(UpdatedRun {
        service_date: date,
        start_time: run.frequency()?.0,
        cancelled: run.live.as_ref().is_some_and(|live| live.cancelled),
        delay_seconds: i64::from(last.arrival) - i64::from(last.planned_arrival),
    }))
}
