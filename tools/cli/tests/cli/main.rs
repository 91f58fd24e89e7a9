//! Tests the `tripbase` binary as its users run it.

mod batch;
mod build;
mod route;
mod spread;
mod support;
