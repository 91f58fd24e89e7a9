//! Takes back what a realtime source has said: on its word, on the operator's, or because it is too old.

use super::{Transaction, reindex};
use crate::database::{Snapshot, View};
use crate::format::alerts::{AlertsBySource, StoredAlert};
use crate::format::edits::{Change, Layer, SourceState};
use crate::model::{Date, Result, RunId};
use crate::storage::log::Log;

/// The log of `snapshot` as it will be once a writer has dropped all that has expired by `now`.
///
/// Readers write nothing, and nobody may be left to write. So each works this batch out for itself.
pub(crate) fn without_expired(snapshot: &Snapshot, now: i64) -> Result<Log> {
    let mut transaction = Transaction::new(View::of(snapshot)?)?;
    transaction.drop_expired(now)?;
    let touched = transaction.touched_runs()?;
    let mut parts = transaction.parts()?;
    parts.extend(reindex::reindex(&transaction.view, &transaction.stops, touched)?.parts);
    Ok(snapshot.overlay.log.with_parts(parts))
}

impl Transaction<'_> {
    pub(super) fn drop_expired(&mut self, now: i64) -> Result<()> {
        let is_past = |expires: Option<i64>| expires.is_some_and(|expires| expires <= now);
        for (source, state) in self.state.sources.clone() {
            let alerts_expired = state.alerts.is_some_and(|alerts| is_past(alerts.expires));
            if is_past(state.expires) {
                self.drop_trip_updates(&source)?;
            }
            if alerts_expired {
                self.drop_alerts(&source)?;
            }
            if (alerts_expired || is_past(state.expires))
                && self.state.sources[&source] == SourceState::default()
            {
                self.state.sources.remove(&source);
            }
        }
        Ok(())
    }

    pub(super) fn drop_source(&mut self, source: &str) -> Result<()> {
        self.drop_trip_updates(source)?;
        self.drop_alerts(source)?;
        self.state.sources.remove(source);
        Ok(())
    }

    fn drop_trip_updates(&mut self, source: &str) -> Result<()> {
        let Some(state) = self.state.sources.get_mut(source) else { return Ok(()) };
        state.timestamp = None;
        state.expires = None;
        let dates = std::mem::take(&mut state.dates);
        dates.into_iter().try_for_each(|date| self.withdraw(source, date, |_| true).map(drop))
    }

    pub(super) fn drop_alerts(&mut self, source: &str) -> Result<()> {
        self.lift_closures(source)?;
        if let Some(state) = self.state.sources.get_mut(source) {
            state.alerts = None;
        }
        self.set_alerts(source, Vec::new()).map(drop)
    }

    /// Takes a source's layers off the runs of a date that are meant, and returns how many there were.
    pub(super) fn withdraw(
        &mut self,
        source: &str,
        date: Date,
        is_meant: impl Fn(RunId) -> bool,
    ) -> Result<u64> {
        let source = Some(source);
        let mut count = 0;
        self.day(date)?.runs.retain(|&run, edit| {
            if !is_meant(run) {
                return true;
            }
            count += u64::from(edit.layer_of(source).is_some());
            edit.withdraw(source);
            let is_its_own = edit.added.as_ref().is_some_and(|added| added.source.as_deref() == source);
            // What the operator said of the run must still hold if the source brings it back.
            let is_kept = edit.layer_of(None).is_some();
            if is_its_own && is_kept {
                edit.lay(Layer::new(source, Change::Deleted));
            }
            !is_its_own || is_kept
        });
        Ok(count)
    }

    /// The alerts of one source as they stand in this batch.
    pub(super) fn alerts_of(&self, source: &str) -> Result<Vec<StoredAlert>> {
        if let Some(alerts) = &self.alerts {
            return Ok(alerts.get(source).cloned().unwrap_or_default());
        }
        let logged = self.view.overlay.alerts()?.all().iter();
        Ok(logged.filter(|(own, _)| own == source).map(|(_, alert)| alert.clone()).collect())
    }

    /// Says whether they differ from those before.
    pub(super) fn set_alerts(&mut self, source: &str, alerts: Vec<StoredAlert>) -> Result<bool> {
        if self.alerts_of(source)? == alerts {
            return Ok(false);
        }
        let logged = self.view.overlay.alerts()?.all();
        let all = self.alerts.get_or_insert_with(|| {
            let mut all = AlertsBySource::new();
            logged
                .iter()
                .for_each(|(source, alert)| all.entry(source.clone()).or_default().push(alert.clone()));
            all
        });
        all.insert(source.to_owned(), alerts);
        all.retain(|_, alerts| !alerts.is_empty());
        Ok(true)
    }
}
