//! An immutable view of a log, and how it catches up with the file.

use std::collections::BTreeMap;
use std::fs::{self, File, Metadata};
use std::io;
use std::path::Path;
use std::sync::Arc;
use std::time::SystemTime;

use zerocopy::FromZeros;

use super::layout::CommitMark;
use super::replay::{Part, PartSums, Replay, State, WRONG_MARK};
use super::{BaseId, Batch, Lineage, PartKey};
use crate::model::{Error, Result};
use crate::storage::Bytes;

/// The batches that a log held at one moment. Reading takes no lock and writes nothing.
///
/// Compaction replaces the base and then the log. So whoever opens or refreshes a log must check
/// afterwards that the base is still in place, and start over if it is not, whatever the log said.
#[derive(Clone)]
pub(crate) struct Log {
    pub(super) lineage: Lineage,
    pub(super) state: Arc<State>,
    path: Option<Arc<Path>>,
    file: Option<Mapped>,
    /// `None` if the file is missing, obsolete or ends within its header.
    pub(super) replay: Option<Replay>,
}

#[derive(Clone)]
struct Mapped {
    bytes: Bytes,
    stamp: Stamp,
}

/// What one `stat` tells of whether a file has changed.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Stamp {
    len: u64,
    modified: Option<SystemTime>,
    /// Device and inode. The mapping keeps the inode from being used again.
    identity: Option<(u64, u64)>,
}

impl Stamp {
    fn of(metadata: &Metadata) -> Self {
        #[cfg(unix)]
        let identity = {
            use std::os::unix::fs::MetadataExt;
            Some((metadata.dev(), metadata.ino()))
        };
        #[cfg(not(unix))]
        let identity = None;
        Self { len: metadata.len(), modified: metadata.modified().ok(), identity }
    }

    fn at(path: &Path) -> Result<Option<Self>> {
        let Some(metadata) = if_found(fs::metadata(path)).map_err(Error::io("read", path))? else {
            return Ok(None);
        };
        // Opening a pipe would wait for ever.
        if !metadata.is_file() {
            let reason = format!("{} is not a regular file", path.display());
            return Err(Error::NotTripbase { expected: "log", reason });
        }
        Ok(Some(Self::of(&metadata)))
    }
}

impl Mapped {
    fn open(path: &Path) -> io::Result<Self> {
        let file = File::open(path)?;
        let stamp = Stamp::of(&file.metadata()?);
        Ok(Self { bytes: Bytes::map(&file, stamp.len)?, stamp })
    }
}

pub(super) fn if_found<T>(result: io::Result<T>) -> io::Result<Option<T>> {
    match result {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        other => other.map(Some),
    }
}

impl Log {
    /// A log with no batches and no file.
    pub(crate) fn empty(lineage: Lineage) -> Self {
        let sequence = lineage.folded.map_or(0, |(_, sequence)| sequence);
        let state = Arc::new(State { sequence, ..State::default() });
        Self { lineage, state, path: None, file: None, replay: None }
    }

    /// Reads the log at `path` and checks every checksum. A missing or obsolete log is empty.
    pub(crate) fn open(path: impl AsRef<Path>, lineage: Lineage) -> Result<Self> {
        Self::empty(lineage).catch_up(path.as_ref(), PartSums::Check)
    }

    /// The log as it is now, or `None` if it has no new batch and is still the same file.
    pub(crate) fn refresh(&self) -> Result<Option<Self>> {
        let Some(path) = &self.path else { return Ok(None) };
        let now = self.catch_up(path, PartSums::Check)?;
        let header = |log: &Self| log.replay.map(|replay| replay.header);
        Ok((now.sequence() != self.sequence() || header(&now) != header(self)).then_some(now))
    }

    /// The latest bytes of a part, aligned to 8.
    pub(crate) fn part(&self, key: PartKey) -> Option<&Bytes> {
        self.state.parts.get(&key).map(|part| &part.bytes)
    }

    /// The parts of one kind, by rising index.
    pub(crate) fn parts(&self, kind: u32) -> impl Iterator<Item = (i32, &Bytes)> {
        let keys = PartKey { kind, index: i32::MIN }..=PartKey { kind, index: i32::MAX };
        self.state.parts.range(keys).map(|(key, part)| (key.index, &part.bytes))
    }

    /// The number of the last batch, counting those folded into the base; 0 for none.
    pub(crate) fn sequence(&self) -> u64 {
        self.state.sequence
    }

    /// The latest batches, oldest first.
    pub(crate) fn batches(&self) -> &[Batch] {
        &self.state.batches
    }

    /// The size of the file.
    pub(crate) fn len_bytes(&self) -> u64 {
        self.file.as_ref().map_or(0, |file| file.stamp.len)
    }

    /// How much of the file the next writer will clean away: a torn tail, or all of an obsolete log.
    pub(crate) fn torn_bytes(&self) -> u64 {
        self.len_bytes() - self.replay.map_or(0, |replay| replay.end as u64)
    }

    /// Checks every checksum again, of superseded parts too.
    pub(crate) fn verify(&self) -> Result<()> {
        let (Some(file), Some(_)) = (&self.file, self.replay) else { return Ok(()) };
        let Some((replay, state)) = replay_all(&file.bytes, PartSums::Check)? else { return Ok(()) };
        if state.sequence < self.sequence() {
            return Err(replay.damaged(state.sequence + 1, "can no longer be read"));
        }
        // Zeros are what a power cut leaves of a mark.
        if replay.bad_mark.is_some_and(|mark| mark != CommitMark::new_zeroed()) {
            let fault = format!("{WRONG_MARK}; the batch itself is whole, and the next update mends this");
            return Err(replay.damaged(state.sequence, fault));
        }
        Ok(())
    }

    /// The log at `path`, read on from this one if that is the same file.
    pub(super) fn catch_up(&self, path: &Path, sums: PartSums) -> Result<Self> {
        let stamp = Stamp::at(path)?;
        if self.path.as_deref() == Some(path) && stamp == self.file.as_ref().map(|file| file.stamp) {
            return Ok(self.clone());
        }
        let file = if_found(Mapped::open(path)).map_err(Error::io("read", path))?;
        let mut log = Self { path: Some(path.into()), file, ..Self::empty(self.lineage) };
        let Some(file) = &log.file else { return Ok(log) };
        let Some(start) = Replay::start(&file.bytes)? else { return Ok(log) };
        if BaseId(start.header.base) != self.lineage.id {
            let parts = self.lasting_parts(&file.bytes, BaseId(start.header.base), path)?;
            Arc::make_mut(&mut log.state).parts = parts;
            return Ok(log);
        }
        let has_grown = self.file.as_ref().is_some_and(|known| {
            known.stamp.identity == file.stamp.identity && known.stamp.len < file.stamp.len
        });
        let (mut replay, mut state) = match self.replay {
            Some(known) if has_grown && known.header == start.header && known.bad_mark.is_none() => {
                (known, State::clone(&self.state))
            }
            _ => (start, state_before(&start)),
        };
        replay.advance(&file.bytes, &mut state, sums)?;
        (log.replay, log.state) = (Some(replay), Arc::new(state));
        Ok(log)
    }

    /// What the log of another `base` still has to say. Fails if it holds anything else that this base lacks.
    fn lasting_parts(&self, file: &Bytes, base: BaseId, path: &Path) -> Result<BTreeMap<PartKey, Part>> {
        let folded = self.lineage.folded.filter(|&(parent, _)| parent == base);
        // Most parts will not be used, so damage in them does not matter.
        match replay_all(file, PartSums::Trust) {
            Ok(Some((_, state))) if folded.is_some_and(|(_, last)| state.sequence <= last) => {
                return sound_lasting_parts(state);
            }
            Ok(Some((_, state))) if state.batches.is_empty() && state.parts.is_empty() => {
                return Ok(state.parts);
            }
            Err(error) if folded.is_some() => return Err(error),
            _ => {}
        }
        Err(Error::ForeignLog { path: path.to_owned() })
    }

    /// The lasting parts of the log at `path`, whichever base it belongs to.
    #[cfg(feature = "update")]
    pub(crate) fn of_any_base(path: &Path, lineage: Lineage) -> Result<Self> {
        let file = Mapped::open(path).map_err(Error::io("read", path))?;
        let state = replay_all(&file.bytes, PartSums::Trust)?.map(|(_, state)| state).unwrap_or_default();
        let batches = state.batches.clone();
        let state = State { sequence: state.sequence, batches, parts: sound_lasting_parts(state)? };
        Ok(Self { state: Arc::new(state), ..Self::empty(lineage) })
    }

    /// This log as it would be after a batch with these parts. Nothing is written, and it keeps its number.
    #[cfg(feature = "update")]
    pub(crate) fn with_parts(&self, parts: Vec<(PartKey, Option<Vec<u8>>)>) -> Self {
        let mut log = self.clone();
        let state = Arc::make_mut(&mut log.state);
        for (key, bytes) in parts {
            match bytes {
                Some(bytes) => state
                    .parts
                    .insert(key, Part { bytes: Bytes::copy_from(&bytes), crc: crc32fast::hash(&bytes) }),
                None => state.parts.remove(&key),
            };
        }
        log
    }
}

fn state_before(start: &Replay) -> State {
    State { sequence: start.header.sequence, ..State::default() }
}

fn replay_all(file: &Bytes, sums: PartSums) -> Result<Option<(Replay, State)>> {
    let Some(mut replay) = Replay::start(file)? else { return Ok(None) };
    let mut state = state_before(&replay);
    replay.advance(file, &mut state, sums)?;
    Ok(Some((replay, state)))
}

fn sound_lasting_parts(state: State) -> Result<BTreeMap<PartKey, Part>> {
    let mut parts = state.parts;
    parts.retain(|key, _| key.is_lasting());
    match parts.values().all(|part| crc32fast::hash(&part.bytes) == part.crc) {
        true => Ok(parts),
        false => Err(Error::damaged("log", "a part that outlasts its base fails its checksum")),
    }
}
