//! A public-transit routing database in one memory-mapped file.
#![warn(missing_docs)]

#[cfg(target_endian = "big")]
compile_error!("tripbase reads its little-endian files in place, so it needs a little-endian target");

#[cfg(feature = "build")]
mod draft;
mod error;
#[cfg(feature = "gtfs")]
mod gtfs;
mod log;
mod model;
mod store;

#[cfg(feature = "build")]
pub use draft::*;
pub use error::{Error, Result};
#[cfg(feature = "gtfs")]
pub use gtfs::*;
pub use model::{Date, FeedInfo, Location, Position, Time, Warning};
