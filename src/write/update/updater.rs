use std::time::Duration;

use serde::Serialize;

use super::{Transaction, reindex};
use crate::database::View;
use crate::database::overlay::part;
use crate::database::{Database, Snapshot};
use crate::model::{Error, Result, Time};
use crate::storage::log::{Batch, LogWriter};

/// What a batch did.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Applied {
    /// The number of the last batch in the log. A batch that changes nothing is not written.
    pub sequence: u64,
    /// Its operations, or the trip updates of its message.
    pub operations: u64,
    /// Those that were applied.
    pub matched: u64,
    /// The others, by reason.
    pub skipped: Vec<Skipped>,
    /// The alerts of its message that are now in force.
    pub alerts: u64,
    /// Runs of which the source had spoken, and of which its message says nothing any more.
    pub withdrawn: u64,
    /// The message was older than its maximum age, and was not applied.
    pub expired: bool,
    /// Runs whose times, stops or doors are not what they were before.
    pub changed_runs: u64,
    /// Runs whose transfers were computed again.
    pub recomputed_runs: u64,
    /// What was odd, and how it was read.
    pub warnings: Vec<String>,
}

/// The trip updates or alerts that were skipped for one reason.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Skipped {
    /// Why.
    pub reason: String,
    /// How many.
    pub count: u64,
    /// The ids of the first few.
    pub examples: Vec<String>,
}

/// The one writer of a database's log. It holds a lock until it is dropped; readers never wait for it.
///
/// Each batch is atomic, and durable once it returns. After it, every answer equals that of a fresh
/// build of the changed timetable, and [`Database::snapshot`] shows it.
pub struct Updater {
    pub(super) database: Database,
    pub(super) writer: LogWriter,
}

impl std::fmt::Debug for Updater {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Updater").field("database", &self.database).finish_non_exhaustive()
    }
}

impl Updater {
    /// Takes the writer's lock, or fails at once with [`Error::Locked`].
    pub fn open(database: &Database) -> Result<Self> {
        Self::open_waiting(database, Duration::ZERO)
    }

    /// Takes the writer's lock, waiting up to `wait` for another writer to finish.
    pub fn open_waiting(database: &Database, wait: Duration) -> Result<Self> {
        Ok(Self { writer: LogWriter::lock(&database.files()?.log, wait)?, database: database.clone() })
    }

    /// One whose disk a test controls.
    #[cfg(all(test, unix, feature = "gtfs"))]
    pub(crate) fn with_writer(database: &Database, writer: LogWriter) -> Self {
        Self { database: database.clone(), writer }
    }

    /// Rewrites the log without what later batches replaced. The log does this by itself as it grows.
    pub fn checkpoint(&mut self) -> Result<()> {
        let snapshot = self.current()?;
        self.database.advance(&snapshot, self.writer.checkpoint(&snapshot.overlay.log)?)
    }

    /// The state of the files, which no one else changes while the lock is held.
    pub(super) fn current(&self) -> Result<Snapshot> {
        let snapshot = self.database.as_written()?;
        if snapshot.ignores_log() {
            return Err(Error::ForeignLog { path: self.database.files()?.log.clone() });
        }
        Ok(snapshot)
    }

    /// Lets `edit` fill a transaction and a summary, and commits the result as one batch.
    pub(super) fn commit(
        &mut self,
        kind: &str,
        source: Option<&str>,
        edit: impl FnOnce(&mut Transaction<'_>) -> Result<Applied>,
    ) -> Result<Applied> {
        let snapshot = self.current()?;
        let mut transaction = Transaction::new(View::of(&snapshot)?)?;
        transaction.drop_expired(Time::now().unix())?;
        let mut applied = Applied { sequence: snapshot.sequence(), ..edit(&mut transaction)? };
        let touched = transaction.touched_runs()?;
        let mut parts = transaction.parts()?;
        // Operations that change nothing are not recorded, unless they have to stop waiting.
        if parts.is_empty() && transaction.journal.iter().all(|(key, _)| key.kind != part::WAITING) {
            return Ok(applied);
        }
        parts.append(&mut transaction.journal);
        let reindexed = reindex::reindex(&transaction.view, &transaction.stops, touched)?;
        applied.changed_runs = reindexed.changed_runs;
        applied.recomputed_runs = reindexed.recomputed_runs;
        parts.extend(reindexed.parts);
        let batch = Batch {
            sequence: 0,
            time: Time::now(),
            kind: kind.to_owned(),
            source: source.map(str::to_owned),
            operations: applied.operations,
            changed_runs: applied.changed_runs,
            recomputed_runs: applied.recomputed_runs,
            bytes: 0,
        };
        let log = self.writer.append(&snapshot.overlay.log, batch, parts)?;
        applied.sequence = log.sequence();
        self.database.advance(&snapshot, log)?;
        Ok(applied)
    }
}
