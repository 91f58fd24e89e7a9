//! `agency.txt`.

use super::ids::Ids;
use super::source::{Limit, Schema, Source};
use super::warnings::{DUPLICATE_ID, MISSING_ZONE, UNKNOWN_AGENCY};
use crate::model::{Error, Result};
use crate::write::draft::{Agency, zone};

const SCHEMA: Schema<4> = Schema {
    file: "agency.txt",
    columns: ["agency_timezone", "agency_id", "agency_name", "agency_url"],
    required: 1,
    limit: Limit::ENTITIES,
};

/// Returns at least one agency.
pub(super) fn read(source: &mut Source) -> Result<(Vec<Agency>, Ids)> {
    let mut agencies = Vec::new();
    let mut ids = Ids::new(&UNKNOWN_AGENCY);
    let mut first_blank_zone = None;
    source.required(&SCHEMA, |[zone, id, name, url], warnings| {
        // The id of a feed's only agency may be blank.
        if !ids.insert(id.text) {
            id.warn(&DUPLICATE_ID, warnings);
            return Ok(());
        }
        if zone.is_blank() {
            zone.warn(&MISSING_ZONE, warnings);
            first_blank_zone.get_or_insert_with(|| zone.location());
        }
        let zone = zone.optional(|text| zone::canonical(text).ok_or(zone::EXPECTED))?.unwrap_or_default();
        agencies.push(Agency { id: id.text.to_owned(), name: name.label(), url: url.label(), zone });
        Ok(())
    })?;
    if let Some(location) = first_blank_zone {
        let Some(zone) = agencies.iter().map(|agency| &agency.zone).find(|zone| !zone.is_empty()).cloned()
        else {
            return Err(Error::Input { location: Box::new(location), message: zone::EXPECTED.to_owned() });
        };
        for agency in agencies.iter_mut().filter(|agency| agency.zone.is_empty()) {
            agency.zone.clone_from(&zone);
        }
    }
    Ok((agencies, ids))
}
