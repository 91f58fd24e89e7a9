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
        match name.is_ascii() {
            true => Self::of(name.bytes().map(|byte| char::from(byte.to_ascii_lowercase())), name.len()),
            false => Self::of(name.nfkd().flat_map(char::to_lowercase), name.len()),
        }
    }

    /// With `ä`, `ö`, `ø`, `ü` and `å` as `ae`, `oe`, `oe`, `ue` and `aa`. The file does not store this form.
    pub(crate) fn written_out(name: &str) -> Self {
        let mut before = ' ';
        let letters = name.nfkd().flat_map(char::to_lowercase).flat_map(|c| {
            match (std::mem::replace(&mut before, c), c) {
                ('a' | 'o' | 'u', '\u{308}') => [Some('e'), None],
                ('a', '\u{30a}') => [Some('a'), None],
                (_, 'ø') => [Some('o'), Some('e')],
                _ => [Some(c), None],
            }
        });
        Self::of(letters.flatten(), name.len())
    }

    /// `letters` are decomposed, and in lower case.
    fn of(letters: impl Iterator<Item = char>, bytes: usize) -> Self {
        let mut folded = Self { text: String::with_capacity(bytes), starts: Vec::new() };
        let mut after_gap = false;
        let mut after_break = true;
        for c in letters.filter(|&c| !is_ignored(c)) {
            let is_mark = !c.is_ascii() && is_combining_mark(c);
            if matches!(c, '\'' | '`' | '‘' | '’' | 'ʻ' | 'ʼ') {
                after_break = true;
            } else if !c.is_alphanumeric() && !is_mark {
                after_gap = !folded.text.is_empty();
                after_break = true;
            } else {
                folded.text.extend(std::mem::take(&mut after_gap).then_some(' '));
                if after_break || is_unspaced(c) {
                    let continues = is_mark || matches!(c, '\u{1160}'..='\u{11ff}');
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
