//! A *container* is a header, then sections that each hold one column of fixed-size records.
//!
//! A base is one, and so is each part of a log. `format-spec/base.md` gives the bytes.

mod archive;
mod catalogue;
mod checksums;
mod column;
mod damage;
mod header;
mod joined;
mod reader;
mod schema;
mod sections;
#[cfg(all(test, feature = "build"))]
mod tests;
#[cfg(feature = "build")]
mod writer;

pub(crate) use archive::{ArchivedStr, List, Str, access, access_item, archive, item_count};
pub(crate) use column::{Column, Jagged};
pub(crate) use damage::{Checked, Damage};
pub(crate) use header::{Need, Section};
pub(crate) use joined::Joined;
pub(crate) use reader::Container;
pub(crate) use schema::{Record, Span, Text, records};
pub(crate) use sections::sections;
#[cfg(feature = "build")]
pub(crate) use writer::{ContainerWriter, Sink};
