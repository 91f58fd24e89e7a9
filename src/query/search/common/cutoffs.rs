//! What a journey has to beat.

use crate::model::limits::MAX_RIDES;

/// The fewest rides that a whole journey through some ride could have: those so far, and a lower bound on the rest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Level(pub usize);

impl Level {
    #[inline(always)]
    pub(crate) fn new(rides: u8, further_rides: usize) -> Self {
        Self(usize::from(rides) + further_rides)
    }
}

/// For each number of rides, the time that an arrival must be earlier than. It never grows with the rides.
#[derive(Clone)]
pub(crate) struct Cutoffs([i32; Self::LEN]);

impl Cutoffs {
    /// More than the rides so far and any bound on the rest add up to.
    const LEN: usize = 4 * MAX_RIDES;

    pub(crate) fn new(max_rides: usize, time: i32) -> Self {
        let mut cutoffs = [i32::MIN; Self::LEN];
        cutoffs[..=max_rides].fill(time);
        Self(cutoffs)
    }

    #[inline(always)]
    pub(crate) fn at(&self, rides: usize) -> i32 {
        self.0[rides % Self::LEN]
    }

    #[inline(always)]
    pub(crate) fn at_level(&self, level: Level) -> i32 {
        self.at(level.0)
    }

    /// Those for `rides` and each of the next seven numbers of rides.
    #[inline(always)]
    pub(crate) fn from(&self, rides: usize) -> &[i32; 8] {
        self.0[rides % (Self::LEN / 2)..].first_chunk().unwrap_or(&[i32::MIN; 8])
    }

    /// From `rides` on, an arrival must be earlier than `time`.
    pub(crate) fn lower(&mut self, rides: usize, time: i32) {
        for (index, cutoff) in self.0[..=MAX_RIDES].iter_mut().enumerate() {
            *cutoff = (*cutoff).min(if index >= rides { time } else { i32::MAX });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_journey_cuts_off_only_those_with_as_many_rides_or_more() {
        let mut cutoffs = Cutoffs::new(3, 900);
        cutoffs.lower(2, 600);
        cutoffs.lower(1, 700);
        assert_eq!([0, 1, 2, 3, 4].map(|rides| cutoffs.at(rides)), [900, 700, 600, 600, i32::MIN]);
    }
}
