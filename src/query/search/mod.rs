//! The trip-based search, and the kinds of query that drive it.
//!
//! One loop, [`scan`], serves every source of transfers and every kind of query. It takes the rides
//! that it has reached in order of the fewest rides that a whole journey through them could have, so
//! that it meets the destination early, and lower bounds on time then cut off nearly all the rest.

mod day_runs;
mod departures;
mod destination;
mod ends;
mod follow;
mod guide;
mod kinds;
mod labels;
mod legs;
mod query;
mod queues;
mod router;
mod scan;
mod spread;
mod tidy;
mod wave;
mod window;

pub use query::Query;
pub use router::Router;
pub(crate) use spread::destinations;
pub use spread::{Destinations, Reached, Spread, TravelTimes};
pub(crate) use window::Window;
