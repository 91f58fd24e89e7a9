//! A message as a whole: whether it counts, and what of its source it replaces.

use prost::Message;

use super::RealtimeOptions;
use super::message::{EntityOutline, FeedHeader, LATEST_INSTANT};
use super::reading::Reading;
use super::tally::Tally;
use crate::format::alerts::StoredAlert;
use crate::format::edits::SourceState;
use crate::model::{DAY, Error, FeedInfo, Result, Time};
use crate::write::update::{Applied, Transaction, rejected};

/// Where so many entities fit nothing and no other fits, the message is for another timetable. Fewer
/// may be the last trips of a night.
const MANY_MISFITS: u64 = 5;

pub(super) struct Receipt<'m> {
    source: &'m str,
    header: &'m FeedHeader,
    entities: &'m [Vec<u8>],
    options: &'m RealtimeOptions,
    /// Its timestamp, or else the time of its arrival.
    sent: i64,
    has_trip_updates: bool,
    has_alerts: bool,
    has_deletions: bool,
}

impl<'m> Receipt<'m> {
    pub(super) fn new(
        source: &'m str,
        header: &'m FeedHeader,
        entities: &'m [Vec<u8>],
        options: &'m RealtimeOptions,
    ) -> Self {
        let outlines: Vec<_> =
            entities.iter().filter_map(|bytes| EntityOutline::decode(&bytes[..]).ok()).collect();
        Self {
            source,
            header,
            entities,
            options,
            sent: header.instant().unwrap_or_else(|| Time::now().unix()),
            has_trip_updates: outlines.iter().any(|entity| entity.trip_update.is_some()),
            has_alerts: outlines.iter().any(|entity| entity.alert.is_some()),
            has_deletions: outlines.iter().any(|entity| entity.is_deleted),
        }
    }

    pub(super) fn apply(&self, transaction: &mut Transaction<'_>) -> Result<Applied> {
        let feeds = transaction.view.timetable.meta()?.feeds;
        let (prefix, feed) = feed_of(self.source, &feeds)?;
        let before = transaction.state.sources.get(self.source).cloned().unwrap_or_default();
        if let Some(skipped) = self.check_age(&before)? {
            return Ok(skipped);
        }
        let mut reading = Reading::new(transaction, self.source, prefix, self.sent, self.header.is_full())?;
        reading.read(self.entities)?;
        let other_version = self.other_version(feed);
        self.check_fit(&reading.tally, other_version.as_deref())?;
        if self.speaks_of_trips() {
            reading.pass_delays_on()?;
            reading.withdraw_the_rest()?;
        }
        let Reading { tally, alerts, .. } = reading;
        if self.speaks_of_trips() {
            let state = transaction.state.sources.entry(self.source.to_owned()).or_default();
            state.timestamp = self.header.instant().or(before.timestamp);
            state.expires = self.expires();
        }
        if self.speaks_of_alerts(&before) {
            self.keep_alerts(transaction, alerts)?;
        }
        let mut applied = tally.finish();
        let warnings = self.warnings(&applied, &before);
        applied.warnings.extend(warnings.into_iter().chain(other_version));
        Ok(applied)
    }

    /// Whether it may be about trips and alerts alike, although it holds none of one kind.
    fn speaks_of_all(&self) -> bool {
        self.options.one_stream || self.entities.is_empty() || self.has_deletions && !self.header.is_full()
    }

    fn speaks_of_trips(&self) -> bool {
        self.has_trip_updates || self.speaks_of_all()
    }

    fn speaks_of_alerts(&self, before: &SourceState) -> bool {
        let came_with_trips = before.alerts.as_ref().is_some_and(|alerts| alerts.combined);
        self.has_alerts || self.speaks_of_all() || self.has_trip_updates && came_with_trips
    }

    /// The first second at which it is older than its maximum age.
    fn expires(&self) -> Option<i64> {
        let seconds = self.options.max_age?.as_secs().min(LATEST_INSTANT) as i64;
        Some(self.sent + seconds + 1)
    }

    /// What to report of a message that comes too late to be applied.
    fn check_age(&self, before: &SourceState) -> Result<Option<Applied>> {
        let now = Time::now().unix();
        let sent = Time::from_unix(self.sent);
        if self.expires().is_some_and(|expires| expires <= now) {
            let warning = format!("the message of {sent} is older than its maximum age, and was skipped");
            return Ok(Some(Applied { expired: true, warnings: vec![warning], ..Applied::default() }));
        }
        // Applied, it would not grow stale in time, and every later message would seem older.
        if self.expires().is_some_and(|expires| self.sent - now >= expires - self.sent) {
            return Err(rejected("its timestamp lies further ahead than its maximum age"));
        }
        let of_trips = before.timestamp.filter(|_| self.speaks_of_trips());
        let of_alerts = before.alerts.as_ref().and_then(|alerts| alerts.timestamp);
        let last = of_trips.max(of_alerts.filter(|_| self.has_alerts || self.options.one_stream));
        let last = last.filter(|&last| self.header.instant().is_some_and(|own| own < last));
        Ok(last.map(Time::from_unix).map(|last| {
            let warning = format!(
                "the message of {sent} is older than the last one applied, of {last}, and was skipped"
            );
            Applied { warnings: vec![warning], ..Applied::default() }
        }))
    }

    fn other_version(&self, feed: Option<&FeedInfo>) -> Option<String> {
        let theirs = &self.header.feed_version;
        let ours = &feed?.version;
        (!theirs.is_empty() && !ours.is_empty() && theirs != ours)
            .then(|| format!("the message is for feed version {theirs:?}, and the database has {ours:?}"))
    }

    /// Refuses a message for another timetable, which would wipe out what the source has said.
    fn check_fit(&self, tally: &Tally, other_version: Option<&str>) -> Result<()> {
        let (count, kind) = match tally.matched {
            0 if tally.misfits > 0 => (tally.misfits, "trip updates"),
            0 if tally.alerts == 0 => (tally.skipped_alerts, "alerts"),
            _ => return Ok(()),
        };
        if count < if other_version.is_some() { 1 } else { MANY_MISFITS } {
            return Ok(());
        }
        let why = other_version.map_or_else(|| tally.main_reason(), str::to_owned);
        Err(rejected(format!(
            "it seems meant for another timetable, as none of its {kind} fits this one ({why})"
        )))
    }

    fn keep_alerts(&self, transaction: &mut Transaction<'_>, mut alerts: Vec<StoredAlert>) -> Result<()> {
        if !self.header.is_full() && self.header.instant().is_some() {
            // A producer need never delete an alert that is over.
            let long_ago = self.sent - i64::from(DAY);
            alerts.retain(|alert| alert.periods.iter().any(|period| period.meets(long_ago, i64::MAX)));
        }
        if alerts.is_empty() {
            return transaction.drop_alerts(self.source);
        }
        let (first, last) = transaction.service_dates()?;
        // Outside the timetable, the clock says nothing of which days will be asked for.
        let today = Some(Time::from_unix(self.sent).date()).filter(|&today| today <= last.plus_days(1));
        let obeyed_from = self.options.obey_alerts.then(|| today.unwrap_or(first).max(first).plus_days(-1));
        let have_changed = transaction.set_alerts(self.source, alerts)?;
        let state = transaction
            .state
            .sources
            .entry(self.source.to_owned())
            .or_default()
            .alerts
            .get_or_insert_default();
        state.timestamp = self.header.instant().or(state.timestamp);
        state.expires = self.expires();
        state.combined = self.has_trip_updates;
        if std::mem::replace(&mut state.obeyed_from, obeyed_from) != obeyed_from || have_changed {
            transaction.lift_closures(self.source)?;
            transaction.lay_closures(self.source)?;
        }
        Ok(())
    }

    fn warnings(&self, applied: &Applied, before: &SourceState) -> Vec<String> {
        let mut warnings = Vec::new();
        if self.header.timestamp > LATEST_INSTANT {
            warnings
                .push(format!("the timestamp {} is not in seconds, and was ignored", self.header.timestamp));
        }
        if !self.entities.is_empty() && !self.has_trip_updates && !self.has_alerts && !self.has_deletions {
            warnings.push(
                "the message holds no trip updates and no alerts; vehicles do not affect routing".into(),
            );
        }
        if self.entities.is_empty() && applied.withdrawn > 0 && !self.options.one_stream {
            warnings.push(format!(
                "the message is empty, so all trip updates of source {:?} are taken back ({})",
                self.source, applied.withdrawn
            ));
        }
        let came_with_trips = before.alerts.as_ref().is_some_and(|alerts| alerts.combined);
        if self.has_alerts && !self.speaks_of_trips() && came_with_trips {
            warnings
                .push("the message holds only alerts, so the source's trip updates stay as they are".into());
        }
        warnings
    }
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
