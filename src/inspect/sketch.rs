//! The network as straight hops between stops, in as much detail as a screen can show.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};
use serde::Serialize;

use crate::database::{Snapshot, View};
use crate::format::timetable::{Line, NEVER, Timetable};
use crate::model::{Error, Id, Mode, Position, Result, RouteId, StopId};
use crate::query::journey::{Stop, describe_stop, serialize_color};
use crate::storage::Checked;

const MOST_HOPS: usize = 20_000;
const MOST_STOPS: usize = 400;
/// Stops in one cell of a grid count as one. Each grid is tried in turn, until the hops are few enough.
const CELLS_ACROSS: [f64; 5] = [1e7, 1024.0, 400.0, 160.0, 64.0];
/// Where there are more, only the busiest in each cell of this grid is listed.
const STOP_CELLS_ACROSS: f64 = 32.0;
/// A longer hop between stops that its route has reached already is an express, which would hide the line.
const EXPRESS_METRES: f64 = 1500.0;
/// One stop in so many on each side may lie outside the first view. Feeds put a few in the wrong place.
const STRAYS: usize = 500;

/// A drawing of the scheduled network within an area.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Sketch<'a> {
    /// Its south, west, north and east, in degrees.
    pub area: [f64; 4],
    /// It has every hop and stop of the network, so a closer look would show no more.
    pub complete: bool,
    /// Those not on the road first. A hop that several routes share is in one of them, and an express hop in none.
    pub lines: Vec<SketchLine>,
    /// Those of the whole network.
    pub modes: Vec<Mode>,
    /// The busiest stations and stops, the busiest first.
    pub stops: Vec<Stop<'a>>,
}

/// The hops of all routes that look alike.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SketchLine {
    /// `0xRRGGBB`.
    #[serde(serialize_with = "serialize_color")]
    pub color: Option<u32>,
    /// They are buses or coaches.
    pub road: bool,
    /// Chains of stops, each as longitude and latitude.
    pub paths: Vec<Vec<[f32; 2]>>,
}

/// Whether a line is on the road, and its colour.
type Look = (bool, Option<u32>);

/// See [`Snapshot::sketch`].
pub(crate) fn sketch(snapshot: &Snapshot, area: Option<[f64; 4]>) -> Result<Sketch<'_>> {
    if area.is_some_and(|[south, west, north, east]| !(south < north && west < east)) {
        return Err(Error::invalid("area", "give its south, west, north and east, in this order"));
    }
    let view = View::of(snapshot)?;
    let timetable = &view.timetable;
    let mut stops = Vec::new();
    for (index, stop) in timetable.stops.all()?.iter().enumerate() {
        let is_shown = |at: &Position| area.is_none_or(|area| meets(area, *at, *at));
        let position =
            stop.position().filter(|at| stop.runs > 0 && stop.parent.some().is_none() && is_shown(at));
        stops.extend(position.map(|at| (Reverse(stop.runs), StopId::at(index), at)));
    }
    let extent = area.unwrap_or_else(|| extent_of(&stops.iter().map(|stop| stop.2).collect::<Vec<_>>()));
    let mut lines = Vec::new();
    let modes = timetable.route_ids()?.map(|route| Ok(Mode::of_route_type(timetable.route(route)?.kind)));
    let modes = modes.collect::<Checked<BTreeSet<_>>>()?;
    for line in timetable.lines.all()? {
        if !timetable.is_through(line) {
            let route = route_of(timetable, line)?;
            lines.push((look_of(timetable, route)?, route, line));
        }
    }
    lines.sort_by_key(|&((road, _), _, line)| (road, Reverse(line.slots.len)));
    let mut drawn = Vec::new();
    let mut complete = area.is_none() && stops.len() <= MOST_STOPS;
    for cells in CELLS_ACROSS {
        let is_whole;
        (drawn, is_whole) = draw(timetable, &lines, area, extent, cells)?;
        if is_whole {
            break;
        }
        complete = false;
    }
    stops.sort_unstable_by_key(|&(runs, stop, _)| (runs, stop));
    if stops.len() > MOST_STOPS {
        let mut taken = FxHashSet::default();
        stops.retain(|&(_, _, at)| taken.insert(cell_of(at, extent, STOP_CELLS_ACROSS)));
    }
    let stops = stops.iter().take(MOST_STOPS).map(|&(_, stop, _)| describe_stop(&view, stop));
    Ok(Sketch {
        area: extent,
        complete,
        lines: drawn,
        modes: modes.into_iter().collect(),
        stops: stops.collect::<Checked<_>>()?,
    })
}

fn extent_of(positions: &[Position]) -> [f64; 4] {
    let range = |degrees: fn(&Position) -> f64| {
        let mut all: Vec<_> = positions.iter().map(degrees).collect();
        all.sort_unstable_by(f64::total_cmp);
        let kept = &all[all.len() / STRAYS..all.len() - all.len() / STRAYS];
        [kept.first(), kept.last()].map(|edge| edge.copied().unwrap_or_default())
    };
    let [south, north] = range(|at| at.lat);
    let [west, east] = range(|at| at.lon);
    [south, west, north, east]
}

/// Whether the box around two positions overlaps an area.
fn meets([south, west, north, east]: [f64; 4], a: Position, b: Position) -> bool {
    a.lat.max(b.lat) >= south
        && a.lat.min(b.lat) <= north
        && a.lon.max(b.lon) >= west
        && a.lon.min(b.lon) <= east
}

fn cell_of(at: Position, [south, west, north, east]: [f64; 4], cells: f64) -> [i64; 2] {
    let size = (north - south).max(east - west).max(1e-3) / cells;
    [at.lat - south, at.lon - west].map(|degrees| (degrees / size).floor() as i64)
}

/// That of its first trip, unless an update added that.
fn route_of(timetable: &Timetable<'_>, line: &Line) -> Checked<Option<RouteId>> {
    let member =
        timetable.members.get(timetable.courses.get(line.courses.start as usize)?.members.start as usize)?;
    (member.trip.index() < timetable.trips.len()).then(|| Ok(timetable.trip(member.trip)?.route)).transpose()
}

fn look_of(timetable: &Timetable<'_>, route: Option<RouteId>) -> Checked<Look> {
    let Some(route) = route.map(|route| timetable.route(route)).transpose()? else { return Ok((true, None)) };
    let is_on_road = matches!(Mode::of_route_type(route.kind), Mode::Bus | Mode::Coach);
    Ok((is_on_road, Some(route.color).filter(|&color| color != NEVER)))
}

/// The hops of `lines` that meet `area`, on a grid over `extent`; and whether all of them had room.
fn draw(
    timetable: &Timetable<'_>,
    lines: &[(Look, Option<RouteId>, &Line)],
    area: Option<[f64; 4]>,
    extent: [f64; 4],
    cells: f64,
) -> Checked<(Vec<SketchLine>, bool)> {
    let cell = |at: Position| cell_of(at, extent, cells);
    let point = |at: Position| [at.lon as f32, at.lat as f32];
    let mut seen = FxHashSet::default();
    let mut paths = BTreeMap::<Look, Vec<Vec<[f32; 2]>>>::new();
    // For each route and station, the first line that came to it.
    let mut reached = FxHashMap::default();
    for (number, (look, route, line)) in lines.iter().enumerate() {
        if seen.len() > MOST_HOPS {
            break;
        }
        let mut before = None;
        let mut goes_on = false;
        for &stop in timetable.slot_stops.span(line.slots)? {
            let record = timetable.stop(stop)?;
            let Some(to) = record.position() else { continue };
            let is_known =
                *reached.entry((*route, record.parent.some().unwrap_or(stop))).or_insert(number) < number;
            let (from, was_known) = *before.get_or_insert((to, is_known));
            let ends = [cell(from).min(cell(to)), cell(from).max(cell(to))];
            if ends[0] == ends[1] {
                continue;
            }
            let is_express = was_known && is_known && from.distance(to) > EXPRESS_METRES;
            let is_new = !is_express && area.is_none_or(|area| meets(area, from, to)) && seen.insert(ends);
            if is_new {
                let paths = paths.entry(*look).or_default();
                match paths.last_mut().filter(|_| goes_on) {
                    Some(path) => path.push(point(to)),
                    None => paths.push(vec![point(from), point(to)]),
                }
            }
            goes_on = is_new;
            before = Some((to, is_known));
        }
    }
    let lines = paths.into_iter().map(|((road, color), paths)| SketchLine { color, road, paths });
    Ok((lines.collect(), seen.len() <= MOST_HOPS))
}
