//! Puts the calls of one trip in order, and gives each a time that does not run backwards.

use super::source::Origin;
use super::typos;
use super::warnings::{BACKWARD_TIME, MISTYPED_TIME, UNTIMED_END};
use crate::format::timetable::Interpolate;
use crate::model::{DAY, Error, Id, Position, Result};
use crate::write::draft::warnings::Warnings;
use crate::write::draft::{Call, Stop, limits};

/// Both times of a call for which the feed gives neither.
pub(super) const UNTIMED: i32 = -1;

/// A call as its row states it.
#[derive(Clone, Copy)]
pub(super) struct StatedCall {
    pub call: Call,
    pub line: u32,
}

impl StatedCall {
    fn is_timed(&self) -> bool {
        self.call.arrival != UNTIMED
    }
}

/// Settles the times of the trips of one feed.
pub(super) struct Settler<'a> {
    pub stops: &'a [Stop],
    pub interpolate: Interpolate,
    pub origin: Origin,
    pub warnings: &'a mut Warnings,
}

impl Settler<'_> {
    /// The calls of the trip, or none if fewer than two are timed.
    pub(super) fn settle(&mut self, mut stated: Vec<StatedCall>, trip: &str) -> Result<Vec<Call>> {
        stated.sort_by_key(|stated| stated.call.sequence);
        let first = stated.iter().position(StatedCall::is_timed).unwrap_or(0);
        let last = stated.iter().rposition(StatedCall::is_timed).unwrap_or(0);
        if first == last {
            return Ok(Vec::new());
        }
        if let Some(dropped) = stated[..first].iter().chain(&stated[last + 1..]).next() {
            self.warnings.add(&UNTIMED_END, || self.origin.value(dropped.line.into(), "trip_id", trip));
        }
        let stated = &mut stated[first..=last];
        self.report_typos(stated);
        self.mend_backward_times(stated)?;
        let mut calls: Vec<_> = stated.iter().map(|stated| stated.call).collect();
        self.share_out_untimed(&mut calls);
        Ok(calls)
    }

    fn position(&self, call: &Call) -> Option<Position> {
        self.stops[call.stop.index()].position
    }

    fn report_typos(&mut self, stated: &[StatedCall]) {
        let timed = stated.iter().filter(|stated| stated.is_timed());
        let times = timed.flat_map(|stated| {
            let Call { arrival, departure, .. } = stated.call;
            let departure = (departure != arrival).then_some((stated, "departure_time", departure));
            [(stated, "arrival_time", arrival)].into_iter().chain(departure)
        });
        let times: Vec<_> = times.collect();
        let metres = |from: usize, to: usize| {
            let [from, to] = [from, to].map(|index| &times[index].0.call);
            let ends = self.position(from).zip(self.position(to)).filter(|_| from.stop != to.stop);
            ends.map(|(from, to)| from.distance(to))
        };
        for index in typos::out_of_line(&times.iter().map(|time| time.2).collect::<Vec<_>>(), metres) {
            let (stated, column, time) = times[index];
            self.warnings.add(&MISTYPED_TIME, || self.origin.value(stated.line.into(), column, &clock(time)));
        }
    }

    fn mend_backward_times(&mut self, stated: &mut [StatedCall]) -> Result<()> {
        let mut before = 0;
        let mut start = None;
        for StatedCall { call, line } in stated.iter_mut().filter(|stated| stated.is_timed()) {
            let Call { arrival, departure, .. } = *call;
            call.arrival = not_before(arrival, before);
            call.departure = not_before(departure, call.arrival);
            before = call.departure;
            let locate = |column, time| self.origin.value((*line).into(), column, &clock(time));
            if call.arrival != arrival {
                self.warnings.add(&BACKWARD_TIME, || locate("arrival_time", arrival));
            } else if call.departure != departure {
                self.warnings.add(&BACKWARD_TIME, || locate("departure_time", departure));
            }
            limits::check_times(*start.get_or_insert(before), before).map_err(|message| Error::Input {
                location: Box::new(locate("departure_time", departure)),
                message,
            })?;
        }
        Ok(())
    }

    /// The first and the last call are timed.
    fn share_out_untimed(&self, calls: &mut [Call]) {
        let mut from = 0;
        for to in 1..calls.len() {
            if calls[to].arrival == UNTIMED {
                continue;
            }
            if to - from > 1 {
                let hops = self.hop_lengths(&calls[from..=to]);
                let length: i64 = hops.iter().sum();
                let start = calls[from].departure;
                let span = i64::from(calls[to].arrival - start);
                let mut covered = 0;
                for (call, hop) in calls[from + 1..to].iter_mut().zip(hops) {
                    covered += hop;
                    call.arrival = start + (span * covered / length) as i32;
                    call.departure = call.arrival;
                }
            }
            from = to;
        }
    }

    /// In whole metres, so that every machine gives the same times. All are 1 where distance cannot be used.
    fn hop_lengths(&self, calls: &[Call]) -> Vec<i64> {
        let metres =
            |hop: &[Call]| Some(self.position(&hop[0])?.distance(self.position(&hop[1])?).ceil() as i64);
        let by_distance = match self.interpolate {
            Interpolate::Distance => calls.windows(2).map(metres).collect::<Option<Vec<_>>>(),
            Interpolate::Evenly => None,
        };
        by_distance.filter(|hops| hops.iter().any(|&hop| hop > 0)).unwrap_or_else(|| vec![1; calls.len() - 1])
    }
}

/// A time far before the one before it has wrapped at midnight. One shortly before it is a slip.
fn not_before(time: i32, before: i32) -> i32 {
    let too_early = (before - DAY / 2 - time).max(0);
    (time + (too_early + DAY - 1) / DAY * DAY).max(before)
}

fn clock(seconds: i32) -> String {
    format!("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)
}
