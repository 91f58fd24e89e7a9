use std::io::Write;

use serde::Serialize;
use tripbase::RouteDetails;

use crate::failure::Failure;
use crate::open::FileArgs;
use crate::output::format::count;
use crate::output::{self, Table};

/// List routes with their mode, agency and id
///
/// Each word of TEXT must begin a word of a route's names, agency or mode. What is listed can be given to
/// --avoid-routes, --avoid-agencies and --modes.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  tripbase routes demo.tripbase
  tripbase routes demo.tripbase bus harbour")]
pub struct Args {
    #[command(flatten)]
    files: FileArgs,
    /// Words of a name, an agency or a mode, or a route's id
    text: Vec<String>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
pub struct Listed<'a> {
    pub routes: Vec<RouteDetails<'a>>,
}

pub fn run(args: Args) -> Result<(), Failure> {
    let snapshot = args.files.open()?.snapshot();
    let text = args.text.join(" ");
    let routes = snapshot.routes(&text)?;
    if args.json {
        return Ok(output::json::print(&Listed { routes })?);
    }
    let mut out = output::text();
    if routes.is_empty() {
        writeln!(out, "No route matches {text:?}.")?;
        return Ok(out.flush()?);
    }
    let mut table =
        Table::new(["id", "mode", "name", "trips", "agency", "agency id", "long name"]).right(&[3]);
    for RouteDetails { route, agency_id, trips, .. } in &routes {
        let long_name = if route.long_name == route.name { "" } else { route.long_name };
        table.row([
            route.id,
            route.mode.name(),
            route.name,
            &count(*trips),
            route.agency,
            agency_id,
            long_name,
        ]);
    }
    table.write(&mut out)?;
    Ok(out.flush()?)
}
