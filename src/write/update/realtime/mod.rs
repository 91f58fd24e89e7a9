//! GTFS-Realtime TripUpdates. Each source holds one layer on the runs that its last message names.

mod align;
mod extra;
mod matching;
mod message;
mod predict;
mod reading;
mod tally;

use prost::Message;
use serde::Serialize;

use self::message::{FeedHeader, FeedMessage};
use self::reading::Reading;
use super::{Applied, Transaction, Updater, rejected};
use crate::database::{Snapshot, View};
use crate::model::{Error, FeedInfo, Result, Time};

const MAX_SOURCE_BYTES: usize = 200;
/// The year 2200. A later timestamp is a mistake, and would shut out every message after it.
const LATEST_TIMESTAMP: u64 = 7_258_118_400;

/// A realtime feed whose updates a snapshot holds.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct RealtimeSource {
    /// The name under which its messages were applied.
    pub name: String,
    /// That of its last message, if it had one.
    pub timestamp: Option<Time>,
}

/// See [`Snapshot::realtime_sources`].
pub(crate) fn realtime_sources(snapshot: &Snapshot) -> Result<Vec<RealtimeSource>> {
    let view = View::of(snapshot)?;
    let clock = view.timetable.clock(view.timetable.params()?.main_zone)?;
    let sources = view.edit_state()?.sources.into_iter();
    Ok(sources
        .map(|(name, state)| RealtimeSource { name, timestamp: state.timestamp.map(|at| clock.show(at)) })
        .collect())
}

impl Updater {
    /// Applies a GTFS-Realtime message as one batch, in place of all that `source` said before.
    ///
    /// Trip updates that fit no run are listed in [`Applied::skipped`], and the others take effect. A
    /// message older than the source's last changes nothing, and gives a warning.
    ///
    /// Where the database holds several feeds, `source` is the name of the one whose ids are meant,
    /// or that name, a colon and anything else.
    ///
    /// ```no_run
    /// let database = tripbase::Database::open("city.tripbase")?;
    /// let message = std::fs::read("trip-updates.pb")?;
    /// let applied = tripbase::Updater::open(&database)?.apply_realtime("city", &message)?;
    /// println!("{} of {} trips matched", applied.matched, applied.operations);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn apply_realtime(&mut self, source: &str, message: &[u8]) -> Result<Applied> {
        if source.is_empty() || source.len() > MAX_SOURCE_BYTES {
            return Err(Error::invalid("source", format!("a name has from 1 to {MAX_SOURCE_BYTES} bytes")));
        }
        let not_one = |why: &str| rejected(format!("this is not a GTFS-Realtime message: {why}"));
        let FeedMessage { header, entities } =
            FeedMessage::decode(message).map_err(|error| not_one(&error.to_string()))?;
        // An empty download must not pass for an empty data set.
        let header =
            header.filter(|header| header.version.is_some()).ok_or_else(|| not_one("it has no header"))?;
        self.commit("realtime", Some(source), |transaction| apply(transaction, source, &header, &entities))
    }

    /// Takes back all that a realtime source has said, and forgets the time of its last message.
    pub fn drop_realtime(&mut self, source: &str) -> Result<Applied> {
        self.commit("drop", Some(source), |transaction| {
            let mut reading = Reading::new(transaction, source, String::new(), 0, true);
            reading.withdraw_the_rest()?;
            transaction.state.sources.remove(source);
            Ok(Applied::default())
        })
    }
}

fn apply(
    transaction: &mut Transaction<'_>,
    source: &str,
    header: &FeedHeader,
    entities: &[Vec<u8>],
) -> Result<Applied> {
    let feeds = transaction.view.timetable.meta()?.feeds;
    let (prefix, feed) = feed_of(source, &feeds)?;
    let timestamp = (1..=LATEST_TIMESTAMP).contains(&header.timestamp).then_some(header.timestamp as i64);
    let last = transaction.state.sources.get(source).and_then(|state| state.timestamp);
    if let Some((own, last)) = timestamp.zip(last).filter(|(own, last)| own < last) {
        let [own, last] = [own, last].map(Time::from_unix);
        let warning =
            format!("the message of {own} is older than the last one applied, of {last}, and was skipped");
        return Ok(Applied { warnings: vec![warning], ..Applied::default() });
    }
    let now = timestamp.unwrap_or_else(|| Time::now().unix());
    let mut reading = Reading::new(transaction, source, prefix, now, header.incrementality != 1);
    reading.read(entities)?;
    reading.withdraw_the_rest()?;
    let mut applied = reading.tally.finish();
    transaction.state.sources.entry(source.to_owned()).or_default().timestamp = timestamp.or(last);
    if header.timestamp > LATEST_TIMESTAMP {
        applied
            .warnings
            .push(format!("the timestamp {} is not in seconds, and was ignored", header.timestamp));
    }
    if applied.operations == 0 && !entities.is_empty() {
        applied
            .warnings
            .push("the message holds no trip updates; vehicles and alerts do not affect routing".into());
    }
    let theirs = &header.feed_version;
    let ours = feed.map_or("", |feed| &feed.version);
    if !theirs.is_empty() && !ours.is_empty() && theirs != ours {
        applied
            .warnings
            .push(format!("the message is for feed version {theirs:?}, and the database has {ours:?}"));
    }
    Ok(applied)
}

/// What the database puts before the source's ids, and the feed that they belong to.
fn feed_of<'f>(source: &str, feeds: &'f [FeedInfo]) -> Result<(String, Option<&'f FeedInfo>)> {
    if feeds.len() <= 1 {
        return Ok((String::new(), feeds.first()));
    }
    let mut prefixed = feeds.iter().map(|feed| (format!("{}:", feed.name), Some(feed)));
    prefixed.find(|(prefix, _)| format!("{source}:").starts_with(prefix)).ok_or_else(|| {
        let names = feeds.iter().map(|feed| format!("{:?}", feed.name)).collect::<Vec<_>>().join(", ");
        Error::invalid(
            "source",
            format!("the database has several feeds, so it must name one of them: {names}"),
        )
    })
}
