//! Changes the timetable through the log, and folds the log into a new base.
//!
//! Operations and realtime messages become edits in a [`Transaction`]. On commit, [`reindex`] works
//! out which runs changed and recomputes the transfers around them, and both go into one log record.

mod compact;
mod ops;
mod reindex;
mod transaction;
mod updater;

pub use ops::*;
use transaction::Transaction;
pub use updater::{Applied, Skipped, Updater};
