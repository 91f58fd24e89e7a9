//! Where the transfers of each day of a window are read.

use std::cell::Cell;
use std::sync::Arc;
use std::time::Instant;

use super::segment::Segment;
use crate::database::Window;
use crate::format::index::{DayTransfers, FlatDay};
use crate::model::Id;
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
            let class = day.record.class as usize;
            let stored = match view.base.read_pages {
                true => DayTransfers::stored(&view.index, class)?,
                false => DayTransfers::in_place(&view.index, class),
            };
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

    /// Starts to fetch the records that lead to the transfers of a ride.
    #[inline(always)]
    pub(super) fn prefetch_lists(&self, &Segment { line, key, .. }: &Segment) {
        if let Some((record, day)) = self.window.lines.get(line.index()).zip(self.window.days.get(key.day()))
        {
            self.on(key.day()).prefetch(line, key.place());
            if let Some(patch) = day.patch() {
                patch.prefetch_changed(record.course_at(key.place()));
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
