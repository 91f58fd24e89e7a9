//! The limits that hold for every feed, read or made in code. An error is the message for the user.

use super::Frequency;
use crate::model::DAY;
use crate::model::limits::{
    MAX_CALLS, MAX_FREQUENCY_CALLS, MAX_FREQUENCY_STARTS, MAX_START_SECONDS, MAX_TRIP_SECONDS,
};

/// Bytes in an id, a name or any other value.
pub(crate) const MAX_FIELD_BYTES: usize = 16 << 10;
/// Days from the first to the last date of a service, summed over the services of one feed.
const MAX_SERVICE_DAYS: u64 = 1_000_000_000;
/// The time that a transfer may state. Sums of it and any time of a trip fit an `i32`.
const MAX_TRANSFER_SECONDS: u32 = 365 * DAY as u32;

pub(crate) fn check_calls(count: usize) -> Result<(), String> {
    match count {
        ..=MAX_CALLS => Ok(()),
        _ => Err(format!("the trip exceeds the limit of {MAX_CALLS} stops")),
    }
}

/// Checks one `time` of a trip whose first departure is `start`.
pub(crate) fn check_times(start: i32, time: i32) -> Result<(), String> {
    if start > MAX_START_SECONDS {
        let days = MAX_START_SECONDS / DAY;
        Err(format!("the trip's start exceeds the limit of {days} days after its service date"))
    } else if time - start > MAX_TRIP_SECONDS {
        Err(format!("the trip's duration exceeds the limit of {} days", MAX_TRIP_SECONDS / DAY))
    } else {
        Ok(())
    }
}

pub(crate) fn check_service_days(days: u64) -> Result<(), String> {
    match days {
        ..=MAX_SERVICE_DAYS => Ok(()),
        _ => Err(format!(
            "the services together exceed the limit of {MAX_SERVICE_DAYS} days; keep fewer dates with --from and --to"
        )),
    }
}

pub(crate) fn transfer_seconds(seconds: u64) -> Result<u32, String> {
    let allowed = u32::try_from(seconds).ok().filter(|&seconds| seconds <= MAX_TRANSFER_SECONDS);
    allowed.ok_or_else(|| format!("the transfer time exceeds the limit of {MAX_TRANSFER_SECONDS} seconds"))
}

/// What the frequencies of one feed expand to.
#[derive(Default)]
pub(crate) struct FrequencyBudget {
    starts: u64,
    calls: u64,
}

impl FrequencyBudget {
    /// Counts a frequency of a trip with so many calls, and returns it with a headway that is safe
    /// to add to any of its starts.
    pub(crate) fn spend(&mut self, frequency: Frequency, calls: usize) -> Result<Frequency, String> {
        check_times(frequency.end, frequency.end)?;
        // Any longer headway gives the same single start.
        let headway = frequency.headway.min(MAX_START_SECONDS as u32);
        let starts = frequency.end.abs_diff(frequency.start).div_ceil(headway).max(1);
        self.starts += u64::from(starts);
        self.calls += u64::from(starts) * calls as u64;
        if self.starts > MAX_FREQUENCY_STARTS {
            Err(format!("the frequencies exceed the limit of {MAX_FREQUENCY_STARTS} runs"))
        } else if self.calls > MAX_FREQUENCY_CALLS {
            Err(format!("the runs from frequencies exceed the limit of {MAX_FREQUENCY_CALLS} stop times"))
        } else {
            Ok(Frequency { headway, ..frequency })
        }
    }
}
