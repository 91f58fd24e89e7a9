use std::io::{self, Write};

use serde::Serialize;
use tripbase::{Error, ListedStop, Place, Position, Route, Stop, StopDetails, StopKind, StopLink, StopMatch};

use crate::failure::Failure;
use crate::open::FileArgs;
use crate::output::csv::Text;
use crate::output::format::{self, count};
use crate::output::{self, Printable, Table};
use crate::search_args::{no_stop_near, place_text};
use crate::values;

/// Find stops by name, code or position, show one, or list all
///
/// Each word of TEXT must begin a word of the name, whatever the case and accents. Stops of one name that
/// lie together are listed as one place. An id shows that stop or station with its platforms, routes and
/// walks. Without TEXT, every stop is printed as CSV.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  tripbase stops demo.tripbase alder
  tripbase stops demo.tripbase BIR
  tripbase stops demo.tripbase 54.41,2.03 --radius 3km
  tripbase stops demo.tripbase > stops.csv")]
pub struct Args {
    #[command(flatten)]
    files: FileArgs,
    /// Words of a name, a stop code, an id, or lat,lon
    #[arg(allow_hyphen_values = true, value_parser = place_text)]
    text: Option<String>,
    /// The most stops to list [default: 20, or all without TEXT]
    #[arg(long, value_name = "N", value_parser = values::limit)]
    limit: Option<usize>,
    /// How far around a lat,lon to look [default: 1000]
    #[arg(long, value_name = "METRES", value_parser = values::metres, requires = "text")]
    radius: Option<f64>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Found<'a, T> {
    stops: Vec<T>,
    /// The limit left some out.
    more: bool,
    /// Of the stop whose id was given.
    details: Option<StopDetails<'a>>,
}

impl<'a, T> Found<'a, T> {
    fn new(mut stops: Vec<T>, limit: usize, details: Option<StopDetails<'a>>) -> Self {
        let more = stops.len() > limit;
        stops.truncate(limit);
        Self { stops, more, details }
    }
}

pub fn run(args: Args) -> Result<(), Failure> {
    let snapshot = args.files.open()?.snapshot();
    let Some(text) = args.text.as_deref() else {
        let found = Found::new(snapshot.all_stops()?, args.limit.unwrap_or(usize::MAX), None);
        return Ok(if args.json { output::json::print(&found) } else { print_csv(&found.stops) }?);
    };
    let details = match snapshot.stop(text) {
        Err(Error::NotFound { .. }) => None,
        details => Some(details?),
    };
    let limit = args.limit.unwrap_or(20);
    let centre = text.parse::<Position>().ok().filter(|_| details.is_none());
    let stops = match centre {
        Some(centre) => snapshot.places_near(
            centre,
            args.radius.unwrap_or(Place::DEFAULT_RADIUS),
            limit.saturating_add(1),
        )?,
        None => snapshot.search_places(text, limit.saturating_add(1))?,
    };
    let found = Found::new(stops, limit, details);
    if args.json {
        return Ok(output::json::print(&found)?);
    }
    let mut out = output::text();
    match &found.details {
        Some(details) => write_details(&mut out, details)?,
        None if centre.is_some() && found.stops.is_empty() => {
            output::warning(no_stop_near(text, args.radius))
        }
        None => write_matches(&mut out, text, &found)?,
    }
    Ok(out.flush()?)
}

fn print_csv(stops: &[ListedStop<'_>]) -> io::Result<()> {
    let mut out = output::data();
    writeln!(out, "stop_id,name,platform,lat,lon,kind,code,station,place_key,calls")?;
    for ListedStop { stop, kind, code, station, place_key, calls, .. } in stops {
        let [id, name, platform, code, station, key] =
            [stop.id, stop.name, stop.platform.unwrap_or(""), code, station.unwrap_or(""), place_key]
                .map(Text);
        let position = stop.position.map_or(",".to_owned(), |Position { lat, lon }| format!("{lat},{lon}"));
        writeln!(
            out,
            "{id},{name},{platform},{position},{},{code},{station},{key},{calls}",
            kind_name(*kind)
        )?;
    }
    out.flush()
}

fn write_matches(out: &mut impl Write, text: &str, found: &Found<'_, StopMatch<'_>>) -> io::Result<()> {
    match found.stops.first() {
        None => return writeln!(out, "No stop matches \"{}\".", Printable(text)),
        Some(best) if best.near => {
            writeln!(out, "No stop matches \"{}\". These come near:", Printable(text))?
        }
        Some(_) => {}
    }
    let header = ["id", "name", "kind", "platform", "position", "calls", "distance", "where"];
    let mut table = Table::new(header).right(&[5, 6]);
    for place in &found.stops {
        let stop = place.stop;
        let name = place.translation.map_or(stop.name.to_owned(), |other| format!("{} ({other})", stop.name));
        let (kind, platform) = match place.members.len() {
            0 => (kind_name(place.kind).to_owned(), stop.platform.unwrap_or("")),
            members => (format!("{members} stops"), ""),
        };
        let distance = place.metres.map_or(String::new(), |metres| format!("{metres} m"));
        let hint = place.hint.as_deref().unwrap_or("");
        table.row([
            &place.key,
            &name,
            &kind,
            platform,
            &position(stop),
            &count(place.calls.into()),
            &distance,
            hint,
        ]);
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
        ("also called", &details.translations.join(", ")),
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
