//! Lists stops and places: by name, by position, or all of them.

use serde::Serialize;

use super::groups::{Groups, Hit, Meaning};
use super::hints;
use super::names::Lookup;
use super::place::{Place, check_position, stops_within};
use super::resolve::by_id_or_key;
use super::spelling::Name;
use crate::database::{Snapshot, View};
use crate::model::{Id, Position, Result, StopId};
use crate::query::journey::{Stop, describe_stop};
use crate::storage::Checked;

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

/// A stop or a place that a search found.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct StopMatch<'a> {
    /// Its id, name and position. For a place of several stops, those of the busiest.
    #[serde(flatten)]
    pub stop: Stop<'a>,
    /// What that stop is.
    pub kind: StopKind,
    /// The scheduled calls at all of it, over the whole calendar.
    pub calls: u32,
    /// Nothing matched the text as it was spelt, and this is a near match.
    pub near: bool,
    /// What to give [`Snapshot::place`] for all of it: the id, or `place:ID` for several stops.
    pub key: String,
    /// The stops and stations of a place that has several.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub members: Vec<Stop<'a>>,
    /// What tells it from the other places of its name in the list, such as `near Town Hall; route 4`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub hint: Option<String>,
    /// The translation of its name that the text matched.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub translation: Option<&'a str>,
    /// How far it is from the position that was asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub metres: Option<u32>,
}

/// A row of [`Snapshot::all_stops`].
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ListedStop<'a> {
    /// Its id, name and position.
    #[serde(flatten)]
    pub stop: Stop<'a>,
    /// What it is.
    pub kind: StopKind,
    /// `stop_code`, or empty.
    pub code: &'a str,
    /// The id of its station.
    pub station: Option<&'a str>,
    /// The key of the place in which it lies. See [`StopMatch::key`].
    pub place_key: String,
    /// The scheduled calls at it and its platforms, over the whole calendar.
    pub calls: u32,
}

/// See [`Snapshot::search_stops`].
pub(crate) fn search_stops<'a>(
    snapshot: &'a Snapshot,
    text: &str,
    limit: usize,
) -> Result<Vec<StopMatch<'a>>> {
    search(&View::of(snapshot)?, text, |find| {
        let mut seen = rustc_hash::FxHashSet::default();
        let stops = find(limit)?.into_iter().map(|hit| hit.stop).filter(|&stop| seen.insert(stop));
        Ok(stops.take(limit).map(|stop| Meaning { members: [stop].into(), hit: stop }).collect())
    })
}

/// See [`Snapshot::search_places`].
pub(crate) fn search_places<'a>(
    snapshot: &'a Snapshot,
    text: &str,
    limit: usize,
) -> Result<Vec<StopMatch<'a>>> {
    let view = View::of(snapshot)?;
    if let (None, Some(position)) = (by_id_or_key(&view, text)?, text.parse().ok()) {
        return places_near(snapshot, position, Place::DEFAULT_RADIUS, limit);
    }
    search(&view, text, |find| Groups::new(&view).meanings(limit, find, Ok))
}

type Find<'f> = &'f dyn Fn(usize) -> Checked<Vec<Hit>>;

/// `select` makes the rows from the best hits, of which it can ask for any number.
fn search<'a>(
    view: &View<'a>,
    text: &str,
    select: impl Fn(Find<'_>) -> Checked<Vec<Meaning>>,
) -> Result<Vec<StopMatch<'a>>> {
    let query = Name::new(text);
    let lookup = Lookup::new(view, &query)?;
    let by_id = Vec::from_iter(by_id_or_key(view, text)?);
    let mut meanings =
        select(&|limit| Ok([by_id.clone(), lookup.whole(limit)?, lookup.by_words(limit)?].concat()))?;
    let near = meanings.is_empty();
    if near {
        meanings = select(&|limit| lookup.near(limit))?;
    }
    let mut matches = describe(view, &meanings)?;
    for (found, meaning) in matches.iter_mut().zip(&meanings) {
        found.near = near;
        found.translation = lookup.translation_found(meaning.hit)?;
    }
    Ok(matches)
}

/// See [`Snapshot::places_near`].
pub(crate) fn places_near(
    snapshot: &Snapshot,
    position: Position,
    radius: f64,
    limit: usize,
) -> Result<Vec<StopMatch<'_>>> {
    check_position(position, radius)?;
    let view = View::of(snapshot)?;
    let mut stops = stops_within(&view, position, radius)?;
    // The bits of floats that are not negative are in their order.
    stops.sort_by_cached_key(|&(stop, at)| (position.distance(at).to_bits(), stop));
    let mut hits = Vec::new();
    for (stop, _) in stops {
        hits.extend(is_listed(&view, stop)?.then_some(Hit::place(stop)));
    }
    let meanings = Groups::new(&view).merge(&hits, limit)?;
    let mut matches = describe(&view, &meanings)?;
    for (found, meaning) in matches.iter_mut().zip(&meanings) {
        found.metres =
            describe_stop(&view, meaning.hit)?.position.map(|at| position.distance(at).round() as u32);
    }
    Ok(matches)
}

/// See [`Snapshot::all_stops`].
pub(crate) fn all_stops(snapshot: &Snapshot) -> Result<Vec<ListedStop<'_>>> {
    let view = View::of(snapshot)?;
    let timetable = &view.timetable;
    let mut groups = Groups::new(&view);
    let mut rows = Vec::new();
    for stop in (0..view.stop_count()).map(StopId::at) {
        if !is_listed(&view, stop)? {
            continue;
        }
        let record = timetable.stops.all()?.get(stop.index());
        let station = record.and_then(|record| record.parent.some());
        let (kind, calls) = stop_kind_and_calls(&view, stop)?;
        rows.push(ListedStop {
            stop: describe_stop(&view, stop)?,
            kind,
            code: record.map_or(Ok(""), |record| timetable.text(record.code))?,
            station: station
                .map(|station| describe_stop(&view, station))
                .transpose()?
                .map(|station| station.id),
            place_key: Meaning { members: groups.place_of(stop)?, hit: stop }.key(&view)?,
            calls,
        });
    }
    Ok(rows)
}

fn describe<'a>(view: &View<'a>, meanings: &[Meaning]) -> Checked<Vec<StopMatch<'a>>> {
    let mut matches = Vec::new();
    for (meaning, hint) in meanings.iter().zip(hints::for_namesakes(view, meanings)?) {
        let members = meaning.members.iter().map(|&stop| describe_stop(view, stop));
        let members = members.collect::<Checked<Vec<_>>>()?;
        let mut calls = 0u32;
        for &member in meaning.members.iter() {
            calls = calls.saturating_add(stop_kind_and_calls(view, member)?.1);
        }
        matches.push(StopMatch {
            stop: members[0],
            kind: stop_kind_and_calls(view, meaning.members[0])?.0,
            calls,
            near: false,
            key: meaning.key(view)?,
            members: if members.len() > 1 { members } else { Vec::new() },
            hint: Some(hint).filter(|hint| !hint.is_empty()),
            translation: None,
            metres: None,
        });
    }
    Ok(matches)
}

/// Whether it is a stop, a platform or a station, and not an entrance or the like.
pub(crate) fn is_listed(view: &View<'_>, stop: StopId) -> Checked<bool> {
    Ok(view.overlay.stops.get(stop).is_some() || view.timetable.stop(stop)?.is_listed())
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
