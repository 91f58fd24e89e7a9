//! Checks a [`Feed`] and turns it into a draft.

use std::collections::HashMap;
use std::time::Duration;

use super::limits::{self, FrequencyBudget, MAX_FIELD_BYTES};
use super::parts::{FeedFrequency, FeedRoute, FeedStop, FeedTransfer, FeedTrip, TransferRule};
use super::warnings::Warnings;
use super::window::Window;
use super::{Agency, Call, Draft, Feed, Frequency, Route, Stop, Transfer, Trip, zone};
use crate::model::{Date, DaySet, Error, FeedInfo, Id, Location, Result, RouteId, StopId, TripId};

/// An error is a message about one part, which the caller names.
type Checked<T> = Result<T, String>;

impl Feed {
    /// Service outside `first_date` to `last_date` is cut.
    pub(crate) fn into_draft(self, first_date: Date, last_date: Date) -> Result<Draft> {
        let location = Box::new(Location { feed: Some(self.name.clone()), ..Location::default() });
        let window = Window { first: first_date, last: last_date };
        self.check(window).map_err(|message| Error::Input { location, message })
    }

    fn check(&self, window: Window) -> Checked<Draft> {
        check_texts([&self.name])?;
        let zone = check_zone(&self.zone)?;
        if self.trips.is_empty() {
            return Err("nothing to route: the feed has no trips".to_owned());
        }
        let ids = Ids {
            stops: Numbers::of("stop", self.stops.iter().map(|part| &part.stop.id))?,
            routes: Numbers::of("route", self.routes.iter().map(|part| &part.route.id))?,
            trips: Numbers::of("trip", self.trips.iter().map(|part| &part.id))?,
        };
        let mut draft = Draft::default();
        for part in &self.stops {
            draft.stops.push(self.check_stop(part, &ids).map_err(about("stop", &part.stop.id))?);
        }
        zone::inherit(&mut draft.stops, &zone);
        for part in &self.routes {
            draft.routes.push(check_route(part).map_err(about("route", &part.route.id))?);
        }
        let mut services =
            Services { window, numbers: HashMap::new(), days: 0, warnings: Warnings::new(&self.name) };
        let mut budget = FrequencyBudget::default();
        for part in &self.trips {
            let trip = check_trip(part, &ids, &mut services, &mut budget);
            draft.trips.push(trip.map_err(about("trip", &part.id))?);
        }
        for part in &self.transfers {
            draft.transfers.push(check_transfer(part, &ids).map_err(about("transfer from", &part.stops[0]))?);
        }
        for (trips, kind) in &self.trip_links {
            let row = check_trip_link(trips, *kind, &ids, &draft.trips)
                .map_err(about("link from trip", &trips[0]))?;
            draft.transfers.push(row);
        }
        draft.services = vec![DaySet::default(); services.numbers.len()];
        for (days, number) in services.numbers {
            draft.services[number as usize] = days;
        }
        draft.warnings = services.warnings.into_vec();
        draft.feeds.push(FeedInfo { name: self.name.clone(), ..FeedInfo::default() });
        draft.agencies.push(Agency {
            id: self.name.clone(),
            name: self.name.clone(),
            url: String::new(),
            zone,
        });
        Ok(draft)
    }

    fn check_stop(&self, FeedStop { stop, station }: &FeedStop, ids: &Ids<'_>) -> Checked<Stop> {
        check_texts([&stop.name, &stop.platform_code])?;
        if let Some(position) = stop.position.filter(|position| !position.is_valid()) {
            return Err(format!("{}, {} is not a latitude and a longitude", position.lat, position.lon));
        }
        let parent = ids.stops.find_optional::<StopId>(station)?;
        if let Some(parent) = parent.map(|parent| &self.stops[parent.index()].stop) {
            if stop.kind == 1 {
                return Err("a station cannot be part of another".to_owned());
            } else if parent.kind != 1 {
                return Err(format!("{:?} is a stop, not a station", parent.id));
            }
        }
        let zone = if stop.zone.is_empty() { String::new() } else { check_zone(&stop.zone)? };
        Ok(Stop { parent, zone, ..stop.clone() })
    }
}

fn about(kind: &str, id: &str) -> impl FnOnce(String) -> String {
    move |message| format!("{kind} {id:?}: {message}")
}

struct Ids<'a> {
    stops: Numbers<'a>,
    routes: Numbers<'a>,
    trips: Numbers<'a>,
}

/// The number of each part of one kind, by its id.
struct Numbers<'a> {
    kind: &'static str,
    by_id: HashMap<&'a str, usize>,
}

impl<'a> Numbers<'a> {
    fn of(kind: &'static str, ids: impl Iterator<Item = &'a String>) -> Checked<Self> {
        let mut by_id = HashMap::new();
        for (number, id) in ids.enumerate() {
            check_texts([id])?;
            if id.is_empty() {
                return Err(format!("{kind} number {} has an empty id", number + 1));
            } else if by_id.insert(id.as_str(), number).is_some() {
                return Err(format!("the {kind} id {id:?} is used twice"));
            }
        }
        Ok(Self { kind, by_id })
    }

    fn find<I: Id>(&self, id: &str) -> Checked<I> {
        self.by_id
            .get(id)
            .map(|&number| I::at(number))
            .ok_or_else(|| format!("the feed has no {} {id:?}", self.kind))
    }

    fn find_optional<I: Id>(&self, id: &Option<String>) -> Checked<Option<I>> {
        id.as_deref().map(|id| self.find(id)).transpose()
    }
}

/// The distinct sets of dates.
struct Services {
    window: Window,
    numbers: HashMap<DaySet, u32>,
    days: u64,
    warnings: Warnings,
}

impl Services {
    fn number(&mut self, trip: &FeedTrip) -> Checked<u32> {
        let (Some(&first), Some(&last)) = (trip.dates.iter().min(), trip.dates.iter().max()) else {
            return Err("it has no dates".to_owned());
        };
        let feed = Some(self.warnings.feed().to_owned());
        let locate = || Location { feed, value: Some(trip.id.clone()), ..Location::default() };
        self.window.report_cut(first, last, &mut self.warnings, locate);
        let days = trip.dates.iter().copied().filter(|&date| self.window.contains(date)).collect();
        let next = self.numbers.len() as u32;
        let number = *self.numbers.entry(days).or_insert(next);
        if number == next {
            self.days += self.window.days_within(first, last);
            limits::check_service_days(self.days)?;
        }
        Ok(number)
    }
}

fn check_route(FeedRoute { route }: &FeedRoute) -> Checked<Route> {
    check_texts([&route.short_name, &route.long_name])?;
    match route.color.max(route.text_color) {
        Some(color @ 0x100_0000..) => Err(format!("{color:#X} is not a colour of the form 0xRRGGBB")),
        _ => Ok(route.clone()),
    }
}

fn check_trip(
    part: &FeedTrip,
    ids: &Ids<'_>,
    services: &mut Services,
    budget: &mut FrequencyBudget,
) -> Checked<Trip> {
    check_texts([&part.headsign, &part.name, &part.block])?;
    limits::check_calls(part.calls.len())?;
    if part.early_doors {
        return Err("no_pickup and no_drop_off must follow a call".to_owned());
    } else if part.calls.len() < 2 {
        return Err("it needs at least two calls".to_owned());
    }
    let mut calls: Vec<Call> = Vec::with_capacity(part.calls.len());
    for (call, sequence) in part.calls.iter().zip(1..) {
        let arrival = seconds(call.arrival)?;
        let departure = seconds(call.departure)?;
        if departure < arrival || calls.last().is_some_and(|before| arrival < before.departure) {
            return Err(format!("time runs backwards at call {sequence}, at {:?}", call.stop));
        }
        limits::check_times(calls.first().map_or(departure, |first| first.departure), departure)?;
        let pickup = u8::from(!call.boards);
        let drop_off = u8::from(!call.alights);
        calls.push(Call {
            stop: ids.stops.find(&call.stop)?,
            sequence,
            arrival,
            departure,
            headsign: 0,
            pickup,
            drop_off,
        });
    }
    let frequencies =
        part.frequencies.iter().map(|&frequency| check_frequency(frequency, calls.len(), budget));
    Ok(Trip {
        id: part.id.clone(),
        route: ids.routes.find(&part.route)?,
        service: services.number(part)?,
        headsign: part.headsign.clone(),
        short_name: part.name.clone(),
        frequencies: frequencies.collect::<Checked<_>>()?,
        calls,
        block: part.block.clone(),
        wheelchair: part.wheelchair,
        bikes: part.bikes,
        ..Trip::default()
    })
}

fn check_frequency(part: FeedFrequency, calls: usize, budget: &mut FrequencyBudget) -> Checked<Frequency> {
    let start = seconds(part.start)?;
    let end = seconds(part.end)?;
    let headway = seconds(part.headway)? as u32;
    if headway == 0 || end < start {
        return Err("a frequency needs a headway above zero, and must not end before it starts".to_owned());
    }
    budget.spend(Frequency { start, end, headway, exact: part.exact }, calls)
}

fn check_transfer(part: &FeedTransfer, ids: &Ids<'_>) -> Checked<Transfer> {
    let (kind, seconds) = match part.rule {
        TransferRule::Walk => (0, None),
        TransferRule::Timed => (1, None),
        TransferRule::Minimum(time) => (2, Some(limits::transfer_seconds(seconds(time)? as u64)?)),
        TransferRule::Forbidden => (3, None),
    };
    Ok(Transfer {
        from_stop: ids.stops.find(&part.stops[0])?,
        to_stop: ids.stops.find(&part.stops[1])?,
        from_route: ids.routes.find_optional::<RouteId>(&part.routes[0])?,
        to_route: ids.routes.find_optional::<RouteId>(&part.routes[1])?,
        from_trip: ids.trips.find_optional::<TripId>(&part.trips[0])?,
        to_trip: ids.trips.find_optional::<TripId>(&part.trips[1])?,
        kind,
        seconds,
    })
}

fn check_trip_link([from, to]: &[String; 2], kind: u8, ids: &Ids<'_>, trips: &[Trip]) -> Checked<Transfer> {
    let from: TripId = ids.trips.find(from)?;
    let to: TripId = ids.trips.find(to)?;
    let arriving = &trips[from.index()].calls;
    Ok(Transfer {
        from_stop: arriving[arriving.len() - 1].stop,
        to_stop: trips[to.index()].calls[0].stop,
        from_trip: Some(from),
        to_trip: Some(to),
        kind,
        ..Transfer::default()
    })
}

/// A time too large for an `i32` stays too large for every limit.
fn seconds(time: Duration) -> Checked<i32> {
    match time.subsec_nanos() {
        0 => Ok(time.as_secs().try_into().unwrap_or(i32::MAX)),
        _ => Err(format!("{time:?} is not a whole number of seconds")),
    }
}

fn check_zone(name: &str) -> Checked<String> {
    zone::canonical(name).ok_or_else(|| format!("{}, not {name:?}", zone::EXPECTED))
}

fn check_texts<const N: usize>(texts: [&String; N]) -> Checked<()> {
    match texts.iter().find(|text| text.len() > MAX_FIELD_BYTES) {
        Some(text) => Err(format!("a text of {} bytes exceeds the limit of {MAX_FIELD_BYTES}", text.len())),
        None => Ok(()),
    }
}
