mod chart;

use std::io::{self, Write};

use serde::Serialize;
use tripbase::{BuildOptions, DayTrips, FeedInfo, Info, Interpolate, LogInfo, StaySeated, Time};

use super::build::{content_fields, paged_dates};
use crate::failure::Failure;
use crate::open::FileArgs;
use crate::output::format::{bytes, count, duration, plural, stretches};
use crate::output::{self, Table};

/// Smaller sections are shown as one, since `inspect` lists them all.
const LARGEST_SECTIONS: usize = 8;

/// Show what a database holds
///
/// Its feeds, build options, dates, counts, size by section, pages, warnings and log, and a calendar
/// chart of trips per day.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  tripbase info demo.tripbase
  tripbase info demo.tripbase --json | jq -r .last_date")]
pub struct Args {
    #[command(flatten)]
    files: FileArgs,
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
}

pub fn run(args: Args) -> Result<(), Failure> {
    let snapshot = args.files.open()?.snapshot();
    let report = Report {
        info: snapshot.info()?,
        foreign_log: snapshot.ignores_log(),
        trips_per_day: snapshot.trips_per_day()?,
    };
    if args.json {
        return Ok(output::json::print(&report)?);
    }
    let info = &report.info;
    let mut out = output::text();
    output::title(&mut out, args.files.path.display())?;
    overview(&report).write(&mut out)?;
    output::section(&mut out, "Feeds", &feeds(&info.feeds))?;
    output::section(&mut out, "Built with", &options(&info.options))?;
    output::section(&mut out, "Bytes by section", &sections(info))?;
    chart::write(&mut out, &report.trips_per_day, Time::now().date())?;
    write_warnings(&mut out, info)?;
    Ok(out.flush()?)
}

fn overview(Report { info, foreign_log, .. }: &Report) -> Table {
    let mut table = Table::default().indent(2);
    table.field("id", format!("{} (format {})", info.id, info.format_version));
    table.field("time zone", &info.time_zone);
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
    table.field("pages", budget.map_or(dates.clone(), |budget| format!("{dates}, up to {}", bytes(budget))));
    table
}

fn sections(info: &Info) -> Table {
    let mut sizes: Vec<_> = info.sections.iter().map(|section| (section.name, section.bytes)).collect();
    sizes.sort_by_key(|section| std::cmp::Reverse(section.1));
    sizes.truncate(LARGEST_SECTIONS);
    sizes.push(("all else", info.bytes.saturating_sub(sizes.iter().map(|section| section.1).sum())));
    let mut table = Table::default().right(&[1, 2]).indent(2);
    for (name, size) in sizes {
        table.row([name, &bytes(size), &format!("{:.0}%", 100.0 * size as f64 / info.bytes as f64)]);
    }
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
