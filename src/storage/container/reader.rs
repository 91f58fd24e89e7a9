//! Opens a container with the same small work for any size.

use std::ops::Range;

use zerocopy::FromBytes;

use super::catalogue::{self, Entry, range};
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
    entries: Vec<Entry>,
    by_kind: Vec<Located>,
    checksums: Checksums,
}

impl Container {
    /// Opens `bytes`, of which the reader knows the sections in `groups`.
    pub(crate) fn open(bytes: Bytes, groups: &[&[Section]]) -> Result<Self> {
        let header = read_header(&bytes)?;
        let blocks = (header.checksums_offset as usize).div_ceil(BLOCK_BYTES);
        let checksums = range(header.checksums_offset, blocks as u64 * 4);
        let entries = bytes
            .get(header.table_offset as usize..)
            .filter(|_| {
                header.table_offset.is_multiple_of(8)
                    && checksums.is_some_and(|checksums| checksums.end as u64 <= header.table_offset)
            })
            .filter(|table| crc32fast::hash(table) == header.table_crc)
            .and_then(|table| {
                if header.version == 1 {
                    catalogue::read_format_1(table, &bytes)
                } else {
                    catalogue::read(table)
                }
            })
            .filter(|entries| entries.len() == header.section_count as usize)
            .ok_or_else(|| Error::damaged("the section table", "it does not match the header"))?;
        let checksums = Checksums::new(bytes.clone(), header.checksums_offset as usize)
            .ok_or_else(|| Error::damaged("the header", "there is no memory for its number of blocks"))?;

        let mut by_kind: Vec<Located> = (0..KINDS).map(|_| Located::default()).collect();
        for entry in &entries {
            match groups.iter().copied().flatten().find(|section| section.kind == entry.kind) {
                Some(section) => {
                    let is_within = entry.bytes.start >= HEADER_BYTES
                        && entry.bytes.end as u64 <= header.checksums_offset;
                    let records =
                        entry.records.clone().filter(|(_, record_bytes)| is_within && *record_bytes > 0);
                    let (records, record_bytes) = records.ok_or_else(|| {
                        Error::damaged(section.name, "it does not match its entry in the section table")
                    })?;
                    by_kind[entry.kind as usize] = Located { records, record_bytes };
                }
                None if entry.flags & REQUIRED != 0 => {
                    return Err(Error::NewerFormat {
                        needs: format!("it has a section of kind {}", entry.kind),
                    });
                }
                None => {}
            }
        }
        Ok(Self { bytes, header, entries, by_kind, checksums })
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

    pub(crate) fn entries(&self) -> &[Entry] {
        &self.entries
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
    pub(crate) fn verify_section(&self, entry: &Entry, name: &'static str) -> Result<()> {
        match self.bytes.get(entry.bytes.clone()) {
            Some(section) if crc32fast::hash(section) == entry.crc => Ok(()),
            _ => Err(Error::damaged(
                name,
                format!("the section at byte {} does not match its checksum", entry.bytes.start),
            )),
        }
    }

    /// Where `part`, a slice of these bytes, lies in them.
    pub(crate) fn range_of(&self, part: &[u8]) -> Range<usize> {
        let start = part.as_ptr().addr().wrapping_sub(self.bytes.as_ptr().addr());
        start..start.saturating_add(part.len())
    }

    /// Where the checksums of the blocks of these bytes lie.
    pub(crate) fn checksums_of(&self, bytes: Range<usize>) -> Range<usize> {
        let first = self.header.checksums_offset as usize;
        if bytes.is_empty() {
            0..0
        } else {
            first + bytes.start / BLOCK_BYTES * 4..first + bytes.end.div_ceil(BLOCK_BYTES) * 4
        }
    }

    pub(crate) fn block_count(&self) -> usize {
        self.checksums.block_count()
    }

    /// Checks `blocks` again, whether or not they passed before.
    pub(crate) fn verify_blocks(&self, mut blocks: Range<usize>) -> Result<()> {
        let padding =
            self.header.checksums_offset as usize + self.block_count() * 4..self.header.table_offset as usize;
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
