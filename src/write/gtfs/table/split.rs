//! Cuts one row into fields.
//!
//! CSV parsers either drop a stray quote or let it swallow the rows below. Here it stays in its field.

use std::ops::Range;

/// Fields in one row, not counting empty ones at its end.
pub(super) const MAX_COLUMNS: usize = 1_024;

/// Where a field's text lies.
enum Span {
    InRow(Range<usize>),
    Unescaped(Range<usize>),
}

/// The fields of the row that was split last.
#[derive(Default)]
pub(super) struct Fields {
    spans: Vec<Span>,
    unescaped: String,
    /// Line breaks inside quoted fields.
    pub inner_lines: u64,
    /// Delimiters in the quoted fields that hold line breaks.
    pub inner_delimiters: usize,
    /// The first field whose quotes do not pair up.
    pub stray_quote: Option<usize>,
    pub too_many: bool,
}

/// How a field that starts with a quote ends.
enum Closing {
    /// At this quote.
    At(usize),
    /// It has a quote that neither closes it nor is doubled, or is never closed.
    Stray,
    /// The text ends too soon to tell.
    Unknown,
}

impl Fields {
    pub(super) fn len(&self) -> usize {
        self.spans.len()
    }

    /// The field without its padding, or nothing if the row is shorter. `row` is what was split.
    #[inline]
    pub(super) fn get<'a>(&'a self, row: &'a str, index: usize) -> &'a str {
        match self.spans.get(index) {
            Some(Span::InRow(range)) => trim(&row[range.clone()]),
            Some(Span::Unescaped(range)) => trim(&self.unescaped[range.clone()]),
            None => "",
        }
    }

    pub(super) fn iter<'a>(&'a self, row: &'a str) -> impl Iterator<Item = &'a str> {
        (0..self.len()).map(move |index| self.get(row, index))
    }

    /// Splits the row at the start of `text` and returns its length with its line end, or `None` if
    /// it may go on past `text`. `last` says that no text follows.
    pub(super) fn split(&mut self, text: &str, delimiter: u8, last: bool) -> Option<usize> {
        self.spans.clear();
        self.unescaped.clear();
        (self.inner_lines, self.inner_delimiters, self.stray_quote, self.too_many) = (0, 0, None, false);
        let bytes = text.as_bytes();
        let mut start = 0;
        loop {
            let first = skip_spaces(bytes, start);
            let quoted = match bytes.get(first) {
                Some(b'"') => self.quoted(text, first + 1, delimiter, last)?,
                _ => None,
            };
            let (span, end) = quoted.unwrap_or_else(|| {
                let end = find_any(bytes, first, [delimiter, b'\n', b'\r']);
                (Span::InRow(first..end), end)
            });
            if self.spans.len() < MAX_COLUMNS {
                self.spans.push(span);
            } else {
                self.too_many |= end > first;
            }
            match bytes[end..] {
                [] | [b'\r'] if !last => return None,
                [] => return Some(end),
                [b'\r', b'\n', ..] => return Some(end + 2),
                [b'\r' | b'\n', ..] => return Some(end + 1),
                _ => start = end + 1,
            }
        }
    }

    /// The field whose text starts at `start`, after a quote, and where it ends. The inner `None`
    /// says that the quote is part of the text.
    fn quoted(
        &mut self,
        text: &str,
        start: usize,
        delimiter: u8,
        last: bool,
    ) -> Option<Option<(Span, usize)>> {
        let bytes = text.as_bytes();
        let close = match closing(bytes, start, delimiter, last) {
            Closing::At(close) => close,
            Closing::Unknown => return None,
            Closing::Stray => {
                self.stray_quote.get_or_insert(self.spans.len());
                match lenient_closing(bytes, start, delimiter) {
                    Some(close) => close,
                    None => return Some(None),
                }
            }
        };
        let inner = &text[start..close];
        let span = match inner.bytes().any(|byte| matches!(byte, b'"' | b'\r' | b'\n')) {
            true => self.unescape(inner, delimiter),
            false => Span::InRow(start..close),
        };
        Some(Some((span, skip_spaces(bytes, close + 1))))
    }

    fn unescape(&mut self, inner: &str, delimiter: u8) -> Span {
        let start = self.unescaped.len();
        let lines = self.inner_lines;
        let mut characters = inner.chars().peekable();
        while let Some(mut character) = characters.next() {
            match character {
                '"' => _ = characters.next_if_eq(&'"'),
                '\r' | '\n' => {
                    characters.next_if(|&next| character == '\r' && next == '\n');
                    character = '\n';
                    self.inner_lines += 1;
                }
                _ => {}
            }
            self.unescaped.push(character);
        }
        if self.inner_lines > lines {
            self.inner_delimiters += inner.bytes().filter(|&byte| byte == delimiter).count();
        }
        Span::Unescaped(start..self.unescaped.len())
    }
}

/// Finds the closing quote by the rules of RFC 4180.
fn closing(bytes: &[u8], mut from: usize, delimiter: u8, last: bool) -> Closing {
    loop {
        let quote = find_any(bytes, from, [b'"']);
        if quote == bytes.len() {
            return if last { Closing::Stray } else { Closing::Unknown };
        } else if bytes.get(quote + 1) == Some(&b'"') {
            from = quote + 2;
        } else if closes(bytes, quote, delimiter) {
            return Closing::At(quote);
        } else {
            return Closing::Stray;
        }
    }
}

/// Finds a quote that ends a field on this line, before another quoted field starts.
fn lenient_closing(bytes: &[u8], start: usize, delimiter: u8) -> Option<usize> {
    for at in start..bytes.len() {
        match bytes[at] {
            b'\r' | b'\n' => break,
            b'"' if closes(bytes, at, delimiter) => return Some(at),
            byte if byte == delimiter && bytes.get(skip_spaces(bytes, at + 1)) == Some(&b'"') => break,
            _ => {}
        }
    }
    None
}

fn closes(bytes: &[u8], quote: usize, delimiter: u8) -> bool {
    bytes.get(skip_spaces(bytes, quote + 1)).is_none_or(|byte| [delimiter, b'\n', b'\r'].contains(byte))
}

#[inline]
fn skip_spaces(bytes: &[u8], from: usize) -> usize {
    from + bytes[from..].iter().take_while(|&&byte| byte == b' ').count()
}

/// The first place from `from` on that holds a wanted byte, or the end.
///
/// Tests eight bytes at once, which covers most fields in one step.
#[inline]
fn find_any<const N: usize>(bytes: &[u8], mut from: usize, wanted: [u8; N]) -> usize {
    const ONES: u64 = u64::from_le_bytes([1; 8]);
    while let Some(&word) = bytes[from..].first_chunk() {
        // Sets the top bit of the first byte that is equal, and of none before it.
        let equal = |byte: u8| {
            let difference = u64::from_le_bytes(word) ^ (ONES * u64::from(byte));
            difference.wrapping_sub(ONES) & !difference & (ONES << 7)
        };
        match wanted.into_iter().fold(0, |found, byte| found | equal(byte)) {
            0 => from += 8,
            found => return from + found.trailing_zeros() as usize / 8,
        }
    }
    from + bytes[from..].iter().take_while(|byte| !wanted.contains(byte)).count()
}

/// Also removes what fixed-width exports, DOS and joined files leave: NUL, Ctrl-Z and byte-order marks.
#[inline]
pub(super) fn trim(text: &str) -> &str {
    match text.as_bytes() {
        [] | [b'!'..=b'~'] | [b'!'..=b'~', .., b'!'..=b'~'] => text,
        _ => text.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\0' | '\x1a' | '\u{feff}')),
    }
}
