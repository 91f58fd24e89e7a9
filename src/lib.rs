//! A public-transit routing database in one memory-mapped file.
//!
//! Build the file once, with [`Builder`] or `tripbase build`. Opening it maps it, and queries read it in
//! place, on any date of its calendar.
//!
//! ```
//! use tripbase::{Database, Query, Router};
//!
//! # #[cfg(feature = "gtfs")] {
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("demo.tripbase");
//! # tripbase::Builder::new().gtfs("tools/cli/demo").write(&path)?;
//! let snapshot = Database::open(&path)?.snapshot();
//! let (from, to) = (snapshot.place("Alderhaven Central")?, snapshot.place("Fennick Sands")?);
//! let time = snapshot.local_time("2027-05-04 08:00", &from)?;
//! let journeys = Router::new().route(&snapshot, &Query::depart_at(from, to, time))?;
//! for journey in &journeys {
//!     println!("{journey}");
//! }
//! assert_eq!(journeys[0].arrival.to_string(), "2027-05-04T09:20:00+02:00");
//! # }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | type | role |
//! |---|---|
//! | [`Database`] | An open file and its log of updates. Share one between threads, and [refresh](Database::refresh) it. |
//! | [`Snapshot`] | The timetable at one moment. It finds [places](Place), lists [departures](Board) and describes stops and trips. |
//! | [`Router`] | One thread's scratch space. It answers a [`Query`] with [journeys](Journey), or a [`Spread`] with all that can be reached. |
//! | [`Builder`] | Writes a database from GTFS, or from a [`Feed`] made in code. |
//! | [`Updater`] | Appends [operations](Operation) and GTFS-Realtime messages to the log, and compacts it. |
//!
//! # Features
//!
//! With `default-features = false`, the crate opens databases, follows their logs and answers every query.
//!
//! | feature | adds | on by default |
//! |---|---|---|
//! | `build` | [`Builder`] and [`Feed`] | yes |
//! | `gtfs` | reading GTFS zips and folders, and [`table`] | yes |
//! | `update` | [`Updater`] | yes |
//! | `realtime` | reading GTFS-Realtime | yes |
#![warn(missing_docs)]
// Readers and writers share their types, so with fewer features some parts of those go unused.
#![cfg_attr(not(all(feature = "gtfs", feature = "realtime")), allow(dead_code, unused_imports))]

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
pub use draft::{Feed, FeedRoute, FeedStop, FeedTransfer, FeedTrip, TransferRule};
pub use error::{Error, Result};
#[cfg(feature = "gtfs")]
pub use gtfs::table;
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
