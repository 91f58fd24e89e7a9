//! Time zones, from the offsets that the file stores and never from the host's data.

use super::{Timetable, ZoneOffset};
use crate::model::{DAY, Date, Id, Time, ZoneId};
use crate::storage::Checked;

/// The offsets of one zone.
#[derive(Clone, Copy)]
pub(crate) struct Clock<'a>(&'a [ZoneOffset]);

impl Clock<'_> {
    fn offset_at(self, unix: i64) -> i32 {
        let index = self.0.partition_point(|offset| offset.from <= unix).saturating_sub(1);
        self.0.get(index).map_or(0, |offset| offset.seconds.clamp((-DAY).into(), DAY.into()) as i32)
    }

    #[inline]
    pub(crate) fn show(self, unix: i64) -> Time {
        Time::from_unix(unix).with_offset(self.offset_at(unix))
    }

    /// The offsets in force a day before and a day after a reading of the local clock.
    pub(crate) fn offsets_around(self, date: Date, seconds: i32) -> [i32; 2] {
        let local = i64::from(date.0) * i64::from(DAY) + i64::from(seconds);
        [-DAY, DAY].map(|away| self.offset_at(local + i64::from(away)))
    }

    /// Noon minus twelve hours, from which the stop times of a service date count.
    pub(crate) fn service_start(self, date: Date) -> i64 {
        let noon = i64::from(date.0) * i64::from(DAY) + i64::from(DAY / 2);
        let offsets = self.offsets_around(date, DAY / 2);
        let in_force = offsets.into_iter().find(|&offset| self.offset_at(noon - i64::from(offset)) == offset);
        noon - i64::from(in_force.unwrap_or(offsets[0]) + DAY / 2)
    }
}

impl<'a> Timetable<'a> {
    #[inline]
    pub(crate) fn clock(&self, zone: ZoneId) -> Checked<Clock<'a>> {
        Ok(Clock(self.zone_offsets.span(self.zones.get(zone.index())?.offsets)?))
    }
}
