//! Boards, trips and counts against the plain model on random networks, with and without updates.

use fastrand::Rng;
use tripbase::{Board, Date, Operation, Pages, Snapshot, Time, Updater};

use crate::support::{Call, DAY, HOUR, Network, Run, Timetable, for_each_seed, pick, seconds};

/// Every scheduled run, and what updates say of each.
struct Model {
    timetable: Timetable,
    states: Vec<State>,
    closed: Vec<(usize, Date)>,
}

#[derive(Clone, Copy, Default)]
struct State {
    delay: i64,
    cancelled: bool,
}

/// Time, delay, trip, service date, start, stop, whether it is inexact, and whether it is cancelled.
type Entry = (i64, i64, String, Date, Option<i32>, String, bool, bool);

impl Model {
    fn runs(&self) -> impl Iterator<Item = (&Run, State)> {
        self.timetable.runs.iter().zip(self.states.iter().copied())
    }

    fn is_closed(&self, run: &Run, call: &Call) -> bool {
        self.closed.contains(&(call.stop, run.date))
    }

    fn board(&self, stop: usize, arrivals: bool, from: i64, until: i64) -> Vec<Entry> {
        let platforms = self.timetable.platforms(stop);
        let mut entries = Vec::new();
        for (run, State { delay, cancelled }) in self.runs() {
            for (at, call) in run.calls.iter().enumerate().filter(|call| platforms.contains(&call.1.stop)) {
                let (time, open, others) = match arrivals {
                    true => (call.arrival + delay, call.alights, &run.calls[..at]),
                    false => (call.departure + delay, call.boards, &run.calls[at + 1..]),
                };
                if open && !others.is_empty() && (from..until).contains(&time) {
                    let closed =
                        self.is_closed(run, call) || others.iter().all(|call| self.is_closed(run, call));
                    let trip = run.trip.clone();
                    let stop = self.timetable.stops[call.stop].id.clone();
                    entries.push((
                        time,
                        delay,
                        trip,
                        run.date,
                        run.start_time,
                        stop,
                        run.inexact,
                        cancelled || closed,
                    ));
                }
            }
        }
        entries.sort();
        entries
    }

    /// Changes the run at `index` or one of its stops, and returns the operation that does the same.
    fn change(&mut self, rng: &mut Rng, index: usize) -> Operation {
        let run = &self.timetable.runs[index];
        let state = &mut self.states[index];
        let delay = pick(rng, &[-600, 60, 900, 5 * HOUR, 2 * DAY]);
        let stop = pick(rng, &run.calls).stop;
        let (operation, changed) = match rng.u8(..7) {
            0 if !self.timetable.stops[stop].is_station => {
                let id = &self.timetable.stops[stop].id;
                let was_closed = self.closed.contains(&(stop, run.date));
                self.closed.retain(|closed| *closed != (stop, run.date));
                self.closed.extend((!was_closed).then_some((stop, run.date)));
                return if was_closed { Operation::reopen_stop } else { Operation::close_stop }(id, run.date);
            }
            0 | 1 => (Operation::restore(&run.trip, run.date), State::default()),
            2 | 3 => (Operation::cancel(&run.trip, run.date), State { delay: 0, cancelled: true }),
            _ => (Operation::delay(&run.trip, run.date, delay as i32), State { delay, cancelled: false }),
        };
        *state = changed;
        run.start_time.into_iter().fold(operation, Operation::start_time)
    }

    fn assert_board(&self, rng: &mut Rng, snapshot: &Snapshot, run: &Run) {
        let call = pick(rng, &run.calls);
        let stop = self.timetable.stops[call.stop].parent.filter(|_| rng.bool()).unwrap_or(call.stop);
        let from = call.arrival - pick(rng, &[0, 1, HOUR, DAY]);
        let arrivals = rng.bool();
        let window = pick(rng, &[DAY, DAY + 1, 4 * DAY]);
        let limit = pick(rng, &[3, usize::MAX]);
        let place = snapshot.place_by_id(&self.timetable.stops[stop].id).unwrap();
        let board = if arrivals { Board::arrivals } else { Board::departures }(place, Time::from_unix(from));
        let found = snapshot.board(&board.window(seconds(window)).limit(limit)).unwrap();
        let expected = self.board(stop, arrivals, from, from + window);
        let times = expected.iter().map(|entry| entry.0).take(limit);
        assert_eq!(Vec::from_iter(found.iter().map(|entry| entry.time.unix())), Vec::from_iter(times));
        let mut unmatched = expected;
        for entry in found {
            let trip = entry.trip_id.into_owned();
            let stop = entry.stop.id.to_owned();
            let time = entry.time.unix();
            let delay = entry.delay_seconds;
            let date = entry.service_date;
            let entry = (time, delay, trip, date, entry.start_time, stop, entry.inexact, entry.cancelled);
            let index = unmatched.iter().position(|expected| *expected == entry);
            unmatched.swap_remove(index.unwrap_or_else(|| panic!("{entry:?} is not among {unmatched:?}")));
        }
    }

    fn assert_trip(&self, snapshot: &Snapshot, index: usize) {
        let run = &self.timetable.runs[index];
        let State { delay, cancelled } = self.states[index];
        let trip = snapshot.trip_starting(&run.trip, Some(run.date), run.start_time).unwrap();
        assert_eq!(
            (trip.route.id, trip.cancelled, trip.calls.len()),
            (&*run.route, cancelled, run.calls.len())
        );
        for (found, call) in trip.calls.iter().zip(&run.calls) {
            let times = [found.scheduled_arrival, found.arrival, found.scheduled_departure, found.departure];
            assert_eq!(
                times.map(Time::unix),
                [call.arrival, call.arrival + delay, call.departure, call.departure + delay]
            );
            assert_eq!(
                (found.stop.id, found.skipped),
                (&*self.timetable.stops[call.stop].id, self.is_closed(run, call))
            );
        }
        let mut dates: Vec<_> =
            self.runs().filter(|other| other.0.trip == run.trip).map(|other| other.0.date).collect();
        dates.dedup();
        assert_eq!(Vec::from_iter(trip.dates.iter().flat_map(|&(first, last)| first.through(last))), dates);
    }

    fn assert_agrees(&self, rng: &mut Rng, snapshot: &Snapshot, watched: &[usize]) {
        for &index in watched {
            self.assert_board(rng, snapshot, &self.timetable.runs[index]);
            self.assert_trip(snapshot, index);
        }
        let mut running = std::collections::BTreeMap::new();
        self.runs()
            .filter(|run| !run.1.cancelled)
            .for_each(|run| *running.entry(run.0.date).or_insert(0) += 1);
        let days = snapshot.trips_per_day().unwrap().into_iter().filter(|day| day.running() > 0);
        assert_eq!(running, days.map(|day| (day.date, day.running())).collect());
        assert!(snapshot.verify(8).unwrap().recomputed_runs > 0);
    }
}

#[test]
fn boards_trips_and_counts_agree_with_the_model_through_updates_and_compaction() {
    for_each_seed(0..25, |rng| {
        let network = Network::random(rng);
        let pages = if rng.bool() { Pages::All } else { Pages::None };
        let built = network.build(|builder| builder.pages(pages));
        let timetable = network.timetable();
        let mut model =
            Model { states: vec![State::default(); timetable.runs.len()], timetable, closed: Vec::new() };
        let watched: Vec<usize> = (0..8).map(|_| rng.usize(..model.states.len())).collect();
        let mut updater = Updater::open(&built.database).unwrap();
        for round in 0..4 {
            model.assert_agrees(rng, &built.database.snapshot(), &watched);
            if round == 1 {
                updater.compact().unwrap();
            }
            let operations: Vec<_> = watched.iter().map(|&index| model.change(rng, index)).collect();
            updater.apply(&operations).unwrap();
        }
    });
}
