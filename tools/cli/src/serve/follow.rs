//! Keeps the database up with its files, and says what happened to them.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};
use std::{io, thread};

use tripbase::Database;

use super::metrics::Metrics;
use super::report;

const INTERVAL: Duration = Duration::from_millis(100);
/// An attempt that fails may have read a whole file.
const INTERVAL_AFTER_FAILURE: Duration = Duration::from_secs(1);

struct Seen {
    base: String,
    sequence: u64,
    since: Instant,
    awaits_carry_over: bool,
    /// So that a lasting fault is reported once.
    failure: Option<String>,
}

pub struct Follower {
    pub database: Database,
    metrics: Arc<Metrics>,
    seen: Mutex<Seen>,
}

impl Follower {
    pub fn start(database: Database, metrics: Arc<Metrics>) -> io::Result<Arc<Self>> {
        let snapshot = database.snapshot();
        let base = snapshot.base_id();
        let sequence = snapshot.sequence();
        let seen = Seen { base, sequence, since: Instant::now(), awaits_carry_over: false, failure: None };
        let follower = Arc::new(Self { database, metrics, seen: Mutex::new(seen) });
        let following = Arc::clone(&follower);
        thread::Builder::new().name("follower".to_owned()).spawn(move || {
            loop {
                thread::sleep(if following.refresh() { INTERVAL } else { INTERVAL_AFTER_FAILURE });
            }
        })?;
        Ok(follower)
    }

    /// How long ago the state that is served was taken up.
    pub fn age(&self) -> Duration {
        self.seen.lock().unwrap_or_else(PoisonError::into_inner).since.elapsed()
    }

    /// Looks at the files once, and returns whether they could be read.
    pub fn refresh(&self) -> bool {
        let failure = self.database.refresh().err().map(|error| error.to_string());
        let mut seen = self.seen.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(failure) = &failure {
            self.metrics.refresh_failures.inc();
            if seen.failure.as_ref() != Some(failure) {
                report(format_args!(
                    "warning: keeping base {} at batch {}: {failure}",
                    seen.base, seen.sequence
                ));
            }
        }
        // Compared rather than taken from the refresh, because a poller's writes refresh too.
        let snapshot = self.database.snapshot();
        let base = snapshot.base_id();
        let sequence = snapshot.sequence();
        let awaits_carry_over = snapshot.awaits_carry_over();
        if base != seen.base {
            self.metrics.base_switches.inc();
            report(format_args!("Switched to base {base}"));
        }
        if awaits_carry_over && !seen.awaits_carry_over {
            let what = if snapshot.ignores_log() {
                "the log belongs to another base, so its updates"
            } else {
                "the operations of an earlier build"
            };
            report(format_args!(
                "warning: {what} are not served; `tripbase update --carry-over` applies those that still fit"
            ));
        }
        let since = if base == seen.base && sequence == seen.sequence { seen.since } else { Instant::now() };
        *seen = Seen { base, sequence, since, awaits_carry_over, failure };
        seen.failure.is_none()
    }
}
