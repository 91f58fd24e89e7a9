//! Reads the filters from text: flags, columns of `batch` and parameters of the server alike.

use tripbase::{Error, Filters, Mode, Snapshot};

use crate::output::csv;
use crate::values;

pub const NAMES: [&str; 8] =
    ["modes", "avoid_routes", "avoid_agencies", "avoid_stops", "wheelchair", "bikes", "change_slack", "via"];

#[derive(clap::Args)]
#[command(next_help_heading = "Filters")]
pub struct FilterArgs {
    /// Use only these: tram, subway, rail, bus, coach, ferry, lift, air, other
    #[arg(long, value_name = "MODE,...")]
    modes: Vec<String>,
    /// Use no trip of these routes, by id or name; `tripbase routes` lists them
    #[arg(long, value_name = "ROUTE|...")]
    avoid_routes: Vec<String>,
    /// Use no trip of these agencies, by id or name
    #[arg(long, value_name = "AGENCY|...")]
    avoid_agencies: Vec<String>,
    /// Do not get on or off at these places
    #[arg(long, value_name = "PLACE|...")]
    avoid_stops: Vec<String>,
    /// Use only trips and stops that the feed does not rule out for a wheelchair, or that it vouches for
    #[arg(long, value_name = "possible|certain", num_args = 0..=1, default_missing_value = "possible")]
    wheelchair: Option<String>,
    /// Use only trips that the feed does not rule out for a bike, or that it vouches for
    #[arg(long, value_name = "possible|certain", num_args = 0..=1, default_missing_value = "possible")]
    bikes: Option<String>,
    /// Allow this much longer for every change
    #[arg(long, value_name = "DURATION")]
    change_slack: Option<String>,
    /// Ride through this place, or get on or off there
    #[arg(long, value_name = "PLACE", allow_hyphen_values = true)]
    via: Option<String>,
}

impl FilterArgs {
    /// The value of each of the [`NAMES`], empty if it is not given.
    pub fn texts(&self) -> [String; NAMES.len()] {
        let one = |value: &Option<String>| value.clone().unwrap_or_default();
        [
            self.modes.join("|"),
            self.avoid_routes.join("|"),
            self.avoid_agencies.join("|"),
            self.avoid_stops.join("|"),
            one(&self.wheelchair),
            one(&self.bikes),
            one(&self.change_slack),
            one(&self.via),
        ]
    }
}

pub enum Fault {
    /// The text is wrong for any database.
    Malformed(String),
    Refused(Error),
}

/// Adds the filter with one of the [`NAMES`], whose `text` is not empty.
pub fn add(snapshot: &Snapshot, filters: Filters, name: &str, text: &str) -> Result<Filters, Fault> {
    let malformed = |error| match error {
        Error::Invalid { message, .. } => Fault::Malformed(message),
        error => Fault::Refused(error),
    };
    let stops_at = |text: &str| match snapshot.place(text)? {
        place if place.is_empty() => Ok(None),
        place => Ok(Some(place)),
    };
    let no_stop = || Fault::Malformed(format!("no stop lies near {text}; check that latitude comes first"));
    Ok(match name {
        "modes" => {
            let modes = text.split(['|', ',']).filter(|mode| !mode.trim().is_empty()).map(str::parse);
            filters.modes(modes.collect::<Result<Vec<Mode>, _>>().map_err(malformed)?)
        }
        "avoid_routes" => {
            list(text, |item| snapshot.routes_named(item))?.iter().fold(filters, Filters::avoid_routes)
        }
        "avoid_agencies" => {
            list(text, |item| snapshot.routes_of_agency(item))?.iter().fold(filters, Filters::avoid_routes)
        }
        "avoid_stops" => {
            let places: Option<Vec<_>> = list(text, stops_at)?.into_iter().collect();
            places.ok_or_else(no_stop)?.iter().fold(filters, Filters::avoid_stops)
        }
        "wheelchair" => filters.wheelchair(text.parse().map_err(malformed)?),
        "bikes" => filters.bikes(text.parse().map_err(malformed)?),
        "change_slack" => filters.change_slack(values::duration(text).map_err(Fault::Malformed)?),
        _ => match &list(text, stops_at)?[..] {
            [place] => filters.via(place.as_ref().ok_or_else(no_stop)?),
            _ => return Err(Fault::Malformed("give one place to go through".to_owned())),
        },
    })
}

/// What each item of a list names. `|` separates them, and so does a comma where that is the only way to read it.
fn list<T>(text: &str, find: impl Fn(&str) -> Result<T, Error>) -> Result<Vec<T>, Fault> {
    // A spreadsheet may have put a guard before an id, or a data frame `.0` behind it.
    let one = |item: &str| {
        find(item).or_else(|error| {
            let plain = item.strip_suffix(".0").map(str::to_owned).or_else(|| csv::unguard(item));
            plain.and_then(|plain| find(&plain).ok()).ok_or(error)
        })
    };
    let split = |separators: &[char]| -> Result<Vec<T>, Error> {
        text.split(separators).map(str::trim).filter(|item| !item.is_empty()).map(one).collect()
    };
    let otherwise = || {
        let whole = text.contains('|').then(|| find(text).ok()).flatten().map(|whole| vec![whole]);
        whole.or_else(|| text.contains(',').then(|| split(&['|', ',']).ok()).flatten())
    };
    split(&['|'])
        .or_else(|error| match error {
            Error::NotFound { .. } => otherwise().ok_or(error),
            error => Err(error),
        })
        .map_err(Fault::Refused)
}
