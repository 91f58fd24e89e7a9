//! Polls GTFS-Realtime feeds into the log.

mod fetch;
mod poller;
mod source;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;
use std::{env, fs, thread};

use rustls::RootCertStore;
use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;
use tripbase::{Error, Snapshot, Updater};

use self::fetch::Fetcher;
use self::poller::{Policy, Poller};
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
    /// Let NO_SERVICE alerts close their stops, routes and trips
    #[arg(long)]
    obey_alerts: bool,
}

/// What the flags ask for, once they are checked.
pub struct Feeds {
    sources: Vec<Source>,
    /// None without sources, as it has a thread of its own.
    fetcher: Option<Fetcher>,
    policy: Policy,
}

impl RealtimeArgs {
    pub fn feeds(&self) -> Result<Feeds, Failure> {
        let sources = source::parse(&self.realtime, &self.realtime_header, &|name| env::var(name).ok());
        let sources = sources.map_err(Failure::Usage)?;
        let policy = Policy {
            interval: self.realtime_interval,
            max_age: self.realtime_max_age,
            obey_alerts: self.obey_alerts,
        };
        if policy.max_age <= policy.interval {
            return Err(Failure::Usage(
                "--realtime-max-age must be longer than --realtime-interval".to_owned(),
            ));
        }
        let built_in = || Ok(RootCertStore::from_iter(webpki_roots::TLS_SERVER_ROOTS.iter().cloned()));
        let roots = self.realtime_ca.as_deref().map_or_else(built_in, certificates)?;
        let fetcher =
            (!sources.is_empty()).then(|| Fetcher::new(roots, self.realtime_timeout, self.realtime_max_size));
        Ok(Feeds { sources, policy, fetcher: fetcher.transpose().map_err(cannot_start)? })
    }
}

fn certificates(path: &Path) -> Result<RootCertStore, Failure> {
    let fail = |problem: String| Failure::Failed(format!("--realtime-ca {}: {problem}", path.display()));
    let mut roots = RootCertStore::empty();
    for certificate in
        CertificateDer::pem_slice_iter(&fs::read(path).map_err(|error| fail(error.to_string()))?)
    {
        roots.add_parsable_certificates([certificate.map_err(|error| fail(error.to_string()))?]);
    }
    if roots.is_empty() {
        return Err(fail("it holds no certificate in PEM form".to_owned()));
    }
    Ok(roots)
}

/// Better now than with every poll.
fn check_names(sources: &[Source], snapshot: &Snapshot) -> Result<(), Failure> {
    let feeds: Vec<_> = snapshot.info()?.feeds.into_iter().map(|feed| feed.name).collect();
    let names_one = |source: &&Source| {
        feeds.iter().any(|feed| format!("{}:", source.name).starts_with(&format!("{feed}:")))
    };
    match sources.iter().find(|source| feeds.len() > 1 && !names_one(source)) {
        Some(source) => Err(Failure::Failed(format!(
            "--realtime {}: the database has several feeds, so a source is FEED or FEED:ANYTHING, with one of {}",
            source.name,
            feeds.join(", ")
        ))),
        None => Ok(()),
    }
}

impl Feeds {
    /// The threads end with the process. A batch is atomic, so they need not be waited for.
    pub fn start(self, follower: &Arc<Follower>, metrics: &Arc<Metrics>) -> Result<(), Failure> {
        let Some(fetcher) = self.fetcher else { return Ok(()) };
        check_names(&self.sources, &follower.database.snapshot())?;
        if let Err(error @ Error::Io { .. }) = Updater::open(&follower.database) {
            return Err(Failure::Failed(format!("--realtime writes the log, which --log can move: {error}")));
        }
        for source in self.sources {
            // Of a URL, only this much is safe to show.
            report(format_args!(
                "realtime {}: polling {}",
                source.name,
                source.url.origin().ascii_serialization()
            ));
            if !source.headers.is_empty() && source.url.scheme() == "http" {
                report(format_args!("warning: realtime {}: its headers travel unencrypted", source.name));
            }
            let follower = Arc::clone(follower);
            let metrics = Arc::clone(metrics);
            let poller = Poller::new(source, fetcher.clone(), self.policy, follower, metrics);
            thread::Builder::new()
                .name("realtime".to_owned())
                .spawn(|| poller.run())
                .map_err(cannot_start)?;
        }
        Ok(())
    }
}
