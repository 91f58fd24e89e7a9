//! Appends batches, and replaces the file when it has a torn tail or holds too much that is superseded.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use zerocopy::IntoBytes;

use super::disk::{Disk, RealDisk, folder_of, write_durably};
use super::encode::{NewRecord, Summed};
use super::layout::{CommitMark, FileHeader, LISTED_BATCHES, MAGIC, VERSION};
use super::lock::WriterLock;
use super::reader::if_found;
use super::replay::PartSums;
use super::{BaseId, Batch, Lineage, Log, PartKey};
use crate::model::{Error, Result};

/// A file may grow to twice its live bytes and this many more.
pub(super) const SLACK_BYTES: u64 = 1 << 20;
/// Bounds the time to open a log, and the mappings that a refreshing reader keeps.
pub(super) const MAX_RECORDS: usize = 1024;

/// The one writer of a log. When a call returns `Ok`, what it did survives a power cut.
pub(crate) struct LogWriter {
    /// As the caller and its readers name the log.
    path: PathBuf,
    /// With links followed, so that a rename replaces the log and not a link to it.
    target: PathBuf,
    disk: Box<dyn Disk>,
    /// Folders with a rename that may not be on the disk. Nothing is built on it until it is.
    unsynced: BTreeSet<PathBuf>,
    /// After a failed sync the system may report success for bytes that it has lost.
    distrusts_file: bool,
    /// A base that this writer has replaced. A further batch for it would make the log foreign.
    retired: Option<BaseId>,
    _lock: WriterLock,
}

impl LogWriter {
    /// Takes the writer's lock, waiting up to `wait` for it.
    ///
    /// The writer before may have compacted, so look again at the base once the lock is held.
    pub(crate) fn lock(log_path: impl AsRef<Path>, wait: Duration) -> Result<Self> {
        Self::lock_on(Box::new(RealDisk), log_path.as_ref(), wait)
    }

    pub(super) fn lock_on(disk: Box<dyn Disk>, path: &Path, wait: Duration) -> Result<Self> {
        let target = follow_links(path);
        Ok(Self {
            _lock: WriterLock::take(&target, wait)?,
            // The writer before may have been killed between a rename and its sync.
            unsynced: BTreeSet::from([folder_of(&target).to_owned()]),
            path: path.to_owned(),
            target,
            disk,
            distrusts_file: false,
            retired: None,
        })
    }

    /// Adds a batch that sets `parts`, or deletes those given as `None`, and fills in its `sequence`
    /// and `bytes`. Of two entries for one key the later stands. `current` must be the latest state.
    pub(crate) fn append(
        &mut self,
        current: &Log,
        mut batch: Batch,
        parts: Vec<(PartKey, Option<Vec<u8>>)>,
    ) -> Result<Log> {
        let current = self.confirm(current)?;
        let too_many = || Error::Limit { what: "the number of batches".to_owned(), limit: u64::MAX };
        batch.sequence = current.sequence().checked_add(1).ok_or_else(too_many)?;
        let parts = parts.iter().map(|(key, bytes)| {
            (*key, bytes.as_deref().map(|bytes| Summed { bytes, crc: crc32fast::hash(bytes) }))
        });
        let unsized_record = NewRecord { batches: vec![&batch], parts: parts.collect() };
        let batch = Batch { bytes: unsized_record.len(), ..batch.clone() };
        let record = NewRecord { batches: vec![&batch], parts: unsized_record.parts };
        self.commit(&current, &record).map_err(|error| self.take_back(&current, error))
    }

    /// Replaces the file with one that holds the live parts alone.
    pub(crate) fn checkpoint(&mut self, current: &Log) -> Result<Log> {
        let current = self.confirm(current)?;
        self.replace_file(&current, &checkpoint_of(&current, None))
    }

    /// Renames a compacted base into place and starts its log. A crash at any point leaves the old
    /// base with its log or the new base, and so may an error: look again at the base after one.
    /// Batches that the new base lacks are never dropped: they give [`Error::ForeignLog`].
    pub(crate) fn replace_base(&mut self, staged_file: &Path, base: &Path, new: Lineage) -> Result<Log> {
        let folded = Log::open(&self.path, new)?;
        let staged = File::options().append(true).open(staged_file);
        staged.and_then(|file| self.disk.sync(&file)).map_err(Error::io("sync", staged_file))?;
        self.sync_folders()?;
        self.disk.rename(staged_file, base).map_err(Error::io("replace", base))?;
        self.retired = new.folded.map(|(old, _)| old).filter(|&old| old != new.id);
        self.unsynced.insert(folder_of(base).to_owned());
        self.checkpoint(&folded)
    }

    /// Gives the log of another base a second name, and then puts `new` in its place. A crash at any
    /// point leaves the old log or the new one under the log's name.
    pub(crate) fn start_anew(&mut self, new: &Log) -> Result<PathBuf> {
        let mut names = (1..).map(|number: u64| self.target.with_added_extension(format!("old-{number}")));
        let aside = names.find(|name| !name.exists()).unwrap_or_default();
        // Some file systems have no links.
        let copy = |_| fs::copy(&self.target, &aside).and_then(|_| self.disk.sync(&File::open(&aside)?));
        fs::hard_link(&self.target, &aside).or_else(copy).map_err(Error::io("create", &aside))?;
        self.unsynced.insert(folder_of(&aside).to_owned());
        self.sync_folders()?;
        self.replace_file(new, &checkpoint_of(new, None))?;
        Ok(aside)
    }

    /// The log as the file has it, if that is the state of `current`.
    fn confirm(&mut self, current: &Log) -> Result<Log> {
        let latest = current.catch_up(&self.path, PartSums::Check)?;
        if self.retired == Some(current.lineage.id)
            || (latest.sequence(), latest.batches().last()) != (current.sequence(), current.batches().last())
        {
            let message = "the database has changed since it was read; refresh it and try again";
            return Err(Error::invalid("log", message));
        }
        self.sync_folders()?;
        Ok(latest)
    }

    fn commit(&mut self, current: &Log, record: &NewRecord) -> Result<Log> {
        let checkpoint = checkpoint_of(current, Some(record));
        if current.len_bytes() + record.len() > 2 * checkpoint.len() + SLACK_BYTES
            || current.replay.is_some_and(|replay| replay.records >= MAX_RECORDS)
        {
            return self.replace_file(current, &checkpoint);
        }
        // A reader of an earlier version must refuse what is written now.
        let is_outdated = current.replay.is_none_or(|replay| replay.header.version != VERSION);
        let clean = if is_outdated || current.torn_bytes() > 0 || self.distrusts_file {
            // Cutting the tail off would take bytes from under the mappings of readers.
            &self.replace_file(current, &checkpoint_of(current, None))?
        } else {
            current
        };
        let vanished = || Error::damaged("log", "the file was removed while it was written");
        let mark = clean.replay.ok_or_else(vanished)?.mark(current.sequence() + 1);
        let file = File::options().append(true).open(&self.target).map_err(Error::io("write", &self.path))?;
        self.distrusts_file = true;
        write_durably(&*self.disk, &file, &self.path, |out| record.write(mark, out))?;
        write_durably(&*self.disk, &file, &self.path, |out| out.write_all(mark.as_bytes()))?;
        self.distrusts_file = false;
        let log = clean.catch_up(&self.path, PartSums::Trust)?;
        if log.sequence() == mark.sequence { Ok(log) } else { Err(vanished()) }
    }

    /// Goes back to `before` if a batch that failed at its last step is already there for readers.
    fn take_back(&mut self, before: &Log, error: Error) -> Error {
        let shows_batch = |writer: &Self| {
            let now = before.catch_up(&writer.path, PartSums::Trust).ok();
            now.is_none_or(|now| now.sequence() > before.sequence())
        };
        if !shows_batch(self) || self.replace_file(before, &checkpoint_of(before, None)).is_ok() {
            return error;
        }
        match error {
            Error::Io { path, source, .. } if shows_batch(self) => {
                Error::Io { action: "confirm or take back the last batch of", path, source }
            }
            other => other,
        }
    }

    fn replace_file(&mut self, current: &Log, checkpoint: &NewRecord) -> Result<Log> {
        let staged = self.target.with_added_extension("new");
        let renamed = self
            .stage(&staged, current, checkpoint)
            .and_then(|()| self.disk.rename(&staged, &self.target).map_err(Error::io("replace", &self.path)));
        // On a full disk, the space matters.
        renamed.inspect_err(|_| drop(fs::remove_file(&staged)))?;
        self.distrusts_file = false;
        self.unsynced.insert(folder_of(&self.target).to_owned());
        self.sync_folders()?;
        Log::empty(current.lineage).catch_up(&self.path, PartSums::Trust)
    }

    fn stage(&self, staged: &Path, current: &Log, checkpoint: &NewRecord) -> Result<()> {
        let last = checkpoint.batches.last();
        let has_checkpoint = last.is_some() || !checkpoint.parts.is_empty();
        let mark = CommitMark {
            nonce: RandomState::new().hash_one(SystemTime::now()) | 1,
            sequence: last.map_or(current.sequence(), |batch| batch.sequence),
        };
        let mut header = FileHeader {
            magic: MAGIC,
            version: VERSION,
            has_checkpoint: has_checkpoint.into(),
            base: current.lineage.id.0,
            nonce: mark.nonce,
            sequence: mark.sequence,
            reserved: 0,
            crc: 0,
        };
        header.crc = header.checksum();
        if_found(fs::remove_file(staged)).map_err(Error::io("remove", staged))?;
        let file = self.disk.create(staged).map_err(Error::io("create", staged))?;
        if let Ok(old) = fs::metadata(&self.target) {
            // Some file systems have no permissions to set.
            let _ = file.set_permissions(old.permissions());
        }
        write_durably(&*self.disk, &file, staged, |out| {
            out.write_all(header.as_bytes())?;
            if has_checkpoint {
                checkpoint.write(mark, out)?;
                out.write_all(mark.as_bytes())?;
            }
            Ok(())
        })
    }

    fn sync_folders(&mut self) -> Result<()> {
        for folder in &self.unsynced {
            self.disk.sync_folder(folder).map_err(Error::io("sync", folder))?;
        }
        self.unsynced.clear();
        Ok(())
    }
}

/// One record with the state of `log`, after `next` if there is one. Parts keep the checksums that
/// they came with, so that damage is not passed off as sound.
fn checkpoint_of<'a>(log: &'a Log, next: Option<&NewRecord<'a>>) -> NewRecord<'a> {
    let live = log.state.parts.iter();
    let parts = live.map(|(key, part)| (*key, Some(Summed { bytes: &part.bytes, crc: part.crc })));
    let mut record = NewRecord { batches: log.batches().iter().collect(), parts: parts.collect() };
    if let Some(next) = next {
        record.batches.extend(&next.batches);
        record.batches.drain(..record.batches.len().saturating_sub(LISTED_BATCHES));
        record.parts.extend(&next.parts);
        record.parts.retain(|_, part| part.is_some());
    }
    record
}

/// Unlike `canonicalize`, this also follows a link to a file that is yet to be made.
fn follow_links(path: &Path) -> PathBuf {
    const MOST_LINKS: usize = 40;
    let links = std::iter::successors(Some(path.to_owned()), |path| {
        fs::read_link(path).ok().map(|next| folder_of(path).join(next))
    });
    links.take(MOST_LINKS).last().unwrap_or_else(|| path.to_owned())
}
