//! Reads a GTFS feed into a draft. `docs/feeds.md` describes the reading.

mod agency;
mod archive;
mod calendar;
mod calls;
mod feed_info;
mod field;
mod frequencies;
mod ids;
mod parse;
mod routes;
mod source;
mod stop_times;
mod stops;
pub mod table;
#[cfg(test)]
mod tests;
mod transfers;
mod translations;
mod trips;
mod typos;
mod unused;
mod warnings;

use std::path::Path;

use self::source::Source;
use crate::format::timetable::Interpolate;
use crate::model::{Date, Result};
use crate::write::draft::Draft;
use crate::write::draft::window::Window;

pub(crate) struct ReadOptions {
    /// The code page of tables that are not Unicode.
    pub encoding: Option<String>,
    /// Service before this date is cut.
    pub first_date: Date,
    /// Service after this date is cut.
    pub last_date: Date,
    pub interpolate: Interpolate,
}

/// Reads the zip or folder at `path` as the feed called `name`.
pub(crate) fn read(path: &Path, name: &str, options: &ReadOptions) -> Result<Draft> {
    let mut source = Source::open(path, name, options.encoding.as_deref())?;
    let (agencies, agency_ids) = agency::read(&mut source)?;
    let (mut stops, stop_ids) = stops::read(&mut source, &agencies[0].zone)?;
    let (routes, route_ids) = routes::read(&mut source, &agency_ids)?;
    let calendar = calendar::read(&mut source)?;
    let mut trips = trips::read(&mut source, &route_ids, &calendar.ids)?;
    let stop_headsigns = stop_times::read(&mut source, &mut trips, (&stops, &stop_ids), options.interpolate)?;
    frequencies::read(&mut source, &mut trips)?;
    let transfers = transfers::read(&mut source, &stop_ids, &route_ids, &trips)?;
    let window = Window { first: options.first_date, last: options.last_date };
    let services = calendar.into_day_sets(&mut source, &mut trips.list, window)?;
    translations::read(&mut source, &mut stops, &stop_ids)?;
    let info = feed_info::read(&mut source)?;
    unused::note(&mut source);
    Ok(Draft {
        feeds: vec![info],
        agencies,
        stops,
        routes,
        services,
        trips: trips.list,
        stop_headsigns,
        transfers,
        warnings: source.warnings.into_vec(),
    })
}
