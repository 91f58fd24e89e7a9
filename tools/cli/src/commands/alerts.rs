use std::io::Write;

use serde::Serialize;
use tripbase::{AlertDetails, AlertScope, Time};

use crate::failure::Failure;
use crate::open::{FileArgs, LanguageArgs};
use crate::output::style::DIM;
use crate::output::{self, Printable, format};
use crate::request;
use crate::search_args::place_text;

/// An alert may name hundreds of stops.
const SHOWN_SCOPES: usize = 8;

/// List the service alerts of the realtime sources
#[derive(clap::Args)]
#[command(after_help = "Examples:
  tripbase alerts city.tripbase
  tripbase alerts city.tripbase Harbour --at now --lang fr")]
pub struct Args {
    #[command(flatten)]
    files: FileArgs,
    /// Only those that name this stop, station or place
    #[arg(allow_hyphen_values = true, value_parser = place_text)]
    place: Option<String>,
    /// Only those that are active at this time [default: all that are kept]
    #[arg(long, value_name = "TIME")]
    at: Option<String>,
    #[command(flatten)]
    language: LanguageArgs,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
pub struct Listing<'a> {
    pub alerts: Vec<AlertDetails<'a>>,
}

pub fn run(args: Args) -> Result<(), Failure> {
    let snapshot = args.language.snapshot(&args.files.open()?);
    let listing =
        list(&snapshot, args.place.as_deref().unwrap_or_default(), args.at.as_deref().unwrap_or_default())?;
    if args.json {
        return Ok(output::json::print(&listing)?);
    }
    let mut out = output::text();
    if listing.alerts.is_empty() {
        writeln!(out, "No alerts.")?;
    }
    for AlertDetails { alert, about, .. } in &listing.alerts {
        output::alerts::write(&mut out, "", alert)?;
        let mut scopes: Vec<_> = about.iter().take(SHOWN_SCOPES).map(describe).collect();
        scopes.extend((about.len() > SHOWN_SCOPES).then(|| format!("{} more", about.len() - SHOWN_SCOPES)));
        let line = format!(
            "{} for {} ({} of {})",
            alert.effect.replace('_', " "),
            scopes.join("; "),
            alert.id,
            alert.source
        );
        writeln!(out, "  {DIM}{}{DIM:#}", Printable(line))?;
    }
    Ok(out.flush()?)
}

/// An empty place or time means any.
pub fn list<'a>(
    snapshot: &'a tripbase::Snapshot,
    place: &str,
    at: &str,
) -> Result<Listing<'a>, request::RequestError> {
    let place = (!place.is_empty()).then(|| request::place(snapshot, "place", place, None)).transpose()?;
    let [from, until] = if at.is_empty() {
        [i64::MIN, i64::MAX].map(Time::from_unix)
    } else {
        // A place without stops has the clock of the database.
        let anywhere = || snapshot.place_among([]).map_err(request::RequestError::Failed);
        [request::time(snapshot, "at", at, &place.clone().map_or_else(anywhere, Ok)?)?; 2]
    };
    Ok(Listing {
        alerts: snapshot.alerts(place.as_ref(), from, until).map_err(request::RequestError::Failed)?,
    })
}

fn describe(scope: &AlertScope<'_>) -> String {
    let named =
        |label: &str, value: Option<String>| value.map(|value| format!("{label}{value}")).unwrap_or_default();
    format::joined(
        [
            scope.agency.unwrap_or_default(),
            &named("route type ", scope.route_type.map(|kind| kind.to_string())),
            &named("route ", scope.route_name.map(str::to_owned)),
            &named("direction ", scope.direction_id.map(|direction| direction.to_string())),
            &named("trip ", scope.trip_id.map(str::to_owned)),
            &named("on ", scope.service_date.map(|date| date.to_string())),
            &named("", scope.stop.map(|stop| stop.to_string())),
        ],
        ", ",
    )
}
