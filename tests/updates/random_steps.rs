//! Random operations that meet each other, and the journeys that were just found.

use fastrand::Rng;
use tripbase::{Date, Position};

use crate::model::{Model, ModelRun};
use crate::step::{Action, Named, Step, TripChange};
use crate::support::{Call, DAY, HOUR, pick};

impl Step {
    /// A step about a run near `focus`, or else one of the `ridden` runs. It may be one to refuse.
    pub fn random(rng: &mut Rng, model: &Model<'_>, focus: Date, ridden: &[usize]) -> Self {
        let near = |run: &&ModelRun| (-2..=1).contains(&run.run.date.days_since(focus));
        let mut runs: Vec<_> = model.runs.iter().filter(near).collect();
        if runs.is_empty() || rng.u8(..20) == 0 {
            runs = model.runs.iter().collect();
        }
        let run = match rng.choice(ridden) {
            Some(&index) if rng.bool() => &model.runs[index],
            _ => pick(rng, &runs),
        };
        let (before, after) = pick(rng, &[(0, 0), (0, 0), (0, 0), (0, 0), (1, 0), (0, 1), (2, 3)]);
        let dates = (run.run.date.plus_days(-before), run.run.date.plus_days(after));
        Self { dates, action: Maker { rng, model, run }.action() }
    }
}

struct Maker<'a> {
    rng: &'a mut Rng,
    model: &'a Model<'a>,
    run: &'a ModelRun,
}

impl Maker<'_> {
    fn action(&mut self) -> Action {
        let run = &self.run.run;
        match self.rng.u8(..30) {
            0 | 1 => Action::OnRoute { route: run.route.clone(), cancel: self.rng.bool() },
            2..6 => self.add_trip(),
            6 => {
                let stop = pick(self.rng, &run.calls).stop;
                let station = self.model.ground.stops[stop].parent.filter(|_| self.rng.bool());
                Action::OnStop { stop: station.unwrap_or(stop), close: true }
            }
            7 => {
                let closed = self.rng.choice(&self.model.closed);
                Action::OnStop { stop: closed.map_or(run.calls[0].stop, |closed| closed.1), close: false }
            }
            8 => self.add_stop(),
            _ => Action::OnTrip {
                trip: run.trip.clone(),
                start_time: run.start_time.filter(|_| self.rng.u8(..4) != 0),
                change: self.trip_change(),
            },
        }
    }

    fn trip_change(&mut self) -> TripChange {
        let index = self.rng.usize(..self.run.halts.len());
        match self.rng.u8(..20) {
            0..4 => TripChange::Cancel,
            4..6 => TripChange::Restore,
            6..11 => TripChange::Delay(None, self.delay()),
            11..13 => TripChange::Delay(Some(self.named(index)), self.delay()),
            13..15 => {
                let mut times = Vec::new();
                for (index, halt) in self.run.halts.iter().enumerate().skip(index).step_by(2) {
                    let arrival = (halt.planned.arrival + self.delay()).max(0);
                    times.push((self.named(index), arrival, arrival + pick(self.rng, &[0, 0, 60, 600])));
                }
                TripChange::Times(times)
            }
            15 | 16 => TripChange::Skip(self.named(index)),
            17 => TripChange::Platform(self.named(index), self.platform()),
            _ => {
                let leave = (self.rng.u8(..5) != 0).then(|| self.named(index));
                let count = self.rng.usize(..3);
                let calls = self.calls(count, self.run.halts[index].planned.departure);
                let later = pick(self.rng, &[0, -60, 600, HOUR]);
                let rejoin = self
                    .rng
                    .choice(index + 1..self.run.halts.len() + 1)
                    .filter(|&at| at < self.run.halts.len());
                TripChange::Divert { leave, calls, rejoin: rejoin.map(|at| (self.named(at), later)) }
            }
        }
    }

    fn named(&mut self, index: usize) -> Named {
        let halt = self.run.halts[index];
        (
            pick(self.rng, &[halt.planned.stop, halt.expected.stop]),
            halt.sequence.filter(|_| self.rng.u8(..4) != 0),
        )
    }

    fn delay(&mut self) -> i64 {
        let minutes = 60 * self.rng.i64(1..=30);
        let any = self.rng.i64(0..2 * HOUR);
        let size = pick(
            self.rng,
            &[0, 1, 60, 120, 300, minutes, minutes, minutes, any, 7 * HOUR, DAY, 2 * DAY + any],
        );
        size * pick(self.rng, &[1, 1, -1])
    }

    /// The latest stops are likelier, so that added ones get used.
    fn platform(&mut self) -> usize {
        let stops = &self.model.ground.stops;
        let platforms: Vec<_> = (0..stops.len()).filter(|&stop| stops[stop].is_platform).collect();
        if self.rng.u8(..5) == 0 { platforms[platforms.len() - 1] } else { pick(self.rng, &platforms) }
    }

    fn calls(&mut self, count: usize, start: i64) -> Vec<Call> {
        let mut time = start.max(0);
        let call = |_| {
            let arrival = time + pick(self.rng, &[0, 1, 60, 60, 300, 600]);
            time = arrival + pick(self.rng, &[0, 0, 60]);
            let [boards, alights] = [(); 2].map(|()| self.rng.u8(..10) != 0);
            Call { stop: self.platform(), arrival, departure: time, boards, alights }
        };
        (0..count).map(call).collect()
    }

    /// On new stops, or on those of a run but faster, which lower bounds must allow for.
    fn add_trip(&mut self) -> Action {
        let first = self.run.halts[0].planned.departure;
        let start = (first + self.delay()).max(HOUR);
        let count = self.rng.usize(2..6);
        let mut calls = self.calls(count, start);
        if self.rng.bool() {
            let haste = pick(self.rng, &[1, 2, 10]);
            let hurry = |time: i64| (start + (time - first) / haste).max(0);
            let planned = self.run.halts.iter().map(|halt| halt.planned);
            calls = planned
                .map(|at| Call { arrival: hurry(at.arrival), departure: hurry(at.departure), ..at })
                .collect();
        }
        let route = self.rng.choice(&self.model.network.routes).unwrap().id.clone();
        Action::AddTrip { trip: format!("extra{}", self.rng.u8(..6)), route, calls }
    }

    fn add_stop(&mut self) -> Action {
        let near = self.platform();
        let position = self.model.ground.stops[near].position.filter(|_| self.rng.u8(..4) != 0);
        let position = position.map(|at| Position { lat: at.lat + self.rng.f64() * 0.003, ..at });
        let walk = |away| (self.rng.bool()).then(|| (self.platform(), pick(self.rng, &[0, 60, 900]), away));
        let walks = [true, false].into_iter().filter_map(walk).collect();
        Action::AddStop { id: format!("new{}", self.model.ground.stops.len()), position, walks }
    }
}
