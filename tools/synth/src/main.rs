//! The `tripbase-synth` command.

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use tripbase_synth::{Error, Preset, Recipe};

/// Write a synthetic GTFS feed with the structure of a country. The same options give the same bytes.
#[derive(Parser)]
#[command(version)]
struct Arguments {
    /// Whose size and density to imitate
    preset: Preset,
    /// A folder, or a file that ends in .zip
    #[arg(short, long)]
    output: PathBuf,
    /// Picks the network
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// F times the stops, routes and trips
    #[arg(long, value_name = "F", default_value_t = 1.0)]
    scale: f64,
    /// The same network with F times the trips
    #[arg(long, value_name = "F", default_value_t = 1.0)]
    trips_factor: f64,
    /// The same network and trips over N days [default: those of the preset]
    #[arg(long, value_name = "N")]
    days: Option<usize>,
    /// Write over an output that exists
    #[arg(long)]
    force: bool,
}

fn main() -> ExitCode {
    let Arguments { preset, output, seed, scale, trips_factor, days, force } = Arguments::parse();
    let mut recipe = Recipe::new(preset);
    (recipe.seed, recipe.scale, recipe.trips_factor) = (seed, scale, trips_factor);
    recipe.days = days.unwrap_or(recipe.days);
    let is_taken = output.is_file() || output.read_dir().is_ok_and(|mut entries| entries.next().is_some());
    if is_taken && !force {
        eprintln!("error: {} exists; give --force to write over it", output.display());
        return ExitCode::FAILURE;
    }
    match recipe.write(&output) {
        Ok(counts) => {
            // The feed is written, so a closed pipe is no failure.
            let _ = writeln!(io::stdout(), "{recipe}\n{counts}");
            ExitCode::SUCCESS
        }
        Err(error) => {
            eprintln!("error: {error}");
            if matches!(error, Error::OutOfRange { .. }) { ExitCode::from(2) } else { ExitCode::FAILURE }
        }
    }
}
