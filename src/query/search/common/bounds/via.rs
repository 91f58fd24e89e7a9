//! Lower bounds for a journey that still has to go through the `via` stop.
//!
//! Such a journey falls in two where it is at that stop. Up to there, the stored bounds toward the stop hold, and
//! from there on those toward the destination. Where a run passes with its doors shut, the bounds know nothing of
//! being there, so the journey is cut at the next stop where they open.

use super::LowerBounds;
use super::row::Waypoint;
use crate::database::Window;
use crate::format::index::StopBound;
use crate::format::timetable::{ALIGHTS, BOARDS, NEVER, Visit};
use crate::model::{Id, StopId};
use crate::storage::Checked;

/// Where journeys through `via` are cut. The lines of the base will do, while each run of a patch follows one of them.
fn cuts(
    window: &Window<'_>,
    via: StopId,
    destination: &LowerBounds<'_>,
    cuts: &mut Vec<Waypoint>,
) -> Checked<()> {
    let timetable = &window.view.timetable;
    let visits = timetable.visits_at(via)?;
    // The shut doors of a through run are then open on a run of the same vehicle.
    let is_open_to_all =
        visits.iter().all(|visit| visit.doors == BOARDS | ALIGHTS || is_through(window, visit.line.index()));
    let from_here = destination.on_boarding(window, via)?;
    for visit in visits {
        let rides = destination.rides_after(visit.line, visit.position.saturating_sub(1)) as u16;
        if visit.doors & BOARDS != 0 {
            for link in window.view.links_to(via)?.filter(|link| link.fastest != NEVER) {
                let rest = StopBound::new(rides + 1, link.fastest.saturating_add(from_here as u32));
                cuts.push(Waypoint { stop: link.stop, rest });
            }
        }
        if is_open_to_all {
            cuts.push(Waypoint { stop: via, rest: StopBound::new(rides, from_here as u32) });
        } else if visit.position > 0 {
            cuts.extend(
                next_exit(window, visit, destination)?
                    .map(|(stop, seconds)| Waypoint { stop, rest: StopBound::new(rides, seconds as u32) }),
            );
        }
    }
    Ok(())
}

fn is_through(window: &Window<'_>, line: usize) -> bool {
    window.lines.get(line).is_some_and(|line| window.view.timetable.is_through(line))
}

/// The first stop from a slot on where one can get off, and the time that is left there, on or off the run.
fn next_exit(
    window: &Window<'_>,
    visit: &Visit,
    destination: &LowerBounds<'_>,
) -> Checked<Option<(StopId, i32)>> {
    let timetable = &window.view.timetable;
    let slots = timetable.line(visit.line)?.slots;
    let calls = timetable.slot_stops.span(slots)?.iter().zip(timetable.slots.span(slots)?);
    let mut exit = None;
    for (&stop, slot) in calls.skip(visit.position.into()).filter(|(_, slot)| slot.doors & ALIGHTS != 0) {
        let (_, seconds) = exit.get_or_insert((stop, i32::MAX));
        *seconds = destination.on_boarding(window, stop)?.min(*seconds);
        // Staying on from here is no quicker than getting on here.
        if slot.doors & BOARDS != 0 {
            break;
        }
    }
    Ok(exit)
}

/// They are made in `scratch`, and are never weaker than those of the `destination`.
pub(crate) fn before_via<'a>(
    window: &Window<'_>,
    via: &[StopId],
    destination: LowerBounds<'a>,
    max_rides: usize,
    scratch: &'a mut Vec<u16>,
) -> Checked<LowerBounds<'a>> {
    if via.is_empty() || destination.is_blank() || window.speedup == NEVER {
        return Ok(destination);
    }
    let mut waypoints = Vec::new();
    via.iter().try_for_each(|&stop| cuts(window, stop, &destination, &mut waypoints))?;
    let mut row = Vec::new();
    let detour = LowerBounds::by_way_of(window, &waypoints, max_rides, &mut row)?;
    if detour.is_blank() {
        return Ok(destination);
    }
    let one_ride = StopBound::new(1, 0);
    let site = |(&direct, &detour): (&u16, &u16)| StopBound(direct).both(StopBound(detour)).both(one_ride).0;
    scratch.clear();
    scratch.extend(destination.sites.iter().zip(detour.sites).map(site));
    scratch.extend(destination.lines.iter().zip(detour.lines).map(|(&direct, &detour)| direct.max(detour)));
    // One who gets on at the stop is past it, but the bounds toward the stop would have that line come back there.
    // So they would a through run that passes with its doors shut.
    for &stop in via {
        for line in window.view.timetable.visits_at(stop)?.iter().map(|visit| visit.line.index()) {
            let entry = scratch.get_mut(destination.sites.len() + line);
            entry.into_iter().zip(destination.lines.get(line)).for_each(|(entry, &direct)| *entry = direct);
        }
    }
    let (sites, lines) = scratch.split_at(destination.sites.len());
    Ok(LowerBounds { sites, lines, ..destination })
}
