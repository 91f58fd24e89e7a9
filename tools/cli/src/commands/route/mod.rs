mod advice;
pub mod itinerary;

use std::io::Write;

use tripbase::{Journey, Router, Snapshot};

use crate::failure::Failure;
use crate::filters::FilterArgs;
use crate::open::{DatabaseArgs, LanguageArgs};
use crate::output::format::{self, moment};
use crate::output::{self, Printable, style};
use crate::request::{self, Answer, Request, When};
use crate::search_args::{SearchArgs, place_text};

/// Plan journeys between two places
///
/// A place is a stop or station id, a name, or lat,lon. A time is RFC 3339, or local time at the
/// origin: "2027-05-04 08:00", or 08:00 for today.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  tripbase route demo.tripbase ALD FEN --at \"2027-05-04 08:00\"
  tripbase route demo.tripbase harbour corvene --at \"2027-05-04 08:00\" --until 12:00
  tripbase route demo.tripbase ALD FEN --at \"2027-05-04 08:00\" --modes train --wheelchair
  tripbase route demo.tripbase 54.41,2.03 Nordhölm --arrive-by \"2027-05-05 09:00\" --stops")]
#[command(group = clap::ArgGroup::new("kind").args(["until", "arrive_by", "next", "previous"]))]
pub struct Args {
    #[command(flatten)]
    database: DatabaseArgs,
    /// The origin
    #[arg(allow_hyphen_values = true, value_parser = place_text)]
    from: String,
    /// The destination
    #[arg(allow_hyphen_values = true, value_parser = place_text)]
    to: String,
    /// Leave at or after this time [default: now]
    #[arg(long, value_name = "TIME", alias = "depart")]
    at: Option<String>,
    /// List all best journeys that leave from --at to just before this time
    #[arg(long, value_name = "TIME")]
    until: Option<String>,
    /// Arrive by this time, leaving as late as possible
    #[arg(long, value_name = "TIME", conflicts_with = "at")]
    arrive_by: Option<String>,
    /// List the first N journeys that leave from --at on
    #[arg(long, value_name = "N")]
    next: Option<String>,
    /// List the last N journeys that leave before --at
    #[arg(long, value_name = "N")]
    previous: Option<String>,
    #[command(flatten)]
    search: SearchArgs,
    /// List the stops that each ride passes
    #[arg(long)]
    stops: bool,
    /// Print the journeys as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    language: LanguageArgs,
    #[command(flatten)]
    filters: FilterArgs,
}

impl Args {
    fn request(&self, snapshot: &Snapshot) -> Result<Request, Failure> {
        let from = request::place(snapshot, "from", &self.from, self.search.radius)?;
        let to = request::place(snapshot, "to", &self.to, self.search.radius)?;
        let when = When::read(snapshot, &from, |parameter| {
            let value = match parameter {
                "depart" => &self.at,
                "until" => &self.until,
                "arrive_by" => &self.arrive_by,
                "next" => &self.next,
                "previous" => &self.previous,
                _ => &None,
            };
            value.as_deref().unwrap_or("")
        })?;
        let SearchArgs { max_duration, max_transfers, .. } = self.search;
        let filters = request::read_filters(snapshot, self.filters.texts())?;
        Ok(Request { from, to, when, max_duration, max_transfers, filters, stops: self.stops })
    }
}

pub fn run(args: Args) -> Result<(), Failure> {
    let snapshot = args.language.snapshot(&args.database.open()?);
    let request = args.request(&snapshot)?;
    let journeys = request.clone().answer(&mut Router::new(), &snapshot)?;
    let remarks = &request.remarks(&snapshot)?;
    remarks.warnings.iter().for_each(output::warning);
    if args.json {
        return Ok(output::json::print(&Answer { id: None, journeys: &journeys, remarks })?);
    }
    let mut out = output::text();
    write_heading(&mut out, &snapshot, &request)?;
    if let Some(walk) = remarks.on_foot.filter(|_| journeys.iter().all(|journey| journey.rides > 0)) {
        let time = format::duration(walk.seconds.div_ceil(60) as u64 * 60);
        writeln!(out, "They are {} m apart in a straight line: about {time} on foot.", walk.metres)?;
    }
    itinerary::write_all(&mut out, &journeys)?;
    if journeys.is_empty() {
        writeln!(out, "\nNo journey found.")?;
        out.flush()?;
        for advice in advice::for_no_journey(&snapshot, &request, &args.search, &args.filters)? {
            writeln!(out, "  {}", Printable(advice))?;
        }
    } else if let Some((earlier, later)) = adjacent_pages(request.when, &journeys) {
        writeln!(out, "\n{dim}Earlier: {earlier}\nLater:   {later}{dim:#}", dim = style::DIM)?;
    }
    Ok(out.flush()?)
}

pub fn write_heading(out: &mut impl Write, snapshot: &Snapshot, request: &Request) -> Result<(), Failure> {
    let when = match request.when {
        When::DepartAt(time) | When::Next(time, _) => format!("leaving from {}", moment(time)),
        When::Range(start, until) => format!("leaving from {} until {}", moment(start), moment(until)),
        When::Previous(time, _) => format!("leaving before {}", moment(time)),
        When::ArriveBy(time) => format!("arriving by {}", moment(time)),
    };
    let from = snapshot.place_name(&request.from)?;
    let to = snapshot.place_name(&request.to)?;
    Ok(writeln!(
        out,
        "{strong}{} to {}{strong:#}, {when}",
        Printable(from),
        Printable(to),
        strong = style::STRONG
    )?)
}

/// The flags for the pages before and after one of `--next` or `--previous`.
fn adjacent_pages(when: When, journeys: &[Journey<'_>]) -> Option<(String, String)> {
    let mut departures = journeys.iter().filter(|journey| journey.rides > 0).map(|journey| journey.departure);
    let (start, end, count) = match when {
        When::Next(time, count) => (time, departures.next_back()?.plus_seconds(1), count),
        When::Previous(time, count) => (departures.next()?, time, count),
        _ => return None,
    };
    Some((format!("--at {start} --previous {count}"), format!("--at {end} --next {count}")))
}
