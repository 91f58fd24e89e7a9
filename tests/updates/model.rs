//! What each operation means, on a plain list of runs. It shares no code with the engine.

use std::collections::{BTreeMap, BTreeSet};

use tripbase::{Date, Ride};

use crate::step::{Action, Named, Step, TripChange};
use crate::support::{Call, Network, Run, Side, Stop, Timetable, Transfer, day_start};

#[derive(Clone)]
pub struct Model<'a> {
    pub network: &'a Network,
    /// Its stops and rules. It has no runs.
    pub ground: Timetable,
    pub runs: Vec<ModelRun>,
    pub closed: BTreeSet<(Date, usize)>,
    pub first_date: Date,
    pub last_date: Date,
}

#[derive(Clone)]
pub struct ModelRun {
    /// As scheduled or added, in Unix time.
    pub run: Run,
    pub day_start: i64,
    pub halts: Vec<Halt>,
    pub cancelled: bool,
}

/// Times count from the start of the service date.
#[derive(Clone, Copy)]
pub struct Halt {
    pub planned: Call,
    pub expected: Call,
    pub sequence: Option<u32>,
    skipped: bool,
}

impl Halt {
    fn new(planned: Call, sequence: Option<u32>) -> Self {
        Self { planned, expected: planned, sequence, skipped: false }
    }

    fn delay(&mut self, seconds: i64) {
        self.expected = Call { stop: self.expected.stop, ..self.planned.later_by(seconds) };
    }
}

impl ModelRun {
    fn new(run: Run, day_start: i64) -> Self {
        let halts = run
            .calls
            .iter()
            .zip(1..)
            .map(|(call, number)| Halt::new(call.later_by(-day_start), Some(number)));
        Self { halts: halts.collect(), run, day_start, cancelled: false }
    }

    fn find(&self, (stop, sequence): Named, ground: &Timetable) -> Option<usize> {
        let platforms = ground.platforms(stop);
        let fits = |halt: &Halt| {
            (platforms.contains(&halt.planned.stop) || platforms.contains(&halt.expected.stop))
                && (sequence.is_none() || sequence == halt.sequence)
        };
        let found: Vec<_> = (0..self.halts.len()).filter(|&index| fits(&self.halts[index])).collect();
        (found.len() == 1).then(|| found[0])
    }

    fn change(&mut self, change: &TripChange, ground: &Timetable) -> Option<()> {
        if self.cancelled || matches!(change, TripChange::Cancel | TripChange::Restore) {
            *self = Self::new(self.run.clone(), self.day_start);
        }
        let before = self.clone();
        let find = |named: &Named| before.find(*named, ground);
        let find_or = |named: Option<&Named>, otherwise| named.map_or(Some(otherwise), find);
        match change {
            TripChange::Cancel => self.cancelled = true,
            TripChange::Restore => {}
            TripChange::Delay(from, seconds) => {
                self.delay_from(0, 0);
                self.delay_from(find_or(from.as_ref(), 0)?, *seconds);
            }
            TripChange::Times(times) => {
                let indices = times.iter().map(|time| find(&time.0)).collect::<Option<Vec<_>>>()?;
                indices.is_sorted_by(|a, b| a < b).then_some(())?;
                self.delay_from(0, 0);
                for (index, &(_, arrival, departure)) in indices.into_iter().zip(times) {
                    self.delay_from(index, departure - self.halts[index].planned.departure);
                    self.halts[index].expected.arrival = arrival;
                }
            }
            TripChange::Skip(call) => self.halts[find(call)?].skipped = true,
            TripChange::Platform(call, stop) => self.halts[find(call)?].expected.stop = *stop,
            TripChange::Divert { leave, calls, rejoin } => {
                let left = find_or(leave.as_ref(), 0)?;
                let kept = left + usize::from(leave.is_some());
                let rest = find_or(rejoin.as_ref().map(|rejoin| &rejoin.0), self.halts.len())?;
                (kept <= rest).then_some(())?;
                let delay = self.halts[left].expected.departure - self.halts[left].planned.departure;
                self.halts.truncate(kept);
                self.halts.extend(calls.iter().map(|&call| Halt::new(call, None)));
                self.delay_from(kept, delay);
                let later = rejoin.map_or(0, |rejoin| rejoin.1);
                self.halts.extend(before.halts[rest..].iter().map(|halt| Halt {
                    planned: halt.planned.later_by(later),
                    expected: halt.expected.later_by(later),
                    ..*halt
                }));
            }
        }
        let in_order = |of: fn(&Halt) -> Call| {
            self.halts.iter().map(of).flat_map(|at| [at.arrival, at.departure]).is_sorted()
        };
        (self.halts.len() >= 2 && in_order(|halt| halt.planned) && in_order(|halt| halt.expected))
            .then_some(())
    }

    /// Whether it still gets to its last stop before `next` leaves its first.
    fn meets(&self, next: &Self) -> bool {
        let last = self.halts[self.halts.len() - 1];
        let first = next.halts[0];
        (last.sequence, first.sequence) == (Some(self.run.calls.len() as u32), Some(1))
            && self.day_start + last.expected.arrival <= next.day_start + first.expected.departure
    }

    fn delay_from(&mut self, index: usize, seconds: i64) {
        self.halts[index..].iter_mut().for_each(|halt| halt.delay(seconds));
    }
}

impl<'a> Model<'a> {
    pub fn new(network: &'a Network) -> Self {
        let mut ground = network.timetable();
        let dates = || network.trips.iter().flat_map(|trip| trip.dates.iter().copied());
        let first_date = dates().min().unwrap();
        let last_date = dates().max().unwrap();
        let runs = std::mem::take(&mut ground.runs).into_iter().map(|run| {
            let start = route_day_start(network, &run.route, run.date);
            ModelRun::new(run, start)
        });
        Self { network, runs: runs.collect(), ground, closed: BTreeSet::new(), first_date, last_date }
    }

    /// None if the engine must refuse the step. The model is of no use then.
    pub fn apply(&mut self, step: &Step) -> Option<()> {
        let from = step.dates.0.max(self.first_date);
        let to = step.dates.1.min(self.last_date);
        match &step.action {
            Action::OnTrip { trip, start_time, change } => self.change_runs(change, |run| {
                (from..=to).contains(&run.date)
                    && run.trip == *trip
                    && start_time.is_none_or(|_| *start_time == run.start_time)
            })?,
            Action::OnRoute { route, cancel } => {
                let change = if *cancel { TripChange::Cancel } else { TripChange::Restore };
                self.change_runs(&change, |run| (from..=to).contains(&run.date) && run.route == *route)?;
            }
            Action::AddTrip { trip, route, calls } => {
                for date in from.through(to) {
                    self.runs.retain(|old| (&old.run.trip, old.run.date) != (trip, date));
                    let start = route_day_start(self.network, route, date);
                    let trip = trip.clone();
                    let route = route.clone();
                    let calls = calls.iter().map(|call| call.later_by(start)).collect();
                    self.runs.push(ModelRun::new(
                        Run { trip, route, date, start_time: None, inexact: false, calls },
                        start,
                    ));
                }
            }
            Action::OnStop { stop, close } => {
                let platforms = self.ground.platforms(*stop);
                for key in from.through(to).flat_map(|date| platforms.iter().map(move |&stop| (date, stop))) {
                    let _ = if *close { self.closed.insert(key) } else { self.closed.remove(&key) };
                }
            }
            Action::AddStop { id, position, walks } => {
                let own = self.ground.stops.len();
                let id = id.clone();
                let position = *position;
                self.ground.stops.push(Stop {
                    id,
                    position,
                    parent: None,
                    is_station: false,
                    is_platform: true,
                });
                for &(other, seconds, away) in walks {
                    let ends = if away { [own, other] } else { [other, own] };
                    let [from, to] = ends.map(|stop| Side { stop: Some(stop), ..Side::default() });
                    self.ground.transfers.push(Transfer { from, to, kind: 2, seconds: Some(seconds) });
                }
            }
        }
        (from <= to).then_some(())
    }

    fn change_runs(&mut self, change: &TripChange, is_meant: impl Fn(&Run) -> bool) -> Option<()> {
        let mut meant = self.runs.iter_mut().filter(|run| is_meant(&run.run)).peekable();
        meant.peek()?;
        meant.try_for_each(|run| run.change(change, &self.ground))
    }

    /// The changed timetable, without cancelled runs. A call that is left out has closed doors.
    pub fn timetable(&self) -> Timetable {
        let runs = self.runs.iter().filter(|run| !run.cancelled).map(|run| {
            let call = |halt: &Halt| {
                let open = self.is_served(run, halt);
                let Call { boards, alights, .. } = halt.expected;
                Call {
                    boards: boards && open,
                    alights: alights && open,
                    ..halt.expected.later_by(run.day_start)
                }
            };
            Run { calls: run.halts.iter().map(call).collect(), ..run.run.clone() }
        });
        let by_name: BTreeMap<_, _> = self.runs.iter().map(|run| (run.run.name(), run)).collect();
        let mut continuations = self.ground.continuations.clone();
        continuations.retain(|(first, second)| by_name[first].meets(by_name[second]));
        Timetable { runs: runs.collect(), continuations, ..self.ground.clone() }
    }

    /// As boards show it: without the calls that are left out.
    pub fn served_timetable(&self) -> Timetable {
        let runs = self.runs.iter().filter(|run| !run.cancelled).map(|run| {
            let halts = run.halts.iter().filter(|halt| self.is_served(run, halt));
            Run {
                calls: halts.map(|halt| halt.expected.later_by(run.day_start)).collect(),
                ..run.run.clone()
            }
        });
        Timetable { runs: runs.filter(|run| run.calls.len() >= 2).collect(), ..self.ground.clone() }
    }

    fn is_served(&self, run: &ModelRun, halt: &Halt) -> bool {
        !halt.skipped && !self.closed.contains(&(run.run.date, halt.expected.stop))
    }

    pub fn run_of(&self, ride: &Ride<'_>) -> usize {
        let is_ridden = |ModelRun { run, .. }: &ModelRun| {
            (run.date, run.start_time, run.trip.as_str())
                == (ride.service_date, ride.start_time, &*ride.trip_id)
        };
        self.runs.iter().position(is_ridden).unwrap()
    }

    pub fn assert_scheduled_times(&self, ride: &Ride<'_>) {
        let run = &self.runs[self.run_of(ride)];
        let has = |time: fn(Call) -> i64, shown: [tripbase::Time; 2]| {
            let shown = shown.map(|time| time.unix() - run.day_start);
            run.halts.iter().any(|halt| [halt.planned, halt.expected].map(time) == shown)
        };
        assert!(has(|call| call.departure, [ride.scheduled_departure, ride.departure]), "{ride:#?}");
        assert!(has(|call| call.arrival, [ride.scheduled_arrival, ride.arrival]), "{ride:#?}");
    }
}

fn route_day_start(network: &Network, route: &str, date: Date) -> i64 {
    day_start(network.routes.iter().find(|known| known.id == route).unwrap().zone, date)
}
