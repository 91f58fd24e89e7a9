//! Works out which changes between runs are worth storing: the *reduction*.
//!
//! ```text
//! bus      A 08:00 ── B 08:10 ── C 08:20
//!
//! train                          C 08:25 ── D 08:30     Monday to Friday
//! tram                B 08:15 ───────────── D 08:36     daily
//! shuttle             B 08:14 ── C 08:22                daily
//! ```
//!
//! From the bus one can change to all three. The [`Reducer`] goes along it *backwards*, and notes how early a
//! passenger on board can alight at each stop:
//!
//! | at | choice | gives | kept |
//! |---|---|---|---|
//! | C | stay on | C at 08:20 | |
//! | C | train | D at 08:30 on weekdays | on weekdays |
//! | B | stay on | B at 08:10 | |
//! | B | shuttle | C at 08:22, which staying on beats | never |
//! | B | tram | D at 08:36, which is new only at weekends | at weekends |
//!
//! Dropping a transfer loses no journey. Whoever could make it at B is still on board at C, so wherever they
//! would have alighted from the tram, they can alight no later, with no more rides, by a choice that is kept.
//! That is why the order must be backwards: a transfer at B could not stand in for one at C.
//!
//! This is the preprocessing of Witt's *Extending the Time Horizon* (2021), with the day bitsets of the section
//! of that name. We depart from it in four ways:
//!
//! - **Computing and reducing are one step.** Four in five transfers are dropped, and those never reach memory.
//! - **All days go at once**, a bit for each of the [`lanes`]. Most arrivals are the same on all of them, so a
//!   year costs little more than a day.
//! - **Only alighting counts, not walks from there.** That keeps a few more transfers, but is several times
//!   cheaper, and holds for any last walk that a query brings along.
//! - **Rules for single routes and trips become *margins*.** Where such a rule may slow the next change, an
//!   arrival counts as that much later, and where it may speed it up, as that much earlier. So a run is only
//!   beaten by one that is better whatever comes next, and queries never look at a rule.

mod arrivals;
mod base;
mod lanes;
mod network;
mod reducer;

pub(crate) use lanes::{LaneSet, WideLanes};
pub(crate) use network::{Calendar, Kept, Network, Path, Run};
pub(crate) use reducer::Reducer;
