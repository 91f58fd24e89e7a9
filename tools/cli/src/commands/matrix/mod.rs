mod places;
mod rows;

use std::io::Write;
use std::ops::Range;
use std::path::{Path, PathBuf};

use tripbase::{Filters, Place, Router, Snapshot, Spread, Time};

use self::places::PlaceList;
use self::rows::Layout;
use crate::failure::Failure;
use crate::filters::FilterArgs;
use crate::open::DatabaseArgs;
use crate::output::{self, progress};
use crate::request::{self, RequestError};
use crate::search_args::{SearchArgs, filters_with_warnings};
use crate::{feed_dates, parallel, values};

const LONGEST_WINDOW_MINUTES: u64 = 48 * 60;

/// Compute travel times from many origins to many destinations
///
/// Each file is CSV with a column place (an id, a name or lat,lon), or stop_id, or lat and lon. A
/// column id names the row in the output, and is taken as the place if no other column gives one.
///
/// Times are in seconds and include the wait at the origin. They are empty where there is no journey.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  tripbase matrix city.tripbase homes.csv jobs.csv --at \"2027-05-04 08:00\" > times.csv
  tripbase matrix city.tripbase zones.csv --at \"2027-05-04 07:00\" --until 09:00 --percentiles 25,50,75
  tripbase matrix city.tripbase zones.csv --at \"2027-05-04 08:00\" --shard 3/8 > part-3.csv")]
pub struct Args {
    #[command(flatten)]
    database: DatabaseArgs,
    /// The origins, or - for standard input
    #[arg(value_name = "ORIGINS.csv")]
    origins: PathBuf,
    /// The destinations [default: the origins]
    #[arg(value_name = "DESTINATIONS.csv")]
    destinations: Option<PathBuf>,
    /// Leave at or after this time [default: now]
    #[arg(long, value_name = "TIME")]
    at: Option<String>,
    /// Leave at every minute from --at to just before this time, and give the minimum and percentiles
    #[arg(long, value_name = "TIME")]
    until: Option<String>,
    /// The percentiles of the travel time over those minutes [default: 50]
    #[arg(long, value_name = "P,...", value_delimiter = ',', value_parser = percent, requires = "until")]
    percentiles: Vec<u8>,
    #[command(flatten)]
    search: SearchArgs,
    /// Cut the origins into N runs of rows and do only run I, from 1 to N
    #[arg(long, value_name = "I/N", value_parser = shard)]
    shard: Option<Shard>,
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
    filters: FilterArgs,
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

/// The search from one origin.
struct Job<'a> {
    label: &'a str,
    spread: Spread,
    departures: usize,
}

impl Args {
    fn job<'a>(
        &self,
        snapshot: &Snapshot,
        at: &str,
        label: &'a str,
        from: &Place,
        filters: &Filters,
    ) -> Result<Job<'a>, Failure> {
        let start = request::time(snapshot, "depart", at, from)?;
        let end =
            self.until.as_deref().map(|until| request::end_time(snapshot, until, start, from)).transpose()?;
        let minutes = end.map_or(1, |end| end.unix().abs_diff(start.unix()).div_ceil(60));
        if !(1..=LONGEST_WINDOW_MINUTES).contains(&minutes) {
            return Err(Failure::Usage("--until: it must lie after --at, by at most 48 hours".to_owned()));
        }
        Ok(Job {
            label,
            spread: self.search.spread(from.clone(), start, filters.clone()),
            departures: minutes as usize,
        })
    }

    fn layout<'a>(&self, destinations: &'a [String]) -> Layout<'a> {
        let mut percentiles = if self.percentiles.is_empty() { vec![50] } else { self.percentiles.clone() };
        percentiles.sort_unstable();
        percentiles.dedup();
        Layout::new(destinations, self.until.is_some().then_some(percentiles), self.json)
    }
}

pub fn run(args: Args) -> Result<(), Failure> {
    let snapshot = args.database.open()?.snapshot();
    let filters = filters_with_warnings(&snapshot, &args.filters)?;
    let read = |path: &Path| PlaceList::read(&snapshot, path, args.encoding.as_deref(), &args.search);
    let origins = read(&args.origins)?;
    let other_file = args.destinations.as_deref().filter(|path| *path != args.origins);
    let destinations = other_file.map(read).transpose()?;
    let destinations = destinations.as_ref().unwrap_or(&origins);

    // One present for all origins.
    let at = args.at.clone().filter(|at| !at.trim().eq_ignore_ascii_case("now"));
    let at = at.unwrap_or_else(|| Time::now().to_string());
    let share = args.shard.unwrap_or(Shard { index: 1, count: 1 }).of(origins.places.len());
    let jobs =
        share.map(|row| args.job(&snapshot, &at, &origins.labels[row], &origins.places[row], &filters));
    print(&snapshot, jobs.collect::<Result<_, _>>()?, destinations, &args)?;
    if let Some(origin) = origins.places.first() {
        feed_dates::warn(&snapshot, request::time(&snapshot, "depart", &at, origin)?.date())?;
    }
    if origins.has_bad_rows || destinations.has_bad_rows { Err(Failure::Reported) } else { Ok(()) }
}

fn print(
    snapshot: &Snapshot,
    jobs: Vec<Job<'_>>,
    destinations: &PlaceList,
    args: &Args,
) -> Result<(), Failure> {
    let prepared = &snapshot.destinations(&destinations.places)?;
    let layout = &args.layout(&destinations.labels);
    let mut out = output::data();
    let bar = progress::bar_beside_output();
    progress::begin(&bar, "origins", jobs.len() as u64);
    let new_worker = || {
        let mut router = Router::new();
        move |job: Job<'_>| {
            let times = router.travel_times(snapshot, &job.spread, prepared, job.departures);
            Ok(layout.rows(job.label, &times.map_err(|cause| RequestError::blame("depart", cause))?)?)
        }
    };
    // Held back until the first search has worked, so that a wrong date prints nothing.
    let mut header = layout.header();
    let threads = args.threads.min(jobs.len()).max(1);
    parallel::map_ordered(threads, jobs.into_iter(), new_worker, |rows: Result<Vec<u8>, Failure>| {
        let rows = rows?;
        out.write_all(std::mem::take(&mut header).as_bytes())?;
        bar.inc(1);
        Ok::<_, Failure>(out.write_all(&rows)?)
    })?;
    out.write_all(header.as_bytes())?;
    Ok(out.flush()?)
}
