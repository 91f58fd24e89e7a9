mod places;
mod rows;

use std::io::Write;
use std::ops::Range;
use std::path::{Path, PathBuf};

use tripbase::Router;

use self::places::PlaceList;
use self::rows::Layout;
use crate::failure::Failure;
use crate::matrix::Matrix;
use crate::open::DatabaseArgs;
use crate::output::{self, progress};
use crate::spread_args::SpreadArgs;
use crate::{parallel, values};

/// Compute travel times from many origins to many destinations
///
/// Each file is GeoJSON, or CSV with a column place (an id, a name or lat,lon), or stop_id, or lat and
/// lon. An id names the row in the output, and is taken as the place if no other column gives one.
///
/// Times are in seconds and include the wait at the origin, or with --arrive-by at the destination.
/// They are empty where there is no journey.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  tripbase matrix city.tripbase homes.csv jobs.csv --at \"2027-05-04 08:00\" > times.csv
  tripbase matrix city.tripbase zones.csv --at \"2027-05-04 07:00\" --until 09:00 --percentiles 25,50,75
  tripbase matrix city.tripbase homes.geojson clinics.csv --arrive-by \"2027-05-04 09:00\" --split
  tripbase matrix city.tripbase zones.csv --at \"2027-05-04 08:00\" --shard 3/8 > part-3.csv")]
pub struct Args {
    #[command(flatten)]
    database: DatabaseArgs,
    /// The origins, or - for standard input
    origins: PathBuf,
    /// The destinations [default: the origins]
    destinations: Option<PathBuf>,
    /// Leave at every minute from --at to just before this time, and give the minimum and percentiles
    #[arg(long, value_name = "TIME", group = "window", conflicts_with = "arrive_by")]
    until: Option<String>,
    /// Arrive by every minute from --arrive-by back to just after this time
    #[arg(long, value_name = "TIME", group = "window", requires = "arrive_by")]
    since: Option<String>,
    /// The percentiles of the travel time over those minutes [default: 50]
    #[arg(long, value_name = "P,...", value_delimiter = ',', value_parser = percent, requires = "window")]
    percentiles: Vec<u8>,
    /// Add the seconds of walking, waiting and riding; over a window, at the first of the percentiles
    #[arg(long)]
    split: bool,
    /// Cut the origins, or with --arrive-by the destinations, into N runs and do only run I, from 1 to N
    #[arg(long, value_name = "I/N", value_parser = shard, default_value = "1/1")]
    shard: Shard,
    /// The number of threads; 0 is all cores
    #[arg(long, value_name = "N", value_parser = values::threads, default_value = "0")]
    threads: usize,
    /// The code page of the files, if they are not Unicode
    #[arg(long, value_name = "LABEL")]
    encoding: Option<String>,
    /// Print a line of JSON for each pair
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    spread: SpreadArgs,
}

#[derive(Clone, Copy)]
struct Shard {
    index: u32,
    count: u32,
}

impl Shard {
    fn of(self, rows: usize) -> Range<usize> {
        let bound = |index: u32| (rows as u64 * u64::from(index) / u64::from(self.count)) as usize;
        bound(self.index - 1)..bound(self.index)
    }
}

fn shard(text: &str) -> Result<Shard, String> {
    let numbers = text.split_once('/').and_then(|(index, count)| index.parse().ok().zip(count.parse().ok()));
    let shard = numbers.map(|(index, count)| Shard { index, count });
    let shard = shard.filter(|shard| (1..=shard.count).contains(&shard.index));
    shard.ok_or_else(|| "write it as I/N with I from 1 to N, such as 3/8".to_owned())
}

fn percent(text: &str) -> Result<u8, String> {
    values::whole(text, 1..=100).map(|percent| percent as u8)
}

pub fn run(args: Args) -> Result<(), Failure> {
    let snapshot = args.database.open()?.snapshot();
    let request = args.spread.request(&snapshot, &[("until", &args.until), ("since", &args.since)])?;
    let read = |path: &Path| PlaceList::read(&snapshot, path, args.encoding.as_deref(), request.radius);
    let origins = read(&args.origins)?;
    let other_file = args.destinations.as_deref().filter(|path| *path != args.origins);
    let destinations = other_file.map(read).transpose()?;
    let destinations = destinations.as_ref().unwrap_or(&origins);

    let percentiles = if args.percentiles.is_empty() { &[50] } else { &args.percentiles[..] };
    let places = [&origins.places[..], &destinations.places];
    let matrix =
        Matrix::new(&snapshot, request, places, |rows| args.shard.of(rows), percentiles, args.split)?;
    let [searched, others] = matrix.ends(&origins.labels, &destinations.labels);
    let layout = Layout::new(&matrix, others, args.json);
    print(&matrix, &searched[args.shard.of(searched.len())], &layout, args.threads)?;
    if origins.has_bad_rows || destinations.has_bad_rows { Err(Failure::Reported) } else { Ok(()) }
}

fn print(matrix: &Matrix, labels: &[String], layout: &Layout<'_>, threads: usize) -> Result<(), Failure> {
    let mut out = output::data();
    let bar = progress::bar_beside_output();
    progress::begin(&bar, matrix.searched_noun(), labels.len() as u64);
    let new_worker = || {
        let mut router = Router::new();
        move |index: usize| Ok(layout.rows(&labels[index], &matrix.search(&mut router, index)?)?)
    };
    out.write_all(layout.header().as_bytes())?;
    let threads = threads.min(labels.len()).max(1);
    parallel::map_ordered(threads, 0..matrix.searches(), new_worker, |rows: Result<Vec<u8>, Failure>| {
        bar.inc(1);
        Ok::<_, Failure>(out.write_all(&rows?)?)
    })?;
    Ok(out.flush()?)
}
