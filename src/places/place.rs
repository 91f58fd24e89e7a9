use std::time::Duration;

use super::Places;
use crate::database::{Snapshot, View};
use crate::error::{Error, Result};
use crate::log::BaseId;
use crate::model::{EARTH_RADIUS, Id, Position, StopId};
use crate::store::Checked;
use crate::timetable::FAR;

/// An origin or a destination.
///
/// It holds the numbers of stops, so it is good for the snapshot that made it and later ones of the same base.
#[derive(Clone, Debug, PartialEq)]
pub struct Place {
    pub(crate) base: BaseId,
    /// Each with the seconds between it and the place.
    pub(crate) stops: Vec<(StopId, i32)>,
    pub(crate) kind: PlaceKind,
}

impl Place {
    /// How far one walks from a point to a stop unless told otherwise, in metres.
    pub const DEFAULT_RADIUS: f64 = 1000.0;

    /// Whether it has no stop, as a point that is far from all of them.
    pub fn is_empty(&self) -> bool {
        self.stops.is_empty()
    }
}

fn parse_position(text: &str) -> Option<Position> {
    let degrees = |text: &str| text.trim().parse().ok().filter(|degrees: &f64| degrees.is_finite());
    let (lat, lon) = text.split_once(',')?;
    Some(Position { lat: degrees(lat)?, lon: degrees(lon)? })
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum PlaceKind {
    /// A stop or station. A journey may begin or end with a walk to another.
    Stop(StopId),
    /// The stops around a point. The times to them are the only walks.
    Around(Position, f64),
    /// Stops whose times the caller gave. Those are the only walks.
    Among,
}

impl Snapshot {
    /// The stop or station with this id.
    pub fn place_by_id(&self, id: &str) -> Result<Place> {
        let view = self.view()?;
        view.place_at(view.known_stop(id)?)
    }

    /// The place that people mean by `text`: an id, or else `lat,lon`, or else a name.
    ///
    /// A point walks to the stops within [`Place::DEFAULT_RADIUS`]. Names match as in
    /// [`Self::search_stops`], and a whole name wins over a part of one. [`Error::Ambiguous`] lists
    /// the candidates of a name that fits several places, and [`Error::NotFound`] near matches.
    pub fn place(&self, text: &str) -> Result<Place> {
        self.place_within(text, Place::DEFAULT_RADIUS)
    }

    /// As [`Self::place`], where a point walks to the stops within `radius` metres.
    pub fn place_within(&self, text: &str, radius: f64) -> Result<Place> {
        let view = self.view()?;
        match (view.find_stop(text)?, parse_position(text)) {
            (Some(stop), _) => view.place_at(stop),
            (None, Some(position)) => self.place_near(position, radius),
            (None, None) => view.place_at(view.stop_named(text)?),
        }
    }

    /// What to call a place in a heading: the name of its stop, its position, or its number of stops.
    pub fn place_name(&self, place: &Place) -> Result<String> {
        let view = self.view()?;
        view.check_place(place, "place")?;
        Ok(match place.kind {
            PlaceKind::Stop(stop) => view.describe_stop(stop)?.to_string(),
            PlaceKind::Around(Position { lat, lon }, _) => format!("{lat},{lon}"),
            PlaceKind::Among => format!("{} stops", place.stops.len()),
        })
    }

    /// The id of the stop or station that a place is, unless it is a point or a list.
    pub fn place_id(&self, place: &Place) -> Result<Option<&str>> {
        let view = self.view()?;
        view.check_place(place, "place")?;
        let PlaceKind::Stop(stop) = place.kind else { return Ok(None) };
        Ok(Some(view.describe_stop(stop)?.id))
    }

    /// A point, from which one walks to the stops within `radius` metres at the database's walking speed.
    pub fn place_near(&self, position: Position, radius: f64) -> Result<Place> {
        if !position.is_valid() || !(0.0..=1e5).contains(&radius) {
            return Err(Error::invalid(
                "position",
                "it must lie on the Earth, with a radius of up to 100,000 metres",
            ));
        }
        let view = self.view()?;
        let walking = view.timetable.walking()?;
        let stops = view.stops_within(position, radius)?.into_iter();
        let stops = stops.map(|(stop, at)| (stop, walking.on_foot(position, at) as i32)).collect();
        Ok(Place { base: self.base.lineage.id, stops, kind: PlaceKind::Around(position, radius) })
    }

    /// Stops or stations with their own access times, as a street router gives them.
    ///
    /// A journey begins or ends at one of them, with no further walk.
    pub fn place_among<'s>(&self, stops: impl IntoIterator<Item = (&'s str, Duration)>) -> Result<Place> {
        let view = self.view()?;
        let mut place = Place { base: self.base.lineage.id, stops: Vec::new(), kind: PlaceKind::Among };
        for (id, time) in stops {
            let seconds =
                time.as_secs().saturating_add((time.subsec_nanos() > 0).into()).min(FAR as u64) as i32;
            place.stops.extend(view.platforms(view.known_stop(id)?)?.into_iter().map(|stop| (stop, seconds)));
        }
        Ok(place)
    }
}

impl View<'_> {
    pub(crate) fn known_stop(&self, id: &str) -> Result<StopId> {
        self.find_stop(id)?.ok_or_else(|| Error::NotFound {
            kind: "stop",
            text: id.to_owned(),
            suggestions: Vec::new(),
        })
    }

    pub(crate) fn place_at(&self, stop: StopId) -> Result<Place> {
        let stops = self.platforms(stop)?.into_iter().map(|platform| (platform, 0)).collect();
        Ok(Place { base: self.base.lineage.id, stops, kind: PlaceKind::Stop(stop) })
    }

    /// Refuses a place whose numbers mean nothing here.
    pub(crate) fn check_place(&self, place: &Place, parameter: &'static str) -> Result<()> {
        if place.base != self.base.lineage.id
            || place.stops.iter().any(|stop| stop.0.index() >= self.stop_count())
        {
            return Err(Error::invalid(
                parameter,
                "this place was made from another base, or from a later snapshot",
            ));
        }
        Ok(())
    }

    /// The stops within `radius` metres that have links of their own, added ones too.
    pub(crate) fn stops_within(&self, centre: Position, radius: f64) -> Checked<Vec<(StopId, Position)>> {
        let (timetable, by_latitude) =
            (&self.timetable, Places::open(&self.base.container)?.stops_by_latitude);
        let band = ((radius + 1.0) / EARTH_RADIUS).to_degrees();
        let bound = |lat: f64| by_latitude.partition_point(|&stop| Ok(timetable.stop(stop)?.lat < lat));
        let mut found = Vec::new();
        for &stop in by_latitude.slice(bound(centre.lat - band)?..bound(centre.lat + band)?)? {
            let position = timetable.stop(stop)?.position().filter(|&at| centre.distance(at) <= radius);
            if let Some(position) = position
                && timetable.is_boardable(stop)?
            {
                found.push((stop, position));
            }
        }
        let added = self.overlay.stops.iter().filter_map(|(stop, added)| Some((stop, added.position?)));
        found.extend(added.filter(|stop| centre.distance(stop.1) <= radius));
        Ok(found)
    }
}
