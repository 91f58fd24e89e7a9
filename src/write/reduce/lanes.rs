//! Sets of *lanes*. A lane is one day, or several that are alike, and the reduction treats all at once.

use std::ops::{BitAnd, BitOr, Not};

pub(crate) trait LaneSet:
    Copy + Default + PartialEq + BitAnd<Output = Self> + BitOr<Output = Self> + Not<Output = Self>
{
    const NONE: Self;

    /// Bit `n` stands for lane `n`.
    fn words(&self) -> &[u64];
    fn words_mut(&mut self) -> &mut [u64];

    #[inline(always)]
    fn any(self) -> bool {
        self.words().iter().fold(0, |any, word| any | word) != 0
    }
}

impl LaneSet for u64 {
    const NONE: Self = 0;

    #[inline(always)]
    fn words(&self) -> &[u64] {
        std::slice::from_ref(self)
    }

    #[inline(always)]
    fn words_mut(&mut self) -> &mut [u64] {
        std::slice::from_mut(self)
    }
}

/// Enough lanes for a year in which no two days are alike.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct WideLanes([u64; 6]);

impl WideLanes {
    #[inline(always)]
    fn combine(mut self, other: Self, operation: impl Fn(u64, u64) -> u64) -> Self {
        for index in 0..self.0.len() {
            self.0[index] = operation(self.0[index], other.0[index]);
        }
        self
    }
}

impl LaneSet for WideLanes {
    const NONE: Self = Self([0; _]);

    #[inline(always)]
    fn words(&self) -> &[u64] {
        &self.0
    }

    #[inline(always)]
    fn words_mut(&mut self) -> &mut [u64] {
        &mut self.0
    }
}

impl BitAnd for WideLanes {
    type Output = Self;

    #[inline(always)]
    fn bitand(self, other: Self) -> Self {
        self.combine(other, |a, b| a & b)
    }
}

impl BitOr for WideLanes {
    type Output = Self;

    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        self.combine(other, |a, b| a | b)
    }
}

impl Not for WideLanes {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        self.combine(self, |word, _| !word)
    }
}
