//! The log against a plain map of parts.

#[cfg(all(unix, feature = "gtfs"))]
mod compaction;
mod damage;
#[cfg(unix)]
mod fake_disk;
#[cfg(unix)]
mod faults;
mod lineage;
mod sessions;

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use tempfile::TempDir;

use super::disk::{Disk, RealDisk};
use super::*;
use crate::model::{Error, Result};

const FIRST: Lineage = Lineage { id: BaseId([1; 16]), folded: None };
const LOG_NAME: &str = "city.tripbase-log";
const KINDS: u32 = 3;

type Changes = Vec<(PartKey, Option<Vec<u8>>)>;

/// What a log should hold.
#[derive(Clone, Debug, Default, PartialEq)]
struct Model {
    sequence: u64,
    parts: BTreeMap<PartKey, Vec<u8>>,
}

impl Model {
    fn of(log: &Log) -> Self {
        let mut parts = BTreeMap::new();
        for kind in 0..KINDS {
            for (index, bytes) in log.parts(kind) {
                assert!(bytes.as_ptr().addr().is_multiple_of(8));
                parts.insert(PartKey { kind, index }, bytes.to_vec());
            }
        }
        Self { sequence: log.sequence(), parts }
    }

    fn after(&self, changes: &Changes) -> Self {
        let mut parts = self.parts.clone();
        for (key, bytes) in changes {
            match bytes {
                Some(bytes) => parts.insert(*key, bytes.clone()),
                None => parts.remove(key),
            };
        }
        Self { sequence: self.sequence + 1, parts }
    }
}

fn batch() -> Batch {
    Batch {
        sequence: 0,
        time: "2026-05-04T08:00:00+02:00".parse().unwrap(),
        kind: "realtime".to_owned(),
        source: Some("Zürich".to_owned()),
        operations: 3,
        changed_runs: 2,
        recomputed_runs: 40,
        bytes: 0,
    }
}

fn set(index: i32, bytes: &[u8]) -> Changes {
    vec![(PartKey { kind: 0, index }, Some(bytes.to_vec()))]
}

fn random_bytes(random: &mut fastrand::Rng, len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    random.fill(&mut bytes);
    bytes
}

fn random_changes(random: &mut fastrand::Rng, longest: usize) -> Changes {
    (0..random.usize(..4))
        .map(|_| {
            let key = PartKey { kind: random.u32(..KINDS), index: random.i32(-1..2) };
            let len = random.usize(..longest);
            (key, (random.u8(..5) > 0).then(|| random_bytes(random, len)))
        })
        .collect()
}

/// For tests of many batches, which would spend their time waiting for the disk.
struct NeverSyncs;

impl Disk for NeverSyncs {
    fn create(&self, path: &Path) -> io::Result<File> {
        RealDisk.create(path)
    }
    fn write(&self, file: &File, bytes: &[u8]) -> io::Result<()> {
        RealDisk.write(file, bytes)
    }
    fn sync(&self, _: &File) -> io::Result<()> {
        Ok(())
    }
    fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        RealDisk.rename(from, to)
    }
    fn sync_folder(&self, _: &Path) -> io::Result<()> {
        Ok(())
    }
}

/// A log in a folder of its own, with its writer.
struct Fixture {
    folder: TempDir,
    path: PathBuf,
    writer: LogWriter,
    log: Log,
}

impl Fixture {
    fn new() -> Self {
        let folder = TempDir::new().unwrap();
        let path = folder.path().join(LOG_NAME);
        let writer = LogWriter::lock_on(Box::new(NeverSyncs), &path, Duration::ZERO).unwrap();
        Self { log: Log::open(&path, FIRST).unwrap(), folder, path, writer }
    }

    fn append(&mut self, changes: Changes) {
        self.log = self.writer.append(&self.log, batch(), changes).unwrap();
    }

    fn checkpoint(&mut self) {
        self.log = self.writer.checkpoint(&self.log).unwrap();
    }

    fn bytes(&self) -> Vec<u8> {
        fs::read(&self.path).unwrap()
    }

    fn open(&self) -> Result<Log> {
        Log::open(&self.path, FIRST)
    }

    /// Puts a new file in the log's place, which leaves mappings of the old one as they are.
    fn open_bytes(&self, bytes: &[u8]) -> Result<Log> {
        fs::remove_file(&self.path).unwrap();
        fs::write(&self.path, bytes).unwrap();
        self.open()
    }
}
