//! The day bitsets: on which days a transfer is worth following.
//!
//! The paper gives each transfer a bit for every day (section "Extending the Time Horizon", under "Changes
//! to the Model"). That is 46 bytes a year, so here the transfers of a line share a few sets, and each
//! names one. Say that a daily bus meets a school bus, and otherwise a later train:
//!
//! ```text
//!                              Mon Tue Wed Thu Fri Sat Sun
//! set 0, to the school bus      1   1   1   1   1   0   0
//! set 1, to the train           0   0   0   0   0   1   1
//! ```
//!
//! The table is stored turned, since a query asks about one day and many transfers: Monday reads the
//! *row* `10`, and keeps it in a register. Days with equal rows share one.
//!
//! We also depart from the paper in that a set may have days to spare. A search checks anyway that the
//! target runs, and following a transfer that is possible but needless changes no answer. So a transfer
//! to a bus that runs on Mondays alone can use set 0 as well, and sixteen sets do where hundreds would.

use super::bits::{packed_len, unpack};
use super::layout::Layout;
use super::sections::Index;
use crate::storage::Checked;

/// The row of a list that is for one day.
pub(super) const WHOLE_ROW: &[u8] = &[u8::MAX; 32];

#[inline(always)]
pub(super) fn row_has(row: &[u8], set: usize) -> bool {
    row.get(set / 8).is_some_and(|byte| byte >> (set % 8) & 1 != 0)
}

fn row_bytes(layout: &Layout) -> usize {
    1usize.wrapping_shl(layout.days_bits.into()).div_ceil(8)
}

/// The row of a class, and then whatever follows it in the section.
#[inline(always)]
pub(crate) fn day_row<'a>(index: &Index<'a>, layout: &Layout, class: usize) -> Checked<&'a [u8]> {
    let tables = &index.day_tables;
    let numbers = layout.day_table as usize;
    let from = |start: usize| tables.unchecked().get(start..).unwrap_or_default();
    let row_bits = usize::from(layout.row_bits);
    tables.slice(numbers + class * row_bits / 8..numbers + ((class + 1) * row_bits).div_ceil(8))?;
    let number = unpack(from(numbers), class, layout.row_bits) as usize;
    let rows = numbers + packed_len(index.day_classes.len(), layout.row_bits);
    let start = rows.wrapping_add(number.wrapping_mul(row_bytes(layout)));
    tables.run(start, row_bytes(layout))?;
    Ok(from(start))
}

/// Encodes the row of each of `class_count` classes, of which `rows` may leave out any on which the line
/// does not run. Sets the `row_bits` of `layout`.
#[cfg(feature = "build")]
pub(crate) fn write_day_table<'r>(
    layout: &mut Layout,
    class_count: usize,
    rows: impl Iterator<Item = (usize, &'r [u8])>,
) -> Vec<u8> {
    let mut numbers = vec![0; class_count];
    let mut distinct = Vec::new();
    let mut known = rustc_hash::FxHashMap::default();
    for (class, row) in rows {
        let next = known.len();
        numbers[class] = *known.entry(row).or_insert_with(|| {
            distinct.extend(row);
            next
        });
    }
    distinct.resize(known.len().max(1) * row_bytes(layout), 0);
    layout.row_bits = super::bits::bits_for(known.len().saturating_sub(1));
    let mut table = Vec::new();
    let mut writer = super::bits::BitWriter::new(&mut table);
    numbers.into_iter().for_each(|number| writer.push(number as u64, layout.row_bits));
    drop(writer);
    table.append(&mut distinct);
    table
}
