//! Recomputes checksums after damage, by the specification alone. The fuzz target uses this too.

use std::ops::Range;

pub const BLOCK_BYTES: usize = 2048;

/// The little-endian number of `len` bytes at `offset`.
pub fn number(bytes: &[u8], offset: usize, len: usize) -> Option<usize> {
    let bytes = bytes.get(offset..offset.checked_add(len)?)?;
    Some(bytes.iter().rev().fold(0, |number, &byte| number << 8 | usize::from(byte)))
}

fn store_checksum(bytes: &mut [u8], offset: usize, of: Range<usize>) -> Option<()> {
    let checksum = crc32fast::hash(bytes.get(of)?).to_le_bytes();
    bytes.get_mut(offset..offset.checked_add(4)?)?.copy_from_slice(&checksum);
    Some(())
}

/// Where each entry of a container's table lies.
pub fn table_entries(bytes: &[u8]) -> impl Iterator<Item = usize> + use<> {
    (number(bytes, 32, 8).unwrap_or(usize::MAX)..bytes.len().saturating_sub(31)).step_by(32)
}

/// Mends the checksums of a container as far as its layout can be followed. Its id stays, and so its log.
pub fn seal_container(bytes: &mut [u8]) -> Option<()> {
    let checksums = number(bytes, 24, 8).filter(|&checksums| checksums <= bytes.len())?;
    for block in 0..checksums.div_ceil(BLOCK_BYTES) {
        let covered = (block * BLOCK_BYTES).max(64)..((block + 1) * BLOCK_BYTES).min(checksums);
        store_checksum(bytes, checksums + 4 * block, covered);
    }
    for entry in table_entries(bytes) {
        let offset = number(bytes, entry + 8, 8)?;
        let len = number(bytes, entry + 16, 8)?.saturating_mul(number(bytes, entry + 28, 4)?);
        store_checksum(bytes, entry + 24, offset..offset.saturating_add(len));
    }
    store_checksum(bytes, 56, number(bytes, 32, 8)?..bytes.len());
    store_checksum(bytes, 60, 0..60)
}

/// A part of a log.
pub struct Part {
    pub kind: usize,
    pub bytes: Range<usize>,
    entry: usize,
}

/// The index and the parts of the record of a log that starts at `record`, and where it ends.
fn log_record(log: &[u8], record: usize) -> Option<(Range<usize>, Vec<Part>, usize)> {
    let field = |offset| number(log, record + offset, 8).filter(|&value| value <= log.len());
    let index = record + 48..record + 48 + field(24)?;
    let mut parts = Vec::new();
    let mut start = index.end;
    for entry in (index.end.checked_sub(24 * field(16)?)?..index.end).step_by(24) {
        if let Some(len) = number(log, entry + 8, 8).filter(|&len| len <= log.len()) {
            parts.push(Part { kind: number(log, entry, 4)?, bytes: start..start + len, entry });
            start += len.next_multiple_of(8);
        }
    }
    let end = index.end + field(32)? + 16;
    Some((index, parts, end))
}

/// Mends the checksums of a log as far as its layout can be followed, and returns its parts.
pub fn seal_log(log: &mut [u8]) -> Vec<Part> {
    store_checksum(log, 52, 0..52);
    let mut record = 56;
    let mut all_parts = Vec::new();
    while let Some((index, parts, end)) = log_record(log, record).filter(|record| record.2 <= log.len()) {
        for part in &parts {
            log.get_mut(part.bytes.clone())
                .filter(|part| part.starts_with(b"TRIPBASE"))
                .and_then(seal_container);
            store_checksum(log, part.entry + 16, part.bytes.clone());
        }
        store_checksum(log, record + 40, index);
        let checksum = crc32fast::hash(&[&log[32..40], &log[record..record + 44]].concat());
        log[record + 44..record + 48].copy_from_slice(&checksum.to_le_bytes());
        all_parts.extend(parts);
        record = end;
    }
    all_parts
}
