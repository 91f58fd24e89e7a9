//! The arguments that all commands that search share.

use std::time::Duration;

use tripbase::Place;

use crate::request::MOST_TRANSFERS;
use crate::values;

#[derive(clap::Args)]
pub struct SearchArgs {
    /// The longest journey, up to what the database was built for [default: 24h]
    #[arg(long, value_name = "DURATION", value_parser = values::duration)]
    pub max_duration: Option<Duration>,
    /// The most changes, up to 15 [default: 7]
    #[arg(long, value_name = "N", value_parser = transfers)]
    pub max_transfers: Option<u8>,
    /// How far to walk between a lat,lon and a stop [default: 1000]
    #[arg(long, value_name = "METRES", value_parser = values::metres)]
    pub radius: Option<f64>,
}

fn transfers(text: &str) -> Result<u8, String> {
    values::whole(text, 0..=MOST_TRANSFERS).map(|transfers| transfers as u8)
}

/// What to tell someone whose `point` has no stop near it.
pub fn no_stop_near(point: &str, radius: Option<f64>) -> String {
    let radius = radius.unwrap_or(Place::DEFAULT_RADIUS);
    format!("no stop lies within {radius} m of {point}; widen --radius, and check that latitude comes first")
}

/// A place may start with a hyphen, as `-33.9,18.4` does, but a misspelt flag should not pass for one.
pub fn place_text(text: &str) -> Result<String, String> {
    if text.starts_with("--") { Err("there is no such flag".to_owned()) } else { Ok(text.to_owned()) }
}
