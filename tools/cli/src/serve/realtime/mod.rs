//! Polls GTFS-Realtime feeds into the log.

mod fetch;
mod poller;
mod source;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;
use std::{env, fs, thread};

use tripbase::{Error, Updater};
use ureq::tls::{PemItem, RootCerts, parse_pem};

use self::fetch::Fetcher;
use self::poller::{Poller, Schedule};
use self::source::Source;
use super::follow::Follower;
use super::metrics::Metrics;
use super::{cannot_start, positive_duration, report};
use crate::failure::Failure;
use crate::values;

// URLs and headers are taken as plain text, because clap would print a value that it cannot parse.
#[derive(clap::Args)]
#[command(next_help_heading = "Realtime")]
pub struct RealtimeArgs {
    /// Poll a GTFS-Realtime feed into the log. ${NAME} stands for an environment variable
    #[arg(long, value_name = "SOURCE=URL")]
    realtime: Vec<String>,
    /// Send a header to one source. ${NAME} stands for an environment variable
    #[arg(long, value_name = "SOURCE=NAME:VALUE")]
    realtime_header: Vec<String>,
    /// Time between polls
    #[arg(long, value_name = "DURATION", default_value = "30s", value_parser = positive_duration)]
    realtime_interval: Duration,
    /// Go back to the schedule when a source's last message is older
    #[arg(long, value_name = "DURATION", default_value = "10m", value_parser = positive_duration)]
    realtime_max_age: Duration,
    /// Time for a download
    #[arg(long, value_name = "DURATION", default_value = "10s", value_parser = positive_duration)]
    realtime_timeout: Duration,
    /// The largest message, unpacked
    #[arg(long, value_name = "SIZE", default_value = "32MiB", value_parser = values::size)]
    realtime_max_size: u64,
    /// Trust the certificates in this PEM file, in place of the built-in ones
    #[arg(long, value_name = "PATH")]
    realtime_ca: Option<PathBuf>,
}

/// What the flags ask for, once they are checked.
pub struct Feeds {
    sources: Vec<Source>,
    fetcher: Fetcher,
    schedule: Schedule,
}

impl RealtimeArgs {
    pub fn feeds(&self) -> Result<Feeds, Failure> {
        let sources = source::parse(&self.realtime, &self.realtime_header, &|name| env::var(name).ok());
        let sources = sources.map_err(Failure::Usage)?;
        let schedule = Schedule { interval: self.realtime_interval, max_age: self.realtime_max_age };
        if schedule.max_age <= schedule.interval {
            return Err(Failure::Usage(
                "--realtime-max-age must be longer than --realtime-interval".to_owned(),
            ));
        }
        let roots = self.realtime_ca.as_deref().map_or(Ok(RootCerts::WebPki), certificates)?;
        Ok(Feeds {
            sources,
            schedule,
            fetcher: Fetcher::new(roots, self.realtime_timeout, self.realtime_max_size),
        })
    }
}

fn certificates(path: &Path) -> Result<RootCerts, Failure> {
    let fail = |problem: String| Failure::Failed(format!("--realtime-ca {}: {problem}", path.display()));
    let mut certificates = Vec::new();
    for item in parse_pem(&fs::read(path).map_err(|error| fail(error.to_string()))?) {
        if let PemItem::Certificate(certificate) = item.map_err(|error| fail(error.to_string()))? {
            certificates.push(certificate);
        }
    }
    if certificates.is_empty() {
        return Err(fail("it holds no certificate in PEM form".to_owned()));
    }
    Ok(RootCerts::new_with_certs(&certificates))
}

impl Feeds {
    /// The threads end with the process. A batch is atomic, so they need not be waited for.
    pub fn start(self, follower: &Arc<Follower>, metrics: &Arc<Metrics>) -> Result<(), Failure> {
        if !self.sources.is_empty()
            && let Err(error @ Error::Io { .. }) = Updater::open(&follower.database)
        {
            return Err(Failure::Failed(format!("--realtime writes the log, which --log can move: {error}")));
        }
        for source in self.sources {
            report(format_args!("realtime {}: polling {}", source.name, fetch::origin(&source.url)));
            if !source.headers.is_empty() && source.url.scheme_str() == Some("http") {
                report(format_args!("warning: realtime {}: its headers travel unencrypted", source.name));
            }
            let follower = Arc::clone(follower);
            let metrics = Arc::clone(metrics);
            let poller = Poller::new(source, self.fetcher.clone(), self.schedule, follower, metrics);
            thread::Builder::new()
                .name("realtime".to_owned())
                .spawn(|| poller.run())
                .map_err(cannot_start)?;
        }
        Ok(())
    }
}
