//! The rules for what the feeds state: zones, days, stops, routes and trips.

use super::rule::{Fault, Sound, ascending, each, has_len, need, whole};
use crate::format::timetable::{Stop, Times, Timetable, Trip};
use crate::model::limits::{MAX_CALLS, MAX_START_SECONDS, MAX_TRIP_SECONDS};
use crate::model::{DAY, Date, DayId, Id, Result, StopId};
use crate::storage::{Checked, Text};

pub(super) fn check(timetable: &Timetable<'_>) -> Result<()> {
    whole(if timetable.meta.len() > 0 { &timetable.meta } else { &timetable.description }, || {
        need(timetable.meta().is_ok(), "it cannot be read")?;
        let options = timetable.options()?;
        let params = timetable.params()?;
        let agrees = i64::from(options.max_duration_seconds) == i64::from(params.max_duration);
        need(agrees && options.walk_speed > 0.0 && options.walk_radius >= 0.0, "no build has these options")
    })?;
    check_calendar(timetable)?;
    for agency in timetable.agency_ids()? {
        let check = || {
            Ok(_ = (
                timetable.agency_names(agency)?,
                timetable.zones.get(timetable.agency_zone(agency)?.index())?,
            ))
        };
        check().map_err(|fault: Fault| fault.at("agencies", format_args!("record {}", agency.0)))?;
    }
    for route in timetable.route_ids()? {
        let check = || {
            Ok(_ = (timetable.route_names(route)?, timetable.agency_zone(timetable.route(route)?.agency)?))
        };
        check().map_err(|fault: Fault| fault.at("routes", format_args!("record {}", route.0)))?;
    }
    each(&timetable.platforms, |_, &platform| Ok(_ = timetable.stop(platform)?))?;
    each(&timetable.stops, |index, stop| check_stop(timetable, StopId::at(index), stop))?;
    each(&timetable.calls, |_, call| {
        timetable.stop(call.stop)?;
        texts(timetable, [call.headsign])
    })?;
    each(&timetable.frequencies, |_, row| {
        let in_order = [0, row.start, row.end, MAX_START_SECONDS].is_sorted();
        need(in_order && (1..=MAX_START_SECONDS as u32).contains(&row.headway), "its times are out of range")
    })?;
    each(&timetable.trips, |_, trip| check_trip(timetable, trip))?;
    whole(&timetable.frequencies, || need(timetable.frequencies_within_limits()?, "it gives too many runs"))?;
    check_ids(timetable)
}

fn texts<const N: usize>(timetable: &Timetable<'_>, texts: [Text; N]) -> Sound {
    texts.into_iter().try_for_each(|text| Ok(_ = timetable.text(text)?))
}

fn check_calendar(timetable: &Timetable<'_>) -> Result<()> {
    each(&timetable.zone_offsets, |_, offset| {
        need(offset.seconds.unsigned_abs() <= DAY as u64, "its offset is more than a day")
    })?;
    each(&timetable.zones, |_, zone| {
        let offsets = timetable.zone_offsets.span(zone.offsets)?;
        let in_order = offsets.is_sorted_by(|a, b| a.from < b.from);
        need(in_order && !offsets.is_empty(), "its offsets are missing or out of order")?;
        texts(timetable, [zone.name])
    })?;
    let params = timetable.params()?;
    let clock = timetable.clock(params.main_zone)?;
    each(&timetable.days, |day, record| {
        need(
            record.start == clock.service_start(timetable.date_of(DayId::at(day))?),
            "it does not start when its date does",
        )?;
        need(record.class < params.class_count, "its class does not exist")
    })?;
    let drifts = timetable.days.all()?.iter().zip(0..).map(|(day, index)| day.start - index * i64::from(DAY));
    let drift = drifts.clone().max().unwrap_or(0) - drifts.min().unwrap_or(0);
    whole(&timetable.params, || {
        need(drift <= params.clock_drift.into(), "the days drift by more than it says")
    })?;
    each(&timetable.day_sets, |index, _| {
        let (first, last) = first_and_last(timetable.dates(Id::at(index))?);
        let known = |date: Option<Date>| {
            Checked::Ok(date.map(|date| timetable.day_with(date)).transpose()? != Some(None))
        };
        need(known(first)? && known(last)?, "it holds a date outside the days")
    })
}

pub(super) fn first_and_last(
    mut dates: impl DoubleEndedIterator<Item = Date>,
) -> (Option<Date>, Option<Date>) {
    let first = dates.next();
    (first, dates.next_back().or(first))
}

fn check_stop(timetable: &Timetable<'_>, id: StopId, stop: &Stop) -> Sound {
    texts(timetable, [stop.id, stop.name, stop.code, stop.platform_code])?;
    timetable.zones.get(stop.zone.index())?;
    need(
        stop.position().is_some() || stop.lat.is_nan() && stop.lon.is_nan(),
        "it does not lie on the Earth",
    )?;
    need(stop.kind <= 4, "its kind is unknown")?;
    if let Some(parent) = stop.parent.some() {
        let listed = timetable.platforms.span(timetable.stop(parent)?.platforms)?.contains(&id);
        need(parent != id && (listed || stop.kind != 0), "its station does not list it")?;
    }
    for &platform in timetable.platforms.span(stop.platforms)? {
        need(
            platform == id || timetable.stop(platform)?.parent == id,
            "it lists another station's platform",
        )?;
    }
    Ok(())
}

fn check_trip(timetable: &Timetable<'_>, trip: &Trip) -> Sound {
    texts(timetable, [trip.id, trip.headsign, trip.short_name, trip.block])?;
    timetable.route(trip.route)?;
    timetable.frequencies.span(trip.frequencies)?;
    let calls = timetable.calls.span(trip.calls)?;
    check_times(timetable.times.run(trip.times as usize, calls.len())?)?;
    need((0..=MAX_START_SECONDS).contains(&trip.start), "its start is out of range")?;
    let (first, last) = first_and_last(timetable.dates(trip.dates)?);
    let params = timetable.params()?;
    let dates = [Some(Date(params.first_service_date)), first, last, Some(Date(params.last_service_date))];
    need(dates.iter().flatten().is_sorted(), "its dates are not among the service dates")
}

/// The times of one run, which count from its first departure.
pub(super) fn check_times(times: &[Times]) -> Sound {
    need((2..=MAX_CALLS).contains(&times.len()), "it has too few calls, or too many")?;
    let all = times.iter().flat_map(|times| [times.arrival, times.departure]);
    let limit = MAX_START_SECONDS + MAX_TRIP_SECONDS;
    let in_order = [-limit].into_iter().chain(all).chain([limit]).is_sorted();
    need(in_order && times[0].departure == 0, "its times run backwards, or out of range")
}

fn check_ids(timetable: &Timetable<'_>) -> Result<()> {
    has_len(&timetable.stops_by_id, timetable.stops.len())?;
    has_len(&timetable.routes_by_id, timetable.route_ids()?.len())?;
    has_len(&timetable.trips_by_id, timetable.trips.len())?;
    ascending(&timetable.stops_by_id, |&stop| timetable.text(timetable.stop(stop)?.id))?;
    ascending(&timetable.routes_by_id, |&route| Ok(timetable.route_names(route)?.id))?;
    ascending(&timetable.trips_by_id, |&trip| timetable.text(timetable.trip(trip)?.id))
}
