//! Works out which runs continue as which, from blocks and transfers, and stores them as chains.

use std::collections::BTreeMap;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::day_sets::{DaySets, ones};
use super::within_limit;
use crate::format::timetable::{
    Chain, ChainOfTrip, StaySeated, Timetable, TimetableTables, has_bit, set_bit,
};
use crate::model::limits::{MAX_CALLS, MAX_CHAINS, MAX_TRIP_SECONDS};
use crate::model::{DAY, Date, Id, Result, StopId, TripId};
use crate::storage::Checked;

/// A run that a transfer of type 4 leads to leaves sooner than this after the first arrives.
const LONGEST_LINK: i64 = 12 * 3600;
/// The next run of a block leaves at most this long after the one before arrives.
const LONGEST_LAYOVER: i64 = 600;
/// Stops this close are one place at which a vehicle can go on.
const JOINT_METRES: f64 = 200.0;
/// A vehicle has turned back if it is this close again to where it came from.
const TURN_METRES: f64 = 100.0;

/// Each run of `from` on one of `dates` continues as the run of `to` that is `shift` service dates later.
struct Continuation {
    from: TripId,
    to: TripId,
    shift: i32,
    dates: Vec<u64>,
}

/// A trip that can take part, which one of `frequencies.txt` cannot.
#[derive(Clone, Copy)]
struct Candidate<'a> {
    id: TripId,
    zone: usize,
    dates: &'a [u64],
    departure: i64,
    arrival: i64,
}

struct Finder<'a> {
    timetable: Timetable<'a>,
    day_sets: &'a DaySets,
    /// For each zone, when the service date of each day starts. Empty for a zone without agencies.
    service_starts: Vec<Vec<i64>>,
    /// The pairs of trips that rows of type 4 name, sorted, and those of type 5.
    linked: Vec<(TripId, TripId)>,
    parted: FxHashSet<(TripId, TripId)>,
}

pub(super) fn store(tables: &mut TimetableTables, day_sets: &mut DaySets, through: StaySeated) -> Result<()> {
    if through == StaySeated::None {
        return Ok(());
    }
    let finder = Finder::new(tables.columns(), day_sets)?;
    let mut all = if through == StaySeated::Blocks { finder.by_blocks()? } else { Vec::new() };
    for &(from, to) in &finder.linked {
        if let Some((from, to)) = finder.candidate(from)?.zip(finder.candidate(to)?) {
            all.extend(finder.by_link(from, to));
        }
    }
    all.sort_by_key(|continuation| (continuation.from, continuation.to, continuation.shift));
    tables.chains = chains(&tables.columns(), day_sets, &all)?;
    for (chain, record) in (0..).zip(&tables.chains) {
        tables.chains_by_trip.extend(record.parts().map(|(trip, _)| ChainOfTrip { trip, chain }));
    }
    tables.chains_by_trip.sort_unstable();
    tables.chains_by_trip.dedup();
    day_sets.store(tables)
}

/// Each of the continuations, which are sorted, and each two that follow each other.
fn chains(timetable: &Timetable<'_>, day_sets: &mut DaySets, all: &[Continuation]) -> Result<Vec<Chain>> {
    let mut chains = Vec::new();
    for first in all {
        let pair =
            Chain { trips: [first.from, first.to, TripId::NONE], shifts: [first.shift, 0], dates: Id::NONE };
        if !fits(timetable, &pair)? {
            continue;
        }
        chains.push(Chain { dates: day_sets.intern(&first.dates), ..pair });
        let onward = &all[all.partition_point(|next| next.from < first.to)..];
        for second in onward.iter().take_while(|next| next.from == first.to) {
            let goes_on =
                |&date: &usize| has_bit(&second.dates, date.wrapping_add_signed(first.shift as isize));
            let dates: Vec<usize> = ones(&first.dates).filter(goes_on).collect();
            let shifts = [first.shift, first.shift + second.shift];
            let triple = Chain { trips: [first.from, first.to, second.to], shifts, dates: Id::NONE };
            if !dates.is_empty() && fits(timetable, &triple)? {
                chains.push(Chain { dates: day_sets.intern_days(&dates), ..triple });
            }
        }
        within_limit(chains.len(), MAX_CHAINS, || {
            "the number of ways to stay seated from one trip into others (build with --stay-seated none)"
                .into()
        })?;
    }
    Ok(chains)
}

/// Whether its through runs keep to the limits of a trip, with two days to spare for time zones.
fn fits(timetable: &Timetable<'_>, chain: &Chain) -> Checked<bool> {
    let start = timetable.trip(chain.trips[0])?.start;
    let mut calls = 0;
    let mut end = 0;
    for (trip, shift) in chain.parts() {
        let trip = timetable.trip(trip)?;
        calls += trip.calls.len as usize;
        let last = timetable.times.get((trip.times + trip.calls.len - 1) as usize)?;
        end = shift * DAY + trip.start + last.departure;
    }
    Ok(calls <= MAX_CALLS && end - start <= MAX_TRIP_SECONDS - 2 * DAY)
}

impl<'a> Finder<'a> {
    fn new(timetable: Timetable<'a>, day_sets: &'a DaySets) -> Checked<Self> {
        let first_day = Date(timetable.params()?.first_day);
        let mut service_starts = vec![Vec::new(); timetable.zones.len()];
        for agency in timetable.agency_ids()? {
            let zone = timetable.agency_zone(agency)?;
            if service_starts[zone.index()].is_empty() {
                let clock = timetable.clock(zone)?;
                let dates = (0..timetable.day_count() as i32).map(|day| first_day.plus_days(day));
                service_starts[zone.index()] = dates.map(|date| clock.service_start(date)).collect();
            }
        }
        let rows = timetable.transfer_rows.all()?;
        let pairs =
            |kind| rows.iter().filter(move |row| row.kind == kind).map(|row| (row.from.trip, row.to.trip));
        let mut linked: Vec<_> = pairs(4).collect();
        linked.sort_unstable();
        linked.dedup();
        Ok(Self { timetable, day_sets, service_starts, linked, parted: pairs(5).collect() })
    }

    fn candidate(&self, id: TripId) -> Checked<Option<Candidate<'a>>> {
        let timetable = &self.timetable;
        let trip = timetable.trip(id)?;
        let last = timetable.times.get((trip.times + trip.calls.len - 1) as usize)?;
        let candidate = Candidate {
            id,
            zone: timetable.agency_zone(timetable.route(trip.route)?.agency)?.index(),
            dates: self.day_sets.get(trip.dates),
            departure: trip.start.into(),
            arrival: (trip.start + last.arrival).into(),
        };
        Ok((trip.frequencies.len == 0).then_some(candidate))
    }

    fn by_link(&self, from: Candidate<'_>, to: Candidate<'_>) -> impl Iterator<Item = Continuation> + use<> {
        let usual_shift = (from.arrival - to.departure).div_euclid(DAY.into()) as i32;
        let mut by_shift = BTreeMap::new();
        for date in ones(from.dates) {
            let arrival = self.service_starts[from.zone][date] + from.arrival;
            let is_next = |&shift: &i32| {
                let date = date.wrapping_add_signed(shift as isize);
                has_bit(to.dates, date)
                    && (0..LONGEST_LINK)
                        .contains(&(self.service_starts[to.zone][date] + to.departure - arrival))
            };
            // Zones lie up to 26 hours apart.
            if let Some(shift) = (usual_shift - 2..=usual_shift + 3).find(is_next) {
                set_bit(by_shift.entry(shift).or_insert_with(|| self.day_sets.empty()), date);
            }
        }
        let [from, to] = [from.id, to.id];
        by_shift.into_iter().map(move |(shift, dates)| Continuation { from, to, shift, dates })
    }

    fn by_blocks(&self) -> Checked<Vec<Continuation>> {
        // A text is stored once, and with several feeds a block bears its feed's name.
        let mut blocks = FxHashMap::<_, Vec<_>>::default();
        for &id in self.timetable.trips_by_id.all()? {
            let block = self.timetable.trip(id)?.block;
            if block.bytes.len > 0 {
                blocks.entry(block).or_default().extend(self.candidate(id)?);
            }
        }
        let blocks: Vec<_> = blocks.into_values().filter(|trips| trips.len() > 1).collect();
        let found: Vec<_> = blocks.par_iter().map(|trips| self.by_block(trips)).collect::<Checked<_>>()?;
        Ok(found.into_iter().flatten().collect())
    }

    /// `trips` are those of one block, by id.
    fn by_block(&self, trips: &[Candidate<'_>]) -> Checked<Vec<Continuation>> {
        let mut found = BTreeMap::<(TripId, TripId), Vec<u64>>::new();
        for (dates, example) in self.dates_of_one_order(trips) {
            let on_one_clock = |trip: &Candidate<'_>| {
                let start = self.service_starts[trip.zone][example];
                (start + trip.departure, start + trip.arrival)
            };
            let mut order: Vec<_> = trips.iter().map(|trip| (on_one_clock(trip), trip)).collect();
            order.sort_by_key(|trip| trip.0);
            // The trips so far that are the latest of the block on some dates, with those dates.
            let mut latest: Vec<(i64, TripId, Vec<u64>)> = Vec::new();
            for ((departure, arrival), trip) in order {
                for (arrived, before, open) in &mut latest {
                    let meet = open.iter().zip(trip.dates).any(|(open, own)| open & own != 0);
                    if meet
                        && (0..=LONGEST_LAYOVER).contains(&(departure - *arrived))
                        && self.goes_on(*before, trip.id)?
                    {
                        let both = found.entry((*before, trip.id)).or_insert_with(|| self.day_sets.empty());
                        both.iter_mut()
                            .zip(&*open)
                            .zip(trip.dates)
                            .for_each(|((both, open), own)| *both |= open & own);
                    }
                    open.iter_mut().zip(trip.dates).for_each(|(open, own)| *open &= !own);
                }
                latest.retain(|trip| trip.2.iter().any(|&word| word != 0));
                latest.push((
                    arrival,
                    trip.id,
                    trip.dates.iter().zip(&dates).map(|(own, all)| own & all).collect(),
                ));
            }
        }
        Ok(found.into_iter().map(|((from, to), dates)| Continuation { from, to, shift: 0, dates }).collect())
    }

    /// Sets of dates on which the zones of these trips lie equally far apart, each with one of its dates.
    fn dates_of_one_order(&self, trips: &[Candidate<'_>]) -> Vec<(Vec<u64>, usize)> {
        let mut zones: Vec<usize> = trips.iter().map(|trip| trip.zone).collect();
        zones.sort_unstable();
        zones.dedup();
        if zones.len() == 1 {
            return vec![(self.day_sets.empty().iter().map(|word| !word).collect(), 0)];
        }
        let mut sets = BTreeMap::new();
        for (date, first) in self.service_starts[zones[0]].iter().enumerate() {
            let apart: Vec<i64> = zones.iter().map(|&zone| self.service_starts[zone][date] - first).collect();
            set_bit(&mut sets.entry(apart).or_insert_with(|| (self.day_sets.empty(), date)).0, date);
        }
        sets.into_values().collect()
    }

    /// Whether a passenger may stay in a vehicle that serves one trip and then the other.
    fn goes_on(&self, from: TripId, to: TripId) -> Checked<bool> {
        let calls = |trip| self.timetable.calls.span(self.timetable.trip(trip)?.calls);
        let ([.., before, last], [first, second, ..]) = (calls(from)?, calls(to)?) else { return Ok(false) };
        Ok(self.linked.binary_search_by_key(&from, |link| link.0).is_err()
            && !self.parted.contains(&(from, to))
            && self.are_together(last.stop, first.stop, JOINT_METRES)?
            && !self.are_together(before.stop, second.stop, TURN_METRES)?)
    }

    fn are_together(&self, a: StopId, b: StopId, metres: f64) -> Checked<bool> {
        let first = self.timetable.stop(a)?;
        let second = self.timetable.stop(b)?;
        Ok(first.parent.some().unwrap_or(a) == second.parent.some().unwrap_or(b)
            || first.position().zip(second.position()).is_some_and(|(a, b)| a.distance(b) <= metres))
    }
}
