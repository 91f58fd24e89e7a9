//! Opens a container with the same small work for any size.

use std::ops::Range;

use zerocopy::FromBytes;

use super::checksums::Checksums;
use super::header::*;
use super::{Checked, Column, Damage, Record};
use crate::model::{Error, Result};
use crate::storage::Bytes;

#[derive(Default)]
struct Located {
    records: Range<usize>,
    record_bytes: usize,
}

/// The sections of a base, or of a part of a log.
pub(crate) struct Container {
    bytes: Bytes,

    header: Header,
    table: Range<usize>,
    by_kind: Vec<Located>,
    checksums: Checksums,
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
        let checksums = Checksums::new(bytes.clone(), header.checksums_offset as usize)
            .ok_or_else(|| Error::damaged("the header", "there is no memory for its number of blocks"))?;

        let mut container = Self { bytes, header, table, by_kind: Vec::new(), checksums };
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
        (len.checked_next_multiple_of(8)? == root_at && root_at - len == entry.padding as usize)
            .then(|| Located { records: section.start..section.start + len, record_bytes })
    }

    fn extent(&self, entry: &TableEntry) -> Option<Range<usize>> {
        range(entry.offset, entry.len).filter(|section| {
            section.start >= HEADER_BYTES && section.end as u64 <= self.header.checksums_offset
        })
    }

    /// Spares all further checks, for bytes that have been checked as a whole.
    pub(crate) fn trust(&self) {
        self.checksums.trust_all();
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
    pub(crate) fn has(&self, section: &Section) -> bool {
        self.by_kind[section.kind as usize].record_bytes != 0
    }

    #[inline]
    pub(crate) fn column<T: Record>(&self, section: &'static Section) -> Checked<Column<'_, T>> {
        let located = &self.by_kind[section.kind as usize];
        if section.need != Need::Always && !self.has(section) {
            return Ok(Column::new(section, &[]));
        }
        let records = <[T]>::ref_from_bytes(&self.bytes[located.records.clone()])
            .ok()
            .filter(|_| located.record_bytes == size_of::<T>())
            .ok_or(Damage::inconsistent(section))?;
        let column = Column::new(section, records);
        Ok(if self.checksums.has_checked(section) { column } else { column.checked_by(&self.checksums) })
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
        self.checksums.block_count()
    }

    /// Checks `blocks` again, whether or not they passed before.
    pub(crate) fn verify_blocks(&self, mut blocks: Range<usize>) -> Result<()> {
        let padding = self.header.checksums_offset as usize + self.block_count() * 4..self.table.start;
        let detail = match blocks.find(|&block| !self.checksums.block_matches(block)) {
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
