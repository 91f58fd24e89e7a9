//! A ride as the search holds it.

use super::agenda::Due;
use crate::query::search::common::Boarding;

pub(super) const NO_PARENT: u32 = u32::MAX;

/// A run from where it is boarded: the *trip segment* of the paper.
#[derive(Clone, Copy, Default)]
pub(super) struct Segment {
    pub boarding: Boarding,
    /// The ride before it, by its place among those scanned, and where that ended. On a through run, that position
    /// counts along its tail.
    pub parent: u32,
    pub parent_alight: u16,
    /// Itself included.
    pub rides: u8,
    /// No journey through it arrives earlier.
    pub estimate: i32,
}

impl Due for Segment {
    #[inline(always)]
    fn due(&self) -> i32 {
        self.estimate
    }
}
