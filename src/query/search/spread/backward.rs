//! Searches from a destination back in time, for the latest departure at every stop.
//!
//! ```text
//! bus    A 08:00 ── B 08:10          bus    A 08:20 ── B 08:30
//! train             B 08:25 ── C 08:50
//! ```
//!
//! To be at C by 09:00, round 1 takes the last train that arrives in time, rides it backwards, and notes that
//! one may get on at B at 08:25. Round 2 needs a run that gets to B a change before that: the first bus. So the
//! latest departure from A is 08:00. Stored transfers only lead forward, so this reads the timetable alone.
//!
//! The last run of a line that is in time usually stands for all earlier ones, as it leaves later everywhere.
//! It does not where rules for routes or trips govern the changes *to* the line: an earlier run may wait for a
//! connection that the later one bans. On such lines every earlier run is ridden too, each only once.

use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;

use super::marks::Marks;
use crate::database::{DayRun, Event, Window};
use crate::format::timetable::{ALIGHTS, BOARDS, FAR, Link, NEVER, Visit};
use crate::model::{Id, LineId, Result, RunKey, StopId};
use crate::query::filters::{Sieve, Verdict};
use crate::query::search::common::{Accesses, Alighting, Hop};
use crate::query::search::question::Limits;
use crate::storage::Checked;

const BOARDINGS_PER_CLOCK_CHECK: usize = 1024;

/// A ride as far as it is known: where one gets off, and where one then gets on the next.
#[derive(Clone, Copy)]
struct Ride {
    line: LineId,
    key: RunKey,
    alight: u16,
    next: Option<(u32, u16)>,
}

/// Getting on a ride, in time for the rest of a journey.
#[derive(Clone, Copy)]
struct Boarding {
    stop: StopId,
    time: i32,
    ride: u32,
    position: u16,
    /// The rest of the journey goes through the stop that the filters ask for, or they ask for none.
    is_whole: bool,
}

/// For each of some things and each number of rides, the highest value that is known.
#[derive(Default)]
struct Labels {
    values: Vec<i32>,
    rides: usize,
}

impl Labels {
    fn reset(&mut self, rides: usize) {
        self.values.clear();
        self.rides = rides;
    }

    /// Makes room for `count` things, each whole or not, and gives the number of the first.
    fn add(&mut self, count: usize) -> usize {
        let first = self.values.len() / self.rides / 2;
        self.values.resize(self.values.len() + 2 * count * self.rides, i32::MIN);
        first
    }

    fn at(&self, thing: usize, is_whole: bool, rides: usize) -> i32 {
        let index = (2 * thing + usize::from(is_whole)) * self.rides + rides - 1;
        self.values.get(index).copied().unwrap_or(i32::MAX)
    }

    /// Says whether the value is new.
    fn raise(&mut self, thing: usize, is_whole: bool, rides: usize, value: i32) -> bool {
        let is_new = self.at(thing, is_whole, rides) < value;
        if is_new {
            let label = &mut self.values[(2 * thing + usize::from(is_whole)) * self.rides..][..self.rides];
            label[rides - 1..].iter_mut().for_each(|own| *own = value.max(*own));
        }
        is_new
    }
}

#[derive(Clone, Copy)]
struct LineState {
    /// The number of its first slot among the labels.
    first_slot: usize,
    /// A change to it may depend on the run.
    is_ruled: bool,
}

#[derive(Default)]
pub(super) struct Scratch {
    /// By stop: the latest time to get on there.
    boarded: Labels,
    /// By stop: the latest time by which one must have got off there, for any run.
    due: Labels,
    /// By slot: the key of the last run on which one can leave it.
    aboard: Labels,
    lines: FxHashMap<LineId, LineState>,
    rides: Vec<Ride>,
    boardings: Vec<Boarding>,
}

/// Its passes build on each other, and must go from early deadlines to late ones.
pub(super) struct BackwardSearch<'s, 'a> {
    window: &'s Window<'a>,
    sieve: &'s Sieve<'s>,
    limits: Limits,
    known: &'s mut Scratch,
    /// No ride of use leaves before this.
    earliest: i32,
    /// The rides from the one in turn to the destination.
    round: usize,
}

impl<'s, 'a> BackwardSearch<'s, 'a> {
    pub(super) fn new(
        window: &'s Window<'a>,
        sieve: &'s Sieve<'s>,
        limits: Limits,
        known: &'s mut Scratch,
    ) -> Self {
        for labels in [&mut known.boarded, &mut known.due, &mut known.aboard] {
            labels.reset(limits.max_rides());
        }
        known.boarded.add(window.view.stop_count());
        known.due.add(window.view.stop_count());
        known.lines.clear();
        Self { window, sieve, limits, known, earliest: 0, round: 1 }
    }

    /// Marks the departures within `times` that get to the end of `last_walks` within them too.
    pub(super) fn pass(
        &mut self,
        last_walks: &Accesses,
        times: RangeInclusive<i32>,
        marks: &mut Marks,
    ) -> Result<()> {
        self.known.rides.clear();
        self.known.boardings.clear();
        self.earliest = *times.start();
        self.round = 1;
        for walk in &last_walks.0 {
            self.arrive_at(walk.stop, times.end() - walk.seconds, None, !self.sieve.has_via())?;
        }
        while !self.known.boardings.is_empty() {
            let mut boardings = std::mem::take(&mut self.known.boardings);
            for boarding in boardings.iter().filter(|boarding| boarding.is_whole) {
                let Boarding { stop, time, ride, position, .. } = *boarding;
                marks.improve(Alighting { stop, time: -time, rides: self.round as u8, ride, position });
            }
            if self.round == self.limits.max_rides() {
                break;
            }
            self.round += 1;
            // The latest spare the others their work.
            boardings.sort_unstable_by_key(|boarding| (-boarding.time, boarding.ride, boarding.position));
            for some in boardings.chunks(BOARDINGS_PER_CLOCK_CHECK) {
                self.limits.check_deadline()?;
                some.iter().try_for_each(|boarding| self.change_to(boarding))?;
            }
        }
        Ok(())
    }

    /// The rides from a mark of the last pass to the destination.
    pub(super) fn hops(&self, first: &Alighting) -> Vec<Hop> {
        let mut hops = Vec::new();
        let mut boarding = Some((first.ride, first.position));
        while let Some((number, board)) = boarding {
            let Ride { line, key, alight, next } = self.known.rides[number as usize];
            hops.push(Hop { line, key, board: board.into(), alight: alight.into() });
            boarding = next;
        }
        hops
    }

    fn change_to(&mut self, boarding: &Boarding) -> Checked<()> {
        let latest = boarding.time - self.sieve.change_slack();
        let next = Some((boarding.ride, boarding.position));
        for link in self.window.view.links_to(boarding.stop)? {
            if link.rules.len > 0 {
                self.change_under_rules(boarding, link, latest)?;
            } else if link.change != NEVER {
                self.arrive_at(
                    link.stop,
                    latest - link.change.min(FAR as u32) as i32,
                    next,
                    boarding.is_whole,
                )?;
            }
        }
        Ok(())
    }

    /// Takes the last run of each line that gets to `stop` by `due`.
    fn arrive_at(&mut self, stop: StopId, due: i32, next: Option<(u32, u16)>, is_whole: bool) -> Checked<()> {
        if due >= self.earliest && self.known.due.raise(stop.index(), is_whole, self.round, due) {
            self.take_last_runs(stop, due, next, is_whole, |_, _, _| Ok(true))?;
        }
        Ok(())
    }

    fn change_under_rules(&mut self, boarding: &Boarding, link: &Link, latest: i32) -> Checked<()> {
        let window = self.window;
        let party = |line, key| window.day_of(key)?.party(&window.run(line, key)?);
        let Ride { line, key, .. } = self.known.rides[boarding.ride as usize];
        let to = window.day_of(key)?.boarding_party(&window.run(line, key)?)?;
        let due = latest - link.fastest.min(FAR as u32) as i32;
        let next = Some((boarding.ride, boarding.position));
        self.take_last_runs(link.stop, due, next, boarding.is_whole, |line, key, arrival| {
            let seconds = window.view.timetable.rules_from(link, party(line, key)?)?.change_to(to);
            Ok(seconds.is_some_and(|seconds| arrival + seconds <= latest))
        })
    }

    /// A run of a line allows every change that a later one does, so those that `connect` come first.
    fn take_last_runs(
        &mut self,
        stop: StopId,
        due: i32,
        next: Option<(u32, u16)>,
        is_whole: bool,
        connect: impl Fn(LineId, RunKey, i32) -> Checked<bool>,
    ) -> Checked<()> {
        let window = self.window;
        let sieve = self.sieve;
        if !sieve.serves(stop) {
            return Ok(());
        }
        let is_whole = is_whole || sieve.is_via(stop);
        let mut keys = Vec::new();
        window.visits_at(stop, ALIGHTS, |visit, _| {
            let Visit { line, position, .. } = visit;
            if sieve.judge_line(line)? == Verdict::None {
                return Ok(true);
            }
            let mut below = None;
            while let Some((key, arrival)) =
                window.last_run(&visit, Event::Arrival, self.earliest..due + 1, below)?
            {
                let state = self.line_state(line, key)?;
                let slot = state.first_slot + usize::from(position.saturating_sub(1));
                if i32::from(key.0) <= self.known.aboard.at(slot, is_whole, self.round) {
                    break;
                }
                if sieve.allows(window, line, key)? && connect(line, key, arrival)? {
                    keys.push(key);
                    if !state.is_ruled {
                        break;
                    }
                }
                below = Some(key);
            }
            // The earliest first, since a label speaks for all runs up to its own.
            while let Some(key) = keys.pop() {
                self.ride(Ride { line, key, alight: position, next }, is_whole)?;
            }
            Ok(true)
        })?;
        Ok(())
    }

    fn line_state(&mut self, line: LineId, key: RunKey) -> Checked<LineState> {
        if let Some(&state) = self.known.lines.get(&line) {
            return Ok(state);
        }
        let stops = self.window.run(line, key)?.stops;
        let mut is_ruled = false;
        for &stop in stops {
            is_ruled |= self.has_rules_to(stop)?;
        }
        let state = LineState { first_slot: self.known.aboard.add(stops.len()), is_ruled };
        self.known.lines.insert(line, state);
        Ok(state)
    }

    fn has_rules_to(&self, stop: StopId) -> Checked<bool> {
        let view = self.window.view;
        Ok(view.timetable.rules.len() > 0 && view.links_to(stop)?.any(|link| link.rules.len > 0))
    }

    /// Rides back from where one gets off, as far as no later run has been ridden.
    fn ride(&mut self, ride: Ride, mut is_whole: bool) -> Checked<()> {
        let run: DayRun<'a> = self.window.run(ride.line, ride.key)?;
        let state = self.line_state(ride.line, ride.key)?;
        let number = self.known.rides.len() as u32;
        self.known.rides.push(ride);
        for position in (0..ride.alight).rev() {
            let at = usize::from(position);
            let stop = run.stop(at);
            let time = run.departure(at).min(FAR);
            is_whole |= self.sieve.is_via(stop);
            if time < self.earliest
                || !self.known.aboard.raise(state.first_slot + at, is_whole, self.round, ride.key.0.into())
            {
                break;
            }
            if run.opens(at, BOARDS)
                && self.sieve.serves(stop)
                && (self.known.boarded.raise(stop.index(), is_whole, self.round, time)
                    || state.is_ruled && self.has_rules_to(stop)?)
            {
                self.known.boardings.push(Boarding { stop, time, ride: number, position, is_whole });
            }
        }
        Ok(())
    }
}
