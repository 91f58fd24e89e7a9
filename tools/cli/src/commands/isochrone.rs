use std::time::Duration;

use serde::Serialize;
use tripbase::{Error, Isochrone, Place, Router, Snapshot};

use crate::failure::Failure;
use crate::open::DatabaseArgs;
use crate::output::json;
use crate::request::RequestError;
use crate::search_args::place_text;
use crate::spread_args::{SpreadArgs, search_around};
use crate::spread_request::{Search, SpreadRequest};
use crate::values;

/// Draw the area that can be reached within given times
///
/// The output is GeoJSON, with a multipolygon for each time. It counts the walk from the last stop, along
/// a straight line of up to --radius. With --arrive-by, it is the area from which the place can be reached.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  tripbase isochrone demo.tripbase Harbour --at \"2027-05-04 08:00\" --within 15m,30m,1h > area.geojson
  tripbase isochrone demo.tripbase 54.41,2.03 --arrive-by \"2027-05-04 09:00\" --within 45m")]
pub struct Args {
    #[command(flatten)]
    database: DatabaseArgs,
    /// A stop or station id, a name, or lat,lon
    #[arg(allow_hyphen_values = true, value_parser = place_text)]
    place: String,
    /// The travel times, waiting included
    #[arg(long, value_name = "DURATION,...", value_delimiter = ',', value_parser = values::duration)]
    #[arg(required = true, conflicts_with = "max_duration")]
    within: Vec<Duration>,
    /// Print JSON, as it does anyway
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    spread: SpreadArgs,
}

#[derive(Serialize)]
#[serde(tag = "type")]
pub struct FeatureCollection {
    features: Vec<Isochrone>,
}

pub fn run(args: Args) -> Result<(), Failure> {
    let snapshot = args.database.open()?.snapshot();
    let request = args.spread.request(&snapshot, &[])?;
    let search = search_around(&snapshot, &request, &args.place)?;
    Ok(json::print(&isochrones(&snapshot, &request, &search, &args.within)?)?)
}

pub fn isochrones(
    snapshot: &Snapshot,
    request: &SpreadRequest,
    search: &Search,
    within: &[Duration],
) -> Result<FeatureCollection, RequestError> {
    let radius = request.radius.unwrap_or(Place::DEFAULT_RADIUS);
    match Router::new().isochrones(snapshot, &search.spread, within, radius) {
        Ok(features) => Ok(FeatureCollection { features }),
        Err(cause @ Error::Invalid { parameter: "max_duration", .. }) => {
            Err(RequestError::Refused { parameter: "within", cause })
        }
        Err(cause) => Err(request.blame(cause)),
    }
}
