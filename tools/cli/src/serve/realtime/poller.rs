//! Polls one feed, applies its messages, and drops what they said once it is too old.

use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use tripbase::{Applied, Error, RealtimeOptions, RealtimeSource, Time, Updater};

use super::fetch::{Download, FetchError, Fetcher};
use super::source::Source;
use crate::serve::follow::Follower;
use crate::serve::metrics::Metrics;
use crate::serve::report;

const LONGEST_BACK_OFF: Duration = Duration::from_mins(5);
const LONGEST_RETRY_AFTER: Duration = Duration::from_hours(1);
/// Long enough for another poller or an `update`. A compaction takes longer, and the poll is skipped.
const LOCK_WAIT: Duration = Duration::from_secs(10);
const EXPIRY_CHECKS: Duration = Duration::from_secs(1);
const OUTCOMES: [&str; 4] = ["applied", "stale", "locked", "failed"];

#[derive(Clone, Copy)]
pub struct Policy {
    pub interval: Duration,
    pub max_age: Duration,
    pub obey_alerts: bool,
}

pub struct Poller {
    source: Source,
    fetcher: Fetcher,
    policy: Policy,
    follower: Arc<Follower>,
    metrics: Arc<Metrics>,
    /// It is applied again while its server says that it stands, which also brings it to a new base.
    last: Option<Download>,
    /// Stands in for the timestamp of a message that has none.
    last_applied: Time,
    /// When the message that was last seen in force stops counting.
    expires: Option<Time>,
    failures: u32,
    /// So that a lasting state is reported once.
    last_report: String,
}

impl Poller {
    pub fn new(
        source: Source,
        fetcher: Fetcher,
        policy: Policy,
        follower: Arc<Follower>,
        metrics: Arc<Metrics>,
    ) -> Self {
        // A series that starts at 0 shows its first step to `increase()`.
        OUTCOMES
            .iter()
            .for_each(|outcome| metrics.polls.with_label_values(&[&source.name, *outcome]).reset());
        Self {
            source,
            fetcher,
            policy,
            follower,
            metrics,
            last: None,
            last_applied: Time::now(),
            expires: None,
            failures: 0,
            last_report: String::new(),
        }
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
            Ok(Some(applied)) if applied.expired => (
                "stale",
                None,
                format!("warning: realtime {name}: its message is older than --realtime-max-age"),
            ),
            Ok(Some(applied)) => {
                self.last_applied = Time::now();
                self.metrics.record_message(&name, &applied);
                ("applied", None, describe(&name, &applied))
            }
            Ok(None) => ("locked", None, format!("realtime {name}: waiting for another writer")),
            Err(FetchError { reason, retry_after }) => {
                let pause = back_off(self.policy.interval, self.failures, retry_after);
                ("failed", Some(pause), format!("warning: realtime {name}: {reason}"))
            }
        };
        self.failures = pause.map_or(0, |_| self.failures.saturating_add(1));
        self.report(line);
        self.metrics.polls.with_label_values(&[&name, outcome]).inc();
        pause.map_or(self.policy.interval, |pause| started.elapsed() + pause)
    }

    /// Gives none if another writer holds the log.
    fn fetch_and_apply(&mut self) -> Result<Option<Applied>, FetchError> {
        if let Some(download) = self.fetcher.fetch(&self.source, self.last.as_ref())? {
            self.last = Some(download);
        }
        let message = self.last.as_ref().map_or(&[][..], |last| &last.message);
        let options = RealtimeOptions::new()
            .max_age(self.policy.max_age)
            .obey_alerts(self.policy.obey_alerts)
            .one_stream(true);
        match self
            .updater()
            .and_then(|mut updater| updater.apply_realtime_with(&self.source.name, message, &options))
        {
            Ok(applied) => Ok(Some(applied)),
            Err(Error::Locked { .. }) => Ok(None),
            Err(error) => Err(error.to_string().into()),
        }
    }

    /// Readers leave out what has expired by themselves. Dropping it spares them the work, and also covers
    /// what an earlier process left in the log with a longer maximum age, or with none.
    fn expire(&mut self) -> tripbase::Result<()> {
        if self.is_stale()? {
            let mut updater = self.updater()?;
            // Another writer may have brought a newer message while this one waited for the lock.
            if self.is_stale()? {
                updater.drop_realtime(&self.source.name)?;
                report(format_args!("warning: realtime {}: dropped its stale state", self.source.name));
            }
        }
        let in_force = self.in_force()?;
        self.expires = in_force.as_ref().and_then(|source| source.expires);
        self.metrics.record_source(&self.source.name, in_force.as_ref(), self.last_applied);
        Ok(())
    }

    fn in_force(&self) -> tripbase::Result<Option<RealtimeSource>> {
        let sources = self.follower.database.snapshot().realtime_sources()?;
        Ok(sources.into_iter().find(|source| source.name == self.source.name))
    }

    fn is_stale(&self) -> tripbase::Result<bool> {
        let now = Time::now().unix();
        Ok(match self.in_force()? {
            Some(source) => {
                let age = now - source.timestamp.unwrap_or(self.last_applied).unix();
                u64::try_from(age).is_ok_and(|age| age > self.policy.max_age.as_secs())
            }
            None => self.expires.is_some_and(|expires| expires.unix() <= now),
        })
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

/// Without counts, so that a healthy feed does not write a line for each poll.
fn describe(name: &str, applied: &Applied) -> String {
    match (applied.skipped.iter().max_by_key(|skipped| skipped.count), applied.warnings.first()) {
        (Some(skipped), _) if applied.matched + applied.alerts == 0 => {
            format!("warning: realtime {name}: nothing in it fits the timetable: {}", skipped.reason)
        }
        (None, Some(warning)) if applied.matched + applied.alerts == 0 => {
            format!("warning: realtime {name}: {warning}")
        }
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
