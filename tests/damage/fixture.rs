//! The sound files, which are built once.

use std::ops::Range;
use std::sync::LazyLock;

use tempfile::TempDir;
use tripbase::{Database, Result, Snapshot};

use crate::exercise::Files;
use crate::seal::seal_log;

/// Kinds of part in a log.
pub const EXTENT: usize = 1;
pub const PATCH: usize = 5;

pub static SOUND: LazyLock<Files> = LazyLock::new(|| Files::build(TempDir::new().unwrap().path()));

impl Files {
    /// Where the longest part of a kind lies in the log.
    pub fn part(&self, kind: usize) -> Range<usize> {
        let parts = seal_log(&mut self.log.clone()).into_iter().filter(|part| part.kind == kind);
        parts.map(|part| part.bytes).max_by_key(Range::len).unwrap()
    }

    /// Opens them from a folder of their own, and hands the snapshot to `read`.
    pub fn read<T>(&self, read: impl FnOnce(&Snapshot) -> Result<T>) -> Result<T> {
        let folder = TempDir::new().unwrap();
        read(&Database::open(self.write(folder.path()))?.snapshot())
    }
}
