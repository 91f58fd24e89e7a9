//! One module for each command, with its `Args` and its `run`.

pub mod alerts;
pub mod batch;
pub mod build;
pub mod compact;
pub mod completions;
pub mod demo;
pub mod departures;
pub mod info;
pub mod inspect;
pub mod isochrone;
pub mod log;
pub mod matrix;
pub mod reach;
pub mod route;
pub mod routes;
pub mod stops;
pub mod trip;
pub mod update;
pub mod verify;
