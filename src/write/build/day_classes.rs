//! Finds the days that are alike, so that decades of regular service cost no more than a few weeks.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::day_sets::{DaySets, ones};
use crate::format::timetable::{TimetableTables, set_bit};
use crate::model::{DaysId, Id};

/// Numbers distinct values in the order in which they come.
pub(super) struct Numbering<K>(FxHashMap<K, u32>);

impl<K: Eq + Hash> Numbering<K> {
    pub(super) fn with_capacity(capacity: usize) -> Self {
        Self(FxHashMap::with_capacity_and_hasher(capacity, Default::default()))
    }

    /// The number of `key`, and whether it is new.
    pub(super) fn number(&mut self, key: K) -> (u32, bool) {
        let next = self.0.len() as u32;
        let number = *self.0.entry(key).or_insert(next);
        (number, number == next)
    }
}

/// Days of one *kind* have the same length and day sets. Days of one *class* also agree in the kinds
/// of all days around them that a transfer could reach.
pub(super) struct DayClasses {
    kind_of_day: Vec<u32>,
    /// The length of the days of each kind.
    lengths: Vec<i64>,
    /// For each 64 kinds and each day set, a bit for each kind that it holds.
    kinds_of_set: Vec<Vec<u64>>,
    /// The first day of each class.
    pub examples: Vec<usize>,
    /// The distinct day sets of each line's courses.
    pub sets_of_line: Vec<Vec<DaysId>>,
    pub day_sets: DaySets,
}

impl DayClasses {
    pub(super) fn len(&self) -> usize {
        self.examples.len()
    }

    /// The kind of the day `shift` days after `day`, if the network has it.
    pub(super) fn kind_at(&self, day: usize, shift: i32) -> Option<u32> {
        self.kind_of_day.get(day.checked_add_signed(shift as isize)?).copied()
    }

    /// A number for each kind, the same for those that have one length and agree in all of `sets`.
    pub(super) fn kinds_as_seen_by(&self, sets: &[DaysId]) -> Vec<u32> {
        let words = sets.len().div_ceil(64).max(1);
        let mut rows = vec![0; self.kinds_of_set.len() * 64 * words];
        for (rows, kinds_of_set) in rows.chunks_mut(64 * words).zip(&self.kinds_of_set) {
            for (word, sets) in sets.chunks(64).enumerate() {
                let mut square = [0; 64];
                square.iter_mut().zip(sets).for_each(|(kinds, set)| *kinds = kinds_of_set[set.index()]);
                transpose(&mut square);
                rows.chunks_mut(words).zip(square).for_each(|(row, sets)| row[word] = sets);
            }
        }
        let mut numbering = Numbering::with_capacity(self.lengths.len());
        self.lengths.iter().zip(rows.chunks(words)).map(|kind| numbering.number(kind).0).collect()
    }

    pub(super) fn store(tables: &mut TimetableTables, day_sets: DaySets) -> Self {
        let day_count = tables.days.len() - 1;
        let mut rows = vec![vec![0u64; day_sets.len().div_ceil(64)]; day_count];
        let mut used = vec![false; day_sets.len()];
        for set in
            tables.courses.iter().map(|course| course.days).chain(tables.lines.iter().map(|line| line.days))
        {
            if !std::mem::replace(&mut used[set.index()], true) {
                ones(day_sets.get(set)).for_each(|day| set_bit(&mut rows[day], set.index()));
            }
        }
        let sets_of_line = tables.lines.iter().map(|line| {
            let mut sets: Vec<DaysId> =
                tables.courses[line.courses.range()].iter().map(|course| course.days).collect();
            sets.sort_unstable();
            sets.dedup();
            sets
        });
        let mut classes = Self {
            kind_of_day: Vec::new(),
            lengths: Vec::new(),
            kinds_of_set: Vec::new(),
            examples: Vec::new(),
            sets_of_line: sets_of_line.collect(),
            day_sets,
        };
        let mut numbering = Numbering::with_capacity(day_count);
        for (row, days) in rows.iter().zip(tables.days.windows(2)) {
            let length = days[1].start - days[0].start;
            let (kind, new) = numbering.number((length, row));
            if new {
                classes.lengths.push(length);
                let word = kind as usize / 64;
                classes.kinds_of_set.resize_with(word + 1, || vec![0; classes.day_sets.len()]);
                ones(row).for_each(|set| classes.kinds_of_set[word][set] |= 1 << (kind % 64));
            }
            classes.kind_of_day.push(kind);
        }
        let params = tables.params[0];
        let shifts = -params.days_within(params.latest_time)
            ..=params.days_within(params.latest_time + params.max_duration);
        let mut numbering = Numbering::with_capacity(day_count);
        for (day, row) in rows.iter().enumerate() {
            // A day on which nothing runs has no transfers, whatever lies around it.
            let around = shifts
                .clone()
                .filter(|_| row.iter().any(|&word| word != 0))
                .map(|shift| classes.kind_at(day, shift));
            let (class, new) = numbering.number(around.collect::<Vec<_>>());
            tables.days[day].class = class;
            if new {
                classes.examples.push(day);
                tables.running.extend(row);
            }
        }
        tables.params[0].class_count = classes.len() as u32;
        classes
    }
}

/// Makes bit `j` of word `i` bit `i` of word `j`, by swapping ever smaller squares across the diagonal.
fn transpose(square: &mut [u64; 64]) {
    let mut low_columns = u64::MAX >> 32;
    for side in [32, 16, 8, 4, 2, 1] {
        for (upper, lower) in square.chunks_mut(2 * side).map(|rows| rows.split_at_mut(side)) {
            for (upper, lower) in upper.iter_mut().zip(lower) {
                let swapped = (*upper >> side ^ *lower) & low_columns;
                *upper ^= swapped << side;
                *lower ^= swapped;
            }
        }
        low_columns ^= low_columns << (side / 2);
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn transposing_swaps_rows_and_columns() {
        let mut rng = fastrand::Rng::with_seed(1);
        let before: [u64; 64] = std::array::from_fn(|_| rng.u64(..));
        let mut after = before;
        super::transpose(&mut after);
        assert!(
            (0..64 * 64)
                .all(|cell| before[cell / 64] >> (cell % 64) & 1 == after[cell % 64] >> (cell / 64) & 1)
        );
    }
}
