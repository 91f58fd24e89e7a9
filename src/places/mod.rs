//! Origins and destinations: by id, by name, by position, or as a list of stops.

mod local_time;
mod place;

pub use place::Place;
pub(crate) use place::PlaceKind;

use crate::model::StopId;
use crate::store::sections;

sections! {
    /// The indexes for finding stops.
    struct Places, PlaceTables {
        /// The stops that have a position, from south to north.
        60 stops_by_latitude: StopId,
    }
}

#[cfg(feature = "build")]
impl PlaceTables {
    pub(crate) fn build(timetable: &crate::timetable::Timetable<'_>) -> crate::Result<Self> {
        use crate::model::Id;
        let stops = timetable.stops.all()?;
        let placed = (0..stops.len()).filter(|&stop| stops[stop].position().is_some());
        let mut stops_by_latitude: Vec<StopId> = placed.map(StopId::at).collect();
        stops_by_latitude.sort_by(|a, b| stops[a.index()].lat.total_cmp(&stops[b.index()].lat));
        Ok(Self { stops_by_latitude })
    }
}
