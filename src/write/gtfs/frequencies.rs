//! `frequencies.txt`.

use super::parse;
use super::source::{Limit, Schema, Source};
use super::trips::Trips;
use super::warnings::INVALID_FREQUENCY;
use crate::model::Result;
use crate::write::draft::Frequency;
use crate::write::draft::limits::FrequencyBudget;

const SCHEMA: Schema<5> = Schema {
    file: "frequencies.txt",
    columns: ["trip_id", "start_time", "end_time", "headway_secs", "exact_times"],
    required: 4,
    limit: Limit::ENTITIES,
};

pub(super) fn read(source: &mut Source, trips: &mut Trips) -> Result<()> {
    let mut budget = FrequencyBudget::default();
    source.optional(&SCHEMA, |[trip, start, end, headway, exact], warnings| {
        let Some(trip) = trips.ids.resolve(trip, warnings) else { return Ok(()) };
        let seconds = headway.optional(parse::integer)?.unwrap_or(0);
        if seconds <= 0 {
            headway.warn(&INVALID_FREQUENCY, warnings);
            return Ok(());
        }
        let frequency = Frequency {
            start: start.required(parse::time)?,
            end: end.required(parse::time)?,
            headway: seconds.try_into().unwrap_or(u32::MAX),
            exact: exact.code(1, warnings) == Some(1),
        };
        if frequency.end < frequency.start {
            end.warn(&INVALID_FREQUENCY, warnings);
            return Ok(());
        }
        let trip = &mut trips.list[trip as usize];
        trip.frequencies
            .push(budget.spend(frequency, trip.calls.len()).map_err(|message| end.error(message))?);
        Ok(())
    })?;
    Ok(())
}
