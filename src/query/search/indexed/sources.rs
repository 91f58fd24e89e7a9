//! Where the transfers of each day of a window are read.

use std::cell::Cell;
use std::sync::Arc;
use std::time::Instant;

use crate::cpu::prefetch;
use crate::database::Window;
use crate::format::index::{DayTransfers, FlatDay};
use crate::model::{Id, LineId};
use crate::query::search::common::Boarding;
use crate::storage::{Checked, Column};

/// Keeps the flattened days of a window from being evicted while a search reads them.
pub(crate) struct FlatDays(Vec<Option<Arc<FlatDay>>>);

impl FlatDays {
    pub(crate) fn of(window: &Window<'_>) -> Self {
        let cache = &window.view.base.cache;
        let days = window.days.iter().take(if cache.is_in_use() { usize::MAX } else { 0 });
        Self(days.map(|day| cache.get(day.record)).collect())
    }
}

struct Source<'a> {
    stored: DayTransfers<'a>,
    flat: Option<(Column<'a, u8>, usize)>,
    /// The bytes that were read through the day tables.
    reads: Cell<u64>,
}

pub(crate) struct Sources<'a> {
    pub(super) window: &'a Window<'a>,
    pub(super) position_bits: u32,
    days: Vec<Source<'a>>,
}

impl<'a> Sources<'a> {
    pub(crate) fn new(window: &'a Window<'a>, flat_days: &'a FlatDays) -> Checked<Self> {
        let view = window.view;
        let mut days = Vec::with_capacity(window.days.len());
        for (number, day) in window.days.iter().enumerate() {
            let stored = view.transfers_on(day.record)?;
            let flat = flat_days.0.get(number).and_then(Option::as_deref).map(FlatDay::page);
            days.push(Source { stored, flat, reads: Cell::new(0) });
        }
        Ok(Self { window, position_bits: view.index.position_bits()?, days })
    }

    #[inline(always)]
    pub(super) fn on(&self, day: usize) -> DayTransfers<'_> {
        let Source { stored, flat, .. } = &self.days[day];
        flat.as_ref().map_or(*stored, |(page, directory)| stored.with_page(page, *directory))
    }

    /// Starts to fetch what [`Self::prefetch_course`] reads.
    #[inline(always)]
    pub(super) fn prefetch_line(&self, line: LineId) {
        prefetch(self.window.lines, line.index());
        prefetch(self.window.view.index.layouts.unchecked(), 2 * line.index());
    }

    /// Starts to fetch the records that lead to the times and the transfers of a ride.
    #[inline(always)]
    pub(super) fn prefetch_course(&self, Boarding { line, position, key }: Boarding) {
        let Self { window, .. } = self;
        if let Some((record, day)) = window.lines.get(line.index()).zip(window.days.get(key.day())) {
            let timetable = &window.view.timetable;
            let course = record.course_at(key.place());
            prefetch(timetable.courses.unchecked(), course.index());
            prefetch(
                timetable.slot_stops.unchecked(),
                record.slots.start as usize + usize::from(position) + 1,
            );
            self.on(key.day()).prefetch(line, key.place());
            if let Some(patch) = day.patch() {
                patch.prefetch_changed(course);
            }
        }
    }

    #[inline(always)]
    pub(super) fn count_reads(&self, day: usize, bytes: u64) {
        self.days[day].reads.update(|reads| reads + bytes);
    }

    /// Tells the cache which days were read in place.
    pub(super) fn report_reads(&self, deadline: Option<Instant>) -> Checked<()> {
        let view = self.window.view;
        for (number, (day, source)) in self.window.days.iter().zip(&self.days).enumerate() {
            if source.reads.get() > 0 && !self.on(number).has_page() {
                view.base.cache.record_reads(
                    &view.timetable,
                    &view.index,
                    day.id,
                    source.reads.take(),
                    deadline,
                )?;
            }
        }
        Ok(())
    }
}
