//! The best way from the marks of a sweep to one of the other places.

use super::marks::Cost;
use crate::format::timetable::FAR;

const RIDES_SHIFT: u32 = 25;
const TIME_SHIFT: u32 = RIDES_SHIFT + u8::BITS;
const FRESH: i64 = (1 << RIDES_SHIFT) - 1;

/// A signed time, above its rides, above the number of the fresh mark that gave it, from 1.
///
/// Each mark is held against several places, and as one number that takes an addition and a minimum. On a tie, what
/// an earlier pass found stays.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Best(i64);

impl Best {
    pub(super) const NONE: Self = Self(i64::MAX & !FRESH);

    #[inline]
    pub(super) fn at_mark((time, rides): Cost, fresh: usize) -> Self {
        Self(
            i64::from(time.clamp(-FAR, FAR)) << TIME_SHIFT
                | i64::from(rides) << RIDES_SHIFT
                | (fresh as i64 + 1) & FRESH,
        )
    }

    /// A walk is never longer than [`FAR`].
    #[inline]
    pub(super) fn after_walk(self, seconds: i32) -> Self {
        Self(self.0.wrapping_add(i64::from(seconds) << TIME_SHIFT))
    }

    pub(super) fn cost(self) -> Option<Cost> {
        (self != Self::NONE).then_some(((self.0 >> TIME_SHIFT) as i32, (self.0 >> RIDES_SHIFT) as u8))
    }

    /// The number of its mark, if the pass in turn gave it.
    pub(super) fn take_fresh(&mut self) -> Option<usize> {
        let fresh = self.0 & FRESH;
        self.0 -= fresh;
        (fresh as usize).checked_sub(1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn time_counts_first_and_then_rides_in_either_direction() {
        for time in [-500, 500] {
            let mut best = Best::at_mark((time, 3), 7).after_walk(60);
            assert!(Best::at_mark((time + 59, 9), 9) < best && Best::at_mark((time + 60, 2), 9) < best);
            assert_eq!((best.take_fresh(), best.take_fresh()), (Some(7), None));
            assert_eq!(best.cost(), Some((time + 60, 3)));
            assert!(best < Best::at_mark((time + 60, 3), 0));
        }
        assert!(Best::at_mark((i32::MAX, u8::MAX), 0).after_walk(FAR) < Best::NONE);
    }
}
