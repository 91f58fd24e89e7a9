//! The legs of one ride: one for each run that the passenger stays seated through.

use std::ops::RangeInclusive;

use super::{Leg, Ride, Run};
use crate::database::View;
use crate::model::{Date, RunId};
use crate::storage::Checked;

/// Appends the legs of a ride between two `positions` of a run of the network.
#[inline]
pub(crate) fn legs_of_ride<'a>(
    view: &View<'a>,
    (date, id): (Date, RunId),
    positions: RangeInclusive<usize>,
    intermediate_stops: bool,
    legs: &mut Vec<Leg<'a>>,
) -> Checked<()> {
    let mut parts = view.timetable.parts_of(date, id)?.peekable();
    let mut passed = 0;
    while let Some((date, id)) = parts.next() {
        let run = Run::new(view, date, id)?;
        let stay_seated = passed > 0;
        let stays_on = parts.peek().is_some();
        let board = if stay_seated { 0 } else { *positions.start() };
        let alight = if stays_on { run.len().wrapping_sub(1) } else { positions.end().wrapping_sub(passed) };
        let ride = run.ride(board, alight, intermediate_stops)?;
        let pickup = ride.pickup.filter(|_| !stay_seated);
        let drop_off = ride.drop_off.filter(|_| !stays_on);
        legs.push(Leg::Ride(Ride { stay_seated, pickup, drop_off, ..ride }));
        passed += run.len();
    }
    Ok(())
}
