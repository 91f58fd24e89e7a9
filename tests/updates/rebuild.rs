//! A changed timetable as a feed of its own, for a fresh build.

use std::collections::{BTreeMap, BTreeSet};

use tripbase::{Date, StaySeated, Time};

use crate::support::{Call, DAY, Network, Route, Side, Stop, Timetable, Transfer, Trip, day_start};

const TOUR: &str = "tour";

/// One feed in UTC. Each way in which a trip runs becomes a trip, with a copy of its rules.
pub fn as_network(original: &Network, timetable: &Timetable) -> Network {
    let plain = |id: &str| id.replace(':', "-");
    let mut trips = BTreeMap::<&str, Vec<Trip>>::new();
    for run in &timetable.runs {
        let date = Time::from_unix(run.calls[0].arrival).date();
        let calls: Vec<_> = run.calls.iter().map(|call| call.later_by(-day_start("UTC", date))).collect();
        let route = original.routes.iter().position(|route| route.id == run.route).unwrap();
        let ways = trips.entry(&run.trip).or_default();
        let key = |call: &Call| (call.stop, call.arrival, call.departure, call.boards, call.alights);
        match ways
            .iter_mut()
            .find(|way| way.route == route && way.calls.iter().map(key).eq(calls.iter().map(key)))
        {
            Some(way) => drop(way.dates.insert(date)),
            None => {
                let id = format!("{}~{}", plain(&run.trip), ways.len());
                ways.push(Trip { id, route, dates: BTreeSet::from([date]), calls, frequencies: Vec::new() });
            }
        }
    }
    let sides = |side: &Side| -> Vec<Side> {
        let copy = |trip| Side { stop: side.stop, route: side.route.as_deref().map(plain), trip };
        let Some(trip) = &side.trip else { return vec![copy(None)] };
        // A row can make a walk for everyone, so it must outlive the last run of its trip.
        let Some(ways) = trips.get(trip.as_str()) else {
            return vec![Side { route: None, ..copy(Some(TOUR.into())) }];
        };
        ways.iter().map(|way| copy(Some(way.id.clone()))).collect()
    };
    let mut transfers = Vec::new();
    for row in &timetable.transfers {
        for from in sides(&row.from) {
            transfers.extend(sides(&row.to).into_iter().map(|to| Transfer {
                from: from.clone(),
                to,
                ..row.clone()
            }));
        }
    }
    Network {
        options: timetable.options,
        feeds: vec!["rebuilt".into()],
        stops: timetable.stops.iter().map(|stop| Stop { id: plain(&stop.id), ..stop.clone() }).collect(),
        routes: original.routes.iter().map(|route| Route { id: plain(&route.id), zone: "UTC" }).collect(),
        trips: trips.into_values().flatten().chain([closed_tour(original, timetable)]).collect(),
        transfers,
        blocks: BTreeMap::new(),
        stay_seated: StaySeated::None,
        busy_dates: Vec::new(),
    }
}

/// Nobody can ride it. It keeps stations that lost their calls platforms, and widens the calendar.
fn closed_tour(original: &Network, timetable: &Timetable) -> Trip {
    let platforms = (0..timetable.stops.len()).filter(|&stop| timetable.stops[stop].is_platform);
    let calls = platforms.map(|stop| Call {
        stop,
        arrival: DAY / 2,
        departure: DAY / 2,
        boards: false,
        alights: false,
    });
    let dates: BTreeSet<Date> = original.trips.iter().flat_map(|trip| trip.dates.iter().copied()).collect();
    let dates = BTreeSet::from([dates.first().unwrap().plus_days(-20), dates.last().unwrap().plus_days(30)]);
    Trip { id: TOUR.into(), route: 0, dates, calls: calls.collect(), frequencies: Vec::new() }
}
