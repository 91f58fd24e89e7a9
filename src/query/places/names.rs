//! Looks names up in the index, and among the stops that updates added.

use std::cmp::Reverse;

use bitvec::vec::BitVec;

use crate::database::View;
use crate::format::names::{Folded, Places, Standing};
use crate::model::StopId;
use crate::query::journey::describe_stop;
use crate::storage::{Checked, Span};

/// Only so many words of a query count, which bounds its work.
const MOST_WORDS: usize = 16;

/// One search for a name.
pub(super) struct Lookup<'q, 'a> {
    pub view: &'q View<'a>,
    pub index: Places<'a>,
    pub query: &'q Folded,
    /// The words of the query, the longest first.
    pub prefixes: Vec<&'q str>,
}

impl<'q, 'a> Lookup<'q, 'a> {
    pub(super) fn new(view: &'q View<'a>, query: &'q Folded) -> Checked<Self> {
        let mut prefixes: Vec<&str> = query.parts().take(MOST_WORDS).collect();
        prefixes.sort_by_key(|prefix| Reverse(prefix.len()));
        Ok(Self { view, index: Places::open(&view.base.container)?, query, prefixes })
    }

    /// The best stops whose whole name is the query.
    pub(super) fn exact(&self, limit: usize) -> Checked<Vec<StopId>> {
        let (by_name, mut found) = (&self.index.ranks_by_name, Vec::new());
        if self.prefixes.is_empty() {
            return Ok(found);
        }
        let stop_of = |rank: u32| self.index.ranked_stops.get(rank as usize).copied();
        let first = by_name.partition_point(|&rank| Ok(self.name(stop_of(rank)?)?.text < self.query.text))?;
        for at in (first..by_name.len()).take(limit) {
            let stop = stop_of(*by_name.get(at)?)?;
            if self.name(stop)?.text != self.query.text {
                break;
            }
            found.push(stop);
        }
        self.with_added(found, limit, |name| name.text == self.query.text)
    }

    /// The best stops that have a word for each word of the query to begin.
    pub(super) fn by_words(&self, limit: usize) -> Checked<Vec<StopId>> {
        let sets = self.prefixes.iter().map(|prefix| self.ranks_with_prefix(prefix));
        let Some(common) = sets.reduce(|a, b| Ok(a? & b?)).transpose()? else { return Ok(Vec::new()) };
        let mut found = Vec::new();
        for rank in common.iter_ones() {
            if found.len() >= limit {
                break;
            }
            let stop = *self.index.ranked_stops.get(rank)?;
            found.extend(self.name(stop)?.has_words(&self.prefixes).then_some(stop));
        }
        self.with_added(found, limit, |name| name.has_words(&self.prefixes))
    }

    pub(super) fn name(&self, stop: StopId) -> Checked<Folded> {
        Ok(Folded::new(describe_stop(self.view, stop)?.name))
    }

    /// A bit for each rank: whether a word of that stop begins with `prefix`.
    pub(super) fn ranks_with_prefix(&self, prefix: &str) -> Checked<BitVec> {
        let (Places { words, word_text, .. }, prefix) = (&self.index, prefix.as_bytes());
        let first = words.partition_point(|word| Ok(word_text.span(word.text.bytes)? < prefix))?;
        let end = words.partition_point(|word| {
            word_text.span(word.text.bytes).map(|word| word < prefix || word.starts_with(prefix))
        })?;
        let mut ranks = BitVec::repeat(false, self.index.ranked_stops.len());
        if first < end {
            let (start, last) = (words.get(first)?.ranks.start, words.get(end - 1)?.ranks);
            let len = last.start.wrapping_add(last.len).wrapping_sub(start);
            self.mark(&mut ranks, Span { start, len })?;
        }
        Ok(ranks)
    }

    pub(super) fn mark(&self, ranks: &mut BitVec, list: Span) -> Checked<()> {
        for &rank in self.index.word_ranks.span(list)? {
            *ranks.get_mut(rank as usize).ok_or_else(|| self.index.word_ranks.damage())? = true;
        }
        Ok(())
    }

    /// Merges the added stops that fit into `found`. They rank as quiet stops without a station.
    fn with_added(
        &self,
        mut found: Vec<StopId>,
        limit: usize,
        fits: impl Fn(&Folded) -> bool,
    ) -> Checked<Vec<StopId>> {
        let mut at = 0;
        for &stop in &found {
            at += usize::from(Standing::of(self.view.timetable.stop(stop)?) <= Standing::default());
        }
        let added = self.view.overlay.stops.iter().filter(|(_, stop)| fits(&Folded::new(&stop.name)));
        found.splice(at..at, added.map(|(stop, _)| stop));
        found.truncate(limit);
        Ok(found)
    }
}
