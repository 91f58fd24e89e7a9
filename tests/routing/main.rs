//! Routing answers: against the reference search on random networks, and on tiny feeds whose answers
//! are written out.
#![cfg(feature = "gtfs")]

#[path = "../support/mod.rs"]
pub mod support;

mod bounds;
mod building;
mod calendars;
mod changes;
mod detours;
mod filters;
mod journeys;
mod large;
mod pages;
mod random_queries;
mod random_storage;
mod scenario;
mod seated;
mod spreads;
mod traps;
