mod chart;
mod sizes;

use std::io::{self, Write};

use serde::Serialize;
use tripbase::{BuildOptions, Date, DayTrips, FeedInfo, Info, Interpolate, LogInfo, StaySeated, Time};

use self::sizes::Sizes;
use super::build::{content_fields, paged_dates};
use crate::failure::Failure;
use crate::open::FileArgs;
use crate::output::format::{bytes, count, duration, plural, stretches};
use crate::output::{self, Table};
use crate::values;

/// Show what a database holds
///
/// Its feeds, build options, dates, counts, sizes, pages, warnings and log, and a calendar
/// chart of trips per day. Beside the size of each part stands how much of it one day's queries can read:
/// the page cache that a server needs.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  tripbase info demo.tripbase
  tripbase info demo.tripbase --json | jq -r .last_date")]
pub struct Args {
    #[command(flatten)]
    files: FileArgs,
    /// Show the memory that this date needs, besides that of the busiest day
    #[arg(long, value_name = "DATE", value_parser = values::date)]
    date: Option<Date>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Report {
    #[serde(flatten)]
    info: Info,
    /// The log belongs to another build, so nothing here includes it.
    foreign_log: bool,
    trips_per_day: Vec<DayTrips>,
    #[serde(flatten)]
    sizes: Sizes,
}

pub fn run(args: Args) -> Result<(), Failure> {
    let snapshot = args.files.open()?.snapshot();
    let trips_per_day = snapshot.trips_per_day()?;
    let report = Report {
        sizes: Sizes::of(&snapshot, &trips_per_day, args.date)?,
        info: snapshot.info()?,
        foreign_log: snapshot.ignores_log(),
        trips_per_day,
    };
    if args.json {
        return Ok(output::json::print(&report)?);
    }
    let info = &report.info;
    let mut out = output::text();
    output::title(&mut out, args.files.path.display())?;
    overview(&report, &args.files).write(&mut out)?;
    output::section(&mut out, "Feeds", &feeds(&info.feeds))?;
    output::section(&mut out, "Built with", &options(&info.options))?;
    output::section(
        &mut out,
        "Bytes in the file, and the most that a day's queries read",
        &report.sizes.table(info.bytes),
    )?;
    chart::write(&mut out, &report.trips_per_day, Time::now().date())?;
    write_warnings(&mut out, info)?;
    Ok(out.flush()?)
}

fn overview(Report { info, foreign_log, .. }: &Report, files: &FileArgs) -> Table {
    let mut table = Table::default().indent(2);
    table.field("id", format!("{} (format {})", info.id, info.format_version));
    if info.format_version == 1 {
        table.field("format 1", files.upgrade_advice());
    }
    let rules = info.tzdb_version.as_ref().map(|version| format!(" (rules of {version})"));
    table.field("time zone", format!("{}{}", info.time_zone, rules.unwrap_or_default()));
    content_fields(&mut table, info);
    let paged = paged_dates(info);
    if !paged.is_empty() {
        table.field("page dates", stretches(&paged));
    }
    table.field("log", if *foreign_log { "of another build".to_owned() } else { log_state(&info.log) });
    table
}

fn log_state(log: &LogInfo) -> String {
    let mut state = match log.sequence.saturating_sub(log.folded_sequence) {
        0 => "no updates".to_owned(),
        _ => {
            let days = plural(log.patched_days, "day");
            format!("at batch {}, {}, changes {days}", log.sequence, bytes(log.bytes))
        }
    };
    if log.added_stops > 0 {
        state += &format!(", adds {}", plural(log.added_stops, "stop"));
    }
    if log.folded_sequence > 0 {
        state += &format!("; the base includes all up to batch {}", log.folded_sequence);
    }
    if log.torn_bytes > 0 {
        state += &format!("; an unfinished batch of {} is ignored", bytes(log.torn_bytes));
    }
    state
}

fn feeds(feeds: &[FeedInfo]) -> Table {
    let mut table =
        Table::new(["name", "dates", "CRC-32", "size", "publisher", "version"]).right(&[3]).indent(2);
    for feed in feeds {
        let checksum = format!("{:08x}", feed.checksum);
        let dates =
            feed.first_date.zip(feed.last_date).map_or("none".to_owned(), |dates| stretches(&[dates]));
        table.row([&feed.name, &dates, &checksum, &bytes(feed.bytes), &feed.publisher, &feed.version]);
    }
    table
}

fn options(options: &BuildOptions) -> Table {
    let mut table = Table::default().indent(2);
    table.field("change time", format!("{} s", options.change_seconds));
    table.field("walks", format!("up to {} m, at {} m/s", options.walk_radius, options.walk_speed));
    table.field(
        "blank times",
        if options.interpolate == Interpolate::Evenly { "evenly" } else { "by distance" },
    );
    table.field("max duration", duration(options.max_duration_seconds.into()));
    table.field(
        "stay seated",
        match options.stay_seated {
            StaySeated::Blocks => "by blocks and transfers",
            StaySeated::Transfers => "by transfers",
            _ => "never",
        },
    );
    if !options.index {
        table.field("index", "none");
        return table;
    }
    let dates = options.page_dates.map_or("none".to_owned(), |dates| stretches(&[dates]));
    let budget = options.page_budget.filter(|_| options.page_dates.is_some());
    let dates = if options.only_worthwhile_pages { "where they save most".to_owned() } else { dates };
    table.field("pages", budget.map_or(dates.clone(), |budget| format!("{dates}, up to {}", bytes(budget))));
    table
}

fn write_warnings(out: &mut impl Write, info: &Info) -> io::Result<()> {
    if info.warnings.is_empty() {
        return Ok(());
    }
    writeln!(out)?;
    output::title(out, format_args!("Messages of the build ({})", count(info.warnings.len() as u64)))?;
    output::warnings::write(out, &info.warnings)
}
