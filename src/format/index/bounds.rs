//! Lower bounds on what a journey to a cell still needs. A cell's row has one for each site, then
//! one for each line. Zero is the bound that says nothing.

/// On alighting at a stop: 13 bits of time, in steps of 16 s, above 3 bits of further rides.
#[derive(Clone, Copy)]
pub(crate) struct StopBound(pub u16);

impl StopBound {
    const STEP: u32 = 16;

    pub(crate) fn new(rides: u16, seconds: u32) -> Self {
        Self(((seconds / Self::STEP).min(0x1fff) as u16) << 3 | rides.min(7))
    }

    #[inline(always)]
    pub(crate) fn rides(self) -> usize {
        usize::from(self.0 & 7)
    }

    #[inline(always)]
    pub(crate) fn seconds(self) -> i32 {
        i32::from(self.0 >> 3) * Self::STEP as i32
    }

    /// The bound for reaching either of two cells.
    #[inline(always)]
    pub(crate) fn either(self, other: Self) -> Self {
        Self((self.0 & !7).min(other.0 & !7) | (self.0 & 7).min(other.0 & 7))
    }

    /// The bound if the rest of the journey may be so much faster.
    #[inline(always)]
    pub(crate) fn eased_by(self, seconds: u32) -> Self {
        let steps = seconds.div_ceil(Self::STEP).min(0x1fff) as u16;
        Self((self.0 >> 3).saturating_sub(steps) << 3 | self.0 & 7)
    }
}

/// On a line: 4 bits of further rides, above the complement of the last position at which one can
/// alight with so few. So the lesser of two is the bound for either of two cells.
#[derive(Clone, Copy)]
pub(crate) struct LineBound(pub u16);

impl LineBound {
    const POSITIONS: u16 = 0xfff;

    #[cfg(feature = "build")]
    #[inline(always)]
    pub(crate) fn new(rides: u16, position: u16) -> Self {
        Self(rides.min(15) << 12 | !position & Self::POSITIONS)
    }

    pub(crate) fn plus_rides(self, rides: usize) -> Self {
        Self((usize::from(self.0 >> 12) + rides).min(15) as u16 * 0x1000 + (self.0 & Self::POSITIONS))
    }

    /// The rides that must follow one that is boarded at `position`.
    #[inline(always)]
    pub(crate) fn rides_after(self, position: u16) -> usize {
        usize::from(self.0 >> 12) + usize::from(position >= !self.0 & Self::POSITIONS)
    }
}
