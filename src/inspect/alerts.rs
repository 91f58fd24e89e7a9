//! The alerts of a log, each with what it is about.

use serde::Serialize;

use crate::database::{Snapshot, View};
use crate::format::alerts::{Selector, stop_and_station};
use crate::model::{Date, Result, Time};
use crate::query::journey::{Alert, Stop, describe_alert, describe_route, describe_stop};
use crate::query::places::{Place, check_place};
use crate::storage::Checked;

/// An alert, and all that it is about.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct AlertDetails<'a> {
    /// What it says.
    #[serde(flatten)]
    pub alert: Alert<'a>,
    /// It concerns each of these.
    pub about: Vec<AlertScope<'a>>,
}

/// The calls that meet all of these fields, such as those of one route at one stop.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct AlertScope<'a> {
    /// The name of an agency.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub agency: Option<&'a str>,
    /// A GTFS `route_type`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub route_type: Option<u16>,
    /// A route's id.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub route_id: Option<&'a str>,
    /// That route's name.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub route_name: Option<&'a str>,
    /// A GTFS `direction_id`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub direction_id: Option<u8>,
    /// A trip's id.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trip_id: Option<&'a str>,
    /// The service date of its run.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub service_date: Option<Date>,
    /// A stop or station.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stop: Option<Stop<'a>>,
}

/// See [`Snapshot::alerts`].
pub(crate) fn alerts<'a>(
    snapshot: &'a Snapshot,
    place: Option<&Place>,
    from: Time,
    until: Time,
) -> Result<Vec<AlertDetails<'a>>> {
    let view = View::of(snapshot)?;
    let alerts = view.overlay.alerts()?;
    let mut stops = Vec::new();
    if let Some(place) = place {
        check_place(&view, place, "place")?;
        for stop in place.stops.iter() {
            stops.extend(stop_and_station(&view.timetable, stop.0)?);
        }
    }
    let listed: Vec<_> = if place.is_some() {
        alerts.candidates(None, &stops).collect()
    } else {
        alerts.all().iter().collect()
    };
    let mut found = Vec::new();
    for (source, alert) in listed {
        if let Some(period) = alert.periods.iter().find(|period| period.meets(from.unix(), until.unix())) {
            found.push(AlertDetails {
                alert: describe_alert(&view, source, alert, period)?,
                about: alert.about.iter().map(|selector| scope(&view, selector)).collect::<Checked<_>>()?,
            });
        }
    }
    Ok(found)
}

fn scope<'a>(view: &View<'a>, selector: &'a Selector) -> Checked<AlertScope<'a>> {
    let timetable = &view.timetable;
    let route = selector.route.map(|route| describe_route(view, route)).transpose()?;
    let agency = selector.agency.map(|agency| timetable.agency_names(agency).map(|agency| agency.name));
    Ok(AlertScope {
        agency: agency.transpose()?,
        route_type: selector.route_type.as_ref().map(|(kind, _)| *kind),
        route_id: route.as_ref().map(|route| route.id),
        route_name: route.as_ref().map(|route| route.name),
        direction_id: selector.direction,
        trip_id: selector.trip.as_deref(),
        service_date: selector.date,
        stop: selector.stop.map(|stop| describe_stop(view, stop)).transpose()?,
    })
}
