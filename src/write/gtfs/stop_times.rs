//! `stop_times.txt`, by far the largest table. Nothing is allocated per row.

use std::collections::HashMap;

use super::calls::{Settler, StatedCall, UNTIMED};
use super::field::Field;
use super::ids::Ids;
use super::parse::{self, Parsed};
use super::source::{Limit, Schema, Source};
use super::trips::{self, Trips};
use super::warnings::{FLEX_WINDOW, NO_STOP_ID, SHORT_TRIP};
use crate::format::timetable::Interpolate;
use crate::model::{Result, StopId};
use crate::write::draft::{Call, Stop, limits};

const SCHEMA: Schema<9> = Schema {
    file: "stop_times.txt",
    columns: [
        "trip_id",
        "stop_sequence",
        "stop_id",
        "arrival_time",
        "departure_time",
        "pickup_type",
        "drop_off_type",
        "stop_headsign",
        "start_pickup_drop_off_window",
    ],
    required: 2,
    limit: Limit::EVENTS,
};

/// Bytes in all distinct stop headsigns.
const MAX_HEADSIGN_BYTES: usize = 64 << 20;

/// Gives the trips their calls, drops those left without, and returns the stop headsigns.
pub(super) fn read(
    source: &mut Source,
    trips: &mut Trips,
    (stops, stop_ids): (&[Stop], &Ids),
    interpolate: Interpolate,
) -> Result<Vec<String>> {
    let mut stated = Stated { by_trip: vec![Vec::new(); trips.list.len()], trip: 0, latest: Vec::new() };
    let mut headsigns = Headsigns::default();
    let mut on_demand = 0;
    let mut timed = false;
    let rows = source.required(
        &SCHEMA,
        |[trip, sequence, stop, arrival, departure, pickup, drop_off, headsign, window], warnings| {
            if trips.list[stated.trip].id != trip.text {
                let Some(number) = trips.ids.resolve(trip, warnings) else { return Ok(()) };
                stated.turn_to(number as usize);
            }
            if stop.text.is_empty() {
                on_demand += 1;
                stop.warn(&NO_STOP_ID, warnings);
                return Ok(());
            }
            let Some(stop) = stop_ids.resolve(stop, warnings) else { return Ok(()) };
            let arrival = arrival.optional(parse::time)?;
            let departure = departure.optional(parse::time)?;
            if arrival.or(departure).is_none() && !window.is_blank() {
                on_demand += 1;
                window.warn(&FLEX_WINDOW, warnings);
                return Ok(());
            }
            timed |= arrival.or(departure).is_some();
            let call = Call {
                stop: StopId(stop),
                sequence: sequence.required(sequence_number)?,
                arrival: arrival.or(departure).unwrap_or(UNTIMED),
                departure: departure.or(arrival).unwrap_or(UNTIMED),
                headsign: headsigns.number(headsign)?,
                pickup: pickup.code(3, warnings).unwrap_or(0),
                drop_off: drop_off.code(3, warnings).unwrap_or(0),
            };
            let count =
                stated.push(StatedCall { call, line: trip.row.line().try_into().unwrap_or(u32::MAX) });
            limits::check_calls(count).map_err(|message| trip.error(message))
        },
    )?;
    stated.turn_to(0);
    let has_calls = stated.by_trip.iter().any(|calls| !calls.is_empty());
    if on_demand == rows || (has_calls && !timed) {
        let lacking = if has_calls { "an arrival_time or departure_time" } else { "a stop_id and a time" };
        let message = format!(
            "nothing to route: none of its {rows} rows has {lacking}; the feed is all GTFS-Flex \
             (service on demand, which has no timetable), or lacks that column"
        );
        return Err(source.error(SCHEMA.file, message));
    }

    let trips_origin = source.origin(trips::SCHEMA.file);
    let origin = source.origin(SCHEMA.file);
    let mut settler = Settler { stops, interpolate, origin, warnings: &mut source.warnings };
    for ((trip, stated), &line) in trips.list.iter_mut().zip(stated.by_trip).zip(&trips.lines) {
        trip.calls = settler.settle(stated, &trip.id)?;
        if trip.calls.is_empty() {
            settler.warnings.add(&SHORT_TRIP, || trips_origin.value(line, "trip_id", &trip.id));
        }
    }
    trips.drop_empty();
    trips.require_any(source, SCHEMA.file)?;
    Ok(headsigns.texts)
}

fn sequence_number(text: &str) -> Parsed<u32> {
    parse::integer(text)?.try_into().map_err(|_| "expected a whole number from 0 to 4294967295")
}

/// The calls of every trip, in the order of the file.
struct Stated {
    by_trip: Vec<Vec<StatedCall>>,
    /// The trip of the latest rows. They wait in `latest`, so that a trip whose rows are together
    /// gets one allocation of the right size.
    trip: usize,
    latest: Vec<StatedCall>,
}

impl Stated {
    /// Returns the number of calls that the trip now has.
    fn push(&mut self, call: StatedCall) -> usize {
        self.latest.push(call);
        self.by_trip[self.trip].len() + self.latest.len()
    }

    fn turn_to(&mut self, trip: usize) {
        let calls = &mut self.by_trip[self.trip];
        if calls.capacity() - calls.len() < self.latest.len() {
            // Doubling would waste too much where all rows are scattered.
            calls.reserve_exact(self.latest.len().max(calls.len() / 2));
        }
        calls.append(&mut self.latest);
        self.trip = trip;
    }
}

#[derive(Default)]
struct Headsigns {
    texts: Vec<String>,
    numbers: HashMap<Box<str>, u32>,
    bytes: usize,
}

impl Headsigns {
    /// The value for [`Call::headsign`].
    #[inline]
    fn number(&mut self, headsign: Field<'_>) -> Result<u32> {
        if headsign.text.is_empty() {
            return Ok(0);
        } else if let Some(&number) = self.numbers.get(headsign.text) {
            return Ok(number);
        }
        self.bytes += headsign.text.len();
        if self.bytes > MAX_HEADSIGN_BYTES {
            return Err(headsign
                .error(format!("the distinct headsigns exceed the limit of {MAX_HEADSIGN_BYTES} bytes")));
        }
        let mut number = 0;
        if let Some(text) = Some(headsign.label()).filter(|text| !text.is_empty()) {
            self.texts.push(text);
            number = self.texts.len() as u32;
        }
        self.numbers.insert(headsign.text.into(), number);
        Ok(number)
    }
}
