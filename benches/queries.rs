//! The query experiment of Witt's paper: origin, destination and day are uniformly random, and queries
//! with no journey are left out. Each query is timed on three sources of transfers.

use std::error::Error;
use std::time::{Duration, Instant};

use fastrand::Rng;
use serde::Serialize;
use tripbase::{Database, Date, Info, OpenOptions, Query, Router, Snapshot, Time};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const USAGE: &str = "usage: cargo bench --bench queries -- DB [OPTIONS]

Times random queries as the file was built, without its pages, and on flattened days.
  --kind range|depart  whole-day ranges (the default), or departures from 06:00 to 22:00
  --count N            how many (10000)
  --seconds N          stop early after so long (600)
  --paged              ask only on days that have a stored page
  --by-distance        draw near and far destinations alike, and time them only as the file was built
  --json               print every sample
  --csv                time nothing, and print so many queries with a journey, for `tripbase batch`";

/// Flattening takes far longer than a query, so this many share a day.
const QUERIES_PER_DAY: usize = 10;
const HOUR: i64 = 3_600;

struct Options {
    path: String,
    range: bool,
    count: usize,
    limit: Duration,
    paged: bool,
    by_distance: bool,
    output: String,
}

#[derive(Default, Serialize)]
struct Report {
    asked: usize,
    /// For each query that found a journey: as built, without pages, flattened.
    microseconds: Vec<[f64; 3]>,
    /// For each pair of days that was flattened from nothing.
    flatten_seconds: Vec<f64>,
    flatten_bytes: Vec<usize>,
    /// Kilometres and microseconds, in place of all the above.
    by_distance: Vec<[f64; 2]>,
}

/// Draws queries, the same ones in every run.
struct Draw<'a> {
    snapshot: &'a Snapshot,
    stops: Vec<&'a str>,
    dates: Vec<Date>,
    range: bool,
    rng: Rng,
}

struct Drawn<'a> {
    from: &'a str,
    to: &'a str,
    depart: Time,
    until: Option<Time>,
}

fn main() -> Result<()> {
    let Some(options) = Options::parse()? else {
        println!("{USAGE}");
        return Ok(());
    };
    let snapshot = Database::open(&options.path)?.snapshot();
    let mut draw = Draw::new(&snapshot, &options)?;
    match options.output.as_str() {
        "--csv" => print_queries(&mut draw, options.count)?,
        "--json" => println!("{}", serde_json::to_string(&measure(&mut draw, &options)?)?),
        _ if options.by_distance => {
            println!("km,microseconds");
            measure(&mut draw, &options)?
                .by_distance
                .iter()
                .for_each(|[km, time]| println!("{km:.1},{time:.1}"));
        }
        _ => print_table(&measure(&mut draw, &options)?),
    }
    Ok(())
}

impl Options {
    fn parse() -> Result<Option<Self>> {
        let path = String::new();
        let output = String::new();
        let limit = Duration::from_mins(10);
        let mut options =
            Self { path, range: true, count: 10_000, limit, paged: false, by_distance: false, output };
        let mut arguments = std::env::args().skip(1);
        while let Some(argument) = arguments.next() {
            let mut value = || arguments.next().ok_or(format!("{argument} needs a value"));
            match argument.as_str() {
                "--bench" => {}
                "--kind" => match value()?.as_str() {
                    kind @ ("range" | "depart") => options.range = kind == "range",
                    kind => return Err(format!("unknown kind {kind}").into()),
                },
                "--count" => options.count = value()?.parse()?,
                "--seconds" => options.limit = Duration::from_secs(value()?.parse()?),
                "--paged" => options.paged = true,
                "--by-distance" => options.by_distance = true,
                "--json" | "--csv" => options.output = argument,
                _ if argument.starts_with('-') => return Err(format!("unknown option {argument}").into()),
                _ => options.path = argument,
            }
        }
        Ok(Some(options).filter(|options| !options.path.is_empty()))
    }
}

impl<'a> Draw<'a> {
    fn new(snapshot: &'a Snapshot, options: &Options) -> Result<Self> {
        let Info { first_date, last_date, page_dates, .. } = snapshot.info()?;
        let has_page = |date: Date| page_dates.iter().any(|&(first, last)| (first..=last).contains(&date));
        let all = (0..=last_date.days_since(first_date)).map(|day| first_date.plus_days(day));
        let dates: Vec<_> = all.filter(|&date| !options.paged || has_page(date)).collect();
        let stops: Vec<_> = snapshot.served_stops()?.iter().map(|stop| stop.id).collect();
        if dates.is_empty() || stops.is_empty() {
            return Err("there is no day or no stop to ask about".into());
        }
        Ok(Self { snapshot, stops, dates, range: options.range, rng: Rng::with_seed(1) })
    }

    fn date(&mut self) -> Date {
        self.dates[self.rng.usize(..self.dates.len())]
    }

    fn answerable(&mut self, router: &mut Router) -> Result<Drawn<'a>> {
        for _ in 0..100_000 {
            let date = self.date();
            let query = self.query(date)?;
            if query.time(router, self.snapshot)?.0 > 0 {
                return Ok(query);
            }
        }
        Err("next to no query finds a journey".into())
    }

    fn query(&mut self, date: Date) -> Result<Drawn<'a>> {
        let [from, to] = [(); 2].map(|()| self.stops[self.rng.usize(..self.stops.len())]);
        let noon = self.snapshot.local_time(&format!("{date} 12:00"), &self.snapshot.place_by_id(from)?)?;
        let offset = if self.range { -12 * HOUR } else { self.rng.i64(-6 * HOUR..10 * HOUR) };
        let until = self.range.then(|| noon.plus_seconds(12 * HOUR));
        Ok(Drawn { from, to, depart: noon.plus_seconds(offset), until })
    }
}

impl Drawn<'_> {
    /// The number of its journeys, and the microseconds from its ids to their legs.
    fn time(&self, router: &mut Router, snapshot: &Snapshot) -> Result<(usize, f64)> {
        let start = Instant::now();
        let from = snapshot.place_by_id(self.from)?;
        let to = snapshot.place_by_id(self.to)?;
        let query = match self.until {
            Some(until) => Query::range(from, to, self.depart, until),
            None => Query::depart_at(from, to, self.depart),
        };
        let found = match router.route(snapshot, &query) {
            Err(tripbase::Error::OutsideCalendar { .. }) => 0,
            journeys => journeys?.len(),
        };
        Ok((found, start.elapsed().as_secs_f64() * 1e6))
    }
}

/// The destination is the origin's n-th nearest stop, and each power of two is as likely a size of n as any other.
fn measure_by_distance(draw: &mut Draw<'_>, options: &Options) -> Result<Report> {
    let snapshot = draw.snapshot;
    snapshot.verify_checksums()?;
    let stops: Vec<_> =
        snapshot.served_stops()?.iter().filter_map(|stop| Some((stop.id, stop.position?))).collect();
    let mut report = Report::default();
    let mut router = Router::new();
    let started = Instant::now();
    while report.asked < options.count && started.elapsed() < options.limit {
        let date = draw.date();
        let mut queries = Vec::new();
        for _ in 0..QUERIES_PER_DAY {
            let &(from, origin) = draw.rng.choice(&stops).ok_or("no stop has a position")?;
            let mut others: Vec<_> =
                stops.iter().map(|&(id, position)| (origin.distance(position), id)).collect();
            let rank = (stops.len() as f64).powf(draw.rng.f64()) as usize % stops.len();
            let (metres, to) = *others.select_nth_unstable_by(rank, |a, b| a.0.total_cmp(&b.0)).1;
            queries.push((metres / 1e3, Drawn { from, to, ..draw.query(date)? }));
        }
        for (kilometres, query) in queries {
            let (found, microseconds) = query.time(&mut router, snapshot)?;
            report.by_distance.extend((found > 0).then_some([kilometres, microseconds]));
            report.asked += 1;
        }
    }
    Ok(report)
}

fn measure(draw: &mut Draw<'_>, options: &Options) -> Result<Report> {
    if options.by_distance {
        return measure_by_distance(draw, options);
    }
    let plain = || OpenOptions::new().cache_bytes(0);
    let sources = [OpenOptions::new(), plain().read_pages(false), plain()];
    let mut databases = Vec::new();
    for source in sources {
        let database = source.open(&options.path)?;
        // No sample should pay for a cold cache or a first checksum.
        database.snapshot().verify_checksums()?;
        databases.push(database);
    }
    let mut report = Report::default();
    let mut router = Router::new();
    let started = Instant::now();
    while report.asked < options.count && started.elapsed() < options.limit {
        let date = draw.date();
        let queries = (0..QUERIES_PER_DAY.min(options.count - report.asked)).map(|_| draw.query(date));
        let queries = queries.collect::<Result<Vec<_>>>()?;
        let flat = &databases[2];
        let outside = date.plus_days(-100_000);
        flat.pin_days(outside, outside)?;
        let start = Instant::now();
        report.flatten_bytes.push(flat.pin_days(date, date.plus_days(1))?);
        report.flatten_seconds.push(start.elapsed().as_secs_f64());

        // Whichever goes first warms the caches for the others, so they take turns at that.
        let mut samples = vec![[(0, 0.0); 3]; queries.len()];
        for source in (0..3).map(|turn| (report.flatten_seconds.len() + turn) % 3) {
            let snapshot = databases[source].snapshot();
            for (query, sample) in queries.iter().zip(&mut samples) {
                sample[source] = query.time(&mut router, &snapshot)?;
            }
        }
        if samples.iter().any(|sample| sample.iter().any(|source| source.0 != sample[0].0)) {
            return Err(format!("the sources of transfers disagree on {date}").into());
        }
        let answered = samples.iter().filter(|sample| sample[0].0 > 0);
        report.microseconds.extend(answered.map(|sample| sample.map(|source| source.1)));
        report.asked += queries.len();
    }
    Ok(report)
}

fn print_queries(draw: &mut Draw<'_>, count: usize) -> Result<()> {
    let quoted = |id: &str| format!("\"{}\"", id.replace('"', "\"\""));
    println!("id,from,to,depart,until");
    let mut router = Router::new();
    for id in 0..count {
        let Drawn { from, to, depart, until } = draw.answerable(&mut router)?;
        let until = until.map(|until| until.to_string()).unwrap_or_default();
        println!("{id},{},{},{depart},{until}", quoted(from), quoted(to));
    }
    Ok(())
}

fn print_table(report: &Report) {
    println!("{} queries, {} with a journey\n", report.asked, report.microseconds.len());
    println!("source         median µs    mean µs");
    for (source, name) in ["as built", "without pages", "flattened"].into_iter().enumerate() {
        let mut times: Vec<_> = report.microseconds.iter().map(|sample| sample[source]).collect();
        times.sort_by(f64::total_cmp);
        let median = times.get(times.len() / 2).unwrap_or(&f64::NAN);
        println!("{name:<13} {median:>10.1} {:>10.1}", times.iter().sum::<f64>() / times.len() as f64);
    }
}
