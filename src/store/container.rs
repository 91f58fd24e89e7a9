//! Opens a container with the same small work for any size.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU8, Ordering::Relaxed};

use zerocopy::{FromBytes, FromZeros, IntoBytes};

use super::header::*;
use super::{Bytes, Checked, Column, Damage, Record};
use crate::error::{Error, Result};

/// Every kind of section that this release knows is below this.
const KINDS: usize = 96;

#[derive(Default)]
struct Located {
    records: Range<usize>,
    record_bytes: usize,
    /// All its blocks have been checked.
    checked: AtomicBool,
}

/// The sections of a base, or of a part of a log.
pub(crate) struct Container {
    bytes: Bytes,
    /// The address of `bytes`, to find the block of any slice of them.
    origin: usize,
    header: Header,
    table: Range<usize>,
    by_kind: Vec<Located>,
    /// Nonzero for each block that matched its checksum. Untouched, it takes no memory.
    checked_blocks: Box<[AtomicU8]>,
}

impl Container {
    /// Opens `bytes`, of which the reader knows the sections in `groups`.
    pub(crate) fn open(bytes: Bytes, groups: &[&[Section]]) -> Result<Self> {
        let header = read_header(&bytes)?;
        let blocks = (header.checksums_offset as usize).div_ceil(BLOCK_BYTES);
        let table =
            range(header.table_offset, u64::from(header.section_count) * size_of::<TableEntry>() as u64)
                .filter(|table| table.end == bytes.len() && table.start.is_multiple_of(8))
                .filter(|table| {
                    range(header.checksums_offset, blocks as u64 * 4).is_some_and(|c| c.end <= table.start)
                })
                .filter(|table| crc32fast::hash(&bytes[table.clone()]) == header.table_crc)
                .ok_or_else(|| Error::damaged("the section table", "it does not match the header"))?;
        let checked_blocks = <[AtomicU8]>::new_box_zeroed_with_elems(blocks)
            .map_err(|_| Error::damaged("the header", "there is no memory for its number of blocks"))?;
        let origin = bytes.as_ptr().addr();
        let mut container = Self { bytes, origin, header, table, by_kind: Vec::new(), checked_blocks };
        let mut by_kind: Vec<Located> = (0..KINDS).map(|_| Located::default()).collect();
        for entry in container.entries() {
            match groups.iter().copied().flatten().find(|section| section.kind == entry.kind) {
                Some(section) => {
                    by_kind[entry.kind as usize] = container.locate(entry).ok_or_else(|| {
                        Error::damaged(section.name, "its archive does not match the table")
                    })?;
                }
                None if entry.flags & REQUIRED != 0 => {
                    return Err(Error::NewerFormat {
                        needs: format!("it has a section of kind {}", entry.kind),
                    });
                }
                None => {}
            }
        }
        container.by_kind = by_kind;
        Ok(container)
    }

    fn locate(&self, entry: &TableEntry) -> Option<Located> {
        let section = self.extent(entry)?;
        let root_at = section.len().checked_sub(size_of::<ArchivedColumnRoot>())?;
        let root =
            rkyv::access::<ArchivedColumnRoot, rkyv::rancor::Failure>(&self.bytes[section.clone()]).ok()?;
        let record_bytes = usize::try_from(root.record_bytes.to_native()).ok()?;
        let len = usize::try_from(root.count.to_native()).ok()?.checked_mul(record_bytes)?;
        (len.checked_next_multiple_of(8)? == root_at && root_at - len == entry.padding as usize).then(|| {
            Located {
                records: section.start..section.start + len,
                record_bytes,
                checked: AtomicBool::new(false),
            }
        })
    }

    fn extent(&self, entry: &TableEntry) -> Option<Range<usize>> {
        range(entry.offset, entry.len).filter(|section| {
            section.start >= HEADER_BYTES && section.end as u64 <= self.header.checksums_offset
        })
    }

    /// Spares all further checks, for bytes that have been checked as a whole.
    pub(crate) fn trust(&self) {
        self.by_kind.iter().for_each(|section| section.checked.store(true, Relaxed));
    }

    pub(crate) fn id(&self) -> [u8; 16] {
        self.header.id
    }

    /// What [`Self::id`] should be.
    pub(crate) fn content_id(&self) -> [u8; 16] {
        content_id(&self.bytes[self.header.checksums_offset as usize..][..self.block_count() * 4])
    }

    pub(crate) fn version(&self) -> u32 {
        self.header.version
    }

    pub(crate) fn len_bytes(&self) -> u64 {
        self.header.file_len
    }

    pub(crate) fn entries(&self) -> &[TableEntry] {
        <[TableEntry]>::ref_from_bytes(&self.bytes[self.table.clone()]).unwrap_or_default()
    }

    #[inline]
    pub(crate) fn column<T: Record>(&self, section: &'static Section) -> Checked<Column<'_, T>> {
        let located = &self.by_kind[section.kind as usize];
        let records = <[T]>::ref_from_bytes(&self.bytes[located.records.clone()])
            .ok()
            .filter(|_| located.record_bytes == size_of::<T>())
            .ok_or(Damage::inconsistent(section))?;
        let column = Column::new(section, records);
        Ok(if located.checked.load(Relaxed) { column } else { column.checked_by(self) })
    }

    pub(super) fn mark_checked(&self, section: &Section) {
        self.by_kind[section.kind as usize].checked.store(true, Relaxed);
    }

    /// Makes sure that `part`, a slice of these bytes, is as it was written.
    #[inline(always)]
    pub(super) fn check(&self, section: &'static Section, part: &[u8]) -> Checked<()> {
        let start = part.as_ptr().addr().wrapping_sub(self.origin);
        let blocks = (start / BLOCK_BYTES, (start + part.len().max(1) - 1) / BLOCK_BYTES);
        if blocks.1 - blocks.0 <= 1 && self.is_checked(blocks.0) & self.is_checked(blocks.1) {
            return Ok(());
        }
        self.check_blocks(section, blocks.0..blocks.1 + 1)
    }

    #[inline(always)]
    fn is_checked(&self, block: usize) -> bool {
        self.checked_blocks.get(block).is_some_and(|checked| checked.load(Relaxed) != 0)
    }

    #[inline(never)]
    fn check_blocks(&self, section: &'static Section, blocks: Range<usize>) -> Checked<()> {
        for block in blocks.filter(|&block| !self.is_checked(block)) {
            let checked = self.checked_blocks.get(block).filter(|_| self.block_matches(block));
            checked.ok_or(Damage::checksum(section, block * BLOCK_BYTES))?.store(1, Relaxed);
        }
        Ok(())
    }

    fn block_matches(&self, block: usize) -> bool {
        let checksums = self.header.checksums_offset as usize;
        let bytes = (block * BLOCK_BYTES).max(HEADER_BYTES)..((block + 1) * BLOCK_BYTES).min(checksums);
        let stored = &self.bytes[checksums + block * 4..][..4];
        self.bytes.get(bytes).is_some_and(|bytes| crc32fast::hash(bytes).as_bytes() == stored)
    }

    /// Checks a whole section against its checksum in the table.
    pub(crate) fn verify_section(&self, entry: &TableEntry, name: &'static str) -> Result<()> {
        match self.extent(entry) {
            Some(section) if crc32fast::hash(&self.bytes[section.clone()]) == entry.crc => Ok(()),
            _ => Err(Error::damaged(
                name,
                format!("the section at byte {} does not match its checksum", entry.offset),
            )),
        }
    }

    pub(crate) fn block_count(&self) -> usize {
        self.checked_blocks.len()
    }

    /// Checks `blocks` again, whether or not they passed before.
    pub(crate) fn verify_blocks(&self, mut blocks: Range<usize>) -> Result<()> {
        let padding = self.header.checksums_offset as usize + self.block_count() * 4..self.table.start;
        let detail = match blocks.find(|&block| !self.block_matches(block)) {
            Some(block) => format!("the block at byte {} does not match its checksum", block * BLOCK_BYTES),
            None if self.bytes[padding].iter().any(|&byte| byte != 0) => {
                "their padding is not zero".to_owned()
            }
            None => return Ok(()),
        };
        Err(Error::damaged("the block checksums", detail))
    }
}

fn range(offset: u64, len: u64) -> Option<Range<usize>> {
    Some(usize::try_from(offset).ok()?..usize::try_from(offset.checked_add(len)?).ok()?)
}

fn read_header(bytes: &[u8]) -> Result<Header> {
    let foreign = |reason: &str| Error::NotTripbase { expected: "database", reason: reason.to_owned() };
    if bytes.is_empty() {
        return Err(foreign("the file is empty"));
    }
    if bytes.starts_with(b"PK") {
        return Err(foreign("it is a zip archive; build a database from the feed first"));
    }
    if !MAGIC.starts_with(&bytes[..bytes.len().min(MAGIC.len())]) {
        return Err(foreign("it does not start with TRIPBASE"));
    }
    let damaged = |detail: String| Error::damaged("the header", detail);
    let (header, _) = Header::read_from_prefix(bytes)
        .map_err(|_| damaged(format!("the file is cut short after {} bytes", bytes.len())))?;
    if header.version > FORMAT_VERSION {
        let needs = format!(
            "it has format version {}, and this release reads up to {FORMAT_VERSION}",
            header.version
        );
        return Err(Error::NewerFormat { needs });
    }
    if header.version == 0 || crc32fast::hash(&bytes[..HEADER_BYTES - 4]) != header.header_crc {
        return Err(damaged("it does not match its checksum".to_owned()));
    }
    if header.file_len != bytes.len() as u64 {
        let cause = if header.file_len > bytes.len() as u64 { "is cut short" } else { "has bytes appended" };
        return Err(damaged(format!(
            "the file {cause}: {} bytes, expected {}",
            bytes.len(),
            header.file_len
        )));
    }
    Ok(header)
}
