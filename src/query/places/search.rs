//! Finds stops by name, and settles which one a name means.

use serde::Serialize;

use super::names::Lookup;
use crate::database::{Snapshot, View};
use crate::format::names::Folded;
use crate::model::{Error, Id, Result, StopId};
use crate::query::journey::{Stop, describe_stop};
use crate::storage::Checked;

/// How many matches are weighed to settle what a name means.
const MOST_WEIGHED: usize = 1000;
const MOST_CANDIDATES: usize = 10;
const MOST_SUGGESTIONS: usize = 5;

/// What a row of `stops.txt` stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum StopKind {
    /// A stop that belongs to no station.
    Stop,
    /// A station, which stands for all its platforms.
    Station,
    /// A stop within a station.
    Platform,
    /// An entrance, a node of a pathway or a boarding area.
    Other,
}

/// A stop that a search found.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct StopMatch<'a> {
    /// Its id, name and position.
    #[serde(flatten)]
    pub stop: Stop<'a>,
    /// What it is.
    pub kind: StopKind,
    /// The scheduled calls at it and its platforms, over the whole calendar.
    pub calls: u32,
    /// Nothing matched the text as it was spelt, and this is a near match.
    pub near: bool,
}

/// See [`Snapshot::search_stops`].
pub(crate) fn search_stops<'a>(
    snapshot: &'a Snapshot,
    text: &str,
    limit: usize,
) -> Result<Vec<StopMatch<'a>>> {
    let (view, query) = (View::of(snapshot)?, Folded::new(text));
    let lookup = Lookup::new(&view, &query)?;
    let mut found = Vec::from_iter(view.find_stop(text)?);
    found.extend(lookup.exact(limit)?);
    found.extend(lookup.by_words(limit)?);
    let near = found.is_empty();
    if near {
        found = lookup.near(limit)?;
    }
    let mut seen = rustc_hash::FxHashSet::default();
    let found = found.into_iter().filter(|&stop| seen.insert(stop)).take(limit);
    let describe = |stop| {
        let (kind, calls) = stop_kind_and_calls(&view, stop)?;
        Ok(StopMatch { stop: describe_stop(&view, stop)?, kind, calls, near })
    };
    found.map(describe).collect()
}

pub(crate) fn stop_kind_and_calls(view: &View<'_>, stop: StopId) -> Checked<(StopKind, u32)> {
    if view.overlay.stops.get(stop).is_some() {
        return Ok((StopKind::Stop, 0));
    }
    let stop = view.timetable.stop(stop)?;
    let kind = match (stop.kind, stop.parent.some()) {
        (0, None) => StopKind::Stop,
        (0, Some(_)) => StopKind::Platform,
        (1, _) => StopKind::Station,
        _ => StopKind::Other,
    };
    Ok((kind, stop.runs))
}

/// The one stop or station that a name means.
pub(super) fn stop_named(view: &View<'_>, text: &str) -> Result<StopId> {
    let query = Folded::new(text);
    let lookup = Lookup::new(view, &query)?;
    let mut found = lookup.exact(MOST_WEIGHED)?;
    if found.is_empty() {
        found = lookup.by_words(MOST_WEIGHED)?;
    }
    let text = text.to_owned();
    let mut places = distinct_places(view, &found)?;
    if places.iter().any(|place| place.1) {
        places.retain(|place| place.1);
    }
    match &places[..] {
        [only] => Ok(only.0),
        [] => {
            let near = distinct_places(view, &lookup.near(MOST_WEIGHED)?)?;
            let suggestions = ids_and_names(view, &near, MOST_SUGGESTIONS)?;
            Err(Error::NotFound { kind: "stop", text, suggestions })
        }
        several => Err(Error::Ambiguous { text, candidates: ids_and_names(view, several, MOST_CANDIDATES)? }),
    }
}

/// Lets a station stand for several matches within it. Each comes with whether it has service.
fn distinct_places(view: &View<'_>, found: &[StopId]) -> Checked<Vec<(StopId, bool)>> {
    let mut places: Vec<(StopId, StopId, bool)> = Vec::new();
    for &stop in found {
        let record = view.overlay.stops.get(stop).is_none().then(|| view.timetable.stop(stop)).transpose()?;
        let site = record.and_then(|record| record.parent.some()).unwrap_or(stop);
        let served = record.is_some_and(|record| record.runs > 0) || has_visits(view, stop)?;
        match places.iter_mut().find(|place| place.0 == site) {
            Some(place) => *place = (site, site, served || place.2),
            None => places.push((site, stop, served)),
        }
    }
    Ok(places.into_iter().map(|place| (place.1, place.2)).collect())
}

/// Whether a run calls there, if only one that an update added.
fn has_visits(view: &View<'_>, stop: StopId) -> Checked<bool> {
    for patch in view.patches() {
        if patch?.1.visits_at(stop)?.next().is_some() {
            return Ok(true);
        }
    }
    Ok(!view.timetable.visits_at(stop)?.is_empty())
}

fn ids_and_names(view: &View<'_>, stops: &[(StopId, bool)], limit: usize) -> Checked<Vec<(String, String)>> {
    let describe =
        |&(stop, _)| describe_stop(view, stop).map(|stop| (stop.id.to_owned(), stop.name.to_owned()));
    stops.iter().take(limit).map(describe).collect()
}
