//! The transfers of one course: how they are stored, and how they are computed and reduced.

#[cfg(feature = "build")]
mod arrivals;
#[cfg(feature = "build")]
mod base;
mod bounds;
#[cfg(feature = "build")]
mod lanes;
#[cfg(feature = "build")]
mod reduce;
mod stored;

pub(crate) use bounds::{LineBound, StopBound};
#[cfg(feature = "build")]
pub(crate) use lanes::{LaneSet, WideLanes};
#[cfg(feature = "build")]
pub(crate) use reduce::*;
pub(crate) use stored::*;
