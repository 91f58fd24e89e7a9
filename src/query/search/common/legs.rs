//! Builds the legs of journeys.

use super::detours::cut_detours;
use super::ends::{Access, Accesses, DirectWalk};
use super::engine::Found;
use super::least_walking::{change_seconds, walk_less};
use crate::database::{View, Window};
use crate::model::{StopId, Time};
use crate::query::filters::Sieve;
use crate::query::journey::{Journey, Leg, Stop, Walk, describe_stop, legs_of_ride};
use crate::query::places::{Place, PlaceKind, place_clock};
use crate::query::search::question::Query;
use crate::storage::Checked;

/// The two ends of a query.
pub(crate) struct Ends<'q, 'a> {
    pub view: &'q View<'a>,
    pub query: &'q Query,
    pub sieve: &'q Sieve<'q>,
    pub first_walks: Accesses,
    pub last_walks: Accesses,
}

impl<'a> Ends<'_, 'a> {
    pub(crate) fn journey(&self, window: &Window<'_>, found: &Found) -> Checked<Journey<'a>> {
        let mut rides = walk_less(window, self.sieve, found, &self.first_walks, &self.last_walks)?;
        cut_detours(window, self.sieve, &mut rides)?;
        let mut legs = Vec::with_capacity(2 * rides.len() + 1);
        let mut last_ride: Option<(Stop<'a>, Time)> = None;
        for (index, (hop, run)) in rides.iter().enumerate() {
            let first = legs.len();
            let name = window.day_of(hop.key)?.identify(run)?;
            legs_of_ride(self.view, name, hop.board..=hop.alight, self.query.intermediate_stops, &mut legs)?;
            let (Some(Leg::Ride(on)), Some(Leg::Ride(off))) = (legs.get(first), legs.last()) else {
                return Err(self.view.timetable.chains.damage());
            };
            let to = on.from;
            let leaves = on.departure;
            let alighted = (off.to, off.arrival);
            let stop = run.stop(hop.board);
            if let (Some((before, from_run)), Some((from, departure))) = (rides[..index].last(), last_ride) {
                let link = self.view.link(from_run.stop(before.alight), stop)?;
                if let Some(link) = link.filter(|_| from_run.stop(before.alight) != stop) {
                    // A timed change takes no time by its rule, but the walk is shown as far as it fits.
                    let seconds = change_seconds(window, link, &rides[index - 1], &rides[index])?
                        .filter(|&seconds| seconds > 0);
                    let end =
                        (departure.unix() + seconds.map_or(link.walk.into(), i64::from)).min(leaves.unix());
                    let arrival = self.view.stop_clock(stop)?.show(end);
                    legs.insert(first, Leg::Walk(Walk { from, to, departure, arrival }));
                }
            } else if let Some(access) = self.first_walks.at(stop).filter(|access| is_walk(access)) {
                let (from, departure) = self.end(
                    &self.query.from,
                    stop_of(&self.query.from, access),
                    window.unix(found.departure),
                )?;
                legs.insert(first, Leg::Walk(Walk { from, to, departure, arrival: leaves }));
            }
            last_ride = Some(alighted);
        }
        let access = rides.last().and_then(|(hop, run)| self.last_walks.at(run.stop(hop.alight)));
        if let Some((access, (from, departure))) = access.filter(|access| is_walk(access)).zip(last_ride) {
            let (to, arrival) =
                self.end(&self.query.to, stop_of(&self.query.to, access), window.unix(found.arrival))?;
            legs.push(Leg::Walk(Walk { from, to, departure, arrival }));
        }
        let times = |leg: Option<&Leg<'_>>| match leg {
            Some(Leg::Walk(walk)) => Ok((walk.departure, walk.arrival)),
            Some(Leg::Ride(ride)) => Ok((ride.departure, ride.arrival)),
            None => Err(self.view.timetable.lines.damage()),
        };
        Ok(Journey {
            departure: times(legs.first())?.0,
            arrival: times(legs.last())?.1,
            rides: rides.len() as u8,
            legs,
        })
    }

    /// The journey of no rides that leaves at `departure`, in Unix seconds.
    pub(crate) fn walk_only(&self, walk: DirectWalk, departure: i64) -> Checked<Journey<'a>> {
        let (to, arrival) = self.end(&self.query.to, walk.to, departure + i64::from(walk.seconds))?;
        let (from, departure) = self.end(&self.query.from, walk.from, departure)?;
        let moves = walk.seconds > 0 || walk.from != walk.to;
        let legs = moves.then_some(Leg::Walk(Walk { from, to, departure, arrival })).into_iter().collect();
        Ok(Journey { departure, arrival, rides: 0, legs })
    }

    /// One end of a journey, and an instant on its clock.
    fn end(&self, place: &Place, stop: Option<StopId>, unix: i64) -> Checked<(Stop<'a>, Time)> {
        if let Some(stop) = stop {
            return Ok((describe_stop(self.view, stop)?, self.view.stop_clock(stop)?.show(unix)));
        }
        let position = if let PlaceKind::Around(position, _) = place.kind { Some(position) } else { None };
        Ok((Stop { position, ..Stop::default() }, place_clock(self.view, place)?.show(unix)))
    }
}

fn is_walk(access: &Access) -> bool {
    access.seconds > 0 || access.via != access.stop
}

fn stop_of(place: &Place, access: &Access) -> Option<StopId> {
    matches!(place.kind, PlaceKind::Stop(_)).then_some(access.via)
}
