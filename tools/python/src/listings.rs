//! The columns of each kind of table.

use arrow_array::RecordBatch;
use tripbase::{BoardEntry, Journey, Leg, ListedStop, Reached, RouteDetails, StopMatch, TimeSplit};

use crate::columns::{Columns, Labels};
use crate::journey::Answer;

/// What JSON calls a value of an enum, or nothing for none.
fn name(value: impl serde::Serialize) -> String {
    serde_json::to_value(value).ok().and_then(|value| value.as_str().map(str::to_owned)).unwrap_or_default()
}

pub fn journeys(ids: &Labels, answers: &[Option<Answer>], zone: &str) -> RecordBatch {
    let answered = answers.iter().enumerate().filter_map(|(query, answer)| Some((query, answer.as_ref()?)));
    let rows: Vec<(usize, &Journey<'_>)> = answered
        .flat_map(|(query, answer)| answer.borrow_dependent().iter().map(move |journey| (query, journey)))
        .collect();
    let routes = |journey: &Journey<'_>| {
        let rides =
            journey.legs.iter().filter_map(|leg| if let Leg::Ride(ride) = leg { Some(ride) } else { None });
        rides.map(|ride| ride.route.name).collect::<Vec<_>>().join(" > ")
    };
    Columns::new(&rows, zone)
        .add("id", ids.column(rows.iter().map(|row| row.0)))
        .time("departure", |(_, journey)| journey.departure)
        .time("arrival", |(_, journey)| journey.arrival)
        .whole("rides", |(_, journey)| Some(journey.rides))
        .whole("seconds", |(_, journey)| Some(journey.arrival.unix() - journey.departure.unix()))
        .text("routes", |(_, journey)| routes(journey))
        .split(|(_, journey)| Some(TimeSplit::of(journey)))
        .finish()
}

pub fn reached(rows: &[Reached<'_>], zone: &str, arrives: bool, split: bool) -> RecordBatch {
    let table = Columns::new(rows, zone).stop(|row| row.stop);
    let table = if arrives {
        table.time("departure", |row| row.departure)
    } else {
        table.time("arrival", |row| row.arrival)
    };
    let table =
        table.whole("seconds", |row| Some(row.duration().as_secs())).whole("rides", |row| Some(row.rides));
    if split { table.split(|row| row.split) } else { table }.finish()
}

pub fn board(rows: &[BoardEntry<'_>], zone: &str) -> RecordBatch {
    Columns::new(rows, zone)
        .time("time", |row| row.time)
        .time("scheduled_time", |row| row.scheduled_time)
        .whole("delay_seconds", |row| Some(row.delay_seconds))
        .switch("cancelled", |row| row.cancelled)
        .text("route_id", |row| row.route.id)
        .text("route_name", |row| row.route.name)
        .text("mode", |row| name(row.route.mode))
        .text("headsign", |row| &row.headsign)
        .text("origin", |row| row.origin)
        .stop(|row| row.stop)
        .text("trip_id", |row| &row.trip_id)
        .date("service_date", |row| row.service_date)
        .switch("inexact", |row| row.inexact)
        .text("on_request", |row| name(row.pickup.or(row.drop_off)))
        .finish()
}

pub fn all_stops(rows: &[ListedStop<'_>]) -> RecordBatch {
    Columns::new(rows, "")
        .stop(|row| row.stop)
        .text("kind", |row| name(row.kind))
        .text("code", |row| row.code)
        .text("station", |row| row.station.unwrap_or(""))
        .text("place_key", |row| &row.place_key)
        .whole("calls", |row| Some(row.calls))
        .finish()
}

pub fn places(rows: &[StopMatch<'_>]) -> RecordBatch {
    Columns::new(rows, "")
        .text("place", |row| &row.key)
        .stop(|row| row.stop)
        .text("kind", |row| name(row.kind))
        .whole("calls", |row| Some(row.calls))
        .text("hint", |row| row.hint.as_deref().unwrap_or(""))
        .whole("metres", |row| row.metres)
        .switch("near", |row| row.near)
        .finish()
}

pub fn routes(rows: &[RouteDetails<'_>]) -> RecordBatch {
    Columns::new(rows, "")
        .text("route_id", |row| row.route.id)
        .text("route_name", |row| row.route.name)
        .text("route_long_name", |row| row.route.long_name)
        .text("mode", |row| name(row.route.mode))
        .whole("route_type", |row| Some(row.route.kind))
        .text("route_color", |row| row.route.color.map(|color| format!("{color:06X}")).unwrap_or_default())
        .text("agency", |row| row.route.agency)
        .text("agency_id", |row| row.agency_id)
        .whole("trips", |row| Some(row.trips))
        .finish()
}
