mod files;

use std::io::Write;
use std::path::{Path, PathBuf};

use serde::Serialize;
use tripbase::{Database, Info, Journey, Router, Snapshot, Updater};

use super::route::{self, itinerary};
use crate::failure::Failure;
use crate::output::format::{bytes, plural};
use crate::output::style::DIM;
use crate::output::{self, Printable};
use crate::request::Request;

const QUESTION: [(&str, &str); 3] = [("from", "ALD"), ("to", "FEN"), ("depart", "2027-05-04 08:00")];
const DELAY: &str = r#"{"op": "delay", "trip_id": "IC108", "date": "2027-05-04", "seconds": 600}"#;
/// Each is a command, and what follows the database.
const TO_TRY: [(&str, &str); 8] = [
    ("route", r#"Harbour Corvene --at "2027-05-04 09:00" --next 3"#),
    ("route", r#"University Nordholm --arrive-by "2027-10-31 09:00" --stops"#),
    ("departures", r#"BIR --at "2027-05-04 08:30""#),
    ("reach", r#"Harbour --at "2027-05-04 08:00" --max-duration 1h"#),
    ("trip", "IC108 --date 2027-05-04"),
    ("stops", "alder"),
    ("log", ""),
    ("info", ""),
];

/// Build a sample network, plan a journey, delay a train and plan again
///
/// The database stays behind for you to try other commands on. Running the demo again resets it, with
/// its updates. No other file is ever replaced.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  tripbase demo
  tripbase demo -o /tmp/veland.tripbase --feed /tmp/veland")]
pub struct Args {
    /// The database to write [default: demo.tripbase, or demo-2.tripbase if another file has that name]
    #[arg(short, long, value_name = "DB")]
    output: Option<PathBuf>,
    /// Also write the network's GTFS tables into this folder
    #[arg(long, value_name = "FOLDER")]
    feed: Option<PathBuf>,
    /// Print the journeys before and after the delay as JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Story<'a> {
    database: String,
    before: Vec<Journey<'a>>,
    after: Vec<Journey<'a>>,
    commands: Vec<String>,
}

pub fn run(args: Args) -> Result<(), Failure> {
    let path = files::database_path(args.output)?;
    args.feed.as_deref().map(files::write_feed).transpose()?;
    let info = files::build(&path)?.info;
    let database = Database::open(&path)?;
    let scheduled = database.snapshot();
    Updater::open(&database)?.apply_json_lines(DELAY.as_bytes())?;
    let delayed = database.snapshot();

    let parameter = |name: &str| QUESTION.iter().find(|given| given.0 == name).map_or("", |given| given.1);
    let request = Request::read(&scheduled, parameter)?;
    let mut router = Router::new();
    let story = Story {
        database: path.display().to_string(),
        before: request.clone().answer(&mut router, &scheduled)?,
        after: request.clone().answer(&mut router, &delayed)?,
        commands: commands_to_try(&path),
    };
    if args.json { Ok(output::json::print(&story)?) } else { tell(&story, &info, &scheduled, &request) }
}

fn tell(story: &Story<'_>, info: &Info, snapshot: &Snapshot, request: &Request) -> Result<(), Failure> {
    let mut out = output::text();
    let database = Printable(&story.database);
    let stops = plural(info.stops, "stop");
    let trips = plural(info.trips, "trip");
    writeln!(
        out,
        "Built {database} ({}): the trains and buses of Veland, an invented country.",
        bytes(info.bytes)
    )?;
    writeln!(out, "It has {stops} and {trips}, from {} to {}.\n", info.first_date, info.last_date)?;
    route::write_heading(&mut out, snapshot, request)?;
    itinerary::write_all(&mut out, &story.before)?;
    writeln!(
        out,
        "\nNow the first train runs late. This goes into {database}-log:\n\n  {DIM}{DELAY}{DIM:#}\n"
    )?;
    writeln!(out, "The connection is lost, and the same question has a new answer:")?;
    itinerary::write_all(&mut out, &story.after)?;
    writeln!(out, "\nTry these:\n")?;
    story.commands.iter().try_for_each(|command| writeln!(out, "  {}", Printable(command)))?;
    Ok(out.flush()?)
}

/// They name the program as it was called, since under `cargo run` it is not on the `PATH`.
fn commands_to_try(database: &Path) -> Vec<String> {
    let program = std::env::args_os().next().map_or("tripbase".into(), PathBuf::from);
    let looks_like_a_flag = database.to_string_lossy().starts_with('-');
    let database = shell_word(&Path::new(if looks_like_a_flag { "." } else { "" }).join(database));
    let line = |(command, rest)| {
        format!("{} {command} {database} {rest}", shell_word(&program)).trim_end().to_owned()
    };
    TO_TRY.map(line).into()
}

fn shell_word(path: &Path) -> String {
    let text = path.to_string_lossy();
    match shlex::try_quote(&text) {
        Ok(word) if cfg!(unix) => word.into_owned(),
        _ if text.contains(' ') => format!("\"{text}\""),
        _ => text.to_string(),
    }
}
