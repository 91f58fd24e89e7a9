//! Reads records in place, checking bounds always and checksums on first use.

use std::ops::Range;

use zerocopy::IntoBytes;

use super::checksums::Checksums;
use super::{Checked, Damage, Record, Section, Span, Text};

/// The records of one section.
#[derive(Clone, Copy)]
pub(crate) struct Column<'a, T> {
    section: &'static Section,
    records: &'a [T],
    /// Those of the container, while some of these records may not have been checked.
    unchecked_in: Option<&'a Checksums>,
}

impl<'a, T: Record> Column<'a, T> {
    /// Records that need no checksums.
    pub(crate) fn new(section: &'static Section, records: &'a [T]) -> Self {
        Self { section, records, unchecked_in: None }
    }

    /// Other records under the same name.
    pub(crate) fn replaced_by(self, records: &'a [T]) -> Self {
        Self::new(self.section, records)
    }

    pub(super) fn checked_by(self, checksums: &'a Checksums) -> Self {
        Self { unchecked_in: Some(checksums), ..self }
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.records.len()
    }

    /// All records, checked or not: for prefetching, and for reading past those that are used.
    #[inline(always)]
    pub(crate) fn unchecked(&self) -> &'a [T] {
        self.records
    }

    /// The error for a value in this section that cannot be right.
    #[cold]
    pub(crate) fn damage(&self) -> Damage {
        Damage::inconsistent(self.section)
    }

    #[inline(always)]
    pub(crate) fn slice(&self, range: Range<usize>) -> Checked<&'a [T]> {
        let records = self.records.get(range).ok_or_else(|| self.damage())?;
        if let Some(checksums) = self.unchecked_in {
            checksums.check(self.section, records.as_bytes())?;
        }
        Ok(records)
    }

    /// `len` records from `start` on.
    #[inline(always)]
    pub(crate) fn run(&self, start: usize, len: usize) -> Checked<&'a [T]> {
        self.slice(start..start.wrapping_add(len))
    }

    #[inline(always)]
    pub(crate) fn span(&self, span: Span) -> Checked<&'a [T]> {
        self.slice(span.range())
    }

    #[inline(always)]
    pub(crate) fn get(&self, index: usize) -> Checked<&'a T> {
        let record = self.records.get(index).ok_or_else(|| self.damage())?;
        match self.unchecked_in {
            Some(checksums) if size_of::<T>() == align_of::<T>() => {
                checksums.check_word(self.section, record.as_bytes())?
            }
            Some(checksums) => checksums.check(self.section, record.as_bytes())?,
            None => {}
        }
        Ok(record)
    }

    /// Every record. Columns of this section that are opened afterwards skip their checks.
    pub(crate) fn all(&self) -> Checked<&'a [T]> {
        if let Some(checksums) = self.unchecked_in {
            self.slice(0..self.len())?;
            checksums.mark_checked(self.section);
        }
        Ok(self.records)
    }

    /// The first index whose record is not `before` the sought one, reading only those it probes.
    pub(crate) fn partition_point(&self, mut before: impl FnMut(&'a T) -> Checked<bool>) -> Checked<usize> {
        let mut low = 0;
        let mut high = self.len();
        while low < high {
            let middle = low + (high - low) / 2;
            if before(self.get(middle)?)? {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        Ok(low)
    }
}

impl<'a> Column<'a, u8> {
    #[inline]
    pub(crate) fn text(&self, text: Text) -> Checked<&'a str> {
        if text.bytes.len == 0 {
            return Ok("");
        }
        std::str::from_utf8(self.span(text.bytes)?).map_err(|_| self.damage())
    }

    /// The value that the JSON in `range` holds.
    pub(crate) fn json<T: serde::de::DeserializeOwned>(&self, range: Range<usize>) -> Checked<T> {
        serde_json::from_slice(self.slice(range)?).map_err(|_| self.damage())
    }
}

/// One list of records for each row of another table.
pub(crate) struct Jagged<'c, 'a, T>(pub &'c Column<'a, Span>, pub &'c Column<'a, T>);

impl<'a, T: Record> Jagged<'_, 'a, T> {
    #[inline]
    pub(crate) fn get(&self, row: usize) -> Checked<&'a [T]> {
        self.1.span(*self.0.get(row)?)
    }
}
