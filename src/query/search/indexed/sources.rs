//! Where the transfers of each day of a window are read.

use std::sync::Arc;

use super::segment::Segment;
use crate::cpu::prefetch;
use crate::database::Window;
use crate::format::pages::{DayTransfers, FlatDay};
use crate::model::Id;
use crate::storage::Checked;

pub(crate) struct Sources<'a> {
    pub window: &'a Window<'a>,
    days: Vec<(DayTransfers<'a>, Option<Arc<FlatDay>>)>,
}

impl<'a> Sources<'a> {
    pub(crate) fn new(window: &'a Window<'a>) -> Checked<Self> {
        let view = window.view;
        let mut days = Vec::with_capacity(window.days.len());
        for day in &window.days {
            let class = day.record.class as usize;
            let stored = match view.base.read_pages {
                true => DayTransfers::stored(&view.index, class)?,
                false => DayTransfers::in_place(&view.index, class),
            };
            days.push((stored, view.base.cache.get(day.record)));
        }
        Ok(Self { window, days })
    }

    #[inline(always)]
    pub(super) fn on(&self, day: usize) -> DayTransfers<'_> {
        let (stored, flat) = &self.days[day];
        flat.as_deref().map_or(*stored, DayTransfers::Flat)
    }

    /// Starts to fetch the records that lead to the times and the transfers of a ride.
    #[inline(always)]
    pub(super) fn prefetch(&self, &Segment { line, key, .. }: &Segment) {
        let Window { view, lines, days, .. } = self.window;
        if let Some((record, day)) = lines.get(line.index()).zip(days.get(key.day())) {
            let course = record.course_at(key.place());
            prefetch(view.timetable.courses.unchecked(), course.index());
            self.on(key.day()).prefetch(&view.index, (line, record), key.place());
            if let Some(patch) = day.patch() {
                patch.prefetch_changed(course);
            }
        }
    }
}
