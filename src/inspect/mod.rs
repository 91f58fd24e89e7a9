//! Looking inside a database, and checking it.

mod alerts;
mod cells;
mod changes;
mod days;
mod end;
mod feeds;
mod info;
mod kept;
mod network_run;
mod sizes;
mod sketch;
mod stop;
mod trip;
mod verify;

pub(crate) use alerts::alerts;
pub use alerts::{AlertDetails, AlertScope};
pub use cells::Cell;
pub(crate) use cells::cells;
pub use changes::{ChangeOrigin, RunChange};
pub use days::{DayTrips, PageDetails, PageLine, PatchSummary};
pub(crate) use days::{page, trips_per_day};
pub(crate) use end::timetable_end;
pub(crate) use feeds::*;
pub(crate) use info::info;
pub use info::{Info, LogInfo, SectionInfo};
pub use kept::KeptTransfer;
pub(crate) use kept::transfers_from;
pub use sizes::{DayMemory, Part};
pub(crate) use sizes::{day_memory, parts};
pub(crate) use sketch::sketch;
pub use sketch::{Sketch, SketchLine};
pub use stop::{StopDetails, StopLink};
pub(crate) use stop::{served_stops, stop};
pub use trip::{Headway, TripDetails, UpdatedRun};
pub(crate) use trip::{trip, trip_starting};
pub use verify::Verified;
#[cfg(feature = "update")]
pub(crate) use verify::check_schedule_and_edits;
pub(crate) use verify::{verify, verify_checksums};

use crate::model::Date;

/// Joins sorted dates into stretches without a gap, each as its first and last date.
fn stretches(dates: impl IntoIterator<Item = Date>) -> Vec<(Date, Date)> {
    let mut stretches = Vec::new();
    dates.into_iter().for_each(|date| extend_stretches(&mut stretches, date));
    stretches
}

fn extend_stretches(stretches: &mut Vec<(Date, Date)>, date: Date) {
    match stretches.last_mut().filter(|stretch| stretch.1.plus_days(1) >= date) {
        Some(stretch) => stretch.1 = date,
        None => stretches.push((date, date)),
    }
}
