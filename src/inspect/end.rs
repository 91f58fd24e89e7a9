//! When the timetable runs out.

use crate::database::{Snapshot, View};
use crate::model::{DAY, Date, Result, Time};

/// See [`Snapshot::timetable_end`].
pub(crate) fn timetable_end(snapshot: &Snapshot) -> Result<Time> {
    let timetable = View::of(snapshot)?.timetable;
    let params = timetable.params()?;
    let clock = timetable.clock(params.main_zone)?;
    let next = Date(params.last_service_date).plus_days(1);
    // Midnight itself, which on the day of a clock change is not where service times count from.
    let midnight = i64::from(next.0) * i64::from(DAY);
    let [before, after] = clock.offsets_around(next, 0);
    let offset = if clock.show(midnight - i64::from(after) - 1).offset() == after { after } else { before };
    Ok(clock.show(midnight - i64::from(offset)))
}
