use std::io::{self, Write};

use serde::Serialize;
use tripbase::{Batch, RealtimeSource};

use crate::failure::Failure;
use crate::open::FileArgs;
use crate::output::format::{bytes, count};
use crate::output::{self, Table};

/// List the batches in the update log
///
/// The log lists its latest 1,000 batches or more. Numbers go on through compaction.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  tripbase log city.tripbase
  tripbase log city.tripbase --last 5 --json")]
pub struct Args {
    #[command(flatten)]
    files: FileArgs,
    /// Only the latest N batches
    #[arg(long, value_name = "N")]
    last: Option<usize>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Listing<'a> {
    /// The number of the last batch, which may have been folded into the base.
    sequence: u64,
    batches: &'a [Batch],
    sources: Vec<RealtimeSource>,
}

pub fn run(args: Args) -> Result<(), Failure> {
    let snapshot = args.files.open()?.snapshot();
    let batches = snapshot.batches();
    let batches = &batches[args.last.map_or(0, |last| batches.len().saturating_sub(last))..];
    let listing = Listing { sequence: snapshot.sequence(), batches, sources: snapshot.realtime_sources()? };
    if args.json {
        return Ok(output::json::print(&listing)?);
    }
    let mut out = output::text();
    match (snapshot.batches(), listing.sequence) {
        ([], 0) => writeln!(out, "No updates.")?,
        ([], last) => writeln!(out, "No updates since batch {last}, which the base includes.")?,
        _ => write_batches(&mut out, batches)?,
    }
    if !listing.sources.is_empty() {
        let mut table = Table::new(["realtime source", "last message"]);
        for source in listing.sources {
            table.row([source.name, source.timestamp.map_or("unknown".to_owned(), |time| time.to_string())]);
        }
        writeln!(out)?;
        table.write(&mut out)?;
    }
    Ok(out.flush()?)
}

fn write_batches(out: &mut impl Write, batches: &[Batch]) -> io::Result<()> {
    let header = ["batch", "written", "kind", "source", "operations", "changed runs", "recomputed", "size"];
    let mut table = Table::new(header).right(&[0, 4, 5, 6, 7]);
    for batch in batches {
        table.row([
            batch.sequence.to_string(),
            batch.time.to_string(),
            batch.kind.clone(),
            batch.source.clone().unwrap_or_default(),
            count(batch.operations),
            count(batch.changed_runs),
            count(batch.recomputed_runs),
            bytes(batch.bytes),
        ]);
    }
    table.write(out)
}
