//! From batches and parts to the bytes of a record.

use std::collections::BTreeMap;
use std::io::{self, Write};

use zerocopy::IntoBytes;

use super::layout::*;
use super::{Batch, PartKey};

/// A part on its way into a record.
#[derive(Clone, Copy)]
pub(super) struct Summed<'a> {
    pub bytes: &'a [u8],
    pub crc: u32,
}

/// A record to be written. It borrows its parts, which may be large.
pub(super) struct NewRecord<'a> {
    /// Oldest first. The last one gives the record its number.
    pub batches: Vec<&'a Batch>,
    /// `None` deletes.
    pub parts: BTreeMap<PartKey, Option<Summed<'a>>>,
}

impl NewRecord<'_> {
    /// Its size with the commit mark.
    pub(super) fn len(&self) -> u64 {
        (size_of::<RecordHeader>() + size_of::<CommitMark>()) as u64 + self.index_len() + self.data_len()
    }

    /// Writes all but the commit mark.
    pub(super) fn write(&self, mark: CommitMark, out: &mut impl Write) -> io::Result<()> {
        let index = self.index()?;
        let mut header = RecordHeader {
            sequence: mark.sequence,
            batch_count: self.batches.len() as u64,
            part_count: self.parts.len() as u64,
            index_len: self.index_len(),
            data_len: self.data_len(),
            index_crc: crc32fast::hash(&index),
            crc: 0,
        };
        header.crc = header.checksum(mark.nonce);
        out.write_all(header.as_bytes())?;
        out.write_all(&index)?;
        self.parts.values().flatten().try_for_each(|part| write_padded(part.bytes, out))
    }

    fn index(&self) -> io::Result<Vec<u8>> {
        let mut index = Vec::new();
        for batch in &self.batches {
            let entry = BatchEntry {
                sequence: batch.sequence,
                unix_time: batch.time.unix(),
                utc_offset: batch.time.offset(),
                reserved: 0,
                operations: batch.operations,
                changed_runs: batch.changed_runs,
                recomputed_runs: batch.recomputed_runs,
                bytes: batch.bytes,
                kind_len: batch.kind.len() as u64,
                source_len: batch.source.as_ref().map_or(NO_SOURCE, |source| source.len() as u64),
            };
            index.extend(entry.as_bytes());
            texts(batch).try_for_each(|text| write_padded(text, &mut index))?;
        }
        for (key, part) in &self.parts {
            let (len, crc) = part.map_or((DELETED, 0), |part| (part.bytes.len() as u64, part.crc));
            index.extend(PartEntry { kind: key.kind, index: key.index, len, crc, reserved: 0 }.as_bytes());
        }
        Ok(index)
    }

    fn index_len(&self) -> u64 {
        let entries =
            self.batches.len() * size_of::<BatchEntry>() + self.parts.len() * size_of::<PartEntry>();
        entries as u64 + self.batches.iter().flat_map(|batch| texts(batch)).map(padded_len).sum::<u64>()
    }

    fn data_len(&self) -> u64 {
        self.parts.values().flatten().map(|part| padded_len(part.bytes)).sum()
    }
}

fn texts(batch: &Batch) -> impl Iterator<Item = &[u8]> {
    [&batch.kind].into_iter().chain(&batch.source).map(String::as_bytes)
}

fn padded_len(bytes: &[u8]) -> u64 {
    bytes.len().next_multiple_of(ALIGNMENT) as u64
}

fn write_padded(bytes: &[u8], out: &mut impl Write) -> io::Result<()> {
    out.write_all(bytes)?;
    out.write_all(padding(bytes.len()))
}
