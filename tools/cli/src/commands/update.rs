use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::ValueHint;
use serde::Serialize;
use tripbase::{Applied, Error, Updater};

use crate::failure::Failure;
use crate::input;
use crate::output::format::{count, plural};
use crate::output::{self, Printable, Table, style};
use crate::writer::WriterArgs;

/// The source of realtime messages that are given none.
const DEFAULT_SOURCE: &str = "realtime";
/// Far more than the trip updates of a continent take.
const MAX_INPUT_BYTES: u64 = 512 << 20;

/// Apply operations or GTFS-Realtime messages
///
/// Each file is one batch: it is applied whole or not at all, and is on the disk once it is reported.
/// The first file that is refused ends the command. Readers see a batch at their next refresh.
#[derive(clap::Args)]
#[command(after_help = r#"Examples:
  echo '{"op":"delay","trip_id":"t1","date":"2027-05-04","seconds":300}' | tripbase update city.tripbase -
  tripbase update city.tripbase trip-updates.pb
  tripbase update region.tripbase trains.pb --source rail --wait 30s

Operations: delay, cancel, restore, add_trip, divert, skip_stop, change_platform, close_stop,
reopen_stop and add_stop."#)]
pub struct Args {
    #[command(flatten)]
    writer: WriterArgs,
    /// Operations as JSON Lines, or a GTFS-Realtime message; - is standard input
    #[arg(value_name = "FILE", required_unless_present = "drop_source", value_hint = ValueHint::FilePath)]
    inputs: Vec<PathBuf>,
    /// Whose earlier messages a realtime message replaces. With several feeds, FEED or FEED:ANYTHING
    #[arg(long, value_name = "NAME", default_value = DEFAULT_SOURCE)]
    source: String,
    /// Take back all that a realtime source has said
    #[arg(long, value_name = "NAME", conflicts_with_all = ["inputs", "source"])]
    drop_source: Option<String>,
    /// Print a line of JSON for each batch
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Report {
    input: String,
    kind: &'static str,
    #[serde(flatten)]
    applied: Applied,
    /// False if it changed nothing, and so is not in the log.
    written: bool,
    seconds: f64,
}

pub fn run(args: Args) -> Result<(), Failure> {
    // A mistyped name should not leave the job half done.
    for path in args.inputs.iter().filter(|path| *path != "-") {
        path.metadata().map_err(|error| unreadable(path, &error))?;
    }
    let (database, mut updater) = args.writer.open()?;
    let mut printed = Ok(());
    let mut commit = |input: String, kind, apply: &dyn Fn(&mut Updater) -> tripbase::Result<Applied>| {
        let start = Instant::now();
        let before = database.snapshot().sequence();
        let applied = apply(&mut updater).map_err(|error| refusal(&input, error))?;
        let written = applied.sequence != before;
        let seconds = start.elapsed().as_secs_f64();
        // A closed pipe must not keep the later files from being applied.
        if printed.is_ok() {
            printed = print(&Report { input, kind, applied, written, seconds }, args.json);
        }
        Ok::<_, Failure>(())
    };
    if let Some(source) = &args.drop_source {
        if !database.snapshot().realtime_sources()?.iter().any(|known| known.name == *source) {
            return Err(Failure::Failed(format!(
                "there is no realtime source {source:?}; `tripbase log` lists them"
            )));
        }
        commit(source.clone(), "drop", &|updater| updater.drop_realtime(source))?;
    }
    for path in &args.inputs {
        let bytes = read(path).map_err(|error| unreadable(path, &error))?;
        if holds_operations(path, &bytes) {
            commit(input::name(path), "operations", &|updater| updater.apply_json_lines(&bytes[..]))?;
        } else {
            commit(input::name(path), "realtime", &|updater| updater.apply_realtime(&args.source, &bytes))?;
        }
    }
    Ok(printed?)
}

fn read(path: &Path) -> io::Result<Vec<u8>> {
    let reader: Box<dyn Read> =
        if path == "-" { Box::new(io::stdin()) } else { Box::new(std::fs::File::open(path)?) };
    let mut bytes = Vec::new();
    match reader.take(MAX_INPUT_BYTES + 1).read_to_end(&mut bytes)? as u64 {
        ..=MAX_INPUT_BYTES => Ok(bytes),
        _ => Err(io::Error::other(format!("it is larger than {} MiB", MAX_INPUT_BYTES >> 20))),
    }
}

/// A realtime message can start with a line feed and a brace, but its header has control bytes.
fn holds_operations(path: &Path, bytes: &[u8]) -> bool {
    // Without byte-order marks and the zeros of UTF-16, the start of JSON is ASCII.
    let start: Vec<u8> = bytes.iter().take(512).copied().filter(|byte| (1..128).contains(byte)).collect();
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("jsonl"))
        || matches!(start.trim_ascii_start(), [b'{' | b'[', ..]) && start.iter().all(|&byte| byte >= b'\t')
}

fn unreadable(path: &Path, error: &io::Error) -> Failure {
    Failure::Failed(format!("cannot read {}: {error}", input::name(path)))
}

fn refusal(input: &str, error: Error) -> Failure {
    match error {
        Error::Rejected { .. } => Failure::Failed(format!("{input}: {error}; none of it was applied")),
        Error::Invalid { parameter: "source", message, .. } => Failure::Usage(format!("--source: {message}")),
        error => error.into(),
    }
}

fn print(report: &Report, json: bool) -> io::Result<()> {
    let applied = &report.applied;
    let input = Printable(&report.input);
    applied.warnings.iter().for_each(|warning| output::warning(format_args!("{}: {warning}", report.input)));
    if json {
        return output::json::print(report);
    }
    let skipped = applied.operations - applied.matched;
    let what = match report.kind {
        "realtime" => {
            format!("{} matched, {} skipped", plural(applied.matched, "trip update"), count(skipped))
        }
        "operations" => plural(applied.operations, "operation"),
        _ => "dropped".to_owned(),
    };
    let mut out = output::text();
    let strong = style::STRONG;
    write!(out, "{strong}{input}{strong:#}: {what}; ")?;
    if report.written {
        let changed = plural(applied.changed_runs, "run");
        let recomputed = count(applied.recomputed_runs);
        let number = applied.sequence;
        let millis = report.seconds * 1e3;
        writeln!(out, "{changed} changed, {recomputed} recomputed (batch {number}, {millis:.0} ms)")?;
    } else {
        writeln!(out, "nothing changed")?;
    }
    let mut table = Table::default().indent(2).right(&[0]);
    for cases in &applied.skipped {
        table.row([
            count(cases.count),
            cases.reason.clone(),
            format!("such as {}", cases.examples.join(", ")),
        ]);
    }
    table.write(&mut out)?;
    out.flush()
}
