//! Finds the days that are alike, so that decades of regular service cost no more than a few weeks.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::day_sets::{DaySets, ones};
use crate::format::timetable::{TimetableTables, set_bit};
use crate::model::{DaysId, Id};

/// Numbers distinct values in the order in which they come.
pub(super) struct Numbering<K>(FxHashMap<K, u32>);

impl<K: Eq + Hash> Numbering<K> {
    pub(super) fn new() -> Self {
        Self(FxHashMap::default())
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
    pub kind_of_day: Vec<u32>,
    /// Each kind's length, and a bit for each day set.
    pub kinds: Vec<(i64, Vec<u64>)>,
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
            kinds: Vec::new(),
            examples: Vec::new(),
            sets_of_line: sets_of_line.collect(),
            day_sets,
        };
        let mut numbering = Numbering::new();
        for (row, days) in rows.iter().zip(tables.days.windows(2)) {
            let length = days[1].start - days[0].start;
            let (kind, new) = numbering.number((length, row));
            classes.kinds.extend(new.then(|| (length, row.clone())));
            classes.kind_of_day.push(kind);
        }
        let params = tables.params[0];
        let shifts = -params.days_within(params.latest_time)
            ..=params.days_within(params.latest_time + params.max_duration);
        let mut numbering = Numbering::new();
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
