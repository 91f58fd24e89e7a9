//! The feeds of a database, each with its dates.

use rustc_hash::FxHashSet;

use crate::database::{Snapshot, View};
use crate::format::timetable::Timetable;
use crate::model::{Date, FeedInfo, Result};
use crate::storage::Checked;

/// See [`Snapshot::feeds`].
pub(crate) fn feeds(snapshot: &Snapshot) -> Result<Vec<FeedInfo>> {
    let view = View::of(snapshot)?;
    Ok(with_dates(&view.timetable, view.timetable.meta()?.feeds)?)
}

/// The first format does not store the dates of feeds, so there they are read from the trips.
pub(crate) fn with_dates(timetable: &Timetable<'_>, mut feeds: Vec<FeedInfo>) -> Checked<Vec<FeedInfo>> {
    if feeds.iter().any(|feed| feed.first_date.is_some()) {
        return Ok(feeds);
    }
    if let [only] = &mut feeds[..] {
        only.first_date = Some(Date(timetable.params()?.first_service_date));
        only.last_date = Some(Date(timetable.params()?.last_service_date));
        return Ok(feeds);
    }
    // The trips lie feed after feed.
    let mut rest = timetable.trips.all()?;
    for feed in &mut feeds {
        let prefix = format!("{}:", feed.name);
        let count =
            rest.partition_point(|trip| timetable.text(trip.id).is_ok_and(|id| id.starts_with(&prefix)));
        for set in rest[..count].iter().map(|trip| trip.dates).collect::<FxHashSet<_>>() {
            feed.first_date = feed.first_date.into_iter().chain(timetable.dates(set)?.next()).min();
            feed.last_date = feed.last_date.max(timetable.dates(set)?.next_back());
        }
        rest = &rest[count..];
    }
    Ok(feeds)
}
