//! The transfers of one course: where those of each position end, and then all of them.

use std::ops::Range;

use super::bits::{BitWriter, packed_len, unpack};
use super::day_table::{WHOLE_ROW, row_has};
use super::layout::{Fields, Layout, Wait};
use super::sections::Index;
use crate::model::{LineId, StopId};
use crate::storage::{Checked, Column};

/// In place of where a list starts, if it would be empty. It is the greatest offset that a page can hold.
pub(crate) const NO_LIST: u64 = (1 << 40) - 1;

/// A change to another run, decoded.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Transfer {
    pub line: LineId,
    pub position: u16,
    /// The days from the source's day to the target's.
    pub shift: i32,
    pub place: usize,
    /// At least this long passes between the fastest change over its link and the departure.
    pub wait: i32,
}

#[derive(Clone, Copy)]
pub(crate) struct List<'a> {
    column: &'a Column<'a, u8>,
    /// This runs on to the end of the section, unchecked. So does `row`.
    ends: &'a [u8],
    /// Where in `ends` the records begin.
    header: u32,
    /// Picks the transfers of one day.
    pub row: &'a [u8],
    pub layout: Layout,
    pub wait: Wait,
}

impl<'a> List<'a> {
    /// The list at `offset`, of a line with so many positions. It has all its transfers until it gets a `row`.
    #[inline(always)]
    pub(crate) fn at(
        column: &'a Column<'a, u8>,
        offset: u64,
        positions: usize,
        layout: Layout,
        wait: Wait,
    ) -> Checked<Self> {
        let header = packed_len(positions, layout.end_bits);
        column.run(offset as usize, header)?;
        let ends = &column.unchecked()[offset as usize..];
        Ok(Self { column, ends, header: header as u32, row: WHOLE_ROW, layout, wait })
    }

    #[inline(always)]
    pub(crate) fn empty(index: &'a Index<'a>) -> Self {
        Self {
            column: &index.transfers,
            ends: &[],
            header: 0,
            row: WHOLE_ROW,
            layout: Layout::default(),
            wait: Wait::Short,
        }
    }

    #[inline(always)]
    pub(crate) fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    /// How many transfers leave from the positions up to this one.
    #[inline(always)]
    pub(crate) fn end(&self, position: usize) -> u32 {
        unpack(self.ends, position, self.layout.end_bits) as u32
    }

    #[inline(always)]
    pub(crate) fn prefetch_ends(&self, first: usize, last: usize) {
        for position in [first, last] {
            crate::cpu::prefetch(self.ends, position * usize::from(self.layout.end_bits) / 8);
        }
        crate::cpu::prefetch(self.row, 0);
    }

    /// The records and whatever follows them. Only those that [`Self::check`] passed may be used.
    #[inline(always)]
    pub(crate) fn unchecked_records(&self) -> &'a [u8] {
        self.ends.get(self.header as usize..).unwrap_or_default()
    }

    #[inline(always)]
    pub(crate) fn check(&self, numbers: Range<u32>) -> Checked<()> {
        let first = self.column.len() - self.ends.len() + self.header as usize;
        let width = usize::from(self.layout.record_bits());
        let bytes = numbers.start as usize * width / 8..(numbers.end as usize * width).div_ceil(8);
        // Records of no width would be without number.
        if width == 0 {
            Err(self.column.damage())
        } else {
            self.column.slice(first + bytes.start..first + bytes.end).map(drop)
        }
    }

    /// Also starts to fetch the first of them.
    #[inline(always)]
    pub(crate) fn check_and_prefetch(&self, numbers: Range<u32>) -> Checked<()> {
        let first =
            self.header as usize + numbers.start as usize * usize::from(self.layout.record_bits()) / 8;
        crate::cpu::prefetch(self.ends, first);
        crate::cpu::prefetch(self.ends, first + 63);
        self.check(numbers)
    }

    /// All of it, where its line has so many positions.
    pub(crate) fn bytes(&self, positions: usize) -> Checked<&'a [u8]> {
        let count = self.end(positions.saturating_sub(1)) as usize;
        let len = self.header as usize + packed_len(count, self.layout.record_bits());
        self.column.run(self.column.len() - self.ends.len(), len)
    }

    #[inline(always)]
    pub(crate) fn fields(&self, number: u32) -> Fields {
        self.layout.decode(unpack(self.unchecked_records(), number as usize, self.layout.record_bits()))
    }

    /// Whether the row picks a transfer. Its target may still not run.
    #[inline(always)]
    pub(crate) fn picks(&self, fields: &Fields) -> bool {
        row_has(self.row, fields.days.into())
    }

    /// All transfers on getting off at `position`, by their wait.
    #[inline]
    pub(crate) fn fields_at(&self, position: usize) -> Checked<impl Iterator<Item = Fields>> {
        let numbers = position.checked_sub(1).map_or(0, |before| self.end(before))..self.end(position);
        if !numbers.is_empty() {
            self.check(numbers.clone())?;
        }
        Ok(numbers.map(|number| self.fields(number)))
    }

    /// What the fields of a transfer from `stop` stand for.
    #[inline(always)]
    pub(crate) fn resolve(&self, index: &Index<'_>, stop: StopId, fields: Fields) -> Checked<Transfer> {
        let target =
            index.target_range(stop)?.nth(fields.target as usize).ok_or_else(|| index.targets.damage())?;
        let (line, position) = index.targets.get(target)?.line_and_position(index.position_bits()?);
        let wait = self.wait.seconds()[usize::from(fields.wait)];
        Ok(Transfer { line, position, shift: fields.shift.into(), place: fields.place.into(), wait })
    }

    /// Calls `visit` with each transfer that the row picks on getting off at `position`, which is at `stop`.
    #[inline]
    pub(crate) fn for_each_at(
        &self,
        index: &Index<'_>,
        (position, stop): (usize, StopId),
        mut visit: impl FnMut(Fields, Transfer) -> Checked<()>,
    ) -> Checked<()> {
        self.fields_at(position)?
            .filter(|fields| self.picks(fields))
            .try_for_each(|fields| visit(fields, self.resolve(index, stop, fields)?))
    }
}

/// Appends a list to `bytes`. Each transfer comes with its position, and they are sorted by that.
pub(crate) fn write_list(
    bytes: &mut Vec<u8>,
    layout: &Layout,
    positions: usize,
    transfers: &[(u16, Fields)],
) {
    let mut ends = BitWriter::new(bytes);
    let mut end = 0;
    for position in 0..positions {
        end += transfers[end..].iter().take_while(|transfer| usize::from(transfer.0) == position).count();
        ends.push(end as u64, layout.end_bits);
    }
    drop(ends);
    let mut records = BitWriter::new(bytes);
    transfers.iter().for_each(|&(_, fields)| records.push(layout.encode(fields), layout.record_bits()));
}
