//! `transfers.txt`.

use super::field::Field;
use super::ids::Ids;
use super::parse;
use super::source::{Limit, Schema, Source};
use super::trips::Trips;
use super::warnings::{INVALID_TRANSFER, INVALID_VALUE};
use crate::model::{Result, RouteId, StopId, TripId};
use crate::write::draft::warnings::Warnings;
use crate::write::draft::{Transfer, limits};

const SCHEMA: Schema<8> = Schema {
    file: "transfers.txt",
    columns: [
        "transfer_type",
        "min_transfer_time",
        "from_stop_id",
        "to_stop_id",
        "from_route_id",
        "to_route_id",
        "from_trip_id",
        "to_trip_id",
    ],
    required: 1,
    limit: Limit::ENTITIES,
};

pub(super) fn read(source: &mut Source, stops: &Ids, routes: &Ids, trips: &Trips) -> Result<Vec<Transfer>> {
    let mut transfers = Vec::new();
    source.optional(&SCHEMA, |[kind, time, ends @ ..], warnings| {
        let kind = match kind.optional(parse::integer)?.unwrap_or(0) {
            number @ 0..=5 => number as u8,
            _ => {
                kind.warn(&INVALID_TRANSFER, warnings);
                return Ok(());
            }
        };
        if let Some(transfer) = resolve(kind, ends, stops, routes, trips, warnings) {
            transfers.push(Transfer { seconds: seconds(time, warnings)?, ..transfer });
        }
        Ok(())
    })?;
    Ok(transfers)
}

/// The transfer between the ends of a row, or a warning.
fn resolve(
    kind: u8,
    [from_stop, to_stop, from_route, to_route, from_trip, to_trip]: [Field<'_>; 6],
    stops: &Ids,
    routes: &Ids,
    trips: &Trips,
    warnings: &mut Warnings,
) -> Option<Transfer> {
    let mut pair = |ids: &Ids, from, to| {
        Some((ids.resolve_optional(from, warnings)?, ids.resolve_optional(to, warnings)?))
    };
    let (from, to) = pair(stops, from_stop, to_stop)?;
    let (arriving_route, departing_route) = pair(routes, from_route, to_route)?;
    let (arriving, departing) = pair(&trips.ids, from_trip, to_trip)?;
    let mut needed = |number: Option<u32>, field: Field<'_>| {
        if number.is_none() {
            field.warn(&INVALID_TRANSFER, warnings);
        }
        number
    };
    let (from_stop, to_stop) = if kind >= 4 {
        let last = trips.list[needed(arriving, from_trip)? as usize].calls.last()?.stop;
        let first = trips.list[needed(departing, to_trip)? as usize].calls.first()?.stop;
        (from.map_or(last, StopId), to.map_or(first, StopId))
    } else {
        (StopId(needed(from, from_stop)?), StopId(needed(to, to_stop)?))
    };
    Some(Transfer {
        from_stop,
        to_stop,
        from_route: arriving_route.map(RouteId),
        to_route: departing_route.map(RouteId),
        from_trip: arriving.map(TripId),
        to_trip: departing.map(TripId),
        kind,
        seconds: None,
    })
}

fn seconds(time: Field<'_>, warnings: &mut Warnings) -> Result<Option<u32>> {
    let Some(seconds) = time.optional(parse::integer)? else { return Ok(None) };
    let Ok(seconds) = u64::try_from(seconds) else {
        time.warn(&INVALID_VALUE, warnings);
        return Ok(None);
    };
    limits::transfer_seconds(seconds).map(Some).map_err(|message| time.error(message))
}
