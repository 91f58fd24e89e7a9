//! The search that the engine is held against. It shares no code with it and has no lines, no stored
//! transfers and no pruning: it tries each first ride on its own, scans every run once per further
//! ride, and then applies the definition of the query to the values found.

use std::collections::BTreeMap;

use super::question::{End, Question, Value, When};
use super::timetable::{Run, Timetable, distance};

const NEVER: i64 = i64::MAX / 2;

pub struct Reference<'a> {
    pub timetable: &'a Timetable,
    /// For each run and call, its halt. A halt is a trip at a stop, which is all that a change depends on.
    halts: Vec<Vec<usize>>,
    /// For each halt, the halts that one can change to, and the time needed.
    changes: Vec<Vec<(usize, i64)>>,
    /// For each run, those that it continues as.
    continuations: Vec<Vec<usize>>,
}

#[derive(Clone, Copy)]
struct Boarding {
    run: usize,
    call: usize,
    /// The stop to go through lies behind, or there is none.
    past_via: bool,
    /// How many runs the ride has covered before this one.
    runs_before: u8,
}

impl<'a> Reference<'a> {
    pub fn new(timetable: &'a Timetable) -> Self {
        let mut numbers = BTreeMap::new();
        let mut samples: Vec<(&Run, usize)> = Vec::new();
        let mut halts = Vec::new();
        for run in &timetable.runs {
            let halt = |stop| {
                *numbers.entry((stop, &run.trip, &run.route)).or_insert_with(|| {
                    samples.push((run, stop));
                    samples.len() - 1
                })
            };
            halts.push(run.calls.iter().map(|call| call.stop).map(halt).collect());
        }
        let stops = 0..timetable.stops.len();
        let joined: Vec<Vec<bool>> =
            stops.clone().map(|a| stops.clone().map(|b| timetable.are_joined(a, b)).collect()).collect();
        let changes_from = |&(from, a): &(&Run, usize)| {
            let near = samples.iter().enumerate().filter(|(_, (_, b))| joined[a][*b] && timetable.serves(*b));
            let slack = timetable.filter.change_slack;
            near.filter_map(|(halt, &(to, b))| Some((halt, timetable.change(from, a, to, b)? + slack)))
                .collect()
        };
        let by_name: BTreeMap<_, _> = timetable.runs.iter().map(Run::name).zip(0usize..).collect();
        let mut continuations = vec![Vec::new(); timetable.runs.len()];
        for (first, second) in &timetable.continuations {
            if let Some((&first, &second)) = by_name.get(first).zip(by_name.get(second)) {
                continuations[first].push(second);
            }
        }
        Self { timetable, halts, changes: samples.iter().map(changes_from).collect(), continuations }
    }

    /// The one right answer, by departure and then arrival.
    pub fn answer(&self, question: &Question) -> Vec<Value> {
        let mut values = self.values(question);
        let walk =
            self.direct_walk(&question.from, &question.to).filter(|&walk| walk <= question.max_duration);
        let walk_at = |departure| walk.map(|walk| Value { departure, arrival: departure + walk, rides: 0 });
        let mut answer = match question.when {
            When::DepartAt(time) => {
                values.extend(walk_at(time));
                undominated(&values, |a, b| a.arrival <= b.arrival && a.rides <= b.rides)
            }
            When::ArriveBy(time) => {
                values.extend(walk_at(time - walk.unwrap_or(0)));
                undominated(&values, |a, b| a.departure >= b.departure && a.rides <= b.rides)
            }
            When::Range(start, until) => {
                values.retain(|value| {
                    value.departure < until && walk.is_none_or(|walk| value.duration() < walk)
                });
                values.extend(walk_at(start));
                values
            }
        };
        answer.sort();
        answer
    }

    /// For each destination, the earliest arrival and the fewest rides that give it.
    pub fn earliest_arrivals(
        &self,
        from: &End,
        destinations: &[End],
        time: i64,
        max_duration: i64,
        max_transfers: u8,
    ) -> Vec<Option<(i64, u8)>> {
        let limit = time + max_duration;
        let runs = self.runs_between(time, limit);
        let boardings = self.first_boardings(from, &runs, time, limit).into_values().flatten();
        let rounds = self.ride_on(&boardings.collect::<Vec<_>>(), &runs, limit, max_transfers);
        let earliest = |to: &End| {
            let walked = self.direct_walk(from, to).map(|walk| (time + walk, 0));
            let ridden = arrivals_at(&rounds, &to.last_walks(self.timetable));
            ridden.into_iter().chain(walked).filter(|&(arrival, _)| arrival <= limit).min()
        };
        destinations.iter().map(earliest).collect()
    }

    /// The time from one end to the other without a ride, where they are one walk apart.
    pub fn direct_walk(&self, from: &End, to: &End) -> Option<i64> {
        if self.timetable.filter.via.is_some() {
            return None;
        }
        if let (End::Near(a, radius), End::Near(b, other_radius)) = (from, to) {
            let metres = distance(*a, *b);
            return (metres <= radius.max(*other_radius)).then(|| self.timetable.options.on_foot(metres));
        }
        let origins = from.stops(self.timetable);
        let destinations = to.stops(self.timetable);
        let pairs = origins.iter().flat_map(|a| destinations.iter().map(move |b| (a, b)));
        let times = pairs.filter_map(|(&(a, access), &(b, egress))| match (from, to) {
            (End::Stop(_), End::Stop(_)) => self.timetable.walk(a, b),
            // Two access times would be two walks.
            _ => (a == b && access.min(egress) == 0).then_some(access + egress),
        });
        times.min()
    }

    /// The journeys with rides that lie in the question's span, are short enough, and are
    /// Pareto-optimal in departure, arrival and rides.
    fn values(&self, question: &Question) -> Vec<Value> {
        let (start, end) = question.span();
        let runs = self.runs_between(start, end);
        let last_walks = question.to.last_walks(self.timetable);
        let mut values = Vec::new();
        for (departure, boardings) in self.first_boardings(&question.from, &runs, start, end) {
            let limit = end.min(departure + question.max_duration);
            let rounds = self.ride_on(&boardings, &runs, limit, question.max_transfers);
            let arrivals = arrivals_at(&rounds, &last_walks).into_iter().filter(|&(time, _)| time <= limit);
            values.extend(arrivals.map(|(arrival, rides)| Value { departure, arrival, rides }));
        }
        undominated(&values, |a, b| {
            a.departure >= b.departure && a.arrival <= b.arrival && a.rides <= b.rides
        })
    }

    fn runs_between(&self, start: i64, end: i64) -> Vec<usize> {
        let runs = &self.timetable.runs;
        (0..runs.len()).filter(|&run| runs[run].arrival() >= start && runs[run].departure() <= end).collect()
    }

    /// Every way to start a journey from `start` to `end`, by the journey's departure.
    fn first_boardings(
        &self,
        from: &End,
        runs: &[usize],
        start: i64,
        end: i64,
    ) -> BTreeMap<i64, Vec<Boarding>> {
        let first_walks = from.first_walks(self.timetable);
        let mut boardings = BTreeMap::<_, Vec<_>>::new();
        for &run in runs {
            for (index, call) in self.timetable.runs[run].calls.iter().enumerate() {
                if let Some(walk) = first_walks[call.stop]
                    && call.boards
                    && self.timetable.serves(call.stop)
                    && (start..=end).contains(&(call.departure - walk))
                {
                    let past_via = self.timetable.filter.via.is_none();
                    boardings.entry(call.departure - walk).or_default().push(Boarding {
                        run,
                        call: index,
                        past_via,
                        runs_before: 0,
                    });
                }
            }
        }
        boardings
    }

    /// For one ride, two rides and so on: the earliest time of alighting at each stop, past the stop to go through.
    fn ride_on(&self, first: &[Boarding], runs: &[usize], limit: i64, max_transfers: u8) -> Vec<Vec<i64>> {
        let timetable = self.timetable;
        // Each has the times before that stop, and then those past it.
        let mut alighted = [(); 2].map(|()| vec![NEVER; self.changes.len()]);
        let mut ready = alighted.clone();
        let mut at_stops = vec![NEVER; timetable.stops.len()];
        let mut boardings = first.to_vec();
        let mut rounds = Vec::new();
        for _ in 0..=max_transfers {
            let before = alighted.clone();
            while let Some(Boarding { run, call: boarded, mut past_via, runs_before }) = boardings.pop() {
                let calls = timetable.runs[run].calls.iter().zip(&self.halts[run]);
                for (index, (call, &halt)) in calls.enumerate().skip(boarded) {
                    past_via = past_via || timetable.is_via(call.stop);
                    let known = &mut alighted[usize::from(past_via)][halt];
                    let may_alight = index > boarded && call.alights && call.arrival <= limit;
                    if may_alight && call.arrival < *known && timetable.serves(call.stop) {
                        *known = call.arrival;
                        if past_via {
                            at_stops[call.stop] = at_stops[call.stop].min(call.arrival);
                        }
                    }
                }
                if runs_before < 2 && boarded + 1 < timetable.runs[run].calls.len() {
                    let seated = |&run| Boarding { run, call: 0, past_via, runs_before: runs_before + 1 };
                    boardings.extend(self.continuations[run].iter().map(seated));
                }
            }
            if alighted == before {
                break;
            }
            rounds.push(at_stops.clone());

            for past_via in [false, true].into_iter().filter(|&past| past || timetable.filter.via.is_some()) {
                let stage = usize::from(past_via);
                let ready = &mut ready[stage];
                for (halt, &time) in
                    alighted[stage].iter().enumerate().filter(|&(halt, &time)| time < before[stage][halt])
                {
                    for &(next, seconds) in &self.changes[halt] {
                        ready[next] = ready[next].min(time + seconds);
                    }
                }
                let first_catch = |&run: &usize| {
                    let mut calls = timetable.runs[run].calls.iter().zip(&self.halts[run]);
                    let call =
                        calls.position(|(call, &halt)| call.boards && ready[halt] <= call.departure)?;
                    Some(Boarding { run, call, past_via, runs_before: 0 })
                };
                boardings.extend(runs.iter().filter_map(first_catch));
            }
        }
        rounds
    }
}

/// The arrivals at a destination that each further ride improves, with their number of rides.
fn arrivals_at(rounds: &[Vec<i64>], last_walks: &[Option<i64>]) -> Vec<(i64, u8)> {
    let arrival = |round: &Vec<i64>| {
        let times = round.iter().zip(last_walks).filter_map(|(time, walk)| Some(time + (*walk)?));
        times.min().unwrap_or(NEVER)
    };
    let mut arrivals: Vec<_> = rounds.iter().map(arrival).zip(1..).collect();
    arrivals.dedup_by_key(|(time, _)| *time);
    arrivals
}

/// The values that no other one is as good as. No two of `values` may be as good as each other.
fn undominated(values: &[Value], as_good: impl Fn(&Value, &Value) -> bool) -> Vec<Value> {
    let stands = |value: &&Value| !values.iter().any(|other| other != *value && as_good(other, value));
    values.iter().filter(stands).copied().collect()
}
