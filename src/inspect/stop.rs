//! One stop, with its platforms, walks and routes.

use std::collections::BTreeSet;

use serde::Serialize;

use super::stretches;
use crate::database::{Snapshot, View};
use crate::format::names::Places;
use crate::format::timetable::NEVER;
use crate::model::{Date, Id, LineId, Result, RouteId, StopId};
use crate::query::journey::{Route, Run, Stop, describe_route, describe_stop};
use crate::query::places::{StopKind, known_stop, stop_kind_and_calls};
use crate::storage::Checked;

/// All that a database knows of a stop or station.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct StopDetails<'a> {
    /// Its id, name and position.
    #[serde(flatten)]
    pub stop: Stop<'a>,
    /// What it is.
    pub kind: StopKind,
    /// `stop_code`, or empty.
    pub code: &'a str,
    /// Its name in other languages.
    pub translations: Vec<&'a str>,
    /// The zone in which its times are shown.
    pub time_zone: &'a str,
    /// The scheduled calls at it and its platforms, over the whole calendar.
    pub calls: u32,
    /// The station that it belongs to.
    pub station: Option<Stop<'a>>,
    /// The stops that belong to it.
    pub platforms: Vec<Stop<'a>>,
    /// The links from it and its platforms. One from a stop to itself is a change there.
    pub walks: Vec<StopLink<'a>>,
    /// The routes that call at it or its platforms, by name.
    pub routes: Vec<Route<'a>>,
    /// The stretches of service dates on which an update closes all of it, each as its first and last.
    pub closed_dates: Vec<(Date, Date)>,
}

/// How one gets from one stop to another, or to itself.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct StopLink<'a> {
    /// Where it starts.
    pub from: Stop<'a>,
    /// Where it ends.
    pub to: Stop<'a>,
    /// As the first or last walk of a journey, if it can be one.
    pub walk_seconds: Option<u32>,
    /// As a change to which no rule applies, if that is possible.
    pub change_seconds: Option<u32>,
    /// How many rules give other times for particular routes or trips.
    pub rules: u32,
}

/// See [`Snapshot::served_stops`].
pub(crate) fn served_stops(snapshot: &Snapshot) -> Result<Vec<Stop<'_>>> {
    let view = View::of(snapshot)?;
    let mut served = Vec::new();
    for stop in (0..view.stop_count()).map(StopId::at) {
        if view.overlay.stops.get(stop).is_some() || !view.timetable.visits_at(stop)?.is_empty() {
            served.push(describe_stop(&view, stop)?);
        }
    }
    Ok(served)
}

/// See [`Snapshot::stop`].
pub(crate) fn stop<'a>(snapshot: &'a Snapshot, id: &str) -> Result<StopDetails<'a>> {
    let view = View::of(snapshot)?;
    let timetable = &view.timetable;
    let stop = known_stop(&view, id)?;
    let (code, zone, station) = match view.overlay.stops.get(stop) {
        Some(added) => ("", added.zone, None),
        None => {
            let record = timetable.stop(stop)?;
            (timetable.text(record.code)?, record.zone, record.parent.some())
        }
    };
    let platforms = view.platforms(stop)?;
    let (kind, calls) = stop_kind_and_calls(&view, stop)?;
    let others = platforms.iter().filter(|&&platform| platform != stop);
    Ok(StopDetails {
        stop: describe_stop(&view, stop)?,
        kind,
        code,
        translations: Places::open(&view.base.container)?.translations_of(stop)?,
        time_zone: timetable.text(timetable.zones.get(zone.index())?.name)?,
        calls,
        station: station.map(|station| describe_stop(&view, station)).transpose()?,
        platforms: others.map(|&platform| describe_stop(&view, platform)).collect::<Checked<_>>()?,
        walks: links(&view, &platforms)?,
        routes: routes(&view, &platforms)?,
        closed_dates: stretches(closed_dates(&view, &platforms)?),
    })
}

fn links<'a>(view: &View<'a>, stops: &[StopId]) -> Checked<Vec<StopLink<'a>>> {
    let mut links = Vec::new();
    let possible = |seconds: u32| (seconds != NEVER).then_some(seconds);
    for &stop in stops {
        let first = links.len();
        for link in view.links_from(stop)? {
            links.push(StopLink {
                from: describe_stop(view, stop)?,
                to: describe_stop(view, link.stop)?,
                walk_seconds: possible(link.walk),
                change_seconds: possible(link.change),
                rules: link.rules.len,
            });
        }
        links[first..].sort_by_key(|link| link.walk_seconds.unwrap_or(NEVER));
    }
    Ok(links)
}

fn routes<'a>(view: &View<'a>, stops: &[StopId]) -> Checked<Vec<Route<'a>>> {
    let mut lines = BTreeSet::new();
    let mut ids = BTreeSet::new();
    for &stop in stops {
        lines.extend(view.timetable.visits_at(stop)?.iter().map(|visit| visit.line));
        for patch in view.patches() {
            let (_, patch) = patch?;
            for visit in patch.visits_at(stop)? {
                let line = patch.patch_lines.get(visit.line.index())?;
                for rank in 0..line.runs.len as usize {
                    let run = patch.run_of(line, rank)?.1;
                    if run.id().chain().is_none() {
                        ids.insert(Run::new(view, Date(run.service_date), run.id())?.route);
                    }
                }
            }
        }
    }
    lines.into_iter().try_for_each(|line| add_routes(view, line, &mut ids))?;
    let mut routes = ids.into_iter().map(|id| describe_route(view, id)).collect::<Checked<Vec<_>>>()?;
    routes.sort_by_key(|route| (route.name, route.id));
    Ok(routes)
}

fn add_routes(view: &View<'_>, line: LineId, routes: &mut BTreeSet<RouteId>) -> Checked<()> {
    let timetable = &view.timetable;
    let line = timetable.line(line)?;
    if timetable.is_through(line) {
        return Ok(());
    }
    for course in timetable.courses.span(line.courses)? {
        for member in timetable.members.span(course.members)? {
            if member.trip.index() < timetable.trips.len() {
                routes.insert(timetable.trip(member.trip)?.route);
            } else if let Some(day) = timetable.dates(member.days)?.next() {
                let (date, id) = member.run_on(day);
                routes.extend(view.live_run(date, id)?.map(|run| run.route));
            }
        }
    }
    Ok(())
}

fn closed_dates(view: &View<'_>, stops: &[StopId]) -> Checked<Vec<Date>> {
    let mut dates = Vec::new();
    for date in view.edited_dates()? {
        let closed = view.edits_on(date)?.closed_stops;
        dates.extend(stops.iter().all(|stop| closed.binary_search(stop).is_ok()).then_some(date));
    }
    Ok(dates)
}
