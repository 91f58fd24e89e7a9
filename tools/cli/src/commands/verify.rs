use std::io::Write;

use crate::failure::Failure;
use crate::open::FileArgs;
use crate::output::format::{bytes, plural};
use crate::output::{self, Table, progress};

/// Check every checksum and invariant of the base and the log
///
/// It reads all of both files, on all cores. Damage gives exit status 1, and a message that names the
/// section at fault.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  tripbase verify demo.tripbase
  tripbase verify demo.tripbase --deep 1000")]
pub struct Args {
    #[command(flatten)]
    files: FileArgs,
    /// Also work out the transfers of N random trips again, and compare them
    #[arg(long, value_name = "N", default_value = "0", hide_default_value = true)]
    deep: usize,
    /// Print what was checked as JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> Result<(), Failure> {
    let snapshot = args.files.open()?.snapshot();
    let bar = progress::bar();
    progress::begin(&bar, "verifying", 0);
    let verified = snapshot.verify(args.deep);
    bar.finish_and_clear();
    let verified = verified.map_err(|error| args.files.explain(error))?;
    if args.json {
        return Ok(output::json::print(&verified)?);
    }
    let mut out = output::text();
    let mut table = Table::default().indent(2);
    let sections = plural(verified.sections, "section");
    let blocks = plural(verified.blocks, "block");
    table.field("base", format!("{} in {sections} and {blocks}", bytes(verified.bytes)));
    match verified.log_bytes {
        0 => table.field("log", "none"),
        size => table.field("log", format!("{}, at batch {}", bytes(size), verified.sequence)),
    }
    if args.deep > 0 {
        table.field("transfers", format!("worked out again for {}", plural(verified.recomputed_runs, "run")));
    }
    output::title(&mut out, format_args!("{} is sound", args.files.path.display()))?;
    table.write(&mut out)?;
    Ok(out.flush()?)
}
