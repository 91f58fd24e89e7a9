//! `trips.txt`.

use super::ids::Ids;
use super::source::{Limit, Schema, Source};
use super::warnings::UNKNOWN_TRIP;
use crate::model::{Result, RouteId};
use crate::write::draft::Trip;

pub(super) const SCHEMA: Schema<9> = Schema {
    file: "trips.txt",
    columns: [
        "trip_id",
        "route_id",
        "service_id",
        "trip_headsign",
        "trip_short_name",
        "block_id",
        "direction_id",
        "wheelchair_accessible",
        "bikes_allowed",
    ],
    required: 3,
    limit: Limit::ENTITIES,
};

pub(super) struct Trips {
    pub list: Vec<Trip>,
    pub ids: Ids,
    /// The line that defines each trip.
    pub lines: Vec<u64>,
}

/// Returns at least one trip. The trips have no calls yet.
pub(super) fn read(source: &mut Source, routes: &Ids, services: &Ids) -> Result<Trips> {
    let mut trips = Trips { list: Vec::new(), ids: Ids::new(&UNKNOWN_TRIP), lines: Vec::new() };
    source.required(
        &SCHEMA,
        |[id, route, service, headsign, name, block, direction, wheelchair, bikes], warnings| {
            if let Some(route) = routes.resolve(route, warnings)
                && let Some(service) = services.resolve(service, warnings)
                && trips.ids.define(id, warnings)
            {
                trips.lines.push(id.row.line());
                trips.list.push(Trip {
                    id: id.text.to_owned(),
                    route: RouteId(route),
                    service,
                    headsign: headsign.label(),
                    short_name: name.label(),
                    block: block.label(),
                    direction: direction.code(1, warnings),
                    wheelchair: wheelchair.code(2, warnings).unwrap_or(0),
                    bikes: bikes.code(2, warnings).unwrap_or(0),
                    ..Trip::default()
                });
            }
            Ok(())
        },
    )?;
    trips.require_any(source, SCHEMA.file)?;
    Ok(trips)
}

impl Trips {
    /// Drops the trips that have no calls.
    pub(super) fn drop_empty(&mut self) {
        let mut next = 0..;
        let numbers: Vec<_> =
            self.list.iter().map(|trip| trip.calls.first().and_then(|_| next.next())).collect();
        self.ids.renumber(&numbers);
        self.list.retain(|trip| !trip.calls.is_empty());
        self.lines =
            self.lines.iter().zip(&numbers).filter_map(|(&line, number)| number.map(|_| line)).collect();
    }

    /// Fails if reading `file` left no trip, and gives the commonest reasons.
    pub(super) fn require_any(&self, source: &Source, file: &'static str) -> Result<()> {
        if !self.list.is_empty() {
            return Ok(());
        }
        let reasons = source.warnings.iter().filter_map(|warning| {
            let place = warning.locations.iter().find(|place| place.file.as_deref() == Some(file))?;
            Some(format!("{} ({} times, first at {place})", warning.message, warning.count))
        });
        let reasons = reasons.collect::<Vec<_>>().join("; ");
        let reasons = if reasons.is_empty() { "none has two timed stops" } else { &reasons };
        Err(source.error(file, format!("nothing to route, as no trip is left: {reasons}")))
    }
}
