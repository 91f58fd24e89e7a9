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
//! let from = snapshot.place("Alderhaven Central")?;
//! let to = snapshot.place("Fennick Sands")?;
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
//! With `default-features = false`, the crate opens databases, follows their logs and answers every query but isochrones.
//!
//! | feature | adds | on by default |
//! |---|---|---|
//! | `build` | [`Builder`] and [`Feed`] | yes |
//! | `gtfs` | reading GTFS zips and folders, and [`table`] | yes |
//! | `isochrones` | [`Router::isochrones`] | yes |
//! | `update` | [`Updater`] | yes |
//! | `realtime` | reading GTFS-Realtime | yes |
#![warn(missing_docs)]
// Readers and writers share their types, so with fewer features some parts of those go unused.
#![cfg_attr(not(all(feature = "gtfs", feature = "realtime")), allow(dead_code, unused_imports))]

#[cfg(target_endian = "big")]
compile_error!("tripbase reads its little-endian files in place, so it needs a little-endian target");

mod api;
mod cpu;
mod database;
mod format;
mod inspect;
mod model;
mod query;
mod storage;
#[cfg(feature = "build")]
mod write;

pub use database::{Database, OpenOptions, Snapshot};
pub use format::timetable::{BuildOptions, Interpolate, StaySeated};
pub use inspect::{
    AlertDetails, AlertScope, Cell, ChangeOrigin, DayMemory, DayTrips, Headway, Info, KeptTransfer, LogInfo,
    PageDetails, PageLine, Part, PatchSummary, RunChange, SectionInfo, Sketch, SketchLine, StopDetails,
    StopLink, TripDetails, UpdatedRun, Verified,
};
pub use model::{Assurance, Date, FeedInfo, Location, Mode, Position, Time, Warning};
pub use model::{Error, Result};
pub use query::board::{Board, BoardEntry};
pub use query::filters::{Filters, RouteDetails, Routes};
pub use query::journey::{Alert, Call, Journey, Leg, OnRequest, Ride, Route, Stop, Walk};
pub use query::places::{ListedStop, OnFoot, Place, StopKind, StopMatch};
#[cfg(feature = "isochrones")]
pub use query::search::Isochrone;
pub use query::search::{Destinations, Query, Reached, Router, Spread, TimeSplit, TravelTimes};
pub use storage::log::Batch;
#[cfg(feature = "build")]
pub use write::build::{BuildSummary, Builder, Pages, Progress};
#[cfg(feature = "build")]
pub use write::draft::{Feed, FeedRoute, FeedStop, FeedTransfer, FeedTrip, TransferRule};
#[cfg(feature = "gtfs")]
pub use write::gtfs::table;
#[cfg(feature = "update")]
pub use write::update::{
    Applied, CarriedOver, LeftBehind, LoggedOperation, Operation, Skipped, StopTime, Updater,
};
#[cfg(feature = "realtime")]
pub use write::update::{RealtimeOptions, RealtimeSource};
