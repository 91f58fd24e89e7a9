//! Finds the lists of one day.

use super::bits::unpack;
use super::day_table::day_row;
use super::layout::Wait;
use super::list::{List, NO_LIST, Transfer};
use super::sections::{Index, NO_PAGE};
use crate::cpu::prefetch;
use crate::format::timetable::{Course, Line, Timetable};
use crate::model::{CourseId, Id, LineId};
use crate::storage::{Checked, Column};

/// The size of an offset in a page.
pub(crate) const OFFSET_BYTES: usize = 5;

/// Where the transfers of one day are read: in a page if there is one, and else through the day tables.
#[derive(Clone, Copy)]
pub(crate) struct DayTransfers<'a> {
    index: &'a Index<'a>,
    class: usize,
    /// With where its directory starts.
    page: Option<(&'a Column<'a, u8>, usize)>,
}

impl<'a> DayTransfers<'a> {
    /// With the stored page of the class, if it has one.
    pub(crate) fn stored(index: &'a Index<'a>, class: usize) -> Checked<Self> {
        let directory = index.day_classes.get(class)?.page;
        Ok(Self { index, class, page: (directory != NO_PAGE).then_some((&index.pages, directory as usize)) })
    }

    pub(crate) fn in_place(index: &'a Index<'a>, class: usize) -> Self {
        Self { index, class, page: None }
    }

    pub(crate) fn with_page(self, page: &'a Column<'a, u8>, directory: usize) -> Self {
        Self { page: Some((page, directory)), ..self }
    }

    pub(crate) fn has_page(&self) -> bool {
        self.page.is_some()
    }

    /// Where in the page lie the two offsets that lead to the list of the course at `place`.
    #[inline(always)]
    pub(crate) fn offsets_read(&self, line: LineId, place: usize) -> Checked<Option<[usize; 2]>> {
        let Some((page, directory)) = self.page else { return Ok(None) };
        let in_directory = directory.wrapping_add(line.index() * OFFSET_BYTES);
        Ok(Some([in_directory, offset(page, in_directory)? as usize + place * OFFSET_BYTES]))
    }

    /// Where the short waits of the course at `place` lie: in the page if there is one.
    #[inline(always)]
    pub(crate) fn locate(&self, line: LineId, place: usize, course: &Course) -> Checked<u64> {
        match self.page.zip(self.offsets_read(line, place)?) {
            Some(((page, _), [_, in_block])) => offset(page, in_block),
            None => Ok(course.list),
        }
    }

    /// The list of a course that runs on this day.
    #[inline(always)]
    pub(crate) fn list(
        &self,
        timetable: &Timetable<'_>,
        line: LineId,
        course: CourseId,
        wait: Wait,
    ) -> Checked<List<'a>> {
        self.list_of((line, timetable.line(line)?), (course, timetable.course(course)?), wait)
    }

    /// The same, for one who has the records at hand.
    #[inline(always)]
    pub(crate) fn list_of(
        &self,
        (line, record): (LineId, &Line),
        (id, course): (CourseId, &Course),
        wait: Wait,
    ) -> Checked<List<'a>> {
        let start = match wait {
            Wait::Short => self.locate(line, id.0.wrapping_sub(record.courses.start) as usize, course)?,
            Wait::Long => *self.index.long_wait_lists.get(id.index())?,
        };
        if start == NO_LIST {
            return Ok(List::empty(self.index));
        }
        let layout = self.index.layout(line, wait)?;
        let positions = record.slots.len as usize;
        if let Some((page, _)) = self.page.filter(|_| wait == Wait::Short) {
            return List::at(page, start, positions, layout.without_days(), wait);
        }
        let mut list = List::at(&self.index.transfers, start, positions, *layout, wait)?;
        list.row = day_row(self.index, layout, self.class)?;
        Ok(list)
    }

    /// Starts to fetch what [`Self::list`] reads for short waits.
    #[inline(always)]
    pub(crate) fn prefetch(&self, line: LineId, place: usize) {
        let layouts = self.index.layouts.unchecked();
        if let Some((page, directory)) = self.page {
            let block =
                unpack(page.unchecked().get(directory..).unwrap_or_default(), line.index(), OFFSET_BITS);
            prefetch(page.unchecked(), block as usize + place * OFFSET_BYTES);
        } else if let Some(layout) = layouts.get(2 * line.index()) {
            let number = layout.day_table as usize + self.class * usize::from(layout.row_bits) / 8;
            prefetch(self.index.day_tables.unchecked(), number);
        }
    }

    /// Calls `visit` with each transfer of a course on this day, and the position that it leaves from.
    /// Some may lead to a course that does not run.
    pub(crate) fn for_each(
        &self,
        timetable: &Timetable<'_>,
        line: LineId,
        course: CourseId,
        mut visit: impl FnMut(usize, Transfer) -> Checked<()>,
    ) -> Checked<()> {
        let stops = timetable.slot_stops.span(timetable.line(line)?.slots)?;
        for wait in Wait::BOTH {
            let list = self.list(timetable, line, course, wait)?;
            for (position, &stop) in stops.iter().enumerate() {
                list.for_each_at(self.index, (position, stop), |_, transfer| visit(position, transfer))?;
            }
        }
        Ok(())
    }
}

pub(super) const OFFSET_BITS: u8 = 8 * OFFSET_BYTES as u8;

#[inline(always)]
fn offset(page: &Column<'_, u8>, at: usize) -> Checked<u64> {
    let mut word = [0; 8];
    word[..OFFSET_BYTES].copy_from_slice(page.run(at, OFFSET_BYTES)?);
    Ok(u64::from_le_bytes(word))
}
