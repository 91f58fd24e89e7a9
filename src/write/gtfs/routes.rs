//! `routes.txt`.

use super::ids::Ids;
use super::parse;
use super::source::{Limit, Schema, Source};
use super::warnings::UNKNOWN_ROUTE;
use crate::model::{AgencyId, Result};
use crate::write::draft::Route;

const SCHEMA: Schema<7> = Schema {
    file: "routes.txt",
    columns: [
        "route_id",
        "agency_id",
        "route_short_name",
        "route_long_name",
        "route_type",
        "route_color",
        "route_text_color",
    ],
    required: 1,
    limit: Limit::ENTITIES,
};

/// The type of a route that states none.
const BUS: u16 = 3;

pub(super) fn read(source: &mut Source, agencies: &Ids) -> Result<(Vec<Route>, Ids)> {
    let mut routes = Vec::new();
    let mut ids = Ids::new(&UNKNOWN_ROUTE);
    source.required(&SCHEMA, |[id, agency, short_name, long_name, kind, color, text_color], warnings| {
        if ids.define(id, warnings) {
            let agency =
                if agency.text.is_empty() { None } else { agencies.resolve_optional(agency, warnings) };
            routes.push(Route {
                id: id.text.to_owned(),
                agency: AgencyId(agency.flatten().unwrap_or(0)),
                short_name: short_name.label(),
                long_name: long_name.label(),
                kind: kind
                    .lenient(warnings, |text| parse::integer(text).ok()?.try_into().ok())
                    .unwrap_or(BUS),
                color: color.lenient(warnings, parse::color),
                text_color: text_color.lenient(warnings, parse::color),
            });
        }
        Ok(())
    })?;
    Ok((routes, ids))
}
