//! Transfers in a file.

use zerocopy::{FromBytes, IntoBytes};

use crate::format::timetable::{Line, Params};
use crate::model::{DAY, KEY_DAYS, RunKey};
use crate::storage::{Checked, Column, records, sections};

const SLOT_BITS: u32 = 25;
#[cfg(feature = "build")]
pub(crate) const MAX_SLOTS: usize = 1 << SLOT_BITS;

/// The seconds that each code of a wait stands for: steps of 8 s, then of an eighth of the value.
const WAITS: [i32; 128] = {
    let mut waits = [0; 128];
    let mut code = 0;
    while code < 128 {
        waits[code] = 8 * if code < 16 { code } else { (8 + code % 8) << (code / 8 - 1) } as i32;
        code += 1;
    }
    waits
};

/// The code of the longest wait that is no longer than `seconds`.
#[inline(always)]
pub(crate) fn wait_code(seconds: i32) -> u8 {
    let steps = seconds.max(0) as u32 / 8;
    let dropped_bits = (steps | 8).ilog2() - 3;
    (dropped_bits * 8 + (steps >> dropped_bits)).min(127) as u8
}

#[inline(always)]
pub(crate) fn wait_seconds(code: u8) -> i32 {
    WAITS[usize::from(code & 127)]
}

records! {
    /// A change to another run. It fills one word.
    struct Transfer {
        /// The target run, with its day counted from that of the source.
        key: RunKey,
        /// Its bit in the rows of the source line's day table.
        days: u16,
        /// The slot at which it boards, below the code of its wait.
        slot_and_wait: u32,
    }
}

impl Transfer {
    #[cfg(feature = "build")]
    pub(crate) fn new(key: RunKey, days: u16, slot: u32, wait: u8) -> Self {
        Self { key, days, slot_and_wait: u32::from(wait) << SLOT_BITS | slot }
    }

    #[inline(always)]
    pub(crate) fn from_word(word: u64) -> Self {
        zerocopy::transmute!(word)
    }

    /// The greatest word whose wait is no longer than `seconds`.
    #[inline(always)]
    pub(crate) fn last_word_within(seconds: i32) -> u64 {
        (u64::from(wait_code(seconds)) << (32 + SLOT_BITS)) + ((1 << (32 + SLOT_BITS)) - 1)
    }

    #[inline(always)]
    pub(crate) fn wait_code(self) -> u8 {
        (self.slot_and_wait >> SLOT_BITS) as u8
    }

    #[inline(always)]
    pub(crate) fn slot(self) -> usize {
        (self.slot_and_wait % (1 << SLOT_BITS)) as usize
    }

    /// At least this long passes between the fastest change over its link and the departure.
    #[inline(always)]
    pub(crate) fn wait(self) -> i32 {
        wait_seconds(self.wait_code())
    }
}

records! {
    /// What the days of one class have in common.
    struct DayClass {
        /// Where its page lies, or `u64::MAX` if none is stored.
        page: u64,
        /// The transfers of one such day.
        transfers: u64,
    }
}

sections! {
    /// The reduced transfers of all days, and the pages that repeat them day by day.
    struct Index, IndexTables {
        40 transfers: u64,
        41 pages: u64,
        42 day_classes: DayClass,
        43 stop_cells: u32,
        44 bounds: u16,
    }
}

/// The transfers of one course: the end of each position's transfers, and then all of those.
#[derive(Clone, Copy)]
pub(crate) struct List<'a> {
    words: Column<'a, u64>,
    first: usize,
    ends: &'a [u32],
}

impl<'a> List<'a> {
    #[inline(always)]
    pub(crate) fn at(words: Column<'a, u64>, offset: u64, positions: usize) -> Checked<Self> {
        let header = words.run(offset as usize, positions.div_ceil(2))?;
        let ends = <[u32]>::ref_from_bytes(header.as_bytes()).unwrap_or_default();
        Ok(Self { words, first: offset as usize + header.len(), ends })
    }

    /// The list of a run that the base does not have.
    #[inline(always)]
    pub(crate) fn empty() -> Self {
        Self { words: Column::new(&Index::SECTIONS[0], &[]), first: 0, ends: &[] }
    }

    /// Where the transfers of each position end, within [`Self::unchecked_words`].
    #[inline(always)]
    pub(crate) fn ends(&self) -> &'a [u32] {
        self.ends
    }

    /// Its transfers and whatever follows them. Only those that [`Self::check`] passed may be used.
    #[inline(always)]
    pub(crate) fn unchecked_words(&self) -> &'a [u64] {
        self.words.unchecked().get(self.first..).unwrap_or_default()
    }

    /// Checks the transfers of the positions after `board`, up to `last`.
    #[inline(always)]
    pub(crate) fn check(&self, board: usize, last: usize) -> Checked<()> {
        match self.ends.get(board).zip(self.ends.get(last)) {
            Some((&start, &end)) => {
                self.words.slice(self.first + start as usize..self.first + end as usize).map(drop)
            }
            None => Ok(()),
        }
    }

    /// The transfers on alighting at `position`, by their wait.
    #[inline(always)]
    pub(crate) fn from(&self, position: usize) -> Checked<&'a [Transfer]> {
        let Some(&[start, end]) = self.ends.get(position.wrapping_sub(1)..position + 1) else {
            return Ok(&[]);
        };
        let words = self.words.slice(self.first + start as usize..self.first + end as usize)?;
        Ok(<[Transfer]>::ref_from_bytes(words.as_bytes()).unwrap_or_default())
    }

    /// The transfers of all positions.
    #[cfg(feature = "update")]
    pub(crate) fn all(&self) -> Checked<&'a [Transfer]> {
        let words = self.words.run(self.first, self.ends.last().map_or(0, |&end| end as usize))?;
        Ok(<[Transfer]>::ref_from_bytes(words.as_bytes()).unwrap_or_default())
    }

    /// Every transfer, with the position that it leaves from.
    pub(crate) fn for_each(&self, mut visit: impl FnMut(usize, Transfer)) -> Checked<()> {
        for position in 1..self.ends.len() {
            self.from(position)?.iter().for_each(|&transfer| visit(position, transfer));
        }
        Ok(())
    }
}

/// Appends a list to `words`. The transfers come sorted by position.
pub(crate) fn write_list(
    words: &mut Vec<u64>,
    positions: usize,
    transfers: impl Iterator<Item = (usize, Transfer)>,
) {
    let header = words.len()..words.len() + positions.div_ceil(2);
    let mut ends = vec![0u32; header.len() * 2];
    words.resize(header.end, 0);
    for (position, transfer) in transfers {
        words.push(zerocopy::transmute!(transfer));
        ends[position] += 1;
    }
    for position in 1..ends.len() {
        ends[position] = ends[position].saturating_add(ends[position - 1]);
    }
    words[header].as_mut_bytes().copy_from_slice(ends.as_bytes());
}

/// A line's day table, turned so that one day reads one row: bit `n` says whether the transfers
/// with `days == n` are needed on the days of `class`, for the courses that run then.
///
/// The table is the words in a row, a 16-bit row number for each class, and then the rows.
#[inline(always)]
pub(crate) fn day_row<'a>(
    transfers: &Column<'a, u64>,
    line: &Line,
    class: usize,
    classes: usize,
) -> Checked<&'a [u64]> {
    let table = line.day_table as usize;
    let row_words = *transfers.get(table)? as usize;
    let row = (transfers.get(table + 1 + class / 4)? >> (class % 4 * 16)) as u16;
    transfers
        .run((table + 1 + classes.div_ceil(4)).wrapping_add(row_words.wrapping_mul(row.into())), row_words)
}

/// The days from the source of a transfer to its target. The key holds them modulo [`KEY_DAYS`], and
/// `arrival` counts from the start of the source's day.
pub(crate) fn shift_of(params: &Params, key: RunKey, arrival: i64) -> i64 {
    let shift = key.day() as i64;
    let latest = arrival + i64::from(params.max_duration) + i64::from(params.clock_drift);
    if shift * i64::from(DAY) <= latest { shift } else { shift - KEY_DAYS as i64 }
}

#[cfg(all(test, feature = "build"))]
mod tests {
    use super::*;

    #[test]
    fn a_wait_code_rounds_down_by_little() {
        for seconds in (0..20 * 86_400).step_by(7) {
            let rounded = wait_seconds(wait_code(seconds));
            assert!(
                rounded <= seconds && seconds - rounded <= 8.max(seconds / 8),
                "{seconds} became {rounded}"
            );
        }
    }
}
