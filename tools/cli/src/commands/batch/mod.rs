mod answer;
mod rows;
mod stats;

use std::collections::HashSet;
use std::io::{self, Write};
use std::path::PathBuf;

use tripbase::Router;

use self::answer::{Answered, Answerer};
use self::rows::Rows;
use self::stats::Stats;
use crate::failure::Failure;
use crate::open::{DatabaseArgs, LanguageArgs};
use crate::{input, output, parallel, values};

/// Answer many queries from a CSV file
///
/// The columns from, to and one of depart and arrive_by are required. The others are id, date, until,
/// max_duration, max_transfers, next, previous, radius, stops, and the filters of route: modes,
/// avoid_routes, avoid_agencies, avoid_stops, wheelchair, bikes, change_slack and via, with | between the
/// items of a list. A position may stand in from_lat and from_lon, or to_lat and to_lon.
///
/// The output has a row for each journey, in the order of the input. A bad row is reported with its
/// line, the others are answered, and the exit status is 1.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  tripbase batch city.tripbase queries.csv > journeys.csv
  tripbase batch city.tripbase queries.csv --threads 1 --stats > /dev/null
  printf 'from,to,depart\\nA,C,2027-05-04 08:00\\n' | tripbase batch city.tripbase - --json")]
pub struct Args {
    #[command(flatten)]
    database: DatabaseArgs,
    /// The queries, or - for standard input
    #[arg(value_name = "QUERIES.csv")]
    queries: PathBuf,
    /// The number of threads; 0 is all cores
    #[arg(long, value_name = "N", value_parser = values::threads, default_value = "0")]
    threads: usize,
    /// The code page of the queries, if they are not Unicode
    #[arg(long, value_name = "LABEL")]
    encoding: Option<String>,
    /// End standard error with a line of JSON on the time per query
    #[arg(long)]
    stats: bool,
    /// Print a line of JSON for each query, with the legs of its journeys
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    language: LanguageArgs,
}

pub fn run(args: Args) -> Result<(), Failure> {
    let snapshot = args.language.snapshot(&args.database.open()?);
    let mut rows = Rows::open(&args.queries, args.encoding.as_deref(), args.threads)?;
    let file = input::name(&args.queries);
    let mut out = output::data();
    let mut stats = Stats::start();
    let mut any_bad = false;
    let mut warned = HashSet::new();
    if !args.json {
        writeln!(out, "{}", answer::CSV_HEADER)?;
    }
    let new_worker = || {
        let mut answerer =
            Answerer { snapshot: &snapshot, router: Router::new(), file: &file, json: args.json };
        move |rows| answerer.answer_all(rows)
    };
    parallel::map_ordered(args.threads, &mut rows, new_worker, |answered: Result<Answered, Failure>| {
        let answered = answered?;
        answered.times.into_iter().for_each(|time| stats.add(time));
        any_bad |= !answered.errors.is_empty();
        answered.errors.iter().for_each(output::error);
        answered
            .warnings
            .into_iter()
            .filter(|warning| warned.insert(warning.clone()))
            .for_each(output::warning);
        Ok::<_, Failure>(out.write_all(&answered.output)?)
    })?;
    out.flush()?;
    if let Some(error) = rows.into_error() {
        any_bad = true;
        output::error(error);
    }
    if args.stats {
        let _ =
            output::json::write_line(&mut io::LineWriter::new(io::stderr()), &stats.summary(args.threads));
    }
    if any_bad { Err(Failure::Reported) } else { Ok(()) }
}
