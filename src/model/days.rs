use bitvec::prelude::{BitVec, Lsb0};

use super::Date;

/// A set of dates of any length.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct DaySet {
    first: i32,
    /// Starts and ends with a set bit, so that equal sets compare equal.
    bits: BitVec<usize, Lsb0>,
}

impl DaySet {
    pub(crate) fn is_empty(&self) -> bool {
        self.bits.is_empty()
    }

    pub(crate) fn first(&self) -> Option<Date> {
        (!self.is_empty()).then_some(Date(self.first))
    }

    pub(crate) fn last(&self) -> Option<Date> {
        (!self.is_empty()).then(|| Date(self.first + self.bits.len() as i32 - 1))
    }

    /// Whether the two have a date in common.
    #[cfg(feature = "build")]
    pub(crate) fn meets(&self, other: &Self) -> bool {
        let start = self.first.max(other.first);
        let [one, other] =
            [self, other].map(|set| set.bits.get((start - set.first) as usize..).unwrap_or_default());
        one.iter_ones().take_while(|&day| day < other.len()).any(|day| other[day])
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = Date> + '_ {
        self.bits.iter_ones().map(|index| Date(self.first + index as i32))
    }
}

impl FromIterator<Date> for DaySet {
    fn from_iter<I: IntoIterator<Item = Date>>(dates: I) -> Self {
        let days: Vec<i32> = dates.into_iter().map(|date| date.0).collect();
        let (Some(&first), Some(&last)) = (days.iter().min(), days.iter().max()) else {
            return Self::default();
        };
        let mut bits = BitVec::repeat(false, (last - first) as usize + 1);
        for day in days {
            bits.set((day - first) as usize, true);
        }
        Self { first, bits }
    }
}
