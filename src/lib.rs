//! A public-transit routing database in one memory-mapped file.
#![warn(missing_docs)]

#[cfg(target_endian = "big")]
compile_error!("tripbase reads its little-endian files in place, so it needs a little-endian target");

mod board;
#[cfg(feature = "build")]
mod build;
mod cpu;
mod database;
#[cfg(feature = "build")]
mod draft;
mod edits;
mod error;
#[cfg(feature = "gtfs")]
mod gtfs;
mod inspect;
mod journey;
mod log;
mod model;
mod overlay;
mod pages;
mod places;
mod search;
mod store;
mod timetable;
mod transfers;
#[cfg(feature = "update")]
mod update;

pub use board::{Board, BoardEntry};
#[cfg(feature = "build")]
pub use build::{BuildSummary, Builder, Pages, Progress};
pub use database::{Database, OpenOptions, Snapshot};
#[cfg(feature = "build")]
pub use draft::*;
pub use error::{Error, Result};
#[cfg(feature = "gtfs")]
pub use gtfs::*;
pub use inspect::{
    DayTrips, Headway, Info, KeptTransfer, LogInfo, PageDetails, PageLine, PatchSummary, SectionInfo,
    StopDetails, StopLink, TripDetails, UpdatedRun, Verified,
};
pub use journey::{Call, Journey, Leg, Ride, Route, Stop, Walk};
pub use log::Batch;
pub use model::{Date, FeedInfo, Location, Position, Time, Warning};
pub use places::{Place, StopKind, StopMatch};
pub use search::{Destinations, Query, Reached, Router, Spread, TravelTimes};
pub use timetable::BuildOptions;
#[cfg(feature = "realtime")]
pub use update::RealtimeSource;
#[cfg(feature = "update")]
pub use update::{Applied, Operation, Skipped, StopTime, Updater};
