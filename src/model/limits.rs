//! Limits of the file format and of the work that one input may cause.

use super::DAY;

/// Calls in one trip.
pub(crate) const MAX_CALLS: usize = 4_000;
/// From a trip's first departure to its last arrival, in seconds.
pub(crate) const MAX_TRIP_SECONDS: i32 = 30 * DAY;
/// From the start of a service date to a run's first departure, in seconds.
pub(crate) const MAX_START_SECONDS: i32 = 30 * DAY;
/// How long before the start of its service date an update may let a run leave, in seconds.
pub(crate) const MAX_EARLY_SECONDS: i32 = 7 * DAY;
/// The longest journey that a database can be built for, in seconds.
pub(crate) const MAX_JOURNEY_SECONDS: i32 = 14 * DAY;
/// Rides in one journey.
pub(crate) const MAX_RIDES: usize = 16;
/// Walks that leave one stop.
pub(crate) const MAX_WALKS_PER_STOP: usize = 1_000;
/// Starts that `frequencies.txt` gives one feed, over all its trips.
pub(crate) const MAX_FREQUENCY_STARTS: u64 = 10_000_000;
/// Stop events that `frequencies.txt` gives one feed, over all its trips.
pub(crate) const MAX_FREQUENCY_CALLS: u64 = 200_000_000;
/// Chains of two or three trips through which one can stay seated.
pub(crate) const MAX_CHAINS: usize = 1 << 24;
