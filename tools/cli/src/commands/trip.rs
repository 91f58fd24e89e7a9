use std::io::Write;

use tripbase::{Call, ChangeOrigin, Date, Headway, RunChange, Stop, TripDetails, UpdatedRun};

use crate::failure::Failure;
use crate::open::{FileArgs, LanguageArgs};
use crate::output::format::{self, clock_beside, service_time};
use crate::output::style::{BAD, PLAIN, WARNING};
use crate::output::{self, Cell, Table, days};
use crate::search_args::place_text;
use crate::values;

/// Show a trip: its calls, its days and its live state
#[derive(clap::Args)]
#[command(after_help = "Examples:
  tripbase trip demo.tripbase IC108 --date 2027-05-04
  tripbase trip demo.tripbase 40-weekday-out --date 2027-05-04 --start-time 09:00")]
pub struct Args {
    #[command(flatten)]
    files: FileArgs,
    /// The trip's id, as `departures` and `route --json` show it
    #[arg(allow_hyphen_values = true, value_parser = place_text)]
    trip: String,
    /// The service date of the run to show [default: its next from today on, or else its last]
    #[arg(long, value_name = "DATE", value_parser = values::date)]
    date: Option<Date>,
    /// Which run of a trip from frequencies.txt [default: the first]
    #[arg(long, value_name = "HH:MM[:SS]", value_parser = values::service_time)]
    start_time: Option<i32>,
    #[command(flatten)]
    language: LanguageArgs,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> Result<(), Failure> {
    let snapshot = args.language.snapshot(&args.files.open()?);
    let trip = snapshot.trip_starting(&args.trip, args.date, args.start_time).map_err(Failure::of_flag)?;
    if args.json {
        return Ok(output::json::print(&trip)?);
    }
    let mut out = output::text();
    let service = format::service(&trip.route, trip.trip_name);
    output::title(&mut out, format_args!("Trip {}: {service} to {}", trip.trip_id, trip.headsign))?;
    overview(&trip).write(&mut out)?;
    output::section(&mut out, run_title(&trip), &calls(&trip))?;
    output::section(&mut out, "Changes to this run", &changes(&trip.changes))?;
    output::alerts::write_section(&mut out, &trip.alerts)?;
    output::section(&mut out, "Updated runs", &updated_runs(&trip.updated_runs))?;
    Ok(out.flush()?)
}

fn overview(trip: &TripDetails<'_>) -> Table {
    let mut table = Table::default().indent(2);
    let route = [trip.route.id, trip.route.long_name, trip.route.agency];
    table.field("route", format::joined(route, ", "));
    table.field("days", days::describe(&trip.dates));
    for (row, &Headway { start_time, end_time, headway_seconds, inexact, .. }) in (0..).zip(&trip.frequencies)
    {
        let start = service_time(start_time);
        let end = service_time(end_time);
        let about = if inexact { "about " } else { "" };
        let runs =
            format!("{about}every {} from {start} to {end}", format::exact_duration(headway_seconds.into()));
        table.field(if row == 0 { "runs" } else { "" }, runs);
    }
    table
}

fn run_title(trip: &TripDetails<'_>) -> String {
    let start = trip.start_time.map(|start| format!(" at {}", service_time(start))).unwrap_or_default();
    let state = match (trip.cancelled, trip.added, trip.updated) {
        (true, ..) => "cancelled",
        (_, true, _) => "added by an update",
        (.., true) => "updated",
        _ => "as scheduled",
    };
    format!("On {}{start}, {state}", format::day(trip.service_date))
}

fn calls(trip: &TripDetails<'_>) -> Table {
    let mut table = Table::new(["arrival", "departure", "stop", "platform", "id", ""]).indent(2);
    for (position, call) in trip.calls.iter().enumerate() {
        let is_first = position == 0;
        let is_last = position + 1 == trip.calls.len();
        let time = |time, hidden| if hidden { String::new() } else { clock_beside(time, trip.service_date) };
        let arrival = time(call.arrival, is_first);
        let departure = time(call.departure, is_last);
        let cells = [&arrival, &departure, call.stop.name, call.stop.platform.unwrap_or(""), call.stop.id];
        table.row(cells.map(Cell::from).into_iter().chain([remark(call, is_first, is_last)]));
    }
    table
}

fn remark(call: &Call<'_>, is_first: bool, is_last: bool) -> Cell {
    if call.skipped {
        return Cell::styled("skipped", BAD);
    }
    let delay = match is_last || call.departure == call.scheduled_departure && !is_first {
        true => call.arrival.unix() - call.scheduled_arrival.unix(),
        false => call.departure.unix() - call.scheduled_departure.unix(),
    };
    let doors = format::doors(call.boards || is_last, call.alights || is_first);
    let basis = if delay != 0 && !call.predicted { "estimated" } else { "" };
    Cell::styled(
        format::joined([&format::delay(delay), basis, doors], ", "),
        if delay == 0 { PLAIN } else { WARNING },
    )
}

fn updated_runs(runs: &[UpdatedRun]) -> Table {
    let mut table = Table::new(["date", "start", "at its last stop"]).indent(2);
    for run in runs {
        let state = match run.delay_seconds {
            _ if run.cancelled => "cancelled".to_owned(),
            0 => "on time".to_owned(),
            seconds => format::delay(seconds),
        };
        table.row([
            format::day(run.service_date),
            run.start_time.map(service_time).unwrap_or_default(),
            state,
        ]);
    }
    table
}

fn changes(changes: &[RunChange<'_>]) -> Table {
    let mut table = Table::new(["from", "says"]).indent(2);
    let mut changes = Vec::from_iter(changes);
    changes.sort_by_key(|change| change.origin != ChangeOrigin::Operator);
    for change in changes {
        let origin = match &change.origin {
            ChangeOrigin::Realtime { source, .. } => format!("realtime source {source}"),
            ChangeOrigin::Alert { source, alert, .. } => format!("alert {alert} of {source}"),
            _ => "operator".to_owned(),
        };
        let listed = |verb: &str, stops: &[Stop<'_>]| match stops {
            [] => String::new(),
            _ => format!("{verb} {}", stops.iter().map(Stop::to_string).collect::<Vec<_>>().join(" and ")),
        };
        let delay = match change.delay_seconds {
            Some(0) => "on time".to_owned(),
            Some(seconds) if change.inferred => format!("{}, from the run before", format::delay(seconds)),
            seconds => format::delay(seconds.unwrap_or(0)),
        };
        let [added, cancelled] = [(change.added, "added"), (change.cancelled, "cancelled")]
            .map(|(is, word)| if is { word } else { "" });
        let says = [
            added,
            cancelled,
            &delay,
            &listed("skips", &change.skipped),
            &listed("calls at", &change.new_stops),
        ];
        table.row([origin, format::joined(says, "; ")]);
    }
    table
}
