//! Tests the `tripbase` binary as its users run it.

mod batch;
mod build;
mod route;
mod spread;
mod support;
mod update;
#[cfg(unix)]
mod update_crashes;
