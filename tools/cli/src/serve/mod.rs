//! `tripbase serve`. `docs/server.md` is its manual.
//!
//! One thread speaks HTTP on all connections, and hands each query to a fixed set of workers.
//! Another follows the files, and each realtime feed has one more.

mod answers;
mod connections;
mod follow;
mod metrics;
mod page;
mod parameters;
mod problem;
mod realtime;
mod routes;
mod validators;
mod workers;

use std::fmt::Display;
use std::io::{self, Write};
use std::sync::Arc;
use std::time::Duration;

use axum::http::HeaderValue;
use tokio::net::TcpListener;

use self::connections::ConnectionLimits;
use self::follow::Follower;
use self::metrics::Metrics;
use self::page::PageArgs;
use self::realtime::{Feeds, RealtimeArgs};
use self::routes::Server;
use self::workers::Workers;
use crate::failure::Failure;
use crate::open::DatabaseArgs;
use crate::output::{self, Printable};
use crate::values;

/// Beyond the time limit of a request, for its client to read the answer.
const LAST_READS: Duration = Duration::from_secs(5);

/// Answer over HTTP, with a journey planner at /
///
/// The server follows the update log, and switches to a new base that is renamed into place.
/// /openapi.json describes its routes. SIGTERM stops it once the requests in progress are answered.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  tripbase serve city.tripbase
  tripbase serve city.tripbase --listen 0.0.0.0:8080 --threads 4
  tripbase serve city.tripbase --realtime city=https://example.org/trips.pb \\
      --realtime-header 'city=X-Api-Key: ${CITY_KEY}'")]
pub struct Args {
    #[command(flatten)]
    database: DatabaseArgs,
    /// HOST:PORT, or a port on 127.0.0.1. Port 0 picks a free one
    #[arg(long, value_name = "ADDRESS", default_value = "127.0.0.1:8080", value_parser = address)]
    listen: String,
    /// Let the pages of this site, or of any with *, read the answers. May be given several times
    #[arg(long, value_name = "ORIGIN", value_parser = origin)]
    allow_origin: Vec<HeaderValue>,
    /// Print the address as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    limits: Limits,
    #[command(flatten)]
    realtime: RealtimeArgs,
    #[command(flatten)]
    page: PageArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Limits")]
struct Limits {
    /// Queries at a time; 0 is all cores
    #[arg(long, value_name = "N", default_value = "0", value_parser = values::threads)]
    threads: usize,
    /// Queries that may wait for a thread. More get a 503
    #[arg(long, value_name = "N", default_value = "128", value_parser = count)]
    queue: usize,
    /// Open connections. More get a 503
    #[arg(long, value_name = "N", default_value = "512", value_parser = count)]
    max_connections: usize,
    /// Time for a query, its wait included
    #[arg(long, value_name = "DURATION", default_value = "5s", value_parser = positive_duration)]
    timeout: Duration,
    /// Time for a client to send its next request, or to go on reading
    #[arg(long, value_name = "DURATION", default_value = "30s", value_parser = positive_duration)]
    idle_timeout: Duration,
    /// The longest range of departures, and the longest board
    #[arg(long, value_name = "DURATION", default_value = "48h", value_parser = positive_duration)]
    max_window: Duration,
}

fn count(text: &str) -> Result<usize, String> {
    values::whole(text, 1..=100_000).map(|count| count as usize)
}

fn positive_duration(text: &str) -> Result<Duration, String> {
    let duration = values::duration(text)?;
    if duration.is_zero() { Err("it must be longer than 0".to_owned()) } else { Ok(duration) }
}

fn address(text: &str) -> Result<String, String> {
    let (host, port) = text.rsplit_once(':').unwrap_or(("", text));
    let port: u16 = port.parse().map_err(|_| "it needs a port, as in 127.0.0.1:8080")?;
    Ok(format!("{}:{port}", if host.is_empty() { "127.0.0.1" } else { host }))
}

/// As browsers spell it, without the slash that people put at its end.
fn origin(text: &str) -> Result<HeaderValue, String> {
    let site = url::Url::parse(text).ok().map(|url| url.origin()).filter(url::Origin::is_tuple);
    let spelt = site.map_or_else(|| text.to_owned(), |site| site.ascii_serialization());
    spelt.parse().map_err(|_| "give a site such as https://example.org, or *".to_owned())
}

/// Writes a line of the server's log. A closed standard error must not stop the server.
fn report(line: impl Display) {
    let _ = io::stderr().write_all(format!("{}\n", Printable(line)).as_bytes());
}

fn cannot_start(error: impl Display) -> Failure {
    Failure::Failed(format!("cannot start the server: {error}"))
}

pub fn run(args: Args) -> Result<(), Failure> {
    // The client for feeds blocks, so it cannot be made inside the runtime.
    let feeds = args.realtime.feeds()?;
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
    runtime.map_err(cannot_start)?.block_on(serve(args, feeds))
}

async fn serve(
    Args { database, listen, allow_origin, json, limits, page, .. }: Args,
    feeds: Feeds,
) -> Result<(), Failure> {
    let database = database.open_with(database.options().check_replacements(true))?;
    let listener = TcpListener::bind(&listen).await;
    let listener =
        listener.map_err(|error| Failure::Failed(format!("cannot listen on {listen}: {error}")))?;
    let stop = connections::stop_signal().map_err(cannot_start)?;

    let metrics = Arc::new(Metrics::new().map_err(cannot_start)?);
    let follower = Follower::start(database, Arc::clone(&metrics)).map_err(cannot_start)?;
    let workers = Workers::start(limits.threads, limits.queue, limits.timeout).map_err(cannot_start)?;
    feeds.start(&follower, &metrics)?;
    let Limits { max_connections: most, idle_timeout: idle, max_window, timeout, .. } = limits;
    let server = Server { follower, workers, metrics: Arc::clone(&metrics), max_window, allow_origin };

    let url = format!("http://{}", listener.local_addr().map_err(cannot_start)?);
    let line =
        if json { serde_json::json!({ "url": url }).to_string() } else { format!("Listening on {url}") };
    let mut out = output::data();
    // Nobody need be reading.
    let _ = writeln!(out, "{line}").and_then(|()| out.flush());
    let limits = ConnectionLimits { most, idle, drain: timeout + LAST_READS };
    connections::serve(listener, routes::routes(server, &page), limits, &metrics, stop).await;
    Ok(())
}
