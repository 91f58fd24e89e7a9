use std::io::{self, Write};

use serde::Serialize;
use tripbase::{Error, Position, Route, Stop, StopDetails, StopKind, StopLink, StopMatch};

use crate::failure::Failure;
use crate::open::FileArgs;
use crate::output::format::{self, count};
use crate::output::{self, Printable, Table};
use crate::search_args::place_text;
use crate::values;

/// Find stops by name, or show one stop
///
/// Each word of TEXT must begin a word of the name, whatever the case and accents. An id shows that
/// stop or station with its platforms, routes and walks.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  tripbase stops demo.tripbase alder
  tripbase stops demo.tripbase BIR")]
pub struct Args {
    #[command(flatten)]
    files: FileArgs,
    /// Words of a name, or an id
    #[arg(allow_hyphen_values = true, value_parser = place_text)]
    text: String,
    /// The most stops to list
    #[arg(long, value_name = "N", value_parser = values::limit, default_value = "20")]
    limit: usize,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Found<'a> {
    stops: Vec<StopMatch<'a>>,
    /// The limit left some out.
    more: bool,
    /// Of the stop whose id was given.
    details: Option<StopDetails<'a>>,
}

pub fn run(args: Args) -> Result<(), Failure> {
    let snapshot = args.files.open()?.snapshot();
    let text = args.text.as_str();
    let details = match snapshot.stop(text) {
        Err(Error::NotFound { .. }) => None,
        details => Some(details?),
    };
    let mut stops = snapshot.search_stops(text, args.limit.saturating_add(1))?;
    let more = stops.len() > args.limit;
    stops.truncate(args.limit);
    let found = Found { stops, more, details };
    if args.json {
        return Ok(output::json::print(&found)?);
    }
    let mut out = output::text();
    match &found.details {
        Some(details) => write_details(&mut out, details)?,
        None => write_matches(&mut out, text, &found)?,
    }
    Ok(out.flush()?)
}

fn write_matches(out: &mut impl Write, text: &str, found: &Found<'_>) -> io::Result<()> {
    match found.stops.first() {
        None => return writeln!(out, "No stop matches \"{}\".", Printable(text)),
        Some(best) if best.near => {
            writeln!(out, "No stop matches \"{}\". These come near:", Printable(text))?
        }
        Some(_) => {}
    }
    let mut table = Table::new(["id", "name", "kind", "platform", "position", "calls"]).right(&[5]);
    for &StopMatch { stop, kind, calls, .. } in &found.stops {
        let platform = stop.platform.unwrap_or("");
        table.row([stop.id, stop.name, kind_name(kind), platform, &position(stop), &count(calls.into())]);
    }
    table.write(out)?;
    if found.more { writeln!(out, "There are more; --limit shows them.") } else { Ok(()) }
}

fn write_details(out: &mut impl Write, details: &StopDetails<'_>) -> io::Result<()> {
    output::title(out, details.stop)?;
    let mut table = Table::default().indent(2);
    let station = details.station.map(|station| format!("{station} ({})", station.id));
    let fields = [
        ("id", details.stop.id),
        ("kind", kind_name(details.kind)),
        ("code", details.code),
        ("station", station.as_deref().unwrap_or("")),
        ("position", &position(details.stop)),
        ("time zone", details.time_zone),
        ("calls", &format!("{} over the whole calendar", count(details.calls.into()))),
        ("closed", &format::stretches(&details.closed_dates)),
    ];
    fields.iter().filter(|field| !field.1.is_empty()).for_each(|(label, value)| table.field(label, value));
    table.write(out)?;
    output::section(out, "Platforms", &platforms(&details.platforms))?;
    output::section(out, "Routes", &routes(&details.routes))?;
    output::section(out, "Walks and changes", &walks(&details.walks))
}

fn platforms(platforms: &[Stop<'_>]) -> Table {
    let mut table = Table::new(["id", "name", "platform", "position"]).indent(2);
    for &stop in platforms {
        table.row([stop.id, stop.name, stop.platform.unwrap_or(""), &position(stop)]);
    }
    table
}

fn routes(routes: &[Route<'_>]) -> Table {
    let mut table = Table::new(["id", "route", "name", "agency"]).indent(2);
    for route in routes {
        let long_name = if route.long_name == route.name { "" } else { route.long_name };
        table.row([route.id, &format::service(route, ""), long_name, route.agency]);
    }
    table
}

fn walks(links: &[StopLink<'_>]) -> Table {
    let header = ["from", "to", "", "walk", "change", "special rules"];
    let mut table = Table::new(header).right(&[3, 4, 5]).indent(2);
    let seconds = |seconds: Option<u32>| seconds.map_or("no".to_owned(), |seconds| format!("{seconds} s"));
    for link in links {
        let (name, walk) = match link.from.id == link.to.id {
            true => ("(the same stop)".to_owned(), String::new()),
            false => (link.to.to_string(), seconds(link.walk_seconds)),
        };
        let rules = if link.rules == 0 { String::new() } else { count(link.rules.into()) };
        table.row([link.from.id, link.to.id, &name, &walk, &seconds(link.change_seconds), &rules]);
    }
    table
}

fn kind_name(kind: StopKind) -> &'static str {
    match kind {
        StopKind::Stop => "stop",
        StopKind::Station => "station",
        StopKind::Platform => "platform",
        _ => "other",
    }
}

fn position(stop: Stop<'_>) -> String {
    stop.position.map_or(String::new(), |Position { lat, lon }| format!("{lat:.5},{lon:.5}"))
}
