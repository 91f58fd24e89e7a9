//! The one record that every query relies on, which is checked when a file is opened.

use super::Timetable;
use crate::model::limits::{MAX_JOURNEY_SECONDS, MAX_TRIP_SECONDS};
use crate::model::{DAY, Date, Error, Id, Result};

impl Timetable<'_> {
    /// Keeps the loops and the sums that follow from the parameters within bounds.
    pub(crate) fn check_params(&self) -> Result<()> {
        let params = self.params()?;
        let first_day = Date(params.first_day);
        let last_day = first_day.plus_days(i32::try_from(self.day_count()).unwrap_or(i32::MAX) - 1);
        let dates = [first_day, Date(params.first_service_date), Date(params.last_service_date), last_day];
        let covered = [params.covered_from, params.covered_until];
        let faults = [
            (
                dates.is_sorted() && first_day.0 > -(1 << 20) && last_day.0 < 1 << 22,
                "its dates are not among the days",
            ),
            (
                covered.is_sorted() && covered.iter().all(|time| time.unsigned_abs() < 1 << 40),
                "it covers no time",
            ),
            (params.main_zone.index() < self.zones.len(), "its time zone does not exist"),
            ((0..=MAX_JOURNEY_SECONDS).contains(&params.max_duration), "its longest journey is out of range"),
            (
                (0..=MAX_TRIP_SECONDS + 2 * DAY).contains(&params.latest_time),
                "its latest time is out of range",
            ),
            ((0..=2 * DAY).contains(&params.clock_drift), "its clock drift is out of range"),
        ];
        faults.iter().find(|fault| !fault.0).map_or(Ok(()), |fault| Err(Error::damaged("params", fault.1)))
    }
}
