//! Between one place and every stop, or many other places, in one search.
//!
//! A [`Spread`] leaves its place at a time, or must arrive there by one. The two are mirror images, so this
//! module counts in *signed* time: as it is for one who leaves, and negated for one who must arrive. Lower is
//! then better in both directions, and all that follows is written once.
//!
//! The [`sweep`] makes a pass of a search for each minute of a window, and leaves [`marks`]: for each stop,
//! the best time at which a ride joins it to the place. A last walk is all that is left to add. For
//! [`reach`] it leads to the stops nearby, for [`travel_times`] to the other places, and for an
//! isochrone in every direction.

mod backward;
mod best;
#[cfg(feature = "isochrones")]
mod discs;
#[cfg(feature = "isochrones")]
mod isochrone;
mod marks;
mod others;
mod question;
mod reach;
mod split;
mod sweep;
mod travel_times;

#[cfg(feature = "isochrones")]
pub use isochrone::Isochrone;
#[cfg(feature = "isochrones")]
pub(super) use isochrone::isochrones;
pub use others::Destinations;
pub(crate) use others::destinations;
pub use question::Spread;
pub use reach::Reached;
pub(super) use reach::reach;
pub use split::TimeSplit;
pub(super) use sweep::{Memory, Searches};
pub use travel_times::TravelTimes;
pub(super) use travel_times::travel_times;
