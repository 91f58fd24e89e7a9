use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clap::ValueHint;
use serde::Serialize;
use tripbase::{Applied, Database, Error, LeftBehind, RealtimeOptions, Updater};

use crate::failure::Failure;
use crate::output::format::{count, plural};
use crate::output::{self, Printable, Table, style};
use crate::writer::WriterArgs;
use crate::{input, values};

/// The source of realtime messages that are given none.
pub const DEFAULT_SOURCE: &str = "realtime";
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
  tripbase update region.tripbase trains.pb --source rail --wait 30s --max-age 10m
  tripbase update city.tripbase --carry-over

Operations: delay, cancel, restore, add_trip, divert, skip_stop, change_platform, close_stop,
reopen_stop and add_stop."#)]
pub struct Args {
    #[command(flatten)]
    writer: WriterArgs,
    /// Operations as JSON Lines, or a GTFS-Realtime message; - is standard input
    #[arg(value_name = "FILE", required_unless_present_any = ["drop_source", "carry_over", "set_aside_log"], value_hint = ValueHint::FilePath)]
    inputs: Vec<PathBuf>,
    /// Whose earlier messages a realtime message replaces. With several feeds, FEED or FEED:ANYTHING.
    /// For operations, what the log gives as their origin [default: realtime, or the name of the file]
    #[arg(long, value_name = "NAME")]
    source: Option<String>,
    /// Let a realtime message count only for this long after its timestamp
    #[arg(long, value_name = "DURATION", value_parser = values::duration)]
    max_age: Option<Duration>,
    /// Let NO_SERVICE alerts close their stops, routes and trips
    #[arg(long)]
    obey_alerts: bool,
    /// After a new build, first apply the old operations that still fit, and name those that do not
    #[arg(long, conflicts_with = "set_aside_log")]
    carry_over: bool,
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
    #[serde(skip_serializing_if = "Option::is_none")]
    left_behind: Option<Vec<LeftBehind>>,
    /// False if it changed nothing, and so is not in the log.
    written: bool,
    seconds: f64,
}

/// Applies batches, and reports each.
struct Session {
    database: Database,
    updater: Updater,
    json: bool,
    /// A closed pipe must not keep the later files from being applied.
    printed: io::Result<()>,
}

impl Session {
    fn commit(
        &mut self,
        input: String,
        kind: &'static str,
        apply: impl FnOnce(&mut Updater) -> tripbase::Result<(Applied, Option<Vec<LeftBehind>>)>,
    ) -> Result<Applied, Failure> {
        let start = Instant::now();
        let before = self.database.snapshot().sequence();
        let (applied, left_behind) = apply(&mut self.updater).map_err(|error| refusal(&input, error))?;
        let written = applied.sequence != before;
        let report =
            Report { input, kind, applied, left_behind, written, seconds: start.elapsed().as_secs_f64() };
        if self.printed.is_ok() {
            self.printed = print(&report, self.json);
        }
        Ok(report.applied)
    }
}

pub fn run(args: Args) -> Result<(), Failure> {
    // A mistyped name should not leave the job half done.
    for path in args.inputs.iter().filter(|path| *path != "-") {
        path.metadata().map_err(|error| unreadable(path, &error))?;
    }
    let (database, updater) = args.writer.open()?;
    let mut session = Session { database, updater, json: args.json, printed: Ok(()) };
    if args.carry_over {
        let carry_over =
            |updater: &mut Updater| updater.carry_over().map(|done| (done.applied, Some(done.left_behind)));
        session.commit("earlier builds".to_owned(), "carry-over", carry_over)?;
    }
    args.writer.files.warn_of_old_format(&session.database.snapshot());
    args.writer.files.warn_of_old_updates(&session.database.snapshot());
    if let Some(source) = &args.drop_source {
        if !session.database.snapshot().realtime_sources()?.iter().any(|known| known.name == *source) {
            return Err(Failure::Failed(format!(
                "there is no realtime source {source:?}; `tripbase log` lists them"
            )));
        }
        session.commit(source.clone(), "drop", |updater| Ok((updater.drop_realtime(source)?, None)))?;
    }
    apply_files(&args, &mut session)?;
    Ok(session.printed?)
}

fn apply_files(args: &Args, session: &mut Session) -> Result<(), Failure> {
    let options = args
        .max_age
        .into_iter()
        .fold(RealtimeOptions::new(), RealtimeOptions::max_age)
        .obey_alerts(args.obey_alerts);
    let source = args.source.as_deref();
    let mut earlier = Applied::default();
    for path in &args.inputs {
        let bytes = read(path).map_err(|error| unreadable(path, &error))?;
        let name = input::name(path);
        if holds_operations(path, &bytes) {
            let apply =
                |updater: &mut Updater| updater.apply_json_lines_from(source.unwrap_or(&name), &bytes[..]);
            session.commit(name.clone(), "operations", |updater| Ok((apply(updater)?, None)))?;
            continue;
        }
        let apply = |updater: &mut Updater| {
            updater.apply_realtime_with(source.unwrap_or(DEFAULT_SOURCE), &bytes, &options)
        };
        let applied = session.commit(name.clone(), "realtime", |updater| Ok((apply(updater)?, None)))?;
        let replaces = earlier.matched > 0 && applied.matched + applied.withdrawn > 0
            || earlier.alerts > 0 && applied.alerts > 0;
        if replaces && source.is_none() {
            output::warning(format_args!(
                "{name} has replaced the message before it; if they come from two feeds, apply each with a --source of its own"
            ));
        }
        earlier.matched += applied.matched;
        earlier.alerts += applied.alerts;
    }
    Ok(())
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
pub fn holds_operations(path: &Path, bytes: &[u8]) -> bool {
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
        "realtime" if applied.operations == 0 && applied.alerts > 0 => plural(applied.alerts, "alert"),
        "realtime" => {
            let alerts = if applied.alerts > 0 {
                format!(", {}", plural(applied.alerts, "alert"))
            } else {
                String::new()
            };
            format!("{} matched, {} skipped{alerts}", plural(applied.matched, "trip update"), count(skipped))
        }
        "carry-over" => {
            format!("{} carried over, {} left behind", plural(applied.matched, "operation"), count(skipped))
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
    for LeftBehind { operation, reason, .. } in report.left_behind.iter().flatten() {
        writeln!(out, "  {}\n    {}", Printable(serde_json::to_string(operation)?), Printable(reason))?;
    }
    out.flush()
}
