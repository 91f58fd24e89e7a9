//! Lets a journey leave later, on later runs of the same lines.

use super::engine::{Found, Hop};
use super::least_walking::change_seconds;
use crate::database::{DayRun, Event, Window};
use crate::format::timetable::{ALIGHTS, FAR, Visit};
use crate::query::filters::Sieve;
use crate::storage::Checked;

/// From the last ride but one to the first, takes the latest run that still makes the next. It arrives as before.
pub(super) fn postpone<'a>(window: &'a Window<'a>, sieve: &Sieve<'_>, journey: &mut Found) -> Checked<()> {
    let Some(&last) = journey.hops.last() else { return Ok(()) };
    let leaves =
        |hop: &Hop| Checked::Ok(window.run(hop.line, hop.key)?.departure(hop.board).clamp(-FAR, FAR));
    let first_walk = leaves(&journey.hops[0])? - journey.departure;
    let mut next = (last, window.run(last.line, last.key)?);
    for index in (0..journey.hops.len() - 1).rev() {
        let before =
            journey.hops[..index].last().map(|&hop| Ok((hop, window.run(hop.line, hop.key)?))).transpose()?;
        let hop = &mut journey.hops[index];
        let mut ride = (*hop, window.run(hop.line, hop.key)?);
        let link = window.view.link(ride.1.stop(hop.alight), next.1.stop(next.0.board))?;
        let link = link.ok_or(window.view.timetable.links.damage())?;
        let off_by = next.1.departure(next.0.board).saturating_sub(sieve.change_slack());
        let arrivals =
            ride.1.arrival(hop.alight)..off_by.saturating_sub_unsigned(link.fastest).saturating_add(1);
        let latest = window.view.extent()?.latest_time;
        let visit = Visit { line: hop.line, position: hop.alight as u16, doors: ALIGHTS, latest };
        let mut below = None;
        while let Some((key, _)) = window.last_run(&visit, Event::Arrival, arrivals.clone(), below)?
            && key > hop.key
        {
            let later = (Hop { key, ..*hop }, window.run(hop.line, key)?);
            // A rule may keep one from a later run although an earlier one can be caught.
            if can_change(window, sieve, &later, &next)?
                && before.as_ref().map_or(Ok(true), |before| can_change(window, sieve, before, &later))?
                && sieve.allows(window, hop.line, key)?
            {
                ride = later;
                break;
            }
            below = Some(key);
        }
        *hop = ride.0;
        next = ride;
    }
    journey.departure = leaves(&journey.hops[0])? - first_walk;
    Ok(())
}

fn can_change(
    window: &Window<'_>,
    sieve: &Sieve<'_>,
    first @ (hop, from): &(Hop, DayRun<'_>),
    second @ (next, to): &(Hop, DayRun<'_>),
) -> Checked<bool> {
    let Some(link) = window.view.link(from.stop(hop.alight), to.stop(next.board))? else { return Ok(false) };
    let spare = to.departure(next.board).saturating_sub(from.arrival(hop.alight));
    let seconds = change_seconds(window, link, first, second)?;
    Ok(seconds.is_some_and(|seconds| seconds.saturating_add(sieve.change_slack()) <= spare))
}
