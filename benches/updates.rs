//! The update experiment of Witt's paper: runs chosen uniformly at random get random delays, alone and in
//! batches. Then the same queries are timed on that day with and without delays in the log.

use std::collections::BTreeSet;
use std::error::Error;
use std::fs;
use std::time::{Duration, Instant};

use fastrand::Rng;
use serde::Serialize;
use tripbase::{Board, Database, Date, OpenOptions, Operation, Query, Router, Snapshot, Time, Updater};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const USAGE: &str =
    "usage: cargo bench --bench updates -- DB [--date YYYY-MM-DD] [--no-queries | --on-top] [--json]

Delays random runs of the date, by default the busiest, and times updates and queries.
--on-top times only single delays on top of 2,000.
The log lies in a temporary folder (TMPDIR), so DB stays as it is.";

/// The size of a batch, and how many of that size are timed.
const BATCHES: [(usize, usize); 5] = [(1, 200), (10, 40), (100, 15), (1_000, 5), (LOGGED_DELAYS, 5)];
/// After this long and this many samples, a size gets no more.
const ENOUGH: (Duration, usize) = (Duration::from_secs(10), 3);
const LOGGED_DELAYS: usize = 2_000;
const DELAY_SECONDS: std::ops::RangeInclusive<i32> = 60..=1_800;
const HOUR: i64 = 3_600;

#[derive(Clone, Copy, PartialEq)]
enum Scope {
    All,
    NoQueries,
    OnTop,
}

#[derive(Serialize)]
struct Report {
    database: String,
    date: Date,
    runs: usize,
    threads: usize,
    batches: Vec<Series>,
    queries: Vec<Comparison>,
}

#[derive(Serialize)]
struct Series {
    size: usize,
    /// The delays that the log held before each batch.
    logged: usize,
    samples: Vec<Sample>,
}

/// One batch, from its operations until it is on the disk.
#[derive(Serialize)]
struct Sample {
    seconds: f64,
    /// Of all threads, where the system tells.
    cpu_seconds: Option<f64>,
    recomputed_runs: u64,
    bytes: u64,
}

#[derive(Serialize)]
struct Comparison {
    kind: &'static str,
    logged: usize,
    without_us: Vec<f64>,
    with_us: Vec<f64>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Run {
    trip_id: String,
    start_time: Option<i32>,
}

struct Experiment {
    database: Database,
    updater: Updater,
    scheduled: Snapshot,
    date: Date,
    /// The first `logged` of them are delayed.
    runs: Vec<Run>,
    logged: usize,
    rng: Rng,
}

fn main() -> Result<()> {
    let mut path = None;
    let mut date = None;
    let mut json = false;
    let mut scope = Scope::All;
    let mut arguments = std::env::args().skip(1);
    while let Some(argument) = arguments.next() {
        match argument.as_str() {
            "--bench" => {}
            "--json" => json = true,
            "--no-queries" => scope = Scope::NoQueries,
            "--on-top" => scope = Scope::OnTop,
            "--date" => date = Some(arguments.next().ok_or("--date needs a value")?.parse()?),
            _ if argument.starts_with('-') => return Err(format!("unknown option {argument}").into()),
            _ => path = Some(argument),
        }
    }
    let Some(path) = path else {
        println!("{USAGE}");
        return Ok(());
    };
    let folder = tempfile::tempdir()?;
    let database = OpenOptions::new().log(folder.path().join("bench.tripbase-log")).open(&path)?;
    let report = Experiment::new(database, date)?.run(path, scope)?;
    if json {
        println!("{}", serde_json::to_string(&report)?);
    } else {
        print_table(&report);
    }
    Ok(())
}

impl Experiment {
    fn new(database: Database, date: Option<Date>) -> Result<Self> {
        let scheduled = database.snapshot();
        // This reads the whole base, so that no sample pays for a cold cache or a first checksum.
        scheduled.verify_checksums()?;
        let busiest = scheduled.trips_per_day()?.into_iter().rev().max_by_key(|day| day.running());
        let date = date.or(busiest.map(|day| day.date)).ok_or("the database has no service date")?;
        let runs = runs_on(&scheduled, date)?;
        if runs.is_empty() {
            return Err(format!("nothing runs on {date}").into());
        }
        let updater = Updater::open(&database)?;
        Ok(Self { database, updater, scheduled, date, runs, logged: 0, rng: Rng::with_seed(1) })
    }

    fn run(mut self, database: String, scope: Scope) -> Result<Report> {
        let runs = self.runs.len();
        let mut batches = Vec::new();
        let mut queries = Vec::new();
        for (size, count) in BATCHES.into_iter().filter(|batch| batch.0 <= runs && scope != Scope::OnTop) {
            batches.push(self.time_batches(size, count)?);
        }
        if scope != Scope::NoQueries {
            let logged = LOGGED_DELAYS.min(runs / 2);
            self.delay(logged)?;
            self.logged = logged;
        }
        if scope == Scope::All {
            queries.push(self.time_queries("depart", 1_000, Query::depart_at)?);
            let range = |from, to, at: Time| Query::range(from, to, at, at.plus_seconds(HOUR));
            queries.push(self.time_queries("range", 200, range)?);
        }
        if scope != Scope::NoQueries {
            batches.push(self.time_batches(1, 40)?);
        }
        let threads = std::thread::available_parallelism()?.get();
        Ok(Report { database, date: self.date, runs, threads, batches, queries })
    }

    /// Each batch is taken back before the next.
    fn time_batches(&mut self, size: usize, count: usize) -> Result<Series> {
        let start = Instant::now();
        let mut samples = Vec::new();
        while samples.len() < count && (start.elapsed() < ENOUGH.0 || samples.len() < ENOUGH.1) {
            samples.push(self.delay(size)?);
            let delayed = self.runs[self.logged..][..size].iter();
            let restores: Vec<_> =
                delayed.map(|run| run.narrow(Operation::restore(&run.trip_id, self.date))).collect();
            self.updater.apply(&restores)?;
        }
        Ok(Series { size, logged: self.logged, samples })
    }

    /// Delays `size` runs that are on time, and puts them first among those.
    fn delay(&mut self, size: usize) -> Result<Sample> {
        let on_time = &mut self.runs[self.logged..];
        self.rng.shuffle(on_time);
        let delay =
            |run: &Run| run.narrow(Operation::delay(&run.trip_id, self.date, self.rng.i32(DELAY_SECONDS)));
        let operations: Vec<_> = on_time[..size].iter().map(delay).collect();
        let cpu_before = cpu_seconds();
        let start = Instant::now();
        let applied = self.updater.apply(&operations)?;
        Ok(Sample {
            seconds: start.elapsed().as_secs_f64(),
            cpu_seconds: cpu_seconds().zip(cpu_before).map(|(after, before)| after - before),
            recomputed_runs: applied.recomputed_runs,
            bytes: self.database.snapshot().batches().last().map_or(0, |batch| batch.bytes),
        })
    }

    /// The sides take turns at all queries, and a query counts with its best time on each. Turns at
    /// single queries would leave the base in the processor's cache, but not the log.
    fn time_queries(
        &mut self,
        kind: &'static str,
        count: usize,
        query: fn(tripbase::Place, tripbase::Place, Time) -> Query,
    ) -> Result<Comparison> {
        let mut queries = Vec::new();
        for _ in 0..count {
            let (from, time) = self.random_call()?;
            let (to, _) = self.random_call()?;
            queries.push(query(from, to, time.plus_seconds(-self.rng.i64(0..HOUR))));
        }
        let snapshots = [self.scheduled.clone(), self.database.snapshot()];
        let mut routers = [Router::new(), Router::new()];
        let mut best = [(); 2].map(|()| vec![f64::MAX; count]);
        for round in 0..10 {
            for side in [round % 2, 1 - round % 2] {
                for (index, query) in queries.iter().enumerate() {
                    let start = Instant::now();
                    std::hint::black_box(routers[side].route(&snapshots[side], query)?);
                    best[side][index] = best[side][index].min(start.elapsed().as_secs_f64() * 1e6);
                }
            }
        }
        let [without_us, with_us] = best;
        Ok(Comparison { kind, logged: self.logged, without_us, with_us })
    }

    /// The stop and the time of a random call of a random run.
    fn random_call(&mut self) -> Result<(tripbase::Place, Time)> {
        let run = &self.runs[self.rng.usize(..self.runs.len())];
        let calls = self.scheduled.trip_starting(&run.trip_id, Some(self.date), run.start_time)?.calls;
        let call = calls[self.rng.usize(..calls.len())];
        Ok((self.scheduled.place_by_id(call.stop.id)?, call.departure))
    }
}

impl Run {
    fn narrow(&self, operation: Operation) -> Operation {
        self.start_time.into_iter().fold(operation, Operation::start_time)
    }
}

/// The runs of a service date, from the departure boards of the stops at which lines start.
fn runs_on(snapshot: &Snapshot, date: Date) -> Result<Vec<Run>> {
    let first_stops: BTreeSet<_> = snapshot.page(date)?.lines.iter().map(|line| line.from.id).collect();
    let mut runs = BTreeSet::new();
    for stop in first_stops {
        let place = snapshot.place_by_id(stop)?;
        let start = snapshot.local_time(&format!("{date} 12:00"), &place)?.plus_seconds(-12 * HOUR);
        let board = Board::departures(place, start).limit(usize::MAX).window(Duration::from_hours(36));
        let entries = snapshot.board(&board)?.into_iter().filter(|entry| entry.service_date == date);
        runs.extend(entries.map(|entry| Run { trip_id: entry.trip_id.into(), start_time: entry.start_time }));
    }
    Ok(runs.into_iter().collect())
}

/// How long the threads of this process have run, on Linux.
fn cpu_seconds() -> Option<f64> {
    // The count of a running thread is brought up to date when it yields.
    std::thread::yield_now();
    let of_thread = |thread: std::io::Result<fs::DirEntry>| {
        let statistics = fs::read_to_string(thread.ok()?.path().join("schedstat")).ok()?;
        Some(statistics.split(' ').next()?.parse::<f64>().ok()? / 1e9)
    };
    fs::read_dir("/proc/self/task").ok()?.map(of_thread).sum()
}

fn quantile(values: impl Iterator<Item = f64>, share: f64) -> f64 {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    values.get((values.len() as f64 * share) as usize).copied().unwrap_or(f64::NAN)
}

fn print_table(report: &Report) {
    println!("{}: {} runs on {}, {} threads\n", report.database, report.runs, report.date, report.threads);
    println!("delays  logged  samples  median ms  p90 ms  CPU ms  recomputed runs  record KiB");
    for Series { size, logged, samples } in &report.batches {
        let median = |of: fn(&Sample) -> Option<f64>| quantile(samples.iter().filter_map(of), 0.5);
        println!(
            "{size:>6}  {logged:>6}  {:>7}  {:>9.1}  {:>6.1}  {:>6.1}  {:>15}  {:>10.0}",
            samples.len(),
            median(|sample| Some(sample.seconds)) * 1e3,
            quantile(samples.iter().map(|sample| sample.seconds), 0.9) * 1e3,
            median(|sample| sample.cpu_seconds) * 1e3,
            median(|sample| Some(sample.recomputed_runs as f64)),
            median(|sample| Some(sample.bytes as f64)) / 1024.0,
        );
    }
    if report.queries.is_empty() {
        return;
    }
    println!("\nquery   logged  median µs without    with  ratio  ratio of means");
    for Comparison { kind, logged, without_us, with_us } in &report.queries {
        let [without, with] = [without_us, with_us].map(|times| quantile(times.iter().copied(), 0.5));
        let of_means = with_us.iter().sum::<f64>() / without_us.iter().sum::<f64>();
        println!(
            "{kind:<6}  {logged:>6}  {without:>17.0}  {with:>6.0}  {:>5.2}  {of_means:>14.2}",
            with / without
        );
    }
}
