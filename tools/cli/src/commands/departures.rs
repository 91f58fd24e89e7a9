use std::io::Write;
use std::time::Duration;

use serde::Serialize;
use tripbase::{Alert, Board, BoardEntry, Date, OnRequest, Place, Snapshot, Time};

use crate::failure::Failure;
use crate::open::{FileArgs, LanguageArgs};
use crate::output::style::{BAD, DIM, PLAIN, STRONG, WARNING};
use crate::output::{self, Cell, Printable, Table, format};
use crate::request::{self, RequestError};
use crate::search_args::{no_stop_near, place_text};
use crate::{feed_dates, values};

/// Show what leaves a stop or station, or arrives there
///
/// Times are as expected, with updates. A cancelled run stands at its scheduled time. A ~ marks an
/// estimate, where the feed gives only a headway.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  tripbase departures demo.tripbase BIR --at \"2027-05-04 08:30\"
  tripbase departures demo.tripbase Harbour --arrivals --at \"2027-05-04 08:00\" --limit 5")]
pub struct Args {
    #[command(flatten)]
    files: FileArgs,
    /// A stop or station id, a name, or lat,lon
    #[arg(allow_hyphen_values = true, value_parser = place_text)]
    place: String,
    /// From this time on [default: now]
    #[arg(long, value_name = "TIME")]
    at: Option<String>,
    /// To just before this time [default: 24 hours later]
    #[arg(long, value_name = "TIME")]
    until: Option<String>,
    /// List arrivals instead
    #[arg(long)]
    arrivals: bool,
    /// The most entries [default: 20, or all with --until]
    #[arg(long, value_name = "N", value_parser = values::limit)]
    limit: Option<usize>,
    /// How far around a lat,lon to take stops from [default: 1000]
    #[arg(long, value_name = "METRES", value_parser = values::metres)]
    radius: Option<f64>,
    #[command(flatten)]
    language: LanguageArgs,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Answer<'a> {
    from: Time,
    arrivals: bool,
    entries: Vec<BoardEntry<'a>>,
}

impl Args {
    fn board(&self, place: &Place, from: Time) -> Board {
        if self.arrivals {
            Board::arrivals(place.clone(), from)
        } else {
            Board::departures(place.clone(), from)
        }
    }

    fn noun(&self) -> &'static str {
        if self.arrivals { "arrival" } else { "departure" }
    }
}

pub fn run(args: Args) -> Result<(), Failure> {
    let snapshot = args.language.snapshot(&args.files.open()?);
    let place = request::place(&snapshot, "place", &args.place, args.radius)?;
    let from = request::time(&snapshot, "depart", args.at.as_deref().unwrap_or(""), &place)?;
    let mut board = args.board(&place, from);
    if let Some(until) = &args.until {
        let seconds = request::end_time(&snapshot, until, from, &place)?.unix().abs_diff(from.unix());
        board = board.window(Duration::from_secs(seconds)).limit(usize::MAX);
    }
    if place.is_empty() {
        output::warning(no_stop_near(&args.place, args.radius));
    }
    let entries = snapshot.board(&args.limit.into_iter().fold(board, Board::limit));
    let entries = entries.map_err(|cause| RequestError::blame("depart", cause))?;
    feed_dates::warn(&snapshot, from.date())?;
    if args.json {
        return Ok(output::json::print(&Answer { from, arrivals: args.arrivals, entries })?);
    }
    let mut out = output::text();
    let name = snapshot.place_name(&place)?;
    let noun = args.noun();
    let start = format::moment(from);
    writeln!(out, "{STRONG}{}{STRONG:#}, {noun}s from {start}\n", Printable(&name))?;
    if entries.is_empty() {
        writeln!(out, "{}", when_empty(&snapshot, &args, &place, from)?)?;
    } else {
        let is_point = snapshot.place_id(&place)?.is_none();
        table(&entries, is_point, from.date(), args.arrivals).write(&mut out)?;
    }
    // A stop that is closed for long may have no entry to carry its alert.
    let of_place = snapshot.alerts(Some(&place), from, from)?.into_iter().map(|details| details.alert);
    let mut alerts: Vec<Alert<'_>> = Vec::new();
    for alert in entries.iter().flat_map(|entry| entry.alerts.iter().copied()).chain(of_place) {
        if !alerts
            .iter()
            .any(|known| (known.source, known.id, known.header) == (alert.source, alert.id, alert.header))
        {
            alerts.push(alert);
        }
    }
    output::alerts::write_section(&mut out, &alerts)?;
    Ok(out.flush()?)
}

fn when_empty(snapshot: &Snapshot, args: &Args, place: &Place, from: Time) -> tripbase::Result<String> {
    let later = snapshot.board(&args.board(place, from).window(Duration::MAX).limit(1))?;
    let within = if args.until.is_some() { "in that time" } else { "within 24 hours" };
    Ok(match later.first() {
        Some(next) => format!("No {} {within}. The next is on {}.", args.noun(), format::moment(next.time)),
        None => format!("No {} from then on.", args.noun()),
    })
}

fn table(entries: &[BoardEntry<'_>], is_point: bool, today: Date, arrivals: bool) -> Table {
    let header =
        ["time", "", "service", if arrivals { "from" } else { "to" }, "stop", "platform", "trip", ""];
    let mut table = Table::new(header);
    let name_stops = is_point || entries.iter().any(|entry| entry.stop.name != entries[0].stop.name);
    for entry in entries {
        let estimate = if entry.inexact { "~" } else { "" };
        table.row([
            Cell::styled(format!("{estimate}{}", format::clock_beside(entry.time, today)), STRONG),
            state(entry),
            format::service(&entry.route, entry.trip_name).into(),
            if arrivals {
                entry.origin.into()
            } else {
                format::destination(&entry.headsign, entry.ends_at.as_ref()).into()
            },
            if name_stops { entry.stop.name } else { "" }.into(),
            entry.stop.platform.unwrap_or("").into(),
            Cell::styled(&entry.trip_id, DIM),
            Cell::styled(if entry.alerts.is_empty() { "" } else { "!" }, WARNING),
        ]);
    }
    table
}

fn state(entry: &BoardEntry<'_>) -> Cell {
    if entry.cancelled {
        return Cell::styled("cancelled", BAD);
    }
    let delay = match entry.delay_seconds {
        0 => String::new(),
        seconds => {
            let about = if entry.predicted { "" } else { "about " };
            format!("{about}{}, scheduled {}", format::delay(seconds), format::clock(entry.scheduled_time))
        }
    };
    let moved = entry.scheduled_stop.map_or(String::new(), |stop| match stop.platform {
        Some(platform) => format!("moved from platform {platform}"),
        None => format!("moved from {stop}"),
    });
    let request = match entry.pickup.or(entry.drop_off) {
        Some(OnRequest::Phone) => "book by phone",
        Some(_) => "on request",
        None => "",
    };
    match format::joined([if entry.added { "extra" } else { "" }, &delay, &moved, request], ", ") {
        news if news.is_empty() => Cell::styled(if entry.predicted { "on time" } else { "" }, PLAIN),
        news => Cell::styled(news, WARNING),
    }
}
