use std::path::PathBuf;
use std::time::Duration;

use serde::Serialize;

use super::{Transaction, reindex};
use crate::database::View;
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
    /// Runs whose times, stops or doors are not what they were before.
    pub changed_runs: u64,
    /// Runs whose transfers were computed again.
    pub recomputed_runs: u64,
    /// What was odd, and how it was read.
    pub warnings: Vec<String>,
}

/// The trip updates that were skipped for one reason.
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

    /// Renames a log that belongs to another base, so that this one can take updates, and returns its
    /// new path. Only a database that [ignores such a log](crate::OpenOptions::ignore_foreign_log) has one.
    pub fn set_aside_foreign_log(&mut self) -> Result<Option<PathBuf>> {
        self.database.refresh()?;
        if !self.database.snapshot().ignores_log() {
            return Ok(None);
        }
        let log = &self.database.files()?.log;
        let mut names = (1..).map(|number: u64| log.with_added_extension(format!("old-{number}")));
        let aside = names.find(|name| !name.exists()).unwrap_or_default();
        std::fs::rename(log, &aside).map_err(Error::io("rename", log))?;
        self.database.refresh()?;
        Ok(Some(aside))
    }

    /// The state of the files, which no one else changes while the lock is held.
    pub(super) fn current(&self) -> Result<Snapshot> {
        self.database.refresh()?;
        let snapshot = self.database.snapshot();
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
        let mut applied = Applied { sequence: snapshot.sequence(), ..edit(&mut transaction)? };
        let touched = transaction.touched_runs()?;
        let mut parts = transaction.parts()?;
        if parts.is_empty() {
            return Ok(applied);
        }
        let reindexed = reindex::reindex(&transaction.view, &transaction.stops, touched)?;
        (applied.changed_runs, applied.recomputed_runs) = (reindexed.changed_runs, reindexed.recomputed_runs);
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
