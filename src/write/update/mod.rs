//! Changes the timetable through the log, and folds the log into a new base.
//!
//! Operations and realtime messages become edits in a [`Transaction`]. On commit, [`reindex`] works
//! out which runs changed and recomputes the transfers around them, and both go into one log record.

mod clock_time;
mod closures;
mod compact;

mod lookup;
mod ops;
#[cfg(feature = "realtime")]
mod realtime;
mod reindex;
mod sanity;
mod sources;
mod through;
mod transaction;
mod updater;

use clock_time::ClockTime;
pub(crate) use ops::operations;
pub use ops::{CarriedOver, LeftBehind, LoggedOperation, Operation, StopTime};
#[cfg(feature = "realtime")]
pub(crate) use realtime::realtime_sources;
#[cfg(feature = "realtime")]
pub use realtime::{RealtimeOptions, RealtimeSource};
use sanity::check_calls;
pub(crate) use sources::without_expired;
use transaction::Transaction;
pub use updater::{Applied, Skipped, Updater};

/// Refuses a batch. Whoever knows the line adds it.
fn rejected(message: impl Into<String>) -> crate::model::Error {
    crate::model::Error::Rejected { line: None, message: message.into() }
}
