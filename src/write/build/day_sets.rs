//! Sets of days over the whole calendar, each stored once.

use std::sync::Arc;

use bitvec::prelude::{BitSlice, Lsb0};
use rustc_hash::FxHashMap;
use zerocopy::IntoBytes;

use crate::format::timetable::{StoredDays, TimetableTables, set_bit};
use crate::model::{Date, DaysId, Id, Result};
use crate::storage::Span;

/// Bit `n` of a set stands for day `n` of the network.
pub(super) struct DaySets {
    first_day: Date,
    words: usize,
    sets: Vec<Arc<[u64]>>,
    ids: FxHashMap<Arc<[u64]>, DaysId>,
}

impl DaySets {
    pub(super) fn new(first_day: Date, days: usize) -> Self {
        Self { first_day, words: days.div_ceil(64), sets: Vec::new(), ids: FxHashMap::default() }
    }

    pub(super) fn len(&self) -> usize {
        self.sets.len()
    }

    pub(super) fn get(&self, set: DaysId) -> &[u64] {
        &self.sets[set.index()]
    }

    pub(super) fn empty(&self) -> Vec<u64> {
        vec![0; self.words]
    }

    pub(super) fn intern(&mut self, words: &[u64]) -> DaysId {
        if let Some(&id) = self.ids.get(words) {
            return id;
        }
        let id = DaysId::at(self.sets.len());
        let words = Arc::<[u64]>::from(words);
        self.sets.push(Arc::clone(&words));
        self.ids.insert(words, id);
        id
    }

    pub(super) fn intern_days(&mut self, days: &[usize]) -> DaysId {
        let mut words = self.empty();
        days.iter().for_each(|&day| set_bit(&mut words, day));
        self.intern(&words)
    }

    pub(super) fn day_of(&self, date: Date) -> usize {
        date.days_since(self.first_day) as usize
    }

    /// Appends the sets that `tables` does not have yet.
    pub(super) fn store(&self, tables: &mut TimetableTables) -> Result<()> {
        for words in &self.sets[tables.day_sets.len()..] {
            let start = words.iter().position(|&word| word != 0).unwrap_or(0);
            let end = words.iter().rposition(|&word| word != 0).map_or(0, |last| last + 1);
            let words = Span::append(&mut tables.day_words, words[start..end].iter().copied())?;
            tables.day_sets.push(StoredDays { first: self.first_day.0 + start as i32 * 64, words });
        }
        Ok(())
    }
}

/// The set bits, in order.
pub(super) fn ones(words: &[u64]) -> impl Iterator<Item = usize> + '_ {
    words.iter().enumerate().flat_map(|(index, &word)| {
        let rests = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
        rests.take_while(|&rest| rest != 0).map(move |rest| index * 64 + rest.trailing_zeros() as usize)
    })
}

pub(super) fn first_and_last(words: &[u64]) -> Option<(usize, usize)> {
    let bits = BitSlice::<u8, Lsb0>::from_slice(words.as_bytes());
    bits.first_one().zip(bits.last_one())
}

pub(super) fn unite(words: &mut [u64], other: &[u64]) {
    words.iter_mut().zip(other).for_each(|(word, other)| *word |= other);
}

/// Whether some day of `earlier` lies `shift` (below 64) days before one of `later`.
pub(super) fn meet(earlier: &[u64], later: &[u64], shift: usize) -> bool {
    earlier.iter().enumerate().any(|(index, word)| {
        let pair = u128::from(later[index]) | u128::from(later.get(index + 1).copied().unwrap_or(0)) << 64;
        word & (pair >> shift) as u64 != 0
    })
}
