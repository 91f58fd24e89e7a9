//! The sections of the index.

use std::ops::Range;

use super::layout::{Layout, Wait};
use crate::model::{Id, LineId, StopId};
use crate::storage::{Checked, Need, Section, records, sections};

/// The page of a class that has none.
pub(crate) const NO_PAGE: u64 = u64::MAX;
/// The site of a stop that no journey can pass.
pub(crate) const NO_SITE: u32 = u32::MAX;

/// The index of format 1, which is left unread.
pub(crate) const FORMAT_1_INDEX: &[Section] = &[
    Section { kind: 40, name: "transfers", need: Need::Former },
    Section { kind: 41, name: "pages", need: Need::Former },
    Section { kind: 42, name: "day_classes", need: Need::Former },
    Section { kind: 43, name: "stop_cells", need: Need::Former },
    Section { kind: 44, name: "bounds", need: Need::Former },
];

records! {
    struct IndexParams {
        /// Of a [`Target`].
        position_bits: u32,
        /// So many bits of an entry's number in a row of bounds count within its block.
        block_bits: u32,
        /// How many bytes of `transfers` are lists of long waits.
        long_wait_bytes: u64,
    }

    /// A slot that a transfer can lead to: its line, above its position.
    #[derive(Eq, PartialOrd, Ord)]
    struct Target {
        bits: u32,
    }

    /// What a search asks about a stop where it could get off.
    struct IndexStop {
        /// Its entry in a row of bounds.
        site: u32,
        /// The first of the targets that can be boarded from it. They end where those of the next stop begin.
        targets: u32,
    }

    /// What the days of one class have in common. The sizes are of short waits, and only steer choices.
    struct DayClass {
        /// Where the directory of its page lies, or [`NO_PAGE`].
        page: u64,
        /// Of the lists of the courses that run.
        list_bytes: u64,
        /// Of those lists with just the transfers that such a day needs.
        needed_bytes: u64,
    }
}

sections! {
    /// A base without an index lacks them all.
    struct Index, IndexTables {
        45 transfers: u8 = IfPresent,
        46 pages: u8 = IfPresent,
        47 bounds: u16 = IfPresent,
        48 index_params: IndexParams = IfPresent,
        /// For each line, that of its short waits and that of its long ones.
        49 layouts: Layout = IfPresent,
        /// Where the list of each course's long waits starts. Its short waits are named by the course itself.
        55 long_wait_lists: u64 = IfPresent,
        56 day_tables: u8 = IfPresent,
        /// One more than there are stops.
        57 index_stops: IndexStop = IfPresent,
        /// Sorted for each stop.
        58 targets: Target = IfPresent,
        59 day_classes: DayClass = IfPresent,
        81 site_cells: u32 = IfPresent,
        /// Empty if there are no spots, as is the next.
        93 site_spots: u32 = IfPresent,
        94 surcharges: u8 = IfPresent,
    }
}

impl Target {
    #[cfg(feature = "build")]
    pub(crate) fn new(line: LineId, position: u16, position_bits: u32) -> Self {
        Self { bits: line.0 << position_bits | u32::from(position) }
    }

    #[inline(always)]
    pub(crate) fn line_and_position(self, position_bits: u32) -> (LineId, u16) {
        (
            LineId(self.bits.wrapping_shr(position_bits)),
            (self.bits & !u32::MAX.wrapping_shl(position_bits)) as u16,
        )
    }
}

impl<'a> Index<'a> {
    pub(crate) fn position_bits(&self) -> Checked<u32> {
        Ok(self.index_params.get(0)?.position_bits)
    }

    #[inline(always)]
    pub(crate) fn layout(&self, line: LineId, wait: Wait) -> Checked<&'a Layout> {
        self.layouts.get(2 * line.index() + wait as usize)
    }

    /// Where the targets of a stop lie.
    #[inline(always)]
    pub(crate) fn target_range(&self, stop: StopId) -> Checked<Range<usize>> {
        let pair = self.index_stops.run(stop.index(), 2)?;
        Ok(pair[0].targets as usize..pair[1].targets as usize)
    }

    #[inline(always)]
    pub(crate) fn targets_from(&self, stop: StopId) -> Checked<&'a [Target]> {
        self.targets.slice(self.target_range(stop)?)
    }
}
