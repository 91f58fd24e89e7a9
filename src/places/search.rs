//! Finds stops by name, and settles which one a name means.

use serde::Serialize;

use super::names::Lookup;
use super::words::Folded;
use crate::database::{Snapshot, View};
use crate::error::{Error, Result};
use crate::journey::Stop;
use crate::model::{Id, StopId};
use crate::store::Checked;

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

impl Snapshot {
    /// At most `limit` stops for `text`: the one with that id, those with that name, and then those in
    /// whose name each word of `text` begins a word. If there are none, near matches.
    ///
    /// Case, accents and punctuation do not matter. Stations come before platforms, and busy stops
    /// before quiet ones.
    pub fn search_stops(&self, text: &str, limit: usize) -> Result<Vec<StopMatch<'_>>> {
        let (view, query) = (self.view()?, Folded::new(text));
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
            let (kind, calls) = view.stop_kind_and_calls(stop)?;
            Ok(StopMatch { stop: view.describe_stop(stop)?, kind, calls, near })
        };
        found.map(describe).collect()
    }
}

impl View<'_> {
    pub(crate) fn stop_kind_and_calls(&self, stop: StopId) -> Checked<(StopKind, u32)> {
        if self.overlay.stops.get(stop).is_some() {
            return Ok((StopKind::Stop, 0));
        }
        let stop = self.timetable.stop(stop)?;
        let kind = match (stop.kind, stop.parent.some()) {
            (0, None) => StopKind::Stop,
            (0, Some(_)) => StopKind::Platform,
            (1, _) => StopKind::Station,
            _ => StopKind::Other,
        };
        Ok((kind, stop.runs))
    }

    /// The one stop or station that a name means.
    pub(super) fn stop_named(&self, text: &str) -> Result<StopId> {
        let query = Folded::new(text);
        let lookup = Lookup::new(self, &query)?;
        let mut found = lookup.exact(MOST_WEIGHED)?;
        if found.is_empty() {
            found = lookup.by_words(MOST_WEIGHED)?;
        }
        let text = text.to_owned();
        let mut places = self.distinct_places(&found)?;
        if places.iter().any(|place| place.1) {
            places.retain(|place| place.1);
        }
        match &places[..] {
            [only] => Ok(only.0),
            [] => {
                let near = self.distinct_places(&lookup.near(MOST_WEIGHED)?)?;
                let suggestions = self.ids_and_names(&near, MOST_SUGGESTIONS)?;
                Err(Error::NotFound { kind: "stop", text, suggestions })
            }
            several => {
                Err(Error::Ambiguous { text, candidates: self.ids_and_names(several, MOST_CANDIDATES)? })
            }
        }
    }

    /// Lets a station stand for several matches within it. Each comes with whether it has service.
    fn distinct_places(&self, found: &[StopId]) -> Checked<Vec<(StopId, bool)>> {
        let mut places: Vec<(StopId, StopId, bool)> = Vec::new();
        for &stop in found {
            let record =
                self.overlay.stops.get(stop).is_none().then(|| self.timetable.stop(stop)).transpose()?;
            let site = record.and_then(|record| record.parent.some()).unwrap_or(stop);
            let served = record.is_some_and(|record| record.runs > 0) || self.has_visits(stop)?;
            match places.iter_mut().find(|place| place.0 == site) {
                Some(place) => *place = (site, site, served || place.2),
                None => places.push((site, stop, served)),
            }
        }
        Ok(places.into_iter().map(|place| (place.1, place.2)).collect())
    }

    /// Whether a run calls there, if only one that an update added.
    fn has_visits(&self, stop: StopId) -> Checked<bool> {
        for patch in self.patches() {
            if patch?.1.visits_at(stop)?.next().is_some() {
                return Ok(true);
            }
        }
        Ok(!self.timetable.visits_at(stop)?.is_empty())
    }

    fn ids_and_names(&self, stops: &[(StopId, bool)], limit: usize) -> Checked<Vec<(String, String)>> {
        let describe =
            |&(stop, _)| self.describe_stop(stop).map(|stop| (stop.id.to_owned(), stop.name.to_owned()));
        stops.iter().take(limit).map(describe).collect()
    }
}
