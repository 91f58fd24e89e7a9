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
//! than a day are left out: few queries read them, and without them a Tuesday is mostly a Wednesday.
//!
//! A page is a directory with an offset for each line. There lies a *block*, with an offset for each course.

use std::sync::OnceLock;
use std::time::Instant;

use super::bits::{BitWriter, SLACK_BYTES};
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

/// Makes the lists of one day's page.
pub(crate) struct Extractor<'a> {
    timetable: &'a Timetable<'a>,
    index: &'a Index<'a>,
    day: DayId,
    source: DayTransfers<'a>,
    /// For each shift, as a byte, a bit for each course that runs on that day.
    going: Vec<OnceLock<Checked<Vec<u64>>>>,
}

impl<'a> Extractor<'a> {
    pub(crate) fn new(timetable: &'a Timetable<'a>, index: &'a Index<'a>, day: DayId) -> Checked<Self> {
        let source = DayTransfers::in_place(index, timetable.day(day)?.class as usize);
        Ok(Self { timetable, index, day, source, going: (0..=u8::MAX).map(|_| OnceLock::new()).collect() })
    }

    /// Whether a course runs so many days after this one.
    #[inline]
    pub(crate) fn goes(&self, course: CourseId, shift: i32) -> Checked<bool> {
        let find = || {
            let day = self.day.plus(shift);
            if day.index() >= self.timetable.day_count() {
                return Ok(Vec::new());
            }
            let running = self.timetable.running_on(self.timetable.day(day)?)?;
            let words = self.timetable.courses.all()?.chunks(64).map(|courses| {
                courses
                    .iter()
                    .rev()
                    .fold(0, |word, course| word << 1 | u64::from(has_bit(running, course.days.index())))
            });
            Ok(words.collect())
        };
        let going = self.going[usize::from(shift as u8)].get_or_init(find);
        Ok(has_bit(going.as_ref().map_err(|damage| *damage)?, course.index()))
    }

    #[inline]
    pub(crate) fn target_goes(&self, transfer: &Transfer) -> Checked<bool> {
        self.goes(self.timetable.line(transfer.line)?.course_at(transfer.place), transfer.shift)
    }

    /// The list of each course of a line, with no bytes if it does not run or needs no transfer.
    pub(crate) fn lists(&self, id: LineId) -> Checked<Vec<Vec<u8>>> {
        let line = self.timetable.line(id)?;
        let stops = self.timetable.slot_stops.span(line.slots)?;
        self.timetable.courses.span(line.courses)?;
        let mut needed: Vec<(u16, Fields)> = Vec::new();
        let extract = |course: CourseId| {
            let mut bytes = Vec::new();
            if !self.goes(course, 0)? {
                return Ok(bytes);
            }
            let list = self.source.list(self.timetable, id, course, Wait::Short)?;
            needed.clear();
            for (position, &stop) in stops.iter().enumerate() {
                list.for_each_at(self.index, (position, stop), |fields, transfer| {
                    needed.extend(self.target_goes(&transfer)?.then_some((position as u16, fields)));
                    Ok(())
                })?;
            }
            if !needed.is_empty() {
                write_list(&mut bytes, &list.layout.without_days(), stops.len(), &needed);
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
        let extractor = Extractor::new(timetable, index, day)?;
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
