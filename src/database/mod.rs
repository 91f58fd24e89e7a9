//! An open database, and the snapshots that queries read.

mod handle;
pub(crate) mod overlay;
mod snapshot;
mod view;

pub(crate) use handle::log_beside;
pub use handle::{Database, OpenOptions};
pub use snapshot::Snapshot;
pub(crate) use snapshot::{Base, section_name};
pub(crate) use view::View;
