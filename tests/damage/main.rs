//! Damaged and foreign files, and the specification of sound ones.
#![cfg(all(feature = "gtfs", feature = "realtime"))]

#[path = "../support/mod.rs"]
pub mod support;

mod exercise;
mod fixture;
mod invariants;
mod message;
mod plain;
mod resealed;
mod seal;
mod specification;
