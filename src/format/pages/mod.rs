//! The transfers of one day: stored as a page, flattened on the heap, or read through the day tables.

mod cache;
mod flat;

pub(crate) use cache::DayCache;
pub(crate) use flat::FlatDay;

use crate::cpu::prefetch;
use crate::format::timetable::{Course, Line, Timetable};
use crate::format::transfers::{Index, List, day_row};
use crate::model::{Id, LineId};
use crate::storage::Checked;

/// The page of a class that has none.
pub(crate) const NO_PAGE: u64 = u64::MAX;
/// Marks a list in a page that is the course's whole list, and so is not stored again.
pub(crate) const WHOLE_LIST: u64 = u64::MAX;

/// Where the transfers of one day are read.
#[derive(Clone, Copy)]
pub(crate) enum DayTransfers<'a> {
    Page { directory: usize },
    Flat(&'a FlatDay),
    InPlace { class: usize, classes: usize },
}

impl<'a> DayTransfers<'a> {
    /// The stored page of a class, or else its rows of the day tables.
    pub(crate) fn stored(index: &Index<'_>, class: usize) -> Checked<Self> {
        Ok(match index.day_classes.get(class)?.page {
            NO_PAGE => Self::in_place(index, class),
            page => Self::Page { directory: page as usize },
        })
    }

    pub(crate) fn in_place(index: &Index<'_>, class: usize) -> Self {
        Self::InPlace { class, classes: index.day_classes.len() }
    }

    /// The list of a course that runs on this day and, if it holds those of other days too, the row
    /// that picks this day's.
    #[inline(always)]
    pub(crate) fn list(
        self,
        index: &Index<'a>,
        (line_id, line): (LineId, &Line),
        (number, course): (usize, &Course),
    ) -> Checked<(List<'a>, Option<&'a [u64]>)> {
        let positions = line.slots.len as usize;
        let whole = || List::at(index.transfers, course.list, positions);
        Ok(match self {
            Self::Page { directory } => {
                let block = *index.pages.get(directory.wrapping_add(line_id.index()))? as usize;
                match *index.pages.get(block.wrapping_add(number))? {
                    WHOLE_LIST => (whole()?, None),
                    list => (List::at(index.pages, list, positions)?, None),
                }
            }
            Self::Flat(day) => (day.list(line.courses.start as usize + number, positions)?, None),
            Self::InPlace { class, classes } => {
                (whole()?, Some(day_row(&index.transfers, line, class, classes)?))
            }
        })
    }

    /// Starts to fetch what [`Self::list`] reads.
    #[inline(always)]
    pub(crate) fn prefetch(self, index: &Index<'_>, (line_id, line): (LineId, &Line), number: usize) {
        match self {
            Self::Page { directory } => {
                let pages = index.pages.unchecked();
                let block = pages.get(directory.wrapping_add(line_id.index())).copied().unwrap_or(0);
                prefetch(pages, (block as usize).wrapping_add(number));
            }
            Self::Flat(day) => day.prefetch(line.courses.start as usize + number),
            Self::InPlace { class, .. } => {
                prefetch(index.transfers.unchecked(), line.day_table as usize);
                prefetch(index.transfers.unchecked(), (line.day_table as usize).wrapping_add(1 + class / 4));
            }
        }
    }

    /// Calls `visit` with each transfer of a course on this day, and the position that it leaves from.
    pub(crate) fn for_each(
        self,
        timetable: &Timetable<'_>,
        index: &Index<'a>,
        line_id: LineId,
        number: usize,
        mut visit: impl FnMut(usize, crate::format::transfers::Transfer),
    ) -> Checked<()> {
        let line = timetable.line(line_id)?;
        let course = timetable.courses.get(line.courses.start as usize + number)?;
        let (list, row) = self.list(index, (line_id, line), (number, course))?;
        list.for_each(|position, transfer| {
            if row.is_none_or(|row| crate::format::timetable::has_bit(row, transfer.days.into())) {
                visit(position, transfer);
            }
        })
    }
}
