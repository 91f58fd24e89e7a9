use std::ffi::OsString;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::ValueHint;
use serde::Serialize;
use tripbase::{BuildSummary, Builder, Date, Error, Info, Interpolate, Pages, StaySeated};

use crate::failure::Failure;
use crate::output::format::{bytes, count, plural};
use crate::output::{self, Table, progress};
use crate::{interrupt, values};

/// Build a database from GTFS feeds
///
/// A build that fails or is interrupted leaves an existing database as it was.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  tripbase build city.zip -o city.tripbase
  tripbase build rail=trains.zip bus=buses/ -o region.tripbase --walk-radius 400
  tripbase build city.zip -o small.tripbase --from 2027-05-01 --to 2027-05-31 --pages none")]
pub struct Args {
    /// A GTFS zip or folder, or NAME=PATH. With several, every id becomes NAME:id
    #[arg(value_name = "FEED", required = true, value_hint = ValueHint::AnyPath)]
    feeds: Vec<OsString>,
    /// The database to write
    #[arg(short, long, value_name = "DB")]
    output: PathBuf,
    /// Cut service before this date
    #[arg(long, value_name = "DATE", value_parser = values::date)]
    from: Option<Date>,
    /// Cut service after this date
    #[arg(long, value_name = "DATE", value_parser = values::date)]
    to: Option<Date>,
    /// The least time for a change or a walk, in seconds or with a unit [default: 120]
    #[arg(long, value_name = "DURATION", value_parser = values::seconds)]
    change_time: Option<Duration>,
    /// Metres per second along a straight line [default: 1.0]
    #[arg(long, value_name = "M/S")]
    walk_speed: Option<f64>,
    /// Join stops within this distance by a walk; 0 turns that off [default: 250]
    #[arg(long, value_name = "METRES", value_parser = values::metres)]
    walk_radius: Option<f64>,
    /// The longest journey that queries may ask for, up to 14d [default: 72h]
    #[arg(long, value_name = "DURATION", value_parser = values::duration)]
    max_duration: Option<Duration>,
    /// What lets a passenger stay seated from one trip into the next [default: blocks]
    #[arg(long, value_name = "none|transfers|blocks", value_parser = stay_seated)]
    stay_seated: Option<StaySeated>,
    /// `none` writes the timetable alone: quick to build and small, with slower queries [default: full]
    #[arg(long, value_name = "full|none", value_parser = index)]
    index: Option<bool>,
    /// Do not sharpen the lower bounds for each destination: a large network builds sooner, with slower queries
    #[arg(long)]
    no_spots: bool,
    /// About the most that the lower bounds may take [default: a byte for 4 transfers, from 6 to 256 MiB]
    #[arg(long, value_name = "SIZE", value_parser = values::size)]
    bounds_budget: Option<u64>,
    /// The days that get a stored page of transfers [default: where it saves most]
    #[arg(long, value_name = "all|none|FROM..TO", value_parser = pages)]
    pages: Option<Pages>,
    /// The most that stored pages may take
    #[arg(long, value_name = "SIZE", value_parser = values::size)]
    page_budget: Option<u64>,
    /// The code page of tables that are not Unicode, such as windows-1250
    #[arg(long, value_name = "LABEL")]
    encoding: Option<String>,
    /// How stops without a time get one: by distance, or evenly by their position in the trip
    #[arg(long, value_name = "distance|evenly", value_parser = interpolate, default_value = "distance")]
    interpolate: Interpolate,
    /// Fail on any warning about a feed
    #[arg(long)]
    strict: bool,
    /// The number of threads; 0 is all cores
    #[arg(long, value_name = "N", value_parser = values::threads, default_value = "0")]
    threads: usize,
    /// Print the summary as JSON
    #[arg(long)]
    json: bool,
}

fn stay_seated(text: &str) -> Result<StaySeated, String> {
    match text {
        "none" => Ok(StaySeated::None),
        "transfers" => Ok(StaySeated::Transfers),
        "blocks" => Ok(StaySeated::Blocks),
        _ => Err(format!("{text:?} is not none, transfers or blocks")),
    }
}

pub fn index(text: &str) -> Result<bool, String> {
    match text {
        "full" => Ok(true),
        "none" => Ok(false),
        _ => Err(format!("{text:?} is neither full nor none")),
    }
}

fn pages(text: &str) -> Result<Pages, String> {
    match text {
        "all" => Ok(Pages::All),
        "none" => Ok(Pages::None),
        dates => values::date_range(dates).map(|(first, last)| Pages::Between(first, last)),
    }
}

fn interpolate(text: &str) -> Result<Interpolate, String> {
    match text {
        "distance" => Ok(Interpolate::Distance),
        "evenly" => Ok(Interpolate::Evenly),
        _ => Err("give distance or evenly".to_owned()),
    }
}

pub fn run(args: Args) -> Result<(), Failure> {
    interrupt::remove_partial_file(&args.output);
    let bar = progress::bar();
    let built = builder(&args).progress(progress::follow_build(&bar)).write(&args.output);
    bar.finish_and_clear();
    let summary = built.map_err(|error| match error {
        Error::Invalid { .. } => Failure::Usage(error.to_string()),
        error => error.into(),
    })?;
    let _ = output::warnings::write(&mut anstream::stderr().lock(), &summary.info.warnings);
    if let Some(log) = &summary.stale_log {
        output::warning(format_args!(
            "{} holds updates for an earlier build, which are not in force; \
            `tripbase update {} --carry-over` applies the operations that still fit",
            log.display(),
            args.output.display()
        ));
    }
    Ok(print_summary(&args.output, &summary, args.json)?)
}

fn command() -> clap::Command {
    <Args as clap::Args>::augment_args(clap::Command::new("build").no_binary_name(true))
}

/// Whether a flag of this name, without its hyphens, says how to build.
pub fn has_flag(name: &str) -> bool {
    !["output", "json"].contains(&name) && command().get_arguments().any(|flag| flag.get_long() == Some(name))
}

/// The builder that the command would use for these feeds and flags.
pub fn builder_from(feeds: &[String], flags: &[String]) -> Result<Builder, String> {
    if feeds.is_empty() {
        return Ok(Builder::new());
    }
    let words = flags.iter().map(String::as_str).chain(["--output=unused", "--"]);
    let matches = command().try_get_matches_from(words.chain(feeds.iter().map(String::as_str)));
    let args = matches.and_then(|matches| <Args as clap::FromArgMatches>::from_arg_matches(&matches));
    let first_line =
        |error: clap::Error| error.to_string().lines().next().unwrap_or("").replacen("error: ", "", 1);
    Ok(builder(&args.map_err(first_line)?))
}

fn builder(args: &Args) -> Builder {
    fn set<T>(builder: Builder, value: Option<T>, setter: fn(Builder, T) -> Builder) -> Builder {
        value.into_iter().fold(builder, setter)
    }
    let mut builder = args.feeds.iter().map(Path::new).fold(Builder::new(), add_feed);
    builder = set(builder, args.from, Builder::first_date);
    builder = set(builder, args.to, Builder::last_date);
    builder = set(builder, args.change_time, Builder::change_time);
    builder = set(builder, args.walk_speed, Builder::walk_speed);
    builder = set(builder, args.walk_radius, Builder::walk_radius);
    builder = set(builder, args.max_duration, Builder::max_duration);
    builder = set(builder, args.stay_seated, Builder::stay_seated);
    builder = set(builder, args.index, Builder::index);
    builder = set(builder, args.bounds_budget, Builder::bounds_budget);
    builder = set(builder, args.pages, Builder::pages);
    builder = set(builder, args.page_budget, Builder::page_budget);
    builder = set(builder, args.encoding.clone(), Builder::encoding);
    builder.spots(!args.no_spots).interpolate(args.interpolate).strict(args.strict).threads(args.threads)
}

/// A path that exists is a path, even with a `=` in it.
fn add_feed(builder: Builder, feed: &Path) -> Builder {
    let named = feed.to_str().and_then(|text| text.split_once('='));
    match named.filter(|(name, _)| !name.is_empty() && !name.contains(['/', '\\']) && !feed.exists()) {
        Some((name, path)) => builder.named_gtfs(name, path),
        None => builder.gtfs(feed),
    }
}

#[derive(Serialize)]
struct JsonSummary<'a> {
    #[serde(flatten)]
    info: &'a Info,
    seconds: f64,
    stages: Vec<Stage>,
    stale_log: Option<String>,
}

#[derive(Serialize)]
struct Stage {
    name: &'static str,
    seconds: f64,
}

/// What a build or a compaction wrote at `path`.
pub fn print_summary(path: &Path, summary: &BuildSummary, json: bool) -> io::Result<()> {
    let info = &summary.info;
    let seconds = summary.seconds.iter().map(|stage| stage.1).sum();
    if json {
        let stages = summary.seconds.iter().map(|&(name, seconds)| Stage { name, seconds }).collect();
        let stale_log = summary.stale_log.as_ref().map(|log| log.display().to_string());
        return output::json::print(&JsonSummary { info, seconds, stages, stale_log });
    }
    let stages: Vec<_> =
        summary.seconds.iter().map(|(name, seconds)| format!("{name} {seconds:.1}")).collect();
    let mut table = Table::default().indent(2);
    content_fields(&mut table, info);
    table.field("time", format!("{seconds:.1} s ({})", stages.join(", ")));
    let mut out = output::text();
    output::title(&mut out, format_args!("Built {}", path.display()))?;
    table.write(&mut out)?;
    out.flush()
}

/// The dates, counts and size of a base.
pub fn content_fields(table: &mut Table, info: &Info) {
    let days = info.last_date.days_since(info.first_date).unsigned_abs() + 1;
    let paged = paged_dates(info).into_iter().map(|(first, last)| first.through(last).count() as u64);
    table.field(
        "dates",
        format!("{} to {} ({})", info.first_date, info.last_date, plural(days.into(), "day")),
    );
    table.field("stops", format!("{}, joined by {}", count(info.stops), plural(info.walks, "walk")));
    table.field("trips", format!("{} on {}", count(info.trips), plural(info.routes, "route")));
    table.field("stop times", count(info.stop_times));
    table.field("lines", count(info.lines));
    if !info.indexed {
        table.field(
            "index",
            "none, so queries search the timetable alone; `tripbase compact --index full` adds it",
        );
        table.field("size", bytes(info.bytes));
        return;
    }
    let before = count(info.transfers_considered);
    let after = count(info.transfers);
    table.field("transfers", format!("{before} before reduction, {after} after"));
    table.field("pages", format!("for {}", plural(paged.sum(), "day")));
    table.field("size", format!("{} ({})", bytes(info.bytes), bytes_by_part(info)));
}

/// The stretches of service dates that have a stored page. The days that only late runs spill into are left out.
pub fn paged_dates(info: &Info) -> Vec<(Date, Date)> {
    let within = |&(first, last): &(Date, Date)| (first.max(info.first_date), last.min(info.last_date));
    info.page_dates.iter().map(within).filter(|(first, last)| first <= last).collect()
}

fn bytes_by_part(info: &Info) -> String {
    let section =
        |name| info.sections.iter().find(|section| section.name == name).map_or(0, |found| found.bytes);
    let [transfers, pages, bounds] = ["transfers", "pages", "bounds"].map(section);
    let timetable = info.bytes.saturating_sub(transfers + pages + bounds);
    let [timetable, transfers, pages, bounds] = [timetable, transfers, pages, bounds].map(bytes);
    format!("timetable {timetable}, transfers {transfers}, pages {pages}, bounds {bounds}")
}
