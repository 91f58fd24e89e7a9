//! Puts each run on the day that holds its first departure.
//!
//! Monday's 27:35 thus becomes Tuesday's 03:35, and a line can be ordered across days. Around a
//! clock change, or in another zone, one trip gets several starts, each with its own days.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::day_sets::{DaySets, first_and_last, ones};
use super::schedule::Shared;
use crate::format::edits::{DayEdits, LiveRun};
use crate::format::timetable::{Call, Member, Params, Times, Timetable, TimetableTables, doors};
use crate::model::{Date, DaysId, Id, Result, RouteId, RunId, StopId, TripId, ZoneId};
use crate::storage::Span;

/// Every UTC offset of this century is a multiple of this, so starts within one step land alike.
const OFFSET_STEP: i32 = 900;

/// The runs of one trip that share a start within their day.
pub(super) struct Placed {
    /// Its stops and doors, in [`Placement::paths`].
    pub path: Span,
    pub start: i32,
    pub times: u32,
    pub member: Member,
}

#[derive(Default)]
pub(super) struct Placement {
    pub paths: Vec<(StopId, u16)>,
    pub runs: Vec<Placed>,
}

/// Where some service dates of a set land.
#[derive(Clone, Copy)]
struct Landing {
    shift: i32,
    /// From a time on the service date to the time on the day.
    moved_by: i32,
    days: DaysId,
}

struct Placer<'a, 's> {
    timetable: Timetable<'a>,
    day_sets: &'s mut DaySets,
    params: Params,
    /// For each zone that has trips, when the service date of each day starts.
    service_starts: FxHashMap<ZoneId, Vec<i64>>,
    landings: FxHashMap<(DaysId, ZoneId, i32), Vec<Landing>>,
    shared_paths: Shared<(StopId, u16)>,
    placement: Placement,
}

/// Places the runs of the schedule as `edits` change them, and notes what time they cover.
pub(super) fn place_runs(
    tables: &mut TimetableTables,
    day_sets: &mut DaySets,
    edits: &BTreeMap<Date, DayEdits>,
) -> Result<Placement> {
    let mut placer = Placer {
        timetable: tables.columns(),
        day_sets,
        params: tables.params[0],
        service_starts: FxHashMap::default(),
        landings: FxHashMap::default(),
        shared_paths: Shared::default(),
        placement: Placement::default(),
    };
    let mut changed = FxHashMap::<RunId, Vec<usize>>::default();
    let mut shared_times = Shared::default();
    let mut revised_times = Vec::new();
    for (&date, day) in edits {
        let closed: Vec<StopId> = day.closed_stops.iter().copied().collect();
        let mut ids = placer.timetable.runs_calling(date, &closed)?;
        ids.extend(day.runs.keys());
        ids.sort_unstable();
        ids.dedup();
        for id in ids {
            changed.entry(id).or_default().push(placer.day_sets.day_of(date));
            let run = LiveRun::resolve(&placer.timetable, date, id, day.runs.get(&id), &closed)?;
            if let Some(run) = run.filter(|run| !run.cancelled) {
                let (start, times) = run.start_and_times();
                let stored =
                    tables.times.len() as u32 + shared_times.store(&mut revised_times, &times)?.start;
                placer.place_revised(&run, start, (stored, &times))?;
            }
        }
    }
    placer.place_schedule(&changed)?;
    let Placer { params, placement, .. } = placer;
    tables.params[0] = params;
    Span::append(&mut tables.times, revised_times)?;
    Ok(placement)
}

impl Placer<'_, '_> {
    fn place_schedule(&mut self, changed: &FxHashMap<RunId, Vec<usize>>) -> Result<()> {
        let timetable = self.timetable;
        let mut paths = FxHashMap::default();
        for (index, trip) in timetable.trips.all()?.iter().enumerate() {
            let calls = timetable.calls.span(trip.calls)?;
            let times = timetable.times.run(trip.times as usize, calls.len())?;
            let path = match paths.get(&trip.calls) {
                Some(&path) => path,
                None => {
                    let with_doors = |(at, call): (usize, &Call)| {
                        (call.stop, doors(at, calls.len(), call.pickup != 1, call.drop_off != 1))
                    };
                    let path = self.path(calls.iter().enumerate().map(with_doors))?;
                    *paths.entry(trip.calls).or_insert(path)
                }
            };
            let zone = self.zone_of(trip.route)?;
            let party = timetable.party(Some(TripId::at(index)), trip.route)?;
            let starts = timetable.starts(trip)?;
            self.cover(zone, trip.dates, 0, starts.last().unwrap_or(&0) + duration(times));
            for start in starts {
                let id = RunId { trip: TripId::at(index), start };
                let mut dates = trip.dates;
                if let Some(changed) = changed.get(&id) {
                    let mut words = self.day_sets.get(dates).to_vec();
                    changed.iter().for_each(|day| words[day / 64] &= !(1 << (day % 64)));
                    dates = self.day_sets.intern(&words);
                }
                let member = Member { trip: id.trip, start, shift: 0, days: dates, party };
                self.place(Placed { path, start, times: trip.times, member }, zone, duration(times))?;
            }
        }
        Ok(())
    }

    fn place_revised(&mut self, run: &LiveRun, start: i32, (stored, times): (u32, &[Times])) -> Result<()> {
        let path = self.path(run.calls.iter().map(|call| call.stop).zip(run.doors()))?;
        let zone = self.zone_of(run.route)?;
        let days = self.day_sets.intern_days(&[self.day_sets.day_of(run.date)]);
        self.cover(zone, days, start, start + duration(times));
        let member = Member {
            trip: run.id.trip,
            start: run.id.start,
            shift: 0,
            days,
            party: run.party(&self.timetable)?,
        };
        self.place(Placed { path, start, times: stored, member }, zone, duration(times))
    }

    fn path(&mut self, calls: impl Iterator<Item = (StopId, u16)>) -> Result<Span> {
        self.shared_paths.store(&mut self.placement.paths, &calls.collect::<Vec<_>>())
    }

    fn zone_of(&mut self, route: RouteId) -> Result<ZoneId> {
        let zone = self.timetable.agency_zone(self.timetable.route(route)?.agency)?;
        let clock = self.timetable.clock(zone)?;
        let dates = (0..self.timetable.days.len()).map(|day| Date(self.params.first_day + day as i32));
        self.service_starts
            .entry(zone)
            .or_insert_with(|| dates.map(|date| clock.service_start(date)).collect());
        Ok(zone)
    }

    /// Widens the covered time to whole service dates, and to runs from `start` to `end` on them.
    fn cover(&mut self, zone: ZoneId, dates: DaysId, start: i32, end: i32) {
        let starts = &self.service_starts[&zone];
        if let Some((first, last)) = first_and_last(self.day_sets.get(dates)) {
            let Params { covered_from: from, covered_until: until, .. } = &mut self.params;
            *from = (*from).min(starts[first] + i64::from(start.min(0)));
            *until = (*until).max(starts[last + 1]).max(starts[last] + i64::from(end));
        }
    }

    /// Places `run`, whose start and days are still those of its service dates.
    fn place(&mut self, run: Placed, zone: ZoneId, duration: i32) -> Result<()> {
        let key = (run.member.days, zone, run.start.div_euclid(OFFSET_STEP));
        if !self.landings.contains_key(&key) {
            let landings = self.land(run.member.days, zone, run.start)?;
            self.landings.insert(key, landings);
        }
        for &Landing { shift, moved_by, days } in &self.landings[&key] {
            let start = run.start + moved_by;
            self.params.latest_time = self.params.latest_time.max(start + duration);
            self.placement.runs.push(Placed { start, member: Member { shift, days, ..run.member }, ..run });
        }
        Ok(())
    }

    fn land(&mut self, dates: DaysId, zone: ZoneId, start: i32) -> Result<Vec<Landing>> {
        let days = self.timetable.days.all()?;
        let service_starts = &self.service_starts[&zone];
        let mut found: Vec<((i32, i32), Vec<usize>)> = Vec::new();
        for date in ones(self.day_sets.get(dates)) {
            let instant = service_starts[date] + i64::from(start);
            let same_day = (days[date].start..days[date + 1].start).contains(&instant);
            let day = if same_day { date } else { self.timetable.day_at(instant)?.index() };
            let landing = (day as i32 - date as i32, (service_starts[date] - days[day].start) as i32);
            match found.iter_mut().find(|other| other.0 == landing) {
                Some(other) => other.1.push(day),
                None => found.push((landing, vec![day])),
            }
        }
        Ok(found
            .into_iter()
            .map(|((shift, moved_by), days)| Landing {
                shift,
                moved_by,
                days: self.day_sets.intern_days(&days),
            })
            .collect())
    }
}

fn duration(times: &[Times]) -> i32 {
    times.last().map_or(0, |last| last.arrival)
}
