//! Origins and destinations: by id, by name, by position, or as a list of stops.

mod local_time;
mod names;
mod near;
mod place;
mod resolve;
mod search;

pub(crate) use local_time::*;
pub use place::Place;
pub(crate) use place::*;
pub(crate) use resolve::*;
pub(crate) use search::*;
pub use search::{StopKind, StopMatch};
