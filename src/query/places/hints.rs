//! Says what tells a place from others of its name: `near Town Hall; routes 4, 12`.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::groups::Meaning;
use super::place::stops_within;
use crate::database::View;
use crate::format::names::Folded;
use crate::model::{Id, Position, StopId};
use crate::query::journey::{describe_route, describe_stop};
use crate::storage::Checked;

/// How far to look for a landmark: in a town, in the country, and along a railway.
const LANDMARK_METRES: [f64; 3] = [800.0, 5000.0, 25_000.0];
const MOST_ROUTES: usize = 4;
/// How many lines at each platform are asked for their route.
const MOST_LINES: usize = 24;

/// A hint for each meaning that shares its name with another, and an empty text for the rest.
pub(super) fn for_namesakes(view: &View<'_>, meanings: &[Meaning]) -> Checked<Vec<String>> {
    let stops = meanings.iter().map(|meaning| describe_stop(view, meaning.members[0]));
    let stops = stops.collect::<Checked<Vec<_>>>()?;
    let names: Vec<String> = stops.iter().map(|stop| Folded::new(stop.name).text).collect();
    let mut hints = Vec::new();
    for (((meaning, stop), name), is_shared) in meanings.iter().zip(&stops).zip(&names).zip(repeats(&names)) {
        let mut parts = Vec::new();
        if is_shared {
            let landmark = stop.position.map(|position| landmark(view, position, name)).transpose()?;
            parts.extend(landmark.flatten().map(|landmark| format!("near {landmark}")));
            parts.push(routes(view, &meaning.members)?);
        }
        hints.push(parts.join("; "));
    }
    let alike = repeats(&names.iter().zip(&hints).collect::<Vec<_>>());
    for ((hint, stop), _) in hints.iter_mut().zip(&stops).zip(alike).filter(|(_, is_alike)| *is_alike) {
        *hint += &match stop.position {
            Some(Position { lat, lon }) => format!("; at {lat:.4},{lon:.4}"),
            None => format!("; stop {}", stop.id),
        };
    }
    Ok(hints)
}

/// For each item, whether another equals it.
fn repeats<T: Eq + std::hash::Hash>(items: &[T]) -> Vec<bool> {
    let mut counts = FxHashMap::<&T, usize>::default();
    items.iter().for_each(|item| *counts.entry(item).or_default() += 1);
    items.iter().map(|item| counts[item] > 1).collect()
}

/// The name of a stop that is busy and near, and is not called `name` too.
fn landmark<'a>(view: &View<'a>, position: Position, name: &str) -> Checked<Option<&'a str>> {
    let timetable = &view.timetable;
    for radius in LANDMARK_METRES {
        let mut sites = Vec::new();
        for (stop, at) in stops_within(view, position, radius)? {
            if stop.index() < timetable.stops.len() {
                let site = timetable.stop(stop)?.parent.some().unwrap_or(stop);
                let runs = u64::from(timetable.stop(site)?.runs);
                sites.push(((runs << 20) / (position.distance(at) + radius / 2.0) as u64, site));
            }
        }
        sites.sort_unstable();
        for &(_, site) in sites.iter().rev().take_while(|site| site.0 > 0) {
            let other = timetable.stop_name(site)?;
            if !other.is_empty() && Folded::new(other).text != name {
                return Ok(Some(other));
            }
        }
    }
    Ok(None)
}

/// Some of the routes that call there. One trip of each line is enough for a hint.
fn routes(view: &View<'_>, members: &[StopId]) -> Checked<String> {
    let timetable = &view.timetable;
    let mut ids = BTreeSet::new();
    for &member in members {
        for stop in view.platforms(member)? {
            for visit in timetable.visits_at(stop)?.iter().take(MOST_LINES) {
                let course = timetable.courses.get(timetable.line(visit.line)?.courses.start as usize)?;
                let run = timetable.members.get(course.members.start as usize)?.id();
                if run.trip.index() < timetable.trips.len() && run.chain().is_none() {
                    ids.insert(timetable.trip(run.trip)?.route);
                }
            }
        }
    }
    let names = ids.into_iter().map(|id| Ok(describe_route(view, id)?.name));
    let mut names = names.collect::<Checked<Vec<_>>>()?;
    names.sort_unstable_by_key(|name| (name.len(), *name));
    names.dedup();
    Ok(match names.len() {
        0 => "no scheduled service".to_owned(),
        1 => format!("route {}", names[0]),
        2..=MOST_ROUTES => format!("routes {}", names.join(", ")),
        _ => format!("routes {} and more", names[..MOST_ROUTES].join(", ")),
    })
}
