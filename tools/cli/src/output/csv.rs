//! CSV cells that are safe in a terminal and in a spreadsheet, and the way back from them.

use std::fmt::{self, Display};

use super::Printable;
use super::printable::steers_terminal;

/// Text as a CSV cell: quoted where needed, control characters escaped, and a formula behind a `'`.
pub struct Text<'a>(pub &'a str);

fn is_formula(text: &str) -> bool {
    text.trim_start_matches(['\'', ' ']).starts_with(['=', '+', '-', '@'])
}

impl Display for Text<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let guard = if is_formula(self.0) { "'" } else { "" };
        // Semicolons too, as a spreadsheet may split there and find a formula after one.
        match self.0.contains([',', ';', '"']) {
            true => write!(f, "\"{guard}{}\"", Printable(self.0.replace('"', "\"\""))),
            false => write!(f, "{guard}{}", Printable(self.0)),
        }
    }
}

/// The caller's own name for a row. A negative number is no formula, and they will want to join on it.
pub fn label(label: &str) -> String {
    if label.starts_with('-') && label.parse::<i64>().is_ok() {
        label.to_owned()
    } else {
        Text(label).to_string()
    }
}

/// The text that [`Text`] would have written as `cell`, if that is another.
pub fn unguard(cell: &str) -> Option<String> {
    let mut rest = cell.strip_prefix('\'').filter(|rest| is_formula(rest)).unwrap_or(cell);
    if rest.len() == cell.len() && !cell.contains('\\') {
        return None;
    }
    let mut plain = String::new();
    while let Some((before, after)) = rest.split_once('\\') {
        let (c, after) = unescape(after).unwrap_or(('\\', after));
        plain.extend(before.chars().chain([c]));
        rest = after;
    }
    Some(plain + rest).filter(|plain| plain != cell)
}

/// The character that the text after a backslash stands for, and the text after that.
fn unescape(text: &str) -> Option<(char, &str)> {
    match text.split_at_checked(1)? {
        ("n", rest) => Some(('\n', rest)),
        ("r", rest) => Some(('\r', rest)),
        ("t", rest) => Some(('\t', rest)),
        ("u", rest) => {
            let (digits, rest) = rest.strip_prefix('{')?.split_once('}')?;
            let c = char::from_u32(u32::from_str_radix(digits, 16).ok()?)?;
            steers_terminal(c).then_some((c, rest))
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn guards_formulas_and_control_characters_reversibly() {
        for (text, cell) in
            [("=1+1", "'=1+1"), ("'@a", "''@a"), ("-2", "'-2"), ("a\x1b[2J\n", "a\\u{1b}[2J\\n")]
        {
            assert_eq!(Text(text).to_string(), cell);
            assert_eq!(unguard(cell).as_deref(), Some(text));
        }
        assert_eq!(Text("=a,\"b\"").to_string(), "\"'=a,\"\"b\"\"\"");
        for text in ["'s-Hertogenbosch", "a\\b", "plain"] {
            assert_eq!((Text(text).to_string().as_str(), unguard(text)), (text, None));
        }
    }
}
