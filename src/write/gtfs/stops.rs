//! `stops.txt`.

use super::field::Field;
use super::ids::Ids;
use super::parse;
use super::source::{Limit, Schema, Source};
use super::warnings::{INVALID_POSITION, NO_POSITIONS, PARENT_CYCLE, UNKNOWN_PARENT, UNKNOWN_STOP};
use crate::model::{Id, Position, Result, StopId};
use crate::write::draft::warnings::Warnings;
use crate::write::draft::{Stop, zone};

const SCHEMA: Schema<10> = Schema {
    file: "stops.txt",
    columns: [
        "stop_id",
        "stop_name",
        "stop_lat",
        "stop_lon",
        "stop_code",
        "platform_code",
        "location_type",
        "parent_station",
        "stop_timezone",
        "wheelchair_boarding",
    ],
    required: 1,
    limit: Limit::ENTITIES,
};

pub(super) fn read(source: &mut Source, feed_zone: &str) -> Result<(Vec<Stop>, Ids)> {
    let mut stops = Vec::new();
    let mut ids = Ids::new(&UNKNOWN_STOP);
    // A parent may come after its children. Each stop's line, and the parent named there.
    let mut parents = Vec::new();
    source.required(
        &SCHEMA,
        |[id, name, lat, lon, code, platform, kind, parent, zone, wheelchair], warnings| {
            if ids.define(id, warnings) {
                parents.push((id.row.line(), parent.text.to_owned()));
                stops.push(Stop {
                    id: id.text.to_owned(),
                    name: name.label(),
                    code: stop_code(code),
                    platform_code: platform.label(),
                    position: position(lat, lon, warnings)?,
                    kind: kind.code(4, warnings).unwrap_or(0),
                    parent: None,
                    zone: zone.lenient(warnings, zone::canonical).unwrap_or_default(),
                    wheelchair: wheelchair.code(2, warnings).unwrap_or(0),
                    translations: Vec::new(),
                });
            }
            Ok(())
        },
    )?;

    let origin = source.origin(SCHEMA.file);
    let locate = |stop: usize| origin.value(parents[stop].0, "parent_station", &parents[stop].1);
    for (index, stop) in stops.iter_mut().enumerate() {
        match ids.get_optional(&parents[index].1) {
            Some(parent) => stop.parent = parent.map(StopId),
            None => source.warnings.add(&UNKNOWN_PARENT, || locate(index)),
        }
    }
    break_cycles(&mut stops, |stop| source.warnings.add(&PARENT_CYCLE, || locate(stop)));
    if stops.iter().all(|stop| stop.position.is_none()) {
        source.warnings.add(&NO_POSITIONS, || origin.whole());
    }
    zone::inherit(&mut stops, feed_zone);
    Ok((stops, ids))
}

/// A data frame turns a column of numbers into decimals when it has gaps.
fn stop_code(code: Field<'_>) -> String {
    let whole = code.text.strip_suffix(".0").filter(|whole| whole.bytes().all(|byte| byte.is_ascii_digit()));
    whole.map_or_else(|| code.label(), str::to_owned)
}

fn position(lat: Field<'_>, lon: Field<'_>, warnings: &mut Warnings) -> Result<Option<Position>> {
    let wrong = match (lat.optional(parse::degrees)?, lon.optional(parse::degrees)?) {
        (None, None) | (Some(0.0), Some(0.0)) => return Ok(None),
        (Some(lat), Some(lon)) if (Position { lat, lon }).is_valid() => {
            return Ok(Some(Position { lat, lon }));
        }
        (Some(-90.0..=90.0), _) => lon,
        _ => lat,
    };
    wrong.warn(&INVALID_POSITION, warnings);
    Ok(None)
}

/// Takes the parent from one stop of every cycle.
fn break_cycles(stops: &mut [Stop], mut report: impl FnMut(usize)) {
    // The stop from which a climb first came by.
    let mut seen_from = vec![None; stops.len()];
    for start in 0..stops.len() {
        let mut at = start;
        while seen_from[at].is_none() {
            seen_from[at] = Some(start);
            let Some(parent) = stops[at].parent else { break };
            if seen_from[parent.index()] == Some(start) {
                stops[at].parent = None;
                report(at);
            }
            at = parent.index();
        }
    }
}
