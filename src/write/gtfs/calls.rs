//! Puts the calls of one trip in order, and gives each a time that does not run backwards.

use super::source::Origin;
use super::warnings::{BACKWARD_TIME, UNTIMED_END};
use crate::model::{DAY, Error, Result};
use crate::write::draft::warnings::Warnings;
use crate::write::draft::{Call, limits};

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

/// The calls of the trip, or none if fewer than two are timed.
pub(super) fn settle(
    mut stated: Vec<StatedCall>,
    trip: &str,
    origin: &Origin,
    warnings: &mut Warnings,
) -> Result<Vec<Call>> {
    stated.sort_by_key(|stated| stated.call.sequence);
    let ends = (stated.iter().position(StatedCall::is_timed), stated.iter().rposition(StatedCall::is_timed));
    let (first, last) = match ends {
        (Some(first), Some(last)) if first < last => (first, last),
        _ => return Ok(Vec::new()),
    };
    if let Some(dropped) = stated[..first].iter().chain(&stated[last + 1..]).next() {
        warnings.add(&UNTIMED_END, || origin.value(dropped.line.into(), "trip_id", trip));
    }
    let stated = &mut stated[first..=last];

    let (mut before, mut start) = (0, None);
    for StatedCall { call, line } in stated.iter_mut().filter(|stated| stated.is_timed()) {
        let (arrival, departure) = (call.arrival, call.departure);
        call.arrival = not_before(arrival, before);
        call.departure = not_before(departure, call.arrival);
        before = call.departure;
        let locate = |column, time| origin.value((*line).into(), column, &clock(time));
        if call.arrival != arrival {
            warnings.add(&BACKWARD_TIME, || locate("arrival_time", arrival));
        } else if call.departure != departure {
            warnings.add(&BACKWARD_TIME, || locate("departure_time", departure));
        }
        limits::check_times(*start.get_or_insert(before), before).map_err(|message| Error::Input {
            location: Box::new(locate("departure_time", departure)),
            message,
        })?;
    }
    let mut calls: Vec<_> = stated.iter().map(|stated| stated.call).collect();
    spread_untimed(&mut calls);
    Ok(calls)
}

/// A time far before the one before it has wrapped at midnight. One shortly before it is a slip.
fn not_before(time: i32, before: i32) -> i32 {
    let too_early = (before - DAY / 2 - time).max(0);
    (time + (too_early + DAY - 1) / DAY * DAY).max(before)
}

/// The first and the last call are timed.
fn spread_untimed(calls: &mut [Call]) {
    let mut from = 0;
    for to in 1..calls.len() {
        if calls[to].arrival == UNTIMED {
            continue;
        }
        let (start, hops) = (calls[from].departure, (to - from) as i64);
        let span = i64::from(calls[to].arrival - start);
        for (call, hop) in calls[from + 1..to].iter_mut().zip(1..) {
            call.arrival = start + (span * hop / hops) as i32;
            call.departure = call.arrival;
        }
        from = to;
    }
}

fn clock(seconds: i32) -> String {
    format!("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)
}
