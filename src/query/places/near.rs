//! Suggests stops for a misspelt name.

use bitvec::vec::BitVec;

use super::groups::Hit;
use super::names::Lookup;
use crate::format::names::Folded;
use crate::storage::Checked;

/// How many of the best-ranked candidates are compared with the query as a whole.
const MOST_COMPARED: usize = 500;

/// A word of the query, which may be misspelt.
struct Typed<'q> {
    text: &'q str,
    len: usize,
    letters: u64,
    most_edits: usize,
}

/// A bit for each character, shared between some.
fn letters(word: &str) -> u64 {
    word.chars().fold(0, |letters, c| letters | 1 << (u32::from(c) % 64))
}

impl<'q> Typed<'q> {
    fn new(text: &'q str) -> Self {
        let len = text.chars().count();
        Self { text, len, letters: letters(text), most_edits: (len / 3).min(2) }
    }

    /// The edits that make it `word`, or with one to spare the start of `word`, if they are few.
    fn edits_to(&self, word: &str, word_letters: u64) -> Option<usize> {
        if word.starts_with(self.text) {
            return Some(0);
        }
        // Each letter that the word lacks takes an edit. This spares nearly all comparisons.
        if (self.letters & !word_letters).count_ones() as usize > self.most_edits {
            return None;
        }
        let close_in_length = word.chars().count().abs_diff(self.len) <= self.most_edits;
        let whole = close_in_length.then(|| strsim::osa_distance(self.text, word));
        let start = word.char_indices().nth(self.len).filter(|_| self.most_edits > 1);
        let start = start.map(|(end, _)| strsim::osa_distance(self.text, &word[..end]) + 1);
        whole.into_iter().chain(start).min().filter(|&edits| edits <= self.most_edits)
    }
}

impl Lookup<'_, '_> {
    /// The stops whose names are most like the query.
    pub(super) fn near(&self, limit: usize) -> Checked<Vec<Hit>> {
        if self.prefixes.is_empty() {
            return Ok(Vec::new());
        }
        let typed: Vec<Typed<'_>> = self.prefixes.iter().map(|prefix| Typed::new(prefix.plain)).collect();
        let mut candidates = Vec::new();
        for rank in self.near_ranks(&typed)?.iter_ones().take(MOST_COMPARED) {
            candidates.push(*self.index.ranked_stops.get(rank)?);
        }
        candidates.extend(self.view.overlay.stops.iter().map(|stop| stop.0));
        let typed_len: usize = typed.iter().map(|typed| typed.len).sum();
        let mut scored = Vec::new();
        for stop in candidates {
            let score = |name: Folded| {
                let edits = |typed: &Typed<'_>| {
                    name.words()
                        .filter_map(|word| typed.edits_to(word, letters(word)))
                        .min()
                        .unwrap_or(typed.len)
                };
                let other_words = name.parts().count() != typed.len();
                (typed.iter().map(edits).sum::<usize>(), other_words)
            };
            let best = self.names(stop)?.map(Folded::new).map(score).min();
            scored.extend(best.filter(|(edits, _)| edits * 3 < typed_len * 2).map(|score| (score, stop)));
        }
        scored.sort_by_key(|stop| stop.0);
        self.hits(scored.into_iter().map(|stop| stop.1).take(limit).collect())
    }

    /// The stops that have a word near each typed one. A word that would leave none is passed over.
    fn near_ranks(&self, typed: &[Typed<'_>]) -> Checked<BitVec> {
        let mut sets = vec![BitVec::repeat(false, self.index.ranked_stops.len()); typed.len()];
        for word in self.index.words.all()? {
            let text = self.index.word_text.text(word.text)?;
            let letters = letters(text);
            for (typed, ranks) in typed.iter().zip(&mut sets) {
                if typed.edits_to(text, letters).is_some() {
                    self.mark(ranks, word.ranks)?;
                }
            }
        }
        sets.retain(|ranks| ranks.any());
        sets.sort_by_cached_key(|ranks| ranks.count_ones());
        let narrow =
            |common: BitVec, ranks: BitVec| Some(ranks & &common).filter(|both| both.any()).unwrap_or(common);
        Ok(sets.into_iter().reduce(narrow).unwrap_or_default())
    }
}
