//! The file: mapped bytes, header, sections and checksums.

mod bytes;

pub(crate) use bytes::Bytes;
