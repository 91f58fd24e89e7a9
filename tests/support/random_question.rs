//! Random questions that mostly have an answer, at times where a second makes a difference.

use fastrand::Rng;
use tripbase::Date;

use super::question::{End, Question, When};
use super::reference::Reference;
use super::timetable::{Run, Timetable};
use super::{DAY, HOUR, pick};

impl End {
    /// An end with access times: a list of stops, or a position with at least one stop in reach.
    pub fn random_street(rng: &mut Rng, timetable: &Timetable) -> Self {
        let stop = &timetable.stops[rng.usize(..timetable.stops.len())];
        if let Some(mut centre) = stop.position.filter(|_| stop.is_platform && rng.bool()) {
            centre.lat += rng.f64() * 0.001;
            return Self::Near(centre, pick(rng, &[120.0, 400.0, 1500.0]));
        }
        let access = |_| (rng.usize(..timetable.stops.len()), pick(rng, &[0, 1, 60, 300, 1800]));
        Self::Among((0..3).map(access).filter(|&(stop, _)| !timetable.platforms(stop).is_empty()).collect())
    }
}

impl Question {
    /// A question between two stops or stations, mostly about the days around one of `dates`.
    pub fn random(rng: &mut Rng, reference: &Reference<'_>, dates: &[Date]) -> Self {
        let timetable = reference.timetable;
        let date = pick(rng, dates);
        let near = |run: &&Run| (-2..=1).contains(&run.date.days_since(date));
        let mut runs: Vec<_> = timetable.runs.iter().filter(near).collect();
        if runs.is_empty() || rng.u8(..5) == 0 {
            runs = timetable.runs.iter().collect();
        }
        let [first, last] = [(); 2].map(|()| pick(rng, &runs));
        let boarding = pick(rng, &first.calls);
        let alighting = pick(rng, &last.calls);
        let [from, mut to] = [boarding.stop, alighting.stop].map(|stop| match rng.u8(..6) {
            0 => End::Stop(rng.usize(..timetable.stops.len())),
            1 => End::Stop(timetable.stops[stop].parent.unwrap_or(stop)),
            _ => End::Stop(stop),
        });
        let longest = timetable.options.max_duration;
        let any = rng.i64(1..=longest);
        let one_ride = (first.arrival() - first.departure()).max(1);
        let max_duration =
            pick(rng, &[longest, longest, longest, DAY, DAY, 2 * HOUR, any, one_ride]).min(longest);
        let slack = rng.i64(0..=2 * HOUR);
        let slack = pick(rng, &[0, 0, 1, -1, 120, slack, slack, 12 * slack]);
        let start = boarding.departure - slack;
        let mut arrival = alighting.arrival;
        if rng.u8(..3) != 0 {
            // Long journeys are rare by chance, so aim at the stop that takes most rides.
            let ends: Vec<_> = (0..timetable.stops.len()).map(End::Stop).collect();
            let reached = reference.earliest_arrivals(&from, &ends, start, max_duration, 15);
            let reached = reached.into_iter().zip(ends).filter_map(|(earliest, end)| Some((earliest?, end)));
            if let Some(((time, _), end)) = reached.max_by_key(|((_, rides), _)| (*rides, rng.u8(..))) {
                (arrival, to) = (time, end);
            }
        }
        let when = match rng.u8(..3) {
            0 => When::DepartAt(start),
            1 => When::ArriveBy(arrival + slack),
            _ => When::Range(start, start + pick(rng, &[1, 120, HOUR, 6 * HOUR, DAY, DAY, 3 * DAY])),
        };
        let any = rng.u8(0..=15);
        Self {
            from,
            to,
            when,
            max_duration,
            max_transfers: pick(rng, &[0, 1, 2, 7, 7, 7, 15, 15, 15, 15, any, any]),
        }
    }
}
