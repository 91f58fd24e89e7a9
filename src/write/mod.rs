//! Makes files. A feed becomes a [`draft`], whose transfers [`reduce`] works out as [`build`] writes a base.
//! An update runs the same reduction on a few runs, and appends the outcome to the log.

pub(crate) mod build;
pub(crate) mod draft;
#[cfg(feature = "gtfs")]
pub(crate) mod gtfs;
pub(crate) mod reduce;
#[cfg(feature = "update")]
pub(crate) mod update;
