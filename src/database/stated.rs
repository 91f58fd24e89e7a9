//! What each feed says anything about.

use crate::format::timetable::Timetable;
use crate::storage::{Checked, Text};

pub(crate) struct Stated {
    pub name: String,
    pub wheelchair_trips: bool,
    pub wheelchair_stops: bool,
    pub bikes: bool,
}

/// It reads the trips and stops of a feed until one has a value, so all of them where none has.
pub(super) fn by_feeds(timetable: &Timetable<'_>) -> Checked<Vec<Stated>> {
    let feeds = timetable.meta()?.feeds;
    let mut trips = timetable.trips.all()?;
    let mut stops = timetable.stops.all()?;
    let mut stated = Vec::new();
    for feed in &feeds {
        // The rows lie feed after feed.
        let prefix = if feeds.len() > 1 { format!("{}:", feed.name) } else { String::new() };
        let is_own = |id: Text| timetable.text(id).is_ok_and(|id| id.starts_with(&prefix));
        let own_trips = trips.split_off(..trips.partition_point(|trip| is_own(trip.id))).unwrap_or_default();
        let own_stops = stops.split_off(..stops.partition_point(|stop| is_own(stop.id))).unwrap_or_default();
        stated.push(Stated {
            name: feed.name.clone(),
            wheelchair_trips: own_trips.iter().any(|trip| trip.wheelchair != 0),
            wheelchair_stops: own_stops.iter().any(|stop| stop.wheelchair != 0),
            bikes: own_trips.iter().any(|trip| trip.bikes != 0),
        });
    }
    Ok(stated)
}
