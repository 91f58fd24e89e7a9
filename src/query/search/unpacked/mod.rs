//! The trip-based search for a matrix, on runs that it unpacks once and then keeps.
//!
//! A thousand searches from all over a city, all at eight in the morning, ride the same few hours of the timetable.
//! The [indexed](super::indexed) search would look up each of those runs and decode its transfers a thousand times,
//! and it has no destination whose bounds could spare it any. So here the first search to ride a run writes it out:
//!
//! ```text
//! calls        B 08:10, up to 2   C 08:20, up to 2   D 08:30, up to 3
//! transfers    slot 17, run 5     slot 40, run 2     slot 63, run 9
//! ```
//!
//! The transfers between two calls then lie in a row, those of the day's patch among them, and all lead to runs that
//! go. To follow one is to compare its run with the label of its slot.
//!
//! What is left is the paper's search: round by round, with a label for each slot and number of rides. It may also go
//! [by time alone](Rides::Any), with one label for each slot.

mod labels;
mod network;
mod pool;
mod search;

pub(super) use pool::Pool;
pub(super) use search::{Rides, Scratch, UnpackedSearch};
