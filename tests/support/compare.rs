//! Holds the engine's answers against the reference's.

use tripbase::{Error, Router, Snapshot, Spread, Time};

use super::engine::seconds;
use super::question::{End, Question, Value};
use super::reference::Reference;

impl Reference<'_> {
    /// Panics unless the engine gives the right answer, in journeys that can be made.
    pub fn assert_agrees(&self, router: &mut Router, snapshot: &Snapshot, question: &Question) -> Vec<Value> {
        let expected = self.answer(question);
        self.assert_answer(router, snapshot, question, &expected);
        expected
    }

    /// As [`Self::assert_agrees`], for an answer that is known already.
    pub fn assert_answer(
        &self,
        router: &mut Router,
        snapshot: &Snapshot,
        question: &Question,
        expected: &[Value],
    ) {
        let journeys = match router.route(snapshot, &question.query(self.timetable, snapshot)) {
            Ok(journeys) => journeys,
            Err(error) => return self.assert_outside(&error, question),
        };
        for journey in &journeys {
            if let Err(fault) = self.check_legs(question, journey) {
                panic!("{fault}\n{}\n{journey:#?}", self.describe(question));
            }
        }
        let found: Vec<_> = journeys.iter().map(Value::of).collect();
        assert!(
            found == expected,
            "{}\nengine: {found:#?}\nreference: {expected:#?}\nlegs: {}",
            self.describe(question),
            serde_json::to_string(&journeys).unwrap()
        );
    }

    /// Panics unless the engine reaches each stop as early as it can be reached, leaving the
    /// question's origin at the start of its span.
    pub fn assert_reach_agrees(&self, router: &mut Router, snapshot: &Snapshot, question: &Question) {
        let Question { from, max_duration, max_transfers, .. } = question;
        let time = question.span().0;
        let reached = match router.reach(snapshot, &self.spread(snapshot, question)) {
            Ok(reached) => reached,
            Err(error) => return self.assert_outside(&error, &question.departing_at(time)),
        };
        assert!(reached.is_sorted_by_key(|stop| stop.arrival), "{reached:#?}");
        let mut found: Vec<_> = reached.iter().map(|at| (at.stop.id, at.arrival.unix(), at.rides)).collect();
        let stops = &self.timetable.stops;
        let ends: Vec<_> = (0..stops.len()).map(End::Stop).collect();
        let arrivals = self.earliest_arrivals(from, &ends, time, *max_duration, *max_transfers);
        let mut expected: Vec<_> = (stops.iter().zip(arrivals))
            .filter_map(|(stop, earliest)| {
                earliest.map(|(arrival, rides)| (stop.id.as_str(), arrival, rides))
            })
            .collect();
        found.sort_unstable();
        expected.sort_unstable();
        assert_eq!(found, expected, "reach at {time} of {}", self.describe(question));
    }

    /// A search from the question's origin at the start of its span, under its limits.
    pub fn spread(&self, snapshot: &Snapshot, question: &Question) -> Spread {
        Spread::new(question.from.place(self.timetable, snapshot), Time::from_unix(question.span().0))
            .max_duration(seconds(question.max_duration))
            .max_transfers(question.max_transfers)
            .filters(self.timetable.filters(snapshot))
    }

    /// Panics unless `error` says, rightly, that the question lies before or after all runs.
    pub fn assert_outside(&self, error: &Error, question: &Question) {
        let (start, end) = question.span();
        let runs = &self.timetable.runs;
        let outside =
            runs.iter().all(|run| run.departure() > end) || runs.iter().all(|run| run.arrival() <= start);
        assert!(
            outside && matches!(error, Error::OutsideCalendar { .. }),
            "{error}\n{}",
            self.describe(question)
        );
    }

    pub fn describe(&self, question: &Question) -> String {
        let [from, to] = [&question.from, &question.to].map(|end| {
            let stops = end.stops(self.timetable);
            stops.iter().map(|&(stop, _)| &self.timetable.stops[stop].id).collect::<Vec<_>>()
        });
        let (start, end) = question.span();
        let start = Time::from_unix(start);
        let end = Time::from_unix(end);
        let options = self.timetable.options;
        let filter = &self.timetable.filter;
        format!(
            "{question:?}\nfrom {from:?} to {to:?}, between {start} and {end}, with {options:?} and {filter:?}"
        )
    }
}
