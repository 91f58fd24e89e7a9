//! The filters of a query.

use std::time::Duration;

use super::routes::Routes;
use crate::model::{AgencyId, Assurance, Mode, RouteId, StopId};
use crate::query::places::Place;
use crate::storage::log::BaseId;

/// What a journey may use. The answer is that of a timetable which holds nothing else.
///
/// Like a [`Place`], it is good for the snapshot whose stops and routes it names, and later ones of the same base.
///
/// ```
/// use std::time::Duration;
/// use tripbase::{Database, Filters, Leg, Mode, Query, Router};
///
/// # #[cfg(feature = "gtfs")] {
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("demo.tripbase");
/// # tripbase::Builder::new().gtfs("tools/cli/demo").write(&path)?;
/// let snapshot = Database::open(&path)?.snapshot();
/// let from = snapshot.place("Alderhaven Central")?;
/// let to = snapshot.place("Fennick Sands")?;
/// let time = snapshot.local_time("2027-05-04 08:00", &from)?;
/// let filters = Filters::new().modes([Mode::Rail, Mode::Bus]).change_slack(Duration::from_secs(300));
/// let journeys = Router::new().route(&snapshot, &Query::depart_at(from, to, time).filters(filters))?;
/// for leg in &journeys[0].legs {
///     if let Leg::Ride(ride) = leg {
///         assert!(matches!(ride.route.mode, Mode::Rail | Mode::Bus));
///     }
/// }
/// # }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[must_use]
pub struct Filters {
    /// A bit for each mode that is ruled out.
    pub(super) avoided_modes: u16,
    /// Sorted, as are the next three.
    pub(super) avoided_routes: Vec<RouteId>,
    pub(super) avoided_agencies: Vec<AgencyId>,
    pub(super) avoided_stops: Vec<StopId>,
    pub(super) via: Option<Vec<StopId>>,
    pub(super) wheelchair: Option<Assurance>,
    pub(super) bikes: Option<Assurance>,
    pub(super) change_slack: Duration,
    /// Those whose numbers it holds.
    pub(super) bases: Vec<BaseId>,
}

impl Filters {
    /// Filters that allow everything.
    pub fn new() -> Self {
        Self::default()
    }

    /// Whether they allow everything.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// Allows only routes of these modes.
    pub fn modes(self, modes: impl IntoIterator<Item = Mode>) -> Self {
        let all = Mode::ALL.iter().fold(0, |all, mode| all | mode.bit());
        Self { avoided_modes: modes.into_iter().fold(all, |avoided, mode| avoided & !mode.bit()), ..self }
    }

    /// Rules out these routes too. See [`Snapshot::routes_named`](crate::Snapshot::routes_named) and
    /// [`Snapshot::routes_of_agency`](crate::Snapshot::routes_of_agency).
    pub fn avoid_routes(mut self, routes: &Routes) -> Self {
        add(&mut self.avoided_routes, routes.routes.iter().copied());
        add(&mut self.avoided_agencies, routes.agencies.iter().copied());
        self.of_base(routes.base)
    }

    /// Rules out getting on or off at the stops of this place too. One may still ride through, and walk from or
    /// to them at the ends of a journey.
    pub fn avoid_stops(mut self, place: &Place) -> Self {
        add(&mut self.avoided_stops, place.stops.iter().map(|stop| stop.0));
        self.of_base(place.base)
    }

    /// Allows only trips, and stops to get on and off, that take a wheelchair.
    pub fn wheelchair(self, assurance: Assurance) -> Self {
        Self { wheelchair: Some(assurance), ..self }
    }

    /// Allows only trips that take a bike.
    pub fn bikes(self, assurance: Assurance) -> Self {
        Self { bikes: Some(assurance), ..self }
    }

    /// Makes every change take this much longer, timed ones too. It can be up to 24 hours.
    pub fn change_slack(self, change_slack: Duration) -> Self {
        Self { change_slack, ..self }
    }

    /// Allows only journeys with a ride that calls at a stop of this place, whether or not one gets off there.
    pub fn via(mut self, place: &Place) -> Self {
        add(self.via.insert(Vec::new()), place.stops.iter().map(|stop| stop.0));
        self.of_base(place.base)
    }

    fn of_base(mut self, base: BaseId) -> Self {
        if !self.bases.contains(&base) {
            self.bases.push(base);
        }
        self
    }
}

fn add<T: Ord>(sorted: &mut Vec<T>, more: impl Iterator<Item = T>) {
    sorted.extend(more);
    sorted.sort();
    sorted.dedup();
}
