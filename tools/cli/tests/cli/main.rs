//! Tests the `tripbase` binary as its users run it.

mod batch;
mod build;
mod demo;
mod filters;
mod look;
mod manners;
mod manual;
mod route;
mod sizes;
mod spread;
mod support;
mod update;
#[cfg(unix)]
mod update_crashes;
