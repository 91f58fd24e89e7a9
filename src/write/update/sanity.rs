//! What the calls of any run must be like.

use crate::format::edits::LiveCall;
use crate::model::DAY;
use crate::model::limits::{MAX_CALLS, MAX_EARLY_SECONDS, MAX_START_SECONDS, MAX_TRIP_SECONDS};

/// Says why a run cannot have these calls, if it cannot.
pub(super) fn check_calls(calls: &[LiveCall]) -> Result<(), String> {
    let ([first, .., last], true) = (calls, calls.len() <= MAX_CALLS) else {
        return Err(format!("it must have from 2 to {MAX_CALLS} stops, not {}", calls.len()));
    };
    let times = calls.iter().flat_map(|call| [call.arrival, call.departure]);
    if let Some(index) = times.clone().zip(times.skip(1)).position(|(earlier, later)| later < earlier) {
        return Err(format!("its times run backwards at its stop number {}", index.div_ceil(2) + 1));
    }
    if first.arrival < -MAX_EARLY_SECONDS || first.departure > MAX_START_SECONDS {
        let early = MAX_EARLY_SECONDS / DAY;
        let late = MAX_START_SECONDS / DAY;
        return Err(format!(
            "it must leave from {early} days before to {late} days after the start of its service date"
        ));
    }
    if last.arrival.saturating_sub(first.departure) > MAX_TRIP_SECONDS {
        return Err(format!("it must take at most {} days", MAX_TRIP_SECONDS / DAY));
    }
    Ok(())
}
