//! Folds a name so that case, accents and punctuation do not matter, and cuts it into words.
//!
//! The file stores these words, so a change here is a change of the format.

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

/// Words are compared by this many characters at most.
const WORD_CHARS: usize = 32;

/// A name in lower case without accents, its parts joined by single spaces.
#[derive(Debug, Default)]
pub(crate) struct Folded {
    pub text: String,
    /// Where words begin: at each part, after an apostrophe, and all over a script without spaces.
    starts: Vec<usize>,
}

impl Folded {
    pub(crate) fn new(name: &str) -> Self {
        let mut folded = Self::default();
        let (mut after_gap, mut after_break) = (false, true);
        for c in name.nfkd().flat_map(char::to_lowercase).filter(|&c| !is_ignored(c)) {
            if matches!(c, '\'' | '`' | '‘' | '’' | 'ʻ' | 'ʼ') {
                after_break = true;
            } else if !c.is_alphanumeric() && !is_combining_mark(c) {
                (after_gap, after_break) = (!folded.text.is_empty(), true);
            } else {
                folded.text.extend(std::mem::take(&mut after_gap).then_some(' '));
                if after_break || is_unspaced(c) {
                    let continues = is_combining_mark(c) || matches!(c, '\u{1160}'..='\u{11ff}');
                    folded.starts.extend((!continues).then_some(folded.text.len()));
                }
                after_break = is_unspaced(c);
                push_plain(&mut folded.text, c);
            }
        }
        folded
    }

    /// What a name can be found by. Each word runs to the end of its part.
    pub(crate) fn words(&self) -> impl Iterator<Item = &str> {
        self.starts.iter().map(|&start| first_word(&self.text[start..]))
    }

    /// What a query asks for.
    pub(crate) fn parts(&self) -> impl Iterator<Item = &str> {
        self.text.split_terminator(' ').map(first_word)
    }

    /// Whether each of `prefixes`, the longest first, begins a word of its own.
    pub(crate) fn has_words(&self, prefixes: &[&str]) -> bool {
        let mut words: Vec<&str> = self.words().collect();
        prefixes.iter().all(|prefix| {
            words.iter().position(|word| word.starts_with(prefix)).map(|at| words.swap_remove(at)).is_some()
        })
    }
}

fn first_word(text: &str) -> &str {
    let mut ends =
        text.char_indices().enumerate().filter(|(count, (_, c))| *c == ' ' || *count == WORD_CHARS);
    &text[..ends.next().map_or(text.len(), |(_, (end, _))| end)]
}

/// Accents, the optional vowel marks of Hebrew and Arabic, and invisible characters. The marks of
/// other scripts are letters in all but name.
fn is_ignored(c: char) -> bool {
    matches!(c, '\u{ad}' | '\u{640}' | '\u{200c}'..='\u{200f}' | '\u{fe00}'..='\u{fe0f}')
        || matches!(c, '\u{300}'..='\u{6ff}') && is_combining_mark(c)
}

/// Thai, Lao, Tibetan, Burmese, Hangul, Khmer, kana and Han.
fn is_unspaced(c: char) -> bool {
    matches!(c,
        '\u{e00}'..='\u{109f}' | '\u{1100}'..='\u{11ff}' | '\u{1780}'..='\u{17ff}'
        | '\u{3005}'..='\u{9fff}' | '\u{20000}'..='\u{3ffff}')
}

/// Spells the letters that have no decomposition as people do who lack the key.
fn push_plain(text: &mut String, c: char) {
    text.push_str(match c {
        'ß' => "ss",
        'æ' => "ae",
        'œ' => "oe",
        'þ' => "th",
        'ø' => "o",
        'ł' => "l",
        'đ' | 'ð' => "d",
        'ħ' => "h",
        'ı' => "i",
        'ς' => "σ",
        // Katakana as hiragana.
        'ァ'..='ヶ' => return text.extend(char::from_u32(u32::from(c) - 0x60)),
        _ => return text.push(c),
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn folds_case_accents_and_punctuation() {
        for (name, folded) in [
            (" Zürich, Hauptstraße (Süd) ", "zurich hauptstrasse sud"),
            ("ŁÓDŹ–Kaliska", "lodz kaliska"),
            ("İSTANBUL Topkapı", "istanbul topkapi"),
            ("King’s Cross St.Pancras", "kings cross st pancras"),
            ("Άγιος ΝΙΚΌΛΑΟΣ", "αγιοσ νικολαοσ"),
            ("ＪＲ ｾﾝﾀｰ", "jr せんたー"),
            ("مَحَطَّة", "محطة"),
            ("दिल्ली", "दिल्ली"),
            ("?!", ""),
        ] {
            assert_eq!(Folded::new(name).text, folded);
        }
    }

    #[test]
    fn words_begin_where_a_reader_would_look() {
        let words = |name| Folded::new(name).words().collect::<Vec<_>>().join("|");
        assert_eq!(words("Gare de l'Est"), "gare|de|lest|est");
        assert_eq!(words("東京駅A1"), "東京駅a1|京駅a1|駅a1|a1");
        assert_eq!(words("서울역").nfc().collect::<String>(), "서울역|울역|역");
        assert_eq!(words(&"x".repeat(99)).len(), WORD_CHARS);
    }
}
