//! Holds every leg, walk and change of a journey against the timetable.

use tripbase::{Journey, Leg, Ride, Walk};

use super::question::{End, Question};
use super::reference::Reference;
use super::timetable::{Call, Run};

type Checked<T = ()> = Result<T, String>;

fn require(holds: bool, what: &str) -> Checked {
    if holds { Ok(()) } else { Err(format!("it does not hold that {what}")) }
}

/// A ride as the timetable has it.
#[derive(Clone, Copy)]
struct Ridden<'a> {
    /// The runs that one gets on and off, and how many it covers.
    first: &'a Run,
    last: &'a Run,
    runs: u8,
    boarded: Call,
    alighted: Call,
    goes_via: bool,
}

impl Reference<'_> {
    /// Says what is wrong with `journey` as a way between the question's ends, if anything is.
    pub fn check_legs(&self, question: &Question, journey: &Journey<'_>) -> Checked {
        let mut rides: Vec<Ridden<'_>> = Vec::new();
        let mut walks = vec![None];
        for (index, leg) in journey.legs.iter().enumerate() {
            if let Leg::Ride(ride) = leg {
                let stays_on =
                    matches!(journey.legs.get(index + 1), Some(Leg::Ride(next)) if next.stay_seated);
                let part = self.find_ride(ride, stays_on)?;
                if ride.stay_seated {
                    require(walks[rides.len()].is_none(), "one who stays seated does not walk")?;
                    let before = rides.pop().ok_or("one stays seated without having got on")?;
                    let names = (before.last.name(), part.first.name());
                    require(
                        self.timetable.continuations.contains(&names) && before.runs < 3,
                        "the run continues",
                    )?;
                    let goes_via = before.goes_via || part.goes_via;
                    rides.push(Ridden {
                        last: part.last,
                        runs: before.runs + 1,
                        alighted: part.alighted,
                        goes_via,
                        ..before
                    });
                } else {
                    rides.push(part);
                    walks.push(None);
                }
            } else if let Leg::Walk(walk) = leg {
                require(walks[rides.len()].replace(walk).is_none(), "no walk follows a walk")?;
            }
        }
        require(rides.len() == usize::from(journey.rides), "`rides` counts the rides")?;
        let goes_via = self.timetable.filter.via.is_none() || rides.iter().any(|ride| ride.goes_via);
        require(goes_via, "a ride calls at the stop to go through")?;
        let departure = journey.departure.unix();
        let arrival = journey.arrival.unix();
        let (Some(first), Some(last)) = (rides.first(), rides.last()) else {
            return self.check_walk_only(question, walks[0], (departure, arrival));
        };
        self.check_first_walk(&question.from, walks[0], departure, first.boarded)?;
        for (pair, walk) in rides.windows(2).zip(&walks[1..]) {
            self.check_change(pair[0], *walk, pair[1])?;
        }
        self.check_last_walk(&question.to, walks[rides.len()], arrival, last.alighted)
    }

    /// One who `stays_on` rides to the end of the run, and does not get off.
    fn find_ride(&self, ride: &Ride<'_>, stays_on: bool) -> Checked<Ridden<'_>> {
        let is_named = |run: &&Run| {
            run.date == ride.service_date && run.start_time == ride.start_time && run.trip == *ride.trip_id
        };
        let run = self.timetable.runs.iter().find(is_named).ok_or("the timetable has no such run")?;
        require(*ride.route.id == run.route && ride.inexact == run.inexact, "a ride describes its run")?;
        let from = self.stop(&ride.from)?;
        let to = self.stop(&ride.to)?;
        let between = ride.intermediate_stops.as_ref().ok_or("the intermediate stops are missing")?;
        let is_ridden = |calls: &&[Call]| {
            let boarded = calls[0];
            let alighted = calls[calls.len() - 1];
            let gets_on = if ride.stay_seated {
                calls.as_ptr() == run.calls.as_ptr()
            } else {
                boarded.boards && self.timetable.serves(from)
            };
            let gets_off = if stays_on {
                calls.as_ptr_range().end == run.calls.as_ptr_range().end
            } else {
                alighted.alights && self.timetable.serves(to)
            };
            (boarded.stop, boarded.departure, gets_on) == (from, ride.departure.unix(), true)
                && (alighted.stop, alighted.arrival, gets_off) == (to, ride.arrival.unix(), true)
                && calls[1..].iter().zip(between).all(|(call, shown)| {
                    self.stop(&shown.stop) == Ok(call.stop)
                        && (shown.arrival.unix(), shown.departure.unix()) == (call.arrival, call.departure)
                        && (shown.boards, shown.alights) == (call.boards, call.alights)
                })
        };
        let calls = run.calls.windows(between.len() + 2).find(is_ridden);
        let calls = calls.ok_or_else(|| format!("the ride is no part of {run:?}"))?;

        let goes_via = calls.iter().any(|call| self.timetable.is_via(call.stop));
        Ok(Ridden {
            first: run,
            last: run,
            runs: 1,
            boarded: calls[0],
            alighted: calls[calls.len() - 1],
            goes_via,
        })
    }

    fn check_change(&self, before: Ridden<'_>, walk: Option<&Walk<'_>>, after: Ridden<'_>) -> Checked {
        let a = before.alighted;
        let b = after.boarded;
        let needed = self.timetable.change(before.last, a.stop, after.first, b.stop);
        let needed = needed.ok_or_else(|| format!("the rules allow no change from {a:?} to {b:?}"))?;
        require(
            a.arrival + needed + self.timetable.filter.change_slack <= b.departure,
            "there is time to change",
        )?;
        require(walk.is_some() == (a.stop != b.stop), "a change has a walk just where its stops differ")?;
        let Some(walk) = walk else { return Ok(()) };
        require(
            (self.stop(&walk.from)?, self.stop(&walk.to)?) == (a.stop, b.stop),
            "a walk joins its rides",
        )?;
        let (departure, arrival) = times(walk);
        require([a.arrival, departure, arrival, b.departure].is_sorted(), "legs do not overlap")?;
        require(arrival - departure >= needed, "a walk takes as long as its change needs")
    }

    fn check_first_walk(
        &self,
        from: &End,
        walk: Option<&Walk<'_>>,
        departure: i64,
        boarded: Call,
    ) -> Checked {
        let time = boarded.departure - departure;
        let shortest = from.first_walks(self.timetable)[boarded.stop];
        require(shortest == Some(time), "the journey leaves one shortest walk before its first ride")?;
        let Some(walk) = walk else { return self.check_no_walk(from, boarded.stop, time) };
        require(self.stop(&walk.to)? == boarded.stop, "the first walk leads to the first ride")?;
        require(times(walk) == (departure, boarded.departure), "the first walk fills its time")?;
        self.check_outer_stop(from, &walk.from, |stop| {
            stop != boarded.stop && self.timetable.walk(stop, boarded.stop) == Some(time)
        })
    }

    fn check_last_walk(&self, to: &End, walk: Option<&Walk<'_>>, arrival: i64, alighted: Call) -> Checked {
        let time = arrival - alighted.arrival;
        let shortest = to.last_walks(self.timetable)[alighted.stop];
        require(shortest == Some(time), "the journey arrives one shortest walk after its last ride")?;
        let Some(walk) = walk else { return self.check_no_walk(to, alighted.stop, time) };
        require(self.stop(&walk.from)? == alighted.stop, "the last walk follows the last ride")?;
        require(times(walk) == (alighted.arrival, arrival), "the last walk fills its time")?;
        self.check_outer_stop(to, &walk.to, |stop| {
            stop != alighted.stop && self.timetable.walk(alighted.stop, stop) == Some(time)
        })
    }

    fn check_walk_only(&self, question: &Question, walk: Option<&Walk<'_>>, span: (i64, i64)) -> Checked {
        let Question { from, to, .. } = question;
        let time = span.1 - span.0;
        let Some(walk) = walk else {
            let is_shared = |&(stop, _): &(usize, i64)| self.check_no_walk(to, stop, time).is_ok();
            return require(from.stops(self.timetable).iter().any(is_shared), "no legs means the same place");
        };
        require(times(walk) == span, "the walk is the whole journey")?;
        self.check_outer_stop(from, &walk.from, |a| match (to, self.stop(&walk.to)) {
            (End::Stop(_), Ok(b)) => a != b && self.timetable.walk(a, b) == Some(time),
            _ => true,
        })?;
        self.check_outer_stop(to, &walk.to, |_| true)
    }

    fn check_no_walk(&self, end: &End, stop: usize, time: i64) -> Checked {
        require(
            time == 0 && end.stops(self.timetable).contains(&(stop, 0)),
            "only an end itself needs no walk",
        )
    }

    /// Checks where a journey's outermost leg starts or ends.
    fn check_outer_stop(
        &self,
        end: &End,
        shown: &tripbase::Stop<'_>,
        fits: impl Fn(usize) -> bool,
    ) -> Checked {
        let End::Stop(named) = *end else {
            return require(
                shown.id.is_empty() || self.check_no_walk(end, self.stop(shown)?, 0).is_ok(),
                "an end that is no stop has no id",
            );
        };
        let stop = self.stop(shown)?;
        require(
            self.timetable.platforms(named).contains(&stop) && fits(stop),
            "a walk joins the journey's end",
        )
    }

    fn stop(&self, shown: &tripbase::Stop<'_>) -> Checked<usize> {
        self.timetable.stop_index(shown.id).ok_or_else(|| format!("the timetable has no stop {:?}", shown.id))
    }
}

fn times(walk: &Walk<'_>) -> (i64, i64) {
    (walk.departure.unix(), walk.arrival.unix())
}
