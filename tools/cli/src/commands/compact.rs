use crate::commands::build::print_summary;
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
  tripbase compact city.tripbase --wait 1m")]
pub struct Args {
    #[command(flatten)]
    writer: WriterArgs,
    /// Print the summary as JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> Result<(), Failure> {
    let path = &args.writer.files.path;
    let (_, mut updater) = args.writer.open()?;
    interrupt::remove_partial_file(path);
    let bar = progress::bar();
    let summary = updater.compact_with_progress(progress::follow_build(&bar));
    bar.finish_and_clear();
    Ok(print_summary(path, &summary?, args.json)?)
}
