//! The indexes by which stops are found: by position, by whole name, by word and by code.

mod words;

use std::cmp::Reverse;

pub(crate) use words::Folded;

use super::timetable::{Stop, Timetable};
use crate::model::{Id, StopId};
use crate::storage::{Checked, Column, Container, Record, Span, Text, records, sections};

records! {
    /// A word of any name, folded.
    struct Word {
        text: Text,
        /// The stops that have it. The lists of consecutive words adjoin.
        ranks: Span,
    }

    /// The name of a stop in another language.
    struct Translation {
        stop: StopId,
        text: Text,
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
        /// Sorted by stop. The first format lacks this section and the next three.
        66 translations: Translation = Optional,
        67 translation_text: u8 = Optional,
        /// Places in `translations`, sorted by folded text.
        68 translations_by_name: u32 = Optional,
        /// The ranked stops that have a code, sorted by its folded text.
        69 stops_by_code: StopId = Optional,
    }
}

impl<'a> Places<'a> {
    pub(crate) fn indexes_codes(container: &Container) -> bool {
        Self::SECTIONS.iter().any(|section| section.name == "stops_by_code" && container.has(section))
    }

    /// The ranks of the stops with this folded name, in order.
    pub(crate) fn ranks_named(&self, timetable: &Timetable<'_>, folded: &str) -> Checked<&'a [u32]> {
        equal_range(&self.ranks_by_name, folded, |rank| {
            timetable.stop_name(*self.ranked_stops.get(rank as usize)?)
        })
    }

    pub(crate) fn stops_with_code(&self, timetable: &Timetable<'_>, folded: &str) -> Checked<&'a [StopId]> {
        equal_range(&self.stops_by_code, folded, |stop| timetable.text(timetable.stop(stop)?.code))
    }

    /// The stops that have a translation with this folded text.
    pub(crate) fn translated_as(&self, folded: &str) -> Checked<impl Iterator<Item = Checked<StopId>>> {
        let text = |at: u32| self.translation_text.text(self.translations.get(at as usize)?.text);
        let found = equal_range(&self.translations_by_name, folded, text)?;
        Ok(found.iter().map(|&at| Ok(self.translations.get(at as usize)?.stop)))
    }

    pub(crate) fn translations_of(&self, stop: StopId) -> Checked<Vec<&'a str>> {
        let first = self.translations.partition_point(|translation| Ok(translation.stop < stop))?;
        let end = self.translations.partition_point(|translation| Ok(translation.stop <= stop))?;
        self.translations
            .slice(first..end)?
            .iter()
            .map(|found| self.translation_text.text(found.text))
            .collect()
    }
}

/// The rows of a column, which is sorted by folded `text`, that have this one.
fn equal_range<'a, 't, T: Record>(
    sorted: &Column<'a, T>,
    folded: &str,
    text: impl Fn(T) -> Checked<&'t str>,
) -> Checked<&'a [T]> {
    let compare = |row: &T| Ok(Folded::new(text(*row)?).text.as_str().cmp(folded));
    let first = sorted.partition_point(|row| Ok(compare(row)?.is_lt()))?;
    // Most texts have no row or a few, so the end is sought from the start.
    let mut end = first;
    let mut step = 1;
    while step > 0 {
        if end + step <= sorted.len() && compare(sorted.get(end + step - 1)?)?.is_eq() {
            end += step;
            step *= 2;
        } else {
            step /= 2;
        }
    }
    sorted.slice(first..end)
}

/// The order of results: stations and lone stops before platforms, and busy ones before quiet ones.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Standing(bool, Reverse<u32>);

impl Standing {
    pub(crate) fn of(stop: &Stop) -> Self {
        Self(stop.parent != StopId::NONE, Reverse(stop.runs))
    }
}
