use std::fmt::{self, Display, Write};

/// Shows its value with every character that could steer a terminal escaped, as `\n` or `\u{1b}`.
pub struct Printable<T>(pub T);

/// Control characters, and those that reorder or break the text after them.
pub(super) fn steers_terminal(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

impl<T: Display> Display for Printable<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(Escaping(f), "{}", self.0)
    }
}

struct Escaping<'a, 'f>(&'a mut fmt::Formatter<'f>);

impl Write for Escaping<'_, '_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        let mut start = 0;
        for (index, found) in text.match_indices(steers_terminal) {
            write!(self.0, "{}{}", &text[start..index], found.escape_default())?;
            start = index + found.len();
        }
        self.0.write_str(&text[start..])
    }
}
