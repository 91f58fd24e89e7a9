//! Turns a draft into the tables of the schedule.

use std::hash::Hash;
use std::ops::RangeInclusive;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::day_sets::DaySets;
use super::zones;
use crate::format::timetable::*;
use crate::model::limits::{MAX_EARLY_SECONDS, MAX_START_SECONDS};
use crate::model::{DAY, Date, DaysId, Error, Id, Position, Result, StopId, ZoneId};
use crate::storage::{Span, Text};
use crate::write::draft::{self, Draft};

/// Zones lie up to 26 hours apart.
const ZONE_DAYS: i32 = 2;

/// Stores each distinct sequence once in a table.
pub(super) struct Shared<T>(FxHashMap<Box<[T]>, Span>);

impl<T> Default for Shared<T> {
    fn default() -> Self {
        Self(FxHashMap::default())
    }
}

impl<T: Copy + Eq + Hash> Shared<T> {
    pub(super) fn store(&mut self, table: &mut Vec<T>, items: &[T]) -> Result<Span> {
        if let Some(&span) = self.0.get(items) {
            return Ok(span);
        }
        let span = Span::append(table, items.iter().copied())?;
        self.0.insert(items.into(), span);
        Ok(span)
    }
}

struct Writer {
    tables: TimetableTables,
    texts: Shared<u8>,
    zones: FxHashMap<String, ZoneId>,
    days: RangeInclusive<Date>,
}

pub(super) fn store(draft: Draft, options: &BuildOptions) -> Result<(TimetableTables, DaySets)> {
    let services = || draft.trips.iter().map(|trip| &draft.services[trip.service as usize]);
    let (Some(first), Some(last)) = (
        services().filter_map(|dates| dates.first()).min(),
        services().filter_map(|dates| dates.last()).max(),
    ) else {
        return Err(Error::invalid(
            "feeds",
            "no trip runs on any date that is kept, so there is nothing to route",
        ));
    };
    // Room for every run that an update may move or add.
    let days = first.plus_days(-MAX_EARLY_SECONDS / DAY - ZONE_DAYS)
        ..=last.plus_days(MAX_START_SECONDS / DAY + ZONE_DAYS);
    let mut day_sets = DaySets::new(*days.start(), days.end().days_since(*days.start()) as usize + 1);
    let mut writer = Writer {
        tables: TimetableTables::default(),
        texts: Shared::default(),
        zones: FxHashMap::default(),
        days,
    };
    writer.stops(&draft.stops)?;
    writer.routes(&draft)?;
    writer.trips(&draft, &mut day_sets)?;
    writer.transfer_rows(&draft.transfers);
    let mut tables = writer.tables;
    tables.stops_by_id = sorted_by(&draft.stops, |stop| &stop.id);
    tables.routes_by_id = sorted_by(&draft.routes, |route| &route.id);
    tables.trips_by_id = sorted_by(&draft.trips, |trip| &trip.id);
    drop(draft);
    day_sets.store(&mut tables)?;
    count_runs(&mut tables, &day_sets)?;
    store_platforms(&mut tables)?;
    tables.params = vec![Params {
        covered_from: i64::MAX,
        covered_until: i64::MIN,
        first_service_date: first.0,
        last_service_date: last.0,
        max_duration: options.max_duration_seconds as i32,
        ..Params::default()
    }];
    store_days(&mut tables, writer.days)?;
    Ok((tables, day_sets))
}

fn sorted_by<T: Sync, I: Id + Send>(rows: &[T], id: impl Fn(&T) -> &String + Sync) -> Vec<I> {
    let mut order: Vec<I> = (0..rows.len()).map(I::at).collect();
    order.par_sort_by(|a, b| id(&rows[a.index()]).cmp(id(&rows[b.index()])));
    order
}

impl Writer {
    fn text(&mut self, text: &str) -> Result<Text> {
        Ok(Text { bytes: self.texts.store(&mut self.tables.text, text.as_bytes())? })
    }

    /// For text that seldom repeats.
    fn unique_text(&mut self, text: &str) -> Result<Text> {
        Ok(Text { bytes: Span::append(&mut self.tables.text, text.bytes())? })
    }

    fn zone(&mut self, name: &str) -> Result<ZoneId> {
        if let Some(&zone) = self.zones.get(name) {
            return Ok(zone);
        }
        let offsets = Span::append(&mut self.tables.zone_offsets, zones::offsets(name, &self.days)?)?;
        let zone = Zone { name: self.text(name)?, offsets };
        self.tables.zones.push(zone);
        Ok(*self.zones.entry(name.to_owned()).or_insert(ZoneId::at(self.tables.zones.len() - 1)))
    }

    fn stops(&mut self, stops: &[draft::Stop]) -> Result<()> {
        for stop in stops {
            let Position { lat, lon } = stop.position.unwrap_or(Position { lat: f64::NAN, lon: f64::NAN });
            let stop = Stop {
                lat,
                lon,
                id: self.unique_text(&stop.id)?,
                name: self.text(&stop.name)?,
                code: self.text(&stop.code)?,
                platform_code: self.text(&stop.platform_code)?,
                parent: stop.parent.unwrap_or(StopId::NONE),
                zone: self.zone(&stop.zone)?,
                kind: stop.kind.into(),
                wheelchair: stop.wheelchair.into(),
                ..Stop::default()
            };
            self.tables.stops.push(stop);
        }
        Ok(())
    }

    fn routes(&mut self, draft: &Draft) -> Result<()> {
        for agency in &draft.agencies {
            let id = self.text(&agency.id)?;
            let name = self.text(&agency.name)?;
            let url = self.text(&agency.url)?;
            let zone = self.zone(&agency.zone)?;
            self.tables.flat_agencies.push(Agency { id, name, url, zone });
        }
        for route in &draft.routes {
            let route = Route {
                id: self.unique_text(&route.id)?,
                short_name: self.text(&route.short_name)?,
                long_name: self.text(&route.long_name)?,
                agency: route.agency,
                color: route.color.unwrap_or(NEVER),
                text_color: route.text_color.unwrap_or(NEVER),
                kind: route.kind,
                ruled: 0,
            };
            self.tables.flat_routes.push(route);
        }
        Ok(())
    }

    fn trips(&mut self, draft: &Draft, day_sets: &mut DaySets) -> Result<()> {
        let mut headsigns = vec![Text::default()];
        for headsign in &draft.stop_headsigns {
            headsigns.push(self.text(headsign)?);
        }
        let mut services = vec![DaysId::NONE; draft.services.len()];
        let mut shared_calls = Shared::default();
        let mut shared_times = Shared::default();
        let mut calls = Vec::new();
        let mut times = Vec::new();
        for trip in &draft.trips {
            let start = trip.calls[0].departure;
            calls.clear();
            calls.extend(trip.calls.iter().map(|call| Call {
                stop: call.stop,
                sequence: call.sequence,
                headsign: headsigns[call.headsign as usize],
                pickup: call.pickup.into(),
                drop_off: call.drop_off.into(),
            }));
            times.clear();
            times.extend(
                trip.calls
                    .iter()
                    .map(|call| Times { arrival: call.arrival - start, departure: call.departure - start }),
            );
            let dates = &mut services[trip.service as usize];
            if *dates == DaysId::NONE {
                let days: Vec<_> =
                    draft.services[trip.service as usize].iter().map(|date| day_sets.day_of(date)).collect();
                *dates = day_sets.intern_days(&days);
            }
            let frequencies = trip.frequencies.iter();
            let frequencies = frequencies.map(|row| Frequency {
                start: row.start,
                end: row.end,
                headway: row.headway,
                exact: row.exact.into(),
            });
            let trip = Trip {
                id: self.unique_text(&trip.id)?,
                headsign: self.text(&trip.headsign)?,
                short_name: self.text(&trip.short_name)?,
                block: self.text(&trip.block)?,
                calls: shared_calls.store(&mut self.tables.calls, &calls)?,
                frequencies: Span::append(&mut self.tables.frequencies, frequencies)?,
                times: shared_times.store(&mut self.tables.times, &times)?.start,
                start,
                route: trip.route,
                dates: *dates,
                direction: trip.direction.unwrap_or(u8::MAX),
                wheelchair: trip.wheelchair,
                bikes: trip.bikes,
                ruled: 0,
            };
            self.tables.trips.push(trip);
        }
        Ok(())
    }

    fn transfer_rows(&mut self, transfers: &[draft::Transfer]) {
        let party = |trip: Option<_>, route: Option<_>| Party {
            trip: trip.unwrap_or(Id::NONE),
            route: route.unwrap_or(Id::NONE),
        };
        self.tables.transfer_rows.extend(transfers.iter().map(|row| TransferRow {
            from_stop: row.from_stop,
            to_stop: row.to_stop,
            from: party(row.from_trip, row.from_route),
            to: party(row.to_trip, row.to_route),
            kind: row.kind.into(),
            seconds: row.seconds.map_or(NEVER, |seconds| seconds.min(FAR as u32)),
        }));
    }
}

/// Counts the runs at each stop. A stop that any trip names gets at least 1.
fn count_runs(tables: &mut TimetableTables, day_sets: &DaySets) -> Result<()> {
    let timetable = tables.columns();
    let mut by_calls = FxHashMap::<Span, u64>::default();
    for trip in &tables.trips {
        let days: u32 = day_sets.get(trip.dates).iter().map(|word| word.count_ones()).sum();
        *by_calls.entry(trip.calls).or_default() += u64::from(days) * timetable.starts(trip)?.len() as u64;
    }
    for (calls, runs) in by_calls {
        for call in &tables.calls[calls.range()] {
            let stop = &mut tables.stops[call.stop.index()];
            stop.runs = stop.runs.saturating_add(runs.clamp(1, u32::MAX.into()) as u32);
        }
    }
    Ok(())
}

/// Gives each station its platforms, itself first if trips call at it, and adds up their runs.
fn store_platforms(tables: &mut TimetableTables) -> Result<()> {
    let children =
        tables.stops.iter().enumerate().filter(|(_, stop)| stop.kind == 0 && stop.parent != StopId::NONE);
    let mut children: Vec<_> =
        children.map(|(index, stop)| (stop.parent, StopId::at(index), stop.runs)).collect();
    children.sort_unstable();
    for family in children.chunk_by(|a, b| a.0 == b.0) {
        let id = family[0].0;
        let station = &mut tables.stops[family[0].0.index()];
        let itself = (station.runs > 0 || station.kind == 0).then_some(id);
        station.platforms = Span::append(
            &mut tables.platforms,
            itself.into_iter().chain(family.iter().map(|child| child.1)),
        )?;
        station.runs = family.iter().fold(station.runs, |runs, child| runs.saturating_add(child.2));
    }
    Ok(())
}

/// Lays out the days in the zone of most trips, so that only those of other zones need variants.
fn store_days(tables: &mut TimetableTables, days: RangeInclusive<Date>) -> Result<()> {
    let mut trips_in = vec![0usize; tables.zones.len()];
    for trip in &tables.trips {
        trips_in[tables.flat_agencies[tables.flat_routes[trip.route.index()].agency.index()].zone.index()] +=
            1;
    }
    let main_zone = ZoneId::at((0..trips_in.len()).rev().max_by_key(|&zone| trips_in[zone]).unwrap_or(0));
    let clock = tables.columns().clock(main_zone)?;
    let dates = days.start().through(days.end().plus_days(1));
    let starts: Vec<Day> =
        dates.map(|date| Day { start: clock.service_start(date), ..Day::default() }).collect();
    let drifts = || starts.iter().zip(0..).map(|(day, index)| day.start - index * i64::from(DAY));
    let clock_drift = drifts().max().zip(drifts().min()).map_or(0, |(most, least)| most - least) as i32;
    tables.params[0] = Params { first_day: days.start().0, main_zone, clock_drift, ..tables.params[0] };
    tables.days = starts;
    Ok(())
}
