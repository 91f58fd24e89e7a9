//! The `tripbase` command, as a library so that the Python package can bring it along.
//!
//! That package also asks its questions through the modules that are public here, and so takes the same
//! parameters and gives the same messages. They are no stable interface: programs use the crate `tripbase`.

pub mod commands;
pub mod failure;
pub mod feed_dates;
mod filters;
pub mod input;
mod interrupt;
pub mod matrix;
mod open;
pub mod output;
pub mod parallel;
pub mod place_file;
pub mod points;
pub mod request;
pub mod search_args;
mod serve;
pub mod spread_args;
pub mod spread_request;
pub mod values;
mod writer;

use std::ffi::OsString;

use clap::{Parser, Subcommand};

use crate::failure::Failure;

/// A public-transit routing database in one memory-mapped file.
#[derive(Parser)]
#[command(name = "tripbase", bin_name = "tripbase", version, max_term_width = 100)]
#[command(after_help = "Examples:
  tripbase demo
  tripbase build city.zip -o city.tripbase
  tripbase route city.tripbase \"Main Street\" Airport --at 08:00

Exit status: 0 done (also with no journey found), 1 failed, 2 wrong usage.")]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Demo(commands::demo::Args),
    Build(commands::build::Args),
    Route(commands::route::Args),
    Batch(commands::batch::Args),
    Update(commands::update::Args),
    Compact(commands::compact::Args),
    Log(commands::log::Args),
    Reach(commands::reach::Args),
    Isochrone(commands::isochrone::Args),
    Matrix(commands::matrix::Args),
    Serve(serve::Args),
    Departures(commands::departures::Args),
    Alerts(commands::alerts::Args),
    Stops(commands::stops::Args),
    Routes(commands::routes::Args),
    Trip(commands::trip::Args),
    Info(commands::info::Args),
    Inspect(commands::inspect::Args),
    Verify(commands::verify::Args),
    Completions(commands::completions::Args),
}

/// Runs a command line, which starts with the name of the program, and gives its exit status.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let outcome = match Cli::parse_from(arguments).command {
        Command::Demo(args) => commands::demo::run(args),
        Command::Build(args) => commands::build::run(args),
        Command::Route(args) => commands::route::run(args),
        Command::Batch(args) => commands::batch::run(args),
        Command::Update(args) => commands::update::run(args),
        Command::Compact(args) => commands::compact::run(args),
        Command::Log(args) => commands::log::run(args),
        Command::Reach(args) => commands::reach::run(args),
        Command::Isochrone(args) => commands::isochrone::run(args),
        Command::Matrix(args) => commands::matrix::run(args),
        Command::Serve(args) => serve::run(args),
        Command::Departures(args) => commands::departures::run(args),
        Command::Alerts(args) => commands::alerts::run(args),
        Command::Stops(args) => commands::stops::run(args),
        Command::Routes(args) => commands::routes::run(args),
        Command::Trip(args) => commands::trip::run(args),
        Command::Info(args) => commands::info::run(args),
        Command::Inspect(args) => commands::inspect::run(args),
        Command::Verify(args) => commands::verify::run(args),
        Command::Completions(args) => commands::completions::run(args),
    };
    outcome.map_or_else(Failure::report, |()| 0)
}
