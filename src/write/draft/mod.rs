//! A timetable on the heap, as a feed states it: the input of the builder.

mod feed;
pub(crate) mod limits;
mod merge;
mod parts;
mod tables;
#[cfg(test)]
mod tests;
mod twins;
mod validate;
pub(crate) mod warnings;
pub(crate) mod window;
pub(crate) mod zone;

pub use feed::Feed;
pub use parts::{FeedRoute, FeedStop, FeedTransfer, FeedTrip, TransferRule};
pub(crate) use tables::*;
