//! Checks every checksum and invariant of a base and its log.
//!
//! Sections are checked one after another, each on all cores, and those that are referred to come
//! first. So a check may rely on all before it, and the first to fail names the section at fault.

mod chains;
mod checksums;
mod deep;
mod edits;
mod index;
mod links;
mod network;
mod patches;
mod places;
mod rule;
mod schedule;

use serde::Serialize;

use crate::database::{Snapshot, View};
use crate::model::Result;

/// What [`Snapshot::verify`] found sound.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Verified {
    /// The size of the base.
    pub bytes: u64,
    /// Its sections.
    pub sections: u64,
    /// Its blocks, each of which has a checksum.
    pub blocks: u64,
    /// The size of the log.
    pub log_bytes: u64,
    /// The number of the last batch, or 0.
    pub sequence: u64,
    /// The runs whose transfers were computed again.
    pub recomputed_runs: u64,
}

/// See [`Snapshot::verify_checksums`].
pub(crate) fn verify_checksums(snapshot: &Snapshot) -> Result<()> {
    checksums::check(&snapshot.base.container)
}

/// See [`Snapshot::verify`].
pub(crate) fn verify(snapshot: &Snapshot, deep: usize) -> Result<Verified> {
    let container = &snapshot.base.container;
    let log = &snapshot.overlay.log;
    checksums::check(container)?;
    log.verify()?;
    let view = View::of(snapshot)?;
    check_base(&view)?;
    patches::check(&view)?;
    let recomputed_runs = if view.has_index() { deep::check(&view, deep)? } else { 0 };
    checksums::check_id(container)?;
    Ok(Verified {
        bytes: container.len_bytes(),
        sections: container.entries().len() as u64,
        blocks: container.block_count() as u64,
        log_bytes: log.len_bytes(),
        sequence: log.sequence(),
        recomputed_runs,
    })
}

/// Checks all that a compaction builds from, since the builder trusts its input.
#[cfg(feature = "update")]
pub(crate) fn check_schedule_and_edits(view: &View<'_>) -> Result<()> {
    checksums::check(&view.base.container)?;
    schedule::check(&view.timetable)?;
    links::check(&view.timetable)?;
    edits::check_base(view)?;
    patches::check_edits(view)
}

fn check_base(view: &View<'_>) -> Result<()> {
    schedule::check(&view.timetable)?;
    links::check(&view.timetable)?;
    edits::check_base(view)?;
    chains::check(&view.timetable)?;
    network::check(view)?;
    if view.has_index() {
        index::check(view)?;
    }
    places::check(view)
}
