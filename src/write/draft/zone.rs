//! The time zones that feeds name.

use jiff::tz::TimeZoneDatabase;

use super::Stop;
use crate::model::Id;

pub(crate) const EXPECTED: &str = "expected the IANA name of a time zone, such as Europe/Berlin";

/// The name as the bundled zone data spells it, if that knows the zone.
pub(crate) fn canonical(name: &str) -> Option<String> {
    let zone = TimeZoneDatabase::bundled().get(&name.replace(' ', "_")).ok()?;
    zone.iana_name().map(str::to_owned)
}

/// Gives every stop its station's zone, else its own, else the feed's. An unstated zone is empty.
pub(crate) fn inherit(stops: &mut [Stop], feed_zone: &str) {
    // Twice, as a boarding area lies in a platform that lies in a station.
    for _ in 0..2 {
        for index in 0..stops.len() {
            if let Some(parent) = stops[index].parent.map(|parent| &stops[parent.index()])
                && !parent.zone.is_empty()
            {
                stops[index].zone = parent.zone.clone();
            }
        }
    }
    for stop in stops.iter_mut().filter(|stop| stop.zone.is_empty()) {
        feed_zone.clone_into(&mut stop.zone);
    }
}
