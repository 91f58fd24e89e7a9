//! A page: the transfers that one day needs, side by side.
//!
//! Say that a daily train has three transfers at some station: to a weekday bus, to a Saturday bus and to
//! a Sunday bus. Its list holds all three, between the lists of other days' trains, and a query on a Monday
//! pulls them all into memory to use one. Monday's page has a list for the same train with that one alone,
//! without its day bits, and right after it the list of Monday's next train.
//!
//! The paper extracts such a *day view* for each day, on demand (section "Extending the Time Horizon",
//! under "Query"). Here a page saves memory more than time, so the builder stores those that save most, and
//! a reader extracts a [`FlatDay`] of the same form for another day once that is in demand. Waits of more
//! than a day are left out: few queries read them, and without them a Tuesday is mostly a Wednesday. So days
//! that are nearly alike share one page, which has what any of them needs.
//!
//! A page is a directory with an offset for each line. There lies a *block*, with an offset for each course.

use std::sync::OnceLock;
use std::time::Instant;

use super::bits::{BitWriter, SLACK_BYTES};
use super::day_table::{day_row, row_has};
use super::layout::{Fields, Wait};
use super::list::{NO_LIST, Transfer, write_list};
use super::sections::Index;
use super::source::{DayTransfers, OFFSET_BITS};
use crate::format::timetable::{Timetable, has_bit};
use crate::model::{CourseId, DayId, Id, LineId};
use crate::storage::{Checked, Column, Section};

pub(crate) fn write_offsets(bytes: &mut Vec<u8>, offsets: &[u64]) {
    let mut writer = BitWriter::new(bytes);
    offsets.iter().for_each(|&offset| writer.push(offset, OFFSET_BITS));
}

/// Makes the lists of a page. In a set of its days, bit `n` stands for `days[n]`.
pub(crate) struct Extractor<'a> {
    timetable: &'a Timetable<'a>,
    index: &'a Index<'a>,
    days: Vec<DayId>,
    /// For each shift, as a byte, and each day set: the days that lie so long before one of the set.
    going: Vec<OnceLock<Checked<Vec<u64>>>>,
}

impl<'a> Extractor<'a> {
    pub(crate) const MOST_DAYS: usize = u64::BITS as usize;

    /// No clock change may lie near one of `days` and not near the others.
    pub(crate) fn new(timetable: &'a Timetable<'a>, index: &'a Index<'a>, days: &[DayId]) -> Self {
        debug_assert!(days.len() <= Self::MOST_DAYS);
        Self {
            timetable,
            index,
            days: days.to_vec(),
            going: (0..=u8::MAX).map(|_| OnceLock::new()).collect(),
        }
    }

    /// The days that lie `shift` days before one on which a course runs.
    #[inline]
    pub(crate) fn days_of(&self, course: CourseId, shift: i32) -> Checked<u64> {
        let timetable = self.timetable;
        let find = || {
            let mut by_set = vec![0; timetable.day_sets.len()];
            for (bit, day) in self.days.iter().map(|day| day.plus(shift)).enumerate() {
                if day.index() < timetable.day_count() {
                    let running = timetable.running_on(timetable.day(day)?)?;
                    (0..)
                        .zip(&mut by_set)
                        .for_each(|(set, days)| *days |= u64::from(has_bit(running, set)) << bit);
                }
            }
            Ok(by_set)
        };
        let by_set =
            self.going[usize::from(shift as u8)].get_or_init(find).as_ref().map_err(|damage| *damage)?;
        Ok(by_set.get(timetable.course(course)?.days.index()).copied().unwrap_or(0))
    }

    /// The days on which the target of a transfer runs.
    #[inline]
    pub(crate) fn days_of_target(&self, transfer: &Transfer) -> Checked<u64> {
        self.days_of(self.timetable.line(transfer.line)?.course_at(transfer.place), transfer.shift)
    }

    /// For each set in the day table of a line, the days that pick it.
    pub(crate) fn picking(&self, line: LineId) -> Checked<Vec<u64>> {
        let layout = self.index.layout(line, Wait::Short)?;
        let mut by_set = vec![0; 1 << layout.days_bits.min(u16::BITS as u8)];
        for (bit, &day) in self.days.iter().enumerate() {
            let row = day_row(self.index, layout, self.timetable.day(day)?.class as usize)?;
            (0..).zip(&mut by_set).for_each(|(set, days)| *days |= u64::from(row_has(row, set)) << bit);
        }
        Ok(by_set)
    }

    /// Calls `visit` with the position and the fields of each short wait of a course, and the days that need it.
    /// `picking` is that of its line.
    #[inline]
    pub(crate) fn for_each(
        &self,
        (line, course): (LineId, CourseId),
        picking: &[u64],
        mut visit: impl FnMut(u16, Fields, u64),
    ) -> Checked<()> {
        let running = self.days_of(course, 0)?;
        let list = DayTransfers::in_place(self.index, 0).list(self.timetable, line, course, Wait::Short)?;
        for (position, &stop) in
            self.timetable.slot_stops.span(self.timetable.line(line)?.slots)?.iter().enumerate()
        {
            for fields in list.fields_at(position)? {
                let mut days = running & picking.get(usize::from(fields.days)).unwrap_or(&0);
                if days != 0 {
                    days &= self.days_of_target(&list.resolve(self.index, stop, fields)?)?;
                }
                visit(position as u16, fields, days);
            }
        }
        Ok(())
    }

    /// The list of each course of a line, with no bytes if it does not run or needs no transfer.
    pub(crate) fn lists(&self, id: LineId) -> Checked<Vec<Vec<u8>>> {
        let line = self.timetable.line(id)?;
        self.timetable.courses.span(line.courses)?;
        if self.timetable.is_through(line) {
            return Ok(Vec::new());
        }
        let layout = self.index.layout(id, Wait::Short)?.without_days();
        let picking = self.picking(id)?;
        let mut needed: Vec<(u16, Fields)> = Vec::new();
        let extract = |course: CourseId| {
            let mut bytes = Vec::new();
            needed.clear();
            if self.days_of(course, 0)? != 0 {
                self.for_each((id, course), &picking, |position, fields, days| {
                    needed.extend((days != 0).then_some((position, fields)));
                })?;
            }
            if !needed.is_empty() {
                write_list(&mut bytes, &layout, line.slots.len as usize, &needed);
            }
            Ok(bytes)
        };
        line.courses.range().map(CourseId::at).map(extract).collect()
    }
}

/// A page on the heap.
pub(crate) struct FlatDay {
    bytes: Box<[u8]>,
    directory: usize,
}

impl FlatDay {
    /// None if `deadline` passes first.
    pub(super) fn extract(
        timetable: &Timetable<'_>,
        index: &Index<'_>,
        day: DayId,
        deadline: Option<Instant>,
    ) -> Checked<Option<Self>> {
        let extractor = Extractor::new(timetable, index, &[day]);
        // No sound page is larger than the lists that it is made from.
        let most_bytes =
            index.transfers.len() + size_of::<u64>() * (timetable.courses.len() + timetable.lines.len());
        let mut bytes = Vec::with_capacity(Self::expected_bytes(timetable, index, day)?.min(most_bytes));
        let mut blocks = Vec::with_capacity(timetable.lines.len());
        for line in (0..timetable.lines.len()).map(LineId::at) {
            if deadline.is_some_and(|deadline| Instant::now() >= deadline) {
                return Ok(None);
            }
            let mut block = Vec::new();
            for list in extractor.lists(line)? {
                block.push(if list.is_empty() { NO_LIST } else { bytes.len() as u64 });
                bytes.extend(list);
            }
            blocks.push(bytes.len() as u64);
            write_offsets(&mut bytes, &block);
            if bytes.len() > most_bytes {
                return Err(index.transfers.damage());
            }
        }
        let directory = bytes.len();
        write_offsets(&mut bytes, &blocks);
        bytes.extend([0; SLACK_BYTES]);
        Ok(Some(Self { bytes: bytes.into(), directory }))
    }

    /// About the heap that [`Self::extract`] would take.
    pub(super) fn expected_bytes(timetable: &Timetable<'_>, index: &Index<'_>, day: DayId) -> Checked<usize> {
        let lists = index.day_classes.get(timetable.day(day)?.class as usize)?.needed_bytes as usize;
        let offsets = usize::from(OFFSET_BITS / 8) * (timetable.courses.len() + timetable.lines.len());
        Ok(lists.saturating_add(lists / 16 + offsets + SLACK_BYTES))
    }

    pub(super) fn bytes(&self) -> usize {
        self.bytes.len()
    }

    /// For [`DayTransfers::with_page`].
    pub(crate) fn page(&self) -> (Column<'_, u8>, usize) {
        (Column::new(const { &Section::named("a flattened day") }, &self.bytes), self.directory)
    }
}
