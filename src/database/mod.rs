//! An open database: base and log, read as one.
//!
//! A [`Database`] hands out [`Snapshot`]s, which never change. A [`View`] opens the columns of one, a
//! [`Window`] some days of it, and a [`DayRun`] is one run as it stands on one of those.

mod day;
mod handle;
pub(crate) mod overlay;
mod snapshot;
mod stated;
mod view;
mod window;

pub(crate) use day::{DayRun, Event, NetworkDay, RunRecord, RunRef};
pub(crate) use handle::log_beside;
pub use handle::{Database, OpenOptions};
pub use snapshot::Snapshot;
pub(crate) use snapshot::{Base, section_name};
pub(crate) use stated::Stated;
pub(crate) use view::View;
pub(crate) use window::Window;
