//! The trip-based search, which follows the transfers that the builder has kept.
//!
//! ```text
//! bus    A 08:00 ── B 08:10 ── C 08:20
//!                   │ transfer
//! train             B 08:15 ── D 08:30 ── E 08:45
//! ```
//!
//! From A to E, the first ride is the bus, boarded at A: a *segment*. Riding it passes B, where one
//! transfer is stored. That names the train and the position B, so no timetable is searched: the train
//! is the next segment. Riding that reaches E, and 08:45 becomes the cutoff for two rides or more.
//! Boarding the train also *marks* its line from B on. Any later train that some other way reaches at
//! B or D is then dropped after one comparison, since it gets nowhere sooner.
//!
//! This is the earliest arrival query of Witt's *Extending the Time Horizon* (2021), section "Query". We
//! depart from it in six ways:
//!
//! - **[`labels`] are per slot, not per run.** There are more runs with every day, but no more slots.
//! - **Stops have labels too.** At a stop that another ride has reached as early, no transfer is read. See [`arrivals`].
//! - **Lower bounds lead it.** Segments are scanned by *level*, the fewest rides that a whole journey
//!   through them could have. So it meets the destination early, and the cutoffs then prune the rest.
//! - **Transfers wait for their turn.** Before the first journey is found, every wait of up to a day is in time,
//!   and nine in ten of those will turn out not to be. So a level is worked off behind a *horizon*, a time of
//!   arrival that moves on until it meets the cutoff. A list is sorted by wait, and what lies beyond the horizon,
//!   or at a higher level, waits on the [`agenda`]. See [`follow`].
//! - **Cutoffs snap to real arrivals**, since to beat a journey one must come in on an earlier run.
//! - **Segments go in [`wave`]s**, through passes that each prefetch for the next. On a mapped file the
//!   time goes into cache misses, and these then overlap.
//!
//! # Why no journey is lost
//!
//! The reduction leaves, for each best journey, one as good that uses stored transfers alone. Follow that one from
//! its first ride. Each of its rides is scanned and each of its transfers followed, unless one of three things happens:
//!
//! - **A label beats it.** Then a run of its line that is no later was boarded no further on, with no more rides.
//!   That one gets to each stop no later, and the reduction's promise holds from there too. So go on with it.
//! - **An arrival beats it.** Then a ride that was scanned before, or this one at a later call, is at that stop as early
//!   and with no more rides, and no rule tells the two apart. So go on with that, whose transfers do as well. Each such
//!   step leads back in the order of scanning or on along one ride, so they cannot go in a circle.
//! - **A cutoff stops it.** Its estimate is a time so far plus a lower bound, so its journey arrives no sooner, and its
//!   level is rides so far plus a lower bound, so its journey has no fewer. The cutoff of that level is the arrival of a
//!   journey that has been found with no more rides. That one is at least as good.
//!
//! Horizons and levels only decide when a transfer is followed, and each waits until it is followed or cut off.
//! Ties are safe since all three tests drop a ride only for one that is already in hand, never for one that is hoped for.
//!
//! It remains that the bounds are true. They are shortest paths without waiting, by the quickest course of each line,
//! on any day. A cell's are toward the nearest of its stops, and a surcharge is the least by which a spot's exceed those.
//! Delays, cancellations and closures make no path shorter. A run that is faster than its line eases all bounds by its
//! gain, and one on new stops lowers them by way of those stops. `tests/routing/{traps,bounds}.rs` and
//! `tests/updates/new_ways.rs` hold the networks on which a shortcut in this argument loses a journey.

mod agenda;
mod arrivals;
mod follow;
mod frontier;
mod gather;
mod labels;
mod ride;
mod scan;
mod segment;
mod sources;
mod wave;

pub(super) use scan::{IndexedSearch, Scratch};
pub(super) use sources::{FlatDays, Sources};
