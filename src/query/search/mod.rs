//! Finds journeys.
//!
//! A [`Router`] takes a [`Query`] [`between`] two places, or a [`Spread`] from one to all. [`engines`] picks
//! the search for it. The [`indexed`] search is the trip-based one. The search in [`rounds`] is slower, but needs
//! no index and so takes any filter. The [`unpacked`] one is for the many searches of a matrix. [`common`] has all that
//! they share.

mod between;
mod common;
mod engines;
mod indexed;
mod question;
mod rounds;
mod router;
mod spread;
mod unpacked;

pub use question::Query;
pub use router::Router;
#[cfg(feature = "isochrones")]
pub use spread::Isochrone;
pub(crate) use spread::destinations;
pub use spread::{Destinations, Reached, Spread, TimeSplit, TravelTimes};
