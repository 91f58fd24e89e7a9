//! Places by name, boards, and looking inside a database.
#![cfg(all(feature = "gtfs", feature = "update"))]

#[path = "../support/mod.rs"]
pub mod support;

mod details;
mod names;
mod places;
mod random;
mod town;
