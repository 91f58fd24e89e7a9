//! Looks a text up among the names, translations and codes of stops, added stops included.

use bitvec::vec::BitVec;

use super::groups::Hit;
use super::spelling::{Name, Word};
use crate::database::View;
use crate::format::names::{Folded, Places, Standing};
use crate::model::{Id, StopId};
use crate::query::journey::describe_stop;
use crate::storage::{Checked, Span};

/// One search for a name.
pub(super) struct Lookup<'q, 'a> {
    pub view: &'q View<'a>,
    pub index: Places<'a>,
    query: &'q Name,
    /// The words of the query that may begin those of a name, the longest first.
    pub prefixes: Vec<Word<'q>>,
}

impl<'q, 'a> Lookup<'q, 'a> {
    pub(super) fn new(view: &'q View<'a>, query: &'q Name) -> Checked<Self> {
        let prefixes = if query.has_letters() { query.prefixes() } else { Vec::new() };
        Ok(Self { view, index: Places::open(&view.base.container)?, query, prefixes })
    }

    /// The best stops whose code or whole name is the query. Failing those, with its umlauts spelt otherwise.
    pub(super) fn whole(&self, limit: usize) -> Checked<Vec<Hit>> {
        let text = &self.query.plain.text;
        if text.is_empty() {
            return Ok(Vec::new());
        }
        let mut hits: Vec<Hit> = self.with_code(text, limit)?.into_iter().map(Hit::alone).collect();
        let mut found = self.with_added(self.named(text, limit)?, limit, |name| name.plain.text == *text)?;
        if hits.is_empty() && found.is_empty() {
            for spelling in self.query.spellings().iter().filter(|&spelling| spelling != text) {
                for stop in self.named(spelling, limit)? {
                    found.extend(self.any_name(stop, |name| name.equals(self.query))?.then_some(stop));
                }
            }
            found = self.with_added(found, limit, |name| name.equals(self.query))?;
        }
        hits.extend(self.hits(found)?);
        Ok(hits)
    }

    /// The best stops that have a word for each word of the query to begin.
    pub(super) fn by_words(&self, limit: usize) -> Checked<Vec<Hit>> {
        let sets = self.prefixes.iter().map(|&prefix| self.ranks_with_prefix(prefix));
        let Some(common) = sets.reduce(|a, b| Ok(a? & b?)).transpose()? else { return Ok(Vec::new()) };
        let fits = |name: &Name| name.has_words(&self.prefixes);
        let mut found = Vec::new();
        for rank in common.iter_ones() {
            if found.len() >= limit {
                break;
            }
            let stop = *self.index.ranked_stops.get(rank)?;
            found.extend(self.any_name(stop, fits)?.then_some(stop));
        }
        self.hits(self.with_added(found, limit, fits)?)
    }

    /// The translation by which the query found a stop, if its own name does not fit.
    pub(super) fn translation_found(&self, stop: StopId) -> Checked<Option<&'a str>> {
        let fits = |text: &str| !self.prefixes.is_empty() && Name::new(text).has_words(&self.prefixes);
        let found = self.index.translations_of(stop)?.into_iter().find(|text| fits(text));
        Ok(if found.is_some() && fits(describe_stop(self.view, stop)?.name) { None } else { found })
    }

    /// Its own name, and then its translations.
    pub(super) fn names(&self, stop: StopId) -> Checked<impl Iterator<Item = &'a str> + use<'a>> {
        Ok([describe_stop(self.view, stop)?.name].into_iter().chain(self.index.translations_of(stop)?))
    }

    fn any_name(&self, stop: StopId, fits: impl Fn(&Name) -> bool) -> Checked<bool> {
        Ok(self.names(stop)?.any(|text| fits(&Name::new(text))))
    }

    /// A platform with a name of its own stands for itself, and any other stop for its place.
    pub(super) fn hits(&self, stops: Vec<StopId>) -> Checked<Vec<Hit>> {
        let timetable = &self.view.timetable;
        let hit = |stop: StopId| {
            let in_base = stop.index() < timetable.stops.len();
            let Some(station) = (if in_base { timetable.stop(stop)?.parent.some() } else { None }) else {
                return Ok(Hit::place(stop));
            };
            let own = timetable.stop_name(stop)?;
            let other = timetable.stop_name(station)?;
            Ok(Hit { stop, alone: own != other && Folded::new(own).text != Folded::new(other).text })
        };
        stops.into_iter().map(hit).collect()
    }

    /// The stops of the base that have this folded name or translation.
    fn named(&self, folded: &str, limit: usize) -> Checked<Vec<StopId>> {
        let ranks = self.index.ranks_named(&self.view.timetable, folded)?.iter().take(limit);
        let own = ranks.map(|&rank| self.index.ranked_stops.get(rank as usize).copied());
        own.chain(self.index.translated_as(folded)?.take(limit)).collect()
    }

    fn with_code(&self, folded: &str, limit: usize) -> Checked<Vec<StopId>> {
        let timetable = &self.view.timetable;
        if Places::indexes_codes(&self.view.base.container) {
            return Ok(self.index.stops_with_code(timetable, folded)?.iter().take(limit).copied().collect());
        }
        // A file of the first format has the codes, but no index of them.
        let mut found = Vec::new();
        for (index, stop) in timetable.stops.all()?.iter().enumerate() {
            let may_fit = stop.code.bytes.len as usize >= folded.len() && stop.is_listed();
            if may_fit && found.len() < limit && Folded::new(timetable.text(stop.code)?).text == folded {
                found.push(StopId::at(index));
            }
        }
        Ok(found)
    }

    /// A bit for each rank: whether a word of that stop begins with any spelling of `prefix`.
    fn ranks_with_prefix(&self, prefix: Word<'_>) -> Checked<BitVec> {
        let Places { words, word_text, .. } = &self.index;
        let mut ranks = BitVec::repeat(false, self.index.ranked_stops.len());
        for spelling in prefix.spellings() {
            let prefix = spelling.as_bytes();
            let first = words.partition_point(|word| Ok(word_text.span(word.text.bytes)? < prefix))?;
            let end = words.partition_point(|word| {
                word_text.span(word.text.bytes).map(|word| word < prefix || word.starts_with(prefix))
            })?;
            if first < end {
                let start = words.get(first)?.ranks.start;
                let last = words.get(end - 1)?.ranks;
                let len = last.start.wrapping_add(last.len).wrapping_sub(start);
                self.mark(&mut ranks, Span { start, len })?;
            }
        }
        Ok(ranks)
    }

    pub(super) fn mark(&self, ranks: &mut BitVec, list: Span) -> Checked<()> {
        // Whole words, since setting a bit through the vector is several times slower.
        let count = ranks.len();
        let words = ranks.as_raw_mut_slice();
        for rank in self.index.word_ranks.span(list)?.iter().map(|&rank| rank as usize) {
            if rank >= count {
                return Err(self.index.word_ranks.damage());
            }
            words[rank / usize::BITS as usize] |= 1 << (rank % usize::BITS as usize);
        }
        Ok(())
    }

    /// Merges the added stops that fit into `found`. They rank as quiet stops without a station.
    fn with_added(
        &self,
        mut found: Vec<StopId>,
        limit: usize,
        fits: impl Fn(&Name) -> bool,
    ) -> Checked<Vec<StopId>> {
        let mut at = 0;
        for &stop in &found {
            at += usize::from(Standing::of(self.view.timetable.stop(stop)?) <= Standing::default());
        }
        let added = self.view.overlay.stops.iter().filter(|(_, stop)| fits(&Name::new(&stop.name)));
        found.splice(at..at, added.map(|(stop, _)| stop));
        found.truncate(limit);
        Ok(found)
    }
}
