//! Names a run of a line by one small number, so that "is this run earlier?" is one comparison.

use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout};

const PLACE_BITS: u32 = 10;
pub(crate) const MAX_COURSES_PER_LINE: usize = 1 << PLACE_BITS;
/// The number of days that keys tell apart.
pub(crate) const KEY_DAYS: usize = 1 << (u16::BITS - PLACE_BITS);

/// A day in the high bits, and the place of a course in its line in the low ones.
///
/// Runs of a line never overtake each other, so the run with the smaller key is the earlier at every stop.
/// In a search the day counts from the first of its window, and in a transfer from that of its source.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    FromBytes,
    IntoBytes,
    Immutable,
    KnownLayout,
)]
#[repr(transparent)]
pub(crate) struct RunKey(pub u16);

impl RunKey {
    /// A negative day wraps around, and [`Self::counted_from`] wraps it back.
    #[inline(always)]
    pub(crate) fn new(day: i32, place: usize) -> Self {
        Self((day as u16) << PLACE_BITS | place as u16)
    }

    #[inline(always)]
    pub(crate) fn day(self) -> usize {
        usize::from(self.0 >> PLACE_BITS)
    }

    #[inline(always)]
    pub(crate) fn place(self) -> usize {
        usize::from(self.0) % MAX_COURSES_PER_LINE
    }

    /// The key of a transfer's target within a window, where its source runs on `day`.
    #[inline(always)]
    pub(crate) fn counted_from(self, day: usize) -> Self {
        Self(self.0.wrapping_add((day as u16) << PLACE_BITS))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_later_day_outweighs_any_place() {
        assert!(RunKey::new(2, MAX_COURSES_PER_LINE - 1) < RunKey::new(3, 0));
    }

    #[test]
    fn a_transfer_can_lead_to_the_day_before() {
        assert_eq!(RunKey::new(-1, 7).counted_from(3), RunKey::new(2, 7));
    }
}
