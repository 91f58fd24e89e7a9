//! Days and day sets.

use super::{Day, Timetable};
use crate::model::{DAY, Date, DayId, DaysId, Id};
use crate::storage::Checked;

#[inline(always)]
pub(crate) fn has_bit(words: &[u64], bit: usize) -> bool {
    words.get(bit / 64).is_some_and(|word| word >> (bit % 64) & 1 != 0)
}

pub(crate) fn set_bit(words: &mut [u64], bit: usize) {
    words[bit / 64] |= 1 << (bit % 64);
}

impl<'a> Timetable<'a> {
    pub(crate) fn has_date(&self, set: DaysId, date: Date) -> Checked<bool> {
        let set = self.day_sets.get(set.index())?;
        let bit = usize::try_from(i64::from(date.0) - i64::from(set.first)).unwrap_or(usize::MAX);
        let word = set.words.range().nth(bit / 64);
        word.map_or(Ok(false), |word| Ok(self.day_words.get(word)? >> (bit % 64) & 1 != 0))
    }

    pub(crate) fn dates(&self, set: DaysId) -> Checked<impl DoubleEndedIterator<Item = Date> + use<'a>> {
        let set = self.day_sets.get(set.index())?;
        let bits = bitvec::slice::BitSlice::<u8>::from_slice(zerocopy::IntoBytes::as_bytes(
            self.day_words.span(set.words)?,
        ));
        Ok(bits.iter_ones().map(|bit| Date(set.first).plus_days(bit as i32)))
    }

    #[inline]
    pub(crate) fn day(&self, day: DayId) -> Checked<&'a Day> {
        self.days.get(day.index())
    }

    pub(crate) fn day_count(&self) -> usize {
        self.days.len().saturating_sub(1)
    }

    pub(crate) fn date_of(&self, day: DayId) -> Checked<Date> {
        Ok(Date(self.params()?.first_day).plus_days(day.0 as i32))
    }

    /// The day with this date, if the network has it.
    pub(crate) fn day_with(&self, date: Date) -> Checked<Option<DayId>> {
        let day = usize::try_from(date.days_since(Date(self.params()?.first_day))).ok();
        Ok(day.filter(|&day| day < self.day_count()).map(DayId::at))
    }

    /// The day that holds an instant, or the nearest one.
    pub(crate) fn day_at(&self, unix: i64) -> Checked<DayId> {
        let last = self.day_count().saturating_sub(1);
        let guess = unix.saturating_sub(self.days.get(0)?.start) / i64::from(DAY);
        let mut day = guess.clamp(0, last as i64) as usize;
        while day > 0 && self.days.get(day)?.start > unix {
            day -= 1;
        }
        while day < last && self.days.get(day + 1)?.start <= unix {
            day += 1;
        }
        Ok(DayId::at(day))
    }

    /// One bit for each day set: whether it holds `day`.
    #[inline]
    pub(crate) fn running_on(&self, day: &Day) -> Checked<&'a [u64]> {
        self.running_in(day.class as usize)
    }

    pub(crate) fn running_in(&self, class: usize) -> Checked<&'a [u64]> {
        let words = self.day_sets.len().div_ceil(64);
        self.running.run(class.saturating_mul(words), words)
    }
}
