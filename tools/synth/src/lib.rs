//! Seeded synthetic GTFS feeds with the structure of a country.
//!
//! ```
//! use tripbase_synth::{Preset, Recipe};
//!
//! let mut recipe = Recipe::new(Preset::Sweden);
//! recipe.scale = 0.02;
//! let counts = recipe.write(tempfile::tempdir()?.path().join("sweden.zip"))?;
//! assert_eq!(counts.trips, 5140);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
#![warn(missing_docs)]

mod calendar;
mod days;
mod departures;
mod feed;
mod mode;
mod network;
mod output;
mod patterns;
mod preset;
mod random;
mod schedule;

use std::path::{Path, PathBuf};
use std::{fmt, io};

pub use preset::Preset;

/// Everything that decides the bytes of a feed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Recipe {
    /// Whose size and density to imitate.
    pub preset: Preset,
    /// Picks the network.
    pub seed: u64,
    /// Multiplies stops, routes and trips. From 0.001 to 10.
    pub scale: f64,
    /// Multiplies the trips of the same network. From 0.01 to 100.
    pub trips_factor: f64,
    /// The length of the calendar, which changes neither network nor trips. From 1 to 20,000.
    pub days: usize,
}

/// What a feed holds.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// Days of the calendar.
    pub days: usize,
    /// Stops and platforms, without their parent stations.
    pub stops: usize,
    /// Ordered pairs of different stops within 250 m.
    pub footpaths: usize,
    /// Rows of `routes.txt`.
    pub routes: usize,
    /// Distinct sequences of stops.
    pub patterns: usize,
    /// Rows of `trips.txt`.
    pub trips: usize,
    /// Rows of `stop_times.txt`.
    pub stop_times: u64,
    /// Distinct sets of service days.
    pub day_sets: usize,
    /// The service days of all trips together.
    pub runs: u64,
}

/// Why no feed was written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A field of the [`Recipe`] has a value that cannot be used.
    #[error("{name} must be from {least} to {most}")]
    #[non_exhaustive]
    OutOfRange {
        /// The field.
        name: &'static str,
        /// Its smallest value.
        least: f64,
        /// Its largest value.
        most: f64,
    },
    /// The operating system refused to write.
    #[error("cannot write {}: {source}", path.display())]
    #[non_exhaustive]
    Io {
        /// The feed.
        path: PathBuf,
        /// The system's reason.
        source: io::Error,
    },
}

impl Recipe {
    /// The preset at its full size, with seed 1.
    pub fn new(preset: Preset) -> Self {
        Self { preset, seed: 1, scale: 1.0, trips_factor: 1.0, days: preset.shape().days }
    }

    /// Writes the feed to a zip file if `path` ends in `.zip`, else to a folder, over what is there.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<Counts, Error> {
        for (name, value, least, most) in [
            ("the scale", self.scale, 0.001, 10.0),
            ("the trips factor", self.trips_factor, 0.01, 100.0),
            ("the number of days", self.days as f64, 1.0, 20_000.0),
        ] {
            if !(least..=most).contains(&value) {
                return Err(Error::OutOfRange { name, least, most });
            }
        }
        let path = path.as_ref();
        feed::write(self, path).map_err(|source| Error::Io { path: path.to_owned(), source })
    }

    fn scaled(&self, count: usize) -> usize {
        (count as f64 * self.scale).round() as usize
    }
}

impl fmt::Display for Recipe {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { preset, seed, scale, trips_factor, days } = self;
        write!(
            f,
            "synthetic {preset:?} (seed {seed}; scale {scale}; trips factor {trips_factor}; {days} days)"
        )
    }
}

impl fmt::Display for Counts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "days        {:>12}", self.days)?;
        writeln!(f, "stops       {:>12}", self.stops)?;
        writeln!(f, "footpaths   {:>12}", self.footpaths)?;
        writeln!(f, "routes      {:>12}", self.routes)?;
        writeln!(f, "patterns    {:>12}", self.patterns)?;
        writeln!(f, "trips       {:>12}", self.trips)?;
        writeln!(f, "stop times  {:>12}", self.stop_times)?;
        writeln!(f, "day sets    {:>12}", self.day_sets)?;
        write!(f, "runs        {:>12}", self.runs)
    }
}
