//! Checks every checksum and invariant of a base and its log.
//!
//! Sections are checked one after another, each on all cores, and those that are referred to come
//! first. So a check may rely on all before it, and the first to fail names the section at fault.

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
use crate::error::Result;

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

impl Snapshot {
    /// Checks the checksums of the whole base, on all cores. That is the quick part of [`Self::verify`].
    /// It also warms the base up: queries need not fetch or check any of it afterwards.
    pub fn verify_checksums(&self) -> Result<()> {
        checksums::check(&self.base.container)
    }

    /// Reads all of the base and the log, on all cores, and checks every checksum and invariant.
    /// [`Error::Damaged`](crate::Error::Damaged) names the section at fault.
    ///
    /// It then picks `deep` trips at random, and as many runs on the days that the log changes. For
    /// these it works out every possible transfer again: each stored one must be possible, and none
    /// of the others may be better.
    pub fn verify(&self, deep: usize) -> Result<Verified> {
        let (container, log) = (&self.base.container, &self.overlay.log);
        checksums::check(container)?;
        log.verify()?;
        let view = self.view()?;
        view.check_base()?;
        patches::check(&view)?;
        let recomputed_runs = deep::check(&view, deep)?;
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
}

impl View<'_> {
    /// Checks all that a compaction builds from, since the builder trusts its input.
    #[cfg(feature = "update")]
    pub(crate) fn check_schedule_and_edits(&self) -> Result<()> {
        checksums::check(&self.base.container)?;
        schedule::check(&self.timetable)?;
        links::check(&self.timetable)?;
        edits::check_base(self)?;
        patches::check_edits(self)
    }

    fn check_base(&self) -> Result<()> {
        schedule::check(&self.timetable)?;
        links::check(&self.timetable)?;
        edits::check_base(self)?;
        network::check(self)?;
        index::check(self)?;
        places::check(self)
    }
}
