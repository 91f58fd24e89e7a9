//! Puts answers into words of its own, so that the API and its JSON may grow.

use std::time::Duration;

use tripbase::{
    Assurance, Board, Error, Filters, Journey, Leg, Query, Result, Router, Snapshot, Spread, Time,
};

const DAY: i64 = 86_400;

pub fn lines(snapshot: &Snapshot, question: &str) -> Vec<String> {
    match answer(snapshot, &question.split(' ').collect::<Vec<_>>()) {
        Ok(lines) if lines.is_empty() => vec!["none".into()],
        Ok(lines) => lines,
        Err(Error::OutsideCalendar { first, last, .. }) => vec![format!("outside {first} to {last}")],
        Err(error) => panic!("{question}: {error}"),
    }
}

fn answer(snapshot: &Snapshot, words: &[&str]) -> Result<Vec<String>> {
    Ok(match *words {
        ["days"] => (snapshot.trips_per_day()?.iter())
            .map(|day| {
                format!(
                    "{}: {} scheduled, {} added, {} cancelled",
                    day.date, day.scheduled, day.added, day.cancelled
                )
            })
            .collect(),
        [kind @ ("depart" | "arrive" | "range" | "wheelchair"), from, to, time] => {
            let from = snapshot.place(from)?;
            let to = snapshot.place(to)?;
            let time = time.parse::<Time>()?;
            let query = match kind {
                "depart" => Query::depart_at(from, to, time),
                "arrive" => Query::arrive_by(from, to, time),
                "wheelchair" => {
                    Query::depart_at(from, to, time).filters(Filters::new().wheelchair(Assurance::Possible))
                }
                _ => Query::range(from, to, time, time.plus_seconds(DAY)),
            };
            let query = query.max_duration(Duration::from_hours(if kind == "depart" { 60 } else { 12 }));
            Router::new().route(snapshot, &query)?.iter().flat_map(journey).collect()
        }
        ["reach", from, time] => {
            let reached =
                Router::new().reach(snapshot, &Spread::new(snapshot.place(from)?, time.parse()?))?;
            sorted(
                reached
                    .iter()
                    .map(|at| format!("{} {} in {} rides", at.stop.id, brief(at.arrival), at.rides)),
            )
        }
        ["departures", place, time] => {
            let entries =
                snapshot.board(&Board::departures(snapshot.place(place)?, time.parse()?).limit(6))?;
            let line = |entry: &tripbase::BoardEntry<'_>| {
                let time = brief(entry.time);
                let platform = entry.stop.platform.unwrap_or("-");
                let marks = marks(&[
                    (entry.cancelled, "cancelled"),
                    (entry.inexact, "inexact"),
                    (entry.added, "added"),
                ]);
                format!(
                    "{time} {:+} s, platform {platform}, {} to {}{marks}",
                    entry.delay_seconds, entry.route.name, entry.headsign
                )
            };
            entries.iter().map(line).collect()
        }
        ["alerts"] => {
            let alerts = snapshot.in_languages("de");
            let alerts =
                alerts.alerts(None, "2026-03-01T00:00:00Z".parse()?, "2026-05-01T00:00:00Z".parse()?)?;
            sorted(alerts.iter().map(|found| {
                let stops: Vec<_> = found.about.iter().filter_map(|scope| Some(scope.stop?.id)).collect();
                format!(
                    "{} of {} at {stops:?}: {}, {}",
                    found.alert.id, found.alert.source, found.alert.effect, found.alert.header
                )
            }))
        }
        ["trip", id, date] => trip(snapshot, id, date)?,
        ["stop", id] => stop(snapshot, id)?,
        ["search", text] => (snapshot.search_stops(text, 5)?.iter())
            .map(|found| format!("{} {}{}", found.stop.id, found.stop.name, marks(&[(found.near, "near")])))
            .collect(),
        _ => panic!("{words:?} is no question"),
    })
}

/// Such as `03-27 08:05:00+01:00`.
fn brief(time: Time) -> String {
    time.to_string()[5..].replace('T', " ")
}

fn marks(marks: &[(bool, &str)]) -> String {
    marks.iter().filter(|mark| mark.0).flat_map(|mark| [", ", mark.1]).collect()
}

fn sorted(lines: impl Iterator<Item = String>) -> Vec<String> {
    let mut lines: Vec<_> = lines.collect();
    lines.sort();
    lines
}

fn journey(journey: &Journey<'_>) -> Vec<String> {
    let mut lines = vec![format!(
        "{} to {} in {} rides",
        brief(journey.departure),
        brief(journey.arrival),
        journey.rides
    )];
    for leg in &journey.legs {
        if let Leg::Ride(ride) = leg {
            let from = ride.from.id;
            let to = ride.to.id;
            let marks = marks(&[(ride.updated, "updated"), (ride.stay_seated, "seated")]);
            let departure = brief(ride.departure);
            let arrival = brief(ride.arrival);
            lines.push(format!(
                "  {} of {}: {from} {departure}, {to} {arrival}{marks}",
                ride.trip_id, ride.service_date
            ));
        } else if let Leg::Walk(walk) = leg {
            lines.push(format!("  walk {} s", walk.arrival.unix() - walk.departure.unix()));
        }
    }
    lines
}

fn trip(snapshot: &Snapshot, id: &str, date: &str) -> Result<Vec<String>> {
    let trip = snapshot.trip(id, Some(date.parse()?))?;
    let route = trip.route;
    let color = trip.route.color.unwrap_or(0);
    let mut lines = vec![format!(
        "{} to {}, {} ({}, {color:06X}) of {}",
        trip.trip_name, trip.headsign, route.long_name, route.kind, route.agency
    )];
    lines.extend(trip.dates.iter().map(|(first, last)| format!("runs {first} to {last}")));
    lines.extend(trip.calls.iter().map(|call| {
        let arrival = brief(call.arrival);
        let departure = brief(call.departure);
        let delay = call.arrival.unix() - call.scheduled_arrival.unix();
        let marks = marks(&[(call.boards, "on"), (call.alights, "off"), (call.skipped, "skipped")]);
        format!("{} {arrival} to {departure}, {delay:+} s{marks}", call.stop.id)
    }));
    Ok(lines)
}

fn stop(snapshot: &Snapshot, id: &str) -> Result<Vec<String>> {
    let stop = snapshot.stop(id)?;
    let position = stop.stop.position.map(|at| (at.lat, at.lon));
    let mut lines =
        vec![format!("{}, code {:?}, at {position:?} in {}", stop.stop.name, stop.code, stop.time_zone)];
    lines.extend(stop.platforms.iter().map(|platform| format!("platform {} {}", platform.id, platform.name)));
    lines.extend(sorted(stop.walks.iter().map(|walk| {
        format!(
            "{} to {}: walk {:?}, change {:?}",
            walk.from.id, walk.to.id, walk.walk_seconds, walk.change_seconds
        )
    })));
    lines.extend(stop.closed_dates.iter().map(|(first, last)| format!("closed {first} to {last}")));
    Ok(lines)
}
