//! Polls one feed, applies its messages, and drops what they said once it is too old.

use std::ops::RangeInclusive;
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use prost::Message;
use tripbase::{Applied, Error, Time, Updater};

use super::fetch::{FetchError, Fetcher};
use super::source::Source;
use crate::serve::follow::Follower;
use crate::serve::metrics::Metrics;
use crate::serve::report;

const LONGEST_BACK_OFF: Duration = Duration::from_mins(5);
const LONGEST_RETRY_AFTER: Duration = Duration::from_hours(1);
/// Long enough for another poller or an `update`. A compaction takes longer, and the poll is skipped.
const LOCK_WAIT: Duration = Duration::from_secs(10);
/// Up to the year 2200. The library takes any other for no timestamp, as it does one in milliseconds.
const TIMESTAMPS: RangeInclusive<u64> = 1..=7_258_118_400;
const EXPIRY_CHECKS: Duration = Duration::from_secs(1);

/// As much of GTFS-Realtime as tells a message's age before it is applied.
#[derive(Message)]
struct FeedMessage {
    #[prost(message, optional, tag = "1")]
    header: Option<FeedHeader>,
}

#[derive(Message)]
struct FeedHeader {
    #[prost(uint64, optional, tag = "3")]
    timestamp: Option<u64>,
}

#[derive(Clone, Copy)]
pub struct Schedule {
    pub interval: Duration,
    pub max_age: Duration,
}

pub struct Poller {
    source: Source,
    fetcher: Fetcher,
    schedule: Schedule,
    follower: Arc<Follower>,
    metrics: Arc<Metrics>,
    /// Stands in for the timestamp of a message that has none.
    last_applied: Time,
    failures: u32,
    /// So that a lasting state is reported once.
    last_report: String,
}

impl Poller {
    pub fn new(
        source: Source,
        fetcher: Fetcher,
        schedule: Schedule,
        follower: Arc<Follower>,
        metrics: Arc<Metrics>,
    ) -> Self {
        let last_applied = Time::now();
        let last_report = String::new();
        Self { source, fetcher, schedule, follower, metrics, last_applied, failures: 0, last_report }
    }

    pub fn run(mut self) -> ! {
        let mut next_poll = Instant::now();
        loop {
            if Instant::now() >= next_poll {
                next_poll = Instant::now() + self.poll();
            }
            if let Err(error) = self.expire() {
                self.report(format!("warning: realtime {}: cannot drop it: {error}", self.source.name));
            }
            thread::sleep(next_poll.saturating_duration_since(Instant::now()).min(EXPIRY_CHECKS));
        }
    }

    /// Returns the time from the start of this poll to the next.
    fn poll(&mut self) -> Duration {
        let started = Instant::now();
        let name = self.source.name.clone();
        let (outcome, pause, line) = match self.fetch_and_apply() {
            Ok(Outcome::Applied(applied)) => {
                self.last_applied = Time::now();
                ("applied", None, describe(&name, &applied))
            }
            Ok(Outcome::Stale) => (
                "stale",
                None,
                format!("warning: realtime {name}: its message is older than --realtime-max-age"),
            ),
            Ok(Outcome::Locked) => ("locked", None, format!("realtime {name}: waiting for another writer")),
            Err(FetchError { reason, retry_after }) => {
                let pause = back_off(self.schedule.interval, self.failures, retry_after);
                ("failed", Some(pause), format!("warning: realtime {name}: {reason}"))
            }
        };
        self.failures = pause.map_or(0, |_| self.failures.saturating_add(1));
        self.report(line);
        self.metrics.polls.with_label_values(&[&name, outcome]).inc();
        pause.map_or(self.schedule.interval, |pause| started.elapsed() + pause)
    }

    fn fetch_and_apply(&self) -> Result<Outcome, FetchError> {
        let message = self.fetcher.fetch(&self.source)?;
        let header = FeedMessage::decode(&*message).ok().and_then(|message| message.header);
        let header = header.ok_or_else(|| "it is not a GTFS-Realtime message".to_owned())?;
        if let Some(seconds) = header.timestamp.filter(|seconds| TIMESTAMPS.contains(seconds)) {
            let ahead = seconds.saturating_sub(Time::now().unix().unsigned_abs());
            // Applied, it would never grow stale, and every later message would seem older.
            if ahead > self.schedule.max_age.as_secs() {
                return Err("its timestamp lies further ahead than --realtime-max-age".to_owned().into());
            }
            if self.is_stale(Time::from_unix(seconds as i64)) {
                return Ok(Outcome::Stale);
            }
        }
        match self.updater().and_then(|mut updater| updater.apply_realtime(&self.source.name, &message)) {
            Ok(applied) => Ok(Outcome::Applied(applied)),
            Err(Error::Locked { .. }) => Ok(Outcome::Locked),
            Err(error) => Err(error.to_string().into()),
        }
    }

    /// Goes by the log, so that it also drops what an earlier process left there.
    fn expire(&mut self) -> tripbase::Result<()> {
        let mut in_force = self.in_force()?;
        if in_force.is_some_and(|time| self.is_stale(time)) {
            let mut updater = self.updater()?;
            // Another writer may have brought a newer message while this one waited for the lock.
            in_force = self.in_force()?.filter(|&time| !self.is_stale(time));
            if in_force.is_none() {
                updater.drop_realtime(&self.source.name)?;
                report(format_args!("warning: realtime {}: dropped its stale state", self.source.name));
            }
        }
        let gauge = self.metrics.realtime_timestamp.with_label_values(&[&self.source.name]);
        gauge.set(in_force.map_or(0, Time::unix));
        Ok(())
    }

    /// The time of the source's message that the database holds.
    fn in_force(&self) -> tripbase::Result<Option<Time>> {
        let sources = self.follower.database.snapshot().realtime_sources()?;
        let source = sources.into_iter().find(|source| source.name == self.source.name);
        Ok(source.map(|source| source.timestamp.unwrap_or(self.last_applied)))
    }

    fn is_stale(&self, time: Time) -> bool {
        u64::try_from(Time::now().unix() - time.unix()).is_ok_and(|age| age > self.schedule.max_age.as_secs())
    }

    /// It holds the writer's lock, so it lives for one batch.
    fn updater(&self) -> tripbase::Result<Updater> {
        let mut updater = Updater::open_waiting(&self.follower.database, LOCK_WAIT)?;
        // A refused base is reported once, and that is the follower's to tell.
        self.follower.refresh();
        if let Some(path) = updater.set_aside_foreign_log()? {
            report(format_args!("Moved the log of another base to {}", path.display()));
        }
        Ok(updater)
    }

    fn report(&mut self, line: String) {
        if line != self.last_report {
            report(&line);
            self.last_report = line;
        }
    }
}

enum Outcome {
    Applied(Applied),
    Stale,
    Locked,
}

/// Without counts, so that a healthy feed does not write a line for each poll.
fn describe(name: &str, applied: &Applied) -> String {
    match (applied.skipped.iter().max_by_key(|skipped| skipped.count), applied.warnings.first()) {
        (Some(skipped), _) if applied.matched == 0 => {
            format!("warning: realtime {name}: no trip update fits the timetable: {}", skipped.reason)
        }
        (None, Some(warning)) if applied.matched == 0 => format!("warning: realtime {name}: {warning}"),
        _ => format!("realtime {name}: receiving"),
    }
}

fn back_off(interval: Duration, earlier_failures: u32, retry_after: Option<Duration>) -> Duration {
    let doubled = interval.saturating_mul(2_u32.saturating_pow(earlier_failures)).min(LONGEST_BACK_OFF);
    doubled.max(interval).max(retry_after.unwrap_or_default().min(LONGEST_RETRY_AFTER))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_pause_doubles_up_to_a_limit_unless_the_server_asks_for_more() {
        let pause = |interval, failures, asked: Option<u64>| {
            back_off(Duration::from_secs(interval), failures, asked.map(Duration::from_secs)).as_secs()
        };
        assert_eq!([0, 1, 2, 3, 4, u32::MAX].map(|n| pause(30, n, None)), [30, 60, 120, 240, 300, 300]);
        assert_eq!(pause(900, 3, None), 900);
        assert_eq!([1, 500, u64::MAX].map(|asked| pause(30, 0, Some(asked))), [30, 500, 3600]);
    }
}
