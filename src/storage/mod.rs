//! Bytes that survive: the container that a base is, and the log beside it. It knows nothing of timetables.

mod bytes;
mod container;
pub(crate) mod log;
#[cfg(feature = "build")]
mod staged;

pub(crate) use bytes::Bytes;
pub(crate) use container::*;
#[cfg(feature = "build")]
pub(crate) use staged::StagedFile;
