//! The area that can be reached within a time.
//!
//! Say that a bus sets one down 22 minutes into a budget of 30. The 8 minutes left are a walk of 480 m, so
//! a disc of that radius around the stop can be reached. The isochrone is the union of these discs over all
//! stops, and of the one around the origin. A point lies in it just if a matrix would give it a time within
//! the budget: the last walk is a straight line, no longer than the radius, and follows no other walk.

use std::time::Duration;

use serde::{Serialize, Serializer};
use serde_json::json;

use super::discs::{Disc, outline};
use super::question::Spread;
use super::sweep::{Searches, Sweep};
use crate::database::{Snapshot, View};
use crate::model::{Error, Position, Result};
use crate::query::journey::describe_stop;
use crate::query::places::PlaceKind;

/// The area that can be reached within a time. It serializes as a GeoJSON feature.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Isochrone {
    /// The time.
    pub within: Duration,
    /// Each is its outer ring, anticlockwise, and then its holes. A ring ends with its first point.
    pub polygons: Vec<Vec<Vec<Position>>>,
}

impl Serialize for Isochrone {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let ring = |ring: &Vec<Position>| ring.iter().map(|at| [at.lon, at.lat]).collect::<Vec<_>>();
        let polygons = self.polygons.iter().map(|polygon| polygon.iter().map(ring).collect::<Vec<_>>());
        let geometry = json!({ "type": "MultiPolygon", "coordinates": polygons.collect::<Vec<_>>() });
        let properties = json!({ "seconds": self.within.as_secs() });
        json!({ "type": "Feature", "properties": properties, "geometry": geometry }).serialize(serializer)
    }
}

/// See [`Router::isochrones`](crate::Router::isochrones).
pub(crate) fn isochrones(
    mut searches: Searches<'_>,
    snapshot: &Snapshot,
    spread: &Spread,
    times: &[Duration],
    radius: f64,
) -> Result<Vec<Isochrone>> {
    if !(0.0..=1e5).contains(&radius) {
        return Err(Error::invalid("radius", "it must be from 0 to 100,000 metres"));
    }
    let view = View::of(snapshot)?;
    let spread = &spread.clone().max_duration(times.iter().copied().max().unwrap_or_default());
    let sweep = Sweep::new(&view, spread, 1)?;
    // The positions from which one may walk on, each with the seconds that it takes to get there.
    let mut starts = Vec::new();
    let mut stops = Vec::new();
    if sweep.may_walk() {
        match spread.place.kind {
            PlaceKind::Around(position, _) => starts.push((position, 0)),
            // A stop with a time of its own has been walked to already.
            _ => stops.extend(spread.place.stops.iter().filter(|stop| stop.1 == 0)),
        }
    }
    sweep.run(&mut searches, &mut |sample| {
        stops.extend(sample.marks.fresh().map(|mark| (mark.stop, mark.time.saturating_sub(sample.time))));
        Ok(i32::MAX)
    })?;
    for (stop, seconds) in stops {
        starts.extend(describe_stop(&view, stop)?.position.map(|position| (position, seconds)));
    }
    let speed = view.timetable.meta()?.options.walk_speed;
    let isochrone = |&within: &Duration| {
        let disc = |&(centre, seconds): &(Position, i32)| {
            let left = within.as_secs() as f64 - f64::from(seconds);
            Disc { centre, metres: (left * speed).min(radius) }
        };
        let discs = starts.iter().map(disc).filter(|disc| disc.metres > 0.0);
        spread.limits.check_deadline()?;
        Ok(Isochrone { within, polygons: outline(discs.collect()) })
    };
    times.iter().map(isochrone).collect()
}
