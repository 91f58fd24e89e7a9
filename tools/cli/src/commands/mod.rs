//! One module for each command, with its `Args` and its `run`.

pub mod batch;
pub mod build;
pub mod compact;
pub mod completions;
pub mod demo;
pub mod log;
pub mod matrix;
pub mod reach;
pub mod route;
pub mod update;
