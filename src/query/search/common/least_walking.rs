//! Moves the places where a journey boards and alights so that it walks less, on the same runs.

use super::ends::Accesses;
use super::engine::{Found, Hop};
use crate::database::{DayRun, Window};
use crate::format::timetable::{ALIGHTS, BOARDS, FAR, Link, NEVER};
use crate::query::filters::Sieve;
use crate::storage::Checked;

/// A hop with its run.
pub(super) type Ride<'a> = (Hop, DayRun<'a>);
pub(crate) type Rides<'a> = Vec<Ride<'a>>;

pub(crate) fn runs_of<'a>(window: &'a Window<'a>, found: &Found) -> Checked<Rides<'a>> {
    found.hops.iter().map(|&hop| Ok((hop, window.run(hop.line, hop.key)?))).collect()
}

/// Whether they call at the stop that the filters ask to go through, if there is one.
pub(crate) fn goes_via(sieve: &Sieve<'_>, rides: &Rides<'_>) -> bool {
    let calls_there = |(hop, run): &Ride<'_>| (hop.board..=hop.alight).any(|at| sieve.is_via(run.stop(at)));
    !sieve.has_via() || rides.iter().any(calls_there)
}

/// Makes a move, unless the journey then misses the stop that it must go through.
pub(super) fn try_move(sieve: &Sieve<'_>, rides: &mut Rides<'_>, change: impl FnOnce(&mut Rides<'_>)) {
    let before = sieve.has_via().then(|| rides.clone());
    change(rides);
    if let Some(before) = before.filter(|_| !goes_via(sieve, rides)) {
        *rides = before;
    }
}

pub(crate) fn walk_less<'a>(
    window: &'a Window<'a>,
    sieve: &Sieve<'_>,
    found: &Found,
    first_walks: &Accesses,
    last_walks: &Accesses,
) -> Checked<Rides<'a>> {
    let mut rides = runs_of(window, found)?;
    let walk_at = |walks: &Accesses, run: &DayRun<'_>, position| {
        walks.at(run.stop(position)).filter(|walk| sieve.serves(walk.stop)).map(|walk| walk.seconds)
    };
    if let Some((hop, run)) =
        rides.first().filter(|(hop, run)| walk_at(first_walks, run, hop.board) != Some(0))
    {
        let as_late = (0..hop.alight).filter(|&at| run.opens(at, BOARDS)).filter_map(|at| {
            walk_at(first_walks, run, at)
                .filter(|&walk| run.departure(at).wrapping_sub(walk) == found.departure)
                .map(|walk| (walk, at))
        });
        let board = as_late.min().map_or(hop.board, |least| least.1);
        try_move(sieve, &mut rides, |rides| rides[0].0.board = board);
    }
    if let Some((hop, run)) =
        rides.last().filter(|(hop, run)| walk_at(last_walks, run, hop.alight) != Some(0))
    {
        let in_time = (hop.board + 1..run.stops.len()).take_while(|&at| run.arrival(at) <= found.arrival);
        let as_early = in_time.filter(|&at| run.opens(at, ALIGHTS)).filter_map(|at| {
            walk_at(last_walks, run, at)
                .filter(|&walk| run.arrival(at).wrapping_add(walk) == found.arrival)
                .map(|walk| (walk, at))
        });
        let alight = as_early.min().map_or(hop.alight, |least| least.1);
        try_move(sieve, &mut rides, |rides| rides[found.hops.len() - 1].0.alight = alight);
    }
    for index in 1..rides.len() {
        let positions = shortest_change(window, sieve, &rides[index - 1], &rides[index])?;
        try_move(sieve, &mut rides, |rides| (rides[index - 1].0.alight, rides[index].0.board) = positions);
    }
    Ok(rides)
}

/// The positions at which to change from one ride to the next.
fn shortest_change(
    window: &Window<'_>,
    sieve: &Sieve<'_>,
    first @ (hop, from): &Ride<'_>,
    second @ (next, to): &Ride<'_>,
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
        let is_open = from.opens(alight, ALIGHTS) && sieve.serves(from.stop(alight));
        for link in window.view.links_from(from.stop(alight))?.filter(|_| is_open) {
            if link.walk >= least || !boardable.contains(&link.stop) || !sieve.serves(link.stop) {
                continue;
            }
            let Some(seconds) = change_seconds(window, link, first, second)? else { continue };
            let ready = from.arrival(alight).saturating_add(seconds + sieve.change_slack());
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
    (from_hop, from): &Ride<'_>,
    (to_hop, to): &Ride<'_>,
) -> Checked<Option<i32>> {
    if link.rules.len == 0 {
        return Ok((link.change != NEVER).then_some(link.change.min(FAR as u32) as i32));
    }
    let rules = window.view.timetable.rules_from(link, window.day_of(from_hop.key)?.party(from)?)?;
    Ok(rules.change_to(window.day_of(to_hop.key)?.boarding_party(to)?))
}
