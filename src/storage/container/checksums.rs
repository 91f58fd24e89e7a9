//! Checks each block of a container when it is first read, and remembers that.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};

use zerocopy::{FromZeros, IntoBytes};

use super::header::{BLOCK_BYTES, HEADER_BYTES, KINDS, Section};
use super::{Checked, Damage};
use crate::storage::Bytes;

pub(super) struct Checksums {
    bytes: Bytes,
    /// The address of `bytes`, to find the block of any slice of them.
    origin: usize,
    /// Where the blocks end and their checksums begin.
    offset: usize,
    /// A bit for each block that matched its checksum. Untouched, it takes no memory.
    checked_blocks: Box<[AtomicU32]>,
    /// For each kind of section, whether all its blocks have been checked.
    checked_sections: [AtomicBool; KINDS],
}

impl Checksums {
    /// None if there is no memory for so many blocks.
    pub(super) fn new(bytes: Bytes, offset: usize) -> Option<Self> {
        Some(Self {
            origin: bytes.as_ptr().addr(),
            bytes,
            offset,
            checked_blocks: <[AtomicU32]>::new_box_zeroed_with_elems(offset.div_ceil(32 * BLOCK_BYTES))
                .ok()?,
            checked_sections: FromZeros::new_zeroed(),
        })
    }

    pub(super) fn block_count(&self) -> usize {
        self.offset.div_ceil(BLOCK_BYTES)
    }

    pub(super) fn trust_all(&self) {
        self.checked_sections.iter().for_each(|checked| checked.store(true, Relaxed));
    }

    pub(super) fn mark_checked(&self, section: &Section) {
        self.checked_sections[section.kind as usize].store(true, Relaxed);
    }

    #[inline]
    pub(super) fn has_checked(&self, section: &Section) -> bool {
        self.checked_sections[section.kind as usize].load(Relaxed)
    }

    /// Makes sure that `part`, a slice of these bytes, is as it was written.
    #[inline(always)]
    pub(super) fn check(&self, section: &'static Section, part: &[u8]) -> Checked<()> {
        let start = part.as_ptr().addr().wrapping_sub(self.origin);
        let blocks = (start / BLOCK_BYTES, (start + part.len().max(1) - 1) / BLOCK_BYTES);
        if blocks.1 - blocks.0 <= 1 && self.is_checked(blocks.0) & self.is_checked(blocks.1) {
            return Ok(());
        }
        // An empty section at the end may lie past the last block.
        if part.is_empty() { Ok(()) } else { self.check_blocks(section, blocks.0..blocks.1 + 1) }
    }

    /// The same, for a word that is aligned to its size, and so lies within one block.
    #[inline(always)]
    pub(super) fn check_word(&self, section: &'static Section, word: &[u8]) -> Checked<()> {
        let block = word.as_ptr().addr().wrapping_sub(self.origin) / BLOCK_BYTES;
        if self.is_checked(block) { Ok(()) } else { self.check_blocks(section, block..block + 1) }
    }

    #[inline(always)]
    fn is_checked(&self, block: usize) -> bool {
        self.checked_blocks
            .get(block / 32)
            .is_some_and(|checked| checked.load(Relaxed) >> (block % 32) & 1 != 0)
    }

    #[inline(never)]
    fn check_blocks(&self, section: &'static Section, blocks: Range<usize>) -> Checked<()> {
        for block in blocks.filter(|&block| !self.is_checked(block)) {
            let checked = self
                .checked_blocks
                .get(block / 32)
                .filter(|_| block < self.block_count() && self.block_matches(block));
            checked
                .ok_or(Damage::checksum(section, block * BLOCK_BYTES))?
                .fetch_or(1 << (block % 32), Relaxed);
        }
        Ok(())
    }

    pub(super) fn block_matches(&self, block: usize) -> bool {
        let checksums = self.offset;
        let bytes = (block * BLOCK_BYTES).max(HEADER_BYTES)..((block + 1) * BLOCK_BYTES).min(checksums);
        let stored = &self.bytes[checksums + block * 4..][..4];
        self.bytes.get(bytes).is_some_and(|bytes| crc32fast::hash(bytes).as_bytes() == stored)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nothing_at_the_very_end_is_no_damage() {
        static LAST: Section = Section::named("last");
        let bytes = Bytes::copy_from(&[0; BLOCK_BYTES + 4]);
        let checksums = Checksums::new(bytes.clone(), BLOCK_BYTES).unwrap();
        assert!(checksums.check(&LAST, &bytes[BLOCK_BYTES..BLOCK_BYTES]).is_ok());
        assert!(checksums.check(&LAST, &bytes[BLOCK_BYTES - 1..BLOCK_BYTES]).is_err());
    }
}
