use std::io::{self, Write};

use serde::Serialize;
use tripbase::{Position, Reached, Router, Stop, Time, TimeSplit};

use crate::failure::Failure;
use crate::matrix::SPLIT_COLUMNS;
use crate::open::DatabaseArgs;
use crate::output::csv::Text;
use crate::output::{self, json};
use crate::search_args::place_text;
use crate::spread_args::{SpreadArgs, search_around};

/// List the earliest arrival at every stop from one place, or the latest departure to it
///
/// The output is CSV, the quickest first. It has a row for each stop, platform and station that can be
/// reached, or with --arrive-by from which the place can be.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  tripbase reach demo.tripbase Harbour --at \"2027-05-04 08:00\" --max-duration 90m
  tripbase reach demo.tripbase University --arrive-by \"2027-05-04 09:00\" --split
  tripbase reach demo.tripbase 54.41,2.03 --at \"2027-05-04 08:00\" --geojson > reach.geojson")]
pub struct Args {
    #[command(flatten)]
    database: DatabaseArgs,
    /// A stop or station id, a name, or lat,lon
    #[arg(allow_hyphen_values = true, value_parser = place_text)]
    place: String,
    /// Add the seconds of walking, waiting and riding
    #[arg(long)]
    split: bool,
    /// Print a GeoJSON FeatureCollection of points
    #[arg(long, conflicts_with = "json")]
    geojson: bool,
    /// Print the stops as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    spread: SpreadArgs,
}

/// A time under the name of what happens then.
#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "snake_case")]
enum Event {
    Departure(Time),
    Arrival(Time),
}

#[derive(Serialize)]
pub struct Row<'a> {
    #[serde(flatten)]
    stop: Stop<'a>,
    #[serde(flatten)]
    there: Event,
    /// From or up to the time of the query, so with any wait at its place.
    seconds: u64,
    rides: u8,
    #[serde(flatten)]
    split: Option<TimeSplit>,
}

impl<'a> Row<'a> {
    /// `arrives` says that journeys end at the place of the query.
    pub fn new(reached: Reached<'a>, arrives: bool) -> Self {
        let Reached { stop, departure, arrival, rides, split, .. } = reached;
        let there = if arrives { Event::Departure(departure) } else { Event::Arrival(arrival) };
        Self { stop, there, seconds: reached.duration().as_secs(), rides, split }
    }
}

#[derive(Serialize)]
struct Answer<'a> {
    #[serde(flatten)]
    asked: Event,
    stops: Vec<Row<'a>>,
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
    properties: Row<'a>,
}

#[derive(Serialize)]
#[serde(tag = "type")]
struct Point {
    coordinates: [f64; 2],
}

pub fn run(args: Args) -> Result<(), Failure> {
    let snapshot = args.database.open()?.snapshot();
    let mut request = args.spread.request(&snapshot, &[])?;
    request.split = args.split.then_some(0);
    let search = search_around(&snapshot, &request, &args.place)?;
    let reached = Router::new().reach(&snapshot, &search.spread).map_err(|cause| request.blame(cause))?;
    let rows = reached.into_iter().map(|reached| Row::new(reached, request.arrives()));
    if args.geojson {
        json::print(&FeatureCollection { features: rows.map(feature).collect() })?;
    } else if args.json {
        let asked =
            if request.arrives() { Event::Arrival(search.time) } else { Event::Departure(search.time) };
        json::print(&Answer { asked, stops: rows.collect() })?;
    } else {
        print_csv(rows, request.arrives(), args.split)?;
    }
    Ok(())
}

fn feature(mut properties: Row<'_>) -> Feature<'_> {
    let geometry =
        properties.stop.position.take().map(|Position { lat, lon }| Point { coordinates: [lon, lat] });
    Feature { geometry, properties }
}

fn print_csv<'a>(rows: impl Iterator<Item = Row<'a>>, arrives: bool, split: bool) -> io::Result<()> {
    let mut out = output::data();
    let event = if arrives { "departure" } else { "arrival" };
    let parts = if split { format!(",{}", SPLIT_COLUMNS.join(",")) } else { String::new() };
    writeln!(out, "stop_id,name,platform,lat,lon,{event},seconds,rides{parts}")?;
    for Row { stop, there: Event::Departure(time) | Event::Arrival(time), seconds, rides, split } in rows {
        let [id, name, platform] = [stop.id, stop.name, stop.platform.unwrap_or("")].map(Text);
        let position = stop.position.map_or(",".to_owned(), |Position { lat, lon }| format!("{lat},{lon}"));
        write!(out, "{id},{name},{platform},{position},{time},{seconds},{rides}")?;
        for part in split.iter().flat_map(|split| [split.walking, split.waiting, split.riding]) {
            write!(out, ",{}", part.as_secs())?;
        }
        writeln!(out)?;
    }
    out.flush()
}
