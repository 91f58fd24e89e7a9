//! Compares names in which an umlaut may be dropped or written out: Münster, Munster and Muenster.
//!
//! The index holds `munster` for the first two and `muenster` for the third. A query is looked up in each
//! spelling that it could have there. That finds too much (`Aue` finds `Au`), so hits are then compared.

use std::cmp::Reverse;

use crate::format::names::Folded;

/// Only so many words of a query count, which bounds its work.
const MOST_WORDS: usize = 16;
/// Each one doubles the spellings of a text.
const MOST_UMLAUTS: usize = 4;

/// A name or a query.
pub(super) struct Name {
    pub plain: Folded,
    /// None where that is the same.
    written_out: Option<Folded>,
}

/// A word in both forms.
#[derive(Clone, Copy)]
pub(super) struct Word<'n> {
    pub plain: &'n str,
    written_out: &'n str,
}

impl Name {
    pub(super) fn new(text: &str) -> Self {
        Self { plain: Folded::new(text), written_out: (!text.is_ascii()).then(|| Folded::written_out(text)) }
    }

    fn written_out(&self) -> &Folded {
        self.written_out.as_ref().unwrap_or(&self.plain)
    }

    /// A number says too little to stand for the start of a name.
    pub(super) fn has_letters(&self) -> bool {
        self.plain.text.chars().any(|c| c != ' ' && !c.is_numeric())
    }

    /// What the index may hold for the whole of it.
    pub(super) fn spellings(&self) -> Vec<String> {
        Word { plain: &self.plain.text, written_out: &self.written_out().text }.spellings()
    }

    /// The words of a query, the longest first.
    pub(super) fn prefixes(&self) -> Vec<Word<'_>> {
        let mut prefixes: Vec<_> =
            pair(self.plain.parts(), self.written_out().parts()).take(MOST_WORDS).collect();
        prefixes.sort_by_key(|prefix| Reverse(prefix.plain.len()));
        prefixes
    }

    pub(super) fn equals(&self, other: &Self) -> bool {
        let [ones, others] = [self, other].map(|name| {
            pair(name.plain.text.split(' '), name.written_out().text.split(' ')).collect::<Vec<_>>()
        });
        let agree = |(one, other): (&Word<'_>, &Word<'_>)| {
            one.plain == other.plain || one.written_out == other.written_out
        };
        ones.len() == others.len() && ones.iter().zip(&others).all(agree)
    }

    /// Whether each of `prefixes`, the longest first, begins a word of its own.
    pub(super) fn has_words(&self, prefixes: &[Word<'_>]) -> bool {
        let mut words: Vec<_> = pair(self.plain.words(), self.written_out().words()).collect();
        prefixes.iter().all(|prefix| {
            let begun = |word: &Word<'_>| {
                word.plain.starts_with(prefix.plain) || word.written_out.starts_with(prefix.written_out)
            };
            words.iter().position(begun).map(|at| words.swap_remove(at)).is_some()
        })
    }
}

fn pair<'n>(
    plain: impl Iterator<Item = &'n str>,
    written_out: impl Iterator<Item = &'n str>,
) -> impl Iterator<Item = Word<'n>> {
    plain.zip(written_out).map(|(plain, written_out)| Word { plain, written_out })
}

impl Word<'_> {
    /// What the index may hold for it: each `ae`, `oe`, `ue` and `aa` may be one letter there.
    pub(super) fn spellings(self) -> Vec<String> {
        let pairs = self.written_out.as_bytes().windows(2).enumerate();
        let umlauts = pairs.filter(|(_, pair)| matches!(pair, [b'a' | b'o' | b'u', b'e'] | [b'a', b'a']));
        let second_letters: Vec<usize> = umlauts.map(|(at, _)| at + 1).take(MOST_UMLAUTS).collect();
        let mut spellings = vec![self.written_out.to_owned()];
        // From the end, so that the places of the others stay the same.
        for &at in second_letters.iter().rev() {
            let shorter: Vec<_> =
                spellings.iter().map(|text| [&text[..at], &text[at + 1..]].concat()).collect();
            spellings.extend(shorter);
        }
        spellings.push(self.plain.to_owned());
        spellings.sort_unstable();
        spellings.dedup();
        spellings
    }
}
