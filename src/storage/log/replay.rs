//! From the bytes of a log file to its state, telling a torn tail from damage.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::ops::Range;

use zerocopy::{FromBytes, IntoBytes};

use super::layout::*;
use super::{Batch, PartKey};
use crate::model::{Error, Result, Time};
use crate::storage::Bytes;

#[derive(Clone)]
pub(super) struct Part {
    pub bytes: Bytes,
    pub crc: u32,
}

/// What the batches so far add up to.
#[derive(Clone, Default)]
pub(super) struct State {
    pub sequence: u64,
    pub batches: Vec<Batch>,
    pub parts: BTreeMap<PartKey, Part>,
}

/// Whether to read the parts, which a writer that has just summed them need not do.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum PartSums {
    Check,
    Trust,
}

/// How far one file has been read.
#[derive(Clone, Copy)]
pub(super) struct Replay {
    pub header: FileHeader,
    /// Where the last commit mark ends.
    pub end: usize,
    pub records: usize,
    /// The record at `end` is whole and was applied, but its commit mark is wrong. A power cut and
    /// damage can both cause that, and applying the batch is right for both.
    pub bad_mark: Option<CommitMark>,
}

impl Replay {
    /// Reads the file's header. `None` if the file ends within it.
    pub(super) fn start(file: &[u8]) -> Result<Option<Self>> {
        if file.iter().zip(&MAGIC).any(|(found, expected)| found != expected) {
            let reason = "the file does not start as a log does".to_owned();
            return Err(Error::NotTripbase { expected: "log", reason });
        }
        if let Some(version) = read_at::<u32>(file, MAGIC.len()).filter(|&version| version > VERSION) {
            let needs =
                format!("the log has format version {version}, and this release reads up to {VERSION}");
            return Err(Error::NewerFormat { needs });
        }
        let Some(header) = read_at::<FileHeader>(file, 0) else { return Ok(None) };
        if header.crc != header.checksum() || header.version == 0 || header.has_checkpoint > 1 {
            return Err(Error::damaged("log", "the header at offset 0 fails its check"));
        }
        Ok(Some(Self { header, end: size_of::<FileHeader>(), records: 0, bad_mark: None }))
    }

    /// Applies to `state` the records of `file` that have not been read yet.
    pub(super) fn advance(&mut self, file: &Bytes, state: &mut State, sums: PartSums) -> Result<()> {
        if self.records == 0 && self.header.has_checkpoint == 1 {
            // It was on the disk before the file got its name, so no crash can have torn it.
            let sequence = self.header.sequence;
            let place = format!("the checkpoint of batch {sequence} at offset {}", self.end);
            let damaged = |fault| Error::damaged("log", format!("{place} {fault}"));
            let record = self.read_record(file, sequence, sums).map_err(damaged)?;
            let record = record.ok_or_else(|| damaged("is cut short"))?;
            if record.mark != self.mark(sequence) {
                return Err(damaged(WRONG_MARK));
            }
            (self.end, self.records) = (record.end, 1);
            record.apply(state);
        }
        while self.end < file.len() {
            let sequence = state.sequence.checked_add(1);
            let sequence = sequence.ok_or_else(|| self.damaged(state.sequence, "has no successor"))?;
            match self.read_record(file, sequence, sums) {
                Ok(Some(record)) if record.mark == self.mark(sequence) => {
                    (self.end, self.records) = (record.end, self.records + 1);
                    record.apply(state);
                }
                Ok(Some(record)) if !self.holds_commit(file, record.end, sequence) => {
                    self.bad_mark = Some(record.mark);
                    record.apply(state);
                    break;
                }
                Ok(Some(_)) => return Err(self.damaged(sequence, WRONG_MARK)),
                Err(fault) if self.holds_commit(file, self.end, sequence) => {
                    return Err(self.damaged(sequence, fault));
                }
                Ok(None) | Err(_) => break,
            }
        }
        state.batches.drain(..state.batches.len().saturating_sub(LISTED_BATCHES));
        Ok(())
    }

    pub(super) fn damaged(&self, sequence: u64, fault: impl Display) -> Error {
        Error::damaged("log", format!("batch {sequence} at offset {} {fault}", self.end))
    }

    pub(super) fn mark(&self, sequence: u64) -> CommitMark {
        CommitMark { nonce: self.header.nonce, sequence }
    }

    /// Whether batch `sequence` or a later one was committed past `from`, so that this is no tail.
    fn holds_commit(&self, file: &[u8], from: usize, sequence: u64) -> bool {
        // Every offset is tried, since damage may have dropped or inserted bytes.
        let mut marks = file[from..].windows(size_of::<CommitMark>());
        marks.any(|bytes| {
            bytes.starts_with(self.header.nonce.as_bytes())
                && read_at::<CommitMark>(bytes, 0).is_some_and(|mark| mark.sequence >= sequence)
        })
    }

    /// The record at `self.end`. `None` if the file ends within it, as it does while it is written.
    fn read_record(&self, file: &Bytes, sequence: u64, sums: PartSums) -> Result<Option<Record>, Fault> {
        let mut rest = Cursor { file, range: self.end..file.len() };
        let Some(header) = rest.read::<RecordHeader>() else { return Ok(None) };
        if header.crc != header.checksum(self.header.nonce) {
            return Err("has a header that fails its checksum");
        }
        if header.sequence != sequence {
            return Err("is missing: another batch lies in its place");
        }
        let (Some(mut index), Some(mut data), Some(mark)) =
            (rest.split(header.index_len), rest.split(header.data_len), rest.read())
        else {
            // A record that only lost bytes from its middle still ends with its mark.
            let shrunk = file.ends_with(self.mark(sequence).as_bytes());
            return if shrunk { Err("is shorter than its header says") } else { Ok(None) };
        };
        if crc32fast::hash(index.bytes()) != header.index_crc {
            return Err("has an index that fails its checksum");
        }
        let batches: Option<Vec<_>> = (0..header.batch_count).map(|_| index.batch()).collect();
        let batches = batches.ok_or(MALFORMED)?;
        let parts = (0..header.part_count).map(|_| data.part(index.read().ok_or(MALFORMED)?, sums));
        let parts = parts.collect::<Result<_, _>>()?;
        // Only a checkpoint can list no batch: it then holds the lasting parts of an earlier log.
        let is_checkpoint = self.records == 0 && self.header.has_checkpoint == 1;
        let numbered = batches.last().map_or(is_checkpoint, |batch| batch.sequence == sequence);
        if !numbered || !index.range.is_empty() || !data.range.is_empty() {
            return Err(MALFORMED);
        }
        Ok(Some(Record { sequence, batches, parts, mark, end: rest.range.start }))
    }
}

/// What is wrong with a record, as the end of a sentence about it.
type Fault = &'static str;
const MALFORMED: Fault = "has an index that does not fit its contents";
pub(super) const WRONG_MARK: Fault = "has a wrong commit mark";

struct Record {
    sequence: u64,
    batches: Vec<Batch>,
    parts: Vec<(PartKey, Option<Part>)>,
    mark: CommitMark,
    end: usize,
}

impl Record {
    fn apply(self, state: &mut State) {
        state.sequence = self.sequence;
        state.batches.extend(self.batches);
        for (key, part) in self.parts {
            match part {
                Some(part) => state.parts.insert(key, part),
                None => state.parts.remove(&key),
            };
        }
    }
}

fn read_at<T: FromBytes>(bytes: &[u8], offset: usize) -> Option<T> {
    T::read_from_prefix(bytes.get(offset..)?).ok().map(|(value, _)| value)
}

/// The unread rest of a range of the file.
struct Cursor<'a> {
    file: &'a Bytes,
    range: Range<usize>,
}

impl<'a> Cursor<'a> {
    fn bytes(&self) -> &'a [u8] {
        &self.file[self.range.clone()]
    }

    fn split(&mut self, len: u64) -> Option<Self> {
        let len = usize::try_from(len).ok().filter(|&len| len <= self.range.len())?;
        let start = self.range.start;
        self.range.start += len;
        Some(Self { file: self.file, range: start..start + len })
    }

    fn split_padded(&mut self, len: u64) -> Option<Self> {
        let taken = self.split(len)?;
        let zeros = padding(taken.range.len());
        (self.split(zeros.len() as u64)?.bytes() == zeros).then_some(taken)
    }

    fn read<T: FromBytes>(&mut self) -> Option<T> {
        read_at(self.split(size_of::<T>() as u64)?.bytes(), 0)
    }

    fn text(&mut self, len: u64) -> Option<String> {
        str::from_utf8(self.split_padded(len)?.bytes()).ok().map(str::to_owned)
    }

    fn batch(&mut self) -> Option<Batch> {
        let entry: BatchEntry = self.read()?;
        Some(Batch {
            sequence: entry.sequence,
            time: Time::from_unix(entry.unix_time).with_offset(entry.utc_offset),
            kind: self.text(entry.kind_len)?,
            source: if entry.source_len == NO_SOURCE { None } else { Some(self.text(entry.source_len)?) },
            operations: entry.operations,
            changed_runs: entry.changed_runs,
            recomputed_runs: entry.recomputed_runs,
            bytes: entry.bytes,
        })
    }

    fn part(&mut self, entry: PartEntry, sums: PartSums) -> Result<(PartKey, Option<Part>), Fault> {
        let key = PartKey { kind: entry.kind, index: entry.index };
        if entry.len == DELETED {
            return Ok((key, None));
        }
        let bytes = self.split_padded(entry.len).and_then(|part| self.file.slice(part.range));
        let bytes = bytes.ok_or(MALFORMED)?;
        if sums == PartSums::Check && crc32fast::hash(&bytes) != entry.crc {
            return Err("has a part that fails its checksum");
        }
        Ok((key, Some(Part { bytes, crc: entry.crc })))
    }
}
