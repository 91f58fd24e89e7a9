//! Settles which place a text means.

use super::groups::{Groups, Hit, KEY_PREFIX, Meaning};
use super::hints;
use super::names::Lookup;
use super::place::{Place, place_at, place_near, place_of_all};
use super::spelling::Name;
use crate::database::{Snapshot, View};
use crate::model::{Error, Id, Result, StopId};
use crate::query::journey::describe_stop;
use crate::storage::Checked;

/// How many places an error lists. For a part of a name, typing more of it is the better way on.
const MOST_NAMESAKES: usize = 30;
const MOST_CANDIDATES: usize = 10;
const MOST_SUGGESTIONS: usize = 5;

/// See [`Snapshot::place`].
pub(crate) fn place(snapshot: &Snapshot, text: &str) -> Result<Place> {
    place_within(snapshot, text, Place::DEFAULT_RADIUS)
}

/// See [`Snapshot::place_within`].
pub(crate) fn place_within(snapshot: &Snapshot, text: &str, radius: f64) -> Result<Place> {
    let view = View::of(snapshot)?;
    match by_id_or_key(&view, text)? {
        Some(Hit { stop, alone: true }) => place_at(&view, stop),
        Some(Hit { stop, .. }) => place_of_all(&view, &Groups::new(&view).place_of(stop)?),
        None => match text.parse().ok() {
            Some(position) => place_near(snapshot, position, radius),
            None => place_of_all(&view, &named(&view, text)?.members),
        },
    }
}

pub(super) fn by_id_or_key(view: &View<'_>, text: &str) -> Checked<Option<Hit>> {
    if let Some(stop) = view.find_stop(text)? {
        return Ok(Some(Hit::alone(stop)));
    }
    match text.trim().strip_prefix(KEY_PREFIX) {
        Some(id) => Ok(view.find_stop(id)?.map(Hit::place)),
        None if text.trim() != text => by_id_or_key(view, text.trim()),
        None => Ok(None),
    }
}

/// The one place or stop that a name or a code means.
fn named(view: &View<'_>, text: &str) -> Result<Meaning> {
    let query = Name::new(text);
    let lookup = Lookup::new(view, &query)?;
    let mut groups = Groups::new(view);
    let served = |hits| served_if_any(view, hits);
    let mut most = MOST_NAMESAKES;
    let mut meanings = groups.meanings(most + 1, |limit| lookup.whole(limit), served)?;
    if meanings.is_empty() {
        most = MOST_CANDIDATES;
        meanings = groups.meanings(most + 1, |limit| lookup.by_words(limit), served)?;
    }
    let text = text.to_owned();
    match meanings.len() {
        1 => Ok(meanings.remove(0)),
        0 => {
            let near = groups.merge(&lookup.near(usize::MAX)?, MOST_SUGGESTIONS)?;
            Err(Error::NotFound { kind: "stop", text, suggestions: keys_and_names(view, &near)? })
        }
        count => {
            meanings.truncate(most);
            let hints = hints::for_namesakes(view, &meanings)?;
            Err(Error::Ambiguous {
                text,
                candidates: keys_and_names(view, &meanings)?,
                hints,
                more: count > most,
            })
        }
    }
}

/// A stop at which nothing calls is not what a traveller means, while there is another.
fn served_if_any(view: &View<'_>, hits: Vec<Hit>) -> Checked<Vec<Hit>> {
    let mut served = Vec::new();
    for &hit in &hits {
        served.extend(is_served(view, hit.stop)?.then_some(hit));
    }
    Ok(if served.is_empty() { hits } else { served })
}

/// Whether a run calls there, if only one that an update added.
fn is_served(view: &View<'_>, stop: StopId) -> Checked<bool> {
    let in_base = stop.index() < view.timetable.stops.len();
    if in_base && view.timetable.stop(stop)?.runs > 0 || !view.timetable.visits_at(stop)?.is_empty() {
        return Ok(true);
    }
    for patch in view.patches() {
        if patch?.1.visits_at(stop)?.next().is_some() {
            return Ok(true);
        }
    }
    Ok(false)
}

fn keys_and_names(view: &View<'_>, meanings: &[Meaning]) -> Checked<Vec<(String, String)>> {
    let name = |meaning: &Meaning| describe_stop(view, meaning.members[0]).map(|stop| stop.name.to_owned());
    meanings.iter().map(|meaning| Ok((meaning.key(view)?, name(meaning)?))).collect()
}
