//! The fixed-size structures of a log file. All are little-endian and a multiple of 8 bytes long.

use zerocopy::{FromBytes, Immutable, IntoBytes};

pub(super) const MAGIC: [u8; 8] = *b"TRIPLOG\n";
pub(super) const VERSION: u32 = 2;
pub(super) const ALIGNMENT: usize = 8;
/// In place of a part's length.
pub(super) const DELETED: u64 = u64::MAX;
/// In place of the length of a batch's source.
pub(super) const NO_SOURCE: u64 = u64::MAX;
/// How many of the latest batches a log lists.
pub(super) const LISTED_BATCHES: usize = 1000;

#[derive(Clone, Copy, PartialEq, Eq, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub(super) struct FileHeader {
    pub magic: [u8; 8],
    pub version: u32,
    /// 1 if the first record is a checkpoint, else 0.
    pub has_checkpoint: u32,
    pub base: [u8; 16],
    /// Random, so that neither a part nor stale blocks of an older file can pass for a commit mark.
    pub nonce: u64,
    /// The last batch at the time that the file was made.
    pub sequence: u64,
    pub reserved: u32,
    pub crc: u32,
}

#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub(super) struct RecordHeader {
    pub sequence: u64,
    pub batch_count: u64,
    pub part_count: u64,
    /// Of the batch entries and part entries that follow.
    pub index_len: u64,
    /// Of the padded parts that follow the index.
    pub data_len: u64,
    pub index_crc: u32,
    pub crc: u32,
}

/// Followed by the kind and the source, each padded.
#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub(super) struct BatchEntry {
    pub sequence: u64,
    pub unix_time: i64,
    pub utc_offset: i32,
    pub reserved: u32,
    pub operations: u64,
    pub changed_runs: u64,
    pub recomputed_runs: u64,
    pub bytes: u64,
    pub kind_len: u64,
    pub source_len: u64,
}

#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub(super) struct PartEntry {
    pub kind: u32,
    pub index: i32,
    pub len: u64,
    pub crc: u32,
    pub reserved: u32,
}

/// Ends a record. It is written only once the record is on the disk.
#[derive(Clone, Copy, PartialEq, Eq, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub(super) struct CommitMark {
    pub nonce: u64,
    pub sequence: u64,
}

impl FileHeader {
    pub(super) fn checksum(&self) -> u32 {
        crc32fast::hash(without_crc(self.as_bytes()))
    }
}

impl RecordHeader {
    pub(super) fn checksum(&self, nonce: u64) -> u32 {
        let mut hasher = crc32fast::Hasher::new();
        hasher.update(nonce.as_bytes());
        hasher.update(without_crc(self.as_bytes()));
        hasher.finalize()
    }
}

fn without_crc(header: &[u8]) -> &[u8] {
    &header[..header.len() - size_of::<u32>()]
}

/// The zeros that follow `len` bytes.
pub(super) fn padding(len: usize) -> &'static [u8] {
    &[0; ALIGNMENT][..len.wrapping_neg() % ALIGNMENT]
}
