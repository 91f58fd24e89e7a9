//! Settles which place a text means.

use super::place::{Place, place_at, place_near};
use super::search::stop_named;
use crate::database::{Snapshot, View};
use crate::model::{Position, Result};

/// See [`Snapshot::place`].
pub(crate) fn place(snapshot: &Snapshot, text: &str) -> Result<Place> {
    place_within(snapshot, text, Place::DEFAULT_RADIUS)
}

/// See [`Snapshot::place_within`].
pub(crate) fn place_within(snapshot: &Snapshot, text: &str, radius: f64) -> Result<Place> {
    let view = View::of(snapshot)?;
    match (view.find_stop(text)?, parse_position(text)) {
        (Some(stop), _) => place_at(&view, stop),
        (None, Some(position)) => place_near(snapshot, position, radius),
        (None, None) => place_at(&view, stop_named(&view, text)?),
    }
}

fn parse_position(text: &str) -> Option<Position> {
    let degrees = |text: &str| text.trim().parse().ok().filter(|degrees: &f64| degrees.is_finite());
    let (lat, lon) = text.split_once(',')?;
    Some(Position { lat: degrees(lat)?, lon: degrees(lon)? })
}
