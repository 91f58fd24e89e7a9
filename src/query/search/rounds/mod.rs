//! The round-based search, which reads only the timetable and the log.
//!
//! ```text
//! bus    A 08:00 ── B 08:10 ── C 08:20
//!
//! tram              B 08:11 ── D 08:21
//! tram              B 08:26 ── D 08:36
//! train                        C 08:25 ── D 08:30
//! ```
//!
//! From A to D, round 1 rides the bus, and notes when one can alight: at B at 08:10, at C at 08:20. With two
//! minutes to change, one is *ready* at B at 08:12 and at C at 08:22. Round 2 goes once along each line that
//! leaves a stop where one has just become ready, looks up the first run that can be caught there, and rides it.
//! The tram of 08:26 gets to D at 08:36, and the train at 08:30. Round 3 finds no earlier time, and is the last.
//!
//! The builder would drop the change to the tram, since the train beats it. One who asks for "no trains" needs just
//! that change. Here no change is settled beforehand, so a filter is only a test on the runs and stops that come up.
//!
//! This is RAPTOR, of Delling, Pajor and Werneck, with these additions:
//!
//! - **Two labels for each stop**, one for alighting and one for being ready, since walks are never chained.
//! - **Rules for routes and trips.** Where the time of a change depends on the next run, one is ready after the
//!   longest such time, and the runs before that are tried one by one. A run that such rules favour counts as
//!   earlier by its margin when it is held against a label, and one that they hinder sets a later label.
//! - **Two stages for `via`**, before and past the stop, each with its own labels and bounds.
//! - **Lower bounds lead it, where the file has them.** The rounds are then gone through once for each level, the
//!   fewest rides that a whole journey could have, and what needs more rides waits for its level. So the search
//!   meets the destination early. Without bounds, level `n` holds just round `n`.

mod board;
mod change;
mod deadlines;
mod labels;
mod progress;
mod ride;
mod runs;
mod search;

pub(super) use search::{RoundSearch, Scratch};
