//! A ride as the search holds it.

use zerocopy::FromZeros;

use crate::model::{LineId, RunKey};

pub(super) const NO_PARENT: u32 = u32::MAX;

/// A run, boarded at one position: the *trip segment* of the paper.
#[derive(Clone, Copy, FromZeros)]
#[repr(C)]
pub(super) struct Segment {
    pub line: LineId,
    pub board: u16,
    pub key: RunKey,
    /// The last position to look at, or 0 while it is not marked.
    pub last: u16,
    /// Where the ride before it ended, and that ride's place among those scanned.
    pub parent_alight: u16,
    pub parent: u32,
    /// No journey through it arrives earlier.
    pub estimate: i32,
    /// Itself included.
    pub rides: u8,
}
