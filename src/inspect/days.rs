//! The calendar day by day, and the page of one day.

use std::collections::BTreeMap;

use serde::Serialize;

use super::stretches;
use crate::database::{Snapshot, View};
use crate::format::edits::StoredDay;
use crate::format::index::{DayTransfers, Extractor};
use crate::format::patch::Patch;
use crate::format::timetable::{Day, Timetable, has_bit};
use crate::model::{Date, DaysId, Error, Id, LineId, Result};
use crate::query::journey::{Stop, describe_stop};
use crate::storage::Checked;

/// The runs of one service date. Each start of a trip from `frequencies.txt` counts.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct DayTrips {
    /// The service date.
    pub date: Date,
    /// Those of the feeds.
    pub scheduled: u64,
    /// Those that updates add.
    pub added: u64,
    /// Those of either kind that updates cancel.
    pub cancelled: u64,
}

impl DayTrips {
    /// The runs that go.
    pub fn running(&self) -> u64 {
        (self.scheduled + self.added).saturating_sub(self.cancelled)
    }
}

/// What a search reads of one day. A run belongs to the day on which it leaves its first stop.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct PageDetails<'a> {
    /// The day.
    pub date: Date,
    /// The base stores its transfers as a page. Otherwise they are picked from those of all days.
    pub stored: bool,
    /// The stretches of days that have the same runs and transfers, and so share a page.
    pub alike_dates: Vec<(Date, Date)>,
    /// Its runs in the base.
    pub runs: u64,
    /// The transfers from those.
    pub transfers: u64,
    /// The lines that run, in the order of the file.
    pub lines: Vec<PageLine<'a>>,
    /// What the log changes on this day.
    pub patch: Option<PatchSummary>,
}

/// A group of runs with the same stops that never overtake each other, on one day.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct PageLine<'a> {
    /// Its number in the file.
    pub line: u32,
    /// Its first stop.
    pub from: Stop<'a>,
    /// Its last stop.
    pub to: Stop<'a>,
    /// Its number of calls.
    pub calls: u32,
    /// Its runs on the day.
    pub runs: u64,
    /// The transfers from those.
    pub transfers: u64,
}

/// How the log changes the network of one day. A changed run is removed, and added again.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct PatchSummary {
    /// Runs of the base that are gone.
    pub removed_runs: u64,
    /// Runs that the base does not have.
    pub added_runs: u64,
    /// Transfers that the base does not have.
    pub added_transfers: u64,
}

impl PatchSummary {
    pub(super) fn of(patch: &Patch<'_>) -> Checked<Self> {
        Ok(Self {
            removed_runs: patch.all_changed()?.filter(|changed| changed.removed != 0).count() as u64,
            added_runs: patch.line_runs.len() as u64,
            added_transfers: patch
                .all_changed()?
                .map(|changed| changed.transfers)
                .chain(patch.patch_runs.all()?.iter().map(|run| run.transfers))
                .map(|list| u64::from(list.len))
                .sum(),
        })
    }
}

/// See [`Snapshot::trips_per_day`].
pub(crate) fn trips_per_day(snapshot: &Snapshot) -> Result<Vec<DayTrips>> {
    let view = View::of(snapshot)?;
    Ok(count_runs(&view.timetable, |date| view.edits_on(date))?)
}

/// See [`Snapshot::page`].
pub(crate) fn page(snapshot: &Snapshot, date: Date) -> Result<PageDetails<'_>> {
    let view = View::of(snapshot)?;
    let timetable = &view.timetable;
    let params = view.timetable.params()?;
    let first = Date(params.first_service_date);
    let last = Date(params.last_service_date);
    let day = timetable.day_with(date)?.ok_or(Error::OutsideCalendar { first, last })?;
    let record = timetable.day(day)?;
    let mut lines = Vec::new();
    let extractor = view.has_index().then(|| Extractor::new(timetable, &view.index, &[day]));
    let source = extractor
        .as_ref()
        .map(|extractor| (DayTransfers::in_place(&view.index, record.class as usize), extractor));
    for line in 0..timetable.lines.len() {
        lines.extend(page_line(&view, record, source, LineId::at(line))?);
    }
    let days = timetable.days.slice(0..timetable.day_count())?.iter().zip(0..);
    let alike = days.filter(|(other, _)| other.class == record.class);
    Ok(PageDetails {
        date,
        stored: view.has_index() && DayTransfers::stored(&view.index, record.class as usize)?.has_page(),
        alike_dates: stretches(alike.map(|(_, day)| Date(params.first_day).plus_days(day))),
        runs: lines.iter().map(|line| line.runs).sum(),
        transfers: lines.iter().map(|line| line.transfers).sum(),
        lines,
        patch: view.overlay.patch(day)?.as_ref().map(PatchSummary::of).transpose()?,
    })
}

pub(super) fn count_runs<'a>(
    timetable: &Timetable<'a>,
    edits_on: impl Fn(Date) -> Checked<StoredDay<'a>>,
) -> Checked<Vec<DayTrips>> {
    let params = timetable.params()?;
    let first = Date(params.first_service_date);
    let last = Date(params.last_service_date);
    let mut days: Vec<_> =
        first.through(last).map(|date| DayTrips { date, scheduled: 0, added: 0, cancelled: 0 }).collect();
    if !timetable.frequencies_within_limits()? {
        return Err(timetable.frequencies.damage());
    }
    let mut starts_by_set = BTreeMap::<DaysId, u64>::new();
    for trip in timetable.trips.all()? {
        *starts_by_set.entry(trip.dates).or_default() += timetable.starts(trip)?.len() as u64;
    }
    for (set, starts) in starts_by_set {
        for date in timetable.dates(set)? {
            let day =
                days.get_mut(date.days_since(first) as usize).ok_or_else(|| timetable.day_sets.damage())?;
            day.scheduled += starts;
        }
    }
    for day in &mut days {
        let edits = edits_on(day.date)?;
        for id in edits.edited_runs() {
            if let Some(run) = edits.live_run(timetable, id)? {
                day.added += u64::from(run.added.is_some());
                day.cancelled += u64::from(run.cancelled);
            }
        }
    }
    Ok(days)
}

fn page_line<'a>(
    view: &View<'a>,
    day: &Day,
    source: Option<(DayTransfers<'_>, &Extractor<'_>)>,
    id: LineId,
) -> Checked<Option<PageLine<'a>>> {
    let timetable = &view.timetable;
    let line = view.timetable.line(id)?;
    let running = timetable.running_on(day)?;

    let (true, [from, .., to]) = (
        has_bit(running, line.days.index()) && !timetable.is_through(line),
        timetable.slot_stops.span(line.slots)?,
    ) else {
        return Ok(None);
    };
    let mut runs = 0;
    let mut transfers = 0;
    for (number, course) in timetable.courses.span(line.courses)?.iter().enumerate() {
        if has_bit(running, course.days.index()) {
            runs += 1;
            if let Some((source, extractor)) = &source {
                source.for_each(timetable, id, line.course_at(number), |_, transfer| {
                    transfers += extractor.days_of_target(&transfer)?;
                    Ok(())
                })?;
            }
        }
    }
    let from = describe_stop(view, *from)?;
    let to = describe_stop(view, *to)?;
    Ok(Some(PageLine { line: id.0, from, to, calls: line.slots.len, runs, transfers }))
}
