//! Origins and destinations: by id, by name, by position, or as a list of stops.

#[cfg(feature = "build")]
mod index;
mod local_time;
mod names;
mod near;
mod place;
mod search;
mod words;

pub(crate) use names::Standing;
pub use place::Place;
pub(crate) use place::PlaceKind;
pub use search::{StopKind, StopMatch};

use crate::model::StopId;
use crate::store::{Span, Text, records, sections};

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
