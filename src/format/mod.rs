//! What the bytes mean. `format-spec/` describes them for those who write a reader of their own.
//!
//! The [`timetable`] and the [`edits`] are the truth. All else is an index, which can be made again from them.

pub(crate) mod alerts;
pub(crate) mod edits;
pub(crate) mod index;
pub(crate) mod names;
pub(crate) mod patch;
pub(crate) mod timetable;
