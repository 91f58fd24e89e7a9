//! Filters in plain terms, and what the feeds of random networks say that they could ask about.

use fastrand::Rng;
use tripbase::{Assurance, Filters, Mode, Snapshot};

use super::engine::seconds;
use super::network::Network;
use super::pick;
use super::timetable::{Run, Timetable};

#[derive(Clone, Debug, Default)]
pub struct Filter {
    pub modes: Option<Vec<Mode>>,
    pub avoid_routes: Vec<String>,
    /// The id of an agency, and those of its routes.
    pub avoid_agency: Option<(String, Vec<String>)>,
    pub avoid_stops: Vec<usize>,
    pub wheelchair: Option<Assurance>,
    pub bikes: Option<Assurance>,
    pub change_slack: i64,
    pub via: Option<usize>,
}

/// What a feed says of a stop, route or trip follows from the number in its id. Those that updates add say nothing.
fn by_number<T: Copy>(id: &str, values: &[T]) -> Option<T> {
    let id = id.rsplit(':').next()?;
    let number: usize = id.strip_prefix(['s', 'r', 't'])?.parse().ok()?;
    Some(values[number % values.len()])
}

/// The `route_type` of a route, and its mode.
pub fn kind_of(route: &str) -> (u16, Mode) {
    let kinds = [(3, Mode::Bus), (2, Mode::Rail), (704, Mode::Bus), (0, Mode::Tram), (109, Mode::Rail)];
    by_number(route, &kinds).unwrap_or(kinds[0])
}

/// The `wheelchair_accessible` and the `bikes_allowed` of a trip.
pub fn room_in(trip: &str) -> [u8; 2] {
    [&[1, 1, 0, 1, 2, 1, 1][..], &[1, 2, 1, 1, 0]].map(|values| by_number(trip, values).unwrap_or(0))
}

/// The `wheelchair_boarding` of a stop.
pub fn boarding_at(stop: &str) -> u8 {
    by_number(stop, &[1, 0, 1, 1, 1, 2, 0, 1, 1]).unwrap_or(0)
}

fn satisfies(value: u8, assurance: Option<Assurance>) -> bool {
    match assurance {
        None => true,
        Some(Assurance::Certain) => value == 1,
        Some(_) => value != 2,
    }
}

impl Filter {
    /// One filter or a few, each mild enough to leave some journeys.
    pub fn random(rng: &mut Rng, network: &Network, timetable: &Timetable) -> Self {
        let mut filter = Self::default();
        let assurances = [Assurance::Possible, Assurance::Possible, Assurance::Certain];
        for _ in 0..pick(rng, &[1, 1, 1, 2, 2, 4]) {
            let route = &network.routes[rng.usize(..network.routes.len())];
            let stop = rng.usize(..timetable.stops.len());
            match rng.u8(..10) {
                0 => {
                    let avoided = kind_of(&route.id).1;
                    filter.modes = Some(Mode::ALL.iter().copied().filter(|&mode| mode != avoided).collect());
                }
                1 => filter.avoid_routes.push(route.id.clone()),
                2 => {
                    let agency_of = |route: &super::Route| {
                        route
                            .id
                            .split_once(':')
                            .map_or(route.zone.into(), |(feed, _)| format!("{feed}:{}", route.zone))
                    };
                    let routes = network.routes.iter().filter(|other| agency_of(other) == agency_of(route));
                    filter.avoid_agency =
                        Some((agency_of(route), routes.map(|route| route.id.clone()).collect()));
                }
                3 => filter.avoid_stops.push(stop),
                4 => filter.wheelchair = Some(pick(rng, &assurances)),
                5 => filter.bikes = Some(pick(rng, &assurances)),
                6 => filter.change_slack = pick(rng, &[1, 60, 300, 3600]),
                _ => filter.via = Some(stop),
            }
        }
        filter
    }

    fn allows(&self, run: &Run) -> bool {
        let [wheelchair, bikes] = room_in(&run.trip);
        let of_agency = self.avoid_agency.iter().flat_map(|agency| &agency.1);
        self.modes.as_ref().is_none_or(|modes| modes.contains(&kind_of(&run.route).1))
            && !self.avoid_routes.iter().chain(of_agency).any(|route| *route == run.route)
            && satisfies(wheelchair, self.wheelchair)
            && satisfies(bikes, self.bikes)
    }
}

impl Timetable {
    /// The runs that `filter` allows. Every question about them is put with it.
    pub fn under(&self, filter: Filter) -> Self {
        let runs = self.runs.iter().filter(|run| filter.allows(run)).cloned().collect();
        Self { runs, filter, ..self.clone() }
    }

    /// Whether the filter lets one get on and off at a stop.
    pub fn serves(&self, stop: usize) -> bool {
        let own = boarding_at(&self.stops[stop].id);
        let station = self.stops[stop].parent.filter(|_| own == 0);
        satisfies(station.map_or(own, |station| boarding_at(&self.stops[station].id)), self.filter.wheelchair)
            && !self.filter.avoid_stops.iter().any(|&avoided| self.stands_for(avoided, stop))
    }

    pub fn is_via(&self, stop: usize) -> bool {
        self.filter.via.is_some_and(|via| self.stands_for(via, stop))
    }

    /// The filter as the engine takes it.
    pub fn filters(&self, snapshot: &Snapshot) -> Filters {
        let filter = &self.filter;
        let place = |stop: usize| snapshot.place_by_id(&self.stops[stop].id).unwrap();
        let routes = filter.avoid_routes.iter().map(|id| snapshot.routes_named(id));
        let routes =
            routes.chain(filter.avoid_agency.iter().map(|agency| snapshot.routes_of_agency(&agency.0)));
        let mut filters = Filters::new().change_slack(seconds(filter.change_slack));
        filters = routes.fold(filters, |filters, routes| filters.avoid_routes(&routes.unwrap()));
        filters = filter.avoid_stops.iter().fold(filters, |filters, &stop| filters.avoid_stops(&place(stop)));
        filters = filter.via.into_iter().fold(filters, |filters, stop| filters.via(&place(stop)));
        filters = filter.modes.clone().into_iter().fold(filters, Filters::modes);
        filters = filter.wheelchair.into_iter().fold(filters, Filters::wheelchair);
        filter.bikes.into_iter().fold(filters, Filters::bikes)
    }
}
