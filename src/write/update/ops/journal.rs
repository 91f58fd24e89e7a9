//! Keeps the operations as they were given, by ids. Edits name trips by numbers, which the next build changes.

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::fields::{Fields, Kind};
use super::operation::Operation;
use crate::database::Snapshot;
use crate::database::overlay::{LOG, part};
use crate::format::edits::to_json;
use crate::model::{Date, Error, Result};
use crate::storage::log::{Log, PartKey};
use crate::write::update::Transaction;

/// Each batch adds a part of its own. So many are merged into one, without what later ones have replaced.
const MAX_PARTS: usize = 128;

/// An operation that still has a say, and where it came from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LoggedOperation {
    /// The number of its batch.
    pub batch: u64,
    /// The file or other origin that was named for it.
    pub origin: Option<String>,
    /// What it said.
    pub operation: Operation,
}

/// See [`Snapshot::operations`].
pub(crate) fn operations(snapshot: &Snapshot) -> Result<Vec<LoggedOperation>> {
    read(&snapshot.overlay.log)
}

pub(super) fn read(log: &Log) -> Result<Vec<LoggedOperation>> {
    let mut operations = Vec::new();
    for (_, bytes) in log.parts(part::OPERATIONS) {
        let part: Vec<_> =
            serde_json::from_slice(bytes).map_err(|error| Error::damaged(LOG.name, error.to_string()))?;
        operations.extend(part);
    }
    Ok(without_superseded(operations))
}

impl Transaction<'_> {
    /// Adds the operations of this batch to the journal, each with its origin.
    pub(super) fn record(&mut self, done: Vec<(Option<String>, Operation)>) -> Result<()> {
        let log = &self.view.overlay.log;
        let batch = log.sequence().saturating_add(1);
        let mut operations: Vec<_> = done
            .into_iter()
            .map(|(origin, operation)| LoggedOperation { batch, origin, operation })
            .collect();
        let key = |index| PartKey { kind: part::OPERATIONS, index };
        let indices: Vec<i32> = log.parts(part::OPERATIONS).map(|(index, _)| index).collect();
        let mut index = i32::try_from(batch).unwrap_or(i32::MAX);
        if indices.len() >= MAX_PARTS || indices.last() >= Some(&index) {
            operations = without_superseded([read(log)?, operations].concat());
            index = indices[0];
            self.journal.extend(indices[1..].iter().map(|&index| (key(index), None)));
        }
        self.journal.push((key(index), Some(to_json(&operations))));
        Ok(())
    }
}

/// What an operation is about.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Target<'o> {
    Trip(&'o str),
    Route(&'o str),
    Stop(&'o str),
    Nothing,
}

pub(super) fn target(fields: &Fields) -> Target<'_> {
    let target = match fields.op {
        Kind::AddStop => None,
        Kind::CloseStop | Kind::ReopenStop => fields.stop_id.as_deref().map(Target::Stop),
        _ => fields.trip_id.as_deref().map(Target::Trip).or(fields.route_id.as_deref().map(Target::Route)),
    };
    target.unwrap_or(Target::Nothing)
}

/// Leaves out operations without which the rest has the same effect.
pub(super) fn without_superseded(operations: Vec<LoggedOperation>) -> Vec<LoggedOperation> {
    let mut is_kept = vec![true; operations.len()];
    let mut wiped = FxHashSet::<(Target<'_>, Option<i32>, Option<(Date, Date)>)>::default();
    let mut delayed = FxHashSet::default();
    let mut added = FxHashSet::default();
    for (logged, is_kept) in operations.iter().zip(&mut is_kept).rev() {
        let fields = &logged.operation.0;
        let runs = (target(fields), fields.start_time.map(|start| start.0), fields.dates().ok());
        *is_kept = match fields.op {
            Kind::AddStop => true,
            Kind::AddTrip => {
                wiped.insert(runs);
                added.insert(runs)
            }
            Kind::Cancel | Kind::Restore | Kind::CloseStop | Kind::ReopenStop => wiped.insert(runs),
            Kind::Delay => !wiped.contains(&runs) && delayed.insert(runs),
            Kind::Divert | Kind::SkipStop | Kind::ChangePlatform => !wiped.contains(&runs),
        };
    }
    // What takes changes back is needed only after a change that it may concern.
    let mut trips = FxHashSet::default();
    let mut any_route = false;
    let mut any_stop = false;
    for (logged, is_kept) in operations.iter().zip(&mut is_kept).filter(|(_, is_kept)| **is_kept) {
        let fields = &logged.operation.0;
        match (fields.op, target(fields)) {
            (Kind::Restore, Target::Trip(id)) => *is_kept = any_route || trips.contains(id),
            (Kind::Restore, _) => *is_kept = any_route || !trips.is_empty(),
            (Kind::ReopenStop, _) => *is_kept = any_stop,
            (_, Target::Trip(id)) => _ = trips.insert(id),
            (_, Target::Route(_)) => any_route = true,
            (_, Target::Stop(_)) => any_stop = true,
            (_, Target::Nothing) => {}
        }
    }
    operations.into_iter().zip(is_kept).filter_map(|(logged, is_kept)| is_kept.then_some(logged)).collect()
}
