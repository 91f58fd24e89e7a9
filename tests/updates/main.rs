//! Updates: random ones against the reference search and a rebuild, and chosen ones whose answers are
//! written out.
#![cfg(all(feature = "gtfs", feature = "realtime"))]

#[path = "../support/mod.rs"]
pub mod support;

mod model;
mod random;
mod random_steps;
mod rebuild;
mod step;
