//! Updates: random ones against the reference search and a rebuild, and chosen ones whose answers are
//! written out.
#![cfg(all(feature = "gtfs", feature = "realtime"))]

#[path = "../routing/scenario.rs"]
pub mod scenario;
#[path = "../support/mod.rs"]
pub mod support;

mod alerts;
mod carry_over;
mod expiry;
mod feed_message;
mod files;
mod live;
mod model;
mod new_ways;
mod operations;
mod random;
mod random_steps;
mod realtime_matching;
mod realtime_sources;
mod realtime_times;
mod realtime_trips;
mod rebuild;
mod refusals;
mod seated;
mod step;
mod transfers;
mod whose_word;
