//! A timetable on the heap, as a feed states it: the input of the builder.

mod tables;

pub(crate) use tables::*;
