//! Puts each run on the day that holds its first departure.
//!
//! Monday's 27:35 thus becomes Tuesday's 03:35, and a line can be ordered across days. Around a
//! clock change, or in another zone, one trip gets several starts, each with its own days.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::day_sets::{DaySets, first_and_last, ones};
use super::schedule::Shared;
use crate::format::edits::{DayEdits, LiveRun, network_run};
use crate::format::timetable::{Call, Member, Params, Party, Tail, Times, Timetable, TimetableTables, doors};
use crate::model::{Date, DaysId, Id, Result, RouteId, RunId, StopId, TripId, ZoneId};
use crate::storage::Span;

/// Every UTC offset of this century is a multiple of this, so starts within one step land alike.
const OFFSET_STEP: i32 = 900;

/// The runs of one trip that share a start within their day.
#[derive(Clone, Copy)]
pub(super) struct Placed {
    /// Its stops and doors, in [`Placement::paths`].
    pub path: Span,
    pub start: i32,
    pub times: u32,
    pub member: Member,
    pub boarding_party: Party,
    /// That of a through run, once the other runs have their courses.
    pub tail: Option<Tail>,
}

#[derive(Default)]
pub(super) struct Placement {
    pub paths: Vec<(StopId, u16)>,
    pub runs: Vec<Placed>,
    pub through_runs: Vec<Placed>,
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
    /// The times of runs that are no trip of the schedule. They will follow those of the timetable.
    more_times: Vec<Times>,
    shared_times: Shared<Times>,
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
        shared_paths: Default::default(),
        more_times: Vec::new(),
        shared_times: Shared::default(),
        placement: Placement::default(),
    };
    let changed = placer.place_changed(edits)?;
    placer.place_schedule(&changed)?;
    placer.place_chains(&changed)?;
    let Placer { params, placement, more_times, .. } = placer;
    tables.params[0] = params;
    Span::append(&mut tables.times, more_times)?;
    Ok(placement)
}

impl Placer<'_, '_> {
    /// Places the runs that `edits` change, and gives the days of the service dates on which each is changed.
    fn place_changed(&mut self, edits: &BTreeMap<Date, DayEdits>) -> Result<FxHashMap<RunId, Vec<usize>>> {
        let timetable = self.timetable;
        let mut runs = BTreeSet::new();
        let mut closed = BTreeMap::new();
        for (&date, day) in edits {
            let stops: Vec<StopId> = day.closed_stops.iter().copied().collect();
            for id in timetable.runs_calling(date, &stops)?.into_iter().chain(day.runs.keys().copied()) {
                runs.insert((date, id));
                runs.extend(timetable.through_runs(date, id)?);
            }
            closed.insert(date, stops);
        }
        let edited = |date, id| {
            let edit = edits.get(&date).and_then(|day| day.runs.get(&id));
            LiveRun::resolve(&timetable, date, id, edit, closed.get(&date).map_or(&[], Vec::as_slice))
        };
        let mut changed = FxHashMap::<RunId, Vec<usize>>::default();
        for (date, id) in runs {
            let day = self.day_sets.day_of(date);
            changed.entry(id).or_default().push(day);
            if let Some(run) = network_run(&timetable, date, id, edited)?.filter(|run| !run.cancelled) {
                let days = self.day_sets.intern_days(&[day]);
                self.place_made(&run, days)?;
            }
        }
        Ok(changed)
    }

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
                let dates = self.without(trip.dates, changed.get(&id));
                let member = Member { trip: id.trip, start, shift: 0, days: dates, party };
                self.place(
                    Placed { path, start, times: trip.times, member, boarding_party: party, tail: None },
                    zone,
                    duration(times),
                )?;
            }
        }
        Ok(())
    }

    /// Places a run that is no trip of the schedule, on the service dates that it stands for.
    fn place_made(&mut self, run: &LiveRun, days: DaysId) -> Result<()> {
        let (start, times) = run.start_and_times();
        let stored =
            self.timetable.times.len() as u32 + self.shared_times.store(&mut self.more_times, &times)?.start;
        let path = self.path(run.calls.iter().map(|call| call.stop).zip(run.doors()))?;
        let zone = self.zone_of(run.route)?;
        self.cover(zone, days, start, start + duration(&times));
        let party = run.party(&self.timetable)?;
        let boarding_party = self.timetable.boarding_party(run.id, party)?;
        let member = Member { trip: run.id.trip, start: run.id.start, shift: 0, days, party };
        self.place(
            Placed { path, start, times: stored, member, boarding_party, tail: None },
            zone,
            duration(&times),
        )
    }

    /// Places the through runs of the schedule, but for those that are `changed`.
    fn place_chains(&mut self, changed: &FxHashMap<RunId, Vec<usize>>) -> Result<()> {
        let timetable = self.timetable;
        for (index, chain) in timetable.chains.all()?.iter().enumerate() {
            let id = RunId::through(chain.trips[0], index);
            let mut parts = Vec::new();
            for (trip, shift) in chain.parts() {
                parts.push((self.zone_of(timetable.trip(trip)?.route)?, shift));
            }
            let dates = self.without(chain.dates, changed.get(&id));
            for days in self.alike_dates(dates, &parts) {
                let Some((day, _)) = first_and_last(self.day_sets.get(days)) else { continue };
                let scheduled = |date, id| LiveRun::resolve(&timetable, date, id, None, &[]);
                let run = network_run(&timetable, Date(self.params.first_day + day as i32), id, scheduled)?;
                self.place_made(&run.ok_or(timetable.chains.damage())?, days)?;
            }
        }
        Ok(())
    }

    /// Splits the dates of a chain where a clock change moves its parts against each other. Each part comes as its
    /// zone and its shift.
    fn alike_dates(&mut self, dates: DaysId, parts: &[(ZoneId, i32)]) -> Vec<DaysId> {
        if parts.iter().all(|part| *part == parts[0]) {
            return vec![dates];
        }
        let mut alike = BTreeMap::<Vec<i64>, Vec<usize>>::new();
        for date in ones(self.day_sets.get(dates)) {
            let start = |&(zone, shift): &(ZoneId, i32)| {
                self.service_starts[&zone][date.wrapping_add_signed(shift as isize)]
            };
            alike
                .entry(parts.iter().map(|part| start(part) - start(&parts[0])).collect())
                .or_default()
                .push(date);
        }
        alike.values().map(|days| self.day_sets.intern_days(days)).collect()
    }

    fn without(&mut self, dates: DaysId, changed: Option<&Vec<usize>>) -> DaysId {
        let Some(changed) = changed else { return dates };
        let mut words = self.day_sets.get(dates).to_vec();
        changed.iter().for_each(|day| words[day / 64] &= !(1 << (day % 64)));
        self.day_sets.intern(&words)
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
            let Placement { runs, through_runs, .. } = &mut self.placement;
            let runs = if run.member.id().chain().is_some() { through_runs } else { runs };
            runs.push(Placed { start, member: Member { shift, days, ..run.member }, ..run });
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
