//! Service alerts as a log holds them, and which runs and stops they are about.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::format::timetable::Timetable;
use crate::model::{AgencyId, Date, Id, RouteId, StopId};
use crate::storage::Checked;

/// The alerts of each realtime source, in the order of its messages.
pub(crate) type AlertsBySource = BTreeMap<String, Vec<StoredAlert>>;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct StoredAlert {
    /// That of its entity.
    pub id: String,
    /// Never empty.
    pub periods: Vec<Period>,
    /// It concerns what any of these selects.
    pub about: Vec<Selector>,
    /// The names of GTFS-Realtime in lower case, such as `no_service`.
    pub cause: String,
    pub effect: String,
    pub severity: String,
    pub header: Vec<Translation>,
    pub description: Vec<Translation>,
    pub url: Vec<Translation>,
}

/// In Unix seconds, without the end. A side that is none is open.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Period {
    pub start: Option<i64>,
    pub end: Option<i64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Translation {
    /// A BCP 47 tag, or empty.
    pub language: String,
    pub text: String,
}

/// Selects the calls that meet all of its fields.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Selector {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub agency: Option<AgencyId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub route: Option<RouteId>,
    /// With what the ids of the source's feed start, since other feeds have routes of this type too.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub route_type: Option<(u16, String)>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub direction: Option<u8>,
    /// An id, because a trip that updates add has no lasting number.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trip: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub date: Option<Date>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub start: Option<i32>,
    /// A stop, or a station for all of its platforms.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stop: Option<StopId>,
    /// It named only an entrance or the like of `stop`, so it closes nothing.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub partly: bool,
}

/// A run, as selectors see it.
#[derive(Clone, Copy)]
pub(crate) struct Subject<'s> {
    pub trip_id: &'s str,
    pub route: RouteId,
    /// 255 for none.
    pub direction: u8,
    pub date: Date,
    pub start: i32,
}

impl Period {
    /// Whether it holds any instant from `first` to `last`, both included.
    pub(crate) fn meets(&self, first: i64, last: i64) -> bool {
        self.start.is_none_or(|start| start <= last) && self.end.is_none_or(|end| first < end)
    }
}

impl Selector {
    /// Whether it selects any calls of this run.
    pub(crate) fn fits(&self, timetable: &Timetable<'_>, run: &Subject<'_>) -> Checked<bool> {
        let route = timetable.route(run.route)?;
        let type_fits = match &self.route_type {
            Some((kind, feed)) => {
                *kind == route.kind && timetable.route_names(run.route)?.id.starts_with(feed)
            }
            None => true,
        };
        Ok(type_fits
            && self.agency.is_none_or(|agency| agency == route.agency)
            && self.route.is_none_or(|route| route == run.route)
            && self.direction.is_none_or(|direction| direction == run.direction || run.direction == u8::MAX)
            && self.trip.as_ref().is_none_or(|id| id == run.trip_id)
            && self.date.is_none_or(|date| date == run.date)
            && self.start.is_none_or(|start| start == run.start))
    }
}

/// A stop and its station: what a selector may name to mean it.
pub(crate) fn stop_and_station(timetable: &Timetable<'_>, stop: StopId) -> Checked<[StopId; 2]> {
    let station =
        if stop.index() < timetable.stops.len() { timetable.stop(stop)?.parent.some() } else { None };
    Ok([stop, station.unwrap_or(stop)])
}

/// All alerts of a log, with tables that spare each ride a look at most of them.
#[derive(Default)]
pub(crate) struct Alerts {
    /// Each with its source.
    all: Vec<(String, StoredAlert)>,
    by_trip: FxHashMap<String, Vec<usize>>,
    by_stop: FxHashMap<StopId, Vec<usize>>,
    by_route: FxHashMap<RouteId, Vec<usize>>,
    /// Those about a whole agency or kind of route.
    general: Vec<usize>,
}

impl Alerts {
    pub(crate) fn new(by_source: AlertsBySource) -> Self {
        let mut alerts = Self::default();
        for (source, stored) in by_source {
            stored.into_iter().for_each(|alert| alerts.push(&source, alert));
        }
        alerts
    }

    fn push(&mut self, source: &str, alert: StoredAlert) {
        let number = self.all.len();
        for selector in &alert.about {
            let list = match (&selector.trip, selector.stop, selector.route) {
                (_, Some(stop), _) => self.by_stop.entry(stop).or_default(),
                (Some(trip), ..) => self.by_trip.entry(trip.clone()).or_default(),
                (.., Some(route)) => self.by_route.entry(route).or_default(),
                _ => &mut self.general,
            };
            list.extend((list.last() != Some(&number)).then_some(number));
        }
        self.all.push((source.to_owned(), alert));
    }

    pub(crate) fn all(&self) -> &[(String, StoredAlert)] {
        &self.all
    }

    /// In order, those that may be about a run, or about any of `stops`.
    pub(crate) fn candidates(
        &self,
        run: Option<&Subject<'_>>,
        stops: &[StopId],
    ) -> impl Iterator<Item = &(String, StoredAlert)> + use<'_> {
        let of_run = run
            .map(|run| [self.by_trip.get(run.trip_id), self.by_route.get(&run.route), Some(&self.general)]);
        let lists = stops.iter().map(|stop| self.by_stop.get(stop)).chain(of_run.into_iter().flatten());
        let mut numbers: Vec<usize> = lists.flatten().flatten().copied().collect();
        numbers.sort_unstable();
        numbers.dedup();
        numbers.into_iter().map(|number| &self.all[number])
    }
}
