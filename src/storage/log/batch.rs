use serde::Serialize;

use crate::model::Time;

/// One atomic set of updates, as the log lists it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Batch {
    /// Its number. Numbers start at 1 and go on through checkpoints and compaction.
    pub sequence: u64,
    /// When it was written.
    pub time: Time,
    /// The kind of input that it came from.
    pub kind: String,
    /// The name of its source, if one was given.
    pub source: Option<String>,
    /// How many operations it held.
    pub operations: u64,
    /// How many runs it added, removed or altered.
    pub changed_runs: u64,
    /// For how many runs the transfers were computed again.
    pub recomputed_runs: u64,
    /// The size of its record in the log.
    pub bytes: u64,
}
