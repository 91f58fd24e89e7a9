//! The list of a container's sections, which is an archive at its end.

use std::ops::Range;

use rkyv::rend::{u32_le, u64_le};
use zerocopy::FromBytes;

use super::archive::{ArchivedList, access};
use super::schema::records;

#[derive(Clone, Copy, rkyv::Archive, rkyv::Serialize)]
pub(super) struct CatalogueEntry {
    pub kind: u32_le,
    pub flags: u32_le,
    pub offset: u64_le,
    pub count: u64_le,
    pub crc: u32_le,
    pub record_bytes: u32_le,
}

/// What either format says of a section.
#[derive(Clone)]
pub(crate) struct Entry {
    pub kind: u32,
    pub(super) flags: u32,
    /// The bytes that `crc` covers.
    pub bytes: Range<usize>,
    pub crc: u32,
    /// Those of them that are records, and the size of each. None if its numbers contradict each other.
    pub(super) records: Option<(Range<usize>, usize)>,
}

pub(super) fn range(offset: u64, len: u64) -> Option<Range<usize>> {
    Some(usize::try_from(offset).ok()?..usize::try_from(offset.checked_add(len)?).ok()?)
}

pub(super) fn read(catalogue: &[u8]) -> Option<Vec<Entry>> {
    let entries = access::<ArchivedList<ArchivedCatalogueEntry>>(catalogue)?;
    let read = |entry: &ArchivedCatalogueEntry| {
        let record_bytes = entry.record_bytes.to_native();
        let bytes = range(entry.offset.into(), entry.count.to_native().checked_mul(record_bytes.into())?)?;
        let records = Some((bytes.clone(), record_bytes as usize));
        Some(Entry {
            kind: entry.kind.into(),
            flags: entry.flags.into(),
            bytes,
            crc: entry.crc.into(),
            records,
        })
    };
    entries.iter().map(read).collect()
}

records! {
    struct Format1Entry {
        kind: u32,
        flags: u32,
        offset: u64,
        len: u64,
        crc: u32,
        /// Bytes between the records and the root.
        padding: u32,
    }
}

/// Format 1 has a plain table, and ends each section with a *root*: its number of records and their size.
pub(super) fn read_format_1(table: &[u8], container: &[u8]) -> Option<Vec<Entry>> {
    let read = |entry: &Format1Entry| {
        let bytes = range(entry.offset, entry.len)?;
        let records = || {
            let (padded, [count, record_bytes]) =
                <[u64; 2]>::read_from_suffix(container.get(bytes.clone())?).ok()?;
            let records = range(entry.offset, count.checked_mul(record_bytes)?)?;
            let padding = padded.len().checked_sub(records.len())?;
            let fits = padding < 8 && padding == entry.padding as usize && padded.len().is_multiple_of(8);
            fits.then_some((records, record_bytes as usize))
        };
        Some(Entry { kind: entry.kind, flags: entry.flags, records: records(), crc: entry.crc, bytes })
    };
    <[Format1Entry]>::ref_from_bytes(table).ok()?.iter().map(read).collect()
}
