//! Sets of days, counted from the first day of the feed.

use std::ops::Range;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Days(Vec<u64>);

impl Days {
    /// Those of `len` days that pass `test`.
    pub(crate) fn matching(len: usize, mut test: impl FnMut(usize) -> bool) -> Self {
        Self::within(len, (0..len).filter(|&day| test(day)).map(|day| day..day + 1))
    }

    /// Those of `len` days that lie in one of `ranges`.
    pub(crate) fn within(len: usize, ranges: impl IntoIterator<Item = Range<usize>>) -> Self {
        let mut words = vec![0; len.div_ceil(64)];
        for day in ranges.into_iter().flat_map(|range| range.start..range.end.min(len)) {
            words[day / 64] |= 1 << (day % 64);
        }
        Self(words)
    }

    pub(crate) fn contains(&self, day: usize) -> bool {
        self.0[day / 64] >> (day % 64) & 1 == 1
    }

    pub(crate) fn count(&self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    pub(crate) fn and(&self, other: &Self) -> Self {
        Self(self.0.iter().zip(&other.0).map(|(ours, theirs)| ours & theirs).collect())
    }

    pub(crate) fn without(&self, other: &Self) -> Self {
        Self(self.0.iter().zip(&other.0).map(|(ours, theirs)| ours & !theirs).collect())
    }

    pub(crate) fn iter(&self) -> impl DoubleEndedIterator<Item = usize> {
        (0..self.0.len() * 64).filter(|&day| self.contains(day))
    }
}
