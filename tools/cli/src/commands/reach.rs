use std::io::{self, Write};

use serde::Serialize;
use tripbase::{Position, Reached, Router, Stop, Time};

use crate::failure::Failure;
use crate::feed_dates;
use crate::filters::FilterArgs;
use crate::open::DatabaseArgs;
use crate::output::csv::Text;
use crate::output::{self, json};
use crate::request::{self, RequestError};
use crate::search_args::{SearchArgs, filters_with_warnings, no_stop_near, place_text};

/// List the earliest arrival at every stop from one origin
///
/// The output is CSV, by arrival. It has a row for each stop, platform and station that can be reached.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  tripbase reach demo.tripbase Harbour --at \"2027-05-04 08:00\" --max-duration 90m
  tripbase reach demo.tripbase 54.41,2.03 --at \"2027-05-04 08:00\" --geojson > reach.geojson")]
pub struct Args {
    #[command(flatten)]
    database: DatabaseArgs,
    /// The origin: a stop or station id, a name, or lat,lon
    #[arg(allow_hyphen_values = true, value_parser = place_text)]
    from: String,
    /// Leave at or after this time [default: now]
    #[arg(long, value_name = "TIME")]
    at: Option<String>,
    #[command(flatten)]
    search: SearchArgs,
    /// Print a GeoJSON FeatureCollection of points
    #[arg(long, conflicts_with = "json")]
    geojson: bool,
    /// Print the stops as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    filters: FilterArgs,
}

#[derive(Serialize)]
pub struct Arrival<'a> {
    #[serde(flatten)]
    stop: Stop<'a>,
    arrival: Time,
    /// From the time of the query, so with any wait at the origin.
    seconds: i64,
    rides: u8,
}

impl<'a> Arrival<'a> {
    pub fn new(Reached { stop, arrival, rides, .. }: Reached<'a>, departure: Time) -> Self {
        Self { stop, arrival, seconds: arrival.unix() - departure.unix(), rides }
    }
}

#[derive(Serialize)]
struct Answer<'a> {
    departure: Time,
    stops: Vec<Arrival<'a>>,
}

#[derive(Serialize)]
#[serde(tag = "type")]
struct FeatureCollection<'a> {
    features: Vec<Feature<'a>>,
}

#[derive(Serialize)]
#[serde(tag = "type")]
struct Feature<'a> {
    geometry: Option<Point>,
    properties: Arrival<'a>,
}

#[derive(Serialize)]
#[serde(tag = "type")]
struct Point {
    coordinates: [f64; 2],
}

pub fn run(args: Args) -> Result<(), Failure> {
    let snapshot = args.database.open()?.snapshot();
    let from = request::place(&snapshot, "from", &args.from, args.search.radius)?;
    let departure = request::time(&snapshot, "depart", args.at.as_deref().unwrap_or(""), &from)?;
    if from.is_empty() {
        output::warning(no_stop_near(&args.from, args.search.radius));
    }
    let filters = filters_with_warnings(&snapshot, &args.filters)?;
    let reached = Router::new().reach(&snapshot, &args.search.spread(from, departure, filters));
    let reached = reached.map_err(|cause| RequestError::blame("depart", cause))?;
    feed_dates::warn(&snapshot, departure.date())?;
    let arrivals = reached.into_iter().map(|reached| Arrival::new(reached, departure));
    if args.geojson {
        json::print(&FeatureCollection { features: arrivals.map(feature).collect() })?;
    } else if args.json {
        json::print(&Answer { departure, stops: arrivals.collect() })?;
    } else {
        print_csv(arrivals)?;
    }
    Ok(())
}

fn feature(mut properties: Arrival<'_>) -> Feature<'_> {
    let geometry =
        properties.stop.position.take().map(|Position { lat, lon }| Point { coordinates: [lon, lat] });
    Feature { geometry, properties }
}

fn print_csv<'a>(arrivals: impl Iterator<Item = Arrival<'a>>) -> io::Result<()> {
    let mut out = output::data();
    writeln!(out, "stop_id,name,platform,lat,lon,arrival,seconds,rides")?;
    for Arrival { stop, arrival, seconds, rides } in arrivals {
        let id = Text(stop.id);
        let name = Text(stop.name);
        let platform = Text(stop.platform.unwrap_or(""));
        let position = stop.position.map_or(",".to_owned(), |Position { lat, lon }| format!("{lat},{lon}"));
        writeln!(out, "{id},{name},{platform},{position},{arrival},{seconds},{rides}")?;
    }
    out.flush()
}
