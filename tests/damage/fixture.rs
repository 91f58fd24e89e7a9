//! The sound files, which are built once.

use std::sync::LazyLock;

use tempfile::TempDir;
use tripbase::{Database, Result, Snapshot};

use crate::exercise::Files;

pub static SOUND: LazyLock<Files> = LazyLock::new(|| Files::build(TempDir::new().unwrap().path()));

impl Files {
    /// Opens them from a folder of their own, and hands the snapshot to `read`.
    pub fn read<T>(&self, read: impl FnOnce(&Snapshot) -> Result<T>) -> Result<T> {
        let folder = TempDir::new().unwrap();
        read(&Database::open(self.write(folder.path()))?.snapshot())
    }
}
