use std::f64::consts::FRAC_PI_2;
use std::time::Duration;

use crate::database::{Snapshot, View};
use crate::format::names::Places;
use crate::format::timetable::FAR;
use crate::model::{EARTH_RADIUS, Error, Id, Position, Result, StopId};
use crate::query::journey::{Stop, describe_stop};
use crate::storage::Checked;
use crate::storage::log::BaseId;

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

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum PlaceKind {
    /// A stop or station, or the busiest of several with one name. A journey may begin or end with a walk to another.
    Stop(StopId),
    /// The stops around a point. The times to them are the only walks.
    Around(Position, f64),
    /// Stops whose times the caller gave. Those are the only walks.
    Among,
}

/// See [`Snapshot::place_by_id`].
pub(crate) fn place_by_id(snapshot: &Snapshot, id: &str) -> Result<Place> {
    let view = View::of(snapshot)?;
    place_at(&view, known_stop(&view, id)?)
}

/// See [`Snapshot::place_name`].
pub(crate) fn place_name(snapshot: &Snapshot, place: &Place) -> Result<String> {
    let view = View::of(snapshot)?;
    check_place(&view, place, "place")?;
    Ok(match place.kind {
        PlaceKind::Stop(stop) => {
            let stop = describe_stop(&view, stop)?;
            Stop { platform: stop.platform.filter(|_| place.stops.len() == 1), ..stop }.to_string()
        }
        PlaceKind::Around(Position { lat, lon }, _) => format!("{lat},{lon}"),
        PlaceKind::Among => format!("{} stops", place.stops.len()),
    })
}

/// See [`Snapshot::place_id`].
pub(crate) fn place_id<'a>(snapshot: &'a Snapshot, place: &Place) -> Result<Option<&'a str>> {
    let view = View::of(snapshot)?;
    check_place(&view, place, "place")?;
    let PlaceKind::Stop(stop) = place.kind else { return Ok(None) };
    Ok(Some(describe_stop(&view, stop)?.id))
}

/// See [`Snapshot::place_near`].
pub(crate) fn place_near(snapshot: &Snapshot, position: Position, radius: f64) -> Result<Place> {
    check_position(position, radius)?;
    let view = View::of(snapshot)?;
    let walking = view.timetable.walking()?;
    let stops = stops_within(&view, position, radius)?.into_iter();
    let stops = stops.map(|(stop, at)| (stop, walking.on_foot(position, at) as i32)).collect();
    Ok(Place { base: snapshot.base.lineage.id, stops, kind: PlaceKind::Around(position, radius) })
}

/// See [`Snapshot::place_among`].
pub(crate) fn place_among<'s>(
    snapshot: &Snapshot,
    stops: impl IntoIterator<Item = (&'s str, Duration)>,
) -> Result<Place> {
    let view = View::of(snapshot)?;
    let mut place = Place { base: snapshot.base.lineage.id, stops: Vec::new(), kind: PlaceKind::Among };
    for (id, time) in stops {
        let seconds = time.as_secs().saturating_add((time.subsec_nanos() > 0).into()).min(FAR as u64) as i32;
        place.stops.extend(view.platforms(known_stop(&view, id)?)?.into_iter().map(|stop| (stop, seconds)));
    }
    Ok(place)
}

pub(crate) fn known_stop(view: &View<'_>, id: &str) -> Result<StopId> {
    view.find_stop(id)?.ok_or_else(|| Error::NotFound {
        kind: "stop",
        text: id.to_owned(),
        suggestions: Vec::new(),
    })
}

pub(super) fn check_position(position: Position, radius: f64) -> Result<()> {
    if !position.is_valid() || !(0.0..=1e5).contains(&radius) {
        return Err(Error::invalid(
            "position",
            "it must lie on the Earth, with a radius of up to 100,000 metres",
        ));
    }
    Ok(())
}

/// A node of a pathway stands for the platform or station that it lies in, unless walks lead from it.
pub(crate) fn place_at(view: &View<'_>, mut stop: StopId) -> Result<Place> {
    if stop.index() < view.timetable.stops.len() {
        let record = view.timetable.stop(stop)?;
        if record.is_pathway_node() && view.links_from(stop)?.all(|link| link.stop == stop) {
            stop = record.parent.some().unwrap_or(stop);
        }
    }
    place_of_all(view, &[stop])
}

/// The place that stands for the platforms of all `members`, of which there is at least one.
pub(super) fn place_of_all(view: &View<'_>, members: &[StopId]) -> Result<Place> {
    let mut stops = Vec::new();
    for &member in members {
        stops.extend(view.platforms(member)?.into_iter().map(|platform| (platform, 0)));
    }
    Ok(Place { base: view.base.lineage.id, stops, kind: PlaceKind::Stop(members[0]) })
}

/// Refuses a place whose numbers mean nothing here.
pub(crate) fn check_place(view: &View<'_>, place: &Place, parameter: &'static str) -> Result<()> {
    if place.base != view.base.lineage.id
        || place.stops.iter().any(|stop| stop.0.index() >= view.stop_count())
    {
        return Err(Error::invalid(
            parameter,
            "this place was made from another base, or from a later snapshot",
        ));
    }
    Ok(())
}

/// The stops within `radius` metres that have links of their own, added ones too.
pub(crate) fn stops_within(
    view: &View<'_>,
    centre: Position,
    radius: f64,
) -> Checked<Vec<(StopId, Position)>> {
    let timetable = &view.timetable;
    let by_latitude = Places::open(&view.base.container)?.stops_by_latitude;
    let band = ((radius + 1.0) / EARTH_RADIUS).to_degrees();
    let bound = |lat: f64| by_latitude.partition_point(|&stop| Ok(timetable.stop(stop)?.lat < lat));
    // Most of the band lies far to the east or west, which is quicker to see than the distance.
    let narrowing = (centre.lat.abs() + band).min(90.0).to_radians().cos();
    let may_be_near =
        |at: &Position| (180.0 - (180.0 - (at.lon - centre.lon).abs()).abs()) * narrowing <= band * FRAC_PI_2;
    let mut found = Vec::new();
    for &stop in by_latitude.slice(bound(centre.lat - band)?..bound(centre.lat + band)?)? {
        let position =
            timetable.stop(stop)?.position().filter(may_be_near).filter(|&at| centre.distance(at) <= radius);
        if let Some(position) = position
            && timetable.is_boardable(stop)?
        {
            found.push((stop, position));
        }
    }
    let added = view.overlay.stops.iter().filter_map(|(stop, added)| Some((stop, added.position?)));
    found.extend(added.filter(|stop| centre.distance(stop.1) <= radius));
    Ok(found)
}
