//! One day in the dense arrays of the original trip-based algorithm.

use std::time::Instant;

use super::DayTransfers;
use crate::format::timetable::{Day, Timetable, has_bit};
use crate::format::transfers::{Index, List, write_list};
use crate::model::{Id, LineId};
use crate::storage::{Checked, Column, Section};

const SECTION: Section = Section::named("a flattened day");

/// The transfers of every course that runs on one day, back to back.
pub(crate) struct FlatDay {
    /// For each course of the network, where its list starts.
    lists: Vec<u32>,
    words: Vec<u64>,
}

impl FlatDay {
    /// The words of a day's lists: its transfers, and the ends of each position's.
    fn word_count(timetable: &Timetable<'_>, index: &Index<'_>, day: &Day) -> Checked<usize> {
        let running = timetable.running_on(day)?;
        let mut words =
            (index.day_classes.get(day.class as usize)?.transfers as usize).min(index.transfers.len());
        for line in timetable.lines.all()?.iter().filter(|line| has_bit(running, line.days.index())) {
            let runs = timetable
                .courses
                .span(line.courses)?
                .iter()
                .filter(|course| has_bit(running, course.days.index()));
            words = words.saturating_add(runs.count().saturating_mul(line.slots.len.div_ceil(2) as usize));
        }
        if words > index.transfers.len() { Err(index.day_classes.damage()) } else { Ok(words) }
    }

    /// The heap that [`Self::extract`] would take.
    pub(super) fn bytes_needed(timetable: &Timetable<'_>, index: &Index<'_>, day: &Day) -> Checked<usize> {
        Ok(Self::word_count(timetable, index, day)? * 8 + timetable.courses.len() * 4)
    }

    pub(super) fn extract(timetable: &Timetable<'_>, index: &Index<'_>, day: &Day) -> Checked<Self> {
        Self::extract_by(timetable, index, day, None)?.ok_or(index.day_classes.damage())
    }

    /// None if `deadline` passes first.
    pub(super) fn extract_by(
        timetable: &Timetable<'_>,
        index: &Index<'_>,
        day: &Day,
        deadline: Option<Instant>,
    ) -> Checked<Option<Self>> {
        let running = timetable.running_on(day)?;
        let source = DayTransfers::in_place(index, day.class as usize);
        let word_count = Self::word_count(timetable, index, day)?;
        let mut flat =
            Self { lists: vec![u32::MAX; timetable.courses.len()], words: Vec::with_capacity(word_count) };
        let mut transfers = Vec::new();
        for (line_id, line) in timetable.lines.all()?.iter().enumerate() {
            if deadline.is_some_and(|deadline| Instant::now() >= deadline) {
                return Ok(None);
            }
            let courses = timetable.courses.span(line.courses)?.iter().enumerate();
            for (number, _) in courses.filter(|(_, course)| has_bit(running, course.days.index())) {
                transfers.clear();
                source.for_each(timetable, index, LineId::at(line_id), number, |position, transfer| {
                    transfers.push((position, transfer));
                })?;
                let start = u32::try_from(flat.words.len()).ok().filter(|_| flat.words.len() <= word_count);
                flat.lists[line.courses.start as usize + number] = start.ok_or(index.day_classes.damage())?;
                write_list(&mut flat.words, line.slots.len as usize, transfers.iter().copied());
            }
        }
        Ok(Some(flat))
    }

    pub(super) fn bytes(&self) -> usize {
        self.words.capacity() * 8 + self.lists.len() * 4
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, course: usize) {
        crate::cpu::prefetch(&self.lists, course);
    }

    #[inline(always)]
    pub(super) fn list(&self, course: usize, positions: usize) -> Checked<List<'_>> {
        let start = self.lists.get(course).copied().unwrap_or(u32::MAX);
        List::at(Column::new(&SECTION, &self.words), start.into(), positions)
    }
}
