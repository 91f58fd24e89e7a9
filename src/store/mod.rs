//! The file: mapped bytes, header, sections and checksums.
//!
//! A base, and each part of a log, is a *container*: a header, then sections that each hold one
//! column of fixed-size records. `format-spec/base.md` gives the bytes.

mod bytes;
mod column;
mod container;
mod header;
mod schema;
#[cfg(feature = "build")]
mod staged;
#[cfg(feature = "build")]
mod writer;

pub(crate) use bytes::Bytes;
pub(crate) use column::{Checked, Column, Damage, Jagged};
pub(crate) use container::Container;
pub(crate) use header::Section;
pub(crate) use schema::{Record, Span, Text, records, sections};
#[cfg(feature = "build")]
pub(crate) use staged::StagedFile;
#[cfg(feature = "build")]
pub(crate) use writer::{ContainerWriter, Sink};
