//! Moves the places where a journey boards and alights so that it walks less, on the same runs.

use super::ends::Accesses;
use super::engine::{Found, Hop};
use crate::database::{DayRun, Window};
use crate::format::timetable::{ALIGHTS, BOARDS, FAR, Link, NEVER};
use crate::storage::Checked;

/// A journey's hops, each with its run.
pub(crate) type Rides<'a> = Vec<(Hop, DayRun<'a>)>;

pub(crate) fn walk_less<'a>(
    window: &'a Window<'a>,
    found: &Found,
    first_walks: &Accesses,
    last_walks: &Accesses,
) -> Checked<Rides<'a>> {
    let mut rides: Rides<'a> =
        found.hops.iter().map(|&hop| Ok((hop, window.run(hop.line, hop.key)?))).collect::<Checked<_>>()?;
    let walk_at =
        |walks: &Accesses, run: &DayRun<'_>, position| walks.at(run.stop(position)).map(|walk| walk.seconds);
    if let Some((hop, run)) =
        rides.first_mut().filter(|(hop, run)| walk_at(first_walks, run, hop.board) != Some(0))
    {
        let as_late = (0..hop.alight).filter(|&at| run.opens(at, BOARDS)).filter_map(|at| {
            walk_at(first_walks, run, at)
                .filter(|&walk| run.departure(at).wrapping_sub(walk) == found.departure)
                .map(|walk| (walk, at))
        });
        hop.board = as_late.min().map_or(hop.board, |least| least.1);
    }
    if let Some((hop, run)) =
        rides.last_mut().filter(|(hop, run)| walk_at(last_walks, run, hop.alight) != Some(0))
    {
        let in_time = (hop.board + 1..run.stops.len()).take_while(|&at| run.arrival(at) <= found.arrival);
        let as_early = in_time.filter(|&at| run.opens(at, ALIGHTS)).filter_map(|at| {
            walk_at(last_walks, run, at)
                .filter(|&walk| run.arrival(at).wrapping_add(walk) == found.arrival)
                .map(|walk| (walk, at))
        });
        hop.alight = as_early.min().map_or(hop.alight, |least| least.1);
    }
    for index in 1..rides.len() {
        (rides[index - 1].0.alight, rides[index].0.board) =
            shortest_change(window, &rides[index - 1], &rides[index])?;
    }
    Ok(rides)
}

/// The positions at which to change from one ride to the next.
fn shortest_change(
    window: &Window<'_>,
    first @ (hop, from): &(Hop, DayRun<'_>),
    second @ (next, to): &(Hop, DayRun<'_>),
) -> Checked<(usize, usize)> {
    let mut best = (hop.alight, next.board);
    let stop = from.stop(hop.alight);
    let next_stop = to.stop(next.board);
    if stop == next_stop {
        return Ok(best);
    }
    let mut least = window.view.link(stop, next_stop)?.map_or(NEVER, |link| link.walk);
    let boardable = to.stops.get(..next.alight).unwrap_or_default();
    let last_departure = to.departure(next.alight.saturating_sub(1));
    for alight in (hop.board + 1..from.stops.len()).take_while(|&at| from.arrival(at) <= last_departure) {
        for link in window.view.links_from(from.stop(alight))?.filter(|_| from.opens(alight, ALIGHTS)) {
            if link.walk >= least || !boardable.contains(&link.stop) {
                continue;
            }
            let Some(seconds) = change_seconds(window, link, first, second)? else { continue };
            let ready = from.arrival(alight).saturating_add(seconds);
            let catches = |&board: &usize| {
                to.stop(board) == link.stop && to.opens(board, BOARDS) && to.departure(board) >= ready
            };
            if let Some(board) = (0..next.alight).rev().find(catches) {
                (best, least) = ((alight, board), link.walk);
            }
        }
    }
    Ok(best)
}

/// The time of a change over `link` between two runs, if it is possible.
pub(crate) fn change_seconds(
    window: &Window<'_>,
    link: &Link,
    (from_hop, from): &(Hop, DayRun<'_>),
    (to_hop, to): &(Hop, DayRun<'_>),
) -> Checked<Option<i32>> {
    if link.rules.len == 0 {
        return Ok((link.change != NEVER).then_some(link.change.min(FAR as u32) as i32));
    }
    let rules = window.view.timetable.rules_from(link, window.day_of(from_hop.key)?.party(from)?)?;
    Ok(rules.change_to(window.day_of(to_hop.key)?.party(to)?))
}
