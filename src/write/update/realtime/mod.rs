//! GTFS-Realtime. Each source holds one layer on the runs that its last message names, and a list of alerts.

mod alerts;
mod align;
mod dating;
mod extra;
mod matching;
mod message;
mod onward;
mod options;
mod predict;
mod reading;
mod receive;
mod tally;
mod times;

use prost::Message;
use serde::Serialize;

use self::message::FeedMessage;
pub use self::options::RealtimeOptions;
use self::receive::Receipt;
use super::{Applied, Updater, rejected};
use crate::database::{Snapshot, View};
use crate::format::edits::SourceState;
use crate::model::{Error, Result, Time};

const MAX_SOURCE_BYTES: usize = 200;

/// A realtime feed whose updates a snapshot holds.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct RealtimeSource {
    /// The name under which its messages were applied.
    pub name: String,
    /// That of its last message, if it had one.
    pub timestamp: Option<Time>,
    /// When its trip updates or its alerts stop counting, if its messages have a maximum age.
    pub expires: Option<Time>,
    /// How many of its alerts are kept.
    pub alerts: u64,
    /// Its NO_SERVICE alerts close what they name.
    pub obeyed: bool,
}

/// See [`Snapshot::realtime_sources`].
pub(crate) fn realtime_sources(snapshot: &Snapshot) -> Result<Vec<RealtimeSource>> {
    let view = View::of(snapshot)?;
    let clock = view.timetable.clock(view.timetable.params()?.main_zone)?;
    let stored = view.overlay.alerts()?.all();
    let describe = |(name, state): (String, SourceState)| {
        let alerts = state.alerts.unwrap_or_default();
        RealtimeSource {
            timestamp: state.timestamp.max(alerts.timestamp).map(|at| clock.show(at)),
            expires: state.expires.into_iter().chain(alerts.expires).min().map(|at| clock.show(at)),
            alerts: stored.iter().filter(|(source, _)| *source == name).count() as u64,
            obeyed: alerts.obeyed_from.is_some(),
            name,
        }
    };
    Ok(view.edit_state()?.sources.into_iter().map(describe).collect())
}

impl Updater {
    /// Applies a GTFS-Realtime message as one batch, in place of what `source` said before.
    ///
    /// Trip updates that fit no run are listed in [`Applied::skipped`], and the others take effect. If
    /// there are many and none fits, the message is for another timetable, and is [refused](Error::Rejected).
    /// A message older than the source's last changes nothing, and gives a warning. One with alerts alone
    /// leaves the source's trip updates as they are.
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
        self.apply_realtime_with(source, message, &RealtimeOptions::new())
    }

    /// As [`apply_realtime`](Self::apply_realtime), with a maximum age or with alerts obeyed.
    pub fn apply_realtime_with(
        &mut self,
        source: &str,
        message: &[u8],
        options: &RealtimeOptions,
    ) -> Result<Applied> {
        if source.is_empty() || source.len() > MAX_SOURCE_BYTES {
            return Err(Error::invalid("source", format!("a name has from 1 to {MAX_SOURCE_BYTES} bytes")));
        }
        let not_one = |why: &str| rejected(format!("this is not a GTFS-Realtime message: {why}"));
        let FeedMessage { header, entities } =
            FeedMessage::decode(message).map_err(|error| not_one(&error.to_string()))?;
        // An empty download must not pass for an empty data set.
        let header =
            header.filter(|header| header.version.is_some()).ok_or_else(|| not_one("it has no header"))?;
        let receipt = Receipt::new(source, &header, &entities, options);
        self.commit("realtime", Some(source), |transaction| receipt.apply(transaction))
    }

    /// Takes back all that a realtime source has said, and forgets the time of its last message.
    pub fn drop_realtime(&mut self, source: &str) -> Result<Applied> {
        self.commit("drop", Some(source), |transaction| {
            transaction.drop_source(source).map(|()| Applied::default())
        })
    }
}
