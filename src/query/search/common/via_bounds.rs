//! Lower bounds for a journey that still has to go through the `via` stop.
//!
//! Such a journey falls in two at the *exit*: the first stop, at the via stop or after it, where one could get
//! off the ride that passes there. Up to the exit, the stored bounds toward it hold. From there on it needs at
//! least what the best of all exits needs to the destination.

use super::lower_bounds::LowerBounds;
use crate::database::Window;
use crate::format::timetable::{ALIGHTS, BOARDS};
use crate::model::{Id, StopId};
use crate::storage::Checked;

/// The exits of all lines, and the least that is left of a journey on arriving at one.
struct Exits {
    stops: Vec<StopId>,
    seconds: i32,
    /// Besides the ride that one is on.
    rides: usize,
}

impl Exits {
    /// The lines of the base will do: a run of a patch follows one of them, or there are no bounds.
    fn find(window: &Window<'_>, via: &[StopId], destination: &LowerBounds<'_>) -> Checked<Self> {
        let timetable = &window.view.timetable;
        let mut exits = Self { stops: Vec::new(), seconds: i32::MAX, rides: usize::MAX };
        for &via in via.iter().filter(|stop| stop.index() < timetable.stops.len()) {
            for visit in timetable.visits_at(via)? {
                let slots = timetable.line(visit.line)?.slots;
                let calls = timetable.slot_stops.span(slots)?.iter().zip(timetable.slots.span(slots)?);
                let ahead = calls.skip(visit.position.into());
                let mut has_later_exit = false;
                for (&stop, slot) in ahead.filter(|(_, slot)| slot.doors & ALIGHTS != 0) {
                    // One who gets on at the via stop cannot get off there, and so has a later exit.
                    exits.stops.extend((!has_later_exit).then_some(stop));
                    has_later_exit = slot.position > visit.position;
                    exits.seconds = exits.seconds.min(destination.on_boarding(window, stop)?);
                    exits.rides = exits
                        .rides
                        .min(destination.rides_after(visit.line, visit.position.saturating_sub(1)));
                    // Staying on from here is no quicker than getting on here.
                    if has_later_exit && slot.doors & BOARDS != 0 {
                        break;
                    }
                }
            }
        }
        Ok(exits)
    }
}

/// They are made in `scratch`, and are never weaker than those of the `destination`.
pub(crate) fn before_via<'a>(
    window: &Window<'_>,
    via: &[StopId],
    destination: LowerBounds<'a>,
    max_rides: usize,
    scratch: &'a mut Vec<u16>,
) -> Checked<LowerBounds<'a>> {
    if via.is_empty() || destination.is_blank() {
        return Ok(destination);
    }
    let exits = Exits::find(window, via, &destination)?;
    let mut row = Vec::new();
    let toward_exits = LowerBounds::toward(window, exits.stops.iter().copied(), max_rides, &mut row)?;
    if toward_exits.is_blank() {
        return Ok(destination);
    }
    Ok(destination.with_detour(&toward_exits, exits.rides, exits.seconds, scratch))
}
