//! Turns feeds into a base file, streaming.

mod builder;
mod continuations;
mod day_classes;
mod day_sets;
mod index;
mod lines;
mod links;
mod names;
mod ordered;
mod pipeline;
mod placement;
mod schedule;
mod stages;
mod tails;
mod zones;

pub use builder::{BuildSummary, Builder, Pages};
#[cfg(feature = "update")]
pub(crate) use pipeline::Folded;
pub(crate) use pipeline::write_base;
pub use stages::Progress;
pub(crate) use stages::Stages;

use crate::model::{Error, Result};

fn within_limit(count: usize, limit: usize, what: impl FnOnce() -> String) -> Result<()> {
    if count > limit { Err(Error::Limit { what: what(), limit: limit as u64 }) } else { Ok(()) }
}
