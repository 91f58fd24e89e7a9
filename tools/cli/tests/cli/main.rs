//! Tests the `tripbase` binary as its users run it.

mod build;
mod support;
