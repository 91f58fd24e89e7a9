//! The `tripbase` command. `docs/commands.md` is its manual.

mod commands;
mod failure;
mod feed_dates;
mod filters;
mod input;
mod interrupt;
mod open;
mod output;
mod parallel;
mod points;
mod request;
mod search_args;
mod serve;
mod values;
mod writer;

use std::process::ExitCode;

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

fn main() -> ExitCode {
    let outcome = match Cli::parse().command {
        Command::Demo(args) => commands::demo::run(args),
        Command::Build(args) => commands::build::run(args),
        Command::Route(args) => commands::route::run(args),
        Command::Batch(args) => commands::batch::run(args),
        Command::Update(args) => commands::update::run(args),
        Command::Compact(args) => commands::compact::run(args),
        Command::Log(args) => commands::log::run(args),
        Command::Reach(args) => commands::reach::run(args),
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
    outcome.map_or_else(Failure::report, |()| ExitCode::SUCCESS)
}
