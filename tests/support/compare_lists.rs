//! Holds pages of journeys, travel times and boards against the reference.

use tripbase::{Board, Error, Query, Router, Snapshot, Time};

use super::DAY;
use super::engine::seconds;
use super::question::{End, Question, Value};
use super::reference::Reference;

/// The engine's journeys with rides. A query outside the calendar has none.
pub fn ridden(router: &mut Router, snapshot: &Snapshot, query: &Query) -> Vec<Value> {
    match router.route(snapshot, query) {
        Err(Error::OutsideCalendar { .. }) => Vec::new(),
        journeys => journeys.unwrap().iter().map(Value::of).filter(|value| value.rides > 0).collect(),
    }
}

impl Reference<'_> {
    /// Pages through three days, `count` journeys at a time, forwards and then backwards.
    pub fn assert_pages_agree(
        &self,
        router: &mut Router,
        snapshot: &Snapshot,
        question: &Question,
        count: usize,
    ) {
        let start = question.span().0;
        let until = start + 3 * DAY;
        let mut whole = self.answer(&question.leaving_between(start, until));
        whole.retain(|value| value.rides > 0);
        for forwards in [true, false] {
            let mut time = if forwards { start } else { until };
            let mut left = whole.clone();
            if !forwards {
                left.reverse();
            }
            while left.len() >= count {
                let kind = if forwards { Query::next } else { Query::previous };
                let at = Time::from_unix(time);
                let query = question.query_by(self.timetable, snapshot, |from, to| kind(from, to, at, count));
                let near = question.departing_at(time - if forwards { 0 } else { question.max_duration });
                if let Err(error) = router.route(snapshot, &query) {
                    self.assert_outside(&error, &near);
                    break;
                }
                let edge = left[count - 1].departure;
                let shared = left[count..].iter().take_while(|value| value.departure == edge).count();
                let mut expected: Vec<_> = left.drain(..count + shared).collect();
                expected.sort();
                let page = ridden(router, snapshot, &query);
                assert_eq!(page, expected, "{count} from {at}, {forwards}: {}", self.describe(question));
                time = edge + i64::from(forwards);
            }
        }
    }

    /// Checks the times from the question's origin to each of `ends`, over `samples` minutes.
    pub fn assert_travel_times_agree(
        &self,
        router: &mut Router,
        snapshot: &Snapshot,
        question: &Question,
        ends: &[End],
        samples: usize,
    ) {
        let places: Vec<_> = ends.iter().map(|end| end.place(self.timetable, snapshot)).collect();
        let destinations = snapshot.destinations(&places).unwrap();
        let start = question.span().0;
        if samples % 2 == 1 {
            // What the destinations keep of another search must not change this one.
            let back = Question { from: question.to.clone(), ..question.clone() };
            drop(router.travel_times(snapshot, &self.spread(snapshot, &back), &destinations, samples));
        }
        let found =
            match router.travel_times(snapshot, &self.spread(snapshot, question), &destinations, samples) {
                Ok(found) => found,
                Err(error) => return self.assert_outside(&error, &question.departing_at(start)),
            };
        let mut sampled = vec![Vec::new(); ends.len()];
        for time in (start..).step_by(60).take(samples) {
            let Question { from, max_duration, max_transfers, .. } = question;
            let arrivals = self.earliest_arrivals(from, ends, time, *max_duration, *max_transfers);
            for (times, earliest) in sampled.iter_mut().zip(arrivals) {
                times.extend(earliest.map(|(arrival, rides)| (seconds(arrival - time), rides)));
            }
        }
        assert_eq!(found.len(), ends.len());
        for ((found, mut times), end) in found.iter().zip(sampled).zip(ends) {
            let context = || format!("to {end:?}, {samples} samples: {}", self.describe(question));
            times.sort_unstable();
            assert_eq!(found.rides(), times.first().map(|quickest| quickest.1), "{}", context());
            for percent in [0, 5, 50, 90, 100] {
                // By nearest rank, with the samples that do not arrive last.
                let rank = (samples * usize::from(percent)).div_ceil(100).max(1);
                let expected = times.get(rank - 1).map(|sample| sample.0);
                assert_eq!(found.percentile(percent), expected, "percentile {percent} {}", context());
            }
        }
    }

    /// Checks what is not cancelled among the departures from the question's origin and the arrivals
    /// at its destination, over its span.
    pub fn assert_boards_agree(&self, snapshot: &Snapshot, question: &Question) {
        let timetable = self.timetable;
        let (start, end) = question.span();
        for (place, arrivals) in [(&question.from, false), (&question.to, true)] {
            let stops = place.stops(timetable);
            let mut expected = Vec::new();
            for run in &timetable.runs {
                for call in if arrivals { &run.calls[1..] } else { &run.calls[..run.calls.len() - 1] } {
                    let (time, open) =
                        if arrivals { (call.arrival, call.alights) } else { (call.departure, call.boards) };
                    if open && (start..end).contains(&time) && stops.iter().any(|stop| stop.0 == call.stop) {
                        expected.push((
                            time,
                            &*run.trip,
                            run.date,
                            run.start_time,
                            &*timetable.stops[call.stop].id,
                        ));
                    }
                }
            }
            let kind = if arrivals { Board::arrivals } else { Board::departures };
            let board = kind(place.place(timetable, snapshot), Time::from_unix(start));
            let entries = match snapshot.board(&board.window(seconds(end - start)).limit(usize::MAX)) {
                Ok(entries) => entries,
                Err(error) => return self.assert_outside(&error, question),
            };
            assert!(entries.is_sorted_by_key(|entry| entry.time.unix()), "{entries:#?}");
            let mut found: Vec<_> = (entries.iter().filter(|entry| !entry.cancelled))
                .map(|entry| {
                    (entry.time.unix(), &*entry.trip_id, entry.service_date, entry.start_time, entry.stop.id)
                })
                .collect();
            found.sort_unstable();
            expected.sort_unstable();
            assert_eq!(found, expected, "arrivals {arrivals}: {}", self.describe(question));
        }
    }
}
