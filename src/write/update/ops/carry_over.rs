//! Takes an operator's operations from one build to the next.
//!
//! After a new build, the old log is *foreign*: its edits and patches name rows of a base that is gone.
//! The first writer gives it another name and starts a new log, in which the old operations *wait*.
//! Carrying over applies those that still fit. So a poller can go on at once, and an operator decide later.

use std::path::PathBuf;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::journal::{self, LoggedOperation, Target, target};
use super::operation::Operation;
use crate::database::overlay::{json_part, part};
use crate::format::edits::to_json;
use crate::model::{Error, Result};
use crate::storage::log::{Log, PartKey};
use crate::write::update::{Applied, Updater, rejected};

const WAITING: PartKey = PartKey { kind: part::WAITING, index: 0 };

/// What [`Updater::carry_over`] did.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct CarriedOver {
    /// The batch. It counts all operations that waited, and as matched those that were applied.
    #[serde(flatten)]
    pub applied: Applied,
    /// The others.
    pub left_behind: Vec<LeftBehind>,
}

/// An operation of an earlier build that does not fit this one.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LeftBehind {
    /// What it said.
    pub operation: Operation,
    /// Why it was not applied.
    pub reason: String,
}

#[derive(Default, Serialize, Deserialize)]
struct Waiting {
    operations: Vec<LoggedOperation>,
    /// An earlier log also held operations that cannot be read by ids: it is damaged, or of format 1.
    incomplete: bool,
}

impl Waiting {
    fn of(log: &Log) -> Result<Self> {
        Ok(json_part(log, part::WAITING)?.unwrap_or_default())
    }

    /// All that a foreign log holds of operations: its own, after those that still waited in it.
    fn after(foreign: &Log) -> Result<Self> {
        let mut waiting = Self::of(foreign)?;
        waiting.operations.extend(journal::read(foreign)?);
        waiting.operations = journal::without_superseded(waiting.operations);
        let first_recorded =
            foreign.parts(part::OPERATIONS).next().map_or(u64::MAX, |(batch, _)| batch as u64);
        let mut unrecorded = foreign.batches().iter().filter(|batch| batch.sequence < first_recorded);
        waiting.incomplete |= unrecorded.any(|batch| batch.kind == "operations");
        Ok(waiting)
    }
}

impl Updater {
    /// Renames a log that belongs to another base, so that this one can take updates, and returns its
    /// new path. Only a database that [ignores such a log](crate::OpenOptions::ignore_foreign_log) has one.
    ///
    /// Its operations wait in the new log for [`carry_over`](Self::carry_over).
    pub fn set_aside_foreign_log(&mut self) -> Result<Option<PathBuf>> {
        let snapshot = self.database.as_written()?;
        if !snapshot.ignores_log() {
            return Ok(None);
        }
        let foreign = Log::of_any_base(&self.database.files()?.log, snapshot.base.lineage);
        let waiting = match foreign.and_then(|foreign| Waiting::after(&foreign)) {
            Err(Error::Damaged { .. }) => Waiting { operations: Vec::new(), incomplete: true },
            waiting => waiting?,
        };
        let bytes = (waiting.incomplete || !waiting.operations.is_empty()).then(|| to_json(&waiting));
        let aside = self.writer.start_anew(&snapshot.overlay.log.with_parts(vec![(WAITING, bytes)]))?;
        self.database.refresh()?;
        Ok(Some(aside))
    }

    /// Applies the operations of earlier builds that still fit this one, as one batch, and names the others.
    ///
    /// A foreign log is [set aside](Self::set_aside_foreign_log) first. What realtime sources said is not
    /// carried over: their next messages say it again.
    ///
    /// ```no_run
    /// let database = tripbase::OpenOptions::new().ignore_foreign_log(true).open("city.tripbase")?;
    /// if database.snapshot().awaits_carry_over() {
    ///     for left in tripbase::Updater::open(&database)?.carry_over()?.left_behind {
    ///         eprintln!("not carried over: {}", left.reason);
    ///     }
    /// }
    /// # Ok::<(), tripbase::Error>(())
    /// ```
    pub fn carry_over(&mut self) -> Result<CarriedOver> {
        self.set_aside_foreign_log()?;
        let mut left_behind = Vec::new();
        let applied = self.commit("carry-over", None, |transaction| {
            let log = &transaction.view.overlay.log;
            if log.part(WAITING).is_none() {
                return Ok(Applied::default());
            }
            let Waiting { operations, incomplete } = Waiting::of(log)?;
            let given_since = journal::read(log)?;
            let newer = Newer::of(&given_since);
            let count = operations.len() as u64;
            let mut done = Vec::new();
            for LoggedOperation { origin, operation, .. } in operations {
                match newer.check(&operation).and_then(|()| transaction.apply(&operation.0)) {
                    Ok(()) => done.push((origin, operation)),
                    Err(Error::Rejected { message, .. }) => left_behind.push(LeftBehind { operation, reason: message }),
                    Err(error) => return Err(error),
                }
            }
            let matched = done.len() as u64;
            transaction.record(done)?;
            transaction.journal.push((WAITING, None));
            let warning = "an earlier log is damaged or of format 1, so its operations cannot be carried over; \
                apply them again from their files";
            let warnings = incomplete.then(|| warning.to_owned()).into_iter().collect();
            Ok(Applied { operations: count, matched, warnings, ..Applied::default() })
        })?;
        Ok(CarriedOver { applied, left_behind })
    }

    /// Gives up the operations that wait for [`carry_over`](Self::carry_over). The old logs still hold them.
    pub fn forgo_carry_over(&mut self) -> Result<Applied> {
        self.set_aside_foreign_log()?;
        self.commit("forgo", None, |transaction| {
            let waits = transaction.view.overlay.log.part(WAITING).is_some();
            transaction.journal.extend(waits.then_some((WAITING, None)));
            Ok(Applied::default())
        })
    }
}

/// The operations that were given on the new build. An older one must not undo them.
struct Newer<'o>(FxHashMap<Target<'o>, Vec<&'o LoggedOperation>>);

impl<'o> Newer<'o> {
    fn of(operations: &'o [LoggedOperation]) -> Self {
        let mut by_target = FxHashMap::<_, Vec<_>>::default();
        operations
            .iter()
            .for_each(|logged| by_target.entry(target(&logged.operation.0)).or_default().push(logged));
        Self(by_target)
    }

    fn check(&self, operation: &Operation) -> Result<()> {
        let old = &operation.0;
        let Ok((from, to)) = old.dates() else { return Ok(()) };
        let meets = |logged: &&&LoggedOperation| {
            let new = &logged.operation.0;
            new.dates().is_ok_and(|(first, last)| first <= to && from <= last)
                && (new.start_time.is_none() || old.start_time.is_none() || new.start_time == old.start_time)
        };
        let same_target = self.0.get(&target(old)).map_or(&[][..], Vec::as_slice);
        match same_target.iter().find(meets) {
            Some(logged) => {
                Err(rejected(format!("batch {} has spoken of this since the build", logged.batch)))
            }
            None => Ok(()),
        }
    }
}
