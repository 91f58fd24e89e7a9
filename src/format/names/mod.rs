//! The indexes by which stops are found: by position, by whole name and by word.

mod words;

use std::cmp::Reverse;

pub(crate) use words::Folded;

use super::timetable::Stop;
use crate::model::{Id, StopId};
use crate::storage::{Span, Text, records, sections};

records! {
    /// A word of any name, folded.
    struct Word {
        text: Text,
        /// The stops that have it. The lists of consecutive words adjoin.
        ranks: Span,
    }
}

sections! {
    /// The indexes for finding stops.
    struct Places, PlaceTables {
        /// The stops that have a position, from south to north.
        60 stops_by_latitude: StopId,
        /// The stops that can be found by name, in the order of results. A *rank* is a place in it.
        61 ranked_stops: StopId,
        /// Sorted by folded name.
        62 ranks_by_name: u32,
        /// Sorted by their bytes.
        63 words: Word,
        64 word_text: u8,
        65 word_ranks: u32,
    }
}

/// The order of results: stations and lone stops before platforms, and busy ones before quiet ones.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Standing(bool, Reverse<u32>);

impl Standing {
    pub(crate) fn of(stop: &Stop) -> Self {
        Self(stop.parent != StopId::NONE, Reverse(stop.runs))
    }
}
