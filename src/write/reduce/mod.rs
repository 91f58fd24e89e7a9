//! Computes and reduces transfers.

mod arrivals;
mod base;
mod lanes;
mod network;
mod reducer;

pub(crate) use lanes::{LaneSet, WideLanes};
pub(crate) use network::{Calendar, Kept, Network, Path, Run};
pub(crate) use reducer::Reducer;
