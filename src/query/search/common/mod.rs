//! What every search shares: its two ends, the bounds that lead it, the drivers of each kind of query,
//! and the making of legs. A search is an [`Engine`].

mod boarding;
mod bounds;
mod cutoffs;
mod departures;
mod destination;
mod detours;
mod drivers;
mod ends;
mod engine;
mod filtered;
mod goal;
mod least_walking;
mod legs;
mod postpone;
mod start;

pub(super) use boarding::Boarding;
pub(super) use bounds::{LowerBounds, before_via};
pub(super) use cutoffs::{Cutoffs, Level};
pub(super) use departures::Departures;
pub(super) use drivers::Planner;
pub(super) use ends::{Accesses, DirectWalk};
pub(super) use engine::{Engine, Found, Hop};
pub(super) use filtered::passes;
pub(super) use goal::{Alighting, Goal};
pub(super) use legs::Ends;
pub(super) use start::Start;
