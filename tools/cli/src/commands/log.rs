use std::io::{self, Write};

use serde::Serialize;
use tripbase::{Batch, LoggedOperation, RealtimeSource, Time};

use crate::failure::Failure;
use crate::open::FileArgs;
use crate::output::format::{bytes, count};
use crate::output::{self, Table};

/// The text shows no more, and JSON all.
const SHOWN_OPERATIONS: usize = 50;

/// List the batches in the update log, the realtime sources and the operations in force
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
    operations: Vec<LoggedOperation>,
}

pub fn run(args: Args) -> Result<(), Failure> {
    let snapshot = args.files.open()?.snapshot();
    let batches = snapshot.batches();
    let batches = &batches[args.last.map_or(0, |last| batches.len().saturating_sub(last))..];
    let mut operations = snapshot.operations()?;
    if let Some(last) = args.last {
        operations.retain(|logged| logged.batch.saturating_add(last as u64) > snapshot.sequence());
    }
    let listing =
        Listing { sequence: snapshot.sequence(), batches, sources: snapshot.realtime_sources()?, operations };
    if args.json {
        return Ok(output::json::print(&listing)?);
    }
    let mut out = output::text();
    match (snapshot.batches(), listing.sequence) {
        ([], 0) => writeln!(out, "No updates.")?,
        ([], last) => writeln!(out, "No updates since batch {last}, which the base includes.")?,
        _ => write_batches(&mut out, batches)?,
    }
    write_sources(&mut out, &listing.sources)?;
    write_operations(&mut out, &listing.operations)?;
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

fn write_sources(out: &mut impl Write, sources: &[RealtimeSource]) -> io::Result<()> {
    if sources.is_empty() {
        return Ok(());
    }
    let mut table = Table::new(["realtime source", "last message", "counts until", "alerts"]);
    for source in sources {
        let time =
            |time: Option<Time>, otherwise: &str| time.map_or(otherwise.to_owned(), |time| time.to_string());
        let alerts = match source.alerts {
            0 => String::new(),
            alerts => count(alerts) + if source.obeyed { ", obeyed" } else { "" },
        };
        table.row([source.name.clone(), time(source.timestamp, "unknown"), time(source.expires, ""), alerts]);
    }
    writeln!(out)?;
    table.write(out)
}

fn write_operations(out: &mut impl Write, operations: &[LoggedOperation]) -> io::Result<()> {
    let hidden = operations.len().saturating_sub(SHOWN_OPERATIONS);
    let mut table = Table::new(["batch", "from", "operation"]).right(&[0]);
    for LoggedOperation { batch, origin, operation, .. } in &operations[hidden..] {
        table.row([batch.to_string(), origin.clone().unwrap_or_default(), serde_json::to_string(operation)?]);
    }
    let more = if hidden > 0 {
        format!(", without the first {} (--json has all)", count(hidden as u64))
    } else {
        String::new()
    };
    output::section(out, format_args!("Operations in force{more}"), &table)
}
