use crate::commands::build::{index, print_summary};
use crate::failure::Failure;
use crate::interrupt;
use crate::output::progress;
use crate::writer::WriterArgs;

/// Fold the log into a new base
///
/// It needs no feed, changes no answer, and takes about as long as a build. Readers go on meanwhile;
/// other writers wait. If it fails or is interrupted, the database stays as it was.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  tripbase compact city.tripbase
  tripbase compact city.tripbase --wait 1m
  tripbase compact city.tripbase --index full")]
pub struct Args {
    #[command(flatten)]
    writer: WriterArgs,
    /// Add the index, or leave it out [default: as it was built]
    #[arg(long, value_name = "full|none", value_parser = index)]
    index: Option<bool>,
    /// Print the summary as JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> Result<(), Failure> {
    let path = &args.writer.files.path;
    let (_, mut updater) = args.writer.open()?;
    interrupt::remove_partial_file(path);
    let bar = progress::bar();
    let progress = progress::follow_build(&bar);
    let summary = match args.index {
        Some(index) => updater.compact_with_index(index, progress),
        None => updater.compact_with_progress(progress),
    };
    bar.finish_and_clear();
    Ok(print_summary(path, &summary?, args.json)?)
}
