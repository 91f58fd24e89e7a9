//! The index of a base: the reduced transfers of all days, pages that repeat them day by day, and bounds.
//!
//! A course has a [`list`] of transfers, in which each takes three or four bytes. Its line's [`day_table`]
//! picks those of one day, and a [`page`] holds the outcome of that for all courses.

mod bits;
mod bounds;
mod cache;
mod day_table;
mod layout;
mod list;
mod page;
mod sections;
mod source;
#[cfg(all(test, feature = "build"))]
mod tests;

pub(crate) use bits::SLACK_BYTES;
#[cfg(feature = "build")]
pub(crate) use bits::bits_for;
pub(crate) use bounds::{LineBound, RowShape, StopBound, Surcharge};
pub(crate) use cache::DayCache;
pub(crate) use day_table::day_row;
#[cfg(feature = "build")]
pub(crate) use day_table::write_day_table;
pub(crate) use layout::*;
pub(crate) use list::{List, NO_LIST, Transfer, write_list};
pub(crate) use page::{Extractor, FlatDay, write_offsets};
pub(crate) use sections::*;
pub(crate) use source::{DayTransfers, OFFSET_BYTES};
