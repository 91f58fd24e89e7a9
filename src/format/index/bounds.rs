//! Lower bounds on what a journey still needs: how few rides, and how little time.
//!
//! They come from the network without its calendar and without waiting, so no delay or cancellation makes them
//! untrue. A *row* has the bounds toward one destination, from each site and then from each line. A row for every
//! destination would be too much, so the network is cut into *cells*, and a cell's row is for the nearest of its
//! stops. That is weak where the cell holds a railway station and the destination is a village:
//!
//! ```text
//!                     from  a far town           the next town        the cell itself
//! to the cell               3 4 3 3 4 3          1 2 1 1 2 2          0 0 0 0 0 0      rides
//! to the village            4 5 4 4 5 4          2 3 2 3 3 3          1 1 0 2 1 1
//! surcharge                 +1                   +1                   +0
//! ```
//!
//! But all ways from one region come in alike, so the two rows differ by nearly the same all over a *block* of
//! neighbouring entries. Each *spot*, one site or a few, therefore has a *surcharge* for each block: the least
//! difference within it. That takes a byte where its own row would take hundreds, and prunes nearly as much.

use std::ops::Range;

use super::sections::Index;
use crate::storage::Checked;

/// On alighting at a stop: 13 bits of time, in steps of 16 s, above 3 bits of further rides. Zero says nothing.
#[derive(Clone, Copy)]
pub(crate) struct StopBound(pub u16);

impl StopBound {
    const STEP: u32 = 16;
    const MOST_STEPS: u16 = 0x1fff;
    const MOST_RIDES: u16 = 7;

    #[inline(always)]
    pub(crate) fn new(rides: u16, seconds: u32) -> Self {
        Self(((seconds / Self::STEP).min(Self::MOST_STEPS.into()) as u16) << 3 | rides.min(Self::MOST_RIDES))
    }

    #[inline(always)]
    pub(crate) fn rides(self) -> usize {
        usize::from(self.0 & 7)
    }

    #[inline(always)]
    pub(crate) fn seconds(self) -> i32 {
        i32::from(self.0 >> 3) * Self::STEP as i32
    }

    /// The bound for reaching either of two destinations.
    #[inline(always)]
    pub(crate) fn either(self, other: Self) -> Self {
        Self((self.0 & !7).min(other.0 & !7) | (self.0 & 7).min(other.0 & 7))
    }

    /// The better of two bounds that both hold.
    #[inline(always)]
    pub(crate) fn both(self, other: Self) -> Self {
        Self((self.0 & !7).max(other.0 & !7) | (self.0 & 7).max(other.0 & 7))
    }

    /// The bound for one stretch and then another.
    #[inline(always)]
    pub(crate) fn plus(self, other: Self) -> Self {
        let time = (self.0 & !7).saturating_add(other.0 & !7) & !7;
        Self(time | ((self.0 & 7) + (other.0 & 7)).min(Self::MOST_RIDES))
    }

    /// The bound if the rest of the journey may be so much faster.
    #[inline(always)]
    pub(crate) fn eased_by(self, seconds: u32) -> Self {
        let steps = seconds.div_ceil(Self::STEP).min(Self::MOST_STEPS.into()) as u16;
        Self((self.0 >> 3).saturating_sub(steps) << 3 | self.0 & 7)
    }

    /// The most rides that [`Self::plus`] can add to `lower` without passing this.
    #[cfg(feature = "build")]
    #[inline(always)]
    pub(crate) fn rides_over(self, lower: Self) -> u16 {
        if self.0 & 7 == Self::MOST_RIDES { u16::MAX } else { (self.0 & 7).saturating_sub(lower.0 & 7) }
    }

    /// Likewise, the most steps.
    #[cfg(feature = "build")]
    #[inline(always)]
    pub(crate) fn steps_over(self, lower: Self) -> u16 {
        if self.0 >> 3 == Self::MOST_STEPS { u16::MAX } else { (self.0 >> 3).saturating_sub(lower.0 >> 3) }
    }
}

/// On a line: 4 bits of further rides, above the complement of the last position at which one can
/// alight with so few. So the lesser of two is the bound for either of two destinations.
#[derive(Clone, Copy)]
pub(crate) struct LineBound(pub u16);

impl LineBound {
    const POSITIONS: u16 = 0xfff;
    const MOST_RIDES: u16 = 15;

    #[cfg(feature = "build")]
    #[inline(always)]
    pub(crate) fn new(rides: u16, position: u16) -> Self {
        Self(rides.min(Self::MOST_RIDES) << 12 | !position & Self::POSITIONS)
    }

    #[inline(always)]
    pub(crate) fn plus(self, other: StopBound) -> Self {
        Self(((self.0 >> 12) + (other.0 & 7)).min(Self::MOST_RIDES) << 12 | self.0 & Self::POSITIONS)
    }

    /// The rides that must follow one that is boarded at `position`.
    #[inline(always)]
    pub(crate) fn rides_after(self, position: u16) -> usize {
        usize::from(self.0 >> 12) + usize::from(position >= !self.0 & Self::POSITIONS)
    }

    /// The most rides that [`Self::plus`] can add to `lower` without passing this.
    #[cfg(feature = "build")]
    #[inline(always)]
    pub(crate) fn rides_over(self, lower: Self) -> u16 {
        if self.0 >> 12 == Self::MOST_RIDES { u16::MAX } else { self.0.saturating_sub(lower.0) >> 12 }
    }
}

/// What a spot adds to the bounds of its cell in one block: 6 bits of time above 2 bits of rides.
#[derive(Clone, Copy)]
pub(crate) struct Surcharge(pub u8);

impl Surcharge {
    /// The steps that a code of time stands for: from 16 s apart to over 4 minutes, and up to 149 minutes.
    #[inline(always)]
    fn steps(code: u16) -> u16 {
        code + code * code / 8
    }

    #[cfg(feature = "build")]
    pub(crate) fn at_most(rides: u16, steps: u16) -> Self {
        let code = [32, 16, 8, 4, 2, 1]
            .into_iter()
            .fold(0, |code, bit| code | (bit * u16::from(Self::steps(code | bit) <= steps)));
        Self((code << 2 | rides.min(3)) as u8)
    }

    #[inline(always)]
    pub(crate) fn bound(self) -> StopBound {
        StopBound(Self::steps((self.0 >> 2).into()) << 3 | u16::from(self.0 & 3))
    }
}

/// How a row falls into blocks. Those of the sites come first, and the last of either kind may be short.
#[derive(Clone, Copy)]
pub(crate) struct RowShape {
    pub sites: usize,
    pub lines: usize,
    pub block_bits: u32,
}

impl RowShape {
    pub(crate) fn of(index: &Index<'_>) -> Checked<Self> {
        let block_bits = index.index_params.get(0)?.block_bits.min(30);
        Ok(Self { sites: index.site_cells.len(), lines: index.layouts.len() / 2, block_bits })
    }

    pub(crate) fn len(&self) -> usize {
        self.sites + self.lines
    }

    pub(crate) fn blocks(&self) -> usize {
        self.sites.div_ceil(1 << self.block_bits) + self.lines.div_ceil(1 << self.block_bits)
    }

    /// The entries of each block.
    #[inline(always)]
    pub(crate) fn block_ranges(&self) -> impl Iterator<Item = Range<usize>> + use<> {
        let size = 1 << self.block_bits;
        let blocks = move |all: Range<usize>| {
            all.clone().step_by(size).map(move |start| start..all.end.min(start + size))
        };
        blocks(0..self.sites).chain(blocks(self.sites..self.len()))
    }
}

#[cfg(all(test, feature = "build"))]
mod tests {
    use super::*;

    #[test]
    fn a_surcharge_never_lifts_a_bound_above_the_exact_one() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..100_000 {
            let exact = StopBound::new(rng.u16(..9), rng.u32(..140_000));
            let coarse = exact.either(StopBound(rng.u16(..)));
            let lifted =
                coarse.plus(Surcharge::at_most(exact.rides_over(coarse), exact.steps_over(coarse)).bound());
            assert!(lifted.rides() <= exact.rides() && lifted.seconds() <= exact.seconds());
            let is_within_range = exact.seconds() - coarse.seconds() < 149 * 60;
            assert!(!is_within_range || exact.seconds() - lifted.seconds() < 300);

            let exact = LineBound::new(rng.u16(..15), rng.u16(..6));
            let coarse = LineBound(exact.0.min(LineBound::new(rng.u16(..15), rng.u16(..6)).0));
            let lifted = coarse.plus(Surcharge::at_most(exact.rides_over(coarse), 0).bound());
            assert!((0..6).all(|position| lifted.rides_after(position) <= exact.rides_after(position)));
        }
    }
}
